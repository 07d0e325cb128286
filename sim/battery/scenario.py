"""Battery and scenario files: one TOML format. A battery file is a scenario that has no events."""

import math
import unicodedata
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

from ...base.durations import spoken
from ...base.errors import InputError, in_range, unknown, whole
from ...base.files import PathLike, is_path
from ...base.quantities import Quantity
from . import Battery
from .named import FOLDER as _NAMED
from .named import battery_names, battery_path
from .parameters import capacity_warnings, resized
from .ranges import Ranges
from .tables import dict_of, rows_of
from .toml_text import parse, read_text

FORMAT = 1
LONGEST_S = 366 * 86400.0
MOST_SUPPLY_V = 60
MOST_EVENTS = 1000
MOST_RIPPLES = 10  # Each is worked out at every step.
MOST_EDGES = 100_000
_FOLDER = Path(__file__).with_name("field_cases")

ScenarioLike = PathLike | Mapping[str, Any]
"""A file, a built-in name, or a dict of the tables that a file has."""
BatteryLike = Battery | ScenarioLike
"""The same, a `Battery`, or a dict of its figures."""

CHARGE_SPANS = {
    "rate_c": (0.01, 10, "C"),
    "soc": (0, 1, ""),
    "ambient_c": (-40, 85, "°C"),
    "temperature_c": (-40, 100, "°C"),
    "noise_mv": (0, 1000, "mV"),
    "temperature_noise_c": (0, 20, "K"),
    "duration_s": (1e-6, LONGEST_S, "s"),
    "supply_v": (0, MOST_SUPPLY_V, "V"),
}
EVENT_KINDS = {  # the key that says how much, with its span and its unit
    "open": None,
    "bus_fault": None,
    "supply": ("volts", 0, MOST_SUPPLY_V, "V"),
    "weak_supply": ("volts", 0, MOST_SUPPLY_V, "V"),
    "source": ("share", 0, 2, ""),
    "ripple": ("share", 0, 1, ""),
    "load": ("amps", 0, 1000, "A"),
    "short": ("cells", 1, 32, ""),
    "spike": ("mv", -5000, 5000, "mV"),
    "temperature_spike": ("degrees", -100, 100, "K"),
    "ambient": ("degrees", -40, 85, "°C"),
}


@dataclass(frozen=True)
class Charge:
    """The conditions of a charge.

    The pack starts at ``ambient_c`` unless ``temperature_c`` is given. Without ``supply_v`` the supply is enough.
    """

    rate_c: float = 1.0
    soc: float = 0.0
    ambient_c: float = 25.0
    temperature_c: float | None = None
    noise_mv: float = 0.0
    temperature_noise_c: float = 0.0
    seed: int = 0
    duration_s: float | None = None
    supply_v: float | None = None

    @classmethod
    def of(cls, figures: Mapping[str, Any]) -> "Charge":
        checked: dict[str, Any] = {}
        for name, value in figures.items():
            if name == "seed":
                checked[name] = whole(name, value, 0, 2**50)
            elif name in CHARGE_SPANS:
                checked[name] = in_range(name, value, *CHARGE_SPANS[name])
            else:
                raise unknown("charge key", name, (f.name for f in fields(cls)))
        return cls(**checked)

    @property
    def limit_s(self) -> float:
        """How long a run may last: by default beyond every chip's longest timer, and twice the nominal charge."""
        return self.duration_s or 3600 * max(5.0, 2 / self.rate_c)

    @property
    def expected_s(self) -> float:
        """About how long it will last, for a progress bar."""
        return self.duration_s or min(self.limit_s, 4500 / self.rate_c)


@dataclass(frozen=True)
class Event:
    """Something that holds from ``at_s`` for ``for_s``, and again every ``every_s``. Only a ripple has ``hz``."""

    kind: str
    at_s: float = 0.0
    for_s: float = math.inf
    every_s: float = math.inf
    amount: float = 1.0
    hz: float = 0.0

    @classmethod
    def of(cls, keys: Mapping[str, Any]) -> "Event":
        kind = str(keys.get("kind", ""))
        if kind not in EVENT_KINDS:
            raise unknown("event kind", kind, EVENT_KINDS)
        amount = EVENT_KINDS[kind]
        shortest = {"at_s": 0, "for_s": 1e-3, "every_s": 1e-2}
        own = [*(amount[:1] if amount else ()), *(["hz"] if kind == "ripple" else [])]
        _only(keys, ["kind", *shortest, *own], f"key of a {kind} event")
        times = {key: in_range(key, keys[key], low, LONGEST_S, "s") for key, low in shortest.items() if key in keys}
        if "every_s" in times and times.get("for_s", math.inf) >= times["every_s"]:
            raise InputError(f"a {kind} event with every_s needs a shorter for_s")
        if amount:
            times["amount"] = in_range(f"{amount[0]} of a {kind} event", keys.get(amount[0]), *amount[1:])
        if "hz" in own:
            times["hz"] = in_range("hz of a ripple event", keys.get("hz"), 1e-5, 1e7, "Hz")
        return cls(kind, **times)

    def holds(self, time_s: float) -> bool:
        return time_s >= self.at_s and (time_s - self.at_s) % self.every_s < self.for_s

    def edges(self, until_s: float) -> int:
        """How often it begins or ends before a time."""
        spans_s = (until_s - self.at_s, until_s - self.at_s - self.for_s)
        return sum(max(1, math.ceil(span_s / self.every_s)) for span_s in spans_s if span_s > 0)

    def next_change_s(self, time_s: float) -> float:
        if time_s < self.at_s:
            return self.at_s
        into = (time_s - self.at_s) % self.every_s
        return time_s - into + (self.for_s if into < self.for_s else self.every_s)


