"""The MC33340's application circuit: the R2/R1 divider, the three programming pins and a two-level source."""

from functools import cached_property
from typing import Any

from ....base.errors import InputError
from ....rtl.mc33340 import constants as c
from ....rtl.status import Phase
from ...circuit.circuit import Application, Circuit
from ...circuit.parts import CURRENT, DIVIDER, E24, NTC, TRICKLE, ZENER, PartSpec, by_ref
from ...circuit.settings import Corner, Setting, Settings, cell_max_v, threshold
from ...circuit.source import DIODE_V, Source
from ...circuit.terminals import Levels, Volts
from ...numeric import Number, at_most

_LIMITS_MIN = (71, 106, 141, 177, 212, 247, 283)  # for t3 t2 t1 = 001 to 111
_PROGRAMMING_PINS = ("t1", "t2", "t3")
_JUMPERS = {
    minutes: tuple("open" if code >> bit & 1 else "gnd" for bit in range(3))
    for code, minutes in enumerate(_LIMITS_MIN, 1)
}
_FULL_VSEN_V = 1.95  # "slightly less than 2.0 V"
_POWER_TOOL_VSEN_V = 1.6  # so about 1.5 V for most of a charge
_SATURATED_GATE_V = 0.2  # chosen: the gate sinks only the divider's microamperes
HIGHEST_OVER_VOLTAGE_V = 2.1
REGULATOR_V = 1.25  # across R7, as for any adjustable three-terminal regulator
_DROPOUT_V = 2.0  # chosen


