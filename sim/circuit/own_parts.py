"""A user's own charger: its parts from a table or from Python, its strap pins, and its current."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from ...base.errors import InputError, in_range
from ...base.files import PathLike, is_path, read_bytes
from ...base.quantities import Quantity
from ...base.text import decode
from ..battery.parameters import capacity_warnings
from ..battery.scenario import CHARGE_SPANS
from ..battery.tables import rows_of
from .circuit import Circuit
from .configuration import AGREE_WITHIN, Parts
from .parts import Part, spelled

PartsLike = PathLike | Mapping[str, Quantity] | Iterable[Part] | Iterable[Mapping[str, Any]]
"""A table with `ref` and `value` columns, as a file or as rows; a dict of values by reference; or `Design.parts`."""
Pins = Mapping[str, str]
"""`gnd`, `vcc` or `open` by the name of a strap pin."""

MOST_ROWS = 1000
_TITLES = {
    "ref": ("ref", "refs", "reference", "references", "designator", "refdes", "part", "name"),
    "value": ("value", "val"),
    "unit": ("unit", "units"),
}
_SYMBOL = re.compile("[pnu\u00b5\u03bcmk]?(ohms?|meg|[\u03a9RFH])?", re.IGNORECASE)
_Entry = tuple[str, object, object]  # Where it stands, for an error; the name; the value.


def read_parts(circuit: type[Circuit], parts: PartsLike | None, pins: Pins | None = None) -> dict[str, float | str]:
    """The parts and the pins, checked against the circuit's own names."""
    if not isinstance(pins or {}, Mapping):
        raise InputError("pins must be a dict, as in {'t1': 'gnd'}")
    found: dict[str, float | str] = {}
    entries = [(entry, False) for entry in _entries(parts)] + [(("", *pair), True) for pair in (pins or {}).items()]
    for (place, name, value), is_pin in entries:
        try:
            name, value = circuit.parse_part(name, value, is_pin=is_pin)
            if name in found and not (is_pin and found[name] == value):
                raise InputError(f"{name} is given twice, as {found[name]} and as {value}")
        except InputError as error:
            raise InputError(f"{place}{error}") from None
        found[name] = value
    return found


def charge_rate(
    circuit: type[Circuit], parts: Parts, rate: Quantity | None, current: Quantity | None, capacity_mah: float
) -> float | None:
    """The rate in C that the part which sets the current, ``current`` or ``rate`` gives. They must all agree."""
    said = said_amps(circuit, parts, current)
    rate_c = None if rate is None else in_range("rate", rate, *CHARGE_SPANS["rate_c"])
    if not said:
        return rate_c
    (source, amps), of_pack = said, f"of {capacity_mah:g} mAh"
    if rate_c is not None:
        _agree(said, (f"a rate of {rate_c:.3g}C {of_pack}", rate_c * capacity_mah / 1000))
    rate_c, (low, high, _) = 1000 * amps / capacity_mah, CHARGE_SPANS["rate_c"]
    if not low * (1 - AGREE_WITHIN) <= rate_c <= high * (1 + AGREE_WITHIN):
        cause = f"{source} is {rate_c:.3g}C {of_pack}, and the model is for {low:g}C to {high:g}C."
        raise InputError(" ".join([cause, *capacity_warnings(capacity_mah)]))
    return rate_c


def said_amps(circuit: type[Circuit], parts: Parts, current: Quantity | None) -> tuple[str, float] | None:
    """What gives the current in amperes, in words, and that current. The part comes before ``current``."""
    said, (ref, volts) = [], circuit.SHUNT
    if isinstance(ohms := parts.get(ref), float):
        said.append((f"{ref}={spelled(ohms, 'ohm')}", volts / ohms))
    if current is not None:
        amps = in_range("current", current, 1e-5, 1e4, "A")
        said.append((f"a current of {amps:g} A", amps))
    if len(said) == 2:
        _agree(*said)
    return said[0] if said else None


