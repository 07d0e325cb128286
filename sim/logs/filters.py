"""Centred filters over a span of seconds. They do not delay the curve, which a chip's own filter would."""

import numpy as np

from ..numeric import Floats


def _half_width(time_s: Floats, span_s: float) -> int:
    step_s = (time_s[-1] - time_s[0]) / max(1, len(time_s) - 1)
    return min(round(span_s / 2 / step_s) if step_s else 0, (len(time_s) - 1) // 2)


def running_median(time_s: Floats, values: Floats, span_s: float) -> Floats:
    """Beyond the end stands the median of the last quarter span, so that a step in the last rows is not repeated."""
    from scipy.ndimage import median_filter

    half = _half_width(time_s, span_s)
    if half == 0:
        return values
    ends = (np.median(values[:5]), np.median(values[-max(3, half // 2 | 1) :]))
    return median_filter(np.pad(values, half, constant_values=ends), 2 * half + 1)[half:-half]


def running_high(time_s: Floats, values: Floats, span_s: float) -> Floats:
    """The 90th percentile: the level that a current keeps coming back to."""
    from scipy.ndimage import percentile_filter

    return percentile_filter(values, 90, 2 * _half_width(time_s, span_s) + 1, mode="reflect")


def running_mean(time_s: Floats, values: Floats, span_s: float) -> Floats:
    """The window narrows toward each end, and so stays centred."""
    index = np.arange(len(values))
    half = np.minimum(_half_width(time_s, span_s), np.minimum(index, index[::-1]))
    sums = np.r_[0.0, np.cumsum(values - values[0])]
    return values[0] + (sums[index + half + 1] - sums[index - half]) / (2 * half + 1)
