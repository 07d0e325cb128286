"""`simulate --gates`: a whole charge with the mapped netlist in the place of the core."""

import tempfile
from dataclasses import replace
from functools import lru_cache, partial
from pathlib import Path

from amaranth.hdl import Cat, ClockSignal, Fragment, Module, Mux, Signal, Value
from amaranth.lib import wiring

from ...base.errors import InputError, MissingTool, ToolError
from ...base.files import PathLike
from ...base.quantities import Quantity
from ...rtl import introspect
from ...rtl.blocks.timer import Timer
from ...rtl.component import Platform
from ...rtl.reset import RELEASE_CLOCKS
from ...sim import engines
from ...sim.battery.scenario import BatteryLike, ScenarioLike
from ...sim.charge.corners import run_with_corners
from ...sim.charge.run import circuit_for, on_rtl, run_charge
from ...sim.chips import get_chip
from ...sim.circuit.own_parts import PartsLike, Pins
from ...sim.circuit.settings import Settings
from ...sim.dut.chip import Chip
from ...sim.dut.options import Options, plottable
from ...sim.jobs.review import reviewed
from ...sim.jobs.simulate import scenario_of
from ...sim.results import Result
from ..verilog.rtlil import cached_yosys
from .gatesim import mapped_gates
from .netlists import Net, Netlist
from .structure import TOP, structural
from .synthesis import read_library

HANDED = (
    "Across idle stretches the timers' flip-flops were set from the RTL's. Every other clock was stepped on the "
    "gates, each conversion among them. --every-cycle steps them all."
)
# As RTLIL, so that the harness does not take it for a register that keeps the design busy.
_FLIP_FLOP = (
    "module \\flip_flop\n wire input 1 \\clk\n wire input 2 \\d\n wire output 3 \\q\n"
    " process $p\n sync posedge \\clk\n update \\q \\d\n end\nend\n"
)


@plottable
def simulate_gates(
    chip: str,
    *,
    liberty: PathLike | None = None,
    chemistry: str | None = None,
    cells: int | None = None,
    capacity: Quantity | None = None,
    rate: Quantity | None = None,
    current: Quantity | None = None,
    soc: Quantity | None = None,
    ambient: Quantity | None = None,
    noise: Quantity | None = None,
    seed: int | None = None,
    duration: Quantity | None = None,
    supply: Quantity | None = None,
    battery: BatteryLike | None = None,
    scenario: ScenarioLike | None = None,
    parts: PartsLike | None = None,
    pins: Pins | None = None,
    settings: Settings | None = None,
    options: Options | None = None,
) -> Result:
    """`sim.simulate`, on the core mapped to generic gates or to a Liberty file's, with no delays.

    The RTL runs the same charge, and it is an error if any change of phase or the stop comes on another clock.
    """
    described, case, options = get_chip(chip), scenario_of(locals()), options or Options()
    if engines.choose(options.engine) == "python":
        if options.engine == "python":
            raise InputError("the Python engine cannot run gates: leave out --engine")
        raise MissingTool("--gates needs a C++ compiler: install g++ or clang++, or set CXX")
    if options.vcd_window:
        raise InputError("a VCD window shows the RTL's registers: leave out --vcd-window or --gates")
    rtl = on_rtl(described, settings)
    wanted = run_charge(rtl, case, Options())
    on_gates, about = _prepared(described, liberty, read_library(liberty), hands_over=not options.every_cycle)
    result = run_with_corners(on_rtl(on_gates, settings), case, options, corners_on=rtl)
    if (result.stop, result.phases) != (wanted.stop, wanted.phases):
        raise ToolError(f"the gates part from the RTL: {_parting(result, wanted)}. `prove` can show where")
    result.notes.append("There is no evidence, because mapping removes the nets that give it: leave out --gates.")
    if result.ranges and result.ranges["runs"]:
        result.notes.append("The corners of the battery's bounds were run on the RTL.")
    how = "Every clock was stepped." if options.every_cycle else HANDED
    result.notes.append(f"On {about}, every change of phase came on the RTL's clock. {how}")
    return reviewed(result, circuit_for(described, case, settings))


@lru_cache(maxsize=8)
def _prepared(chip: Chip, liberty: PathLike | None, content: bytes, *, hands_over: bool) -> tuple[Chip, str]:
    """``content`` is the library's, so that one which has changed is mapped again."""
    with tempfile.TemporaryDirectory() as scratch:
        mapped, gates = mapped_gates(chip, liberty, Path(scratch))
    return gate_chip(chip, gates, hands_over=hands_over), f"{len(gates.cells)} cells of {mapped.library}"


