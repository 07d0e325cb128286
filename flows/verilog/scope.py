"""The names within one Verilog module, and which of their bits are read."""

import re
from collections.abc import Iterator
from itertools import count, product
from string import ascii_lowercase
from typing import Any

from amaranth.hdl import Shape, Signal

from ...rtl import netlist
from .tree import Assignment, Node

# Those words of Verilog and SystemVerilog that someone might name a signal.
_KEYWORDS = set(
    """
    always and assert assign assume automatic before begin bind bins bit break buf byte case cell class clocking
    config const context continue cover cross default design disable do edge else end enum event expect export final
    for force function global if import initial inout input inside instance int integer interface join large let
    library local logic matches medium module new nor not null or output package parameter priority program property
    pulldown pullup pure real ref reg release repeat restrict return sequence signed small soft static string strong
    supply0 supply1 table task this time tri type union unique unsigned until use var void wait weak while wire with
    within xor
    """.split()  # noqa: SIM905
)


def _suffixes() -> Iterator[str]:
    yield ""
    for length in count(1):
        yield from (f"_{''.join(letters)}" for letters in product(ascii_lowercase[1:], repeat=length))


class Scope:
    """``aliases`` stand for other signals. ``wires`` has those that expressions needed, each named after ``hint``."""

    def __init__(self) -> None:
        self.names: dict[int, str] = {}
        self.aliases: dict[int, Signal] = {}
        self.constants: dict[str, tuple[str, str, int, int]] = {}
        """For each that is used: its enumeration, its own name in that, its code and its width."""
        self.wires: dict[int, Assignment] = {}
        self.hint = ""
        self._read: dict[int, int] = {}
        self._taken: set[str] = set(_KEYWORDS)

    def reserve(self, wanted: str) -> str:
        stem = re.sub(r"\W", "_", wanted, flags=re.ASCII).strip("_")
        stem = stem if stem[:1].isalpha() else f"signal_{stem}".rstrip("_")
        self._taken.add(name := next(stem + suffix for suffix in _suffixes() if stem + suffix not in self._taken))
        return name

    def add(self, signal: Signal, wanted: str) -> None:
        if id(signal) not in self.names:
            self.names[id(signal)] = self.reserve(wanted)

    def name(self, signal: Signal) -> str:
        return self.names[id(signal)]

    def read(self, signal: Signal, start: int, stop: int) -> str:
        while id(signal) in self.aliases:
            signal = self.aliases[id(signal)]
        self._read[id(signal)] = self._read.get(id(signal), 0) | (1 << stop) - (1 << start)
        return self.name(signal)

    def unread_bits(self, signal: Signal) -> int:
        return (1 << len(signal)) - 1 & ~self._read.get(id(signal), 0)

    def constant(self, like: Any, code: int) -> str | None:
        if (member := netlist.state_names(like).get(code)) is None:
            return None
        enumeration = netlist.enumeration_name(like)
        name = f"{re.sub(r'(?<=[a-z])(?=[A-Z])', '_', enumeration).strip('_')}_{member}".upper()
        self.constants[name] = (enumeration, member, code, len(like))
        return name

    def named_wire(self, node: Node) -> Signal | None:
        name, key = node.detail
        if key not in self.wires and name not in self._taken:
            self.add(wire := Signal(), name)
            self.wires[key] = Assignment(wire, 0, 1, node.operands[0])
        return self.wires[key].target if key in self.wires else None

    def wire_for(self, node: Node, noun: str) -> Signal:
        key = id(node.place or node)  # One value of Amaranth's is a new node wherever it is used.
        if key not in self.wires:
            wire = Signal(Shape(node.width, node.signed))
            self.add(wire, getattr(node.place, "variable", None) or f"{self.hint}_{noun}")
            self.wires[key] = Assignment(wire, 0, node.width, node)
        return self.wires[key].target
