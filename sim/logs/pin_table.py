"""A `drive` table. Unlike a log it is written on purpose, so a row that cannot be read is an error."""

import numpy as np

from ...base.errors import InputError
from ..numeric import Floats
from .clocks import in_order
from .forms import read_table
from .in_memory import Source, file_of, table_of
from .table import Table
from .values import clock_seconds, is_clock, numbers, unit_of_cells
from .vocabulary import NAMED, UNITS, is_plainly_a_time, likeness, spice_name, unit_in, words

_NOT_PINS = ("note", "notes", "comment", "comments", "remark", "remarks", "index", "sample")


def read_pin_table(source: Source) -> tuple[list[str], list[dict[str, float | str]], list[str]]:
    """Each row's place in the table, each row as `time_s` and volts by pin, and any warnings."""
    path, warnings = file_of(source), list[str]()
    table = table_of(source, "the table", none="open") if path is None else read_table(path, [])
    times = _time_columns(table)
    if table.garbled:
        raise InputError(f"{table.name}, line {table.garbled[0]}: this is not a row of {len(table.titles)} values")

    given = [index for index in times if any(table.columns[index])]
    if any(table.columns[index] != table.columns[given[0]] for index in given):
        raise InputError(f"{table.name} has several columns of time that differ: give all the pins the same one")
    columns: dict[str, list[float | str]] = {
        "time_s": _seconds(table, given[0])
        if given
        else [row * (table.step_s or 0.0) for row in range(len(table.lines))]
    }
    for index, title in enumerate(table.titles):
        cells, (kind, node) = table.columns[index], spice_name(title) or ("voltage", title)
        if index in times or title.lower() in _NOT_PINS or not (title or any(cells)):
            continue
        if kind == "current":
            warnings.append(f"Did not use {table.label(index)}: it is a current, and a table gives each pin's volts.")
            continue
        found = words(node)
        unit = found.pop() if len(found) > 1 and found[-1] in UNITS["voltage"] else "v"
        pin = "".join(found) or title
        if pin in columns:
            raise InputError(f"{table.name} has two columns for {pin}")
        scale = UNITS["voltage"].get(unit_of_cells(cells) or unit, np.nan)
        columns[pin] = _or_text(numbers(cells, table.grouping_marks) * scale, cells)

    rows = [dict(zip(columns, cells, strict=True)) for cells in zip(*columns.values(), strict=True)]
    order = range(len(rows))
    if all(isinstance(time_s, float) for time_s in columns["time_s"]):
        order = in_order(np.array(columns["time_s"]), warnings).tolist()
    if "" in rows[-1].values():  # The last row only ends the run.
        rows[-1] = {name: cell for name, cell in rows[-1].items() if cell != ""}
        if table.torn:
            warnings.append(f"Line {table.lines[-1]} is incomplete. Its time still ends the run.")
    return [table.place(row) for row in order], [rows[row] for row in order], warnings


def _time_columns(table: Table) -> list[int]:
    """Some programs repeat the time before each column. There may be none, if the preamble gives the step."""
    scores = [likeness(title, "time") for title in table.titles]
    times = [i for i, score in enumerate(scores) if score >= NAMED] or [i for i, score in enumerate(scores) if score]
    if not times and not (table.step_s and table.titles):
        raise InputError(f"{table.name} needs a header with `time_s` and the name of each pin that it drives")
    return [i for i in times if table.titles[i] == table.titles[times[0]]]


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
