"""Netlists, cell models and SDF files as other tools write them, and what Icarus then makes of each delay."""

import re
from pathlib import Path

import pytest

from nickeltwin.base import InputError
from nickeltwin.base.tools import run
from nickeltwin.flows.gates.cells import parse_models, read_models
from nickeltwin.flows.gates.delays import longest_path, match
from nickeltwin.flows.gates.netlists import read_netlist, require_ports, supply_level
from nickeltwin.flows.gates.sdf import parse_sdf
from nickeltwin.flows.gates.structure import structural
from nickeltwin.sim.chips import CHIP_NAMES, get_chip

# In the manner of foundries: a primitive, supply pins, and a flip-flop that works on its timing checks' delayed nets.
MODELS = r"""
`timescale 1ns / 10ps
primitive store (q, d, ck, notifier); output q; reg q; input d, ck, notifier;
  table 0 r ? : ? : 0; 1 r ? : ? : 1; ? n ? : ? : -; * ? ? : ? : -; ? ? * : ? : x; endtable
endprimitive
module nand2 (Y, A, B, VPWR, VGND); output Y; input A, B; inout VPWR, VGND;  // module not_one (x); endmodule
  assign Y = VPWR === 1'b1 && VGND === 1'b0 ? ~(A & B) : 1'bx;
  specify specparam slow = 0.25; (A => Y) = slow; (B => Y) = slow; endspecify
endmodule
(* keep *) module flop (output Q, input wire CK, input D); reg notifier; wire late_ck, late_d;
  store (Q, late_d, late_ck, notifier);
  specify (posedge CK => (Q +: D)) = 0; $setuphold (posedge CK &&& (D !== 1'bx), D, 0, 0, notifier,,, late_ck, late_d);
  endspecify
endmodule
module diode (A); input A; endmodule
"""
NETLIST = r"""
module nand2 (Y, A, B); output Y; input A, B; endmodule
module half (input signed [1:0] x, output y); nand2 \g[0]  (.A(x[0]), .B(x[1]), .Y(y), .VNB(VGND)); endmodule
module top (clk, \in[1] , \in[0] , out, scan, VPWR, VGND);
  input clk, \in[0] , \in[1] , scan; output signed out; inout VPWR, VGND; wire signed \a.b$c ;
  half first (.x({\in[1] , \in[0] }), .y(\a.b$c ));
  nand2 second (next, \a.b$c , VPWR);
  flop \r/egister  (.CK(clk), .D(next), .Q(out), .VPWR(VPWR), .VGND(VGND));
  tap TAP_1 (.VPWR(VPWR), .VGND(VGND)); fill FILL_1 (); diode ANTENNA_1 (.A(clk));
endmodule
"""
SDF = r"""(DELAYFILE (SDFVERSION "3.0") (DIVIDER /) (TIMESCALE 100 ps)  // a ) in a comment
 (CELL (CELLTYPE "top") (INSTANCE) (DELAY (ABSOLUTE
   (INTERCONNECT in\[0\] first/g\[0\]/A (1:2:3))
   (INTERCONNECT clk ANTENNA_1/A (1))
   (INTERCONNECT r\/egister/Q out (5 :: 7) (::9)))))
 (CELL (CELLTYPE "nand2") (INSTANCE first/g\[0\]) (DELAY (ABSOLUTE
   (COND B==1'b1 (IOPATH A Y (10) (20))) (CONDELSE (IOPATH A Y (RETAIN (1)) (11) (-1))))))
 (CELL (CELLTYPE "flop") (INSTANCE *) (DELAY (ABSOLUTE (IOPATH (posedge CK) Q (4) ())) (INCREMENT (PORT D ())))
   (TIMINGCHECK (SETUP D (posedge CK) (1)) (HOLD D (posedge CK) (1)))))
"""
INPUTS, OUTPUTS = {"clk": 1, "in": 2}, {"out": 1}


def netlist(text=NETLIST):
    return read_netlist(text, "mine.v", [], parse_models(MODELS), cure="Give it.")


def delays(text=SDF):
    return match(parse_sdf(text, "mine.sdf"), netlist())


def test_supplies_fill_escapes_signs_hierarchy_and_split_ports_are_ordinary():
    found = netlist()
    assert sorted(cell.name for cell in found.cells) == ["first.g[0]", "r/egister", "second"]
    assert found.inert == {"TAP_1", "FILL_1", "ANTENNA_1"} and found.stateful == {"flop"}
    assert require_ports(found, "mine.v", INPUTS, OUTPUTS) == ["scan"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("nand2 second", "nor9 second", "no model: nor9. Give it"),
        (".CK(clk)", ".CLK(clk)", "r/egister, a flop, has the pin CLK, but its model has only Q, CK, D"),
        ("clk", "clock", "lacks the port clk"),
        ("output signed out", "output [1:0] out", "has 2 bits, and must have 1"),
        ("output signed out", "input out", "is an input"),
        ("half first (", "half first ((", "cannot read the netlist mine.v: line 6"),
        ("module", "entity", "not a Verilog netlist"),
        ("module top", '`include "cells.v"\nmodule top', "join the files"),
    ],
)
def test_what_is_missing_or_wrong_is_named(old, new, message):
    with pytest.raises(InputError, match=message):
        require_ports(netlist(NETLIST.replace(old, new)), "mine.v", INPUTS, OUTPUTS)