def _parting(result: Result, wanted: Result) -> str:
    def told(run: Result) -> list[str]:
        stop = f"{run.stop.reason} as the reason" if run.stop else "no stop"
        return [*(f"{start.phase} at {start.start_s:.6f} s" for start in run.phases), stop]

    pairs = zip(told(result), told(wanted), strict=False)
    return next(f"they have {own} where it has {its}" for own, its in pairs if own != its)


def gate_chip(chip: Chip, gates: Netlist, *, hands_over: bool) -> Chip:
    return replace(chip, core=partial(_GateCore, chip, gates, hands_over), loop=None)


class _GateCore(wiring.Component):
    """A core's ports, with gates behind them.

    To hand over, the RTL runs beside the gates on the same inputs, so that the harness can see when it idles. On the
    clock after a skip, the timers' flip-flops read as the RTL's do, and the gates count on from there.
    """

    def __init__(self, chip: Chip, gates: Netlist, hands_over: bool) -> None:
        self._chip, self._gates, self._hands_over = chip, gates, hands_over
        self.ports = chip.ports
        self.skipping = Signal()
        super().__init__(dict(introspect.for_ports(chip.core()).signature.members))

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        inputs = {port.name: Value.cast(getattr(self, port.name)) for port in self.ports if port.role.is_input}
        outputs = {port.name: Value.cast(getattr(self, port.name)) for port in self.ports if not port.role.is_input}
        gates = self._gates
        if self._hands_over:
            core = self._chip.core()
            m.submodules.rtl = rtl = Fragment.get(core, None)
            m.d.comb += [getattr(core, name).eq(value) for name, value in inputs.items()]
            timers = {id(timer.count) for timer in introspect.instances(rtl, Timer)}
            counts = {
                ".".join((*path, each.name)): each for path, each in introspect.registers(rtl) if id(each) in timers
            }
            gates = _cut(gates, [gates.names[f"{name}[{bit}]"] for name, n in counts.items() for bit in range(len(n))])
            skipped = Signal()
            pins = ("i", "clk", ClockSignal()), ("i", "d", self.skipping), ("o", "q", skipped)
            m.submodules.skipped = introspect.Netlist("flip_flop", _FLIP_FLOP, *pins)
            outputs["counted"] = counted = Signal(len(Cat(counts.values())))
            inputs["count"] = Mux(skipped, Cat(counts.values()), counted)
        inputs |= {"clk": ClockSignal(), "rst_n": Value.cast(1)}
        source = _rtlil(gates, *({name: len(port) for name, port in ports.items()} for ports in (inputs, outputs)))
        ports = [(way, name, port) for way, some in (("i", inputs), ("o", outputs)) for name, port in some.items()]
        m.submodules.gates = introspect.Netlist(TOP, source, *ports)
        return m


def _cut(gates: Netlist, nets: list[Net]) -> Netlist:
    """These nets leave by the port `counted`, and whatever read them reads the port `count`."""
    used = (net for cell in gates.cells for bits in cell.pins.values() for net in bits if isinstance(net, int))
    first = 1 + max(*used, *(net for net in gates.names.values() if isinstance(net, int)))
    leaving: dict[Net, Net] = {net: first + index for index, net in enumerate(nets)}
    cells = [
        replace(cell, pins=cell.pins | {pin: [leaving.get(n, n) for n in cell.pins[pin]] for pin in gates.driven(cell)})
        for cell in gates.cells
    ]
    ports = gates.ports | {"counted": list(leaving.values()), "count": nets}
    return replace(gates, cells=cells, ports=ports, inputs=gates.inputs | {"count"})


def _rtlil(gates: Netlist, inputs: dict[str, int], outputs: dict[str, int]) -> str:
    """The gates as they stand when their own reset has run its course, which is where the RTL starts."""
    text = "".join(structural(gates, inputs, outputs, None))
    script = f"""
        read_verilog gates.v; hierarchy -top {TOP}; proc; flatten -noscopeinfo; opt_clean -purge; async2sync
        sim -q -zinit -clock clk -resetn rst_n -rstlen 1 -n {1 + RELEASE_CLOCKS} -w
        setattr -mod -unset top; write_rtlil gates.il
    """
    return cached_yosys(script, {"gates.v": text.encode()}, "gates.il")[0]
