"""The MC33340 with its ripple timer, as an ASIC team takes it."""

import json
import re
import shutil
from pathlib import Path

import pytest

from nickeltwin.base import InputError
from nickeltwin.base.tools import run, yosys
from nickeltwin.flows import export, gatesim, prove
from nickeltwin.flows.formal.crossings import STAGES, TAPS, check_crossings
from nickeltwin.flows.formal.equivalence import prove_equivalence
from nickeltwin.flows.gates.delays import Delays
from nickeltwin.flows.gates.gatesim import mapped_gates
from nickeltwin.flows.gates.shapes import core_shape
from nickeltwin.flows.gates.synthesis import NETLIST, map_to_gates
from nickeltwin.flows.gates.testbench import DISTURBANCES, run_testbench
from nickeltwin.flows.gates.verilator import compile_model, verilator
from nickeltwin.flows.verilog.constraints import constraints
from nickeltwin.flows.verilog.top import top_of
from nickeltwin.sim.chips import get_chip

from figures import quoted, stated, table

slow = pytest.mark.slow
RIPPLE = get_chip("mc33340").with_timer("ripple")
LIMITS_MIN = [71, 106, 141, 177, 212, 247, 283]
SWITCH_1_MS = [8.1, 12.1, 16.2, 20.2, 24.3, 28.3, 32.3]


@slow
@pytest.mark.long
@pytest.mark.full_only("its proofs and its delays have tests of their own")
def test_the_review_measures_it_with_delays_and_finds_it_smaller_and_thriftier(sg13g2, needs, cli):
    needs("iverilog")
    needs("sta")
    libraries = ["--liberty", sg13g2, "--liberty", next(sg13g2.parent.glob("*slow*"))]
    found = json.loads(cli("review", "mc33340", "--timer", "ripple", *libraries, "--json", "-o", "out").stdout)
    assert [item["status"] for item in found["checklist"]] == ["pass"] * 8 + ["not run"] * 2
    synchronous, ripple = found["timers"]
    assert ripple["area_um2"] < synchronous["area_um2"] and ripple["power_uw"] < synchronous["power_uw"] / 2
    assert (found["area_um2"], found["power_uw"]) == (ripple["core_area_um2"], ripple["core_power_uw"])
    page = Path(found["report"]).read_text()
    assert "OpenSTA's delays from sg13g2_stdcell_slow" in page
    measured = {unit: [float(n) for n in re.findall(rf"pass</td><td>([\d.]+) {unit}<", page)] for unit in ("min", "ms")}
    assert measured["min"] == pytest.approx(LIMITS_MIN, abs=0.5)
    assert measured["ms"][:7] == pytest.approx(SWITCH_1_MS, abs=0.06) and len(measured["ms"]) == 8
    limits, costs = table("docs/asic.md", "Stated limit"), table("docs/asic.md", "The timer,")
    assert measured["min"] == stated(*limits["measured, min"])
    assert measured["ms"] == stated(*limits["through switch 1, ms"], *quoted("docs/asic.md", "Switch 2 gives # ms"))
    for cost in found["timers"]:
        keys = ("area_um2", "power_uw", "core_area_um2", "core_power_uw")
        assert [cost[key] for key in keys] == stated(*costs[cost["timer"]])
    assert "PASS: all" in run(["make"], Path("out")).stdout


@slow
@pytest.mark.parametrize("flatten", ["-flatten", ""])
def test_the_constraints_find_every_clock_after_somebody_elses_synthesis(flatten, sg13g2, needs):
    needs("sta")
    shutil.copy(sg13g2, "cells.lib")
    Path("core.v").write_text(top_of(RIPPLE.core, "mc33340").verilog().text)
    Path("core.sdc").write_text(constraints(RIPPLE))
    mapping = "dfflibmap -liberty cells.lib; abc -liberty cells.lib; splitnets; opt_clean -purge"
    yosys(
        f"read_verilog core.v; synth {flatten} -auto-top; {mapping}; write_verilog -noattr -simple-lhs n.v", Path.cwd()
    )
    Path("n.v").write_text(Path("n.v").read_text().replace(" signed ", " "))  # OpenSTA refuses it.
    commands = "read_liberty cells.lib; read_verilog n.v; link_design mc33340; read_sdc core.sdc"
    Path("clocks.tcl").write_text(f"{commands}\ncheck_setup -no_clock -verbose\nreport_clock_properties\n")
    log = run(["sta", "-no_splash", "-exit", "clocks.tcl"]).stdout
    periods = {name: float(period) for name, period in re.findall(r"^(\w+) +([\d.]+) .*generated", log, re.MULTILINE)}
    assert not re.search("no clock|Error", log), log
    assert (len(periods), periods["stage_3"], periods["stage_21"]) == (35, 200, 100)
    with pytest.raises(InputError, match="add --timer ripple"):
        gatesim("mc33340", netlist="n.v", liberty=sg13g2)


