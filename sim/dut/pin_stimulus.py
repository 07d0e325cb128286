"""A table of pin voltages: checking its rows, and playing them to a DUT."""

import math
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

from ...base.durations import spoken
from ...base.errors import InputError, in_range, unknown
from ...base.files import PathLike
from ..battery.scenario import LONGEST_S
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


def load_rows(
    chip: Chip, table: PathLike | Sequence[Mapping[str, Any]], ignored: Collection[str] = ()
) -> tuple[list[Row], list[str]]:
    """The checked rows of a table, and any warnings about it."""
    warnings: list[str] = []
    if isinstance(table, str) or not isinstance(table, Sequence):
        example = EXAMPLES / f"{Path(table).stem}.csv"
        shipped = Path(table).name == str(table) and not Path(table).exists() and example.exists()
        places, table, warnings = read_pin_table(example if shipped else table)
    else:
        places = [f"row {number}" for number in range(1, len(table) + 1)]

    pins = [pin.name for pin in chip.pins]
    rows: list[Row] = []
    for place, cells in zip(places, table, strict=True):
        time_s = in_range(f"{place}: time_s", cells.get("time_s"), -LONGEST_S, LONGEST_S, "s")
        if rows and time_s < rows[-1][0]:
            raise InputError(f"{place}: time runs backwards, from {rows[-1][0]:g} s to {time_s:g} s")
        for name in cells.keys() - {"time_s", *pins, *ignored}:
            raise unknown(f"{chip.title} pin", name, pins)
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


def _level(place: str, pin: str, cell: object) -> Level:
    if cell is None or cell == "open":
        return None
    if not isinstance(cell, int | float) or not math.isfinite(cell):
        raise InputError(f"{place}: {pin} must be a finite number of volts, or `open`, not {cell!r}")
    return float(cell)
