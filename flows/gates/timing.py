"""Static timing of a mapped netlist, and its cells' delays, with OpenSTA."""

import re
import shutil
from dataclasses import dataclass, field
from pathlib import Path

from ...base import tools
from ...base.errors import InputError, ToolError
from ...base.files import PathLike
from ..verilog.constraints import DRIVE_KOHMS, LOAD_PF
from .netlists import Netlist
from .structure import TOP, cells_only
from .synthesis import NETLIST, read_library

STA_CURE = "install OpenSTA (on Debian: apt install opensta)"
SDF = "delays.sdf"
_CORNER = "corner.lib"
_UNITS = "set_cmd_units -time ns -capacitance pF -resistance kohm"
_REGISTERS, _INPUTS = "[all_registers -clock_pins]", "[all_inputs]"
_KINDS = {
    "register to register": (_REGISTERS, "[all_registers -data_pins]"),
    "reset release": (_REGISTERS, "[all_registers -async_pins]"),
    "input to register": (_INPUTS, "[all_registers -data_pins]"),
    "register to output": (_REGISTERS, "[all_outputs]"),
    "input to output": (_INPUTS, "[all_outputs]"),
}


@dataclass(frozen=True)
class Paths:
    """The worst of one kind of path with one library, before layout: no wires, and an ideal clock."""

    corner: str
    kind: str
    setup_slack_ns: float
    hold_slack_ns: float
    report: str = field(repr=False)

    @property
    def through_a_port(self) -> bool:
        return "input" in self.kind or "output" in self.kind


def find_sta() -> str | None:
    return shutil.which("sta")


def estimate_delays(gates: Netlist, liberty: PathLike, folder: Path) -> str:
    """An SDF of the cells' delays under their loads, as `SDF` in ``folder`` too. It has the netlist's own names."""
    sta = tools.require("sta", STA_CURE)
    (folder / _CORNER).write_bytes(read_library(liberty))
    (folder / "cells_only.v").write_text(cells_only(gates))
    commands = [f"read_liberty {_CORNER}", "read_verilog cells_only.v", f"link_design {TOP}", _UNITS]
    commands += ["set sta_preset_clear_arcs_enabled 1"]
    commands += [f"set_load {LOAD_PF} [all_outputs]", f"set_drive {DRIVE_KOHMS} [all_inputs]", "write_sdf plain.sdf"]
    log = _run(sta, commands, folder)
    if missing := re.search(r"module (\S+) not found", log):
        raise InputError(f"{liberty} has no cell {missing[1]}, so it cannot give that one's delays")
    if re.search(r"^Error", log, re.MULTILINE) or not (folder / "plain.sdf").exists():
        raise ToolError(f"OpenSTA failed: {tools.complaint(log)}")

    def own_name(found: re.Match[str]) -> str:
        return re.sub(r"\W", lambda special: "\\" + special[0], gates.cells[int(found[1])].name)

    text = re.sub(r"\bcell_(\d+)\b", own_name, (folder / "plain.sdf").read_text())
    text = re.sub(r"^ *\((DATE|INTERCONNECT) .*\n", "", text, flags=re.MULTILINE)  # With no wires, each is zero.
    (folder / SDF).write_text(text, encoding="utf-8")
    return text


def _run(sta: str, commands: list[str], folder: Path) -> str:
    (folder / "timing.tcl").write_text("\n".join(commands) + "\n")
    return tools.run([sta, "-no_splash", "-exit", "timing.tcl"], folder, name="OpenSTA").stdout


def analyse(sta: str, top: str, folder: Path, corner: PathLike) -> list[Paths]:
    """Times the very netlist that is handed over. A kind of path that the core lacks is left out."""
    (folder / _CORNER).write_bytes(read_library(corner))
    commands = [f"read_liberty {_CORNER}", f"read_verilog {NETLIST}", f"link_design {top}"]
    commands += [_UNITS, f"read_sdc {top}.sdc"]
    for index, (start, end) in enumerate(_KINDS.values()):
        commands.append(f"puts @kind_{index}")
        commands += [f"report_checks -from {start} -to {end} -path_delay {way} -digits 3" for way in ("max", "min")]
    log = _run(sta, commands, folder)
    if missing := re.search(r"module (\S+) not found", log):
        raise InputError(f"{corner} has no cell {missing[1]}: each --liberty must be a corner of the first")

    found, logs = [], tools.sections(log)
    for index, kind in enumerate(_KINDS):
        report = logs.get(f"kind_{index}", "").strip()
        if paths := re.findall(r"Path Type: (max|min).*?(-?\d+\.\d+)\s+slack", report, re.DOTALL):
            setup, hold = (min(float(slack) for way, slack in paths if way == wanted) for wanted in ("max", "min"))
            found.append(Paths(Path(corner).name, kind, setup, hold, report))
    if not found or re.search(r"^Error", log, re.MULTILINE):
        raise ToolError(f"OpenSTA failed: {tools.complaint(log)}")
    return found
