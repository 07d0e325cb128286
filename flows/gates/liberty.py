"""A Liberty file as nested groups, and the look-up in its tables."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

_TOKEN = re.compile(r'/\*.*?\*/|//[^\n]*|"(?:\\.|[^"\\])*"|[(){}:;,]|[^\s(){}:;,"\\]+', re.DOTALL)
_PREFIXES = {"": 1.0, "k": 1e3, "m": 1e-3, "u": 1e-6, "n": 1e-9, "p": 1e-12, "f": 1e-15}


@dataclass
class Group:
    """``values`` has each attribute's arguments; a simple one has one."""

    kind: str
    names: list[str]
    values: dict[str, list[str]] = field(default_factory=dict)
    groups: list["Group"] = field(default_factory=list)

    def all(self, kind: str) -> Iterator["Group"]:
        return (group for group in self.groups if group.kind == kind)

    def named(self, kind: str) -> dict[str, "Group"]:
        return {name: group for group in self.all(kind) for name in group.names}

    def text(self, key: str) -> str:
        return "".join(self.values.get(key, []))

    def numbers(self, key: str) -> list[float]:
        return [float(word) for row in self.values.get(key, []) for word in re.findall(r"[^\s,\\]+", row)]

    def unit(self, key: str) -> float | None:
        """In SI units, from the likes of `1pW` and `(1, ff)`."""
        found = re.fullmatch(r"([\d.]+)\s*([kmunpf]?)[a-z]", self.text(key).lower())
        return float(found[1]) * _PREFIXES[found[2]] if found else None


def parse_liberty(content: bytes) -> Group:
    """The `library` group. It is lenient, since Yosys has read the file by now."""
    words = [word for word in _TOKEN.findall(content.decode("latin-1")) if not word.startswith(("/*", "//"))]
    words += [";", ";", ")"]
    opened, at = [Group("", [])], 0
    while at < len(words) - 3:
        if words[at + 1] == ":":
            opened[-1].values[words[at]] = [words[at + 2].strip('"')]
            at += 3
        elif words[at + 1] == "(":
            end = words.index(")", at)
            arguments = [word.strip('"') for word in words[at + 2 : end] if word != ","]
            if words[end + 1 : end + 2] == ["{"]:
                opened[-1].groups.append(group := Group(words[at], arguments))
                opened.append(group)
            else:
                opened[-1].values[words[at]] = arguments
            at = end + 1
        else:
            if words[at] == "}" and len(opened) > 1:
                opened.pop()
            at += 1
    return next(opened[0].all("library"), Group("library", []))


def look_up(table: Group, templates: Mapping[str, Group], *, slew: float, load: float) -> float:
    """Linear between a table's points, and level beyond its ends. All is in the library's own units."""
    values: Any = np.array(table.numbers("values"))
    template = templates.get(table.names[0] if table.names else "", table)
    for axis in (3, 2, 1):
        if index := table.numbers(f"index_{axis}") or template.numbers(f"index_{axis}"):
            at = load if "capacitance" in template.text(f"variable_{axis}") else slew
            values = np.array([np.interp(at, index, row) for row in values.reshape(-1, len(index))])
    return float(values.mean())