class MC33340Circuit(Circuit):
    SETTINGS = (
        Setting(
            "timer_min",
            "Fast charge time limit",
            choices=_LIMITS_MIN,
            unit="min",
            pins=_PROGRAMMING_PINS,
            straps=_JUMPERS,
        ),
        Setting("backup", "Backup termination", choices=("time", "temperature", "none"), pins=_PROGRAMMING_PINS),
        Setting("hot_c", "Upper limit of the temperature backup", span=(20, 80), unit="°C", pins=("t1",)),
        Setting("cold_c", "Lower limit of the temperature backup", span=(-20, 19), unit="°C", pins=("t3",)),
        Setting(
            "wiring",
            "power_tool ties the gate to Vsen, which leaves temperature as the only stop",
            "standard",
            choices=("standard", "power_tool"),
            of_chip=False,
        ),
        Setting("trickle_c", "Trickle current", 0.025, span=(0, 0.2), unit="C", of_chip=False),
    )
    DETAILS = (cell_max_v(1.7),)  # chosen: the highest that a healthy cell reaches
    CORNERS = (
        threshold("over_voltage", "Vsen's upper limit", 1.9, c.OVER_VOLTAGE_V, HIGHEST_OVER_VOLTAGE_V),
        threshold("under_voltage", "Vsen's lower limit", 0.95, c.UNDER_VOLTAGE_V, 1.05),
        threshold("start", "The lock-out, rising", c.START_UP_V, c.START_UP_V, 3.25),
        threshold("stop", "The lock-out, falling", 2.75, c.TURN_OFF_V, c.TURN_OFF_V),
        Corner("pull_up_ua", "The current out of t1 and t3", round(c.PULL_UP_A * 1e6), span=(24, 36), unit="µA"),
        Corner("pull_up_match", "How much more comes out of t2, as a fraction", 0, span=(-0.02, 0.02)),
    )
    PARTS = by_ref(
        PartSpec("R2", "Divider, from the pack to Vsen", DIVIDER, rounding="up"),
        PartSpec("R1", "Divider, from Vsen to ground", DIVIDER, rounding="down", usual=10e3),  # chosen
        PartSpec("R7", "Sets the current: the regulator's 1.25 V", CURRENT),
        PartSpec("R5", "Trickle current, from the supply through a diode", TRICKLE, series=E24),
        PartSpec("R3", "Hot trip, from t1 to ground", ("backup", "hot_c")),
        PartSpec("R4", "Cold trip, from t3 to ground", ("backup", "cold_c")),
        PartSpec("RT2", "For no backup: from t2 to ground, with t1 grounded", ("backup",), usual=10e3),
        NTC,
        PartSpec("IC2", "The adjustable three-terminal regulator", unit=""),
        *ZENER,
    )
    DIVIDER, SHUNT, TRICKLE, TIMING = ("R2", "R1"), ("R7", REGULATOR_V), "R5", "timer_min"
    LONGER_HOLDOFF = "An MC33342 has the same pins, and waits out a fall in the first 12 min."
    SAME_LEVELS = {"vcc": "open"}
    WATCHES = ("vsen_gate",)
    removed_above_v = c.OVER_VOLTAGE_V
    oscillator_hz = c.OSCILLATOR_HZ
    BATTERY_PIN_V = (c.UNDER_VOLTAGE_V, c.OVER_VOLTAGE_V)
    SUPPLY_V = (3.25, 6.0, 18.0)
    sample_clocks = 1 << c.SAMPLE_STAGES
    first_sample_clocks = c.GATE_END - c.CONVERT_CLOCKS // 2
    # All chosen: the oscillator has no stated limits, and the divider has two 1 % resistors.
    spread = {"clock_error": 0.10, "sense_error": 0.02, "current_error": 0.05}

    def __init__(self, application: Application, given: Settings) -> None:
        super().__init__(application, given)
        backup = self.settings["backup"]
        if self._power_tool and backup != "temperature":
            cause = "nothing else would end the charge"
            raise InputError(f"wiring=power_tool needs backup=temperature, not {self.origin('backup')}: {cause}")
        for name, needs in (("timer_min", "time"), ("hot_c", "temperature"), ("cold_c", "temperature")):
            if name in self.given and backup != needs:
                cause = "the same three pins set either the time or the window"
                raise InputError(f"{name} needs backup={needs}, not {self.origin('backup')}: {cause}")
        if backup == "temperature":  # Each programming resistor equals the thermistor at its trip temperature.
            for ref, name in (("R3", "hot_c"), ("R4", "cold_c")):
                ohms = self.fit(ref, self.thermistor.ohms(float(self.settings[name])))
                self.fix(name, self.thermistor.celsius(ohms), ref)
        elif backup == "none":  # The data sheet's artificial window.
            self.fit("R4", 2 * self.fit("RT2", self.PARTS["RT2"].usual))
        # Under the power-tool wiring the gate is not connected to the source.
        self.break_share = 0.0 if self._power_tool else (c.PRESET_CLOCKS + c.CONVERT_CLOCKS) / self.sample_clocks

    def read_straps(self) -> None:
        """The three pins take either jumpers or resistors."""
        self.fix("backup", "temperature", "R3")
        self.fix("backup", "none", "RT2")
        if self.settings["backup"] == "none" and self.pins.items() <= {("t1", "gnd")}:
            return
        self.fix("backup", "temperature", *(["R4"] if self.settings["backup"] != "none" else []))
        self.fix("backup", "time", *self.pins)
        super().read_straps()

    def trip_ohms(self) -> dict[str, float]:
        if self.settings["backup"] != "temperature":
            return {}
        clears_ohms = self.values["R4"] - c.COLD_HYSTERESIS_V / c.PULL_UP_A
        clears = {"cold_clears_c": clears_ohms} if clears_ohms > 0 else {}
        return {"cold_c": self.values["R4"], "hot_c": self.values["R3"], **clears}

    @cached_property
    def _power_tool(self) -> bool:
        return self.settings["wiring"] == "power_tool"

    @cached_property
    def source(self) -> Source:
        return Source(self.application.amps, REGULATOR_V + _DROPOUT_V + DIODE_V, _DROPOUT_V + DIODE_V)

    def removal_supply_v(self, divider: float) -> float:
        return HIGHEST_OVER_VOLTAGE_V / divider + DIODE_V

    def advice(self) -> dict[str, Any]:
        by_temperature = self._power_tool or "hot_c" in self.given or "cold_c" in self.given
        backup = self.settings["backup"] or ("temperature" if by_temperature else "time")
        if backup == "time":
            rate = self.application.rate_c
            wanted_min = 1.5 * 60 / rate if rate else _LIMITS_MIN[-1]  # chosen: room for 150 % of the capacity
            return {"backup": backup, "timer_min": next((t for t in _LIMITS_MIN if t >= wanted_min), _LIMITS_MIN[-1])}
        return {"backup": backup} | ({"hot_c": 45, "cold_c": 0} if backup == "temperature" else {})

    def design_divider(self) -> float:
        full_v = _POWER_TOOL_VSEN_V if self._power_tool else _FULL_VSEN_V
        return min(1.0, full_v / self.pack_max_v)

    def straps(self) -> dict[str, float | None]:
        if self.settings["backup"] == "time":
            return {pin: None if level == "open" else 0.0 for pin, level in self.jumpers().items()}
        ohms = {"t1": self.values.get("R3", 0.0), "t2": self.values.get("RT2", self.thermistor.rated_ohms)}
        return {pin: self.pin_v(pin, to_ground) for pin, to_ground in (ohms | {"t3": self.values["R4"]}).items()}

    def pin_v(self, pin: str, ohms: Number) -> Number:
        """A programming pin with a resistor to ground."""
        return self.settings["pull_up_ua"] / 1e6 * (1 + (self.settings["pull_up_match"] if pin == "t2" else 0)) * ohms

    def sense(self, pack_v: Number, temperature_c: Number, supply_v: Number, levels: Levels | None) -> Volts:
        gated = self._power_tool and levels is not None and not levels["vsen_gate"]
        vcc = self.behind_zener(supply_v)
        pins = {"vcc": vcc, "vsen": _SATURATED_GATE_V if gated else pack_v * self.divider}
        if self.settings["backup"] == "temperature":
            pins["t2"] = at_most(self.pin_v("t2", self.thermistor.ohms(temperature_c)), vcc)
        return pins

    def sense_open(self, supply_v: float, levels: Levels | None) -> Volts:
        pins = self.sense(self.empty_terminals_v(supply_v, levels), 25.0, supply_v, levels)
        return pins | ({"t2": None} if self.settings["backup"] == "temperature" else {})

    def current(self, levels: Levels) -> float:
        if not levels["vsen_gate"] and not self._power_tool:
            return 0.0
        if levels["phase"] == Phase.OFF.value:  # The supply that is too low for the chip is too low for the source.
            return 0.0
        return 1.0 if levels["fast_trickle"] else self.trickle_share

    def neg_dv_threshold(self, pack_v: float) -> float:
        return 0.004 / self.divider
