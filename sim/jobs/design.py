"""`design`: the parts of a chip's application circuit, from its data sheet's formulas."""

import csv
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from ...base.errors import InputError
from ...base.files import PathLike, is_path, new_files, refuse_overwriting
from ...base.quantities import Quantity
from ..battery.parameters import capacity_warnings
from ..charge.run import circuit_for
from ..chips import get_chip
from ..circuit.circuit import Application, Circuit
from ..circuit.own_parts import PartsLike, Pins, read_parts
from ..circuit.parts import Part
from ..circuit.settings import Settings
from ..circuit.suitability import Suits, cells_for_divider, suits
from .review import notes_on_parts, warnings_on_parts, worked_out
from .simulate import scenario_of

PARTS_FILE = "parts.csv"


@dataclass(frozen=True)
class Design:
    """``gives`` is what the standard values come to, with a typical chip. Each key ends in its unit.

    ``supply_min_v`` is the greatest of ``supply_needs_v``. The parts are for ``supply_v``. ``suits`` has the packs that
    this circuit can charge as it stands, and ``pins`` how its strap pins are wired.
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
    suits: Suits | None = field(default=None, kw_only=True)
    pins: dict[str, str] = field(default_factory=dict, kw_only=True)


def design(
    chip: str,
    *,
    cells: int | None = None,
    chemistry: str | None = None,
    capacity: Quantity | None = None,
    rate: Quantity | None = None,
    current: Quantity | None = None,
    supply: Quantity | None = None,
    parts: PartsLike | None = None,
    pins: Pins | None = None,
    settings: Settings | None = None,
    output: PathLike | None = None,
) -> Design:
    """Designs for the pack that `simulate` would charge, and refuses what cannot work.

    Given ``parts``, it reviews that board: it keeps them, works out the rest, and warns in place of refusing. Without
    ``cells`` it then takes as many as the divider is for. Without a ``supply``, in volts, it takes one that is enough.
    The parts list goes into the folder ``output``, if one is named.
    """
    refuse_overwriting([None if output is None else Path(output, PARTS_FILE)], filter(is_path, [parts]))
    kind = get_chip(chip).circuit
    parts = read_parts(kind, parts)
    if cells is None and parts.keys() >= set(kind.DIVIDER):
        cells = _usual_cells(kind(Application(parts={ref: parts[ref] for ref in kind.DIVIDER}), {}))
    circuit = circuit_to_design(
        chip, cells, chemistry, capacity, rate, supply, settings, current=current, parts=parts, pins=pins
    )
    sheet = worked_out(chip, circuit, standard=True)
    if sheet.faults and not circuit.parts:
        raise InputError(sheet.faults[0])
    listed = {part.ref for part in sheet.parts}
    for ref in (ref for ref in circuit.parts if ref not in listed):
        sheet.add(ref)
    if output is not None:
        with new_files(output) as draft:
            write_rows(draft / PARTS_FILE, sheet.parts)
    jumpered = {setting.name: sheet.circuit.settings[setting.name] for setting in kind.strap_pins().values()}
    warnings = [*capacity_warnings(circuit.application.capacity_mah), *sheet.faults, *sheet.warnings]
    suited = suits(sheet.circuit)
    if circuit.application.parts:
        warnings += _unsuited(
            circuit.application, suited, named_capacity=capacity is not None, named_chemistry=bool(chemistry)
        )
    return Design(
        get_chip(chip).name,
        pack_and_rate(circuit),
        {name: jumpered.get(name, value) for name, value in circuit.used().items()},
        sheet.supply_v,
        max(sheet.supply_needs.values()),
        sheet.supply_needs,
        sheet.parts,
        sheet.gives,
        [*sheet.notes, *notes_on_parts(circuit)],
        [*warnings, *warnings_on_parts(circuit)],
        [] if output is None else [str(Path(output, PARTS_FILE))],
        suits=suited,
        pins=sheet.circuit.jumpers(),
    )


def _unsuited(pack: Application, suited: Suits, *, named_capacity: bool, named_chemistry: bool) -> Iterator[str]:
    least_mah, most_mah = suited["capacity_mah"] or (0, 0)
    if named_capacity and not least_mah <= pack.capacity_mah <= most_mah:
        yield f"The board's current and timing do not suit {pack.capacity_mah:g} mAh: `simulate` says what to change."
    if named_chemistry and pack.chemistry not in suited["chemistry"]:
        yield f"The board is strapped for {suited['chemistry'][0]}, and the cells are {pack.chemistry}."


def _usual_cells(circuit: Circuit) -> int | None:
    """Of the packs that the divider suits, the one for which the data sheet's divider is nearest to it."""
    kind, suited = type(circuit), cells_for_divider(circuit)
    misses = {cells: abs(kind(Application(cells), {}).divider - circuit.divider) for cells in suited}
    return min(misses, key=misses.__getitem__, default=None)


def circuit_to_design(
    chip: str,
    cells: int | None,
    chemistry: str | None,
    capacity: Quantity | None,
    rate: Quantity | None,
    supply: Quantity | None,
    settings: Settings | None,
    *,
    current: Quantity | None = None,
    parts: PartsLike | None = None,
    pins: Pins | None = None,
) -> Circuit:
    circuit = circuit_for(get_chip(chip), scenario_of(locals()), settings)
    for name in circuit.given.keys() & circuit.tolerances():
        raise InputError(f"{name} describes one part, for simulate and sweep: design is for a typical one")
    if circuit.divider > 1:
        raise InputError(f"resistors cannot make a divider of {circuit.divider:g}: it must be at most 1")
    return circuit


def pack_and_rate(circuit: Circuit) -> dict[str, float | str | None]:
    return {name: value for name, value in asdict(circuit.application).items() if name not in ("supply_v", "parts")}


def write_rows(path: Path, records: Sequence[Any]) -> None:
    """A row for each dataclass, with a column for each of its fields."""
    rows = [{k: f"{v:.6g}" if isinstance(v, float) else v for k, v in asdict(each).items()} for each in records]
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, list(rows[0]), lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)
