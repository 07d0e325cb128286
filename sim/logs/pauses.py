"""The pauses in which the log's own charger measured, and what they show."""

from dataclasses import replace

import numpy as np

from ..numeric import Floats
from .filters import running_high
from .log import Log

_LONGEST_RECOVERY_S = 15.0
_LONGEST_PERIOD_S = 90.0


def without_pauses(log: Log) -> tuple[Log, Log]:
    """The log, and its rows at the full current. Where only dips show the pauses, both end before the last one."""
    steady = log.rows(between_pauses(log))
    if paused := len(log.time_s) - len(steady.time_s):
        log.notes.append(f"Dropped {paused} row(s) of pauses and their recovery.")
    elif (rows := _before_dips(log)) is not None:
        log = log.rows(slice(rows[-1] + 1))
        steady = replace(log, voltage_v=np.interp(log.time_s, log.time_s[rows], log.voltage_v[rows]))
        log.notes.append("The voltage dips regularly, as after pauses, so only its last row before each dip is used.")
    return log, steady


def _before_dips(log: Log) -> np.ndarray | None:
    """Where only a regular dip of the voltage shows the pauses, the last row before each. It has recovered most."""
    moves = np.diff(log.voltage_v)
    usual = float(np.median(moves))
    rows = np.flatnonzero(moves < -8 * usual)
    if usual <= 0 or len(rows) < 20:
        return None
    short_s, period_s, long_s = np.percentile(np.diff(log.time_s[rows]), [10, 50, 90])
    throughout = len(rows) * period_s > 0.8 * np.ptp(log.time_s)
    if not (throughout and long_s - short_s < 0.1 * period_s < 0.1 * _LONGEST_PERIOD_S):
        return None
    recovered = log.time_s[-1] - log.time_s[rows[-1]] > 0.9 * period_s
    return np.unique(np.r_[0, rows, len(moves) if recovered else rows[-1]])


def between_pauses(log: Log) -> np.ndarray:
    """Rows at the full current, less one before each pause (columns are read at different times) and its recovery."""
    if log.current_a is not None:
        full = running_high(log.time_s, log.current_a, 300)
        jitter = 5 * float(np.median(np.abs(np.diff(log.current_a))))
        paused = log.current_a < 0.8 * full - jitter
        ramping = log.current_a < 0.97 * full - jitter  # Some chargers creep back to their current after a pause.
    elif log.stated is not None and (log.stated > 0).mean() > 0.5:
        paused = ramping = log.stated <= 0
    else:
        return np.ones(len(log.time_s), dtype=bool)
    starts = np.flatnonzero(paused & ~np.r_[False, paused[:-1]])
    ends = np.flatnonzero(paused & ~np.r_[paused[1:], False])
    before = np.maximum(starts - 1, 0)
    recovery_s = np.minimum(_LONGEST_RECOVERY_S, 3 * (log.time_s[ends] - log.time_s[before]))
    marks = np.zeros(len(paused) + 1, dtype=int)
    np.add.at(marks, before, 1)
    np.add.at(marks, np.searchsorted(log.time_s, log.time_s[ends] + recovery_s, "right"), -1)
    keep = (np.cumsum(marks[:-1]) == 0) & ~ramping
    return keep if keep.mean() > 0.2 else ~paused


def resistance_ohm(log: Log, trend: Floats) -> float | None:
    if log.current_a is None:
        return None
    full = running_high(log.time_s, log.current_a, 300)
    off = np.abs(log.current_a) < 0.1 * full
    return max(0.0, float(np.median((trend - log.voltage_v)[off] / full[off]))) if off.sum() >= 10 else None
