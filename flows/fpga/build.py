"""`build`: a chip on an FPGA board, from RTL to bitstream."""

import json
import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...base import tools
from ...base.errors import InputError, ToolError, in_range, unknown
from ...base.files import PathLike, new_files
from ...base.quantities import Quantity
from ...boards.catalog import BOARDS, Board
from ...boards.front_ends import FRONT_ENDS
from ...boards.pads import Pads
from ...boards.top import BoardTop
from ...sim.battery import Battery
from ...sim.chips import get_chip
from ...sim.circuit.circuit import Application
from ...sim.circuit.own_parts import charge_rate
from ...sim.circuit.settings import Settings
from .fitting import backup_minutes, board_build, board_name

_MOST_V = 34  # The highest that any front end is made for.


class _NoRoom(ToolError):
    """The design is too large for the FPGA."""


@dataclass(frozen=True)
class Family:
    """An FPGA family's tools: each command for a platform, the bitstream's suffix, and nextpnr's name for a LUT."""

    place: Callable[[Any], str]
    pack: Callable[[Any], str]
    suffix: str
    logic_cell: str


def _gowin_die(platform: Any) -> str:
    """An R in the family's name is memory in the package, beside the same die."""
    return platform.family.replace("NR", "N")


_FAMILIES = {
    "ice40": Family(
        lambda p: (
            f"nextpnr-ice40 --{p.device[5:].lower()} --package {p.package.lower()} --json top.json "
            "--pcf top.pcf --asc top.asc"
        ),
        lambda p: "icepack top.asc top.bin",
        ".bin",
        "ICESTORM_LC",
    ),
    "ecp5": Family(
        lambda p: (
            f"nextpnr-ecp5 --{p.device[-3:-1]}k --package CA{p.package.replace('BG', 'BGA')} --speed {p.speed} "
            "--json top.json --lpf top.lpf --textcfg top.config"
        ),
        lambda p: "ecppack --compress --input top.config --bit top.bit",
        ".bit",
        "TRELLIS_COMB",
    ),
    "gowin": Family(
        lambda p: (
            f"nextpnr-himbaechel-gowin --device {p.part} --vopt family={_gowin_die(p)} --vopt cst=top.cst "
            "--json top.syn.json --write top.pnr.json"
        ),
        lambda p: f"gowin_pack -d {_gowin_die(p)} -o top.fs top.pnr.json",
        ".fs",
        "LUT4",
    ),
}


@dataclass(frozen=True)
class Connection:
    signal: str
    pin: str
    connect: str


@dataclass(frozen=True)
class Bitstream:
    """``logic_cells`` counts the whole design. ``status_line`` says if there was room for it."""

    chip: str
    board: str
    front_end: str
    settings: dict[str, Any]
    bitstream: str
    logic_cells: int
    logic_cells_available: int
    clock_mhz: float
    fmax_mhz: float
    oscillator_hz: float
    oscillator_error_ppm: float
    guard_min: float
    wiring: list[Connection]
    programmed: bool
    flashed: bool = False
    status_line: bool = False


def build(
    chip: str,
    *,
    board: str,
    front_end: str = "demo",
    cells: int = 4,
    chemistry: str = "nimh",
    rate: Quantity | None = None,
    current: Quantity | None = None,
    capacity: Quantity | None = None,
    supply: Quantity | None = None,
    guard_min: Quantity | None = None,
    settings: Settings | None = None,
    output: PathLike | None = None,
    program: bool = False,
    flash: bool = False,
) -> Bitstream:
    """Builds for a pack of ``cells`` charged at ``rate`` (1C by default), which guide the settings that are left out.

    A ``current`` with a ``capacity`` gives the rate too. The bitstream serves any ``supply`` at which the chip works,
    and one at which it does not is refused. ``guard_min`` sets the backup timer: after one pack has charged that long,
    the board holds the charge off until it is reset.
    ``program`` loads the board, and ``flash`` does so in a way that survives a loss of power.
    """
    described, board = get_chip(chip), board_name(board)
    if front_end not in FRONT_ENDS:
        raise unknown("front end", front_end, FRONT_ENDS)
    if current is not None and capacity is None:
        raise InputError("the settings follow the charge rate, so a current needs the pack's capacity: add --capacity")
    pack = Battery.of(
        {"cells": cells, "chemistry": chemistry} | ({} if capacity is None else {"capacity_mah": capacity})
    )
    rate = charge_rate(described.circuit, {}, rate, current, pack.capacity_mah)
    rate_c = rate or 1.0
    backup_min = backup_minutes(guard_min, rate_c)
    # The demo has no battery to suit, so its settings are those of the bare chip.
    suited = None if front_end == "demo" and rate is None else rate_c
    supply_v = None if supply is None else in_range("supply", supply, described.circuit.SUPPLY_V[0], _MOST_V, "V")
    circuit = described.circuit(Application(pack.cells, pack.chemistry, suited, supply_v=supply_v), settings or {})

    platform, family = BOARDS[board].new_platform(), _FAMILIES[BOARDS[board].family]
    clock_hz = platform.default_clk_frequency
    commands = [locate(command(platform).split()) for command in (family.place, family.pack)]
    fitted = board_build(described, circuit, backup_min * 60)
    name, what = f"{described.name}-{board}-{front_end}", f"the {described.title} on the {board}"
    folder = Path("build", "fpga", name) if output is None else Path(output)

    def implement(draft: Path, *, status: bool) -> tuple[BoardTop, int, int, float]:
        try:
            top = BoardTop(fitted, front_end, clock_hz, status=status)
            plan = BOARDS[board].new_platform().prepare(Pads(top, BOARDS[board]), "top")
        except ValueError as error:
            raise InputError(f"the {described.title} cannot go on the {board} with these settings: {error}") from None
        with tempfile.TemporaryDirectory() as scratch:
            work = Path(scratch)
            plan.extract(work)
            tools.yosys((work / "top.ys").read_text(), work)
            placed = _place(commands[0], work, family, clock_hz, what)
            tools.run(commands[1], work)
            shutil.copy(work / f"top{family.suffix}", draft / f"{name}{family.suffix}")
            shutil.copy(work / "nextpnr.log", draft / f"{name}.log")
        return top, *placed

    with new_files(folder) as draft:
        try:
            top, used, available, fmax_mhz = implement(draft, status=(has_status := True))
        except _NoRoom:
            top, used, available, fmax_mhz = implement(draft, status=(has_status := False))
    if program or flash:
        _load(BOARDS[board], folder / f"{name}{family.suffix}", flash=flash)
    return Bitstream(
        chip=described.name,
        board=board,
        front_end=front_end,
        settings=circuit.used() | {"divider": circuit.divider},
        bitstream=str(folder / f"{name}{family.suffix}"),
        logic_cells=used,
        logic_cells_available=available,
        clock_mhz=clock_hz / 1e6,
        fmax_mhz=fmax_mhz,
        oscillator_hz=circuit.clock_hz * top.source.speedup,
        oscillator_error_ppm=top.oscillator.error_ppm,
        guard_min=backup_min,
        wiring=wiring(top, BOARDS[board]),
        programmed=program or flash,
        flashed=flash or (program and BOARDS[board].program == BOARDS[board].flash),
        status_line=has_status,
    )


