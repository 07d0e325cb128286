"""`chips`: what a chip is, and which pins, settings and parts it has."""

from dataclasses import dataclass
from typing import TypedDict

from ..chips import get_chip


class Named(TypedDict):
    name: str
    description: str


class InputPin(Named):
    default: float | str


class SettingEntry(Named):
    default: float | str | None
    allowed: str


class PartEntry(Named):
    unit: str


class Jumpers(TypedDict):
    setting: str
    pins: dict[str, str]


@dataclass(frozen=True)
class Description:
    """An input's ``default`` is volts or `open`. A setting's is `None` where it follows the charge rate or the pack."""

    chip: str
    summary: str
    inputs: list[InputPin]
    outputs: list[Named]
    settings: list[SettingEntry]
    parts: list[PartEntry]
    jumpers: list[Jumpers]


def describe(chip: str) -> Description:
    described = get_chip(chip)
    ports = {port.name: port.description for port in described.ports}
    return Description(
        described.name,
        described.summary,
        [
            {"name": p.name, "default": "open" if p.default is None else p.default, "description": p.description}
            for p in described.pins
        ],
        [{"name": name, "description": ports[name]} for name in described.outputs],
        [
            {"name": s.name, "default": s.default, "allowed": s.allowed, "description": s.description}
            for s in described.circuit.accepted()
        ],
        [{"name": p.ref, "unit": p.unit, "description": p.purpose} for p in described.circuit.PARTS.values()],
        [
            {"setting": f"{s.name}={value}", "pins": s.wiring(value)}
            for s in described.circuit.SETTINGS
            for value in s.straps
        ],
    )
