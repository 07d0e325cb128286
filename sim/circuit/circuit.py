"""What every application circuit does: turn a battery into pin voltages, and the chip's outputs into a current."""

import math
from abc import abstractmethod
from collections.abc import Mapping
from copy import copy
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, ClassVar, Self

from ...base.errors import InputError, in_range
from ..battery.parameters import MOST_CELLS
from ..numeric import Number, at_most, where
from .configuration import Configuration, Parts
from .parts import DIVIDER, ROUNDING_E24
from .settings import NTC_SPAN, Settings
from .source import CHARGING_CELL_V, DIODE_V, RESTING_CELL_V, Source, shortfall, trickle_resistor
from .terminals import Levels, Terminals
from .thermistor import Network, Thermistor

ZENER_V = 16.0  # chosen: what holds the supply pin of an 18 V chip, in a circuit for a higher supply
_SERIES_OHMS = 10e3  # chosen: protects a battery pin that needs no divider


@dataclass(frozen=True)
class Application:
    """What a circuit is designed for, and the ``parts`` that the user already has.

    A ``rate_c`` of `None` is a bare chip, with no battery. A ``supply_v`` of `None` is enough for the pack.
    """

    cells: int = 4
    chemistry: str = "nimh"
    rate_c: float | None = None
    capacity_mah: float = 2000
    supply_v: float | None = None
    parts: Parts = field(default_factory=dict, hash=False)

    @property
    def amps(self) -> float:
        return (self.rate_c or 1) * self.capacity_mah / 1000


