"""The U2402B's application circuit, from the data sheet's formulas for RB3, RT1 and RT3."""

from functools import cached_property
from typing import Any

from ....base.errors import in_range
from ....rtl.u2402b import constants as c
from ...circuit.circuit import Application, Circuit
from ...circuit.parts import CURRENT, DIVIDER, E24, NTC, ROUNDING_E96, WINDOW, PartSpec, by_ref, standard
from ...circuit.settings import Corner, Setting, Settings, cell_max_v, threshold
from ...circuit.source import Source
from ...circuit.terminals import Level, Levels, Volts
from ...circuit.thermistor import Network
from ...numeric import Number, at_most

_V10_MAX = 3.5
_RC_HZ = 800 * 150e3 * 10e-9  # inferred: the frequency goes with 1 / RC, from the one stated point
_FORMATION = {"off": ("gnd",), "on": ("vcc",)}
RESET_UA = 30  # What the battery pin draws at its reset threshold, in the formula for the least supply.
HIGHEST_RESET_V, HIGHEST_RESET_UA = 5.3, 35
_HEADROOM_V, _KNEE_V = 2.0, 1.0  # chosen: a thyristor or a series transistor, with the shunt
_HZ_PER_C = 500
_SLOWEST_HZ, _FASTEST_HZ = 25, 5000


