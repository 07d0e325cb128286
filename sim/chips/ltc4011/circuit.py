"""The LTC4011's application circuit: the VCELL divider, the thermistor network, RTIMER and PowerPath."""

import math
from functools import cached_property
from typing import Any

from ....base.errors import InputError, in_range
from ....rtl.ltc4011 import constants as c
from ...circuit.circuit import Application, Circuit
from ...circuit.parts import CURRENT, DIVIDER, E6, NTC, PartSpec, by_ref, standard
from ...circuit.settings import Setting, Settings
from ...circuit.source import Source
from ...circuit.terminals import Levels, Volts
from ...circuit.thermistor import Network
from ...numeric import Number, at_least

_LEAST_OHMS, _MOST_OHMS = 15_000, 145_000
_MOST_STANDARD_OHMS = standard(_MOST_OHMS, rounding="down")
_CHEM = {"nimh": ("gnd",), "nicd": ("open",)}
BEST_RATES_C = {"nimh": (1 / 2, 2), "nicd": (1 / 3, 10)}
_DIODE_V = 0.3
_INPUT_FET_V = 0.05


def advised_timer_ohms(rate_c: float) -> float:
    """tMAX is 150 % of the nominal charge time. The nearest E96 value gives the article's table."""
    return 1.5 * 3600 / rate_c / c.TMAX_S_PER_OHM


