"""`design --board`: a whole charger around an FPGA board and an ADS1115."""

import math
import re
import shlex
from dataclasses import dataclass
from pathlib import Path

from ...base.errors import InputError
from ...base.files import PathLike, new_files
from ...base.quantities import Quantity
from ...boards.catalog import BOARDS
from ...sim.battery.parameters import capacity_warnings
from ...sim.chips import get_chip
from ...sim.circuit.circuit import Circuit
from ...sim.circuit.parts import Part
from ...sim.circuit.settings import Settings
from ...sim.circuit.source import RESTING_CELL_V, shortfall
from ...sim.circuit.worksheet import Worksheet
from ...sim.dut.chip import Chip
from ...sim.jobs.design import PARTS_FILE, Design, circuit_to_design, pack_and_rate, write_rows
from ..fpga.build import Connection
from ..fpga.fitting import board_name, measured_channels
from . import catalogue, sensing, source
from .description import Component, Description
from .source import Supply
from .spice import netlist

SCHEMATIC_FILE, WIRING_FILE, NETLIST_FILE = "schematic.svg", "wiring.csv", "charger.cir"
_ADAPTERS_V = (9.0, 12.0, 15.0, 18.0, 20.0, 24.0, 30.0)
_TOO_HOT_TO_TOUCH_C = 60


@dataclass(frozen=True)
class Item:
    """A line of the parts list."""

    ref: str
    value: str
    maker: str
    part_number: str
    purpose: str


@dataclass(frozen=True)
class BoardDesign(Design):
    """``parts`` has the resistors and capacitors, and ``parts_list`` everything that there is to buy.

    The circuit works, and stands a shorted pack, from ``supply_min_v`` to ``supply_max_v``. ``build_command`` makes
    the bitstream for it.
    """

    board: str
    supply_max_v: float
    parts_list: list[Item]
    wiring: list[Connection]
    build_command: str


@dataclass(frozen=True)
class Charger:
    description: Description
    supply: Supply
    needs: dict[str, float]
    gives: dict[str, float]
    warnings: list[str]


def design_board(
    chip: str,
    *,
    board: str,
    cells: int | None = None,
    chemistry: str | None = None,
    capacity: Quantity | None = None,
    rate: Quantity | None = None,
    current: Quantity | None = None,
    supply: Quantity | None = None,
    settings: Settings | None = None,
    output: PathLike | None = None,
) -> BoardDesign:
    """Writes the schematic, the parts list, the wiring table and an ngspice netlist into the folder ``output``.

    The other arguments are those of `sim.design`. The thermistor is one that can be bought, unless the settings name
    another.
    """
    from .schematic import draw

    described, board = get_chip(chip), board_name(board)
    settings = with_thermistor(settings or {})
    circuit = circuit_to_design(chip, cells, chemistry, capacity, rate, supply, settings, current=current)
    charger = describe(described, circuit)
    d, volts = charger.description, charger.supply
    components = sorted((each for each in d.components.values() if not each.package), key=_list_order)
    items = [_item(each) for each in components]
    wiring = _wiring(d, board, volts)
    command = _build_command(described, board, circuit, charger)

    title = (
        f"{described.title} on the {board}: {circuit.application.cells}-cell pack at {circuit.application.amps:.3g} A"
    )
    title += f", from {volts.least_v:g} to {volts.most_v:g} V"
    folder = Path("build", "design", f"{described.name}-{board}") if output is None else Path(output)
    with new_files(folder) as draft:
        draw(d, title, wiring, command, draft / SCHEMATIC_FILE)
        write_rows(draft / PARTS_FILE, items)
        write_rows(draft / WIRING_FILE, wiring)
        (draft / NETLIST_FILE).write_text(netlist(d, title, circuit, volts.volts), encoding="utf-8")
    return BoardDesign(
        chip=described.name,
        application=pack_and_rate(circuit),
        settings={name: value for name, value in circuit.used().items() if name != "trickle_c"},
        supply_v=volts.volts,
        supply_min_v=volts.least_v,
        supply_needs_v=charger.needs,
        parts=[
            Part(each.ref, each.value, each.exact, each.unit, each.purpose)
            for each in components
            if each.value and each.exact and each.unit != "A"
        ],
        gives=charger.gives,
        notes=["This circuit has been simulated, and never built. Use an isolated supply."],
        warnings=[*capacity_warnings(circuit.application.capacity_mah), *charger.warnings],
        files=[str(folder / name) for name in (SCHEMATIC_FILE, PARTS_FILE, WIRING_FILE, NETLIST_FILE)],
        board=board,
        supply_max_v=volts.most_v,
        parts_list=items,
        wiring=wiring,
        build_command=command,
    )


def with_thermistor(settings: Settings) -> Settings:
    """The settings, with the thermistor of the parts list unless they name another."""
    given = {name.lower(): value for name, value in settings.items()}
    return given if given.keys() & catalogue.THERMISTOR_SETTINGS.keys() else catalogue.THERMISTOR_SETTINGS | given


def unwired(circuit: Circuit) -> Settings:
    """Those of the given settings that need a wire which the board lacks."""
    given = circuit.given.items()
    return {
        key: value for key, value in given if value in ("power_tool", "ac_on_load") or (key == "trickle_c" and value)
    }


