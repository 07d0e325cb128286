"""The `gatesim` command."""

from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Option

from ..base.errors import InputError
from . import options as o
from .flow_runner import run_flow
from .output import remarks, say, table, verdict


def gatesim(
    chip: o.ChipName,
    liberty: o.Liberty = None,
    netlist: Annotated[
        Path | None, Option(metavar="FILE", help="Your netlist of the core, or of its Tiny Tapeout wrapper.")
    ] = None,
    cell_models: Annotated[
        list[Path] | None, Option(metavar="FILE", help="The library's own Verilog models. It may repeat.")
    ] = None,
    sdf: Annotated[Path | None, Option(metavar="FILE", help="The netlist's delays.")] = None,
    delays: Annotated[bool, Option("--delays", help="Have OpenSTA work out the delays at --liberty's corner.")] = False,
    period: Annotated[str | None, Option(metavar="NS", help="The clock. [default: 25, or a wrapper's own]")] = None,
    simulator: Annotated[
        str | None,
        Option(metavar="icarus|verilator", help="Icarus also finds any X. [default: icarus for your files or delays]"),
    ] = None,
    timer: o.Timer = "synchronous",
    settings: o.Set = None,
    output: o.Folder = None,
    as_json: o.Json = False,
) -> None:
    """The cocotb testbench on a gate netlist. Exits 1 on a failure."""
    from .. import flows
    from ..flows.gates.gatesim import GateSimulation

    def tell(result: GateSimulation) -> None:
        rows = [(test.name, verdict(test.passed), test.detail or test.measured) for test in result.tests]
        table([result.chip.upper(), "Verdict", ""], rows)
        passed = sum(test.passed for test in result.tests)
        say(f"{passed} of {len(result.tests)} pass on {result.cells} cells of {result.library} ({result.simulator}).")
        if found := result.delays:
            say(
                f"{found.applied} delays were applied, to {found.cells_with_delays} cells and "
                f"{found.wires_with_delays} wires, at a period of {found.period_ns:g} ns."
                + (f" The SDF's {found.timing_checks} timing checks were not run." if found.timing_checks else "")
            )
        remarks(result.notes, result.warnings)
        print(f"The netlist and the log are in {result.folder}\n")

    if simulator == "verilator" and (netlist or cell_models or sdf or delays):
        raise InputError("Verilator has neither X nor delays, so these options need Icarus: leave out --simulator")
    if (netlist or sdf) and chip.lower() == "all":
        raise InputError(f"{netlist or sdf} is of one chip: name that one")
    job = partial(flows.gatesim, liberty=liberty, simulator=simulator or "verilator", netlist=netlist)
    job = partial(job, cell_models=cell_models or (), sdf=sdf, delays=delays, period=period, timer=timer)
    run_flow(chip, job, output, tell, as_json, settings=settings)
