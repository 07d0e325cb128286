"""What an instrument says above its table: the time between rows, and each column's unit and label."""

import re

from ...base.quantities import read_quantity
from .table import Table, parse_table
from .vocabulary import UNITS, unit_in

_STEP = re.compile(
    r"(?:\b(?:delta[ _]x|increment|time[ _]?step|intervall?|sampl\w+[ _](?:interval|period|time))"
    r"|\b(?P<needs_unit>dt|delta[ _]t)|\b(?P<rate>sampl\w+[ _](?:rate|frequency)))"
    r"(?:[ _]?[\[(]?(?P<before>[a-z/\u00b5]+)[\])]?)??[\s:=]+(?P<number>\d+(?:[.,]\d+)?(?:e[-+]?\d+)?)(?![\d:])"
    r" ?(?P<after>[a-z/\u00b5]+)?",
    re.IGNORECASE,
)
_CLOCK = re.compile(r"\b\d\d?:[0-5]\d:[0-5]\d(?![\d.,])")
_RATES_HZ = {"": 1.0, "hz": 1.0, "s/s": 1.0, "sa/s": 1.0, "sps": 1.0, "khz": 1e3, "ks/s": 1e3, "ksa/s": 1e3}
_UNITS_KEY = re.compile(r"(y|vertical)[ _]units?([ _]label)?|units?", re.IGNORECASE)
_RIGOL_TITLES = re.compile(r"X,(.+),Start,Increment,*\s*")


def parse_with_preamble(name: str, lines: list[str]) -> Table:
    table = parse_table(name, _with_plain_preamble(lines))
    table.step_s = next(filter(None, (_step_s(" ".join(cells)) for cells in table.preamble)), None)
    for key, *cells in table.preamble:
        for index, cell in enumerate(cells[: max(0, len(table.titles) - 1)], 1):
            if key == "Label" and cell:  # An oscilloscope's name for the channel.
                table.titles[index] = re.sub(r"^CH\d", lambda _, label=cell: label, table.titles[index])
            elif _UNITS_KEY.fullmatch(key) and _has_unit(cell) and not _has_unit(table.titles[index]):
                table.titles[index] += f" [{cell}]"
    table.titles = [f"{title} [s]" if title == "X_Value" else title for title in table.titles]  # LabVIEW's time.
    return table


def _with_plain_preamble(lines: list[str]) -> list[str]:
    """Two makers write settings where they would pass for rows. They become comments, and no line moves."""
    if lines[0].startswith("LabVIEW Measurement"):  # Each segment may have a header of its own.
        return [f"# {line}" if re.match(r"(?!X_Value)[A-Za-z*]", line) else line for line in lines]
    if (titles := _RIGOL_TITLES.fullmatch(lines[0])) and len(lines) > 2:
        step = lines[1].rstrip(", ").rpartition(",")[2]
        return [
            f"# Increment,{step}",
            ",".join(["sample", *(f"{each} [V]" for each in titles[1].split(","))]),
            *lines[2:],
        ]
    return lines


def _has_unit(text: str) -> bool:
    return any(unit_in(text, kind) for kind in UNITS)


def _step_s(line: str) -> float | None:
    found = _STEP.search(_CLOCK.sub(lambda clock: f"{read_quantity(clock[0], 's'):g} s", line[:200]))
    if not found or not (number := float(found["number"].replace(",", "."))):
        return None
    unit = (found["before"] or found["after"] or "").lower().replace("\u00b5", "u")
    if unit in UNITS["time"]:
        step_s = number * UNITS["time"][unit]
    elif found["rate"] and unit in _RATES_HZ:
        step_s = 1 / (number * _RATES_HZ[unit])
    elif unit or found["needs_unit"]:
        return None
    else:
        step_s = number
    return step_s if 1e-12 <= step_s <= 86400 else None
