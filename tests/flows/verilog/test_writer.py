"""The writer on designs that no chip has: random ones, against Amaranth's own simulator."""

import operator
import random
from pathlib import Path

import pytest
from amaranth.hdl import (
    Array,
    Assert,
    Cat,
    ClockDomain,
    Const,
    Format,
    Instance,
    Module,
    Mux,
    Print,
    ResetSignal,
    Shape,
    Signal,
)
from amaranth.lib import memory
from amaranth.sim import Simulator

from nickeltwin.base import ToolError
from nickeltwin.base.tools import run
from nickeltwin.flows.gates.verilator import verilator
from nickeltwin.flows.verilog.writer import write

BINARY = [
    getattr(operator, name) for name in ("add", "sub", "mul", "and_", "or_", "xor", "eq", "ne", "lt", "le", "gt", "ge")
]
UNARY = [
    operator.neg,
    operator.invert,
    abs,
    *map(operator.methodcaller, ("any", "all", "xor", "as_signed", "as_unsigned")),
]


def shape(chance):
    return Shape(chance.choice((1, 1, 2, 3, 5, 8, 13)), chance.random() < 0.4)


def expression(chance, leaves, depth):
    def inner():
        return expression(chance, leaves, depth - chance.choice((1, 1, 2)))

    if depth <= 0:
        return chance.choice(leaves) if chance.random() < 0.75 else Const(chance.randint(-40, 40), shape(chance))
    value, kind = inner(), chance.randrange(12)
    if kind < 5:
        return chance.choice(BINARY)(value, inner())
    if kind < 8:
        return chance.choice(UNARY)(value)
    if kind == 8:
        start = chance.randrange(len(value))
        return value[start : chance.randint(start + 1, len(value))]
    if kind == 9:
        return chance.choice((value << chance.randrange(4), value >> chance.randrange(6), value.replicate(2)))
    return Cat(value, inner()) if kind == 10 else Mux(value, inner(), inner())


def statements(chance, m, domain, targets, leaves, depth):
    for _ in range(chance.randint(0 if depth < 2 else 2, 3)):
        kind, target = chance.randrange(4) if depth else 0, chance.choice(targets)
        if kind < 2:
            m.d[domain] += (target[-1] if kind else target).eq(expression(chance, leaves, 2) + chance.choice(leaves))
        elif kind == 2:
            for branch in [m.If, *[m.Elif] * chance.randrange(3)]:
                with branch(expression(chance, leaves, 1).any()):
                    statements(chance, m, domain, targets, leaves, depth - 1)
            with m.Else():
                statements(chance, m, domain, targets, leaves, depth - 1)
        else:
            with m.Switch(Cat(chance.choice(leaves), chance.choice(leaves))[:2]):
                for codes in (chance.sample(range(4), chance.randint(1, 2)) for _ in range(3)):
                    with m.Case(*codes):
                        statements(chance, m, domain, targets, leaves, depth - 1)
                with m.Default():
                    statements(chance, m, domain, targets, leaves, depth - 1)


def design(seed):
    chance, m = random.Random(seed), Module()

    def signals(stem, count):
        return [Signal(shape(chance), name=f"{stem}{index}") for index in range(count)]

    inputs, plain, decided, registers = signals("i", 6), signals("p", 60), signals("d", 5), signals("r", 5)
    undriven = Signal(3, init=5)
    m.d.comb += [each.eq(expression(chance, [*inputs, undriven], 4)) for each in plain]
    m.d.comb += [each.eq(inputs[0]) for each in decided[:2]]
    m.submodules.inner = inner = Module()
    inner.d.sync += [each.eq(each) for each in registers]
    for _ in range(4):
        statements(chance, m, "comb", decided[:3], inputs + registers, 2)
        statements(chance, inner, "sync", registers, inputs + decided[:3] + registers, 2)
    m.d.comb += [each.eq(decided[2] - decided[1]) for each in decided[3:]]
    return m, inputs, [*plain, *decided, *registers]