def _agree(one: tuple[str, float], other: tuple[str, float]) -> None:
    if abs(one[1] / other[1] - 1) > AGREE_WITHIN:
        told = (name if name.endswith(" A") else f"{name} ({amps:.3g} A)" for name, amps in (one, other))
        raise InputError(f"{' contradicts '.join(told)}: leave one of them out")


def _entries(parts: PartsLike | None) -> Iterator[_Entry]:
    if parts is None or isinstance(parts, Mapping):
        yield from (("", name, value) for name, value in (parts or {}).items())
    elif is_path(parts):
        yield from _from_file(parts)
    else:
        rows = rows_of(parts)
        for row in rows if isinstance(rows, Iterable) else [None]:
            row = vars(row) if isinstance(row, Part) else row
            if not (isinstance(row, Mapping) and {"ref", "value"} <= row.keys()):
                raise InputError("parts must be a file, a dict such as {'R1': '10k'}, or rows with a ref and a value")
            yield "", row["ref"], _with_unit(row["value"], row.get("unit"))


def _with_unit(value: object, unit: object) -> object:
    return f"{value} {unit}" if unit and str(value)[-1:].isdigit() else value


def _from_file(path: PathLike) -> Iterator[_Entry]:
    text = decode(read_bytes(path, limit_mb=1), path)
    lines = text.split("\n")
    if sum(bool(line.strip(',;\t" ')) for line in lines) > MOST_ROWS + 1:
        raise InputError(f"{path} has more than the limit of {MOST_ROWS:,} rows: list only the parts of the circuit")
    start, delimiter, titles, columns = _header(path, lines)
    body = "\n".join(lines[start + 1 :])
    reader, count = _reader(body, delimiter), 0
    try:
        for cells in ([cell.strip() for cell in row] for row in reader):
            number = start + 1 + reader.line_num
            place = f"{path}, line {number}: "
            if not any(cells) or cells[0].startswith(("#", "//")) or list(map(_title, cells)) == titles:
                continue
            if (delimiter != " " and any(cells[len(titles) :])) or (len(cells) < len(titles) and number == len(lines)):
                cure = "Put quotes around a cell that has a comma, and end the last line"
                raise InputError(f"{place}{len(cells)} cells stand under {len(titles)} titles. {cure}")
            if delimiter == " " and len(cells) > 2 and (titles[-1] == "value" or _SYMBOL.fullmatch(cells[2])):
                cells[1] = " ".join(cells[1 : None if titles[-1] == "value" else 3])  # As in `10 k`.
            refs, value, unit = (cells[i].strip("'") if i is not None and i < len(cells) else "" for i in columns)
            if delimiter == ";" and re.match(r"[1-9]\d{0,2}\.\d{3}(?!\d)", value):
                raise InputError(f"{place}the point in {value} may group thousands: write it as in 24900 or 24k9")
            for ref in re.split(r"[,;\s]+", refs):  # A bill of materials has equal parts in one row.
                count += 1
                yield place, ref, _with_unit(value, unit)
    except csv.Error as error:
        raise InputError(f"{path}, line {start + 1 + reader.line_num}: {error}") from None
    if not count:
        raise InputError(f"{path} has no parts under its titles")


def _reader(text: str, delimiter: str) -> Any:
    return csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)


def _title(cell: str) -> str:
    return cell.strip("#\"' \u00a0").lower()


def _header(path: PathLike, lines: list[str]) -> tuple[int, str, list[str], list[int | None]]:
    """The line of the titles, the delimiter, the titles, and the columns of `_TITLES`."""
    for number, line in enumerate(lines):
        for delimiter in ",;\t| ":
            titles = list(map(_title, next(_reader(line[:2000], delimiter), [])))
            columns = [
                next((titles.index(name) for name in names if name in titles), None) for names in _TITLES.values()
            ]
            if None not in columns[:2] and (delimiter != " " or columns[:2] == [0, 1]):
                if any(titles.count(titles[column or 0]) > 1 for column in columns[:2]):
                    raise InputError(f"{path}, line {number + 1}: two columns have the same title")
                return number, delimiter, titles, columns
    raise InputError(f"{path} needs a line of titles with `ref` and `value`, as the parts.csv of `design` has")
