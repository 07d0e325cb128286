"""NT1's application circuit: the VCELL divider, the thermistor's network and the straps."""

import math
from functools import cached_property
from typing import Any

from ....rtl.nt1 import constants as c
from ....rtl.nt1.core import RATE_PINS
from ...circuit.circuit import Application, Circuit
from ...circuit.parts import CURRENT, DIVIDER, E6, NTC, WINDOW, ZENER, PartSpec, by_ref
from ...circuit.settings import Setting, Settings
from ...circuit.source import Source
from ...circuit.terminals import Levels, Volts
from ...circuit.thermistor import Network
from ...numeric import Number

_ROOM_C = 25.0
_CODES = {code: tuple("vcc" if code >> bit & 1 else "gnd" for bit in range(c.RATE_BITS)) for code in range(32)}
_CHEM = {"nimh": ("gnd",), "nicd": ("vcc",)}
_WORST_STRAP = 1.001 * 10 ** (1 / 40)  # Half a step.
_HEADROOM_V, _KNEE_V = 2.0, 1.0  # A series transistor, with its shunt and a diode.


class NT1Circuit(Circuit):
    SETTINGS = (
        Setting(
            "rate_code", "The rate straps: 0.1 x 10^(code/20) C", choices=tuple(_CODES), pins=RATE_PINS, straps=_CODES
        ),
        Setting("chem", "The NICD strap; follows the battery", choices=tuple(_CHEM), pins=("nicd",), straps=_CHEM),
        Setting("thermistor", "off is a fixed resistor in its place", "on", choices=("on", "off"), of_chip=False),
    )
    PARTS = by_ref(
        PartSpec("R1", "Divider, from the pack to VCELL", DIVIDER),
        PartSpec("R2", "Divider, from VCELL to ground", DIVIDER, usual=10e3),
        PartSpec("R6", "With no divider: across the holder, to empty it"),
        PartSpec("C1", "Filter, from VCELL to ground", (), "F", E6),
        PartSpec("RSENSE", "Sets the current of a source that regulates to 100 mV", CURRENT),
        PartSpec("R3", "From the 2.5 V reference to NTC", WINDOW),
        PartSpec("R4", "Across the thermistor", WINDOW),
        PartSpec("R5", "In place of the thermistor", ("thermistor", *WINDOW)),
        NTC,
        *ZENER,
    )
    DIVIDER, SHUNT, TIMING = ("R1", "R2"), ("RSENSE", 0.1), "rate_code"
    SENSES_ONE_CELL = True
    oscillator_hz = c.OSCILLATOR_HZ
    BATTERY_PIN_V = (c.PRESENT_V, c.OVER_VOLTAGE_V)
    precharges_under_v = c.START_V
    SUPPLY_V = (5.0, 12.0, 34.0)
    first_sample_clocks = c.CONVERT_END - c.CONVERT_CLOCKS // 2
    # A crystal or a trimmed oscillator, a divider of 1 % resistors, and a source like the twins'.
    spread = {"clock_error": 0.02, "sense_error": 0.01, "current_error": 0.05}

    def __init__(self, application: Application, given: Settings) -> None:
        super().__init__(application, given)
        self.sample_clocks = c.BREAK_CLOCKS + c.pulse_clocks(self.strapped_rate_c) + 1
        self.break_share = (c.BREAK_CLOCKS + 1) / self.sample_clocks
        self.fix("thermistor", "on", "NTC")
        self.fix("thermistor", "off", "R5")
        self.missing_pins = ("ntc",) if self.settings["thermistor"] == "off" else ()
        ohms = self.thermistor.ohms
        designed = Network.through(c.REFERENCE_V, (ohms(c.COLD_C), c.COLD_V), (ohms(c.HOT_C), c.HOT_V))
        self.network = self.fit_network(designed, "R3", "R4", ohms(c.HOT_C))
        self._fixed_ohms = self.fit("R5", ohms(_ROOM_C)) if self.missing_pins else None

    def trip_ohms(self) -> dict[str, float]:
        trips_v = {} if self.missing_pins else {"cold_c": c.COLD_V, "hot_c": c.HOT_V}
        return {name: self.network.ntc_ohms(pin_v) for name, pin_v in trips_v.items()}

    def suited_rates_c(self) -> tuple[float, float]:
        return self.strapped_rate_c / _WORST_STRAP, self.strapped_rate_c * _WORST_STRAP

    @property
    def strapped_rate_c(self) -> float:
        return c.RATES_C[self.settings["rate_code"]]

    @property
    def time_limit_min(self) -> float:
        """Of current, without the breaks."""
        return c.LIMIT_PULSES * c.pulse_clocks(self.strapped_rate_c) / c.OSCILLATOR_HZ / 60

    @property
    def window_c(self) -> dict[str, float]:
        return {"cold_c": c.COLD_C, "hot_c": c.HOT_C}

    @cached_property
    def source(self) -> Source:
        return Source(self.application.amps, _HEADROOM_V, _KNEE_V)

    def advice(self) -> dict[str, Any]:
        misses = [abs(math.log(rate_c / (self.application.rate_c or 1))) for rate_c in c.RATES_C]
        return {"rate_code": misses.index(min(misses)), "chem": self.application.chemistry}

    def warnings(self) -> list[str]:
        strapped, rate_c = self.strapped_rate_c, self.application.rate_c
        if not rate_c or max(strapped / rate_c, rate_c / strapped) <= _WORST_STRAP:
            return []
        share = c.LIMIT_PULSES / c.PULSES_A_CAPACITY * rate_c / strapped
        return [f"The straps say {strapped:.3g}C, so at {rate_c:.3g}C the limit is {share:.0%} of the capacity."]

    def straps(self) -> dict[str, float | None]:
        return {pin: level == "vcc" for pin, level in self.jumpers().items()}

    def sense(self, pack_v: Number, temperature_c: Number, supply_v: Number, levels: Levels | None) -> Volts:
        ntc = self.network.volts(self._fixed_ohms or self.thermistor.ohms(temperature_c))
        return {"vin": self.behind_zener(supply_v), "vcell": pack_v * self.divider, "ntc": ntc}

    def sense_open(self, supply_v: float, levels: Levels | None) -> Volts:
        pins = self.sense(self.empty_terminals_v(supply_v, levels), _ROOM_C, supply_v, levels)
        return pins if self.missing_pins else pins | {"ntc": self.network.volts(math.inf)}

    def current(self, levels: Levels) -> float:
        return float(levels["charging"])

    def neg_dv_threshold(self, pack_v: float) -> float:
        stages = c.HIGH_DROP_STAGES if pack_v * self.divider >= c.HIGH_V else c.LOW_DROP_STAGES
        return pack_v / 2 ** (stages - (self.settings["chem"] == "nicd"))
