"""`design`: the parts of a chip's application circuit, from its data sheet's formulas."""

import csv
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from ...base.errors import InputError
from ...base.files import PathLike, new_files
from ...base.quantities import Quantity
from ..battery.scenario import build_scenario
from ..charge.run import circuit_for
from ..chips import CHIP_NAMES, get_chip, get_designer
from ..circuit.circuit import Circuit
from ..circuit.parts import Part
from ..circuit.settings import Settings
from ..circuit.worksheet import Worksheet

PARTS_FILE = "parts.csv"


@dataclass(frozen=True)
class Design:
    """``gives`` is what the standard values come to, with a typical chip. Each key ends in its unit.

    ``supply_min_v`` is the greatest of ``supply_needs_v``. The parts are for ``supply_v``.
    """

    chip: str
    application: dict[str, float | str | None]
    settings: dict[str, Any]
    supply_v: float
    supply_min_v: float
    supply_needs_v: dict[str, float]
    parts: list[Part]
    gives: dict[str, float]
    notes: list[str]
    warnings: list[str]
    files: list[str]


def design(
    chip: str,
    *,
    cells: int | None = None,
    chemistry: str | None = None,
    capacity: Quantity | None = None,
    rate: Quantity | None = None,
    supply: Quantity | None = None,
    settings: Settings | None = None,
    output: PathLike | None = None,
) -> Design:
    """Designs for the pack that `simulate` would charge, and refuses what cannot work.

    Without a ``supply``, in volts, it takes one that is enough. The parts list goes into the folder ``output``, if one
    is named.
    """
    circuit = circuit_to_design(chip, cells, chemistry, capacity, rate, supply, settings or {})
    sheet = Worksheet(circuit)
    get_designer(chip)(sheet, circuit)
    if output is not None:
        with new_files(output) as draft:
            write_rows(draft / PARTS_FILE, sheet.parts)
    return Design(
        get_chip(chip).name,
        pack_and_rate(circuit),
        circuit.used(),
        sheet.supply_v,
        max(sheet.supply_needs.values()),
        sheet.supply_needs,
        sheet.parts,
        sheet.gives,
        sheet.notes,
        sheet.warnings,
        [] if output is None else [str(Path(output, PARTS_FILE))],
    )


def circuit_to_design(
    chip: str,
    cells: int | None,
    chemistry: str | None,
    capacity: Quantity | None,
    rate: Quantity | None,
    supply: Quantity | None,
    settings: Settings,
) -> Circuit:
    pack = {"chemistry": chemistry, "cells": cells, "capacity_mah": capacity}
    scenario = build_scenario(None, None, pack, {"rate_c": rate, "supply_v": supply}, chips=CHIP_NAMES)
    circuit = circuit_for(get_chip(chip), scenario, settings)
    for name in circuit.given.keys() & circuit.tolerances():
        raise InputError(f"{name} describes one part, for simulate and sweep: design is for a typical one")
    if circuit.divider > 1:
        raise InputError(f"resistors cannot make a divider of {circuit.divider:g}: it must be at most 1")
    return circuit


def pack_and_rate(circuit: Circuit) -> dict[str, float | str | None]:
    return {name: value for name, value in asdict(circuit.application).items() if name != "supply_v"}


def write_rows(path: Path, records: Sequence[Any]) -> None:
    """A row for each dataclass, with a column for each of its fields."""
    rows = [{k: f"{v:.6g}" if isinstance(v, float) else v for k, v in asdict(each).items()} for each in records]
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, list(rows[0]), lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)