@pytest.mark.parametrize("seed", [*range(2), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(2, 16))])
def test_widths_signs_and_branches_come_out_as_in_amaranth(seed, needs):
    needs("iverilog")
    (m, inputs, outputs), chance, expected = design(seed), random.Random(seed), []
    rows = [
        [chance.choice((0, -1, 1 << len(i) - 1, chance.getrandbits(13))) % 2 ** len(i) for i in inputs]
        for _ in range(60)
    ]

    async def drive(context):
        for row in rows:
            context.set(Cat(inputs), Const.cast(Cat(map(Const, row, map(len, inputs)))).value)
            expected.append(" ".join(str(context.get(output)) for output in outputs))
            await context.tick()

    simulator = Simulator(m)
    simulator.add_clock(1e-6)
    simulator.add_testbench(drive)
    simulator.run()

    m, inputs, outputs = design(seed)
    Path("dut.v").write_text(write(m, "dut", {signal.name: signal for signal in (*inputs, *outputs)}).text)
    show = f'#1 $display("{" ".join(["%0d"] * len(outputs))}", {", ".join(f"dut.{o.name}" for o in outputs)});'
    steps = ["".join(f"{i.name} = {code}; " for i, code in zip(inputs, row, strict=True)) + show for row in rows]
    Path("bench.v").write_text(
        f"module bench; reg clk = 0, rst = 0; {''.join(f'reg [{len(i) - 1}:0] {i.name}; ' for i in inputs)}\n"
        f"dut dut (.clk(clk), .rst(rst), {', '.join(f'.{i.name}({i.name})' for i in inputs)});\n"
        f"initial begin #1 rst = 1; #1 rst = 0; {' clk = 1; #1 clk = 0; '.join(steps)} end endmodule"
    )
    run(["iverilog", "-g2005", "-o", "bench.vvp", "bench.v", "dut.v"])
    for shown, wanted in zip(run(["vvp", "bench.vvp"]).stdout.splitlines(), expected, strict=True):
        names = (output.name for output in outputs)
        assert [row for row in zip(names, shown.split(), wanted.split(), strict=True) if row[1] != row[2]] == []
    assert "WIDTH" not in verilator(["--lint-only", "dut.v"], Path.cwd(), check=False).stdout


@pytest.mark.parametrize(
    ("named", "build"),
    [
        ("the operator //", lambda m, a, o: o.eq(a // 3)),
        ("a shift by a signal", lambda m, a, o: o.eq(a << a)),
        ("bit_select", lambda m, a, o: o.eq(a.bit_select(a, 1))),
        ("an Array", lambda m, a, o: o.eq(Array([1, 2, 3])[a])),
        ("an assignment to a Concat", lambda m, a, o: Cat(o, Signal()).eq(a)),
        ("Property", lambda m, a, o: Assert(a, Format("{}", a))),
        ("ResetSignal", lambda m, a, o: o.eq(ResetSignal())),
        ("read nothing", lambda m, a, o: [o[0].eq((a << 2)[0]), o[1].eq(1)]),
        ("two modules or domains", lambda m, a, o: m.d.sync.__iadd__(o[0].eq(a)) and o[1].eq(a)),
        ("falling", lambda m, a, o: setattr(m.domains, "sync", ClockDomain("sync", clk_edge="neg")) or []),
        ("Print", lambda m, a, o: Print(a)),
        ("o depends on itself", lambda m, a, o: o.eq(o + a)),
        (
            "a MemoryInstance",
            lambda m, a, o: setattr(m.submodules, "x", memory.Memory(shape=1, depth=2, init=[])) or [],
        ),
        ("Instance", lambda m, a, o: setattr(m.submodules, "x", Instance("cell")) or []),
        ("the clock domain other", lambda m, a, o: m.d.other.__iadd__(o.eq(a)) and []),
        ("which has no reset", lambda m, a, o: m.d.sync.__iadd__((r := Signal(reset_less=True)).eq(a)) and o.eq(r)),
    ],
)
def test_what_it_has_no_form_for_is_refused_by_name(named, build):
    m, a, o = Module(), Signal(2), Signal(2)
    m.d.comb += build(m, a, o)
    with pytest.raises(ToolError, match=named):
        write(m, "dut", {"a": a, "o": o})


def test_a_keyword_is_no_name():
    m, a, o, word = Module(), Signal(), Signal(), Signal(name="event")
    m.d.comb += [word.eq(~a), o.eq(word)]
    assert "assign event_b = ~a;" in write(m, "dut", {"a": a, "o": o}).text


def test_two_modules_never_share_a_name():
    m = Module()
    m.submodules.p, m.submodules.p_q = (inner := Module()), Module()
    inner.submodules.q = Module()
    with pytest.raises(ToolError, match="both be dut_p_q"):
        write(m, "dut", {})
