"""The parts of the LTC4011's buck charger."""

from ....rtl.ltc4011 import constants as c
from ...circuit.source import CHARGING_CELL_V, EMPTY_CELL_V
from ...circuit.worksheet import Worksheet
from .circuit import BEST_RATES_C, LTC4011Circuit, advised_timer_ohms

_RIPPLE = 0.4  # chosen: the choke's current from trough to peak, as a share of the mean


def work_out(sheet: Worksheet, circuit: LTC4011Circuit) -> None:
    settings = circuit.settings
    divider = sheet.divider()
    sheet.add("C1")
    sheet.shunt()
    _timer(sheet, circuit)
    _choke(sheet)
    sheet.voltage_limits(divider)

    if settings["thermistor"] == "off":
        sheet.notes.append("Tie VTEMP to VRT.")
    else:
        for ref in ("R1", "R2"):
            sheet.add(ref, lambda ohms: c.VRT_V**2 / ohms)
        sheet.temperature_limits()

    sheet.notes.append("Tie CHEM to ground." if settings["chem"] == "nimh" else "Leave CHEM open.")
    if divider < 1:
        sheet.notes.append("R4 reaches ground through VCDIV, which lets go in shutdown.")
    slowest, fastest = BEST_RATES_C[settings["chem"]]
    if not slowest <= sheet.rate_c <= fastest:
        sheet.warnings.append("The chip is best suited to C/2 to 2C for NiMH, and to C/3 or more for NiCd.")


def _timer(sheet: Worksheet, circuit: LTC4011Circuit) -> None:
    minutes = (
        sheet.add("RTIMER", exact=circuit.given.get("r_timer", advised_timer_ohms(sheet.rate_c)))
        * c.TMAX_S_PER_OHM
        / 60
    )
    sheet.time_limit(minutes)
    shares = {"precharge_min": c.TWELFTH, "holdoff_min": c.TWELFTH}
    shares |= {"top_off_min": c.THIRD} if circuit.settings["chem"] == "nimh" else {}
    sheet.gives |= {name: minutes * counts / c.TMAX_COUNTS for name, counts in shares.items()}


def _choke(sheet: Worksheet) -> None:
    # The ripple peaks with the pack at half the supply.
    pack_v = min(max(sheet.supply_v / 2, EMPTY_CELL_V * sheet.cells), CHARGING_CELL_V * sheet.cells)
    if pack_v < sheet.supply_v:
        henries = pack_v * (1 - pack_v / sheet.supply_v) / (c.SWITCHING_HZ * _RIPPLE * sheet.amps)
        more = f", for a ripple of {_RIPPLE:.0%} at 550 kHz (chosen: the article gives no formula)"
        sheet.add("L1", exact=henries, more=more)
