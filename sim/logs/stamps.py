"""What a terminal program or a logging library puts before each line: a time stamp, and tags that name the source."""

import re

from .table import Table, sample_of
from .values import STAMP

_TITLE = "monitor's time"
_COLOUR = re.compile(r"(?:\x1b|\\033)\[[\d;]*m")
_TAGS = (
    r"\[[A-Z]{1,2}\](?:\[[^\]]*\])+(?: \w+\(\))?:?",  # ESPHome, and Arduino on an ESP32
    r"<[a-z]{3}> [\w.]+:",  # Zephyr
    r"\[RX\](?: -)?",  # Docklight
    r"[\w.-]+ [\w./-]+\[\d{2,}\]:",  # syslog
    r"(?:- )?(?:[\w.]+ - )?\[?(?:DEBUG|INFO|WARNING)\b\]?(?: -|:)?(?: \([\w-]+\))?(?: \[[\w.]+\])?",  # Python
)
_TAG = re.compile(rf"(?:{'|'.join(_TAGS)})\s*")
# A date that is not known is left out, and a plain number in brackets is the time since a start.
_MARKED = re.compile(
    rf"\s*(?:[\[<(]({STAMP})(?:,\d{{3}})?[\]>)]:?"
    r"|\[[^\]]{0,30}?(?<!\d)(\d\d?:\d\d:\d\d(?:[.,]\d+)?|(?<=\[)\d+:\d\d\.\d+)[^\]]{0,12}\]:?"
    r"|\[ *(\d+(?:\.\d+)?)(?: [\d.]+)?\]"
    rf"|({STAMP})(?: ?(?:-+>|>+|\u2192|RX:?)|:(?= )| (?={_TAG.pattern})))\s*"
)
_BARE = re.compile(rf"\s*({STAMP})(?:\t| +(?![ ,;|\t]))")
_BANNER = re.compile(r"\s*(?:[-=*]|$)")
_LABELLED = re.compile(r"""[^\W\d_]['"\])]?\s?[:=]""")


def without_stamps(lines: list[str]) -> tuple[list[str], dict[int, str]]:
    """The lines as the device sent them, and each one's stamp by its number. No stamps, unless most lines have one."""
    if any(map(_COLOUR.search, sample_of(lines))):
        lines = [_COLOUR.sub("", line) for line in lines]
    stamps: dict[int, str] = {}
    prefix = _MARKED if _starts_most(_MARKED, lines) else _BARE if _is_bare_stamp(lines) else None
    if prefix:
        found = [prefix.match(line) for line in lines]
        stamps = {number: _time(each) for number, each in enumerate(found, 1) if each}
        lines = [line[each.end() :] if each else line for line, each in zip(lines, found, strict=True)]
    if _starts_most(_TAG, lines):
        lines = [line[tag.end() :] if (tag := _TAG.match(line)) else line for line in lines]
    return lines, stamps


def with_stamps(table: Table, stamps: dict[int, str]) -> Table:
    if stamps:
        table.columns.insert(0, [stamps.get(line, "") for line in table.lines])
        table.titles = [_TITLE, *table.titles] if table.titles else []
    return table


def _starts_most(pattern: re.Pattern[str], lines: list[str]) -> bool:
    sample = sample_of(lines)
    return sum(bool(pattern.match(line)) for line in sample) * 2 > len(sample)


def _is_bare_stamp(lines: list[str]) -> bool:
    """With only a space after it, a time may be a table's first column. Then a line without one may hold its title."""
    if not _starts_most(_BARE, lines):
        return False
    sample = sample_of(lines)
    labelled = sum(bool(_LABELLED.search(line)) for line in sample) * 2 > len(sample)
    return labelled or all(_BARE.match(line) or _BANNER.match(line) for line in lines[:100])


def _time(prefix: re.Match[str]) -> str:
    """As a cell of a time column."""
    time = next(filter(None, prefix.groups()))
    if ":" in time:
        return time
    if "." in time:
        return f"{time} s"
    return f"{time} ms" if _TAG.match(prefix.string, prefix.end()) else time
