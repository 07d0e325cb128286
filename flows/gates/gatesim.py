"""`gatesim`: a chip's cocotb testbench on a gate netlist, ours or anybody's, with or without delays."""

import math
import os
import shutil
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from ...base.errors import InputError, in_range
from ...base.files import PathLike, new_files, read_bytes, refuse_overwriting
from ...base.quantities import Quantity
from ...base.text import decode
from ...sim.chips import CHIP_NAMES, get_chip
from ...sim.circuit.circuit import Application
from ...sim.circuit.settings import Settings
from ...sim.dut.chip import Chip
from ..verilog.export import timer_suffix
from .cells import derived_models, read_models, yosys_models
from .delays import Delays, longest_path, match
from .netlists import Netlist, read_netlist, require_ports, some_of
from .sdf import KINDS, Sdf, parse_sdf
from .shapes import Shape, core_shape, wrapper_shape
from .simulators import Verdict, require_simulator
from .synthesis import NETLIST, Mapped, library_title, map_to_gates, read_library
from .testbench import KEPT, ripple_nets, run_testbench, tests_for
from .timing import SDF, estimate_delays

APPLIED = "The SDF's delays apply to this netlist"
FITS = "No path of the SDF's delays outlasts the clock"
_MOST_LOST = 0.02
SKIPPED = (
    "For the time limits, the testbench fills the timer's first 29 stages by forcing carries into them, and counts the "
    "ticks that it has skipped. Each step of the last five then comes from a true tick, through the whole chain."
)
UNCHECKED = (
    "Icarus runs no timing check: not setup, hold, recovery, removal, pulse width or period. A late signal shows "
    "only if it makes an output differ, so this does not replace static timing."
)


@dataclass(frozen=True)
class Annotation:
    """``applied`` and ``not_applied`` count the SDF's entries. ``timing_checks`` are in it too, and none is run."""

    applied: int
    not_applied: int
    cells_with_delays: int
    wires_with_delays: int
    timing_checks: int
    period_ns: float
    longest_path_ns: float | None


