"""Which column is which: from `--columns`, from the header, or from values that leave no doubt."""

from dataclasses import dataclass, replace

import numpy as np

from ...base.durations import spoken
from ...base.errors import InputError, unknown
from .guesses import by_values, distinct, looks_like
from .table import Table, is_value
from .values import clock_seconds, is_clock, numbers, unit_of_cells
from .vocabulary import NAMED, NO_PROBE, UNITS, is_the_batterys, likeness, qualifiers, words

KINDS = ("time", "voltage", "current", "temperature", "channel", "state", "reason")
EXAMPLE = "--columns time=1:s,voltage=2:mV,current=3:mA"
_VALUE_TITLES = {"value", "state", "wert", "valor", "valeur", "mean", "reading"}


@dataclass(frozen=True)
class Column:
    """``of_series`` is for the one column of values in a log whose channel column says what each row measures."""

    index: int
    unit: str | None = None
    given: bool = False
    of_series: bool = False


def find_columns(
    table: Table, spec: str | None, channel: str | None, cells: int | None, has_period: bool, notes: list[str]
) -> dict[str, Column]:
    chosen = _parse(table, spec) if spec else {}
    taken = {column.index for column in chosen.values() if column}
    for kind in KINDS:
        if kind in chosen or (kind == "time" and has_period):
            continue
        if table.titles:
            index = _by_title(table, kind, channel, taken, notes)
        else:
            index = None if spec and kind == "current" else by_values(table, kind, cells, taken, notes)
        if index is not None:
            chosen[kind] = Column(index)
            taken.add(index)
        elif kind == "voltage" and (series := _series(table, chosen, taken)):
            chosen |= series
            taken |= {column.index for column in series.values()}
        elif kind == "time" and table.step_s:
            notes.append(f"The rows have no time. The header says that they are {spoken(table.step_s)} apart.")
        elif kind in ("time", "voltage"):
            seen = f"its titles are {', '.join(map(repr, table.titles[:12]))}" if table.titles else "it has no header"
            free = (i for i in range(len(table.columns)) if i not in taken)
            place = next((i + 1 for i in free if looks_like(kind, table.columns[i], cells)), "N")
            cure = f"Name it by its position, as in --columns {kind}={place}"
            cure += ", or give --period S if rows have no time" if kind == "time" else ""
            raise InputError(f"{table.name}: cannot tell which column is the {kind}; {seen}. {cure}")
    found = {kind: column for kind, column in chosen.items() if column}
    if "channel" in found and found["voltage"].given and _names_series(table.columns[found["channel"].index]):
        found["voltage"] = replace(found["voltage"], of_series=True)
    return found


def _series(table: Table, chosen: dict[str, Column | None], taken: set[int]) -> dict[str, Column] | None:
    """A log with one value a row, beside the name of what it is a value of."""
    free = [i for i in range(len(table.columns)) if i not in taken]
    names = [given.index] if (given := chosen.get("channel")) else [i for i in free if _names_series(table.columns[i])]
    names = sorted(names, key=lambda i: max(likeness(name, "voltage") for name in set(table.columns[i])))[-1:]
    values = [i for i in free if i not in names and np.isfinite(numbers(table.columns[i][:500])).mean() > 0.5]
    if len(values) > 1 and table.titles:
        values = [i for i in values if set(words(table.titles[i])) & _VALUE_TITLES]
    if len(names) != 1 or len(values) != 1:
        return None
    return {"channel": Column(names[0]), "voltage": Column(values[0], of_series=True)}


