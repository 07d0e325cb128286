"""How far a replay's answer can be trusted, and whether the battery or the log is behind its stop."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from ...base.durations import spoken
from ...base.reasons import REASONS, briefly
from ..circuit.circuit import Circuit
from ..logs import MeasuredCharge
from ..logs.log import UNKNOWN_REASON
from ..results import Result, Stop

StopOn = Callable[[MeasuredCharge], Stop | None]
"""How the same chip stops on another charge."""

BY_THE_PEAK, BY_A_SLOPE = ("neg_dv", "zero_dv"), ("d2v", "dt_dt")
_NOT_THE_BATTERY = "The chip may have stopped on that, not on the battery."
_EARLY = 0.8  # Of the way to the log's peak.


def add_warnings(result: Result, log: MeasuredCharge, circuit: Circuit, stop_on: StopOn) -> dict[str, float]:
    """Adds to the result's warnings how far it can be trusted, and returns the figures behind them."""
    volts = log.voltage_v
    threshold_mv = 1e3 * circuit.neg_dv_threshold(float(volts.max()))
    step_mv, noise_mv, fall_mv = 1e3 * log.step_v, 1e3 * log.noise_v, 1e3 * float(volts.max() - volts[-1])
    warn = result.warnings.append
    against = f"the chip's -dV threshold of {threshold_mv:.1f} mV on the pack"
    if 2 * step_mv >= threshold_mv - 1e-6:
        warn(
            f"The logger's steps of {step_mv:.1f} mV are of the size of {against}, so the time of a stop is uncertain."
        )
    if 2 * noise_mv >= threshold_mv:
        warn(f"The log's noise, {noise_mv:.1f} mV rms, swings as far as {against}, so the answer rests on smoothing.")

    until = len(volts)
    if result.stop:
        until = int(np.searchsorted(log.time_s, result.stop.time_s, "right"))
        result.warnings.extend(_of_the_stop(result.stop, log, until, threshold_mv, stop_on))
    elif result.outcome == "input_ended":
        where = f"{fall_mv:.1f} mV under its peak" if fall_mv >= 0.05 else "at its highest yet"
        warn(f"The log ended first, with the voltage {where}, against {against}.{_warming(log)}")
        unfiltered_mv = 1e3 * float(max(volts.max(), log.logged_v.max() - 4 * log.noise_v) - log.logged_v[-1])
        if log.smooth_s and unfiltered_mv > threshold_mv > fall_mv:
            warn(f"Its last rows are {unfiltered_mv:.1f} mV under the peak, too briefly to count but with --smooth 0.")
    else:
        pin_v = volts * circuit.divider
        warn(f"The battery pin saw {pin_v.min():.2f} to {pin_v.max():.2f} V; check --cells and --divider.")

    figures = {"cells": log.cells, "start_s": log.time_s[0], "end_s": log.time_s[-1], "step_mv": step_mv}
    figures |= {"noise_mv": noise_mv, "threshold_mv": threshold_mv, "fall_at_end_mv": fall_mv}
    if log.charge_mah is not None:
        figures["charge_in_mah"] = log.charge_mah[until - 1]
    if log.temperature_c is not None:
        figures["temperature_c"] = log.temperature_c[until - 1]
    return {name: value if isinstance(value, int) else float(value) for name, value in figures.items()}


def beside_the_recorded_stop(result: Result, log: MeasuredCharge) -> Iterator[str]:
    """A sentence that sets the twin's stop beside the log's own, if it has one."""
    if not (own := log.recorded_stop):
        return
    reason = briefly(own.reason) if own.reason in REASONS else repr(own.reason)
    why = "with no reason given" if own.reason == UNKNOWN_REASON else f"with the reason {reason}"
    blind = own.reason in ("dt_dt", "over_temperature", "under_temperature") and log.temperature_c is None
    why += ", but has no temperature" if blind else ""
    twin = "had not stopped by then"
    if stop := result.stop:
        apart_s = round(stop.time_s - own.time_s)
        when = f"{spoken(abs(apart_s))} {'later' if apart_s > 0 else 'earlier'}" if apart_s else "at the same time"
        twin = f"stops {when}, " + (
            "for the same reason" if stop.reason == own.reason else f"on {briefly(stop.reason)}"
        )
    yield f"The log records its own stop at {spoken(own.time_s)}, {why}. The {result.chip.upper()} twin {twin}."


