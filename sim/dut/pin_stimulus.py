"""A table of pin voltages: checking its rows, and playing them to a DUT."""

import math
from collections.abc import Collection, Mapping, Sequence
from numbers import Real
from pathlib import Path
from typing import TypeGuard

from ...base.durations import spoken
from ...base.errors import InputError, in_range, unknown
from ..battery.scenario import LONGEST_S
from ..logs.in_memory import Source, file_of
from ..logs.pin_table import read_pin_table
from .chip import Chip
from .options import Options
from .rtl import Level, RtlDut

EXAMPLES = Path(__file__).with_name("tables")
Row = tuple[float, dict[str, Level]]


def play(dut: RtlDut, rows: Sequence[Row], options: Options | None = None, *, end_s: float | None = None) -> RtlDut:
    """``end_s`` is when the whole table ends, for the progress bar, if these rows are only a part of it."""
    end_s = end_s or rows[-1][0]
    for time_s, levels in rows:
        while options and options.progress and dut.time_s + end_s / 100 < time_s:
            dut.wait(max(end_s / 100, 1 / dut.clock_hz))
            options.report(dut.time_s / end_s)
        dut.run_to(time_s).set(**levels)
    return dut


def load_rows(chip: Chip, table: Source, ignored: Collection[str] = ()) -> tuple[list[Row], list[str]]:
    """The checked rows of a table, and any warnings about it."""
    if _is_rows(table):  # These may leave pins out.
        places, given, warnings = [f"row {number}" for number in range(1, len(table) + 1)], table, []
    else:
        if (path := file_of(table)) and Path(path).name == str(path) and not Path(path).exists():
            example = EXAMPLES / f"{Path(path).stem}.csv"
            table = example if example.exists() else path
        places, given, warnings = read_pin_table(table)

    pins = [pin.name for pin in chip.pins]
    rows: list[Row] = []
    for place, cells in zip(places, given, strict=True):
        time_s = in_range(f"{place}: time_s", cells.get("time_s"), -LONGEST_S, LONGEST_S, "s")
        if rows and time_s < rows[-1][0]:
            raise InputError(f"{place}: time runs backwards, from {rows[-1][0]:g} s to {time_s:g} s")
        for name in cells.keys() - {"time_s", *pins, *ignored}:
            raise unknown(f"{chip.title} pin", str(name), pins)
        levels = {name: _level(place, name, cell) for name, cell in cells.items() if name in pins}
        if rows and time_s == rows[-1][0]:
            levels = rows.pop()[1] | levels
        rows.append((time_s, levels))
    if rows and (first_s := rows[0][0]) < 0:  # An oscilloscope counts from its trigger.
        rows = [(time_s - first_s, levels) for time_s, levels in rows]
        warnings.append(f"The table starts {spoken(-first_s)} before its time 0. Times here count from its first row.")
    if not rows or rows[-1][0] == 0:
        raise InputError("the table takes no time: add a last row whose time_s ends the run")
    return rows, warnings


def _is_rows(table: object) -> TypeGuard[Sequence[Mapping[str, object]]]:
    return isinstance(table, Sequence) and not isinstance(table, str) and all(isinstance(row, Mapping) for row in table)


def _level(place: str, pin: str, cell: object) -> Level:
    if cell is None or (isinstance(cell, str) and cell == "open"):
        return None
    if not isinstance(cell, Real) or not math.isfinite(cell):
        raise InputError(f"{place}: {pin} must be a finite number of volts, or `open`, not {cell!r}")
    return float(cell)
