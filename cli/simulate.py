"""The `simulate` command."""

from functools import partial
from typing import Annotated

from typer import Option

from ..base.errors import InputError
from . import options as o
from .twin_options import TwinOptions


def simulate(
    chip: o.ChipName,
    chemistry: o.Chemistry = None,
    cells: o.Cells = None,
    capacity: o.Capacity = None,
    rate: o.Rate = None,
    current: o.Current = None,
    soc: o.Soc = None,
    ambient: o.Ambient = None,
    noise: o.Noise = None,
    seed: o.Seed = None,
    duration: o.Duration = None,
    supply: o.Supply = None,
    battery: o.BatteryFile = None,
    scenario: o.ScenarioName = None,
    board: Annotated[
        str | None, Option(metavar="BOARD", help="Run that FPGA board's design, with an ADS1115 and its circuit.")
    ] = None,
    guard_min: o.GuardMin = None,
    gates: Annotated[bool, Option("--gates", help="Run the core as a gate netlist, and hold it to the RTL.")] = False,
    liberty: o.Liberty = None,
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
    """A whole charge of a modelled battery.

    By default, four empty AA NiMH cells of 2000 mAh at 1C, until five minutes after the chip comes to rest.
    """
    if gates and board is not None:
        raise InputError("a board's design runs as RTL: leave out --gates or --board")
    if liberty is not None and not gates:
        raise InputError("only gates have a cell library: add --gates, or leave --liberty out")
    if board is not None:
        from ..flows import simulate_board

        job = partial(simulate_board, board=board, guard_min=guard_min)
    elif guard_min is not None:
        raise InputError("only a board has a backup timer: add --board BOARD, or leave --guard-min out")
    elif gates:
        from ..flows import simulate_gates

        job = partial(simulate_gates, liberty=liberty)
    else:
        from ..sim import simulate as job

    job = partial(job, **o.scenario_arguments(locals()), **o.own_board(chip, part, parts, pin, board))
    shared = TwinOptions(settings, engine, every_cycle, plot, csv, vcd, vcd_window, as_json)
    shared.run(chip, job, [battery, scenario, liberty, parts])