@dataclass(frozen=True)
class GateSimulation:
    """``folder`` has the netlist, the testbench's sources, the simulator's log and cocotb's results."""

    chip: str
    simulator: str
    library: str
    cells: int
    passed: bool
    tests: list[Verdict]
    folder: str
    top: str = ""
    delays: Annotation | None = None
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def gatesim(
    chip: str,
    *,
    liberty: PathLike | None = None,
    simulator: str = "verilator",
    netlist: PathLike | None = None,
    cell_models: PathLike | Sequence[PathLike] = (),
    sdf: PathLike | None = None,
    delays: bool = False,
    period: Quantity | None = None,
    timer: str = "synchronous",
    settings: Settings | None = None,
    output: PathLike | None = None,
) -> GateSimulation:
    """Runs the chip's testbench on ``netlist``, or on the core mapped to generic gates or to a Liberty file's.

    The cells are those of ``cell_models``, and then of ``liberty``. Their delays are those of ``sdf``, or with
    ``delays`` OpenSTA's from ``liberty``, under a clock of ``period`` ns. With any of these files or delays the
    simulator is Icarus, which also finds any X. ``settings`` are those that a Tiny Tapeout wrapper was exported with.
    """
    described = get_chip(chip).with_timer(timer)
    model_files = [cell_models] if isinstance(cell_models, str | os.PathLike) else list(cell_models)
    period = None if period is None else in_range("the period", period, 0.1, 1e6, "ns")
    _refuse_mixtures(liberty, netlist, model_files, sdf, delays, period)
    if simulator == "verilator" and (delays or model_files or sdf is not None or netlist is not None):
        simulator = "icarus"
    require_simulator(simulator)
    circuit = described.circuit(Application(), settings or {})
    folder = Path("build", "gatesim", described.name + timer_suffix(described)) if output is None else Path(output)
    kept = [*KEPT, *([NETLIST] if netlist is None else []), *([SDF] if delays else [])]
    refuse_overwriting([folder / name for name in kept], [liberty, netlist, sdf, *model_files])
    stated = None if sdf is None else parse_sdf(decode(read_bytes(sdf, limit_mb=100), sdf, form="SDF"), str(sdf))

    with new_files(folder) as draft, tempfile.TemporaryDirectory() as scratch:
        work, title = Path(scratch), "the mapped netlist" if netlist is None else str(netlist)
        if netlist is None:
            map_to_gates(described, liberty, work)
        gates = _read(described, work / NETLIST if netlist is None else netlist, title, liberty, model_files)
        if "ui_in" in gates.ports and described.ripples:
            raise InputError(f"{title} is a Tiny Tapeout wrapper, whose timer is synchronous: leave out --timer")
        shape = wrapper_shape(described, circuit) if "ui_in" in gates.ports else core_shape(described)
        shape = shape if period is None else replace(shape, period_ns=period)
        further = require_ports(gates, title, shape.inputs, shape.outputs)
        notes = _remarks(described, shape, gates, simulator)
        warnings = [f"These further inputs are held low: {some_of(further)}."] if further else []
        if delays and liberty is not None:
            stated = parse_sdf(estimate_delays(gates, liberty, work), SDF)
            notes.append("The delays are OpenSTA's from the library alone, with no wires.")

        matched, annotation, tests = None, None, []
        if stated:
            matched = match(stated, gates)
            annotation, tests = _judge(stated, matched, gates, shape)
            notes.append(UNCHECKED)
            warnings += _sdf_warnings(stated, matched, gates, bool(model_files))
        if tests and not tests[0].passed:
            tests += [Verdict(name, False, "not run") for name in tests_for(described, shape, gates, simulator)]
        else:
            tests += run_testbench(described, shape, gates, work, simulator, delays=matched)
        for name in kept:
            if (work / name).exists():
                shutil.copy(work / name, draft)
            else:  # So that nothing of an earlier run passes for this one's.
                (draft / name).touch()
    library = ", ".join(Path(path).name for path in model_files) or library_title(liberty)
    passed = all(test.passed for test in tests)
    found = (described.name, simulator, library, len(gates.cells), passed, tests, str(folder), gates.top)
    return GateSimulation(*found, annotation, notes, warnings)


def _refuse_mixtures(
    liberty: PathLike | None,
    netlist: PathLike | None,
    model_files: Sequence[PathLike],
    sdf: PathLike | None,
    delays: bool,
    period: float | None,
) -> None:
    if delays and sdf is not None:
        raise InputError("--delays works out an SDF of its own: leave out --delays or --sdf")
    if delays and liberty is None:
        raise InputError("generic gates have no delays: add --liberty FILE, for the corner that you want")
    if model_files and netlist is None and liberty is None:
        raise InputError(
            "--cell-models needs a netlist of those cells: add --netlist FILE, or --liberty FILE to map one"
        )
    if period is not None and not (delays or sdf is not None):
        raise InputError("without delays the period makes no difference: add --sdf FILE or --delays")


def mapped_gates(chip: Chip, liberty: PathLike | None, folder: Path) -> tuple[Mapped, Netlist]:
    """Our own netlist, whose files `map_to_gates` leaves in ``folder``."""
    return map_to_gates(chip, liberty, folder), _read(chip, folder / NETLIST, "the mapped netlist", liberty, ())


