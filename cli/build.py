"""The `build` command."""

from functools import partial
from typing import Annotated

from typer import Option

from ..base.durations import spoken
from ..base.errors import InputError
from . import options as o
from .flow_runner import run_flow
from .output import say, table
from .words import settings_line


def build(
    chip: o.ChipName,
    board: Annotated[
        str,
        Option(metavar="BOARD", help="icebreaker, icestick, tang_nano_9k, ulx3s (12F), or ulx3s_25f, _45f or _85f."),
    ],
    front_end: Annotated[
        str, Option(metavar="ads1115|comparators|demo", help="Where the voltages come from.")
    ] = "demo",
    cells: Annotated[int, Option(metavar="N", help="Cells in the pack, for the divider.")] = 4,
    chemistry: o.Chemistry = None,
    rate: o.Rate = None,
    current: o.Current = None,
    capacity: o.Capacity = None,
    supply: o.Supply = None,
    guard_min: o.GuardMin = None,
    settings: o.Set = None,
    program: Annotated[bool, Option("--program", help="Load it with the board's usual programmer.")] = False,
    flash: Annotated[bool, Option("--flash", help="Load it into the flash, to survive a loss of power.")] = False,
    output: o.Folder = None,
    as_json: o.Json = False,
) -> None:
    """A bitstream for an FPGA board."""
    from .. import flows
    from ..flows.fpga.build import Bitstream

    def tell(result: Bitstream) -> None:
        loaded = " and programmed the board" + ("'s flash" if result.flashed else ", until it loses power")
        print(f"Built {result.bitstream}" + (loaded if result.programmed else ""))
        no_room = "left out, for lack of room. `monitor` still shows the samples, and that the charge is held off."
        for line in (
            f"Logic: {result.logic_cells} of {result.logic_cells_available} cells.",
            f"Clock: {result.clock_mhz:g} MHz, and timing allows {result.fmax_mhz:.1f} MHz.",
            f"Oscillator: {result.oscillator_hz:.7g} Hz, {result.oscillator_error_ppm:+.1f} ppm, plus the crystal's.",
            f"Backup timer: off after {spoken(60 * result.guard_min)} of charging one pack, until reset or power-off.",
            f"Status line: {'each second, for `monitor`.' if result.status_line else no_room}",
            f"Settings: {settings_line(result.settings)}.",
        ):
            say(line, indent="  ")
        print()
        table(["Pin", "Signal", "Connect"], [(row.pin, row.signal, row.connect) for row in result.wiring])
        print()
        say("No bitstream of this project has been run on a physical board.")
        if result.front_end != "demo":
            say("A real charger needs an isolated, current-limited source, its own fuse and a thermal cut-out.")

    if (program or flash) and chip.lower() == "all":
        raise InputError(f"a board holds one chip at a time: name one to use {'--flash' if flash else '--program'}")
    job = partial(flows.build, board=board, front_end=front_end, cells=cells, chemistry=chemistry or "nimh", rate=rate)
    job = partial(
        job, current=current, capacity=capacity, supply=supply, guard_min=guard_min, program=program, flash=flash
    )
    run_flow(chip, job, output, tell, as_json, settings=settings)
