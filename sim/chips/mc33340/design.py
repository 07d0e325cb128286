"""The parts of the MC33340's linear charger, around an adjustable three-terminal regulator."""

from ....rtl.mc33340 import constants as c
from ...circuit.source import DIODE_V, EMPTY_CELL_V
from ...circuit.worksheet import Worksheet
from .circuit import REGULATOR_V, MC33340Circuit

_SUPPLY_A = 2e-3
_MOST_PULL_UP_A = 36e-6
_COLDEST_C = -25.0  # The chip's own range.
_REGULATORS = {"LM317": 1.5, "LM350": 3.0, "LM338": 5.0}
_MOST_ACROSS_V = 35.0  # chosen: what the least rugged of them stands
_HEAT_SINKS = {"592502B03400": 24.0, "593002B03400": 14.0, "590302B03600": 9.2}  # the data sheet's, in °C/W
_RISE_C = 125 - 40  # chosen: from the air in a case to the regulator's junction
_JUNCTION_TO_SINK = 4.0  # chosen: a TO-220 with grease, in °C/W


def work_out(sheet: Worksheet, circuit: MC33340Circuit) -> None:
    divider = sheet.divider()
    sheet.shunt()
    sheet.trickle()
    vcc = sheet.supply_pin("VCC", _SUPPLY_A)
    sheet.voltage_limits(divider)
    _regulator(sheet)

    backup = circuit.settings["backup"]
    if backup == "time":
        sheet.time_limit(circuit.settings["timer_min"])
        pins = ", ".join(f"{pin} {'open' if v is None else 'to ground'}" for pin, v in circuit.straps().items())
        sheet.notes.append(f"Time select: {pins}.")
    elif backup == "temperature":
        _window(sheet, circuit, vcc - c.TIME_SELECT_DROP_V)
    else:
        sheet.add("RT2", _pulled_up)
        sheet.add("R4", _pulled_up, more=", for an artificial window")
        sheet.warnings.append("With no backup, nothing ends a charge whose -dV is missed.")
    if circuit.settings["wiring"] == "power_tool":
        del sheet.gives["neg_dv_mv_per_cell"]
        sheet.notes.append("Tie the Vsen gate to Vsen, and not to the regulator.")


def _pulled_up(ohms: float) -> float:
    return _MOST_PULL_UP_A**2 * ohms


def _window(sheet: Worksheet, circuit: MC33340Circuit, select_v: float) -> None:
    """A pin above ``select_v`` would choose the timer."""
    sheet.add("R3", _pulled_up)
    most_ohms = max(select_v / _MOST_PULL_UP_A, 1.0)
    if sheet.add("R4", _pulled_up) > most_ohms:
        sheet.faults.append("R4 would lift t3 so near VCC that the chip selects its timer: use a lower ntc_ohms.")
    if "cold_clears_c" not in circuit.trip_ohms():
        sheet.faults.append("The cold comparator's 44 mV of hysteresis would never let go: use a higher ntc_ohms.")
    sheet.temperature_limits()
    if (timer_c := circuit.thermistor.celsius(most_ohms)) > _COLDEST_C:
        cure = f"At most {most_ohms:.0f} ohm across the thermistor prevents that, and moves the trips"
        sheet.warnings.append(f"Below {timer_c:.0f} °C, t2 may select the timer and charge a frozen pack. {cure}.")


def _regulator(sheet: Worksheet) -> None:
    name = next((name for name, most_a in _REGULATORS.items() if sheet.amps <= most_a), None)
    if name is None:
        sheet.faults.append(f"There is no three-terminal regulator for {sheet.amps:.3g} A: use 5 A at the most.")
    if sheet.supply_v - REGULATOR_V - DIODE_V > _MOST_ACROSS_V:
        stress = f"A shorted pack would put over {_MOST_ACROSS_V:g} V across the regulator"
        sheet.faults.append(f"{stress}: the supply is too high.")
    watts = (sheet.supply_v - REGULATOR_V - DIODE_V - EMPTY_CELL_V * sheet.cells) * sheet.gives["current_a"]
    if name is None or watts <= 0:
        return
    most = _RISE_C / watts - _JUNCTION_TO_SINK
    sheet.gives["regulator_w"] = watts
    own = str(sheet.circuit.application.parts.get("IC2", name))
    if any(kind in own.upper() and sheet.amps > most_a for kind, most_a in _REGULATORS.items()):
        sheet.faults.append(f"IC2, an {own}, cannot give {sheet.amps:.3g} A: that takes an {name}.")
    sheet.notes.append(f"IC2 is an {own}. Its heat is for an empty pack, in air at 40 °C.")
    if sink := next((number for number, rating in _HEAT_SINKS.items() if rating <= most), None):
        sheet.notes.append(f"Its heat sink is an AAVID {sink}, of {_HEAT_SINKS[sink]:g} °C/W.")
    elif most > 0.5:
        sheet.warnings.append(f"IC2 needs a heat sink of {most:.2g} °C/W. None of the data sheet's is that good.")
    else:
        sheet.warnings.append(
            f"No heat sink keeps IC2 cool at {watts:.0f} W: use a lower supply, or a switching source."
        )
