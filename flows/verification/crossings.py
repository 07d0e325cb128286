"""How reset and the asynchronous inputs enter the clock domain, read off the exported Verilog's structure.

No simulation or two-state proof can see metastability, so these look at the flip-flops themselves.
"""

import json
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...base.tools import yosys
from ...sim.bench.chip import Chip
from .solver import Proof

RELEASE = "Every register is on clk's rising edge and reset asynchronously, and the release passes two flip-flops"
NO_INITIAL = "No register has an initial value"
INPUTS = "Each asynchronous input passes two flip-flops before any logic"

Bit = int | str
"""A net's number, or a constant."""


@dataclass(frozen=True)
class _FlipFlop:
    """``reset`` is the net behind any inverters, and the level on it that resets."""

    name: str
    clocked: bool
    d: Bit
    q: Bit
    reset: tuple[Bit, int] | None


class _Netlist:
    def __init__(self, module: dict[str, Any]) -> None:
        self.ports = {name: port["bits"][0] for name, port in module["ports"].items()}
        nets = [(name, net["bits"]) for name, net in module["netnames"].items() if not net["hide_name"]]
        names = {bit: name for name, bits in nets for bit in bits}
        self.initialised = [name for name, net in module["netnames"].items() if "init" in net["attributes"]]
        cells = list(module["cells"].values())
        inverted = {c["connections"]["Y"][0]: c["connections"]["A"][0] for c in cells if c["type"] == "$_NOT_"}
        self.flip_flops: list[_FlipFlop] = []
        self.readers: dict[Bit, list[_FlipFlop | None]] = defaultdict(list)
        """The flip-flops whose D input a net is, and a `None` for each of its other loads."""
        for cell in cells:
            pins = {pin: bits[0] for pin, bits in cell["connections"].items()}
            flip_flop = None
            if "Q" in pins:  # Yosys's names are as in $_DFF_PN0_: the clock's edge, the reset's level, the value.
                kind, reset = cell["type"], None
                if kind.startswith("$_DFF_") and "R" in pins:
                    reset = (pins["R"], int(kind[7] == "P"))
                    while reset[0] in inverted:
                        reset = (inverted[reset[0]], 1 - reset[1])
                clocked = kind.startswith("$_DFF_P") and pins["C"] == self.ports["clk"]
                flip_flop = _FlipFlop(names.get(pins["Q"], "a register"), clocked, pins["D"], pins["Q"], reset)
                self.flip_flops.append(flip_flop)
            for pin in pins.keys() - {"Q", "Y"}:
                self.readers[pins[pin]].append(flip_flop if pin == "D" else None)
        for port in module["ports"].values():
            for bit in port["bits"] if port["direction"] == "output" else ():
                self.readers[bit].append(None)

    def only_flip_flop_on(self, net: Bit) -> _FlipFlop | None:
        (reader, *others) = self.readers[net] or [None]
        return reader if reader and reader.clocked and not others else None


def check_crossings(chip: Chip, folder: Path) -> list[Proof]:
    """A failure's ``witness`` says where it is."""
    read = f"read_verilog {chip.name}.v; hierarchy -top {chip.name}; proc -norom; flatten"
    yosys(f"{read}; techmap; opt_expr; opt_clean; write_json crossings.json", folder)
    netlist = _Netlist(json.loads((folder / "crossings.json").read_text())["modules"][chip.name])
    inputs = [port.name for port in chip.ports if port.role.asynchronous]

    unsafe = []
    for name in inputs:
        first = netlist.only_flip_flop_on(netlist.ports[name])
        unsafe += [] if first and netlist.only_flip_flop_on(first.q) else [name]
    flaws = (
        _release_flaw(netlist),
        *(f"not so for {', '.join(names)}" if names else None for names in (unsafe, netlist.initialised)),
    )
    counts = (f"{len(netlist.flip_flops)} flip-flops", f"{len(inputs)} inputs", f"{len(netlist.flip_flops)} flip-flops")
    return [
        Proof(name, not flaw, not flaw, flaw or f"traced for {count}")
        for name, flaw, count in zip((RELEASE, INPUTS, NO_INITIAL), flaws, counts, strict=True)
    ]


def _release_flaw(netlist: _Netlist) -> str | None:
    direct = [each for each in netlist.flip_flops if each.reset == (netlist.ports["rst_n"], 0)]
    first = next((each for each in direct if each.d in ("0", "1")), None)
    second = first and netlist.only_flip_flop_on(first.q)
    if first is None or second is None or not first.clocked or direct not in ([first, second], [second, first]):
        return f"rst_n resets {len(direct)} flip-flops itself, which are not a chain of two"
    released = (second.q, 1 - int(first.d))
    astray = {
        each.name for each in netlist.flip_flops if each not in direct and not (each.clocked and each.reset == released)
    }
    return f"not so for {', '.join(sorted(astray)[:3])}" if astray else None
