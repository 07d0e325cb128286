"""From text to a table of cells: the delimiter, the header, and which lines are rows."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import islice, pairwise
from typing import SupportsIndex

from ...base.errors import InputError
from .values import STAMP
from .vocabulary import is_unit, likeness

MOST_COLUMNS = 1000
_LEAST_ROWS = 8
_HEAD_LINES = 2000
_LONGEST_LINE = 2000
_MOST_LINES_A_CELL = 20
_OPENS_A_CELL = re.compile(r'(?:^|[,;\t|]) *"(?:[^"]|"")*$')
_CLOSES_A_CELL = re.compile(r'(?:[^"]|"")*" *(?:[,;\t|]|$)')
# A rule of dashes and a Markdown fence count as comments. `#VALUE!` does not: it is a spreadsheet's broken cell.
_COMMENT = re.compile(r"\s*(//|%|```|#(?![A-Z/0]+[!?]|N/?A|NV|#*[,;\t])|[-=]{4}[-=+|\s]*$)")
_VALUE = re.compile(
    r"""[-+\u2212]?(\d+([.,'\u2019\u00a0\u202f]\d+)*[.]?|[.,]\d+)(e[-+]?\d+)?  # a number,
      (\s?([mun\u00b5]?[VAs]|°?[CF]|min|h))?  # perhaps with its unit
    | \(\d+[.,]?\d*\) | \d+[.,]?\d*-  # a negative one, as accountants write it
    | [-+]?(nan|inf) | open
    | (\d+[-./ ](\d+|[a-z]{3})[-./ ]\d+,?[T\s]*|\d+\s?d(ays?)?,?\s)?
      (\d+:\d+(:\d+)?([.,:]\d+)?(\s?[AP]M)?(\s?(Z|UTC|[-+]\d\d:?\d*))?)?  # a time
    | """
    + STAMP,
    re.VERBOSE | re.IGNORECASE,
)
# Between spaces, a date keeps its time and a title its bracketed unit.
_WORD = re.compile(r'"[^"]*"|\d+[-./]\d+[-./]\d+ \d+:\S+(?: [AP]M)?|\S+(?: [\[(][^\])]*[\])])?')


@dataclass
class Table:
    """``columns`` are equally long, and ``lines`` has each row's line number. ``titles`` is empty with no header.

    ``garbled`` are the lines that were left out for being neither rows, blank, comments nor repeats of the header.
    ``torn`` says that the file stops in the middle of a line, as far as one can tell. ``grouping_marks`` may group
    thousands: in a file whose commas part the cells, a point is the decimal mark. ``breaks`` are rows that begin a
    recording of their own, and ``sheet`` is a workbook's. If it ``is_decoded``, its columns are not the file's.
    ``preamble`` has the cells of the lines above the rows, and ``step_s`` is the time between rows if they give it.
    A table that was ``in_memory`` has no lines, so ``lines`` counts its rows from 1.
    """

    name: str
    titles: list[str]
    columns: list[list[str]]
    lines: list[int]
    garbled: list[int] = field(default_factory=list)
    torn: bool = False
    grouping_marks: str = ",."
    breaks: list[int] = field(default_factory=list)
    sheet: str | None = None
    is_decoded: bool = False
    preamble: list[list[str]] = field(default_factory=list)
    step_s: float | None = None
    in_memory: bool = False

    def place(self, row: SupportsIndex) -> str:
        return f"{self.name}, {self.line(self.lines[row])}"

    def line(self, number: int) -> str:
        return f"{'row' if self.in_memory else 'line'} {number}"

    def label(self, column: int) -> str:
        if self.is_decoded:
            return repr(self.titles[column])
        return f"column {column + 1}" + (f" ({self.titles[column]!r})" if self.titles else "")


def sample_of(lines: list[str]) -> list[str]:
    """A few hundred lines from all through a file, cut to a length that is quick to search."""
    return [line[:_LONGEST_LINE] for line in lines[:: max(1, len(lines) // 199) | 1] if line.strip()]


def is_value(cell: str) -> bool:
    return bool(cell) and len(cell) < 64 and _VALUE.fullmatch(cell) is not None


def _split(lines: Iterable[str], delimiter: str) -> Iterator[list[str]]:
    """Each line's cells, without padding, quotes or empty cells at the end. A stray quote spoils only its own line."""
    for line in lines:
        if delimiter == " ":
            cells = [word.strip("\"'") for word in _WORD.findall(line)]
        elif '"' in line and len(line) < 100_000:
            cells = [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]
        elif "'" in line:
            cells = [cell.strip().strip("'") for cell in line.split(delimiter)]
        else:
            cells = list(map(str.strip, line.split(delimiter)))
        while cells and not cells[-1]:
            cells.pop()
        yield cells


def _uncommented(line: str) -> str:
    return line.lstrip("#/% ") if _COMMENT.match(line) else line


def _with_cells_joined(lines: list[str]) -> list[str]:
    """A quoted cell may hold line breaks. Its lines go into the first, and leave blank ones so that no line moves."""
    joined = list(lines)
    unpaired = [row for row, line in enumerate(lines) if '"' in line and line.count('"') % 2]
    for first, last in pairwise(unpaired):
        opens = _OPENS_A_CELL.search(joined[first][-_LONGEST_LINE:]) and not _COMMENT.match(joined[first])
        if opens and last - first < _MOST_LINES_A_CELL and _CLOSES_A_CELL.match(lines[last]):
            joined[first : last + 1] = [" ".join(joined[first : last + 1]), *[""] * (last - first)]
    return joined


def _delimiter(sample: list[str]) -> str:
    """The delimiter under which most cells are values. A comma comes late because it may be a decimal comma."""

    def score(delimiter: str) -> float:
        rows = [cells for cells in _split(sample, delimiter) if len(cells) > 1 and any(map(is_value, cells))]
        shares = [sum(map(is_value, cells)) / sum(map(bool, cells)) for cells in rows]
        # Text columns lower the share under the right delimiter too, so a tab or a semicolon needs only half.
        found = sum(min(1.0, 2 * share) if delimiter in "\t;|" else share for share in shares)
        return found / 2 if delimiter == " " else found  # Spaces also split a preamble, and whatever tabs split.

    return max("\t;|, ", key=score)


def parse_table(name: str, lines: list[str]) -> Table:
    lines = _with_cells_joined(lines)
    content = [line for line in lines if line[:1].isdigit() or (line.strip() and not _COMMENT.match(line))]
    delimiter = _delimiter(sample_of(content))
    long_lines = (line for line in lines if len(line) > MOST_COLUMNS)
    if any(len(cells) > MOST_COLUMNS for cells in _split(long_lines, delimiter)):
        raise InputError(f"{name} has more than the limit of {MOST_COLUMNS:,} columns: a log has a row for each sample")
    sample = content[:: max(1, len(content) // 199) | 1]
    shapes = [(len(cells), sum(map(is_value, cells))) for cells in _split(sample, delimiter)]
    shapes = [shape for shape in shapes if shape[1]]
    if not shapes:
        raise InputError(f"{name} has no rows of numbers")
    tally = Counter(shapes)
    width, values = max(tally, key=lambda shape: (tally[shape], shape))

    titles, start = _header(name, lines, delimiter, width, values)
    width = max(width, len(titles))
    table = Table(name, titles + [""] * (width - len(titles)) if titles else [], [], [], torn=bool(lines[-1].strip()))
    table.grouping_marks = "," if delimiter == "," else ",."
    table.preamble = list(filter(None, _split(map(_uncommented, lines[:start]), delimiter)))
    preamble = {line.strip() for line in lines[:start]}
    flat: list[str] = []
    for number, cells in enumerate(_split(islice(lines, start, None), delimiter), start + 1):
        if len(cells) != width or not cells[0][:1].isdigit():  # The quick test passes nearly every row.
            line = lines[number - 1].strip()
            if not cells or line in preamble or _COMMENT.match(line) or cells == titles:
                continue
            if not any(map(is_value, cells)) and sorted(cells) == sorted(titles):
                raise InputError(f"{name}, line {number}: the columns change their order; split the file there")
            if len(cells) > width or not any(map(is_value, cells)):
                table.garbled.append(number)
                continue
            cells += [""] * (width - len(cells))
        flat += cells
        table.lines.append(number)
    table.columns = [flat[column::width] for column in range(width)]
    table.torn &= table.lines[-1:] == [len(lines)]
    if not table.lines:
        raise InputError(f"{name} has no rows of numbers")
    return table


def _first_row(rows: list[list[str]], full: list[int], width: int) -> int:
    """A preamble may hold numbers too, under titles of their own. The rows begin after the titles that head many."""
    ahead = range(full[len(full) // 2] if full else 0)
    wordy = (i for i in ahead if _is_wordy(rows[i], width) and len(rows[i]) >= width)
    titled = [i for i in wordy if any(likeness(cell, "voltage") for cell in rows[i]) and not all(map(is_unit, rows[i]))]
    titled = sorted({tuple(rows[i]): i for i in reversed(titled)}.values())  # A repeat heads no new table.
    heading = (i for i, end in pairwise([*titled, len(rows)]) if sum(i < row < end for row in full) >= _LEAST_ROWS)
    header = next(heading, titled[0] if titled else -1)
    return next((i for i in full if i > header), len(rows))


def _is_wordy(cells: list[str], width: int) -> bool:
    return not any(map(is_value, cells)) and sum(any(map(str.isalpha, cell)) for cell in cells) >= min(2, width)


def _header(name: str, lines: list[str], delimiter: str, width: int, values: int) -> tuple[list[str], int]:
    """The column titles, if there are any, and the index of the line at which rows may begin."""
    head = [line.strip(" ") for line in lines[:_HEAD_LINES]]
    rows = list(_split(map(_uncommented, head), delimiter))
    commented = [_COMMENT.match(line) for line in head]
    full = [i for i, cells in enumerate(rows) if not commented[i] and sum(map(is_value, cells)) >= values]
    # Titles that spaces align can be told apart, though they have several words or the rows have tabs.
    for i, cells in enumerate(rows):
        if len(cells) != width and (delimiter == " " or (delimiter == "\t" and len(cells) == 1)):
            rows[i] = re.split(r"\s{2,}", head[i])
    first_row = _first_row(rows, full, width)
    wordy = [i for i, cells in enumerate(rows[:first_row]) if _is_wordy(cells, width)]
    fitting = [i for i in wordy if len(rows[i]) == width or (len(rows[i]) > width and delimiter != " ")]
    fitting = [i for i in fitting if not commented[i]] or fitting
    if not fitting:
        narrow = [i for i in wordy if not commented[i] and i == first_row - 1]
        if narrow and delimiter == ",":
            raise InputError(
                f"{name}, line {narrow[0] + 1}: {len(rows[narrow[0]])} titles stand over {width} values. If commas "
                "are both delimiter and decimal mark, save the file with semicolons or quotes"
            )
        return [], first_row if first_row < len(rows) else 0

    last = fitting[-1]
    if len(fitting) == 1 and last + 1 < first_row and all(is_unit(cell) for cell in rows[last + 1] if cell.strip("-")):
        fitting.append(last := last + 1)  # Not every column has a unit.
    worded = [cell for cell in rows[last] if any(map(str.isalpha, cell))]
    if len(fitting) > 1 and sum(map(is_unit, worded)) * 2 >= len(worded):  # A row of units under the titles.
        units = [unit.strip("[]()") for unit in rows[last]] + [""] * len(rows[fitting[-2]])
        pairs = zip(rows[fitting[-2]], units, strict=False)
        return [f"{title} [{unit}]" if unit.strip("-") else title for title, unit in pairs], last + 1
    return rows[last], last + 1
