"""One column of a log as numbers in seconds, volts, amps or °C."""

import re

import numpy as np

from ...base.errors import InputError
from ..numeric import Floats
from .columns import Column
from .table import Table
from .values import clock_seconds, is_clock, numbers, unit_of_cells
from .vocabulary import NO_PROBE, UNITS, ZEROS, has_foreign_unit, unit_in

_UNIX_S = 1e9
_UNIX_UNITS = {"seconds": 1.0, "milliseconds": 1e-3, "microseconds": 1e-6, "nanoseconds": 1e-9}
_SPREADSHEET_DAYS = (25_000, 75_000)  # Their count of days, from about 1970 to 2100.
_KNOWN = {"time": "ns, us, ms, s, min, h, d", "voltage": "uV, mV, V", "current": "uA, mA, A", "temperature": "C, F, K"}
_LONGEST_UNSTATED_S = 3 * 86400
_MOST_SENSOR_V = 12
_USUAL_CHARGE_S = 2 * 3600


class Reader:
    """Reads one column in its unit, and says what it had to assume."""

    def __init__(self, table: Table, notes: list[str], warnings: list[str]) -> None:
        self.table, self.notes, self.warnings = table, notes, warnings

    def _unit(self, kind: str, column: Column) -> str | None:
        title = self.table.titles[column.index] if self.table.titles else ""
        own = unit_of_cells(self.table.columns[column.index])
        if column.unit is None and (has_foreign_unit(title, kind) or (own and own not in UNITS[kind])):
            likeliest = _likeliest_unit(numbers(self.table.columns[column.index])) if kind == "time" else None
            cause = f"its unit is none of those known ({_KNOWN[kind]}), so convert it"
            raise self._refuse(kind, column, cause, likeliest)
        return column.unit or own or unit_in(title, kind)

    def _refuse(self, kind: str, column: Column, cause: str, unit: str | None = None) -> InputError:
        unit = unit or {"time": "s", "voltage": "V", "current": "A", "temperature": "C"}[kind]
        return InputError(
            f"{self.table.name}, {self.table.label(column.index)}: {cause}. "
            f"If it is in a known unit, give that, as in --columns {kind}={column.index + 1}:{unit}"
        )

    def _numbers(self, kind: str, column: Column) -> Floats:
        cells = self.table.columns[column.index]
        values = numbers(cells, self.table.grouping_marks)
        if kind in ("time", "voltage"):
            for row in np.flatnonzero(~np.isfinite(values)):
                if np.isinf(values[row]) or cells[row].lower().lstrip("+-") == "nan":
                    raise InputError(f"{self.table.place(row)}: the {kind} is {cells[row]}. Mend or delete that row")
            if not np.isfinite(values).any():
                raise InputError(f"{self.table.name}: {self.table.label(column.index)} has no numbers; check --columns")
        return values

    def time(self, column: Column) -> Floats:
        cells, label = self.table.columns[column.index], self.table.label(column.index)
        if is_clock(cells):
            title = self.table.titles[column.index].lower() if self.table.titles else ""
            first_field = column.unit or ("h" if "h:m" in title else "min" if "m:s" in title else None)
            unit_s = UNITS["time"][first_field] if first_field else None
            as_hours = clock_seconds(cells[:: max(1, len(cells) // 500)], label, 3600.0)
            likelier = "h" if np.ptp(np.nan_to_num(as_hours, nan=np.nanmax(as_hours, initial=0))) < 12 * 3600 else "min"
            return clock_seconds(
                cells, f"{self.table.name}, {label}", unit_s, f"--columns time={column.index + 1}:{likelier}"
            )
        values = self._numbers("time", column)
        if _backward_steps(ungrouped := numbers(cells, "")) < _backward_steps(values):  # `100.500` was no thousands.
            values = ungrouped
        if unit := self._unit("time", column):
            return values * UNITS["time"][unit]
        first, span = np.nanmin(values), np.nanmax(values) - np.nanmin(values)
        for unit, unit_s in _UNIX_UNITS.items():
            if _UNIX_S / 2 < first * unit_s < _UNIX_S * 5:
                self.notes.append(f"Read {label} as Unix time in {unit}.")
                return (values - first) * unit_s
        if _SPREADSHEET_DAYS[0] < first < _SPREADSHEET_DAYS[1] and span < 31 and np.nanmax(values % 1) > 0:
            self.notes.append(f"Read {label} as a spreadsheet's dates, in days.")
            return np.round((values - first) * UNITS["time"]["d"], 3)
        if not 600 <= span <= _LONGEST_UNSTATED_S:
            cause = f"it has no unit, and {span:g} seconds would be an unlikely charge"
            raise self._refuse("time", column, cause, _likeliest_unit(values))
        self.warnings.append(f"Took {label} for seconds; if it is not, use --columns time={column.index + 1}:UNIT.")
        return values

    def reading(self, kind: str, column: Column) -> Floats:
        values = self._numbers(kind, column)
        unit = self._unit(kind, column)
        sizes = np.abs(values[np.isfinite(values) & (values != 0)])
        size = float(np.percentile(sizes, 75)) if len(sizes) else 0.0
        if unit is None:
            # No nickel pack has 200 V or 200 mV, and hardly a charger gives 30 A or under 30 mA.
            unit = ("mV" if size > 200 else "V") if kind == "voltage" else ("mA" if size > 30 else "A")
            self.notes.append(f"Read {self.table.label(column.index)} in {unit}, by the size of its values.")
        scale = UNITS[kind][unit.lower()]
        thousands = (re.fullmatch(r"-?\d[.,]\d{3}|0", cell) for cell in self.table.columns[column.index][:500])
        if scale == 1e-3 and size < 5 and kind == "current" and all(thousands):  # No charger gives so little.
            self.notes.append(f"Took the mark in {self.table.label(column.index)} for that of thousands.")
            return values
        if kind == "voltage" and not 0.3 < size * scale < 200:
            other = next((unit for unit in ("V", "mV", "uV") if 0.3 < size * UNITS[kind][unit.lower()] < 200), None)
            if other is None:
                raise InputError(
                    f"{self.table.name}, {self.table.label(column.index)}: {size:g} is not the voltage of a nickel "
                    "pack in any unit that is known. Name another column with --columns, or convert this one to volts"
                )
            raise self._refuse(kind, column, f"{size * scale:g} V is not the voltage of a nickel pack", other)
        return values * scale

    def temperature(self, column: Column) -> "Floats | None":
        unit = self._unit("temperature", column)
        raw = self._numbers("temperature", column)
        if np.isin(raw[np.isfinite(raw)], NO_PROBE).all():
            self.notes.append(f"Did not use {self.table.label(column.index)}: it reads as if no probe were fitted.")
            return None
        title = self.table.titles[column.index] if self.table.titles else ""
        if not unit and unit_in(title, "voltage") and np.nanmax(raw) < _MOST_SENSOR_V:
            self.warnings.append(f"Did not use {self.table.label(column.index)}: it is a sensor's volts, not degrees.")
            return None
        values = _without_dropouts((raw - ZEROS.get(unit or "", 0)) * UNITS["temperature"][unit or "c"])
        known = values[np.isfinite(values)]
        low, high = np.percentile(known, [1, 99])
        if low > -45 and high < 130 and (unit or column.given or np.median(known[:30]) < 55):
            return values
        cure = (
            f" If it is one, give its unit, as in --columns temperature={column.index + 1}:F."
            if not column.unit
            else ""
        )
        label = self.table.label(column.index)
        self.warnings.append(f"Did not use {label}: {low:.0f} to {high:.0f} °C is no likely temperature.{cure}")
        return None


def _likeliest_unit(times: Floats) -> str:
    known = times[np.isfinite(times)]
    span = float(np.ptp(known)) if len(known) else 0.0
    return min(
        _KNOWN["time"].split(", "), key=lambda unit: abs(np.log((span or 1) * UNITS["time"][unit] / _USUAL_CHARGE_S))
    )


def _backward_steps(values: Floats) -> int:
    return int((np.diff(values[np.isfinite(values)]) < 0).sum()) + int(np.isnan(values).sum())


def _without_dropouts(degrees: Floats) -> Floats:
    """A probe that loses contact reads -127, 85, 0 or the end of its range, and no cell gets there so suddenly."""
    from scipy.ndimage import median_filter

    likely = (degrees > -45) & (degrees < 130)
    if likely.mean() < 0.5:
        return degrees
    values = degrees[likely]
    plausible = np.abs(values - np.median(values)) < 20  # The level to go by, where a dropout lasts for many rows.
    rows = np.arange(len(values))
    level = np.interp(rows, rows[plausible], values[plausible]) if plausible.any() else values
    jumps = np.abs(np.diff(values, prepend=values[0])) > 8
    run = np.cumsum(jumps)
    outliers = np.abs(values - median_filter(level, 9, mode="nearest")) > 8
    outliers |= np.isin(values, NO_PROBE)
    cut_off = np.bincount(run, outliers) == np.bincount(run)  # A whole run between two jumps is outliers.
    likely[likely] = ~(cut_off[run] & jumps.any())
    return np.where(likely, degrees, np.nan) if likely.any() else degrees
