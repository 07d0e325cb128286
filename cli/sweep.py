"""The `sweep` command."""

import math
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from itertools import pairwise
from typing import TYPE_CHECKING, Annotated

from typer import Option

from ..base.durations import spoken
from ..base.files import new_file, refuse_overwriting
from ..base.parallel import run_each
from . import options as o
from .output import print_results, progress_bar, remarks, say, table, write_csv
from .words import settings_line

if TYPE_CHECKING:
    from ..sim.jobs.sweep import Sweep


def sweep(
    chip: o.ChipName,
    runs: Annotated[int, Option(metavar="N", help="How many charges.")] = 1000,
    seed: o.Seed = None,
    chemistry: o.Chemistry = None,
    cells: o.Cells = None,
    capacity: o.Capacity = None,
    rate: o.Rate = None,
    current: o.Current = None,
    soc: o.Soc = None,
    ambient: o.Ambient = None,
    noise: o.Noise = None,
    duration: o.Duration = None,
    supply: o.Supply = None,
    battery: o.BatteryFile = None,
    scenario: o.ScenarioName = None,
    part: o.Part = None,
    parts: o.PartsFile = None,
    pin: o.Pin = None,
    settings: o.Set = None,
    engine: o.Engine = "auto",
    rtl: Annotated[bool, Option("--rtl", help="Run every charge on the RTL, as a scenario with events does.")] = False,
    plot: o.Plot = None,
    csv: o.Csv = None,
    output: o.Folder = None,
    as_json: o.Json = False,
) -> None:
    """Many random batteries, and how often the chip stops too early or too late."""
    from .. import sim
    from ..sim.jobs.simulate import scenario_of
    from ..sim.jobs.sweep import needs_rtl

    shares, warnings = o.settings_by_chip(chip, settings)
    chips = list(shares)
    refuse_overwriting([plot, csv], [battery, scenario, parts])
    arguments = o.scenario_arguments(locals()) | o.own_board(chip, part, parts, pin)
    job = partial(sim.sweep, runs=runs, rtl=rtl, output=output, engine=engine, **arguments)
    on_rtl = rtl or needs_rtl(scenario_of(arguments))
    with ExitStack() as stack, progress_bar(f"Sweeping {chip}{' on the RTL' if on_rtl else ''}") as progress:
        plot_draft, csv_draft = (path and stack.enter_context(new_file(path)) for path in (plot, csv))
        if on_rtl or len(chips) == 1:  # On the RTL, one chip's sweep already uses every core.
            reports = [progress and partial(_report_part, progress, done, len(chips)) for done in range(len(chips))]
            found = [job(name, settings=shares[name], progress=each) for name, each in zip(chips, reports, strict=True)]
        else:
            found = run_each({name: partial(job, name, settings=shares[name]) for name in chips}, progress)
        if plot_draft:
            from . import plots

            plots.draw_sweeps(plot_draft, found)
        if csv_draft:
            write_csv(csv_draft, {each.chip: each.per_run for each in found})
    if as_json:
        print_results(found)
        return
    for each in found:
        _tell_sweep(each)
    remarks([], warnings)
    for path in filter(None, (plot, csv)):
        print(f"Wrote {path}")


def _report_part(progress: Callable[[float], None], done: int, parts: int, share: float) -> None:
    progress((done + share) / parts)


def _tell_sweep(found: "Sweep") -> None:
    from ..sim.jobs.sweep import disagreement

    model = "the RTL" if found.model == "rtl" else "the reference model, not the RTL"
    charges, headline = f"{found.runs} charges with seed {found.seed}, on {model}.", disagreement(found.repeats)
    say(f"{found.chip.upper()}: {headline or charges}")
    if headline:
        say(charges, indent="  ")
    say(f"Early stops (under 80 % full): {found.early_stop_rate:.2%}.", indent="  ")
    say(f"Missed stops (over 30 % of overcharge, or none): {found.missed_stop_rate:.2%}.", indent="  ")
    say("Ended by: " + ", ".join(f"{reason} {share:.2%}" for reason, share in found.reasons.items()) + ".", indent="  ")
    say(f"Settings: {settings_line(found.settings)}.", indent="  ")
    remarks([], (warning for warning in found.warnings if warning != headline))
    print()
    rows = (("Charge in, % of rated", found.charge_percent), ("Temperature, °C", found.temperature_c))
    table(["At the stop", *found.charge_percent], [(name, *(f"{v:.1f}" for v in row.values())) for name, row in rows])
    print()
    edges, counts = found.histogram["edges_percent"], found.histogram["runs"]
    bars = ["#" * math.ceil(40 * count / max(counts)) for count in counts]
    spans = [f"{low:.1f} to {high:.1f}" for low, high in pairwise(edges)]
    table(["Charge in, %", "Runs", ""], zip(spans, counts, bars, strict=True))
    print()
    if found.model != "rtl":
        rows = []
        for r in found.repeats:
            endings = ((r.reason, r.time_s, r.charge_mah), (r.rtl_reason, r.rtl_time_s, r.rtl_charge_mah))
            told = (f"{reason} at {spoken(time_s)}, {mah:.0f} mAh" for reason, time_s, mah in endings)
            rows.append((r.run, *told, "yes" if r.agrees else "no"))
        table(["Run", "Reference model", "RTL", "Agree"], rows)
    print(f"Run {found.repeats[-1].run} is the worst. To see it: {found.worst_command}\n")
