"""Verilator's coverage of one source file."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

COVERAGE = ("--coverage-line", "--coverage-toggle")
TOGGLES = ("--coverage-toggle",)


@dataclass(frozen=True)
class Coverage:
    """A line counts as covered only if every branch on it was taken. Toggles count each bit in each direction."""

    line_percent: float
    lines: int
    missed_lines: list[int]
    toggle_percent: float
    toggles: int


def read_coverage(data: Path, source: str) -> Coverage:
    lines: dict[int, bool] = defaultdict(lambda: True)
    toggles = []
    for point, count in _points(data, source):
        if point["page"].startswith("v_toggle"):
            toggles.append(count > 0)
        else:
            lines[int(point["l"])] &= count > 0
    missed = sorted(line for line, covered in lines.items() if not covered)
    return Coverage(
        100 - 100 * len(missed) / len(lines), len(lines), missed, 100 * sum(toggles) / len(toggles), len(toggles)
    )


def count_toggles(data: Path, source: str) -> Counter[str]:
    """How often each net rose or fell."""
    found = Counter[str]()
    for point, count in _points(data, source):
        found[point["o"].partition(":")[0]] += count
    return found


def _points(data: Path, source: str) -> Iterator[tuple[dict[str, str], int]]:
    for keys, count in re.findall(r"^C '(.*)' (\d+)$", data.read_text(), re.MULTILINE):
        point = dict(field.split("\x02", 1) for field in keys.split("\x01") if field)
        if Path(point["f"]).name == source:
            yield point, int(count)
