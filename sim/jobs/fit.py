"""`fit`: the battery model's figures from a measured charge, and uncertainty bounds for what it does not show."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TypedDict

import numpy as np

from ...base.durations import spoken
from ...base.files import PathLike, new_file, refuse_overwriting
from ...base.quantities import Quantity
from ..battery import Battery
from ..battery.parameters import capacity_warnings
from ..battery.ranges import Ranges, scaled
from ..battery.scenario import Charge, Scenario, scenario_text
from ..logs import load_charge
from ..logs.in_memory import Source, file_of
from ..logs.log import IN_MEMORY
from ..numeric import Floats
from .fitting.beyond import HEATING_FACTORS, part_capacities_mah, with_fall
from .fitting.record import STEPS, Record, follow
from .fitting.solver import solve


class Bounds(TypedDict, total=False):
    """The least and the most of each figure that the log does not show. A bound that it cannot give is `None`."""

    capacity_mah: list[float | None]
    rate_c: list[float | None]
    fall_mv_per_cell: list[float]
    fall_over_s: float
    warming_c: list[float]


@dataclass(frozen=True)
class Fit:
    """The errors are after the first five minutes. The peaks count from the log's first row.

    If ``ranges`` has `capacity_mah`, the battery's capacity, ``rate_c`` and ``soc`` are assumed, not measured.
    ``started`` is what the curve says of its start: `empty`, `part` or `unknown`.
    """

    battery: Battery
    rate_c: float
    soc: float
    ambient_c: float
    rms_mv_per_cell: float
    rms_c: float | None
    peak_s: float
    logged_peak_s: float
    file: str | None
    notes: list[str]
    warnings: list[str]
    trace: dict[str, Floats] = field(repr=False, compare=False)
    ranges: Bounds = field(default_factory=Bounds)
    started: str = "unknown"


def fit(
    log: Source,
    *,
    output: PathLike | None = None,
    chemistry: str = "nimh",
    capacity: Quantity | None = None,
    current: Quantity | None = None,
    cells: int | None = None,
    columns: str | None = None,
    channel: int | None = None,
    segment: int | None = None,
    period: Quantity | None = None,
) -> Fit:
    """Fits the model to a log, and writes a battery file for `simulate` if ``output`` is given.

    ``capacity`` (mAh) is for a charge that did not run from empty to its peak, and so cannot show it. ``current`` (A)
    is for a log without that column. `load_charge` explains ``log`` and the other arguments.
    """
    path = file_of(log)
    capacity = None if capacity is None else Battery.of({"capacity_mah": capacity}).capacity_mah
    refuse_overwriting([output], [path])
    measured = load_charge(log, cells=cells, columns=columns, channel=channel, segment=segment, period=period)
    record = Record.of(measured, path or IN_MEMORY, current)
    case, capacities_mah = fitted(record, {"chemistry": chemistry, "cells": measured.cells}, capacity)
    battery, charge = case.battery, case.charge

    response = follow([record], battery, charge.soc)
    model_v, model_c = response.volts[:STEPS, 0, 0], response.degrees[:STEPS, 0, 0]
    rms_mv = 1e3 * record.rms(model_v, record.volts)
    ranges = _in_units(record, case, capacities_mah)
    warnings = [*measured.warnings, *_warnings(record, case, ranges, capacity)]
    warnings += capacity_warnings(capacity) if capacity else []
    if rms_mv > 8:
        warnings.append("The model follows this log poorly: look at --plot before you rely on it.")
    if output is not None:
        assumed = " Its capacity is assumed." if capacities_mah else ""
        name = Path(path).name if path else "a log"
        description = f"Fitted to {name}, within {rms_mv:.1f} mV rms a cell as far as the log goes.{assumed}"
        with new_file(output) as draft:
            draft.write_text(scenario_text(replace(case, description=description)), encoding="utf-8")
    trace = {"time_s": record.time_s, "logged_V": record.volts * measured.cells, "model_V": model_v * measured.cells}
    return Fit(
        battery=battery,
        rate_c=charge.rate_c,
        soc=charge.soc,
        ambient_c=charge.ambient_c,
        rms_mv_per_cell=rms_mv,
        rms_c=None if record.degrees is None else record.rms(model_c, record.degrees),
        peak_s=float(record.time_s[np.argmax(model_v)]),
        logged_peak_s=record.curve.peak_s,
        file=None if output is None else str(output),
        notes=[*measured.notes, *_notes(ranges)],
        warnings=warnings,
        trace=trace | {"model_C": model_c} | ({} if record.degrees is None else {"logged_C": record.degrees}),
        ranges=ranges,
        started=record.curve.start,
    )


def fitted(
    record: Record, pack: dict[str, float | str | None], capacity: float | None = None
) -> tuple[Scenario, tuple[float, float | None] | None]:
    """The battery with its uncertainty and the log's conditions, and the bounds of its capacity if that is assumed."""
    curve, put_in = record.curve, record.mah_by(record.curve.peak_s)
    size, bounds, factors = "health", None, None
    if capacity is None and not curve.peaked:
        capacity, bounds = float(f"{1.5 * put_in:.2g}"), (put_in, None)
    elif capacity is None and curve.start == "part":
        least, capacity, most = part_capacities_mah(record)
        bounds, factors = (least, most), (round(least / capacity, 3), round(most / capacity, 3))
    elif capacity is None:
        capacity, size = put_in, "capacity_mah"
    if record.resistance_ohm is not None:  # Pauses show it. At one current, nothing else can.
        pack = pack | {"resistance_ohm": record.resistance_ohm}
    start = Battery.of(pack | {"capacity_mah": capacity})
    soc = max(0.0, 1 - put_in / start.capacity_mah) if curve.peaked else 0.0
    battery, (soc,) = solve([record], start, [soc], None if soc else size)

    battery, fall = with_fall(record, battery, soc) if curve.peaked else (battery, None)
    rate_c = float(np.clip(round(1000 * np.median(record.amps) / battery.capacity_mah, 3), 0.01, 10))
    charge = Charge(rate_c=rate_c, soc=soc, ambient_c=float(np.clip(round(record.ambient_c, 1), -40, 85)))
    heating = HEATING_FACTORS if record.degrees is None and curve.peaked else None
    ranges = Ranges(fall, heating, factors, rate_c, soc, charge.ambient_c, curve.peaked)
    return Scenario(battery, charge, ranges=ranges), bounds