def _of_the_stop(stop: Stop, log: MeasuredCharge, until: int, threshold_mv: float, stop_on: StopOn) -> Iterator[str]:
    """``until`` is how many rows the chip had seen."""
    if stop.time_s > log.time_s[-1] + 1:
        yield f"The log's charge ends at {spoken(log.time_s[-1])}. After that, the twin saw its last slope carried on."
    if stop.reason not in (*BY_THE_PEAK, *BY_A_SLOPE):
        return
    time_s, volts = log.time_s, log.voltage_v
    since_s = time_s[np.argmax(volts[:until])] if stop.reason in BY_THE_PEAK else stop.time_s - np.ptp(time_s) / 6
    reach_s = log.smooth_s + 1  # The filters are centred, so the chip sees a disturbance before it comes.
    near = [each for each in log.upsets if since_s - reach_s <= each.to_s and each.from_s <= stop.time_s + reach_s]
    near = [each for each in near if each.to_s > time_s[0] + reach_s]  # Not the current's rise at the start.
    if near:
        yield f"At {spoken(near[0].to_s)} {near[0].what}. {_NOT_THE_BATTERY}"
        return
    if log.current_a is not None:  # A slow change is no step, and does the same.
        spans = [np.abs(time_s - at_s) <= max(30.0, time_s[1] - time_s[0]) for at_s in (since_s - reach_s, stop.time_s)]
        then, now = (float(np.median(log.current_a[span])) if span.any() else 0.0 for span in spans)
        if since_s > time_s[0] + 2 * reach_s and then and now and abs(now / then - 1) > 0.03:
            yield f"By the stop the current had moved from {then:.3g} to {now:.3g} A. {_NOT_THE_BATTERY}"
            return
    if not log.ends_as_logged and time_s[-1] - stop.time_s < log.smooth_s / 2:
        yield f"The stop is in the log's last {spoken(log.smooth_s / 2)}, which the filter has too few rows to smooth."

    later_mv, peak_s = 1e3 * float(volts[until - 1 :].max() - volts[:until].max()), float(time_s[np.argmax(volts)])
    share = (stop.time_s - time_s[0]) / max(1.0, peak_s - time_s[0])
    early = f"It stopped {share:.0%} of the way to the log's peak."
    if stop.reason in BY_THE_PEAK and later_mv > threshold_mv / 2:
        yield f"The voltage later rose {later_mv:.1f} mV above the peak that the chip stopped on: a false peak."
    elif stop.reason == "dt_dt" and share < _EARLY:
        yield f"{early} If the temperature is not the cells' own, leave it out with --columns temperature=none."
    elif stop.reason == "d2v" and share < _EARLY:
        yield f"{early} {_retry_smoothed(stop, log, stop_on)}"


def _retry_smoothed(stop: Stop, log: MeasuredCharge, stop_on: StopOn) -> str:
    """A change of slope is far smaller than -dV. The stairs of a coarse converter can make one, even if averaged."""
    from scipy.signal import savgol_filter

    grid = np.linspace(log.time_s[0], log.time_s[-1], 2001)
    smoothed = np.asarray(savgol_filter(np.interp(grid, log.time_s, log.voltage_v), len(grid) // 6 | 1, 3))
    other = stop_on(replace(log, voltage_v=np.interp(log.time_s, grid, smoothed)))
    tried = f"On a cubic drawn through each {spoken(np.ptp(grid) / 6)} of the log, it"
    if other and other.time_s - stop.time_s < np.ptp(grid) / 10:
        return f"{tried} stops at {spoken(other.time_s)}: the curve itself steepens there."
    then = f"stops at {spoken(other.time_s)}" if other else "does not stop"
    return f"{tried} {then}: this stop comes from the logger's steps or noise."


def _warming(log: MeasuredCharge) -> str:
    if log.temperature_c is None:
        return ""
    before, now = np.interp(log.time_s[-1] - np.array([120, 0]), log.time_s, log.temperature_c)
    return f" The temperature was changing by {(now - before) / 2:+.2f} °C/min."