class U2402BCircuit(Circuit):
    SETTINGS = (
        Setting("f_osc", "Oscillator: 500 Hz for each C of charge rate", span=(_SLOWEST_HZ, _FASTEST_HZ), unit="Hz"),
        Setting(
            "formation",
            "Battery formation turns d2V/dt2 off",
            "off",
            choices=tuple(_FORMATION),
            pins=("formation",),
            straps=_FORMATION,
        ),
        Setting("hot_c", "Top of the temperature window", 50, span=(30, 80), unit="°C", of_chip=False),
        Setting("cold_c", "Bottom of the temperature window", 0, span=(-20, 20), unit="°C", of_chip=False),
    )
    # 1.7 V is chosen. The data sheet's table works out to 1.4 V, at which a full NiMH cell overloads the ADC.
    DETAILS = (cell_max_v(1.7),)
    CORNERS = (
        threshold("start", "Power-on, rising", 4.7, c.START_V, 5.7),
        threshold("stop", "Power-on, falling", 3.0, c.STOP_V, 3.8),
        threshold("reset", "VBatt with no battery", 4.8, c.RESET_V, HIGHEST_RESET_V),
        threshold("short", "VBatt with a shorted battery", 0.08, c.SHORT_V, 0.12),
        threshold("cold", "The sensor's upper limit", 3.85, c.COLD_V, 4.15),
        Corner("reference_v", "VRef, above RT1 and RT2", c.REFERENCE_V, span=(6.19, 6.71), unit="V", of_chip=False),
        Corner(
            "reset_ua",
            "The current into VBatt at reset",
            RESET_UA,
            span=(8, HIGHEST_RESET_UA),
            unit="µA",
            of_chip=False,
        ),
    )
    PARTS = by_ref(
        PartSpec("RB1", "Pulls an empty holder up, from pin 15", ("removal",), series=E24, usual=1e3),
        PartSpec("RB2", "From the pack to VBatt", DIVIDER, series=E24, usual=10e3),
        PartSpec("RB3", "Divider, from VBatt to ground", DIVIDER, series=E24),
        PartSpec("RSH", "Sets the current: 160 mV on average", CURRENT),
        PartSpec("ROSC", "Oscillator, VRef to Osc", ("f_osc",)),
        PartSpec("COSC", "Oscillator, Osc to ground", ("f_osc",), "F", (1.0,)),
        PartSpec("RPHI", "The phase control's ramp current, pin 16", series=E24),
        PartSpec("RT1", "Cold trip, from VRef to Sensor", WINDOW),
        PartSpec("RT2", "From VRef to Tmax", ("hot_c",), usual=100e3),
        PartSpec("RT3", "Hot trip, from Tmax to ground", ("hot_c",)),
        NTC,
        PartSpec("R1", "From the supply to pin 15", series=E24, rounding="up"),
    )
    DIVIDER, SHUNT, TIMING = ("RB2", "RB3"), ("RSH", c.SHUNT_V), "f_osc"
    SAME_LEVELS = {"open": "gnd"}
    removed_above_v = c.RESET_V
    BATTERY_PIN_V = (c.SHORT_V, c.OVERLOAD_V)
    SUPPLY_V = (8.0, 12.0, 26.0)
    sample_clocks = 1 << c.CYCLE_STAGES
    first_sample_clocks = c.BREAK_START + c.SETTLE_CLOCKS + c.MEASURE_CLOCKS // 2
    break_share = (c.SETTLE_CLOCKS + c.MEASURE_CLOCKS) / sample_clocks
    settle_clocks = c.SETTLE_CLOCKS
    # Full scale is 3.85 to 4 V. The oscillator's thresholds are stated to 3 %, and its RC adds more; 10 % is chosen.
    spread = {"clock_error": 0.10, "sense_error": 0.0375, "current_error": 0.05}

    def __init__(self, application: Application, given: Settings) -> None:
        super().__init__(application, given)
        self.fit("RB1", self.PARTS["RB1"].usual)
        self._fit_oscillator(self.settings["f_osc"])
        self.oscillator_hz = self.settings["f_osc"]
        cold, hot = map(self.thermistor.ohms, self.window_c.values())
        rt1_ohms = self.fit("RT1", cold * (c.REFERENCE_V - c.COLD_V) / c.COLD_V)
        self.fit("RT3", hot * self.fit("RT2", self.PARTS["RT2"].usual) / rt1_ohms)
        for (name, degrees), ref in zip(self.trips_c().items(), ("RT1", "RT3"), strict=True):
            self.fix(name, degrees, ref)

    def _fit_oscillator(self, hz: float) -> None:
        """The capacitor is the power of ten that keeps the resistor nearest to the user's, or else to 150 k."""
        farads = self.fit("COSC", self.PARTS["COSC"].standard(_RC_HZ / hz / self.parts.get("ROSC", 150e3)))
        ohms = self.fit("ROSC", _RC_HZ / hz / farads)
        if "ROSC" in self.parts:
            span = (_SLOWEST_HZ * (1 - ROUNDING_E96), _FASTEST_HZ * (1 + ROUNDING_E96))
            self.fix("f_osc", in_range("f_osc from ROSC and COSC", _RC_HZ / ohms / farads, *span, "Hz"), "ROSC", "COSC")

    def trip_ohms(self) -> dict[str, float]:
        rt1_ohms, rt2_ohms, rt3_ohms = (self.values[ref] for ref in ("RT1", "RT2", "RT3"))
        return {"cold_c": Network(c.REFERENCE_V, rt1_ohms).ntc_ohms(c.COLD_V), "hot_c": rt1_ohms * rt3_ohms / rt2_ohms}

    def suited_rates_c(self) -> tuple[float, float]:
        """Chosen: the data sheet's 500 Hz for each C, to within a factor of 1.25."""
        rate_c, (slowest, fastest) = self.oscillator_hz / _HZ_PER_C, super().suited_rates_c()
        return max(slowest, rate_c / 1.25), min(fastest, rate_c * 1.25)

    def supply_for_reset(self, divider: float, reset_v: float, reset_ua: float) -> float:
        """The data sheet's VSmin, with RB3 as the divider that it makes with RB2."""
        chain_ohms = self.values["RB1"] + self.values["RB2"]
        return reset_ua * 1e-6 * chain_ohms + reset_v * (1 + chain_ohms * max(1 / divider - 1, 0) / self.values["RB2"])

    @cached_property
    def source(self) -> Source:
        return Source(self.application.amps, _HEADROOM_V, _KNEE_V)

    @cached_property
    def removal_divider(self) -> float:
        """With RB3 at its E24 value, as in table 1: rounding it moves the least supply by up to a volt."""
        if "RB3" in self.parts or "RB3" not in self.values:
            return self.divider
        return 1 / (1 + self.values["RB2"] / standard(self.values["RB3"], E24))

    def supply_fault(self, supply_v: float, divider: float) -> str | None:
        least_v, most_v = max(self.supply_needs(divider).values()), self.SUPPLY_V[2]
        if least_v > most_v:
            cure = "Use fewer cells, or a lower cell_max_v: table 1 has 12 cells at 1.4 V."
            if self.values["RB1"] > 2 * self.PARTS["RB1"].usual:
                cure = "RB1 drops much of that: the data sheet's is 1 k."
            needs = f"This pack needs {least_v:.3g} V at the supply pin, which allows {most_v:g} V. {cure}"
            return " ".join(filter(None, (super().supply_fault(supply_v, divider), needs)))
        return super().supply_fault(supply_v, divider)

    def removal_supply_v(self, divider: float) -> float:
        return self.supply_for_reset(divider, c.RESET_V, RESET_UA)

    def advice(self) -> dict[str, Any]:
        rate = self.application.rate_c
        return {"f_osc": max(_SLOWEST_HZ, round(_HZ_PER_C * rate)) if rate else c.OSCILLATOR_HZ}

    def design_divider(self) -> float:
        # RB3 = RB2 x V10max / (VBmax - V10max), so RB3 / (RB2 + RB3) = V10max / VBmax. Two cells need no divider.
        return min(1.0, _V10_MAX / self.pack_max_v)

    @cached_property
    def network(self) -> Network:
        """RT1 over the thermistor."""
        return Network(self.settings["reference_v"], self.values["RT1"])

    def straps(self) -> dict[str, float | None]:
        straps: dict[str, Level] = {"formation": c.REFERENCE_V if self.jumpers()["formation"] == "vcc" else 0.0}
        if self.application.rate_c:
            straps["tmax"] = self.network.reference_v / (1 + self.values["RT2"] / self.values["RT3"])
        return straps

    def sense(self, pack_v: Number, temperature_c: Number, supply_v: Number, levels: Levels | None) -> Volts:
        sensor = self.network.volts(self.thermistor.ohms(temperature_c))
        return {"vs": at_most(supply_v, self.SUPPLY_V[2]), "vbatt": pack_v * self.divider, "sensor": sensor}

    def sense_open(self, supply_v: float, levels: Levels | None) -> Volts:
        # RB1 hangs from the supply pin. A supply that is left out is enough for any pack, even past that pin's limit.
        vs = min(supply_v, self.SUPPLY_V[2])
        pulled_to_v = supply_v if supply_v == self.enough_supply_v and self.application.supply_v is None else vs
        lost_v = self.supply_for_reset(self.removal_divider, 0.0, self.settings["reset_ua"])
        vbatt = max(pulled_to_v - lost_v, 0.0) / self.supply_for_reset(self.removal_divider, 1.0, 0.0)
        return {"vs": vs, "vbatt": vbatt, "sensor": None}

    def current(self, levels: Levels) -> float:
        return float(levels["charge"])

    def neg_dv_threshold(self, pack_v: float) -> float:
        return c.DROP_V / self.divider
