"""A circuit's settings, from what the user gave: settings by name, parts' values and the wiring of strap pins."""

import math
from collections.abc import Collection, Mapping
from typing import Any, ClassVar

from ...base.errors import InputError, unknown
from .parts import E96, ROUNDING_E24, ROUNDING_E96, PartSpec, spelled
from .settings import COMMON, Corner, Setting, Settings, parse_settings

Parts = Mapping[str, float | str]
"""The values of a user's own parts by their references, and the levels of strap pins by their names."""

AGREE_WITHIN, _AGREE_WITHIN_C = 0.05, 2.0  # chosen: the tolerance of a current source, and of a thermistor
_LEVELS = {"ground": "gnd", "low": "gnd", "0": "gnd", "vdd": "vcc", "high": "vcc", "1": "vcc"}
_LEVELS |= {"floating": "open", "nc": "open"}


class Configuration:
    """``given`` are the settings that the user named, and ``parts`` and ``pins`` those of the user's own board.

    ``settings`` has every setting as it stands, and ``fixed_by`` the parts or pins behind those that the board fixes.
    ``values`` has each fitted part that acts in the model: the user's own, or else the exact value for the settings.
    """

    SETTINGS: ClassVar[tuple[Setting, ...]]
    DETAILS: ClassVar[tuple[Setting, ...]] = ()
    """Settings that a result lists only if they were given."""
    CORNERS: ClassVar[tuple[Corner, ...]] = ()
    PARTS: ClassVar[dict[str, PartSpec]]
    SAME_LEVELS: ClassVar[dict[str, str]] = {}
    """Levels of a strap pin that the chip takes for another."""

    def __init__(self, given: Settings, parts: Parts) -> None:
        self.given = parse_settings(self.accepted(), given)
        self.parts = {ref: value for ref, value in parts.items() if isinstance(value, float)}
        self.pins = {pin: str(level) for pin, level in parts.items() if pin not in self.PARTS}
        self.settings: dict[str, Any] = {s.name: s.default for s in self.accepted()} | self.given
        self.fixed_by: dict[str, list[str]] = {}
        self.values: dict[str, float] = {}
        self._as_designed: set[str] = set()

    @classmethod
    def accepted(cls) -> tuple[Setting, ...]:
        return cls.SETTINGS + cls.DETAILS + cls.CORNERS + COMMON

    @classmethod
    def strap_pins(cls) -> dict[str, Setting]:
        return {pin: setting for setting in cls.SETTINGS if setting.straps for pin in setting.pins}

    @classmethod
    def parse_part(cls, name: object, value: object, *, is_pin: bool = False) -> tuple[str, float | str]:
        """An entry of `Parts`, from a name in any letter case and a value as the user wrote it."""
        name, pins = str(name).strip(), cls.strap_pins()
        if name.lower() in pins:
            name, level = name.lower(), str(value).strip().lower()
            known = {*(pins[name].wiring(choice)[name] for choice in pins[name].straps), *cls.SAME_LEVELS}
            if (level := _LEVELS.get(level, level)) not in known:
                raise InputError(f"pin {name} can be {' or '.join(sorted(known))}, not {value!r:.80}")
            return name, level
        if is_pin:
            raise unknown("strap pin", name, pins)
        if name.upper() not in cls.PARTS:  # A name that is one letter away is another part, so there is no guess.
            raise InputError(f"unknown part {name!r:.80}. Known: {', '.join(cls.PARTS)}. Leave a board's others out")
        return name.upper(), cls.PARTS[name.upper()].parse(value)

    @classmethod
    def settings_of(cls, names: Collection[str]) -> set[str]:
        """The settings on which these parts and pins bear, and those that need the same pins."""
        of_parts = {setting for ref in names if ref in cls.PARTS for setting in cls.PARTS[ref].sets}
        pins = {pin for name, setting in cls.strap_pins().items() if name in names for pin in setting.pins}
        pins |= {pin for setting in cls.SETTINGS if setting.name in of_parts for pin in setting.pins}
        return of_parts | {setting.name for setting in cls.SETTINGS if pins.intersection(setting.pins)}

    def read_straps(self) -> None:
        """Fixes the settings that the user's pins select. A pin that is left out is open, or else at ground."""
        for setting in self.SETTINGS:
            wired = {pin: self.pins[pin] for pin in setting.pins if pin in self.pins and setting.straps}
            if not wired:
                continue
            seen = {pin: self.SAME_LEVELS.get(level, level) for pin, level in wired.items()}.items()
            fitting = [value for value in setting.straps if seen <= setting.wiring(value).items()]
            if not fitting:
                cure = "`nickeltwin chips CHIP` lists the wirings that do"
                raise InputError(f"{self.named(*wired)} do not select a value of {setting.name}: {cure}")
            resting = max(fitting, key=lambda value: [setting.straps[value].count(rest) for rest in ("open", "gnd")])
            named = self.given.get(setting.name)
            self.fix(setting.name, named if named in fitting else resting, *wired)

    def jumpers(self) -> dict[str, str]:
        """How each strap pin is wired."""
        return {pin: level for s in self.SETTINGS for pin, level in s.wiring(self.settings[s.name]).items()}

    def fit(self, ref: str, exact: float) -> float:
        """Fits a part, and returns its value: the user's own, or else ``exact``."""
        self.values[ref] = value = self.parts.get(ref, exact)
        if abs(math.log(value / exact)) < (ROUNDING_E96 if self.PARTS[ref].series is E96 else ROUNDING_E24):
            self._as_designed.add(ref)
        return value

    def fix(self, name: str, value: Any, *sources: str) -> None:
        """Sets a setting to what its parts or pins give, if the user gave any of them. A contradiction is an error."""
        own = [source for source in sources if source in self.parts or source in self.pins]
        if not own:
            return
        if (name in self.given or name in self.fixed_by) and not self._agrees(name, value, own):
            told = f"{name}={value:.4g}" if isinstance(value, float) else f"{name}={value}"
            raise InputError(f"{told} from {self.named(*own)} contradicts {self.origin(name)}: leave one of them out")
        self.settings[name], self.fixed_by[name] = value, own

    def _agrees(self, name: str, value: Any, sources: list[str]) -> bool:
        said = self.settings[name]
        if not isinstance(value, float):
            return value == said
        near = _AGREE_WITHIN_C if name in ("hot_c", "cold_c") else AGREE_WITHIN * said
        return abs(value - said) <= near or self._as_designed.issuperset(sources)

    def origin(self, name: str) -> str:
        """A setting as it stands, and the parts or pins that fix it."""
        sources = self.fixed_by.get(name)
        return f"{name}={self.settings[name]}" + (f" from {self.named(*sources)}" if sources else "")

    def named(self, *names: str) -> str:
        """Some of the user's parts and pins with their values, as in `R2=24.9 k and R1=10 k`."""
        told = (self.pins.get(name) or spelled(self.parts[name], self.PARTS[name].unit) for name in names)
        return " and ".join(f"{name}={value}" for name, value in zip(names, told, strict=True))

    def used(self) -> dict[str, Any]:
        """The settings that a result lists: those that bear on the run."""
        names = [setting.name for setting in self.SETTINGS if self.settings[setting.name] is not None]
        return {name: self.settings[name] for name in (*names, *self.given, *self.fixed_by)}

    def used_by_chip(self) -> dict[str, Any]:
        """Those of `used` that the chip itself sees."""
        of_circuit = {setting.name for setting in self.accepted() if not setting.of_chip}
        return {name: value for name, value in self.used().items() if name not in of_circuit}
