"""What a device prints for people to read: rows whose every value has a label, and lines of one named value each."""

import re
from collections import Counter

from ...base.errors import InputError
from .table import MOST_COLUMNS, Table, sample_of
from .values import STAMP
from .vocabulary import likeness

_LEADING_CLOCK = re.compile(rf"[\s\d<>-]{{0,12}}?(?<![\d-])({STAMP}|(?<!\S)1\d{{9}}(?:\d{{3}}|\.\d+)?)(?![\d:])")
_ESP_IDF = re.compile(r"[EWIDV] \((\d+)\) \w+:")
_LABEL = r"[^\W\d_][\w.]*(?: [^\W\d_]\w+){0,2}(?: \d\b(?!:\d\d\b(?![.,]\d)))?(?: ?[\[(][^\])]{1,12}[\])])?"
_NUMBER = r"[-+]?(?:\d+(?:\.\d+|,\d+(?![\w.]*\s?[:=]))?(?:e[-+]?\d+)?|nan)"
_STATE = r"[^\W\d_]+(?!\w|\s?[:=])"
_UNIT = r"(°?[a-z\u00b5%]{1,4})\b(?![\w.]*\s?[:=\[(])"  # Not the next label.
_PAIR = re.compile(
    rf'(?<![\w.])"?({_LABEL})"?\s?[:=]\s*"?((?=\d+[-./:]\w+[-./:]){STAMP}|{_NUMBER}|{_STATE})(?: ?{_UNIT})?',
    re.IGNORECASE,
)
_WORD = re.compile(r"[^\W\d_][\w-]+")
_REPORTS = (  # Each gives a name, its value and perhaps its unit, and is found among any other lines.
    re.compile(rf"'([^']{{1,80}})'(?:: Sending state| >>) ({_NUMBER})(?: (?!with)(\S{{1,4}})(?!\S))?"),  # ESPHome
    re.compile(rf"new_state=<state ([\w.]+)=({_NUMBER});(?:.*?unit_of_measurement=([^\s,]+))?"),  # Home Assistant
)
_SENTENCE = re.compile(
    rf"^'?([^\W\d_][\w./-]*(?: [^\W\d_]\w*| \d\b){{0,4}}?)'? (?:is |changed to |-> )?({_NUMBER}) ?(\D{{1,3}})?$"
)


def parse_named(name: str, lines: list[str]) -> Table | None:
    """Lines like `charger/voltage 5.61` as a column of names and one of values, or `None` if they give no voltage."""
    sample = sample_of(lines)
    sentences = sum(bool(_SENTENCE.match(line)) for line in sample) * 2 > len(sample)
    for pattern in [*_REPORTS, _SENTENCE] if sentences else _REPORTS:
        if any(likeness(each, "voltage") for each in set(_named_values(name, lines[:5000], pattern).columns[0])):
            return _named_values(name, lines, pattern)
    return None


def _named_values(name: str, lines: list[str], pattern: re.Pattern[str]) -> Table:
    table = Table(name, ["sensor", "value"], [[], []], [], grouping_marks="")
    for number, line in enumerate(lines, 1):
        if (found := pattern.search(line[:2000])) and found[2] != "nan":  # A sensor that has no reading yet.
            table.columns[0].append(f"{found[1]} [{found[3]}]" if found[3] else found[1])
            table.columns[1].append(found[2])
            table.lines.append(number)
    table.torn = table.lines[-1:] == [len(lines)]
    return table


def parse_labelled(name: str, lines: list[str]) -> Table | None:
    """Rows like `V=1.31 I=2.0` or `{"mv": 1310}`, or `None` if most are not. A row may go on over several lines."""
    sample = sample_of(lines)
    if sum(any(value[-1].isdigit() for _, value, _ in _PAIR.findall(line)) for line in sample) * 2 <= len(sample):
        return None
    rows: list[dict[str, str]] = []
    numbers, previous = [], set[str]()
    for number, line in enumerate(lines, 1):
        cells = _cells(line[:2000])
        if not any(cell[-1].isdigit() for cell in cells.values()):
            continue
        if rows and not (cells.keys() - {"time", "state"}) & rows[-1].keys() and len(previous) <= 3:
            rows[-1] = cells | rows[-1]
        else:
            rows.append(cells)
            numbers.append(number)
        previous = set(cells)
    counts = Counter(title for row in rows for title in row)
    titles = [title for title, count in counts.items() if count * 10 >= len(rows)]  # Not those of a banner.
    if len(titles) > MOST_COLUMNS:
        raise InputError(f"{name} has more than the limit of {MOST_COLUMNS:,} labels")
    kept = [index for index, row in enumerate(rows) if any(row.get(title, "x")[-1].isdigit() for title in titles)]
    columns = [[rows[index].get(title, "") for index in kept] for title in titles]
    table = Table(name, titles, columns, [numbers[index] for index in kept], grouping_marks="")
    table.torn = bool(lines[-1].strip())
    return table if titles else None


def _cells(line: str) -> dict[str, str]:
    """A clock or Unix time at the start, and a word by itself, need no label."""
    cells = {}
    if clock := _LEADING_CLOCK.match(line):
        cells["time"], line = clock[1], line[clock.end() :]
    elif uptime := _ESP_IDF.match(line):
        cells["time [ms]"], line = uptime[1], line[uptime.end() :]
    for label, value, unit in _PAIR.findall(line):
        cells[f"{label} [{unit}]" if unit else label] = value
    if word := _WORD.search(_PAIR.sub(" ", line)):
        cells.setdefault("state", word[0])
    return cells
