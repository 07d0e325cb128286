"""The `$`-rows that iCharger, iCharger DUO and cheali-charger firmware send, as a table with ordinary titles."""

import re
from itertools import pairwise

from ...base.durations import spoken
from .table import Table

_ROW = re.compile(r"\$\d{1,9};\d{1,9};[\d.]{0,19};(-?\d{1,9};){3}(\d{0,9};|-|$)")
_ICHARGER_PERIOD_S = 2
_ICHARGER_STATES = {"1": "charge", "2": "discharge"}
_DUO_RESISTANCES = 128  # The state of its rows of cell resistances.
_TITLES = ["channel", "state", "time [s]", "voltage [mV]", "current [mA]", "probe temperature [C]"]


def parse_serial(name: str, lines: list[str], period_s: float | None, *, as_written: bool) -> tuple[Table, str] | None:
    """The table and a note on what was taken for granted, or `None` if these are not such rows."""
    head = [line for line in lines[:400] if line.strip()]
    if sum(bool(_ROW.match(line.strip())) for line in head) * 3 < len(head):
        return None
    rows = [(number, line.strip()[1:].split(";")) for number, line in enumerate(lines, 1) if _ROW.match(line.strip())]
    rows = [(number, fields) for number, fields in rows if int(fields[1]) < _DUO_RESISTANCES]
    if not rows:
        return None
    # cheali-charger also sends `$2` and `$3` rows, of other lengths and meanings.
    lengths = [len(fields) for _, fields in rows if fields[0] == "1"] or [len(fields) for _, fields in rows]
    width = max(set(lengths), key=lengths.count)
    if as_written or width < 10:  # Too few for a charger that is known.
        whole = [(number, fields) for number, fields in rows if len(fields) == width]
        columns = [list(column) for column in zip(*(fields for _, fields in whole), strict=True)]
        return Table(name, [], columns, [number for number, _ in whole]), "Read the serial rows' fields as columns."
    duo = width > 11 and all(_is_duo(fields) for _, fields in rows[:50] if len(fields) == width)
    cheali = not duo and (all("." in fields[2] for _, fields in rows[:50]) or _counts_mah_in_sixth_field(rows, width))
    rows = [(number, fields) for number, fields in rows if fields[0] == "1" or not cheali]

    table = Table(name, list(_TITLES), [[] for _ in _TITLES], [], is_decoded=True)
    counts: dict[str, int] = {}
    for number, fields in rows:
        counts[fields[0]] = counts.get(fields[0], -1) + 1
        try:
            if len(fields) != width:
                raise ValueError
            if cheali:
                cells = ["", fields[2], fields[3], fields[4], str(int(fields[8]) / 100)]
            elif duo:
                state, time_s = _ICHARGER_STATES.get(fields[1], "rest"), int(fields[2]) / 1000
                cells = [state, str(time_s), fields[7], str(10 * int(fields[5])), str(int(fields[10]) / 10)]
            else:
                time_s = counts[fields[0]] * (period_s or _ICHARGER_PERIOD_S)
                state = _ICHARGER_STATES.get(fields[1], "rest")
                cells = [state, str(time_s), fields[4], str(10 * int(fields[5])), str(int(fields[-3]) / 10)]
        except ValueError:
            table.garbled.append(number)
            continue
        table.lines.append(number)
        for column, cell in zip(table.columns, [fields[0], *cells], strict=True):
            column.append(cell)
    if cheali or duo:
        return table, f"Read as {'iCharger DUO' if duo else 'cheali-charger'} serial rows."
    return table, f"Read as iCharger serial rows, {spoken(period_s or _ICHARGER_PERIOD_S)} apart."


def _is_duo(fields: list[str]) -> bool:
    """It has the time, two small codes where the others have a voltage in mV, and its supply after the current."""
    return (
        bool(fields[2])
        and max(int(fields[3]), int(fields[4])) < 100
        and fields[6].isdecimal()
        and int(fields[6]) > 3000
    )


def _counts_mah_in_sixth_field(rows: list[tuple[int, list[str]]], width: int) -> bool:
    """cheali-charger counts charge where an iCharger has its current, and only it puts a time in every row."""
    whole = [fields for _, fields in rows if len(fields) == width and fields[0] == "1"]
    if not all(fields[2] for fields in whole):
        return False
    counts = [int(fields[5]) for fields in whole]
    steps = [after - before for before, after in pairwise(counts)]
    return sum(step > 0 for step in steps) > max(10, 5 * sum(step < 0 for step in steps))
