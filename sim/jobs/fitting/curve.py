"""What a charge's curve says by its shape alone: whether it peaked, and whether it began empty.

The thresholds are chosen, on the measured charges that docs/batteries.md scores them on.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ...logs.filters import running_mean
from ...numeric import Floats

TOP_V = 0.010
_LEVEL_V = 0.0005
_CLEAR_FALL_V = 0.005
_LOWEST_PEAK_V = 1.43  # Under this, a level curve is a plateau.
_EMPTY_V = 1.25  # No cell with much in it is this low with the current on.
_KNEE_V = 0.045
_POLARISED_S = 120.0  # Until then any cell's voltage climbs, however full it is.
_PLATEAU_V = 1.35
_SHORTEST_WHOLE_S = 1200.0

Start = Literal["empty", "part", "unknown"]


@dataclass(frozen=True)
class Curve:
    """``top_s`` is how long the last 10 mV of the rise took: the cell's own measure of time around its peak.

    ``fall_v`` is from the peak to the log's end. Without a peak, ``peak_s`` is the log's end.
    """

    peaked: bool
    start: Start
    has_plateau: bool
    peak_s: float
    top_s: float
    fall_v: float


def read_curve(time_s: Floats, volts: Floats, ohmic_v: float) -> Curve:
    """``volts`` are one cell's at even times, and ``ohmic_v`` is the part of them that pauses showed to be ohmic."""
    elapsed_s = time_s - time_s[0]
    smooth = running_mean(time_s, volts, 0.03 * elapsed_s[-1])  # A coarse logger's steps are no peaks.
    level = np.flatnonzero(smooth >= smooth.max() - _LEVEL_V)
    peak = max(1, (level[0] + level[-1]) // 2)

    def last_under(depth_v: float) -> float:
        return elapsed_s[np.flatnonzero(smooth[:peak] < smooth.max() - depth_v).max(initial=0)]

    def at(share: float | np.ndarray) -> np.ndarray:
        return np.asarray(np.interp(share * elapsed_s[peak], elapsed_s, smooth))

    top_s = float(elapsed_s[peak] - last_under(TOP_V))
    rose = smooth.max() - smooth[0] > TOP_V
    if not rose:  # A cell that was full already. Half that fall takes about as long as the rise would have.
        top_s = float(elapsed_s[np.flatnonzero(smooth > smooth.max() - TOP_V / 2)[-1]] - elapsed_s[peak] + elapsed_s[1])
    fall_v = max(0.0, float(smooth.max() - smooth[-3:].mean()))

    # A whole charge has a knee at its start, a plateau, and most of what is left of its rise in its last quarter.
    polarised_v = float(np.interp(_POLARISED_S, elapsed_s, volts))
    low = volts[:3].max() < _EMPTY_V
    knee = low or at(0.2) - polarised_v > _KNEE_V
    late_rise = at(1.0) - at(0.75) > 0.28 * (at(1.0) - at(0.2))
    slopes = at(np.arange(0.35, 1.001, 0.01)) - at(np.arange(0.25, 0.901, 0.01))
    steepest = 0.3 + 0.01 * int(np.argmax(slopes))

    # A parabola spends half of its last 10 mV in the last quarter of them, and a straight line a quarter.
    flat = elapsed_s[-1] - last_under(TOP_V / 4) > 0.4 * (elapsed_s[-1] - last_under(TOP_V))
    last = len(volts) // 20  # A line through these is proof against the noise in the last few.
    flat = flat or (late_rise and np.polyfit(np.arange(last), volts[-last:], 1)[0] * 2 * last < 0.4 * slopes.max())
    # With no fall to show, it must have bent over for longer than one of a logger's steps: 1.7 for a parabola.
    bent = smooth.max() - ohmic_v > _LOWEST_PEAK_V and elapsed_s[peak] - last_under(3 * TOP_V) < 2.5 * top_s
    fell = fall_v > _CLEAR_FALL_V and elapsed_s[-1] - elapsed_s[peak] > 0.3 * top_s
    ended = (late_rise and steepest > 0.7 and slopes.max() > 2 * slopes.min()) or not knee
    if not (fell or (rose and flat and ended and (bent or fall_v > 2 * _LEVEL_V))):
        return Curve(False, "empty" if low else "unknown", False, float(time_s[-1]), top_s, 0.0)

    has_plateau = bool(late_rise and elapsed_s[peak] > _SHORTEST_WHOLE_S)
    on_plateau = not knee and (steepest < 0.85 or polarised_v - ohmic_v > _PLATEAU_V)
    start = "part" if not low and (on_plateau or not has_plateau) else "empty"
    return Curve(True, start, has_plateau, float(time_s[peak]), top_s, fall_v)
