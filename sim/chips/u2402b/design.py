"""The parts of the U2402B's charger."""

from ....rtl.u2402b import constants as c
from ...circuit.source import EMPTY_CELL_V
from ...circuit.worksheet import Worksheet
from .circuit import HIGHEST_RESET_UA, HIGHEST_RESET_V, U2402BCircuit

_RAMP_OHMS, _RAMP_V = 270e3, 3.9
_CHIP_A, _CLAMP_A, _REFERENCE_A = 9.1e-3, 25e-3, 10e-3
_TRIGGER_A = 10e-3  # chosen: I1, into a thyristor's driver
_FILTER_OHMS = 10.0  # chosen: R1 where it only suppresses noise


def work_out(sheet: Worksheet, circuit: U2402BCircuit) -> None:
    _battery_input(sheet, circuit)
    sheet.shunt()
    sheet.gives |= {"top_off_a": sheet.gives["current_a"] / 4, "trickle_a": sheet.gives["current_a"] / 256}
    sheet.add("ROSC", lambda ohms: c.REFERENCE_V**2 / ohms)
    sheet.add("COSC")
    hz = circuit.oscillator_hz
    sheet.gives |= {"oscillator_hz": hz, "top_off_min": c.TOP_OFF_CYCLES * (1 << c.CYCLE_STAGES) / hz / 60}
    sheet.add("RPHI", lambda ohms: _RAMP_V**2 / ohms, _RAMP_OHMS)
    _window(sheet, circuit)
    _series_resistor(sheet, circuit)
    sheet.voltage_limits(circuit.divider)
    sheet.notes.append("The chip has no timer. The least supply is at its pin 15, after R1.")


def _battery_input(sheet: Worksheet, circuit: U2402BCircuit) -> None:
    divider, most_v = circuit.removal_divider, circuit.SUPPLY_V[2]
    if circuit.application.supply_v is None:
        sheet.supply_v = min(sheet.supply_v, most_v)
    sheet.check_supply(divider)

    pin_v = min(sheet.supply_v, most_v)
    chain_a = (pin_v - divider * pin_v if divider < 1 else pin_v - c.RESET_V) / circuit.values["RB2"]
    sheet.add("RB1", lambda ohms: pin_v**2 / ohms)
    for ref in (ref for ref in circuit.DIVIDER if ref in circuit.values):
        sheet.add(ref, lambda ohms: chain_a**2 * ohms)
    if (sure_v := circuit.supply_for_reset(divider, HIGHEST_RESET_V, HIGHEST_RESET_UA)) > pin_v:
        sheet.warnings.append(f"A part with the highest reset threshold sees no removal under {sure_v:.3g} V.")


def _window(sheet: Worksheet, circuit: U2402BCircuit) -> None:
    rt1_ohms, rt2_ohms = (sheet.add(ref, lambda ohms: c.REFERENCE_V**2 / ohms) for ref in ("RT1", "RT2"))
    sheet.add("RT3", lambda ohms: (c.REFERENCE_V / (rt2_ohms + ohms)) ** 2 * ohms)
    sheet.reference_load("VRef", c.REFERENCE_V / (rt1_ohms + circuit.trip_ohms()["hot_c"]), _REFERENCE_A)
    sheet.temperature_limits()


def _series_resistor(sheet: Worksheet, circuit: U2402BCircuit) -> None:
    """R1 lies within the data sheet's two bounds, and leaves pin 15 enough to see a removal."""
    supply_v, (least_v, _, most_v), rb1_ohms = sheet.supply_v, circuit.SUPPLY_V, circuit.values["RB1"]
    rb1_a = max(min(supply_v, most_v) - EMPTY_CELL_V * sheet.cells, 0.0) / rb1_ohms
    total_a, removal_v = _CHIP_A + rb1_a + _TRIGGER_A, sheet.supply_needs["seeing that the pack is out"]
    empty_a = _CHIP_A + removal_v / (rb1_ohms + circuit.values["RB2"])
    lowest = max(0.0, (supply_v - most_v) / _CLAMP_A)
    highest = min((supply_v - least_v) / total_a, (supply_v - removal_v) / empty_a)
    sheet.gives |= {"r1_min_ohm": lowest, "r1_max_ohm": max(highest, 0.0)}
    exact, own = max(lowest, _FILTER_OHMS), circuit.parts.get("R1")
    bounds = f"at least {lowest:.0f} ohm to protect the chip, and at most {max(highest, 0):.0f} ohm to feed it"
    if own or circuit.PARTS["R1"].standard(exact) <= highest:
        worst_a = max(_CHIP_A + most_v / rb1_ohms + _TRIGGER_A, total_a)
        if not lowest <= sheet.add("R1", lambda ohms: min(worst_a, supply_v / ohms) ** 2 * ohms, exact) <= highest:
            sheet.faults.append(f"On {supply_v:g} V, R1 must be {bounds}.")
    elif lowest:
        sheet.faults.append(f"R1 would have to be {bounds}: use a supply nearer {most_v:g} V.")
    else:
        sheet.warnings.append("This supply leaves no room for R1, which would suppress its noise.")
