"""The `design` command."""

import shlex
import tempfile
from functools import partial
from typing import TYPE_CHECKING, Annotated, cast

from typer import Option

from ..base.errors import InputError
from ..base.files import refuse_overwriting
from . import options as o
from .output import print_results, remarks, say, table
from .words import gives_rows, settings_line

if TYPE_CHECKING:
    from ..flows.charger.design import BoardDesign
    from ..sim.circuit.suitability import Suits
    from ..sim.jobs.design import Design


def design(
    chip: o.ChipName,
    board: Annotated[
        str | None, Option(metavar="BOARD", help="Design a whole charger around this FPGA board and an ADS1115.")
    ] = None,
    cells: o.Cells = None,
    chemistry: o.Chemistry = None,
    capacity: o.Capacity = None,
    rate: o.Rate = None,
    current: o.Current = None,
    supply: o.Supply = None,
    part: o.Part = None,
    parts: o.PartsFile = None,
    pin: o.Pin = None,
    settings: o.Set = None,
    output: o.Folder = None,
    as_json: o.Json = False,
) -> None:
    """The parts of the data sheet's circuit, or a review of your own.

    By default, for four AA NiMH cells of 2000 mAh at 1C. Given parts, it keeps them, works out the rest, and says
    which packs they suit.
    """
    from .. import sim

    shares, warnings = o.settings_by_chip(chip, settings)
    chips = list(shares)
    if board is None:
        job = sim.design
    else:
        from .. import flows

        job = partial(flows.design_board, board=board)
    job = partial(job, cells=cells, chemistry=chemistry, capacity=capacity, rate=rate, current=current, supply=supply)
    job = partial(job, **o.own_board(chip, part, parts, pin, board))
    refuse_overwriting([output and output / "parts.csv"], [parts])
    if len(chips) > 1:  # Nothing is written unless every chip can be designed.
        with tempfile.TemporaryDirectory() as scratch:
            for name in chips:
                try:
                    job(name, settings=shares[name], output=scratch)
                except InputError as error:
                    raise InputError(f"{name.upper()}: {error}") from None
    folders = {name: output / name if output and len(chips) > 1 else output for name in chips}
    designs = [job(name, settings=shares[name], output=folders[name]) for name in chips]
    for each in designs:
        each.warnings.extend(warnings)
    if as_json:
        print_results(designs)
        return
    for each in designs:
        _tell(each)


def _tell(found: "Design") -> None:
    on_board = cast("BoardDesign", found) if hasattr(found, "board") else None
    pack = "{cells} x {capacity_mah:.0f} mAh at {rate_c:.3g}C".format(**found.application)
    needs = ", ".join(f"{volts:.4g} V for {job}" for job, volts in found.supply_needs_v.items())
    say(f"{found.chip.upper()} for {pack}, from {found.supply_v:g} V.")
    say(f"Least supply: {found.supply_min_v:.4g} V ({needs}).", indent="  ")
    if on_board:
        say(f"Highest supply: {on_board.supply_max_v:g} V, for the heat sink and a shorted pack.", indent="  ")
    say(f"Settings: {settings_line(found.settings)}.", indent="  ")
    if found.suits:
        say(f"It suits {_packs(found.suits)}.", indent="  ")
    print()
    if on_board:
        _tell_board(on_board)
    else:
        _tell_parts(found)
    print()
    table(["These give", ""], gives_rows(found.gives))
    print()
    remarks(found.notes, found.warnings)
    for path in found.files:
        print(f"Wrote {path}")
    if found.files and not on_board:
        print(f"To simulate this board: {_simulate_command(found)}")
    if on_board:
        print(f"Build its bitstream with: {on_board.build_command}")
    print()


def _simulate_command(found: "Design") -> str:
    """The parts list has no jumpers, and none of the settings that are no part."""
    from ..sim.chips import get_chip

    pack, circuit = found.application, get_chip(found.chip).circuit
    words = ["nickeltwin", "simulate", found.chip, "--parts", found.files[0], "--supply", f"{found.supply_v:g}"]
    words += [f"--cells={pack['cells']}", f"--chemistry={pack['chemistry']}", f"--capacity={pack['capacity_mah']:g}"]
    words += [f"--pin={pin}={level}" for pin, level in found.pins.items()]
    of_parts = circuit.settings_of([*(part.ref for part in found.parts), *found.pins]) - {"mode"}
    usual = {setting.name: setting.default for setting in circuit.accepted()}
    words += [f"--set={k}={v}" for k, v in found.settings.items() if k not in of_parts and v != usual[k]]
    return shlex.join(words)


def _packs(suits: "Suits") -> str:
    from ..sim.circuit.suitability import counted

    if not suits["cells"]:
        return "no pack: no number of cells fits both its divider and its supply"
    if not suits["capacity_mah"]:
        return "no pack: no capacity fits its current, its trickle and its timing"
    chemistry = " or ".join({"nimh": "NiMH", "nicd": "NiCd"}[name] for name in suits["chemistry"])
    return "{} of {} to {} mAh, {}".format(counted(suits["cells"]), *suits["capacity_mah"], chemistry)


def _tell_parts(found: "Design") -> None:
    from ..sim.circuit.parts import spelled

    rows = [
        (p.ref, spelled(p.value, p.unit), spelled(p.exact, p.unit, 4), _watts(p.watts), p.purpose) for p in found.parts
    ]
    table(["Part", "Value", "Exact", "Heat, at most", "Purpose"], rows)


def _tell_board(found: "BoardDesign") -> None:
    rows = [(item.ref, item.value, f"{item.maker} {item.part_number}", item.purpose) for item in found.parts_list]
    table(["Part", "Value", "Number", "Purpose"], rows)
    print()
    table(["Signal", "From", "To"], [(row.signal, row.pin, row.connect) for row in found.wiring])


def _watts(watts: float | None) -> str:
    return (
        "" if watts is None else "under 1 mW" if watts < 1e-3 else f"{watts:.2g} W" if watts < 9.9 else f"{watts:.0f} W"
    )