def _names_series(cells: list[str]) -> bool:
    names = set(cells[:: max(1, len(cells) // 5000) | 1])
    return len(names) <= max(2, len(cells) / 4) and any(
        likeness(name, "voltage") and not is_value(name) for name in names
    )


def _parse(table: Table, spec: str) -> dict[str, Column | None]:
    chosen: dict[str, Column | None] = {}
    titles = [title.casefold() for title in table.titles]
    for item in spec.split(","):
        kind, equals, where = (part.strip() for part in item.partition("="))
        kind = kind.lower()
        if not equals:
            raise InputError(f"--columns has {item!r} where it needs KIND=COLUMN, as in {EXAMPLE}")
        if kind not in KINDS:
            raise unknown("kind of column", kind, KINDS)
        unit = None
        if ":" in where and where.casefold() not in titles:
            where, written = (part.strip() for part in where.rsplit(":", 1))
            unit = "".join(words(written))
            if unit not in UNITS.get(kind, ()):
                raise unknown(f"unit of {kind}", written, UNITS.get(kind, ()))
        if where.lower() == "none" and kind not in ("time", "voltage"):
            chosen[kind] = None
            continue
        if where.isdecimal() and len(where) < 10:
            matches = [int(where) - 1]
            if not 0 <= matches[0] < len(table.columns):
                raise InputError(f"{table.name} has columns 1 to {len(table.columns)}, so no column {where}")
        else:
            matches = [i for i, title in enumerate(titles) if title == where.casefold()]
            matches = matches or [
                i for i, title in enumerate(titles) if words(title)[: len(words(where))] == words(where)
            ]
            if len(matches) != 1:
                raise unknown("column", where, table.titles)
        if any(other and other.index == matches[0] for other in chosen.values()):
            raise InputError(f"--columns names {table.label(matches[0])} twice")
        chosen[kind] = Column(matches[0], unit, given=True)
    return chosen


def _by_title(table: Table, kind: str, channel: str | None, taken: set[int], notes: list[str]) -> int | None:
    scores = {i: score for i, title in enumerate(table.titles) if i not in taken and (score := likeness(title, kind))}
    scores = {i: scores[i] for i in distinct(table, scores) if kind != "time" or any(table.columns[i])}
    if kind == "time":  # Two clocks tell the same time, but that of a step starts again with each.
        scores = {i: s for i, s in scores.items() if table.titles[i] != "T" or looks_like(kind, table.columns[i], None)}
        named = [i for i, score in scores.items() if score >= NAMED] or list(scores)
        named = named or [i for i, cells in enumerate(table.columns) if i not in taken and _holds_times(cells)][:1]
        return max(named, key=lambda i: (_runs_on(table.columns[i]), scores.get(i)), default=None)
    if kind == "channel":
        scores = {
            i: score for i, score in scores.items() if len(set(table.columns[i])) <= max(16, len(table.lines) / 50)
        }
    if channel is not None:  # One set of columns for each channel.
        own = {i for i, title in enumerate(table.titles) if set(words(channel)) <= set(words(title))}
        voltages = {i: qualifiers(title) for i, title in enumerate(table.titles) if likeness(title, "voltage")}
        ours = set().union(*(voltages[i] for i in own & voltages.keys()))
        rivals = set().union(*voltages.values()) - ours if ours else set()
        scores = {i: s for i, s in scores.items() if i in own} or {
            i: s for i, s in scores.items() if not qualifiers(table.titles[i]) & rivals
        }
    best = [i for i, score in scores.items() if score == max(scores.values())]
    if kind in UNITS and best:
        best = _without_idle(table, kind, best, [i for i, score in scores.items() if score >= NAMED], notes)
    if len(best) <= 1 or kind in ("state", "reason"):
        return best[0] if best else None
    ambiguity = f"{' and '.join(table.label(i) for i in best[:8])} may each be the {kind}"
    if kind == "voltage":
        slot = next(iter(_numbers_in(table, best[0])), None)
        cure = f"--channel {slot}" if slot and channel is None else f"--columns voltage={best[0] + 1}"
        raise InputError(f"{table.name}: {ambiguity}. Choose one, as with {cure}")
    notes.append(
        f"{ambiguity[0].upper()}{ambiguity[1:]}, so none is used; choose one, as with --columns {kind}={best[0] + 1}."
    )
    return None


def _without_idle(table: Table, kind: str, best: list[int], named: list[int], notes: list[str]) -> list[int]:
    """A column that never moves is a set point or an unused input. But the cells' temperature may well be steady."""

    def is_live(index: int) -> bool:
        own = kind == "temperature" and is_the_batterys(table.titles[index])
        return _varies(table.columns[index]) or (own and not np.isin(numbers(table.columns[index]), NO_PROBE).any())

    live = list(filter(is_live, best))
    if not live:
        others = list(filter(is_live, named))
        live = others if len(others) == 1 and _numbers_in(table, others[0]) <= _numbers_in(table, best[0]) else best
    if len(live) == 1 and (idle := [index for index in best if index not in live]):
        notes.append(f"Did not take {table.label(idle[0])} for the {kind}, since it never changes.")
    return live


def _holds_times(cells: list[str]) -> bool:
    return is_value(cells[len(cells) // 2]) and (is_clock(cells) or unit_of_cells(cells) in UNITS["time"])


def own_time(table: Table, time: Column, reading: Column) -> Column:
    """Some programs put a time before each column, and the times need not be the same."""
    titled = (i for i, title in enumerate(table.titles[: reading.index]) if title == table.titles[time.index])
    return time if time.given else replace(time, index=max(titled, default=time.index))


def _numbers_in(table: Table, index: int) -> set[str]:
    return {word for word in words(table.titles[index]) if word.isdigit()}


def _varies(cells: list[str]) -> bool:
    return len(set(cells) - {""}) > 1


def _runs_on(cells: list[str]) -> bool:
    """Whether a time never starts again. Steps of a whole hour are its clock's being set."""
    try:
        values = clock_seconds(cells, "", 3600.0) if is_clock(cells) else numbers(cells)
    except InputError:
        return False
    values = values[np.isfinite(values)]
    if len(values) < 2 or np.ptp(values) == 0:
        return False
    return not (
        (np.diff(values) < -0.001 * np.ptp(values)) & (values[1:] <= values.min() + 0.02 * np.ptp(values))
    ).any()
