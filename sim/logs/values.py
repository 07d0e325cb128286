"""From cells to numbers and times. A cell that cannot be read becomes NaN."""

import re
import unicodedata
from collections.abc import Callable
from datetime import UTC, datetime
from functools import partial

import numpy as np

from ...base.errors import InputError
from ..numeric import Floats
from .vocabulary import UNITS

_DAY_S = 86400
_SUFFIX = re.compile(r"(?<=[\d.])\s*°?([a-zA-Z\u00b5\u03bc]{1,3})$")
_IGNORED = str.maketrans({"\u2212": "-", "'": None, "\u2019": None, " ": None, "\u00a0": None, "\u202f": None})
_CLOCK = re.compile(r"(?:(\d+)(?: ?d(?:ays?)?,?)? )?(?:(\d+):)?(\d+):(\d+(?:[.,:]\d+)?)\s*([ap]m)?", re.IGNORECASE)
_WEEKDAY = r"(?:Mon|Tue|Wed|Thu|Fri|Sat|Sun)[a-z]*,?\s"
_MONTH_AND_DAY = r"(?:Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)[a-z]*\s+\d\d?\b"
_DATE = re.compile(rf"(?:{_WEEKDAY})?(?:\d+[-./\s](?:\d+|[A-Za-z]{{3}})[-./\s]\d+|{_MONTH_AND_DAY}(?:,?\s\d{{4}})?)")
# A time zone is left out, and the year may follow the time.
_DATED = re.compile(rf"({_DATE.pattern})[T,_ ]*(\d+:[\d:.,]+(?: ?[APap][Mm])?)(?:(?: [A-Z]+)?( \d{{4}})$)?")
_TIME_OF_DAY = r"\d+:\d\d:\d\d(?:[.,:]\d+)?(?:\s?[AP]M)?(?:Z|\s?UTC|\s?GMT|[-+]\d\d:?\d\d)?"
STAMP = (
    rf"(?:{_WEEKDAY}{_MONTH_AND_DAY}\s{_TIME_OF_DAY}(?:\s[A-Z]{{3,4}})?\s\d{{4}}"
    rf"|(?:{_DATE.pattern},?[T\s_]|(?<=\[)\d+\s)?{_TIME_OF_DAY})"
)
"""The pattern of a time of day, perhaps with its date or a count of days."""


def _each(cells: list[str], read: Callable[[str], float]) -> Floats:
    def or_nan(cell: str) -> float:
        try:
            return read(cell)
        except (ValueError, OverflowError):
            return np.nan

    return np.fromiter(map(or_nan, cells), float, len(cells))