def _in_units(record: Record, case: Scenario, capacities_mah: tuple[float, float | None] | None) -> Bounds:
    """The uncertainty bounds in physical units: what the model gives at the corners that `simulate` runs."""
    ranges: Bounds = {}
    if capacities_mah:
        least, most = capacities_mah
        milliamps = 1000 * float(np.median(record.amps))
        ranges["capacity_mah"], ranges["rate_c"] = [least, most], [most and milliamps / most, milliamps / least]
    if case.ranges and case.ranges.fall:
        volts = follow([record], scaled(case.battery, fall=np.array(case.ranges.fall)), case.charge.soc).volts[:, 0]
        ranges["fall_mv_per_cell"] = (1e3 * (volts[STEPS - 1] - volts[-1])).tolist()
        ranges["fall_over_s"] = record.beyond_s
    if case.ranges and case.ranges.heating:
        corners = scaled(case.battery, heating=np.array(case.ranges.heating))
        degrees = follow([record], corners, case.charge.soc).degrees[:, 0]
        ranges["warming_c"] = (degrees[STEPS - 1] - degrees[0]).tolist()
    return ranges


def _notes(ranges: Bounds) -> list[str]:
    if "fall_mv_per_cell" not in ranges or "fall_over_s" not in ranges:
        return []
    least, most = ranges["fall_mv_per_cell"]
    return [
        f"The log does not show the fall after its end. Going by other measured cells, that is {least:.0f} to "
        f"{most:.0f} mV a cell in the next {spoken(ranges['fall_over_s'])}; `simulate` runs both corners.",
        "It cannot say how the cell behaves at another current or temperature.",
    ]


def _warnings(record: Record, case: Scenario, ranges: Bounds, capacity: float | None) -> list[str]:
    curve, put_in, warnings = record.curve, record.mah_by(record.curve.peak_s), []
    assumed = f"The file assumes {case.battery.capacity_mah:.0f} mAh"
    if not curve.peaked:
        warnings.append("The log ends before the peak, so it cannot say when the charge ends, nor how.")
        if capacity is None:
            warnings.append(f"The capacity is unknown, but over the {put_in:.0f} mAh that went in. {assumed}.")
    elif "capacity_mah" in ranges:
        least, most = (float(f"{bound:.2g}") for bound in ranges["capacity_mah"])
        sign = "no knee at its start" if curve.has_plateau else "no plateau before its last rise"
        warnings.append(
            f"This looks like a part charge that did not start empty: the curve has {sign}. So the {put_in:.0f} mAh "
            f"up to its peak are not the capacity, which the width of the peak puts at {least:.0f} to {most:.0f} mAh. "
            f"{assumed}; --capacity settles it."
        )
    elif curve.start == "empty" and case.charge.soc > 0.2:
        warnings.append(
            f"--capacity has this charge start {case.charge.soc:.0%} full, but its curve is like one from empty. "
            f"If the cell is worn to {put_in:.0f} mAh, leave --capacity out."
        )
    elif curve.start == "part" and case.charge.soc < 0.1:
        warnings.append("--capacity has this charge start empty, but its curve is like that of a part charge.")
    if curve.peaked and "fall_mv_per_cell" not in ranges:
        warnings.append("The log cannot say how the voltage falls after its end, and the model gives no range for it.")
    if record.degrees is None:
        span = ": {:.0f} to {:.0f} °C by its end".format(*ranges["warming_c"]) if "warming_c" in ranges else ""
        warnings.append(f"With no temperature in the log, the heating, and so any dT/dt stop, is a guess{span}.")
    return warnings
