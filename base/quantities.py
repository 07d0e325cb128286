"""Numbers with their units, as labels and schematics have them: `2000mAh`, `C/2`, `1h30min`, `20 °C` or `6k8`."""

import re
import unicodedata
from typing import NamedTuple

Quantity = float | str
"""A plain number, in the unit that the argument names, or a text that has a unit of its own."""

_LONGEST = 100
_PREFIXES = {"p": 1e-12, "n": 1e-9, "u": 1e-6, "m": 1e-3, "k": 1e3, "K": 1e3, "M": 1e6}
_NUMBER = r"(?:\d[\d.,_' ]*\d|\d\.?|[.,]\d+)(?:[eE][-+]?\d+)?"
_TERM = re.compile(rf"({_NUMBER}) ?([^\d\s,]*) ?")
_FRACTION = re.compile(rf"({_NUMBER})? ?C? ?/ ?({_NUMBER}) ?C?")
_AS_ON_A_SCHEMATIC = re.compile(r"(\d*)([pnumPNUkKMRrV])(\d+) ?([A-Za-z]*)")  # The letter is the decimal point.
_PLAIN_LETTERS = str.maketrans({"\u03bc": "u", "\u03a9": "ohm", "\u2212": "-", "\u2019": "'", "\u2044": "/", "°": ""})


class Kind(NamedTuple):
    """What a number can measure. ``units`` has the size of each spelling."""

    name: str
    example: str
    units: dict[str, float]


def _prefixed(prefixes: str, *symbols: str) -> dict[str, float]:
    return {prefix + symbol: _PREFIXES.get(prefix, 1.0) for symbol in symbols for prefix in ("", *prefixes)}


def _named(**sizes: float) -> dict[str, float]:
    return {name + plural: size for name, size in sizes.items() for plural in ("", "s")}


_TIMES = {"ns": 1e-9, "us": 1e-6, "ms": 1e-3, "s": 1.0, "m": 60.0, "h": 3600.0, "d": 86400.0}
_TIMES |= _named(sec=1, second=1, min=60, minute=60, hr=3600, hour=3600, day=86400)
_TIME = Kind("a time", "90min or 2h", _TIMES)
_TEMPERATURE = Kind("a temperature", "20°C or 68°F", {"C": 1.0, "degC": 1.0})
_RATE = Kind("a charge rate", "0.5C or C/2", {"C": 1.0, "CA": 1.0})
_SHARE = Kind("a plain number", "0.5 or 50%", {"%": 0.01})
_VOLTAGE = Kind("a voltage", "12V or 500mV", _prefixed("um", "V", "") | _named(volt=1))
_CURRENT = Kind("a current", "1.3A or 500mA", _prefixed("um", "A", "") | _named(amp=1))
_OHMS = _prefixed("mkKM", "ohm", "ohms", "R", "") | {"meg": 1e6, "Meg": 1e6}
_KINDS = {  # by the units that the product's own arguments are in
    "": _SHARE,
    "C": _RATE,
    "°C": _TEMPERATURE,
    **dict.fromkeys(("ns", "s", "min"), _TIME),
    **dict.fromkeys(("mV", "V"), _VOLTAGE),
    **dict.fromkeys(("µA", "A"), _CURRENT),
    "mAh": Kind("a capacity", "2000mAh or 2.5Ah", _prefixed("m", "Ah")),
    "ohm": Kind("a resistance", "6k8, 6.8k or 0R1", _OHMS),
    "F": Kind("a capacitance", "10nF or 4u7", _prefixed("pnum", "F", "")),
    "H": Kind("an inductance", "10uH or 4u7", _prefixed("num", "H", "")),
    "Hz": Kind("a frequency", "800Hz or 1.5kHz", _prefixed("kM", "Hz")),
    "W": Kind("a power", "2W or 250mW", _prefixed("m", "W")),
    "K": Kind("a temperature difference", "5K", {"K": 1.0, "C": 1.0}),
    "J/K": Kind("a heat capacity", "55J/K", {"J/K": 1.0, "J/C": 1.0}),
    "K/W": Kind("a thermal resistance", "20K/W", {"K/W": 1.0, "C/W": 1.0}),
    "V/K": Kind("a temperature coefficient", "-3mV/K", _prefixed("m", "V/K", "V/C")),
}
_OTHER_SCALES = {"f": (32, 1.8), "degf": (32, 1.8), "k": (273.15, 1)}  # The reading at 0 °C, and the steps in a kelvin.


