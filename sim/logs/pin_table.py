"""A `drive` table. Unlike a log it is written on purpose, so a row that cannot be read is an error."""

import numpy as np

from ...base.errors import InputError
from ...base.files import PathLike
from ..numeric import Floats
from .forms import read_table
from .table import Table
from .values import clock_seconds, is_clock, numbers, unit_of_cells
from .vocabulary import NAMED, UNITS, is_plainly_a_time, likeness, unit_in, words

_REMARKS = ("note", "notes", "comment", "comments", "remark", "remarks")


def read_pin_table(path: PathLike) -> tuple[list[str], list[dict[str, float | str]], list[str]]:
    """Each row's place in the file, each row as `time_s` and volts by pin, and any warnings."""
    table = read_table(path, [])
    times = [i for i, title in enumerate(table.titles) if likeness(title, "time") >= NAMED]
    if not times:
        raise InputError(f"{path} needs a header with `time_s` and the name of each pin that it drives")
    if table.garbled:
        raise InputError(f"{path}, line {table.garbled[0]}: this is not a row of {len(table.titles)} values")

    columns = {"time_s": _seconds(table, times[0])}
    for index, title in enumerate(table.titles):
        if index == times[0] or title.lower() in _REMARKS or not (title or any(table.columns[index])):
            continue
        found = words(title)
        unit = found.pop() if len(found) > 1 and found[-1] in UNITS["voltage"] else "v"
        pin = "".join(found) or title
        if pin in columns:
            raise InputError(f"{path} has two columns for {pin}")
        cells = table.columns[index]
        scale = UNITS["voltage"].get(unit_of_cells(cells) or unit, np.nan)
        columns[pin] = _or_text(numbers(cells, table.grouping_marks) * scale, cells)

    rows = [dict(zip(columns, cells, strict=True)) for cells in zip(*columns.values(), strict=True)]
    warnings = []
    if "" in rows[-1].values():  # The last row only ends the run.
        rows[-1] = {name: cell for name, cell in rows[-1].items() if cell != ""}
        if table.torn:
            warnings.append(f"Line {table.lines[-1]} is incomplete. Its time still ends the run.")
    return [table.place(row) for row in range(len(rows))], rows, warnings


def _seconds(table: Table, index: int) -> list[float | str]:
    cells = table.columns[index]
    if is_clock(cells):
        seconds = clock_seconds(cells, table.name, None)
        return _or_text(seconds - seconds[0], cells)
    if not is_plainly_a_time(table.titles[index]):
        raise InputError(f"{table.name}, {table.label(index)}: that is no unit of time. Use ns, us, ms, s, min, h or d")
    unit = unit_of_cells(cells) or unit_in(table.titles[index], "time") or "s"
    return _or_text(numbers(cells, table.grouping_marks) * UNITS["time"].get(unit, np.nan), cells)


def _or_text(values: Floats, cells: list[str]) -> list[float | str]:
    """Each value, or the cell's own text where it is no finite number, so that an error can quote it."""
    finite = np.isfinite(values).tolist()
    return [value if ok else cell.lower() for value, ok, cell in zip(values.tolist(), finite, cells, strict=True)]
