"""The `replay` command."""

from functools import partial
from typing import Annotated

from typer import Option

from . import options as o
from .output import progress_bar
from .twin_options import TwinOptions


def replay(
    chip: o.ChipName,
    log: o.LogFile,
    cells: o.Cells = None,
    chemistry: o.Chemistry = None,
    divider: Annotated[str | None, Option(metavar="RATIO", help="Pin volts over pack volts.")] = None,
    rate: o.Rate = None,
    current: o.Current = None,
    capacity: o.Capacity = None,
    columns: o.Columns = None,
    channel: o.Channel = None,
    segment: o.Segment = None,
    period: o.Period = None,
    smooth: Annotated[str | None, Option(metavar="S", help="0 replays the samples as logged. [default: 120]")] = None,
    part: o.Part = None,
    parts: o.PartsFile = None,
    pin: o.Pin = None,
    settings: o.Set = None,
    engine: o.Engine = "auto",
    every_cycle: o.EveryCycle = False,
    plot: o.Plot = None,
    csv: o.Csv = None,
    vcd: o.Vcd = None,
    vcd_window: o.VcdWindow = None,
    as_json: o.Json = False,
) -> None:
    """A measured log through the RTL."""
    from .. import sim
    from ..sim.logs import load_charge

    o.chips_named(chip)  # A mistyped chip or part should not wait for a long log.
    board = o.own_board(chip, part, parts, pin)
    with progress_bar("Reading the log"):
        charge = load_charge(
            log, cells=cells, columns=columns, channel=channel, segment=segment, period=period, smooth=smooth
        )
    job = partial(sim.replay, log=charge, chemistry=chemistry or "nimh", divider=divider, rate=rate)
    job = partial(job, current=current, capacity=capacity, **board)
    TwinOptions(settings, engine, every_cycle, plot, csv, vcd, vcd_window, as_json).run(
        chip, job, [log, parts], log.name
    )
