"""The parts of the SC1766's step-down charger with high-side current sense."""

from ....rtl.sc1766 import constants as c
from ...circuit.worksheet import Worksheet
from .circuit import SC1766Circuit

_TABLE_AMPS = (0.5, 1.5)
_SUPPLY_A, _REFERENCE_A = 1.5e-3, 1.5e-3
_TIMER_PIN = {40: "Tie TIMER to VDD.", 80: "Tie TIMER to ground.", 160: "Leave TIMER open."}


def work_out(sheet: Worksheet, circuit: SC1766Circuit) -> None:
    divider = sheet.divider()
    sheet.shunt()
    sheet.trickle()
    sheet.supply_pin("VDD", _SUPPLY_A + _REFERENCE_A)
    sheet.time_limit(circuit.settings["timer_min"])
    sheet.voltage_limits(divider)
    sheet.notes.append(_TIMER_PIN[circuit.settings["timer_min"]])
    if not _TABLE_AMPS[0] <= sheet.amps <= _TABLE_AMPS[1]:
        sheet.warnings.append("The data sheet's source is for 0.5 to 1.5 A: RSENSE and the headroom are extrapolated.")

    if circuit.missing_pins:
        sheet.warnings.append("The 8-pin part has no temperature limits.")
        return
    r18_ohms, _ = (sheet.add(ref, lambda ohms: c.REFERENCE_V**2 / ohms) for ref in ("R18", "R19"))
    sheet.reference_load("VREF", (1 - c.HOT_SHARE) * c.REFERENCE_V / r18_ohms, _REFERENCE_A)
    sheet.temperature_limits()
