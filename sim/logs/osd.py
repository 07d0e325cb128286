"""GNU DataExplorer's `.osd` files: a header of described columns for each record set, and then rows of int32."""

import re
from dataclasses import dataclass

import numpy as np

from ...base.errors import InputError
from ..numeric import Floats
from .table import MOST_COLUMNS, Table
from .vocabulary import UNITS, unit_in, words

_FIRST_LINE = re.compile(rb"\0.(?:DataExplorer|OpenSerialData) version : (\d{1,3})", re.DOTALL)
_MOST_VALUES = 10_000_000
_MOST_CELLS = 50_000_000  # With the empty ones, which cost far less.
_COMPUTED = ("W", "mW", "Wh", "mWh", "Wmin")
_WANTED = {unit for kind in ("voltage", "current", "temperature") for unit in UNITS[kind]}


@dataclass(frozen=True)
class _RecordSet:
    name: str
    channel: str
    start_s: float | None
    time_s: Floats
    columns: dict[str, Floats]


def is_osd(content: bytes) -> bool:
    return _FIRST_LINE.match(content) is not None


def parse_osd(name: str, content: bytes) -> tuple[Table, str]:
    """One table of all its record sets, each after the one before, and a note on that."""
    try:
        sets = _record_sets(content, name)
    except InputError:
        raise
    except (ValueError, KeyError, IndexError, OverflowError):
        raise InputError(f"{name} is a DataExplorer file that is damaged or cut short: save it again") from None
    if not sets:
        raise InputError(f"{name} has no record set with any rows")
    note = f"Read as a DataExplorer file of {len(sets)} record set(s)."
    sets = [each for each in sets if any(unit_in(title, "voltage") for title in each.columns)] or sets
    titles = list(dict.fromkeys(title for each in sets for title in each.columns))
    cure = "export one record set as CSV"
    if sum((len(each.columns) + 3) * len(each.time_s) for each in sets) > _MOST_VALUES:
        raise InputError(f"{name} has more than the limit of {_MOST_VALUES:,} readings; {cure}")
    if len(titles) * sum(len(each.time_s) for each in sets) > _MOST_CELLS:
        raise InputError(f"{name} has too many record sets with different columns to make one table of them; {cure}")
    table = Table(name, ["time [s]", "channel", "state", *titles], [[] for _ in range(len(titles) + 3)], [])
    table.grouping_marks, table.is_decoded, ends_s = "", True, dict[str, float]()
    for each in sets:
        stamped_s = each.start_s - sets[0].start_s if each.start_s and sets[0].start_s else 0.0
        time_s = each.time_s - each.time_s[0] + max(stamped_s, ends_s.get(each.channel, -1.0) + 1)
        ends_s[each.channel], rows = float(time_s[-1]), len(time_s)
        table.breaks.append(len(table.columns[0]))
        readings = [_cells(each.columns[title]) if title in each.columns else [""] * rows for title in titles]
        labels = [_cells(time_s), [each.channel] * rows, [each.name] * rows]
        for column, cells in zip(table.columns, labels + readings, strict=True):
            column += cells
    table.lines = list(range(1, len(table.columns[0]) + 1))
    if len(ends_s) == 1:  # Then `--channel` is for slots that stand side by side.
        del table.titles[1], table.columns[1]
    return table, note


def _cells(values: Floats) -> list[str]:
    return list(map(repr, np.round(values, 6).tolist()))


def _record_sets(content: bytes, name: str) -> list[_RecordSet]:
    at = 0

    def line(length_bytes: int) -> str:
        nonlocal at
        start = at + length_bytes
        at = start + int.from_bytes(content[at:start], "big")
        if at > len(content):
            raise ValueError
        return content[start:at].decode("utf-8", errors="replace")

    version = int(line(2).rpartition(":")[2])
    counts = (text for text in (line(2) for _ in range(32)) if text.startswith("NumberRecordSets"))
    count = int(next(counts, "").rpartition(":")[2])
    headers = [line(4 if version >= 4 else 2) for _ in range(min(count, len(content) // 50))]
    fields = [dict(re.findall(r"(?:^|\|\|::\|\|)([\w/ ]+?) ?: (.*?)(?=\|\|::\|\||\Z)", h, re.DOTALL)) for h in headers]
    starts = sorted({int(each["RecordSetDataPointer"]) for each in fields} | {len(content)})
    if starts[0] < at or starts[-1] > len(content):
        raise ValueError
    sets = []
    for each in (each for each in fields if int(each["RecordDataSize"]) > 0):
        start = int(each["RecordSetDataPointer"])
        sets.append(_record_set(each, memoryview(content)[start : starts[starts.index(start) + 1]], name))
    return sets


def _properties(text: str) -> dict[str, str]:
    return {key: value for key, _, value in (part.partition("=") for part in text.split("|:-:|")[0].split("|-|"))}


def _record_set(fields: dict[str, str], data: memoryview, name: str) -> _RecordSet:
    rows, about = int(fields["RecordDataSize"]), _properties(fields["RecordSetProperties"])
    described = [_properties(text) for text in fields["RecordProperties"].split("RecordProperties : ")]
    if len(described) > MOST_COLUMNS:
        raise InputError(f"{name} has more than the limit of {MOST_COLUMNS:,} columns")
    step_s = float(about["timeStep_ms"]) / 1000
    if len(data) % (4 * rows) or not 0 < abs(step_s) < 1e6:
        raise ValueError
    values = np.frombuffer(data, ">i4")
    time_s = np.arange(rows, dtype=float) * step_s if step_s > 0 else values[:rows] / 1e4
    stored = (values if step_s > 0 else values[rows:]).reshape(rows, -1).T
    columns = {}
    for column, raw in zip(_stored(described, stored), stored, strict=True):
        if "".join(words(column.get("_unit", ""))) in _WANTED:
            factor, offset, less = (
                float(column.get(f"{key}_DOUBLE", key == "factor")) for key in ("factor", "offset", "reduction")
            )
            columns[f"{column['_name']} [{column['_unit']}]"] = (raw / 1000 - less) * factor + offset
    channel = re.search(r"\d+", fields.get("Channel/Configuration Name", ""))
    start_s = float(about["startTimeStamp"]) / 1000 if "startTimeStamp" in about else None
    return _RecordSet(fields["RecordSetName"], channel[0] if channel else "1", start_s, time_s, columns)


def _stored(described: list[dict[str, str]], stored: np.ndarray) -> list[dict[str, str]]:
    """The file does not say which columns it leaves to be computed. Their stated extremes tell, or else their units."""
    extremes = [(str(raw.min()), str(raw.max())) for raw in stored]

    def fit(column: dict[str, str], index: int) -> float:
        stated = (column.get("_minValue"), column.get("_maxValue"))
        agreeing = sum(own == its != "0" for own, its in zip(stated, extremes[index], strict=True))
        computed, inactive = column.get("_unit") in _COMPUTED, column.get("_isActive") == "false"
        return 4 * agreeing - (2 if computed else 0) - (1 if inactive else 0)

    best: dict[int, tuple[float, list[dict[str, str]]]] = {0: (0.0, [])}  # By how many have been placed.
    for column in described:
        for placed, (score, chosen) in sorted(best.items(), reverse=True):
            if placed < len(stored) and (better := score + fit(column, placed)) > best.get(placed + 1, (-np.inf,))[0]:
                best[placed + 1] = (better, [*chosen, column])
    return best[len(stored)][1]