def describe(chip: Chip, circuit: Circuit) -> Charger:
    """The one description, for the channels that the bitstream reads."""
    for name, value in unwired(circuit).items():
        raise InputError(f"the board has no wire for {name}={value}: leave that setting out")
    cells, amps, channels = circuit.application.cells, circuit.application.amps, measured_channels(chip, circuit)
    needs = {"the chip": circuit.SUPPLY_V[0]} | source.supply_needs(cells, amps)
    if removal_v := sensing.removal_supply_v(circuit, channels[0]):
        needs["seeing that the pack is out"] = removal_v
    needs = {job: math.ceil(10 * volts - 1e-9) / 10 for job, volts in needs.items()}
    supply = _supply(circuit.application.supply_v, needs, amps)

    d = Description()
    thermistor = next((channel for channel in channels if channel.senses == "thermistor"), None)
    load_a, trips = sensing.add_thermistor(d, circuit, thermistor) if thermistor else (0.0, {})
    source.add_supply(d, supply, amps, load_a)
    gives = source.add_source(d, supply, amps, cells, chip.front_end.shares)
    sensing.add_channels(d, circuit, channels)

    pulled_to_v = 0.0 if circuit.removed_above_v is None else supply.volts
    sheet = Worksheet(circuit)
    sheet.gives |= gives | trips | {"off_ma": 1000 * (pulled_to_v - RESTING_CELL_V * cells) / (d["R20"].value or 1)}
    sheet.voltage_limits(sensing.built_divider(circuit, channels[0]))
    if sheet.faults:
        raise InputError(sheet.faults[0])
    if circuit.time_limit_min:
        sheet.time_limit(circuit.time_limit_min)
    else:
        sheet.warnings.append("The chip runs no timer here, so only the board's backup timer limits the time.")
    if supply.most_v < 1.1 * supply.least_v:
        sheet.warnings.append(
            f"The supply must stay from {supply.least_v:g} to {supply.most_v:g} V: use a bench supply."
        )
    if not trips:
        sheet.warnings.append("With these settings the chip reads no thermistor, so only TF1 protects against heat.")
    if (sink_c := gives["heat_sink_c"]) > _TOO_HOT_TO_TOUCH_C:
        sheet.warnings.append(f"The heat sink may reach {sink_c:.0f} °C: keep it from fingers, and from the pack.")
    return Charger(d, supply, needs, sheet.gives, sheet.warnings)


def _supply(asked_v: float | None, needs: dict[str, float], amps: float) -> Supply:
    least_v, highest_v = max(needs.values()), _tenths_down(source.highest_supply_v(amps))
    usual = (volts for volts in _ADAPTERS_V if least_v <= 0.95 * volts and volts <= highest_v)
    volts = next(usual, max(least_v, highest_v)) if asked_v is None else asked_v
    if fault := shortfall(volts, needs):
        raise InputError(fault)
    if volts > catalogue.MOST_SUPPLY_V:
        raise InputError(f"the board's circuit takes up to {catalogue.MOST_SUPPLY_V:g} V, and this is {volts:g} V")
    if volts > highest_v:
        cure = f"use {least_v:g} to {highest_v:g} V, or lower --rate" if least_v <= highest_v else "lower --rate"
        raise InputError(f"at {amps:.3g} A from {volts:g} V, no heat sink lets the source stand a shorted pack: {cure}")
    return Supply(volts, least_v, _tenths_down(source.highest_supply_v(amps, source.heat_sink(amps, volts))))


def _tenths_down(volts: float) -> float:
    return math.floor(10 * volts) / 10


def _list_order(component: Component) -> tuple[str, int]:
    letters, number = re.findall(r"(\D+)(\d*)", component.ref)[0]
    return letters, int(number or 0)


def _item(component: Component) -> Item:
    value = "" if component.value is None else component.legend
    return Item(component.ref, value, component.kind.maker, component.kind.number, component.purpose)


def _wiring(d: Description, board: str, supply: Supply) -> list[Connection]:
    """The FPGA's signals take the header's pins in the order that `build` gives them."""
    signals = [*d.enables, "SCL", "SDA"]
    rows = list(zip(signals, BOARDS[board].pins, strict=False))
    rows += [("V33", "The board's 3.3 V"), ("GND", "The board's ground, the supply's minus and the pack's minus")]
    rows += [("VIN", f"The supply's plus, {supply.least_v:g} to {supply.most_v:g} V"), ("BATTERY", "The pack's plus")]
    if "NTC1" in d:
        rows.append(("NTC", "The thermistor. Ground its other lead by a contact of its own, not the pack's minus"))
    wiring = []
    for net, pin in rows:
        on_net = sorted((each for each in d.components.values() if net in each.nets.values()), key=_list_order)
        connect = "Every ground symbol, from one point at the pack's minus"
        wiring.append(Connection(net.lower(), pin, connect if net == "GND" else ", ".join(each.ref for each in on_net)))
    return wiring


def _build_command(chip: Chip, board: str, circuit: Circuit, charger: Charger) -> str:
    application = circuit.application
    words = ["nickeltwin", "build", chip.name, "--board", board, "--front-end", "ads1115"]
    words += ["--cells", str(application.cells), "--chemistry", application.chemistry]
    words += ["--rate", f"{application.rate_c:g}"]
    settings = {name: value for name, value in circuit.given.items() if name != "cell_max_v"}
    for name, value in (settings | {"divider": f"{charger.gives['divider']:.5g}"}).items():
        words += ["--set", f"{name}={value}"]
    return shlex.join(words)