def wiring(top: BoardTop, board: Board) -> list[Connection]:
    on_headers = [Connection(wire.name, pin, wire.connect) for wire, pin in zip(top.wires, board.pins, strict=False)]
    return on_headers + [Connection("", pin, connect) for pin, connect in top.source.notes]


def locate(command: list[str]) -> list[str]:
    """The user's own tool if it is named, as in `NEXTPNR_ICE40`; else the `fpga` extra's; else one on `PATH`."""
    tool, *arguments = command
    variable = tool.upper().replace("-", "_")
    found = os.environ.get(variable) or tools.installed_program(f"yowasp-{tool}") or tools.installed_program(tool)
    if not found:
        raise ToolError(
            f"{tool} was not found: install nickeltwin's `fpga` extra (pip install '.[fpga]'), or set {variable}"
        )
    return [found, *arguments]


def _place(command: list[str], work: Path, family: Family, clock_hz: float, what: str) -> tuple[int, int, float]:
    """Returns the logic cells used and available, and the highest clock in MHz."""
    options = ["--freq", f"{clock_hz / 1e6:g}", "--timing-allow-fail", "--seed", "1", "--report", "report.json"]
    done = tools.run([*command, *options], work, check=False)  # Relative paths: YoWASP cannot see the temporary folder.
    (work / "nextpnr.log").write_text(done.stdout)
    if done.returncode:
        for kind, used, available in re.findall(r"(\w+):\s+(\d+)/\s*(\d+)\s+\d+%", done.stdout):
            if int(used) > int(available):
                cure = "Use a larger board, or --front-end comparators"
                raise _NoRoom(f"{what} does not fit: it needs {used} of the {available} {kind} cells. {cure}")
        # A design just under the count can fail too, as the cells of a block share their control signals.
        raise _NoRoom(f"placing and routing {what} failed: {tools.complaint(done.stdout)}")
    report = json.loads((work / "report.json").read_text())
    fmax_mhz = min(clock["achieved"] for clock in report["fmax"].values())
    if fmax_mhz < clock_hz / 1e6:
        raise ToolError(f"{what} misses timing: it reaches {fmax_mhz:.1f} MHz, and the clock is {clock_hz / 1e6:g} MHz")
    cells = report["utilization"][family.logic_cell]
    return cells["used"], cells["available"], fmax_mhz


def _load(board: Board, bitstream: Path, *, flash: bool) -> None:
    """`ICEPROG` or `OPENFPGALOADER` names a programmer of the user's own."""
    tool, *arguments = (board.flash if flash else board.program).split()
    command = [os.environ.get(tool.upper(), tool), *arguments, bitstream.absolute()]
    try:
        with tools.diverted(1, 2):  # The programmer's chatter must not land in a JSON document.
            subprocess.run(command, check=True)
    except FileNotFoundError:
        raise ToolError(f"the bitstream is in {bitstream.parent}, but {command[0]} was not found: install it") from None
    except (OSError, subprocess.CalledProcessError):
        cause = "programming failed: is the board plugged in?"
        raise ToolError(f"the bitstream is in {bitstream.parent}, but {cause}") from None
