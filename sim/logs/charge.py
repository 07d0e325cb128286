"""From a log to the charge that a chip would have seen: without the other charger's pauses or the logger's noise."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...base.durations import spoken
from ...base.errors import InputError, in_range, whole
from ...base.quantities import Quantity
from ..battery.parameters import MOST_CELLS
from ..numeric import Floats
from ..results import Stop
from .chemistry import count_cells
from .course import top_of
from .disturbances import Disturbance, find_steps
from .endings import ends_cleanly, goes_on, is_a_chips_own, recorded_stop, with_logged_end
from .filters import running_mean, running_median
from .in_memory import Source
from .log import Log, read_log
from .pauses import between_pauses, resistance_ohm, without_pauses
from .segments import LONGEST_GAP_S, find_charges

SMOOTH_S = 120.0
_LONGEST_CHARGE_S = 31 * 86400
_UNLIKELY_CHARGE_S = 3 * 86400
_SHORTEST_CHARGE_S = 0.9
_CHECK_THE_UNIT = "Check the time's unit, which --columns can give, as in time=1:ms"
_PAST_THE_PEAK = 1.15
_LATEST_FALSE_PEAK_S = 600.0


@dataclass(frozen=True, eq=False)
class MeasuredCharge:
    """One charge of a log, as arrays over ``time_s``, which counts from the file's first row.

    ``logged_v`` is the voltage before conditioning. ``current_a`` is the current between pauses, and ``charge_mah``
    allows for them. ``step_v`` and ``noise_v`` (rms) describe the logger; ``resistance_ohm`` is the pack's, if
    pauses showed it. ``upsets`` are the gaps and steps that the charger or the logger caused.

    ``recorded_stop`` is where the log itself says that the charge ended. If it ``ends_as_logged``, its last rows needed
    no smoothing. If it ``was_ended``, the log goes on after it.
    """

    cells: int
    time_s: Floats
    voltage_v: Floats
    logged_v: Floats
    current_a: "Floats | None"
    charge_mah: "Floats | None"
    temperature_c: "Floats | None"
    step_v: float
    noise_v: float
    resistance_ohm: float | None
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    upsets: tuple[Disturbance, ...] = ()
    smooth_s: float = 0.0
    recorded_stop: Stop | None = None
    ends_as_logged: bool = False
    was_ended: bool = False

    @property
    def length_s(self) -> float:
        """How long it took to fill the pack: to its end, or to a little after its peak if that is sooner."""
        top, length_s = top_of(self.voltage_v), float(np.ptp(self.time_s))
        top_s = 0.0 if top is None else float(self.time_s[top] - self.time_s[0])
        return min(length_s, _PAST_THE_PEAK * top_s) if top_s > _LATEST_FALSE_PEAK_S else length_s

    @property
    def guessed_rate_c(self) -> float:
        """The rate, if this is a whole charge from empty. A short one is more likely a part charge, so 1C at most."""
        return min(1.0, 3600 / self.length_s)


def load_charge(
    path: Source,
    *,
    cells: int | None = None,
    columns: str | None = None,
    channel: int | str | None = None,
    segment: int | None = None,
    period: Quantity | None = None,
    smooth: Quantity | None = None,
) -> MeasuredCharge:
    """Reads a log and picks out its longest charge, or charge number ``segment`` from 1.

    The log is a file, or is in memory: a dict of columns, a list of rows, a tuple of arrays, an array or a DataFrame.
    Columns with no names are the time, the voltage, and then perhaps the current and the temperature.

    ``columns`` is as for `--columns`, and ``channel`` is a slot, a series or a sheet.

    ``period`` is the seconds between rows, for a log with no time. ``smooth`` is
    the span of a centred median and then a mean, 120 s by default; 0 keeps every sample, pauses too.
    """
    cells = None if cells is None else whole("cells", cells, 1, MOST_CELLS)
    period = None if period is None else in_range("period", period, 1e-4, 3600, "s")
    smooth = SMOOTH_S if smooth is None else in_range("smooth", smooth, 0, 3600, "s")
    channel = None if channel is None else str(channel).strip()
    whole_log = read_log(path, columns=columns, channel=channel, period=period, cells=cells)
    log = _pick(whole_log, cells, segment, smooth)
    gaps = _report_gaps(log)

    log, steady = without_pauses(log) if smooth else (log, log.rows(between_pauses(log)))
    step_s = max(1.0, float(log.time_s[-1] - log.time_s[0]) / 200_000)
    grid = np.r_[np.arange(log.time_s[0], log.time_s[-1] - step_s / 2, step_s), log.time_s[-1]]

    def smoothed(time_s: Floats, values: Floats, span_s: float) -> Floats:
        return running_mean(grid, np.interp(grid, time_s, running_median(time_s, values, span_s)), span_s)

    trend = smoothed(steady.time_s, steady.voltage_v, SMOOTH_S)
    cells = count_cells(log, trend, cells)
    as_logged = not smooth or is_a_chips_own(whole_log) or ends_cleanly(steady.time_s, steady.voltage_v, 2 * smooth)
    if smooth:
        time_s, degrees = grid, None
        volts = trend if smooth == SMOOTH_S else smoothed(steady.time_s, steady.voltage_v, smooth)
        volts = with_logged_end(grid, volts, steady.time_s, steady.voltage_v, smooth) if as_logged else volts
        amps = None if steady.current_a is None else np.interp(grid, steady.time_s, steady.current_a)
        if log.temperature_c is not None:
            degrees = smoothed(log.time_s, log.temperature_c, smooth)
            if as_logged and ends_cleanly(log.time_s, log.temperature_c, 2 * smooth):
                degrees = with_logged_end(grid, degrees, log.time_s, log.temperature_c, smooth)
        but = ", but for the last rows" if as_logged else ""
        log.notes.append(f"Smoothed with a centred {spoken(smooth)} median, then a mean{but}.")
    else:
        time_s, volts, amps, degrees = log.time_s, log.voltage_v, log.current_a, log.temperature_c
        log.warnings.append("Not smoothed: the chip may react to the logger's noise or to another charger's pauses.")

    charge_mah = None
    if log.current_a is not None:
        charge_mah = np.interp(time_s, log.time_s, np.r_[0, np.cumsum(log.current_a[:-1] * np.diff(log.time_s))] / 3.6)
    levels = np.diff(np.unique(np.round(steady.voltage_v, 7)))
    scatter = (steady.voltage_v - np.interp(steady.time_s, grid, trend))[len(steady.time_s) // 5 :]
    return MeasuredCharge(
        cells=cells,
        time_s=time_s,
        voltage_v=volts,
        logged_v=log.voltage_v if not smooth else np.interp(time_s, log.time_s, log.voltage_v),
        current_a=amps,
        charge_mah=charge_mah,
        temperature_c=degrees,
        step_v=float(np.median(levels)) if len(levels) > 4 else 0.0,
        noise_v=float(np.std(np.clip(scatter, *np.percentile(scatter, [1, 99])))),
        resistance_ohm=resistance_ohm(log, np.interp(log.time_s, grid, trend)),
        notes=tuple(log.notes),
        warnings=tuple(log.warnings),
        upsets=(*gaps, *find_steps(log, steady, smooth)),
        smooth_s=smooth,
        recorded_stop=recorded_stop(whole_log, log),
        ends_as_logged=as_logged,
        was_ended=goes_on(whole_log, log),
    )


def _pick(log: Log, cells: int | None, segment: int | None, smooth: float) -> Log:
    charges = find_charges(log, cells, keep_falls=not smooth)
    if not charges:
        raise InputError(f"{log.name} holds no charge, only discharge or rest. Check --columns")
    if segment is None:
        segment = 1 + int(np.argmax([np.ptp(charge.time_s) for charge in charges]))
    charge = charges[whole(f"segment (this log has {len(charges)} charge(s))", segment, 1, len(charges)) - 1]
    start_s, end_s = charge.time_s[0], charge.time_s[-1]
    if end_s - start_s > _LONGEST_CHARGE_S:
        raise InputError(f"{log.name}: a charge of {spoken(end_s - start_s)}? {_CHECK_THE_UNIT}")
    if end_s - start_s < _SHORTEST_CHARGE_S:
        raise InputError(f"{log.name}: a charge of {end_s - start_s:.3g} s? {_CHECK_THE_UNIT}")
    if charge.stated is not None and (charge.stated > 0).mean() < 0.5:
        log.warnings.append("The state column does not call this a charge. The current and the voltage say that it is.")
    log.warnings += [*charge.row_warnings, *_cut_by_gaps(log, charge)]
    if end_s - start_s > _UNLIKELY_CHARGE_S:
        log.warnings.append(f"A charge of {spoken(end_s - start_s)} is unlikely. {_CHECK_THE_UNIT}.")
    if charge.unsure_probe and _warms_at_once(charge):
        charge.temperature_c = None
        log.warnings.append(
            f"Did not use {charge.unsure_probe}: it warms at once and then levels off, as a charger does and a cell "
            "does not. If it is the cells' temperature, name it with --columns."
        )
    others = f" It is number {segment} of {len(charges)}; --segment picks another." if len(charges) > 1 else ""
    by_voltage = charge.current_a is None and charge.stated is None and len(charge.time_s) < len(log.time_s)
    evidence = ", going by the voltage alone" if by_voltage else ""
    log.notes.append(f"The charge runs from {spoken(start_s)} to {spoken(end_s)} of the log{evidence}.{others}")
    return charge


def _cut_by_gaps(log: Log, charge: Log) -> Iterator[str]:
    for row in np.flatnonzero(np.diff(log.time_s) > LONGEST_GAP_S):
        before_s, after_s = log.time_s[row : row + 2]
        if log.part[row] == log.part[row + 1] and (after_s == charge.time_s[0] or before_s == charge.time_s[-1]):
            yield f"A gap of {spoken(after_s - before_s)} at {spoken(before_s)} may have cut one charge in two."


def _warms_at_once(log: Log) -> bool:
    if log.temperature_c is None or np.ptp(log.time_s) < 1200:
        return False
    start, soon, later, last = np.interp(log.time_s[0] + np.array([0, 300, 900, 1200]), log.time_s, log.temperature_c)
    return bool(soon - start > 2.5 and last - later < (soon - start) / 2)


def _report_gaps(log: Log) -> list[Disturbance]:
    steps = np.diff(log.time_s)
    gaps = np.flatnonzero(steps > max(30.0, 5 * float(np.median(steps[steps > 0]))))
    if len(gaps):
        worst = int(gaps[np.argmax(steps[gaps])])
        log.warnings.append(
            f"The log has {len(gaps)} gap(s); the longest is {spoken(steps[worst])}, at {spoken(log.time_s[worst])}."
        )
    return [
        Disturbance(log.time_s[row], log.time_s[row + 1], f"the log has a gap of {spoken(steps[row])}") for row in gaps
    ]
