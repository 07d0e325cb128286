"""Plots of a charge and of a pin table."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..results import Result
from .evidence import draw_panels, panels_of
from .figures import COLOURS, STOP_COLOUR, legend_above, new_figure, styled, time_unit

_PHASE_COLOURS = {
    "off": "#d9d9d9",
    "waiting": "#ececec",
    "precharge": "#fbe3a1",
    "fast": "#f6b87a",
    "top_off": "#c9e3a4",
    "trickle": "#b3dcd4",
    "standby": "#b9d3ee",
    "paused": "#d8cbe8",
    "fault": "#f1a3a3",
}

_FAINT = {"linewidth": 0.7, "alpha": 0.55, "zorder": 1}  # What follows a stop must not hide the other chips.


def _caption(results: list[Result]) -> str:
    return results[0].evidence.text if len(results) == 1 and results[0].evidence else ""


def _halves(figure: Figure, ratio: float) -> Any:
    """The left for the whole run, and the right for its end."""
    return figure.subfigures(1, 2, width_ratios=[ratio, 1])


def _phases(axes: Axes, results: list[Result], unit_s: float) -> None:
    longest_s = max(result.duration_s for result in results)
    for row, result in enumerate(results):
        starts = np.array([start.start_s for start in result.phases])
        widths = np.diff(starts, append=result.duration_s)
        colours = [_PHASE_COLOURS[start.phase] for start in result.phases]
        axes.broken_barh(np.c_[starts, widths] / unit_s, (row - 0.42, 0.84), facecolors=colours)
        for start, width in zip(result.phases, widths, strict=True):
            if width > (0.01 if panels_of(results) else 0.007) * len(start.phase) * longest_s:
                axes.text((start.start_s + width / 2) / unit_s, row, start.phase, ha="center", va="center", size=7.5)
    axes.set_yticks(range(len(results)), [result.chip.upper() for result in results], size=8)
    axes.set_ylim(len(results) - 0.5, -0.5)
    axes.grid(False)


@styled
def draw_results(results: list[Result], name: str) -> Figure:
    return (_draw_pins if results[0].edges else _draw_charge)(results, name)


def _draw_charge(results: list[Result], name: str) -> Figure:
    first, first_trace, several = results[0], results[0].trace or {}, len(results) > 1
    unit_s, unit = time_unit(max(result.duration_s for result in results))
    panels = {"voltage_V": "Pack, V", "current_A": "Current, A", "temperature_C": "Temperature, °C"}
    panels = {key: label for key, label in panels.items() if key in first_trace}
    seen = panels_of(results)
    figure = new_figure(
        name or (first.notes[0] if first.battery else "A replayed log"), 7.6 if seen else 7, _caption(results)
    )
    whole, end = _halves(figure, 1.35 if seen else 2.1)
    heights = [2.4, *[1] * (len(panels) - 1), 0.1 + 0.2 * len(results)]
    axes = whole.subplot_mosaic([[key] for key in (*panels, "phase")], height_ratios=heights)
    axes["end"], *inside = end.subplots(1 + len(seen), squeeze=False, height_ratios=[0.7, *[1] * len(seen)])[:, 0]
    if seen:
        draw_panels(inside, first)

    is_log = "logged_V" in first_trace
    stops = [result.stop.time_s for result in results if result.stop]
    span_s = 0.12 * (max(stops, default=first.duration_s) - first_trace["time_s"][0])
    window = (min(stops, default=first.duration_s) - span_s, max(stops, default=first.duration_s) + span_s / 3)
    end_unit_s, end_unit = time_unit(max(stops, default=first.duration_s))
    units_s = dict.fromkeys(panels, unit_s) | {"end": end_unit_s}
    near_top = []
    for index, (result, colour) in enumerate(zip(results, COLOURS, strict=False)):
        trace = result.trace or {}
        if not (is_log and index):  # Every chip saw the same log.
            line = "#333333" if is_log else colour
            after = trace["time_s"] >= (result.stop.time_s if result.stop else np.inf)
            tail = after | np.roll(after, -1) if not after[0] else after
            dot = "." if len(after) == 1 else ""  # One row makes no line.
            for key, size_s in units_s.items():
                time = trace["time_s"] / size_s
                if is_log and key in ("voltage_V", "end"):
                    axes[key].plot(time, trace["logged_V"], color="#c4c4c4", linewidth=0.6, label="as logged")
                values = trace["voltage_V" if key == "end" else key]
                axes[key].plot(
                    time[~after], values[~after], dot + "-", color=line, label="as replayed" if is_log else None
                )
                axes[key].plot(time[tail], values[tail], color=line, **(_FAINT if several and not is_log else {}))
        charging = trace["time_s"] <= (result.stop.time_s if result.stop and not is_log else np.inf)
        near_top += list(trace["voltage_V"][charging & (trace["time_s"] >= window[0]) & (trace["time_s"] <= window[1])])
        mark = colour if several else STOP_COLOUR
        if result.stop:
            size = 10 if several and not index else 6  # The first shows from under a twin that stops with it.
            before = max(0, np.searchsorted(trace["time_s"], result.stop.time_s) - 1)
            for key, size_s in units_s.items():
                axes[key].axvline(result.stop.time_s / size_s, color=mark, linestyle="--", linewidth=0.9)
            axes["end"].plot(result.stop.time_s / end_unit_s, trace["voltage_V"][before], "o", color=mark, ms=size)
        axes["voltage_V"].plot([], [], "o--", color=mark, linewidth=0.9, label=result.ending())

    _phases(axes["phase"], results, unit_s)
    for key, label in panels.items():
        axes[key].set_ylabel(label)
        axes[key].sharex(axes["phase"])
        axes[key].tick_params(labelbottom=False)
    if "current_A" in panels:
        axes["current_A"].update_datalim([(0, 0)], updatex=False)
        axes["current_A"].autoscale_view()
    legend_above(axes["voltage_V"], 2 if several and max(len(result.ending()) for result in results) > 30 else 3)
    axes["phase"].set_xlabel(f"Time, {unit}")
    axes["end"].set(xlabel=f"Time, {end_unit}", ylabel="Pack, V")
    axes["end"].set_title("The end of charge", loc="left", fontsize="medium", fontweight="bold")
    if near_top and span_s > 0:
        margin = 0.15 * np.ptp(near_top) + 0.005
        axes["end"].set(xlim=np.divide(window, end_unit_s), ylim=(min(near_top) - margin, max(near_top) + margin))
    return figure


def _draw_pins(results: list[Result], name: str) -> Figure:
    result, trace = results[0], results[0].trace or {}
    unit_s, unit = time_unit(result.duration_s)
    # Different chips have different pins, so a comparison shows only their phases.
    columns = {key: values for key, values in trace.items() if key != "time_s" and len(results) == 1}
    heights = [*(1.6 if key.endswith("_V") else 0.6 for key in columns), 0.4 * len(results)]
    seen = panels_of(results)
    height = max(1.6 + 0.8 * sum(heights), 1.6 + 2.2 * len(seen))
    figure = new_figure(
        ". ".join(filter(None, (name, "; ".join(map(Result.ending, results))))), height, _caption(results)
    )
    pins = figure
    if seen:
        pins, end = _halves(figure, 1.35)
        draw_panels(end.subplots(len(seen), squeeze=False)[:, 0], result)
    *rows, last = pins.subplots(len(heights), sharex=True, squeeze=False, height_ratios=heights)[:, 0]
    for axes, (key, values) in zip(rows, columns.items(), strict=True):
        axes.step(trace["time_s"] / unit_s, values, where="post", color=COLOURS[0 if key.endswith("_V") else 2])
        axes.set_ylabel(key.replace("_V", ", V"), rotation=0, ha="right", va="center")
        if not key.endswith("_V"):
            axes.set(yticks=(0, 1), ylim=(-0.2, 1.2))
        if result.stop:
            axes.axvline(result.stop.time_s / unit_s, color=STOP_COLOUR, linestyle="--", linewidth=0.9)
    _phases(last, results, unit_s)
    last.set_xlabel(f"Time, {unit}")
    return figure