def _sample(cells: list[str]) -> list[str]:
    return [cell for cell in cells[:50] + cells[:: max(1, len(cells) // 500)] if cell]


def _unit(suffix: re.Match[str]) -> str:
    return re.sub("[\u00b5\u03bc]", "u", suffix[1].lower())


def unit_of_cells(cells: list[str]) -> str | None:
    """The unit that the cells carry themselves, as in `1.42 V`."""
    suffixes = [_unit(found) for cell in _sample(cells) if (found := _SUFFIX.search(cell))]
    return max(set(suffixes), key=suffixes.count) if len(suffixes) * 2 > len(_sample(cells)) else None


def numbers(cells: list[str], grouping_marks: str = ",.") -> Floats:
    """Decides once, for the whole column, whether a comma or a point is the decimal mark."""
    sample = _sample(cells)
    unit = unit_of_cells(cells)
    grouping = next((mark for mark in grouping_marks if _groups_thousands(sample, mark)), "")
    if not unit and not grouping:
        try:
            return np.array(cells, dtype=float)
        except ValueError:
            pass

    related = next((UNITS[kind] for kind in ("time", "voltage", "current") if unit in UNITS[kind]), {unit: 1.0})

    def read(cell: str) -> float:
        scale = 1.0
        if unit:  # Some write each cell with the prefix that suits it.
            found = _SUFFIX.search(cell)
            if not found or _unit(found) not in related:
                raise ValueError(cell)
            cell, scale = cell[: found.start()], related[_unit(found)] / related[unit]
        if not cell.isascii() or " " in cell or "'" in cell:
            cell = unicodedata.normalize("NFKC", cell).translate(_IGNORED)
        if cell.endswith(("-", ")")):
            cell = "-" + cell.removeprefix("(")[:-1]
        return scale * float((cell.replace(grouping, "") if grouping else cell).replace(",", "."))

    return _each(cells, read)


def _groups_thousands(sample: list[str], mark: str) -> bool:
    """`1,234.5` settles it. So do `998`, `999` and `1,000` in one column, where `1,5` never stands."""
    other = "." if mark == "," else ","
    marked = [cell for cell in sample if mark in cell]
    grouped = re.compile(rf"-?[1-9]\d{{0,2}}({re.escape(mark)}\d{{3}})+({re.escape(other)}\d+)?")
    if not marked or not all(map(grouped.fullmatch, marked)):
        return False
    if any(other in cell or cell.count(mark) > 1 for cell in marked):
        return True
    hundreds = any(re.fullmatch(r"-?\d{3}", cell) for cell in sample)
    return hundreds and not any(re.match(r"-?\d{4}", cell) for cell in sample)


def is_clock(cells: list[str]) -> bool:
    sample = _sample(cells)
    return sum(":" in cell for cell in sample) * 2 > len(sample)


def clock_seconds(cells: list[str], label: str, unit_s: float | None, cure: str = "") -> Floats:
    """Dates with times, or `h:mm:ss` that may pass midnight. ``unit_s`` is the first field of a two-field time."""
    sample = _sample(cells)
    if sum(bool(_DATE.match(cell)) for cell in sample) * 2 > len(sample):
        return _dates(cells, label)
    if unit_s is None and not any(cell.count(":") >= 2 for cell in sample):
        if not any(re.search(r"[.,]", cell) for cell in sample):
            cure = f"Give the first field's unit, as in {cure}" if cure else "Write it as h:mm:ss"
            raise InputError(f"{label}: {sample[-1]!r} may be h:mm or m:ss. {cure}")
        unit_s = 60.0

    def read(cell: str) -> float:
        found = _CLOCK.fullmatch(cell)
        if not found:
            raise ValueError(cell)
        days, hours, middle, last, half = found.groups()
        seconds = int(middle) * 60 + float(re.sub("[,:]", ".", last))
        seconds = seconds * (unit_s or 60) / 60 if hours is None else seconds + int(hours) * 3600
        seconds += int(days or 0) * _DAY_S
        return seconds % (_DAY_S / 2) + (_DAY_S / 2 if half.lower() == "pm" else 0) if half else seconds

    seconds = _each(cells, read)
    known = np.flatnonzero(np.isfinite(seconds))
    midnights = np.diff(seconds[known], prepend=seconds[known[:1]]) < -0.75 * _DAY_S
    seconds[known] += _DAY_S * np.cumsum(midnights)
    return seconds


def _dates(cells: list[str], label: str) -> Floats:
    def stamp(moment: datetime) -> float:
        return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()

    seconds = _each(cells, lambda cell: stamp(datetime.fromisoformat(cell)) if ":" in cell else np.nan)
    if np.isfinite(seconds).sum() * 2 > len(cells):
        return seconds

    # Only differences matter, so day and month need telling apart only if the date changes. Then the order under
    # which the log is shortest is the true one: the other would put a month between two rows.
    from dateutil import parser

    dates, times = [], []
    for found in map(_DATED.match, cells):
        dates.append(found[1] + (found[3] or "") if found else "")
        times.append(found[2] if found else "")
    of_day = clock_seconds(times, label, 3600.0) % _DAY_S
    parse = partial(parser.parse, default=datetime(2000, 1, 1))  # A date with no year may be 29 February.
    readings = []
    for dayfirst in (True, False):
        distinct = list(set(dates))
        days = _each(distinct, lambda date, dayfirst=dayfirst: stamp(parse(date, dayfirst=dayfirst)))
        by_date = dict(zip(distinct, days, strict=True))
        readings.append(np.array([by_date[date] for date in dates]) + of_day)
    return min(readings, key=lambda reading: np.ptp(reading[np.isfinite(reading)]) if np.isfinite(reading).any() else 0)