def test_each_form_of_delay_lands_on_its_pin_in_nanoseconds():
    found = delays()
    rounded = {pin: pytest.approx(pair) for pin, pair in found.wires.items()}
    assert rounded == {("first.g[0]", "A", 0): (0.3, 0.3), ("", "out", 0): (0.7, 0.9)}
    assert found.paths["first.g[0]"] == {("A", "Y"): pytest.approx((1.1, 2.0))}
    assert (found.applied, [entry.kind for entry in found.unapplied]) == (5, ["PORT"])
    assert parse_sdf(SDF, "").timing_checks == {"SETUP": 1, "HOLD": 1}
    assert longest_path(found, netlist()) == (pytest.approx(0.3 + 2.0), "r/egister/D")


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('"nand2"', '"nor2"'),
        ("(INSTANCE first/", "(INSTANCE other/"),
        ("IOPATH A Y", "IOPATH Y A"),
        (r"in\[0", r"in\[1"),
    ],
)
def test_an_entry_for_another_netlist_is_not_applied(old, new):
    assert delays(SDF.replace(old, new)).applied < delays().applied


def test_a_file_cut_anywhere_gives_only_whole_entries_and_says_so():
    whole = parse_sdf(SDF, "").entries
    for end in range(SDF.index("(CELL"), len(SDF.rstrip())):
        part = parse_sdf(SDF[:end], "")
        assert part.cut_short and part.entries == whole[: len(part.entries)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (NETLIST, "no DELAYFILE"),
        (SDF + ")", "brackets do not pair"),
        (SDF.replace("(TIMESCALE 100 ps)", "(TIMESCALE 100 ps))", 1).rstrip()[:-1], "goes on after"),
        ("(" * 100_000, "brackets do not pair"),
        (SDF.replace("100 ps", "1 fortnight"), "TIMESCALE"),
        *((SDF.replace("(10)", value), "IOPATH A Y is not a number") for value in ("(1,5)", "(nan)", "(1e99)")),
    ],
    ids=range(8),
)
def test_a_bad_sdf_says_what_is_wrong(text, message):
    with pytest.raises(InputError, match=message):
        parse_sdf(text, "mine.sdf")


def test_models_may_include_their_neighbours_from_a_folder_with_a_space(needs):
    needs("iverilog")
    Path("my cells").mkdir()
    Path("my cells/all.v").write_text('`include "part.v"\n')
    with pytest.raises(InputError, match=r"my cells/all\.v.*part\.v not found"):
        read_models(["my cells/all.v"])
    Path("my cells/part.v").write_text(MODELS)
    assert set(read_models(["my cells/all.v"])) == {"store", "nand2", "flop", "diode"}


@pytest.mark.parametrize(
    ("sdf", "clock_at", "out_at"),
    # The data takes 0.3 on its wire, 2.0 to fall through the first gate, and its model's 0.25 through the second.
    [(SDF, 2.54, None), (SDF, 2.56, 2.56 + 0.4 + 0.001 + 0.7), (None, 0.01, 0.011)],
    ids=["too early", "in time", "no delays"],
)
def test_icarus_shows_each_delay(sdf, clock_at, out_at, needs):
    needs("iverilog")
    gates, models = structural(netlist(), INPUTS, OUTPUTS, sdf and delays(sdf))
    Path("all.v").write_text(
        "`timescale 1ns / 1ps\nmodule bench; localparam [1:0] IDLE = 2; reg clk = 0; reg [1:0] in = IDLE;\n"
        'gates gates (.clk(clk), .in(in), .out(out)); always @(posedge out) $display("at %.3f", $realtime - 20);\n'
        f"initial begin #10 clk = 1; #5 clk = 0; #5 in = 3; #{clock_at} clk = 1; end endmodule\n{models}{gates}"
    )
    run(["iverilog", "-g2012", "-gspecify", "-s", "bench", "all.v"])
    seen = [float(time) for time in re.findall(r"at (\S+)", run(["vvp", "a.out"]).stdout)]
    assert seen == ([pytest.approx(out_at)] if out_at else [])


def test_supplies_are_known_by_their_usual_names_and_no_chips_port_has_one():
    assert {supply_level(name) for name in ("VPWR", "VDPWR", "vdd", "VDD!", "vccd1", "VDDIO", "VDD_1V8", "VPB")} == {
        "1"
    }
    assert {supply_level(name) for name in ("VGND", "gnd", "VSS", "vssd1", "VSS_CORE", "VNB", "VPW")} == {"0"}
    assert [port.name for chip in CHIP_NAMES for port in get_chip(chip).ports if supply_level(port.name)] == []
