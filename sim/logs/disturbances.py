"""Steps in a log that the charger or the logger caused, and that a chip could mistake for the battery's."""

from dataclasses import dataclass

import numpy as np

from ..numeric import Floats
from .filters import running_median
from .log import Log

_LEAST_CURRENT_STEP = 0.03
_LEAST_VOLTAGE_STEP = 0.002
_AROUND_S = 90.0
_MOST = 2000


@dataclass(frozen=True)
class Disturbance:
    """``what`` is a clause, such as `the current stepped from 2.00 to 1.60 A`."""

    from_s: float
    to_s: float
    what: str


def find_steps(log: Log, steady: Log, smooth_s: float) -> list[Disturbance]:
    """Lasting steps of the current, then sudden falls of the voltage. Unsmoothed, each pause is a step too."""
    found, seen = [], steady if smooth_s else log
    if log.current_a is not None:
        amps = running_median(log.time_s, log.current_a, smooth_s)
        for before, after in _steps(log.time_s, amps, _LEAST_CURRENT_STEP * float(np.median(amps))):
            what = f"the current stepped from {amps[before]:.3g} to {amps[after]:.3g} A"
            found.append(Disturbance(log.time_s[before], log.time_s[after], what))
    volts = running_median(seen.time_s, seen.voltage_v, smooth_s / 4)
    for before, after in _steps(seen.time_s, volts, _LEAST_VOLTAGE_STEP * float(np.median(volts))):
        first, last = np.searchsorted(seen.time_s, seen.time_s[[before, after]] + [-_AROUND_S, _AROUND_S])
        earlier, later = volts[max(0, min(first, before - 2)) : before + 1], volts[after : max(last, after + 3)]
        others_v = np.ptp(earlier) + np.ptp(later)
        at_once = after - before <= 1 or seen.time_s[after] - seen.time_s[before] <= _AROUND_S / 3
        if (fall_v := volts[before] - volts[after]) > others_v and at_once:  # Not one stair of a true fall.
            what = f"the logged voltage dropped {1e3 * fall_v:.0f} mV at once"
            found.append(Disturbance(seen.time_s[before], seen.time_s[after], what))
    return found


def _steps(time_s: Floats, values: Floats, least: float) -> list[tuple[int, int]]:
    """The rows on either side of each run of moves that are so large. One move may take a few seconds."""
    if len(values) < 4:
        return []
    rows = min(len(values) // 4, max(1, round(5 / max(1e-3, float(np.median(np.diff(time_s)))))))
    large = np.abs(values[rows:] - values[:-rows]) > least
    starts = np.flatnonzero(large & ~np.r_[False, large[:-1]])
    ends = np.flatnonzero(large & ~np.r_[large[1:], False]) + rows
    runs = zip(starts.tolist(), ends.tolist(), strict=True)
    return [(a, b) for a, b in runs if abs(values[a] - values[b]) > least][:_MOST]