@slow
def test_a_switch_whose_enable_comes_after_the_clocks_fall_fails_for_its_runts(needs):
    needs("iverilog")
    gates = mapped_gates(RIPPLE, None, Path.cwd())[1]
    pulsing = [gates.names["charge_timer.bypass.pulsing"]]
    readers = [(cell.name, pin, 0) for cell in gates.cells for pin, nets in cell.pins.items() if nets == pulsing]
    late = Delays(wires=dict.fromkeys(readers, (0.5, 13)))
    checks = ["Switch 1 delay for 71 min", DISTURBANCES]
    verdicts = run_testbench(RIPPLE, core_shape(RIPPLE), gates, Path.cwd(), "icarus", delays=late, tests=checks)
    assert any("had a pulse of under" in verdict.detail for verdict in verdicts), verdicts


@pytest.mark.parametrize(
    ("old", "new", "prop"),
    [
        ("@(negedge stage_7,", "@(negedge stage_6,", STAGES),
        ("stage_9 <= ~stage_9", "stage_9 <= stage_8", STAGES),
        (".clear (clearing),\n    .count (last", ".clear (clear),\n    .count (last", STAGES),
        ("holdoff & ~elapsed_sync", "holdoff & ~elapsed", TAPS),
        ("expired = limit_sync", "expired = limit_meta", TAPS),
    ],
)
def test_a_fault_in_its_structure_is_traced(old, new, prop):
    text = top_of(RIPPLE.core, "mc33340").verilog().text
    assert text.count(old) == 1
    Path("mc33340.v").write_text(text.replace(old, new))
    assert [proof.name for proof in check_crossings(RIPPLE, Path.cwd()) if not proof.passed] == [prop]


@slow
def test_the_equivalence_sees_a_stage_on_the_wrong_clock():
    map_to_gates(RIPPLE, None, Path.cwd())
    netlist = Path(NETLIST).read_text()
    wrong = re.sub(r"\.CLK\(\S+\)(,\s+\.D\(\S+\),\s+\.Q\(\S+stage_31 \))", r".CLK(clk)\1", netlist)
    Path(NETLIST).write_text(wrong)
    assert wrong != netlist and not prove_equivalence(RIPPLE, Path.cwd()).proved


@pytest.mark.parametrize(
    ("job", "message"),
    [
        (lambda: export("sc1766", target="asic", timer="ripple"), "has no ripple timer"),
        (lambda: export("mc33340", timer="ripple"), "only --target asic"),
        (lambda: export("mc33340", timer="riple"), "Did you mean 'ripple'"),
        (lambda: prove("mc33340", timer="ripple", board="icestick"), "always synchronous"),
    ],
)
def test_it_is_only_for_an_asic_of_the_two_chips(job, message):
    with pytest.raises(InputError, match=message):
        job()


UNBROKEN = """
#include <cstdio>
#include "Vtop.h"
double sc_time_stamp() { return 0; }
int main() {
    Vtop top;
    top.eval(), top.rst = top.tick = 1, top.eval(), top.rst = 0;
    unsigned long long clocks = 0;
    for (int select = 1; select < 8; select++) {
        top.select = select;
        for (int left = 8; left > 0 || !top.expired; left -= left > 0, clocks++)
            top.clk = 0, top.eval(), top.clk = 1, top.eval();
        printf("%llu\\n", clocks);
    }
}
"""


@slow
@pytest.mark.long
@pytest.mark.full_only("it steps 13 billion clocks")
def test_the_exported_timer_reaches_each_limit_with_no_clock_skipped():
    Path("mc33340.v").write_text(top_of(RIPPLE.core, "mc33340").verilog().text)
    Path("main.cc").write_text(UNBROKEN)
    options = ["--cc", "-O3", "--prefix", "Vtop", "-Wno-fatal", "--top-module", "mc33340_charge_timer"]
    verilator([*options, "mc33340.v"], Path.cwd())
    clocks = [int(line) for line in run([compile_model(Path.cwd(), Path("main.cc"), optimise="-O3")]).stdout.split()]
    print(clocks)
    assert [count / 760e3 / 60 for count in clocks] == pytest.approx(LIMITS_MIN, abs=0.5)
