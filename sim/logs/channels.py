"""Which rows are of the battery that was asked for, in a log of several slots or of several named series."""

import numpy as np

from ...base.errors import InputError
from .columns import Column
from .table import Table
from .vocabulary import likeness, qualifiers, words

_MOST_LISTED = 16


def channel_rows(table: Table, found: dict[str, Column], channel: str | None) -> tuple[np.ndarray, str | None]:
    """The rows, and their channel's name if the log has several."""
    everything = np.ones(len(table.lines), dtype=bool)
    if "channel" not in found:
        titled = table.titles and channel and set(words(channel)) <= set(words(table.titles[found["voltage"].index]))
        if channel not in (None, "1") and not titled:
            raise InputError(f"{table.name} has no channel column: leave out --channel, or use --columns channel=N")
        return everything, None
    cells = table.columns[found["channel"].index]
    names = [name for name in dict.fromkeys(cells) if name]
    if channel is None and len(names) <= 1:
        return everything, None
    if channel is None:
        matches = [name for name in names if found["voltage"].of_series and likeness(name, "voltage")]
    else:
        matches = [name for name in names if channel.casefold() in (name.casefold(), _without_unit(name).casefold())]
        matches = matches or [name for name in names if channel.isdecimal() and _number(name) == channel.lstrip("0")]
        matches = [name for name in matches if likeness(name, "voltage")] or matches
    if len(matches) != 1:
        listed = ", ".join(sorted(names)[:_MOST_LISTED]) + (", ..." if len(names) > _MOST_LISTED else "")
        example = next((name for name in sorted(names) if likeness(name, "voltage")), min(names, default="N"))
        quote = '"' if " " in example else ""
        raise InputError(f"{table.name} holds channels {listed}: choose one, as with --channel {quote}{example}{quote}")
    return np.array([cell == matches[0] for cell in cells]), matches[0]


def _without_unit(name: str) -> str:
    return name.partition(" [")[0]


def _number(name: str) -> str | None:
    return next((word.lstrip("0") for word in words(name) if word.isdigit()), None)


def companion(names: list[str], voltage: str, kind: str) -> str | None:
    """The series of that kind which is of the same battery: its name says nothing that the voltage's does not."""
    shared = qualifiers(voltage) | {"charge", "charging"}
    fitting = [name for name in names if name != voltage and qualifiers(name) <= shared]
    scores = {name: (len(qualifiers(name)), likeness(name, kind)) for name in fitting if likeness(name, kind)}
    best = [name for name, score in scores.items() if score == max(scores.values())]
    return best[0] if len(best) == 1 else None
