"""A log's clock that was set, that started again, or that stumbled, while the charge went on."""

import numpy as np

from ...base.durations import spoken
from ..numeric import Floats

_HOUR_S = 3600.0
_FIRST_SET_S = 365 * 86400  # A logger starts in 1970, and then learns the date.
_JITTER_S = 2.0


def in_order(time_s: Floats, notes: list[str]) -> np.ndarray:
    """The order of the rows, where a few stamps are slightly late or early. A larger step back stays as it is."""
    steps = np.diff(time_s)
    usual_s = float(np.median(steps[steps > 0])) if (steps > 0).any() else 0.0
    slight = (steps < 0) & (-steps <= min(max(_JITTER_S, 1.5 * usual_s), np.ptp(time_s) / 100))
    if not slight.any():
        return np.arange(len(time_s))
    most = spoken(float(-steps[slight].min()))
    notes.append(f"The time steps back {slight.sum()} time(s), by {most} at most: those rows are put in order.")
    return np.lexsort((time_s, np.r_[0, np.cumsum((steps < 0) & ~slight)]))


def mended(time_s: Floats, volts: Floats, notes: list[str], warnings: list[str]) -> Floats:
    """The time without those steps."""
    steps = np.diff(time_s)
    usual = float(np.median(steps[steps > 0])) if (steps > 0).any() else 0.0
    slack_s, restarts = max(2.0, usual / 2), []
    hours = np.round((steps - usual) / _HOUR_S)
    whole_hours = (hours != 0) & (np.abs(steps - usual - hours * _HOUR_S) <= slack_s) & (usual < _HOUR_S / 4)
    suspects = np.flatnonzero(whole_hours | (steps > _FIRST_SET_S))[:50]
    moved = {row: steps[row] - usual for row in suspects if _smooth_at(volts, row)}
    steps[list(moved)] = usual
    for row in np.flatnonzero(steps < 0):
        goes_on = row + 1 < len(steps) and 0 <= steps[row + 1] <= 3 * usual
        if goes_on and time_s[row + 1] <= min(time_s[0], 0) + 2 * usual + 10:
            steps[row] = usual
            restarts.append(row + 1)
    if not (moved or restarts):
        return time_s
    time_s = time_s[0] + np.r_[0, np.cumsum(steps)]
    for row, by_s in list(moved.items())[:3]:
        way = f"{'forward' if by_s > 0 else 'back'} by {spoken(abs(float(by_s)))}"
        at = spoken(time_s[row + 1] - time_s[0])
        warnings.append(f"The clock moved {way} at {at}, and the voltage did not: that is left out.")
    if restarts:
        first = spoken(time_s[restarts[0]] - time_s[0])
        notes.append(f"The time starts again from zero {len(restarts)} time(s), first at {first}: it is counted on.")
    return time_s


def _smooth_at(volts: Floats, row: int) -> bool:
    """Whether the voltage moves no more from this row to the next than it does between those around."""
    moves = np.abs(np.diff(volts[max(0, row - 10) : row + 12]))
    own = min(row, 10)
    return len(moves) > 2 and moves[own] <= max(2 * np.delete(moves, own).max(), 0.0005 * abs(volts[row]))
