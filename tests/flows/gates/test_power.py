"""The estimate of power, against sums by hand."""

from pathlib import Path

import pytest

from nickeltwin.flows.gates.cells import derived_models
from nickeltwin.flows.gates.gatesim import mapped_gates
from nickeltwin.flows.gates.liberty import parse_liberty
from nickeltwin.flows.gates.netlists import read_netlist
from nickeltwin.flows.gates.power import NO_FIGURES, estimate, measure_power
from nickeltwin.flows.gates.synthesis import read_library
from nickeltwin.sim.chips import get_chip

LIBRARY = rb"""
library (small) { /* In femtofarads and picoseconds, with the load first: } */
  capacitive_load_unit (1, ff); time_unit : "1ps"; voltage_unit : "1V"; leakage_power_unit : "1nW"; nom_voltage : 2;
  power_lut_template (both) { variable_1 : total_output_net_capacitance; variable_2 : input_transition_time;
    index_1 ("0, 10"); index_2 ("0, 200"); }
  cell (NAND) { cell_leakage_power : 30;
    pin (A) { direction : input; capacitance : 1; } pin (B) { direction : input; capacitance : 1; }
    pin (Y) { direction : output; function : "!(A&B)";
      internal_power () { related_pin : "A";
        rise_power (both) { values ("0, 20", \
                                    "100, 120"); } fall_power (scalar) { values ("10"); } }
      internal_power () { related_pin : "B"; rise_power (scalar) { values ("1000"); } } } }
  cell (FLOP) { leakage_power () { when : "CK"; value : 60; } leakage_power () { when : "!CK"; value : 80; }
    ff (IQ, IQN) { clocked_on : "CK"; next_state : "D"; }
    pin (CK) { direction : input; capacitance : 3;
      internal_power () { when : "D"; rise_power (scalar) { values ("999"); } }
      internal_power () { rise_power (scalar) { values ("12"); } fall_power (scalar) { values ("8"); } } }
    pin (D) { direction : input; capacitance : 4; } pin (Q) { direction : output; function : "IQ"; } }
}"""
TOGGLING = r"""module top (input clk, on, output q);
  NAND \half.gate  (.A(q), .B(on), .Y(d)); FLOP \half.register  (.CK(clk), .D(d), .Q(q)); endmodule"""


def test_a_divider_by_two_at_one_megahertz():
    gates = read_netlist(TOGGLING, "", [], derived_models(LIBRARY, ""))
    toggles_hz = {gates.names["clk"]: 2e6, gates.names["q"]: 1e6, gates.names["d"]: 1e6}
    found = estimate(gates, parse_liberty(LIBRARY), toggles_hz, 1e6, 1)
    clock_fj = 2 * (3 * 2**2 / 2 + (12 + 8) / 2)
    gate_fj = ((10 + 40) + 10) / 2  # Rising at 100 ps into 4 fF, and falling. Only A moves.
    loads_fj = (1 + 4) * 2**2 / 2
    assert found.clocks_uw == pytest.approx(clock_fj / 1000) and found.leakage_uw == pytest.approx(0.1)
    assert found.switching_uw == pytest.approx((clock_fj + gate_fj + loads_fj) / 1000)
    assert found.blocks_uw == {"half": pytest.approx(found.total_uw)} and found.total_uw == pytest.approx(0.172)


def test_a_library_without_power_figures_gives_no_number():
    chip = get_chip("sc1766")
    assert measure_power(chip, mapped_gates(chip, None, Path.cwd())[1], read_library(None), Path.cwd()) == NO_FIGURES
