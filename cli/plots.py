"""Plots of a fit and a sweep."""

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ..sim.plots.figures import COLOURS, legend_above, new_figure, styled

if TYPE_CHECKING:
    from ..sim.jobs.fit import Fit
    from ..sim.jobs.sweep import Sweep


@styled
def draw_fit(path: Path, fit: "Fit", name: str) -> None:
    figure = new_figure(f"{name}: the model is within {fit.rms_mv_per_cell:.1f} mV rms a cell", 7)
    voltage, error, temperature = figure.subplots(3, sharex=True, height_ratios=[2.4, 1, 1.2])
    trace, minutes = fit.trace, fit.trace["time_s"] / 60
    for axes, unit, label in ((voltage, "V", "Pack, V"), (temperature, "C", "Temperature, °C")):
        if f"logged_{unit}" in trace:
            axes.plot(minutes, trace[f"logged_{unit}"], color="#999999", linewidth=3, label="log")
        axes.plot(minutes, trace[f"model_{unit}"], color=COLOURS[0], label="model")
        axes.set_ylabel(label)
    error.plot(minutes, 1e3 * (trace["model_V"] - trace["logged_V"]) / fit.battery.cells, color=COLOURS[0])
    error.set(ylabel="Error, mV a cell", ylim=np.array([-1, 1]) * max(10, 3 * fit.rms_mv_per_cell))
    legend_above(voltage, 2)
    temperature.set_xlabel("Time, min")
    figure.savefig(path)


@styled
def draw_sweeps(path: Path, sweeps: "list[Sweep]") -> None:
    model = "the RTL" if sweeps[0].model == "rtl" else "the reference model"
    disputed = [found.chip.upper() for found in sweeps if not all(repeat.agrees for repeat in found.repeats)]
    caveat = f". The RTL disagrees on some runs of the {' and the '.join(disputed)}" if disputed else ""
    figure = new_figure(f"{sweeps[0].runs} charges on {model}{caveat}", 1 + 2.4 * len(sweeps))
    rows = figure.subplots(len(sweeps), 2, sharex="col", squeeze=False)
    reasons = list(dict.fromkeys(reason for found in sweeps for reason in found.reasons))
    for row, found in zip(rows, sweeps, strict=True):
        for axes, key in zip(row, ("charge_percent", "temperature_c"), strict=True):
            values = [found.per_run[key][found.per_run["reason"] == reason] for reason in found.reasons]
            colours = [f"C{reasons.index(reason)}" for reason in found.reasons]
            axes.hist(values, bins=50, stacked=True, label=list(found.reasons), color=colours)
        row[0].set_ylabel(f"{found.chip.upper()} runs")
        legend_above(row[0], 4)
    rows[-1][0].set_xlabel("Charge put in at the stop, % of rated")
    rows[-1][1].set_xlabel("Temperature at the stop, °C")
    figure.savefig(path)
