"""The parts around NT1 and a switched current source."""

from ....rtl.nt1 import constants as c
from ...circuit.worksheet import Worksheet
from .circuit import NT1Circuit

_HOLDER_OHMS = 10e3
_FILTER_S = 0.5e-3  # The break settles for 25 of these.
_SUPPLY_A = 1e-3


def work_out(sheet: Worksheet, circuit: NT1Circuit) -> None:
    settings = circuit.settings
    divider = sheet.divider()
    if divider == 1:
        sheet.add("R6", lambda ohms: sheet.supply_v**2 / ohms, _HOLDER_OHMS)
    sheet.add("C1", exact=_FILTER_S / (circuit.values["R1"] * divider))  # Against the two resistors in parallel.
    sheet.shunt()
    sheet.supply_pin("VIN", _SUPPLY_A)
    sheet.voltage_limits(divider)
    sheet.time_limit(circuit.time_limit_min)

    for ref in (ref for ref in ("R3", "R4", "R5") if ref in circuit.values):
        sheet.add(ref, lambda ohms: c.REFERENCE_V**2 / ohms)
    if circuit.missing_pins:
        sheet.warnings.append("Without a thermistor there is no dT/dt, and no limit on the temperature.")
    else:
        sheet.temperature_limits()

    sheet.gives["strapped_rate_c"] = circuit.strapped_rate_c
    sheet.notes += [
        f"Tie RATE4 to RATE0 to {settings['rate_code']:05b}, and NICD to {int(settings['chem'] == 'nicd')}.",
        "The time limit is that of the pulses alone, and -dV is that of a peak of 1.52 V a cell or more.",
        "The source must be off within 5 ms of CHARGE, and leave no capacitor that holds an empty holder up.",
        "Feed the logic from the pack as well as the supply, or a dip will reset the charge limit.",
    ]