class Circuit(Configuration, Terminals):
    """A chip's application circuit for one pack. Its methods take floats, or arrays of many batteries.

    It is the one set of formulas for both directions. A part that the user gave fixes its setting, and any other part
    is worked out from its setting, for `design` to round.
    """

    DIVIDER: ClassVar[tuple[str, str]]
    """The resistors from the pack to the battery pin, and from there to ground."""
    SHUNT: ClassVar[tuple[str, float]]
    """The resistor that sets the current, and the volts across it."""
    TRICKLE: ClassVar[str] = ""
    TIMING: ClassVar[str]
    """The setting that follows the charge rate."""
    LONGER_HOLDOFF: ClassVar[str] = ""
    """How to keep a stored cell's first fall from ending the charge, if there is a way."""
    MOST_CELLS: ClassVar[int] = MOST_CELLS
    SENSES_ONE_CELL: ClassVar[bool] = False
    """The chip's thresholds are those of one cell, so the divider must be for the very number of cells."""
    WATCHES: ClassVar[tuple[str, ...]] = ()
    """The outputs, beyond the observers', whose every edge `sense` and `current` must see."""

    SUPPLY_V: ClassVar[tuple[float, float, float]]
    """The least, the nominal and the highest voltage of the chip's supply pin."""

    oscillator_hz: float
    """The nominal rate of the core's `tick`."""
    missing_pins: tuple[str, ...] = ()
    """Pins that the chosen package lacks."""
    BATTERY_PIN_V: ClassVar[tuple[float, float]]
    """The typical window of the battery pin, outside which there is no fast charge."""
    precharges_under_v: float = 0.0
    """Within that window, the level from which fast charge needs no precharge."""
    removed_above_v: float | None = None
    """What the battery pin must pass for the chip to see that the pack is out. `None` where it must fall instead."""
    spread: ClassVar[Mapping[str, float]]
    """The limit of `clock_error`, `sense_error` and `current_error`, either way, for `sweep`."""

    def __init__(self, application: Application, given: Settings) -> None:
        super().__init__(given, application.parts)
        shunt, shunt_v = self.SHUNT
        if shunt in self.parts:
            application = replace(application, rate_c=1000 * shunt_v / self.parts[shunt] / application.capacity_mah)
        self.application = application
        self.fit(shunt, shunt_v / application.amps)
        if self.given.keys() >= {"divider", "cell_max_v"}:
            raise InputError("divider and cell_max_v both set the divider: give one or the other")
        self.read_straps()
        for name, value in self.advice().items():
            if self.settings[name] is None:
                self.settings[name] = value
        if "NTC" in self.parts:
            self.fix("ntc_ohms", in_range("NTC", self.parts["NTC"], *NTC_SPAN, "ohm"), "NTC")
        self.thermistor = Thermistor(self.settings["ntc_ohms"], self.settings["ntc_beta"])
        self.divider = self._fit_divider()
        """Pin volts over pack volts."""
        self.trickle = self._fit_trickle() if self.TRICKLE else None
        """The trickle resistor, with its diode."""

    def _fit_divider(self) -> float:
        wanted, (upper, lower) = self.settings["divider"] or self.design_divider(), self.DIVIDER
        ratio, (upper_ohms, lower_ohms) = 1 / wanted - 1, (self.parts.get(ref) for ref in self.DIVIDER)
        if ratio <= 0 and not lower_ohms:
            self.fit(upper, _SERIES_OHMS)
            self.fix("divider", wanted, upper)
            return wanted
        if ratio <= 0 and not upper_ohms:
            raise InputError(f"this pack needs no divider, so {upper} cannot be worked out from {lower}: give both")
        if not (upper_ohms and lower_ohms):
            usual_upper, usual_lower = (self.PARTS[ref].usual for ref in self.DIVIDER)
            lower_ohms = lower_ohms or (upper_ohms or usual_upper) / ratio or usual_lower
            self.values |= {upper: upper_ohms or lower_ohms * ratio, lower: lower_ohms}
            return wanted
        self.values |= {upper: upper_ohms, lower: lower_ohms}
        divider = lower_ohms / (upper_ohms + lower_ohms)
        for name in self.given.keys() & set(DIVIDER):
            if abs(divider / wanted - 1) > ROUNDING_E24:
                said = f"divider={divider:.4g} from {self.named(upper, lower)}"
                raise InputError(f"{said} contradicts {self.origin(name)}: leave one of them out")
        self.settings["divider"], self.fixed_by["divider"] = divider, [upper, lower]
        return divider

    def _fit_trickle(self) -> Source | None:
        """A supply that is too low for the pack leaves the resistor as it is for one that is enough."""
        application, ohms = self.application, self.parts.get(self.TRICKLE)
        full_v = RESTING_CELL_V * application.cells + DIODE_V
        supply_v = self.supply_v if self.supply_v >= self.least_supply_v else max(self.enough_supply_v, full_v + 1)
        amps = min(self.settings["trickle_c"] / (application.rate_c or 1), 1.0) * application.amps
        if amps:
            self.fit(self.TRICKLE, (supply_v - full_v) / amps)
        if ohms:
            supply_v = self.supply_v if self.supply_v > full_v else supply_v
            self.values[self.TRICKLE], amps = ohms, (supply_v - full_v) / ohms
            self.fix("trickle_c", 1000 * amps / application.capacity_mah, self.TRICKLE)
        return trickle_resistor(supply_v, application.cells, amps) if amps else None

    def fit_network(self, designed: Network, upper: str, across: str, hot_ohms: float) -> Network:
        """Fits the thermistor's two resistors. If the user gave only one, the other keeps the hot trip."""
        exact = designed.with_one(self.parts.get(upper), self.parts.get(across), hot_ohms)
        return Network(exact.reference_v, self.fit(upper, exact.upper_ohms), self.fit(across, exact.across_ohms))

    def assumed(self) -> dict[str, Any]:
        """The settings that the user did not fix, with their values."""
        thermistor = ("ntc_ohms", "ntc_beta") if self.parts and self.trip_ohms() else ()
        listed = self.used() | {"divider": self.divider} | {name: self.settings[name] for name in thermistor}
        fixed = {*self.given, *self.fixed_by, *(["divider"] if "cell_max_v" in self.given else [])}
        return {name: value for name, value in listed.items() if name not in fixed}

    def with_parts(self, parts: Parts) -> Self:
        return type(self)(replace(self.application, parts={**self.application.parts, **parts}), self.given)

    @classmethod
    def tolerances(cls) -> list[str]:
        """The settings that tell one part from the next."""
        return [*cls.spread, *(corner.name for corner in cls.CORNERS)]

    def at_corners(self, figures: Mapping[str, Number]) -> "Circuit":
        """The same circuit around other parts, or around an array of them."""
        other = type(self)(self.application, self.given)
        other.settings |= {corner.name: figures[corner.name] for corner in self.CORNERS}
        return other

    def offsets(self) -> dict[str, Number]:
        """How far each threshold is from its typical level."""
        moved = (corner for corner in self.CORNERS if corner.threshold)
        return {f"{corner.name[:-2]}_offset": self.settings[corner.name] - corner.default for corner in moved}

    @property
    def time_limit_min(self) -> float | None:
        return self.settings.get("timer_min")

    @property
    def window_c(self) -> dict[str, float]:
        """The cold and the hot temperature that the thermistor's network is made for."""
        return {name: float(self.settings[name]) for name in ("cold_c", "hot_c")}

    @property
    def fast_window_v(self) -> tuple[float, float]:
        """The battery pin's range in which fast charge runs, with no precharge."""
        return max(self.BATTERY_PIN_V[0], self.precharges_under_v), self.BATTERY_PIN_V[1]

    @property
    def pack_max_v(self) -> float:
        return self.settings["cell_max_v"] * self.application.cells

    @cached_property
    def removal_divider(self) -> float:
        """The divider against which an empty holder is lifted."""
        return self.divider

    def supply_needs(self, divider: float) -> dict[str, float]:
        """What each job of the circuit needs of the supply."""
        charging_v = CHARGING_CELL_V * self.application.cells + self.source.headroom_v
        needs = {"the chip": self.SUPPLY_V[0], "the current source": charging_v}
        removal_v = self.removal_supply_v(divider)
        return needs | ({"seeing that the pack is out": removal_v} if removal_v else {})

    def supply_fault(self, supply_v: float, divider: float) -> str | None:
        """Why the circuit cannot do all its jobs from this supply, if it cannot."""
        return shortfall(supply_v, self.supply_needs(divider))

    @cached_property
    def least_supply_v(self) -> float:
        return max(self.supply_needs(self.removal_divider).values())

    @cached_property
    def enough_supply_v(self) -> float:
        """The chip's nominal supply, or the next whole volt that meets every need."""
        least_v = self.least_supply_v if self.application.rate_c else 0.0
        return max(self.SUPPLY_V[1], math.floor(least_v) + 1.0)

    @cached_property
    def supply_v(self) -> float:
        """The input supply, until an event moves it."""
        return self.enough_supply_v if self.application.supply_v is None else self.application.supply_v

    def behind_zener(self, supply_v: Number) -> Number:
        return at_most(supply_v, ZENER_V) if self.supply_v > self.SUPPLY_V[2] else supply_v

    def empty_terminals_v(self, supply_v: float, levels: Levels | None) -> float:
        """The trickle resistor lifts them to the supply. Without one, only the running source does."""
        lifted = self.trickle or (levels and levels["charging"])
        return max(supply_v - DIODE_V, 0.0) if lifted else 0.0

    def delivered(self, share: Number, asked_amps: Number, across_v: Number, pack_ohms: Number) -> Number:
        regulated = at_most(self.source.most_amps(across_v, pack_ohms), asked_amps)
        if not self.trickle:
            return regulated
        return where((share > 0) & (share < 1), self.trickle.most_amps(across_v, pack_ohms), regulated)

    @cached_property
    def clock_hz(self) -> float:
        return self.oscillator_hz * (1 + self.settings["clock_error"])

    @cached_property
    def trickle_share(self) -> float:
        """The current through a trickle resistor, where the circuit has one, as a share of the fast current."""
        return min(1.0, self.settings.get("trickle_c", 0.0) / (self.application.rate_c or 1))

    @cached_property
    @abstractmethod
    def source(self) -> Source:
        """The data sheet's current source."""

    def removal_supply_v(self, divider: float) -> float | None:
        """The least supply that lifts the battery pin of an empty holder past its threshold, if one has to."""
        return None

    @abstractmethod
    def advice(self) -> dict[str, Any]:
        """A value for each setting without a default, from the data sheet's advice for this application."""

    def design_divider(self) -> float:
        """The data sheet's divider for this many cells. By default the pin sees the average cell."""
        return 1 / self.application.cells

    @abstractmethod
    def straps(self) -> dict[str, float | None]:
        """The inputs that the settings fix: volts, `None` for open, or the code of a digital input."""

    @abstractmethod
    def neg_dv_threshold(self, pack_v: float) -> float:
        """The fall from a peak of ``pack_v`` that the chip takes for -dV, in volts of the pack."""

    def neg_dv_mv_per_cell(self, divider: float) -> float:
        """The same for a cell that peaks at 1.6 V, behind another divider."""
        other, cells = copy(self), self.application.cells
        other.divider = divider
        return 1000 * other.neg_dv_threshold(1.6 * cells) / cells

    def trips_c(self) -> dict[str, float]:
        """The temperatures at which the thermistor's network trips the chip, by their keys in `gives`."""
        return {name: self.thermistor.celsius(ohms) for name, ohms in self.trip_ohms().items()}

    @abstractmethod
    def trip_ohms(self) -> dict[str, float]:
        """The thermistor's resistance at each of those. There are none if the chip reads no thermistor."""

    def suited_rates_c(self) -> tuple[float, float]:
        """Chosen: under C/3 a cell shows little of a peak, and over 2C it runs hot."""
        return 1 / 3, 2.0

    def warnings(self) -> list[str]:
        """Warnings that the chip is not set for this pack."""
        return []
