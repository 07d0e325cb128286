"""The `fit` command."""

from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

from typer import Option

from ..base.durations import spoken
from ..base.files import new_file, refuse_overwriting
from . import options as o
from .output import print_results, progress_bar, remarks, say


def fit(
    log: o.LogFile,
    output: Annotated[Path, Option("-o", "--output", metavar="FILE")] = Path("build/battery.toml"),
    cells: o.Cells = None,
    chemistry: o.Chemistry = None,
    capacity: Annotated[str | None, Option(metavar="MAH", help="For a part charge, which cannot show it.")] = None,
    current: Annotated[str | None, Option(metavar="A", help="For a log with no current.")] = None,
    columns: o.Columns = None,
    channel: o.Channel = None,
    segment: o.Segment = None,
    period: o.Period = None,
    plot: o.Plot = None,
    as_json: o.Json = False,
) -> None:
    """A battery model from a log, for --battery."""
    from .. import sim

    refuse_overwriting([plot, output], [log])
    with ExitStack() as stack, progress_bar("Fitting"):
        draft = plot and stack.enter_context(new_file(plot))
        reading = {"cells": cells, "columns": columns, "channel": channel, "segment": segment, "period": period}
        found = sim.fit(
            log, output=output, chemistry=chemistry or "nimh", capacity=capacity, current=current, **reading
        )
        if draft:
            from . import plots

            plots.draw_fit(draft, found, log.name)
    if as_json:
        print_results([found])
        return
    battery = found.battery
    if "capacity_mah" in found.ranges:
        amps = found.rate_c * battery.capacity_mah / 1000
        say(f"Fitted {battery.cells} cell(s), charged at {amps:.2f} A. The log does not show the capacity or the rate.")
    else:
        start = f" from {found.soc:.0%} full" if found.soc else ""
        say(f"Fitted {battery.cells} x {battery.capacity_mah:.0f} mAh, charged at {found.rate_c:.2f}C{start}.")
    temperature = "" if found.rms_c is None else f" and {found.rms_c:.2f} °C rms"
    say(
        f"Error within the log, after five minutes: {found.rms_mv_per_cell:.1f} mV rms a cell{temperature}.",
        indent="  ",
    )
    say(
        f"Highest voltage: at {spoken(found.peak_s)} in the model, {spoken(found.logged_peak_s)} in the log.",
        indent="  ",
    )
    remarks(found.notes, found.warnings)
    for path in filter(None, (output, plot)):
        print(f"Wrote {path}")