def _read(chip: Chip, path: PathLike, title: str, liberty: PathLike | None, model_files: Sequence[PathLike]) -> Netlist:
    text = decode(read_bytes(path, limit_mb=100), path, form="Verilog")
    derived = {} if model_files and liberty is None else derived_models(read_library(liberty), str(liberty))
    models = yosys_models() | derived | (read_models(model_files) if model_files else {})
    cure = "Give each file of the library's models with --cell-models, or its Liberty file with --liberty"
    tops = [f"tt_um_nickeltwin_{chip.name}", chip.name]
    gates = read_netlist(text, title, tops, models, cure=cure)
    if (other := gates.top.removeprefix("tt_um_nickeltwin_")) in set(CHIP_NAMES) - {chip.name}:
        raise InputError(f"{title} is a netlist of the {other.upper()}: run `nickeltwin gatesim {other}` on it")
    if chip.ripple_core and not chip.ripples and ripple_nets(chip.with_timer("ripple"), gates):
        raise InputError(f"{title} has the ripple timer: add --timer ripple")
    return gates


def _remarks(chip: Chip, shape: Shape, gates: Netlist, simulator: str) -> list[str]:
    if chip.ripples and simulator == "icarus" and ripple_nets(chip, gates):
        return [SKIPPED]
    if chip.ripples:
        return ["The time limits and switch 2 were not run: they need Icarus, and nets that are named for the stages."]
    if shape.clocks_a_tick == 1:
        return []
    return [
        f"The wrapper has {shape.clocks_a_tick:,} clocks to a tick, which puts the data-sheet checks and every timer "
        "out of reach. To run those, give a netlist of the core."
    ]


def _judge(stated: Sdf, matched: Delays, gates: Netlist, shape: Shape) -> tuple[Annotation, list[Verdict]]:
    path_ns, end = longest_path(matched, gates)
    counts = (matched.applied, len(matched.unapplied), len(matched.paths), len(matched.wires))
    longest = round(path_ns, 3) if math.isfinite(path_ns) else None
    annotation = Annotation(*counts, stated.timing_checks.total(), shape.period_ns, longest)
    if flaw := _mismatch(matched, shape):
        return annotation, [Verdict(APPLIED, False, flaw)]
    late = f"{path_ns:.3f} ns to {end}, in a period of {shape.period_ns:g} ns" if longest else f"a loop through {end}"
    fits = path_ns < shape.period_ns
    return annotation, [
        Verdict(APPLIED, True, measured=f"{matched.applied} of {matched.applied + len(matched.unapplied)}"),
        Verdict(FITS, fits, "" if fits else late, f"{path_ns:.3f} ns" if fits else ""),
    ]


def _mismatch(matched: Delays, shape: Shape) -> str | None:
    """A few entries may be for what the netlist has left out. Many are another netlist's, whose names overlap."""
    lost = [entry for entry in matched.unapplied if entry.rise_fall]
    total = matched.applied + len(matched.unapplied)
    if unknown := [entry for entry in matched.unapplied if entry.kind not in KINDS]:
        return f"{unknown[0]} is of a kind that cannot be applied, unlike {', '.join(KINDS)}"
    if not matched.applied or len(lost) > _MOST_LOST * total:
        return f"{f'only {matched.applied}' if matched.applied else 'none'} of its {total}: is it this netlist's?"
    slow = (entry for entry in lost if max(entry.rise_fall or ()) >= shape.period_ns)
    return next((f"{entry} outlasts the clock, and names nothing in the netlist" for entry in slow), None)


def _sdf_warnings(stated: Sdf, matched: Delays, gates: Netlist, has_models: bool) -> list[str]:
    warnings = ["The SDF file ends early, so any delays after that point are missing."] if stated.cut_short else []
    if matched.unapplied:
        examples = some_of([str(entry) for entry in matched.unapplied])
        warnings.append(f"These entries of the SDF name nothing in the netlist, or give no delay: {examples}.")
    with_inputs = (cell for cell in gates.cells if len(cell.pins) > len(gates.driven(cell)))
    if matched.applied and (bare := sum(cell.name not in matched.paths for cell in with_inputs)):
        theirs = "keep the delays of their models, which the longest path does not count" if has_models else "have none"
        warnings.append(f"The SDF has no delay through {bare} of the {len(gates.cells)} cells, so those {theirs}.")
    return warnings
