"""How the log's own charger ended a charge, and whether the last rows can be trusted as they are."""

import numpy as np

from ...base.reasons import REASONS
from ..numeric import Floats
from ..results import Stop
from .log import Log

_LATEST_S = 120.0  # A state column may lag the current.


def recorded_stop(log: Log, charge: Log) -> Stop | None:
    """The row from which the log says that this charge is over."""
    if log.reasons is None:
        return None
    over = (log.reasons != "") & (True if log.stated is None else log.stated <= 0)
    first, after, latest = np.searchsorted(
        log.time_s, [*charge.time_s[[0, -1]], charge.time_s[-1] + _LATEST_S], "right"
    )
    for row in np.flatnonzero(over[1:] & ~over[:-1]) + 1:
        if first <= row <= max(after, latest - 1) and over[row:after].all() and log.part[row] == charge.part[-1]:
            return Stop(str(log.reasons[row]), float(log.time_s[row]))
    return None


def goes_on(log: Log, charge: Log) -> bool:
    """Whether the log shows what came after the charge, so that it was the charger that ended it."""
    later_s = log.time_s[log.part == charge.part[-1]] - charge.time_s[-1]
    return bool(((later_s > 0) & (later_s < _LATEST_S)).any())


def is_a_chips_own(log: Log) -> bool:
    """A log of `monitor` holds the very samples that a chip went by."""
    return log.reasons is not None and set(log.reasons) <= {"", *REASONS}


def ends_cleanly(time_s: Floats, values: Floats, span_s: float) -> bool:
    """Its last rows have no noise, stairs or step: they turn once at most, and none moves far more than the rest."""
    rows = max(5, int(np.sum(time_s >= time_s[-1] - span_s)))
    if len(time_s) < rows:
        return False
    steps_s = np.diff(time_s[-rows:])
    moves = np.diff(values[-rows:]) / np.maximum(1, steps_s / max(1e-9, float(np.median(steps_s))))
    turns = np.count_nonzero(np.diff(np.sign(moves[moves != 0])))
    sizes = np.abs(moves[:-1] if abs(moves[-1]) < 3e-4 * values[-1] else moves)  # The last may catch the switching off.
    return bool(turns <= 1 and sizes.max() < 5 * sizes.mean())


def with_logged_end(grid: Floats, smoothed: Floats, time_s: Floats, logged: Floats, span_s: float) -> Floats:
    """The filters flatten a peak that comes just before the end. So the last span is as logged, after one of fading."""
    share = np.clip((grid - grid[-1]) / span_s + 2, 0, 1)
    return smoothed + share * (np.interp(grid, time_s, logged) - smoothed)
