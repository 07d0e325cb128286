"""Building a design under Icarus or Verilator, running a cocotb module on it, and reading the verdicts."""

import os
import shutil
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from importlib.metadata import version
from itertools import chain
from pathlib import Path
from xml.etree import ElementTree

from ...base import tools
from ...base.cache import cached
from ...base.errors import MissingTool, ToolError, unknown
from .verilator import compile_model, verilator

SIMULATORS = ("verilator", "icarus")
Coverage = tuple[str, Sequence[str]]
"""The one source in which Verilator counts, and its flags for what to count."""
ICARUS_CURE = "install Icarus Verilog (on Debian: apt install iverilog)"


@dataclass(frozen=True)
class Verdict:
    """``detail`` says what went wrong, and ``measured`` what a check of a figure found."""

    name: str
    passed: bool
    detail: str = ""
    measured: str = ""


def require_simulator(simulator: str) -> None:
    if simulator not in SIMULATORS:
        raise unknown("simulator", simulator, SIMULATORS)
    if simulator == "icarus":
        tools.require("iverilog", ICARUS_CURE)


def run_cocotb(
    folder: Path,
    sources: Sequence[str],
    top: str,
    module: str,
    *,
    simulator: str,
    env: Mapping[str, str],
    coverage: Coverage | None = None,
) -> list[Verdict]:
    """Works in ``folder``, where ``sources`` lie, and leaves `simulation.log` and `results.xml` there."""
    from cocotb_tools import config
    from find_libpython import find_libpython

    require_simulator(simulator)
    libpython = os.environ.get("LIBPYTHON_LOC") or find_libpython()
    if not libpython:
        raise MissingTool("cocotb needs Python's shared library: install it (on Debian: apt install libpython3-dev)")
    built = _built(folder, sources, top, simulator, coverage)
    command = ["vvp", "-n", "-m", config.lib_entry("vpi", "icarus"), built] if simulator == "icarus" else [built]

    results = folder / "results.xml"
    results.unlink(missing_ok=True)
    environment = {
        "GPI_USERS": f"{libpython};{config.pygpi_entry_point()}",
        "PYGPI_PYTHON_BIN": sys.executable,
        "PYTHONPATH": os.pathsep.join(sys.path),
        "COCOTB_TOPLEVEL": top,
        "COCOTB_TEST_MODULES": module,
        # Left to itself, it has pytest rewrite every module that is imported, NumPy's too, which takes seconds.
        "COCOTB_REWRITE_ASSERTION_FILES": f"{module.rpartition('.')[2]}.py",
        "COCOTB_RESULTS_FILE": results.name,
        "COCOTB_RANDOM_SEED": "1",
        "COCOTB_ANSI_OUTPUT": "0",
        **env,
    }
    log = tools.run(command, folder, env=environment, check=False).stdout
    (folder / "simulation.log").write_text(log)
    return read_results(results, log)


def _built(folder: Path, sources: Sequence[str], top: str, simulator: str, coverage: Coverage | None) -> Path:
    """The simulator's program for these sources, from the cache if it has seen them."""
    from cocotb_tools import config

    covered, flags = coverage or ("", ())
    texts = {name: (folder / name).read_text(encoding="utf-8") for name in sources}

    def build(scratch: Path) -> Path:
        for name, text in texts.items():
            (scratch / name).write_text(text, encoding="utf-8")
        if simulator == "icarus":
            tools.run(["iverilog", "-g2012", "-gspecify", "-s", top, "-o", "model.vvp", *sources], scratch)
            return scratch / "model.vvp"
        uncovered = "".join(f'coverage_off -file "{name}"\n' for name in sources if name != covered)
        (scratch / "ports.vlt").write_text(f'`verilator_config\npublic_flat_rw -module "{top}" -var "*"\n{uncovered}')
        options = ["--cc", "--vpi", "--prefix", "Vtop", "--top-module", top, "-Wno-fatal", "-Wno-lint", "--no-timing"]
        verilator(
            [*options, "--timescale", "1ns/1ps", "--output-split-cfuncs", "500", *flags, "ports.vlt", *sources], scratch
        )
        link = ["-L", config.libs_dir, "-Xlinker", "-rpath", "-Xlinker", config.libs_dir, "-lcocotbvpi_verilator"]
        main = config.share_dir / "lib" / "verilator" / "verilator.cpp"
        return compile_model(scratch, main, [f"-DVM_COVERAGE={bool(covered):d}", *link])

    if simulator == "icarus":
        tool = [tools.run(["iverilog", "-V"], check=False).stdout.partition("\n")[0], str(shutil.which("vvp"))]
    else:
        tool = [version("verilator"), version("cocotb"), str(config.libs_dir)]
    return cached(
        [*chain(*texts.items()), top, covered, *flags, *tool, Path(__file__).read_text(encoding="utf-8")], build
    )


def read_results(path: Path, log: str) -> list[Verdict]:
    """A simulator's exit status says nothing of the tests: only this file counts. A skipped test has not passed."""
    try:
        cases = list(ElementTree.parse(path).iter("testcase"))
    except (OSError, ElementTree.ParseError):
        cases = []
    if not cases:
        raise ToolError(f"the simulation ran no test: {tools.complaint(log)}")
    verdicts = []
    for case in cases:
        trouble = next((child for child in case if child.tag in ("failure", "error", "skipped")), None)
        detail = "" if trouble is None else (trouble.get("message") or trouble.tag).splitlines()[0]
        verdicts.append(Verdict(case.get("name", ""), trouble is None, detail))
    return verdicts
