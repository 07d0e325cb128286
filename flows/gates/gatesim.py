"""`gatesim`: a chip's cocotb bench on its gate netlist."""

import shutil
import tempfile
from dataclasses import dataclass
from pathlib import Path

from ...base.files import PathLike, new_files
from ...sim.chips import get_chip
from .simulators import Verdict, require_simulator
from .synthesis import MODELS, NETLIST, map_to_gates
from .testbench import run_bench


@dataclass(frozen=True)
class GateSimulation:
    """``folder`` has the netlist, the bench's top level, the simulator's log and cocotb's results."""

    chip: str
    simulator: str
    library: str
    cells: int
    passed: bool
    tests: list[Verdict]
    folder: str


def gatesim(
    chip: str, *, liberty: PathLike | None = None, simulator: str = "verilator", output: PathLike | None = None
) -> GateSimulation:
    """Maps the core to generic gates, or to a Liberty file's, and runs its bench. Icarus also finds any X."""
    described = get_chip(chip)
    require_simulator(simulator)
    folder = Path("build", "gatesim", described.name) if output is None else Path(output)
    with new_files(folder) as draft, tempfile.TemporaryDirectory() as scratch:
        work = Path(scratch)
        mapped = map_to_gates(described, liberty, work)
        tests = run_bench(described, work, [NETLIST, MODELS], simulator)
        for name in (NETLIST, MODELS, "bench.v", "simulation.log", "results.xml"):
            shutil.copy(work / name, draft)
    passed = all(test.passed for test in tests)
    cells = sum(mapped.cells.values())
    return GateSimulation(described.name, simulator, mapped.library, cells, passed, tests, str(folder))
