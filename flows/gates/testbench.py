"""The top level under a chip's cocotb bench: its analog section around an instance of the Verilog under test."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from amaranth.hdl import Cat, Instance, Module, Signal
from amaranth.lib import wiring

from ...rtl import netlist
from ...rtl.core import Core
from ...rtl.reset import add_reset
from ...rtl.twin import Twin
from ...sim.bench.chip import Chip
from ...sim.chips import get_specification
from ...sim.engines.harness import WORD_BITS
from ..verilog.rtlil import through_yosys, to_rtlil
from .simulators import Verdict, run_cocotb


class _UnderTest(wiring.Component):
    """A core's ports, with the module of that name behind them."""

    def __init__(self, name: str, core: Core, clk: Signal, rst_n: Signal) -> None:
        self.ports = core.ports
        self._name, self._clk, self._rst_n = name, clk, rst_n
        super().__init__(dict(core.signature.members))

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        ports = [("i" if port.role.is_input else "o", port.name, getattr(self, port.name)) for port in self.ports]
        m.submodules.under_test = Instance(self._name, *ports, i_clk=self._clk, i_rst_n=self._rst_n)
        return m


def _testbench(chip: Chip) -> str:
    m = Module()
    clk = Signal()
    rst_n = Signal()
    add_reset(m, clk, rst_n)
    core: Any = _UnderTest(chip.name, netlist.for_ports(chip.core()), clk, rst_n)
    m.submodules.twin = twin = Twin(core, chip.analog())
    design = replace(chip, loop=None).design(twin)
    driven = Cat(getattr(core, port.name) for port in core.ports if not port.role.is_input)
    pins = Signal(WORD_BITS * len(design.inputs))
    observed = Signal(64)
    outputs = Signal(len(driven))
    m.d.comb += [signal.eq(pins.word_select(index, WORD_BITS)) for index, signal in enumerate(design.inputs.values())]
    m.d.comb += [observed.eq(Cat(design.outputs.values())), outputs.eq(driven)]
    return through_yosys(to_rtlil(m, "bench", [clk, rst_n, pins, observed, outputs]))


def run_bench(chip: Chip, folder: Path, sources: list[str], simulator: str, *, coverage: bool = False) -> list[Verdict]:
    """Runs the chip's bench on ``sources``. With ``coverage``, Verilator leaves `coverage.dat` in ``folder``."""
    (folder / "bench.v").write_text(_testbench(chip))
    verdicts = run_cocotb(
        folder,
        ["bench.v", *sources],
        "bench",
        "nickeltwin.flows.gates.cocotb_tests",
        simulator=simulator,
        env={"NICKELTWIN_CHIP": chip.name},
        flags=["--coverage-line", "--coverage-toggle"] if coverage else [],
    )
    names = [check.name for check in get_specification(chip.name).checks() if check.bench]
    ran = [Verdict(name, verdict.passed, verdict.detail) for name, verdict in zip(names, verdicts, strict=False)]
    return ran + [Verdict(name, False, "not run") for name in names[len(ran) :]]