class LTC4011Circuit(Circuit):
    SETTINGS = (
        Setting("r_timer", "Sets tMAX: 30e-6 hours an ohm", span=(_LEAST_OHMS, _MOST_OHMS), unit="ohm"),
        Setting("chem", "The CHEM pin; follows the battery", choices=tuple(_CHEM), pins=("chem",), straps=_CHEM),
        Setting("thermistor", "off ties VTEMP to VRT", "on", choices=("on", "off"), of_chip=False),
        Setting("cold_c", "Cold limit: the article's 0 °C or the data sheet's 5 °C", 0, choices=c.COLD_C, unit="°C"),
        Setting("checkpoint", "The article's fifth of tMAX or the LTC4010's twelfth", "fifth", ("fifth", "twelfth")),
    )
    PARTS = by_ref(
        PartSpec("R3", "Divider, from the pack to VCELL", DIVIDER),
        PartSpec("R4", "Divider, from VCELL to ground", DIVIDER, usual=10e3),  # chosen
        PartSpec("C1", "Filters the switching noise, VCELL to ground", ("filter",), "F", E6),
        PartSpec("RSENSE", "Sets the current: 100 mV from SENSE to BAT", CURRENT),
        PartSpec("RTIMER", "Sets tMAX, from TIMER to ground", ("r_timer",), most=_MOST_STANDARD_OHMS),
        PartSpec("L1", "The choke", (), "H", E6, "up"),
        PartSpec("R1", "From VRT to VTEMP", ("thermistor", "hot_c")),
        PartSpec("R2", "Across the thermistor", ("thermistor", "hot_c")),
        NTC,
    )
    DIVIDER, SHUNT, TIMING = ("R3", "R4"), ("RSENSE", c.SENSE_V), "r_timer"
    SAME_LEVELS = {"vcc": "open"}
    MOST_CELLS, SENSES_ONE_CELL = 16, True
    oscillator_hz = c.OSCILLATOR_HZ
    BATTERY_PIN_V = (c.PRESENT_V, c.OVER_VOLTAGE_V)
    precharges_under_v = c.PRECHARGE_V
    SUPPLY_V = (5.0, 12.0, 34.0)
    sample_clocks = 1 << c.SAMPLE_STAGES
    first_sample_clocks = (c.ADC_BITS + 1) << c.ADC_STEP_STAGES
    WATCHES = ("current",)
    filter_s = 100e-6  # chosen: the article asks for some capacitance against the switching noise
    has_power_path = True
    # The current is stated to 5 %. The article gives no other limits: 10 % and 1 % are chosen.
    spread = {"clock_error": 0.10, "sense_error": 0.01, "current_error": 0.05}

    def __init__(self, application: Application, given: Settings) -> None:
        if application.cells > self.MOST_CELLS:
            raise InputError(f"the LTC4011 charges 1 to {self.MOST_CELLS} cells, not {application.cells}")
        super().__init__(application, given)
        # The chip's limits are set for one network. Another thermistor is given its volts at both ends of the window.
        cold, hot = ((self.thermistor.ohms(degrees), c.vtemp(degrees)) for degrees in self.window_c.values())
        self.network = Network.through(c.VRT_V, cold, hot)
        self.fix("thermistor", "on", "R1", "R2", "NTC")
        if self.settings["thermistor"] == "on":
            self.network = self.fit_network(self.network, "R1", "R2", hot[0])
        timer_ohms = self.fit("RTIMER", self.settings["r_timer"])
        self.fix("r_timer", in_range("RTIMER", timer_ohms, _LEAST_OHMS, _MOST_OHMS, "ohm"), "RTIMER")
        pin_ohms = self.values["R3"] * min(self.divider, 1)  # The divider's two resistors in parallel.
        farads = self.fit("C1", self.filter_s / pin_ohms)
        self.filter_s = farads * pin_ohms if "C1" in self.parts else self.filter_s

    def trip_ohms(self) -> dict[str, float]:
        limits_c = {"cold_c": self.settings["cold_c"], "hot_c": c.CHARGE_LIMIT_C, "start_below_c": c.START_LIMIT_C}
        trips = limits_c if self.settings["thermistor"] == "on" else {}
        return {name: self.network.ntc_ohms(c.vtemp(degrees)) for name, degrees in trips.items()}

    def suited_rates_c(self) -> tuple[float, float]:
        return BEST_RATES_C[self.settings["chem"]][0], super().suited_rates_c()[1]

    @property
    def time_limit_min(self) -> float:
        return self.settings["r_timer"] * c.TMAX_S_PER_OHM / 60

    @property
    def window_c(self) -> dict[str, float]:
        return {"cold_c": float(self.settings["cold_c"]), "start_below_c": float(c.START_LIMIT_C)}

    @cached_property
    def source(self) -> Source:
        # Inferred: the headroom to start is what the buck drops at full current with its PFET always on.
        return Source(self.application.amps, c.HEADROOM_V, _INPUT_FET_V)

    @cached_property
    def enough_supply_v(self) -> float:
        """Enough to reach the over-voltage limit, too."""
        return max(self.SUPPLY_V[1], 2.0 * self.application.cells + 2)

    def supply_fault(self, supply_v: float, divider: float) -> str | None:
        if supply_v > self.SUPPLY_V[2]:
            return f"A supply of {supply_v:g} V is too high: the LTC4011 takes up to {self.SUPPLY_V[2]:g} V."
        return super().supply_fault(supply_v, divider)

    def advice(self) -> dict[str, Any]:
        ohms = standard(advised_timer_ohms(self.application.rate_c or 1))
        return {"r_timer": int(min(max(ohms, _LEAST_OHMS), _MOST_STANDARD_OHMS)), "chem": self.application.chemistry}

    def straps(self) -> dict[str, float | None]:
        return {
            "r_timer": round(self.settings["r_timer"]),
            "chem": None if self.jumpers()["chem"] == "open" else 0.0,
            "cold_at_5c": self.settings["cold_c"] == 5,
            "early_checkpoint": self.settings["checkpoint"] == "twelfth",
        }

    def _vtemp(self, ntc_ohms: Number) -> Number:
        return c.VRT_V if self.settings["thermistor"] == "off" else self.network.volts(ntc_ohms)

    def sense(self, pack_v: Number, temperature_c: Number, supply_v: Number, levels: Levels | None) -> Volts:
        return {
            "dcin": supply_v,
            "vcc": supply_v + at_least(pack_v - _DIODE_V - supply_v, 0.0),  # PowerPath: the higher of the two.
            "bat": pack_v,
            "vcell": pack_v * self.divider,
            "vtemp": self._vtemp(self.thermistor.ohms(temperature_c)),
        }

    def sense_open(self, supply_v: float, levels: Levels | None) -> Volts:
        # A running buck lifts its empty output to the supply; a stopped one lets the divider drain it.
        bat = supply_v if levels and levels["charging"] else 0.0
        return {
            "dcin": supply_v,
            "vcc": supply_v,
            "bat": bat,
            "vcell": bat * self.divider,
            "vtemp": self._vtemp(math.inf),
        }

    def current(self, levels: Levels) -> float:
        return levels["current"] / c.LEVEL_STEPS

    def neg_dv_threshold(self, pack_v: float) -> float:
        return (c.DROP_NICD_V if self.settings["chem"] == "nicd" else c.DROP_NIMH_V) / self.divider