def read_quantity(text: str, unit: str) -> float:
    """The text's value in ``unit``, where `C` is a charge rate. If it has none, the `ValueError` says why."""
    kind, text = _KINDS[unit], _plain(text) if len(text) <= _LONGEST else ""
    sign, text = (-1, text[1:].lstrip()) if text.startswith("-") else (1, text.removeprefix("+"))
    fraction = _FRACTION.fullmatch(text.upper())
    if fraction and (kind is _RATE or (kind is _SHARE and "C" not in fraction[0])) and _number(fraction[2]):
        return sign * _number(fraction[1] or "1") / _number(fraction[2])
    if kind is _TIME and re.fullmatch(r"\d+:[0-5]\d:[0-5]\d", text):
        text = "{}h{}min{}s".format(*text.split(":"))
    elif kind is not _TIME and (code := _AS_ON_A_SCHEMATIC.fullmatch(text)):
        text = f"{code[1]}.{code[3]}{code[2]}{code[4]}"

    terms = [] if _TERM.sub("", text) else _TERM.findall(text)
    if not (len(terms) == 1 or (kind is _TIME and terms and all(symbol for _, symbol in terms))):
        raise ValueError(f"Write {kind.name} as in {kind.example}")
    value = sum(_converted(sign * _number(digits), symbol, unit) for digits, symbol in terms)
    return float(f"{value:.15g}")  # Without the rounding error of a prefix, so that `4.7n` equals 4.7e-9.


def _converted(number: float, symbol: str, unit: str) -> float:
    kind = _KINDS[unit]
    if not symbol:
        return number
    if kind is _TEMPERATURE and symbol.lower() in _OTHER_SCALES:
        zero, steps = _OTHER_SCALES[symbol.lower()]
        return (number - zero) / steps
    if symbol != "k" and (size := _size(symbol, kind)):
        return number * size / kind.units.get(_plain(unit), 1.0)
    if symbol in ("k", "K"):
        return number * 1e3
    others = [each.name for each in _KINDS.values() if symbol in each.units and symbol not in (*_PREFIXES, "C")]
    raise ValueError("".join(f"That is {name}. " for name in others[:1]) + f"Write {kind.name} as in {kind.example}")


def _plain(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text.replace("\u00ba", "°")).translate(_PLAIN_LETTERS).split())


def _size(symbol: str, kind: Kind) -> float | None:
    """Letter case matters only where it tells milli from mega."""
    alike = [spelling for spelling in kind.units if spelling.lower() == symbol.lower()]
    chosen = [spelling for spelling in alike if spelling[0] == symbol[0]]
    if not chosen and (symbol.islower() or symbol.isupper() or symbol[0] not in "mM" or kind is _TIME):
        chosen = alike
    return kind.units[chosen[0]] if chosen else None


def _number(text: str) -> float:
    """Digits may be grouped in threes. A comma is a decimal mark where it cannot be such a separator."""
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", text):
        whole, decimal = text.replace(",", ""), text.replace(",", ".")
        raise ValueError(f"Its comma can be read in two ways: write {whole} or {decimal}")
    for separator, mark in ((",", r"\."), (r"\.", ","), ("[ ']", "[.,]")):
        grouped = re.fullmatch(rf"([1-9]\d{{0,2}}(?:{separator}\d{{3}})+)(?:{mark}(\d+))?", text)
        if grouped and (grouped[2] or text.count(".") != 1):
            return float(re.sub(separator, "", grouped[1]) + "." + (grouped[2] or "0"))
    try:
        return float(text.replace(",", "."))
    except ValueError:
        raise ValueError(f"{text} is not a number") from None