@dataclass(frozen=True)
class Scenario:
    """A battery, how it is charged, each chip's settings, and what happens on the way."""

    battery: Battery
    charge: Charge
    settings: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    events: tuple[Event, ...] = ()
    description: str = ""
    ranges: Ranges | None = None
    warnings: tuple[str, ...] = field(default=(), compare=False)
    parts: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    """The parts and the strap pins of the user's own charger, by its chip."""

    def summary(self) -> str:
        battery, charge = self.battery, self.charge
        chemistry = {"nimh": "NiMH", "nicd": "NiCd"}[battery.chemistry]
        capacity_mah = round(battery.capacity_mah, 0 if battery.capacity_mah >= 100 else 1)
        pack = f"{battery.cells} x {capacity_mah:.7g} mAh {chemistry} at {charge.rate_c:.3g}C"
        supply = "" if charge.supply_v is None else f", on {charge.supply_v:g} V"
        middle = " The battery is at the middle of its bounds." if self.ranges and self.ranges.peaked else ""
        conditions = f"from {charge.soc:.0%} full, in {charge.ambient_c:.3g} °C{supply}"
        return f"{pack}, {conditions}.{middle} {self.description}".strip()


def scenario_names() -> list[str]:
    return sorted(path.stem for path in _FOLDER.glob("*.toml"))


def scenario_path(name: PathLike) -> Path:
    """The file of a built-in scenario, or else the user's own."""
    if str(name) in scenario_names():
        return _FOLDER / f"{name}.toml"
    if Path(name).suffix or Path(name).exists():
        return Path(name)
    if str(name).lower() in battery_names():  # A battery file is a scenario too.
        return battery_path(name)[0]
    raise unknown("scenario", str(name), scenario_names())


def build_scenario(
    scenario: ScenarioLike | None,
    battery: BatteryLike | None,
    pack: Mapping[str, Any],
    charge: Mapping[str, Any],
    *,
    chips: Collection[str],
) -> Scenario:
    """Lays the scenario over the battery, and the options that are not `None` over both.

    A scenario may wear or heat the user's battery, but does not change what it is: its chemistry, cells and capacity.
    ``chips`` are the names that a file may have settings for.
    """
    own = _own(battery, pack.get("capacity_mah"), chips)
    if scenario is None or not is_path(scenario):
        case = _document({} if scenario is None else dict_of(scenario, "scenario"), chips)
    else:
        case = _read(scenario_path(scenario), chips)
    identity = {key: value for key, value in own.get("battery", {}).items() if key in _IDENTITY}

    def merged(table: str, *more: Mapping[str, Any]) -> dict[str, Any]:
        layers = [own.get(table, {}), case.get(table, {}), *more]
        return {key: value for layer in layers for key, value in layer.items() if value is not None}

    ranges = merged("ranges")
    cell = Battery.of(merged("battery", identity, pack))
    warnings = [*own.get("warnings", ()), *case.get("warnings", ()), *capacity_warnings(cell.capacity_mah)]
    measured_as = own["battery"].get("chemistry", "nimh") if own.get("ranges") and "battery" in own else cell.chemistry
    if measured_as.lower() != cell.chemistry:
        warnings.append(f"The battery is a measured {measured_as} cell: {cell.chemistry} only sets up the chip.")
    built = Scenario(
        cell,
        Charge.of(merged("charge", charge)),
        merged("settings"),
        tuple(Event.of(keys) for document in (own, case) for keys in document.get("events", [])),
        printable(case.get("description", "")),
        Ranges.of(ranges) if ranges else None,
        tuple(warnings),
        merged("parts"),
    )
    _limit_events(built.events, built.charge.limit_s)
    return built


