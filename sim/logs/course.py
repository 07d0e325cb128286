"""What the course of a voltage says of the current, for a log that does not show it. ``volts`` are a median."""

import numpy as np

from ..numeric import Floats

_SWITCHED = 0.015  # In a minute. -dV is a few mV a cell in that time.
_DEEPEST_FALL = 0.03  # Twice what any of the chips waits for.
_LEAST_FALL = 0.005
_LONGEST_OVERCHARGE_S = 600.0
_LEAST_REST_S = 180.0


def top_of(volts: Floats) -> int | None:
    """The row at which the voltage has risen most, if it rises. A stored cell's false peak may be higher."""
    rise = volts - np.minimum.accumulate(volts)
    return int(np.argmax(rise)) if rise.max() > 0.01 * volts.max() else None


def switching_on(time_s: Floats, volts: Floats) -> int:
    """The first row of a charge that begins with a jump from rest, or 0."""
    before, after = (np.interp(time_s + by_s, time_s, volts) for by_s in (-_LEAST_REST_S, 60))
    rested = (np.abs(volts / before - 1) < 0.002) & (time_s - time_s[0] >= _LEAST_REST_S) & (volts < 0.9 * volts.max())
    jumps = np.flatnonzero(rested & (after > (1 + _SWITCHED) * np.maximum.accumulate(volts)))
    return int(jumps[-1]) + 1 if len(jumps) else 0


def switching_off(time_s: Floats, volts: Floats) -> int:
    """The first row after a sudden fall that lasts, or the count of rows."""
    later = np.interp(time_s + 60, time_s, volts)
    stays_down = np.maximum.accumulate(later[::-1])[::-1] < (1 - _SWITCHED) * volts
    if not stays_down.any():
        return len(volts)
    first = int(np.argmax(stays_down))
    return first + max(1, int(np.argmax(volts[first:] < 0.998 * volts[first])))


def end_of_fall(time_s: Floats, volts: Floats, top: int) -> int:
    """The first row of the trickle, rest or discharge that follows the peak gently, or the count of rows.

    That is where the fall steepens at once, or else where it is too deep for -dV or nearly over.
    """
    fall = 1 - volts[top:] / volts[top]
    end = top + int(np.argmax(fall >= min(_DEEPEST_FALL, 0.9 * fall.max())))
    goes_on = time_s[-1] - time_s[end] > _LONGEST_OVERCHARGE_S and fall.max() > _LEAST_FALL
    rises_again = (np.maximum.accumulate(fall) - fall).max() > 0.02  # Then that was a false peak.
    if rises_again or not (goes_on or fall.max() > 2 * _DEEPEST_FALL):
        return len(volts)
    before, after = (np.interp(time_s + by_s, time_s, volts) for by_s in (-60, 60))
    steepening = (volts - after) - (before - volts)
    steepest = top + int(np.argmax((volts - after)[top : end + 1]))
    kink = steepening[steepest] > max((volts - after)[steepest] / 5, 6 * np.median(np.abs(steepening[: end + 1])))
    return 1 + (steepest if kink else end)
