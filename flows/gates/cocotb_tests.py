"""The cocotb bench: a chip's checks, run through the ports of its Verilog, whether that is RTL or gates.

The simulator imports this module. `NICKELTWIN_CHIP` names the chip, and the top level is the one that
`testbench` writes: the analog section around the core under test.
"""

import os
from typing import Any

import cocotb
from cocotb.clock import Clock
from cocotb.simtime import get_sim_time
from cocotb.task import bridge, resume
from cocotb.triggers import First, Timer

from ...rtl.reset import RELEASE_CLOCKS
from ...sim.bench.rig import Rig
from ...sim.chips import get_chip, get_specification
from ...sim.engines.harness import WORD_BITS
from ...sim.verify.measurements import Check

_PERIOD = 2  # Simulator steps. Inputs change, and outputs are read, while the clock is low.
_WORD = (1 << WORD_BITS) - 1
_CHIP = get_chip(os.environ["NICKELTWIN_CHIP"])
_LAYOUT = _CHIP.design().layout


class CocotbEngine:
    """The engine interface, called from a bridged thread. Each new one resets the design."""

    def __init__(self, dut: Any) -> None:
        self._dut = dut
        self._pins = 0
        self._observed: int | None = None

    def set(self, index: int, code: int) -> None:
        shift = index * WORD_BITS
        self._pins = self._pins & ~(_WORD << shift) | (code & _WORD) << shift

    def advance(self, clocks: int, watch: int) -> tuple[int, int]:
        return resume(self._advance)(clocks, watch)

    def probe(self) -> int:
        raise NotImplementedError("the bench sees only ports")

    async def _advance(self, clocks: int, watch: int) -> tuple[int, int]:
        dut = self._dut
        dut.pins.value = self._pins
        if self._observed is None:
            dut.rst_n.value = 0
            await Timer(_PERIOD, "step")
            self._read()  # One clock, so that a register without a reset cannot flush its X.
            dut.rst_n.value = 1
            await Timer(RELEASE_CLOCKS * _PERIOD, "step")
        before, start = self._read(), get_sim_time("step")
        done = 0
        while done < clocks and not (self._read() ^ before) & watch:
            await First(Timer((clocks - done) * _PERIOD, "step"), dut.observed.value_change)
            if (get_sim_time("step") - start) % _PERIOD:
                await Timer(1, "step")
            done = int(get_sim_time("step") - start) // _PERIOD
        return done, self._read()

    def _read(self) -> int:
        outputs = self._dut.outputs.value
        assert outputs.is_resolvable, f"an output is X or Z after reset: {outputs}"
        self._observed = int(self._dut.observed.value)
        return self._observed


@cocotb.test()
@cocotb.parametrize(check=[check for check in get_specification(_CHIP.name).checks() if check.bench])
async def data_sheet(dut: Any, check: Check) -> None:
    dut.rst_n.value = 1
    Clock(dut.clk, _PERIOD, "step", impl="gpi").start(start_high=False)
    await Timer(_PERIOD, "step")
    result = await bridge(check.run)(Rig(_CHIP, _LAYOUT, lambda: CocotbEngine(dut)))
    assert result.passed, f"expected {result.expected}, measured {result.measured}"
