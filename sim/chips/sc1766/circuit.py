"""The SC1766's application circuit: the battery divider, and R18 and R19 from the data sheet's formulas."""

from functools import cached_property
from typing import Any

from ....base.errors import InputError
from ....rtl.sc1766 import constants as c
from ....rtl.status import Phase
from ...circuit.circuit import Application, Circuit
from ...circuit.parts import CURRENT, DIVIDER, E24, NTC, TRICKLE, WINDOW, ZENER, PartSpec, by_ref
from ...circuit.settings import Setting, Settings, cell_max_v, threshold
from ...circuit.source import DIODE_V, Source
from ...circuit.terminals import Levels, Volts
from ...circuit.thermistor import Network
from ...numeric import Number

_TIED_HIGH_V = 60.0  # Above any VDD, so that a strap still reads as VDD when the supply moves.
_LEVELS_V = {"vcc": _TIED_HIGH_V, "gnd": 0.0, "open": None}
_TIMERS = {40: ("vcc",), 80: ("gnd",), 160: ("open",)}
_MODES = {"normal": ("open",), "test": ("vcc",), "ac": ("gnd",), "ac_on_load": ("open",)}
_FULL_VBT_V = 3.5
_HIGHEST_BATTERY_HIGH_V = 3.9


class SC1766Circuit(Circuit):
    SETTINGS = (
        Setting(
            "timer_min",
            "Safety timer, with its peak and initial timers",
            choices=tuple(_TIMERS),
            unit="min",
            pins=("timer",),
            straps=_TIMERS,
        ),
        Setting(
            "mode",
            "The MODE pin; ac_on_load grounds it while the appliance draws current",
            "normal",
            choices=tuple(_MODES),
            pins=("mode",),
            straps=_MODES,
        ),
        Setting("package", "Pins; the 8-pin part has no NTC or FLASH", 14, choices=(8, 14)),
        Setting("hot_c", "Upper temperature limit", 55, span=(30, 80), unit="°C", of_chip=False),
        Setting("cold_c", "Lower temperature limit", 0, span=(-20, 20), unit="°C", of_chip=False),
        Setting("trickle_c", "Trickle current", 0.025, span=(0, 0.2), unit="C", of_chip=False),
    )
    DETAILS = (cell_max_v(2.0),)
    CORNERS = (
        threshold("battery_high", "VBT's upper limit", 3.3, c.BATTERY_HIGH_V, _HIGHEST_BATTERY_HIGH_V),
        threshold("battery_low", "VBT's lower limit", 0.5, c.BATTERY_LOW_V, 0.8),
        threshold("hot", "NTC's lower limit", *(share * c.REFERENCE_V for share in (0.15, c.HOT_SHARE, 0.25))),
        threshold("cold", "NTC's upper limit", *(share * c.REFERENCE_V for share in (0.6, c.COLD_SHARE, 0.8))),
    )
    PARTS = by_ref(
        PartSpec("R14", "Divider, from the pack to VBT", DIVIDER, rounding="up"),
        # Inferred: the example's R14 of 535 k is 3.57 times this.
        PartSpec("R15", "Divider, from VBT to ground", DIVIDER, rounding="down", usual=150e3),
        PartSpec("RSENSE", "Sets the current: 50 mV", CURRENT),
        PartSpec("R12", "Trickle current, from the supply through a diode", TRICKLE, series=E24),
        PartSpec("R18", "From VREF to NTC", ("package", *WINDOW)),
        PartSpec("R19", "Across the thermistor", ("package", *WINDOW)),
        NTC,
        *ZENER,
    )
    DIVIDER, TRICKLE, TIMING = ("R14", "R15"), "R12", "timer_min"
    SHUNT = ("RSENSE", 0.05)  # inferred: 0.1, 0.05 and 0.033 ohm give 0.5, 1 and 1.5 A
    removed_above_v = c.BATTERY_HIGH_V
    oscillator_hz = c.OSCILLATOR_HZ
    BATTERY_PIN_V = (c.BATTERY_LOW_V, c.BATTERY_HIGH_V)
    SUPPLY_V = (9.0, 12.5, 18.0)
    # The source is stated to 10 %. No timer has limits: 10 % is chosen, as is a divider of two 1 % resistors.
    spread = {"clock_error": 0.10, "sense_error": 0.02, "current_error": 0.10}

    def __init__(self, application: Application, given: Settings) -> None:
        super().__init__(application, given)
        self.sample_clocks = 1 << c.SAMPLE_STAGES - (c.TEST_PEAK_STAGES if self.settings["mode"] == "test" else 0)
        self.first_sample_clocks = self.sample_clocks + (c.ADC_BITS << c.ADC_STEP_STAGES) // 2
        self.fix("package", 14, "R18", "R19")
        self.missing_pins = ("ntc", "flash") if self.settings["package"] == 8 else ()
        cold, hot = map(self.thermistor.ohms, self.window_c.values())
        if 1.218 * cold <= 11.2 * hot:
            cure = "keep them about 55 °C apart, or further with an ntc_beta under 3750"
            raise InputError(f"hot_c and cold_c are too close for the data sheet's R19: {cure}")
        r18_ohms, r19_ohms = 3.57 * cold * hot / (cold - hot), 10 * cold * hot / (1.218 * cold - 11.2 * hot)
        self.network = Network(c.REFERENCE_V, r18_ohms, r19_ohms)
        if not self.missing_pins:
            self.network = self.fit_network(self.network, "R18", "R19", hot)
        for name, degrees in self.trips_c().items():
            self.fix(name, degrees, "R18", "R19")

    def trip_ohms(self) -> dict[str, float]:
        shares = {} if self.missing_pins else {"cold_c": c.COLD_SHARE, "hot_c": c.HOT_SHARE}
        return {name: self.network.ntc_ohms(share * c.REFERENCE_V) for name, share in shares.items()}

    @cached_property
    def source(self) -> Source:
        # 3.5, 4 and 4.5 V at 0.5, 1 and 1.5 A. The same line is taken for other currents.
        return Source(self.application.amps, 3.0 + self.application.amps, 3.0)

    def removal_supply_v(self, divider: float) -> float:
        return _HIGHEST_BATTERY_HIGH_V / divider + DIODE_V

    def advice(self) -> dict[str, Any]:
        rate = self.application.rate_c
        wanted_min = 1.25 * 60 / rate if rate else 160  # chosen: room for 125 % of the capacity
        return {"timer_min": next((minutes for minutes in _TIMERS if minutes >= wanted_min), 160)}

    def design_divider(self) -> float:
        return min(1.0, _FULL_VBT_V / self.pack_max_v)

    def straps(self) -> dict[str, float | None]:
        levels = {pin: _LEVELS_V[level] for pin, level in self.jumpers().items()}
        return levels | {"eight_pin": self.settings["package"] == 8}

    def react(self, *, appliance_on: bool) -> dict[str, float | None]:
        return {"mode": 0.0 if appliance_on else None} if self.settings["mode"] == "ac_on_load" else {}

    def sense(self, pack_v: Number, temperature_c: Number, supply_v: Number, levels: Levels | None) -> Volts:
        ntc = self.network.volts(self.thermistor.ohms(temperature_c))
        return {"vdd": self.behind_zener(supply_v), "vbt": pack_v * self.divider, "ntc": ntc}

    def sense_open(self, supply_v: float, levels: Levels | None) -> Volts:
        return self.sense(self.empty_terminals_v(supply_v, levels), 25.0, supply_v, levels) | {"ntc": None}

    def current(self, levels: Levels) -> float:
        return 1.0 if levels["charging"] else 0.0 if levels["phase"] == Phase.OFF.value else self.trickle_share

    def neg_dv_threshold(self, pack_v: float) -> float:
        return pack_v / c.DROP_FRACTION