def _own(battery: BatteryLike | None, capacity_mah: Quantity | None, chips: Collection[str]) -> dict[str, Any]:
    """The battery as a document. A built-in cell is scaled to another capacity, as the default one is."""
    if battery is None:
        return {}
    if isinstance(battery, Battery):
        bare = "A fitted Battery has no uncertainty bounds by itself: to have them, pass the file that `fit` writes."
        return {"battery": dict(vars(battery)), "warnings": [bare] if battery.late_overcharge > 0 else []}
    if not is_path(battery):
        table = dict_of(battery, "battery")
        return _document(table if "battery" in table else {"battery": table}, chips)
    path, warnings = battery_path(battery)
    own = _read(path, chips)
    if path.parent == _NAMED and capacity_mah is not None:
        own["battery"] = vars(resized(Battery.of(own["battery"]), capacity_mah))
    return own | {"warnings": warnings + own["warnings"]}


def printable(text: str) -> str:
    """Without the control characters that a terminal would obey."""
    return "".join("\ufffd" if unicodedata.category(c) == "Cc" and c not in "\n\t" else c for c in text)


def _limit_events(events: Sequence[Event], limit_s: float) -> None:
    if len(events) > MOST_EVENTS:
        raise InputError(f"{len(events):,} events are over the limit of {MOST_EVENTS:,}: repeat one with every_s")
    if (ripples := sum(event.kind == "ripple" for event in events)) > MOST_RIPPLES:
        raise InputError(f"{ripples} ripple events are over the limit of {MOST_RIPPLES}: repeat one with every_s")
    if (edges := sum(event.edges(limit_s) for event in events)) > MOST_EDGES:
        raise InputError(
            f"the events begin or end {edges:,} times in this run of {spoken(limit_s)}, over the limit of "
            f"{MOST_EDGES:,}: shorten --duration, lengthen every_s, or give a fast load as its steady mean"
        )


def scenario_text(scenario: Scenario) -> str:
    """A file with every figure of the battery, so that it means the same if the built-in cells change."""
    import tomli_w

    defaults = Charge()
    events = []
    for event in scenario.events:
        amount = EVENT_KINDS[event.kind]
        times = {key: value for key in ("at_s", "for_s", "every_s") if math.isfinite(value := getattr(event, key))}
        own = ({amount[0]: event.amount} if amount else {}) | ({"hz": event.hz} if event.hz else {})
        events.append({"kind": event.kind, **times, **own})
    document = {
        "format": FORMAT,
        "description": scenario.description.encode(errors="replace").decode(),
        "battery": vars(scenario.battery),
        "charge": {k: v for k, v in vars(scenario.charge).items() if v != getattr(defaults, k) or k == "rate_c"},
        "ranges": scenario.ranges and {k: v for k, v in vars(scenario.ranges).items() if v is not None},
        "settings": scenario.settings,
        "parts": scenario.parts,
        "events": events,
    }
    return tomli_w.dumps({key: value for key, value in document.items() if value})


_IDENTITY = ("chemistry", "cells", "capacity_mah")
_SECTIONS = {
    "format": int,
    "description": str,
    "battery": dict,
    "charge": dict,
    "ranges": dict,
    "settings": dict,
    "parts": dict,
    "events": list,
}


def _read(path: Path, chips: Collection[str]) -> dict[str, Any]:
    text, warnings = read_text(path)
    try:
        document = parse(text)
        if document.get("format") != FORMAT:
            found = f"has format {document['format']!r}" if "format" in document else "has no `format` number"
            raise InputError(f"it {found}; this release reads `format = {FORMAT}`")
        return _document(document, chips) | {"warnings": warnings}
    except InputError as error:
        raise InputError(". ".join([f"{path}: {error}", *warnings])) from None


def _document(document: dict[str, Any], chips: Collection[str]) -> dict[str, Any]:
    """The document, if all that it holds can be used."""
    _only(document, list(_SECTIONS), "key")
    if "events" in document:
        events = rows_of(document["events"])
        document["events"] = list(events) if isinstance(events, tuple) else events
    for key, value in document.items():
        inner = value.values() if key in ("settings", "parts") and isinstance(value, dict) else value
        nested = key not in ("settings", "parts", "events") or (
            isinstance(value, _SECTIONS[key]) and all(isinstance(item, dict) for item in inner)
        )
        if not (isinstance(value, _SECTIONS[key]) and nested):
            form = {"events": "[[events]] tables", "description": "text"}
            form |= {table: f"[{table}.CHIP] tables" for table in ("settings", "parts")}
            raise InputError(f"{key} must be {form.get(key, f'a [{key}] table')}")
    _only(document.get("settings", {}) | document.get("parts", {}), chips, "chip")
    Battery.of(document.get("battery", {}))
    Charge.of(document.get("charge", {}))
    Ranges.of(document.get("ranges", {}))
    _limit_events([Event.of(keys) for keys in document.get("events", [])], 0.0)
    return document


def _only(table: Mapping[str, Any], known: Collection[str], kind: str) -> None:
    for key in table:
        if key not in known:
            raise unknown(kind, key, known)
