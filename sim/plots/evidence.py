"""The panels of what a chip saw near the end of fast charge."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ..results import Panel, Result
from .figures import COLOURS, STOP_COLOUR, legend_above, time_unit

_MOST_MARKED = 150  # More samples than these would be a smear of dots.
_ROLES: dict[str, dict[str, Any]] = {
    "raw": {"color": "#c4c4c4", "linewidth": 0.7},
    "reading": {"color": COLOURS[0], "linewidth": 0.9, "marker": ".", "markersize": 3.5, "zorder": 3},
    "other": {"color": COLOURS[2], "linewidth": 0.9, "marker": ".", "markersize": 3.5, "zorder": 3},
    "held": {"color": COLOURS[3], "linewidth": 2.2, "drawstyle": "steps-pre"},
    "limit": {"color": "#333333", "linewidth": 1.0, "linestyle": ":", "drawstyle": "steps-pre"},
    "judged": {"color": "#333333", "linestyle": "", "marker": "o", "markerfacecolor": "none", "zorder": 4},
    "verdict": {"color": STOP_COLOUR, "linestyle": "", "marker": "o", "markersize": 5.5, "zorder": 5},
}


def panels_of(results: Sequence[Result]) -> list[Panel]:
    """Those of one chip. A comparison has no room for them."""
    return results[0].evidence.panels if len(results) == 1 and results[0].evidence else []


def draw_panels(rows: Sequence[Axes], result: Result) -> None:
    """Each of the result's panels, on its own of the axes in ``rows``."""
    for axes, panel in zip(rows, panels_of([result]), strict=True):
        unit_s, unit = time_unit(result.stop.time_s if result.stop else result.duration_s)
        time = np.divide(panel.time_s, unit_s)
        for curve in (curve for curve in panel.curves if not np.isnan(curve.values).all()):
            crowded = len(time) > _MOST_MARKED and curve.role in ("reading", "other")
            style: dict[str, Any] = _ROLES[curve.role] | ({"marker": ""} if crowded else {})
            axes.plot(time, curve.values, label=curve.label, **style)
        if result.stop:
            axes.axvline(result.stop.time_s / unit_s, color=STOP_COLOUR, linestyle="--", linewidth=0.9)
        if panel.unit != "°C/min":
            low, high = axes.get_ylim() if np.ptp(axes.dataLim.intervaly) else axes.dataLim.intervaly
            axes.set_ylim(low - 0.5, high + 0.5)
            axes.yaxis.set_major_locator(MaxNLocator("auto", integer=True, min_n_ticks=1, steps=[1, 2, 5, 10]))
        axes.set_ylabel(panel.unit)
        legend_above(axes, 5, panel.title)
        if axes is rows[-1]:
            axes.set_xlabel(f"Time, {unit}")
        else:
            axes.sharex(rows[-1])
            axes.tick_params(labelbottom=False)
