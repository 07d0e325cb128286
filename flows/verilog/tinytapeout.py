"""A core in the frame of a Tiny Tapeout project."""

from dataclasses import dataclass

import yaml
from amaranth.hdl import Fragment, Module, Signal, Value
from amaranth.utils import exact_log2

from ...rtl import netlist
from ...rtl.blocks.bitstream import Bitstream
from ...rtl.core import Core, Port, Role
from ...rtl.reset import add_reset
from ...sim.bench.chip import Chip
from ...sim.bench.circuit import Circuit
from ...sim.bench.straps import strap_levels
from .writer import to_rtlil_by_block, to_verilog

_BANK = 8
_BUSES = ("ui_in", "uo_out", "uio_in", "uio_out", "uio_oe")
_SLOWEST_STREAM_HZ = 3e6  # Slower than this, an RC filter cannot both smooth a DAC's stream and settle in time.
_TILES = ((150, "1x1"), (300, "1x2"), (600, "2x2"))  # By flip-flops: about 85 um2 each with their logic, at 70 % fill.


@dataclass(frozen=True)
class _Pin:
    label: str
    description: str
    value: Value


def tinytapeout_files(chip: Chip, circuit: Circuit, header: str) -> tuple[str, dict[str, str]]:
    """The top module's name, and the text of each file."""
    top = f"tt_um_nickeltwin_{chip.name}"
    m = Module()
    m.submodules.core = core = chip.core()
    clk = Signal()
    rst_n = Signal()
    ena = Signal()
    ui_in, uo_out, uio_in, uio_out, uio_oe = (Signal(_BANK, name=name) for name in _BUSES)
    add_reset(m, clk, rst_n)
    m.d.comb += uio_out.eq(0)

    needed = [port for port in core.ports if port.role not in (Role.ENABLE, Role.OBSERVER)]
    tied = strap_levels(chip, circuit) if len(needed) > 3 * _BANK else {}
    m.d.comb += [getattr(core, name).eq(level) for name, level in tied.items()]
    clock_hz = _divide_clock(m, core, has_stream=any(port.width > 1 for port in needed))
    settle_s = chip.front_end.dac_settle_ticks / core.ports[0].hz
    inputs = [
        _pin(m, core, port, clock_hz, settle_s) for port in needed if port.role.is_input and port.name not in tied
    ]
    outputs = [_pin(m, core, port, clock_hz, settle_s) for port in needed if not port.role.is_input]
    for port in core.ports:  # The observers get what pins are left.
        spare = 3 * _BANK - max(len(inputs), _BANK) - len(outputs)
        if port.name in ("phase", "stop_reason", "charging") and port.width <= spare:
            bits = Value.cast(getattr(core, port.name))
            outputs += [
                _Pin(f"{port.name}{i if len(bits) > 1 else ''}", port.description, b) for i, b in enumerate(bits)
            ]

    pinout = {f"{bank}[{bit}]": ("", "") for bank in ("ui", "uo", "uio") for bit in range(_BANK)}
    for index, pin in enumerate(inputs):
        bank, bus = ("ui", ui_in) if index < _BANK else ("uio", uio_in)
        m.d.comb += pin.value.eq(bus[index % _BANK])
        pinout[f"{bank}[{index % _BANK}]"] = (pin.label, f"In. {pin.description}")
    for index, pin in enumerate(outputs):  # Inputs fill the two-way pins from the bottom, and outputs from the top.
        bank, bus, bit = ("uo", uo_out, index) if index < _BANK else ("uio", uio_out, 2 * _BANK - 1 - index)
        m.d.comb += bus[bit].eq(pin.value)
        pinout[f"{bank}[{bit}]"] = (pin.label, f"Out. {pin.description}")
    m.d.comb += uio_oe.eq(0xFF00 >> max(0, len(outputs) - _BANK) & 0xFF)

    fragment = Fragment.get(m, None)
    flip_flops = sum(len(register) for _, register in netlist.registers(fragment))
    ports = [ui_in, uo_out, uio_in, uio_out, uio_oe, ena, clk, rst_n]
    verilog = to_verilog(to_rtlil_by_block(fragment, top, ports), initial_values=False)
    project = {
        "title": f"nickeltwin {chip.title}",
        "author": "nickeltwin",
        "discord": "",
        "description": f"The digital core of the {chip.title} NiCd/NiMH fast-charge controller",
        "language": "Verilog",
        "clock_hz": round(clock_hz),
        "tiles": next(tiles for most, tiles in _TILES if flip_flops <= most),
        "top_module": top,
        "source_files": [f"{top}.v"],
    }
    info = {"project": project, "pinout": {name: label for name, (label, _) in pinout.items()}, "yaml_version": 6}
    return top, {
        f"src/{top}.v": header + verilog,
        "info.yaml": yaml.safe_dump(info, sort_keys=False),
        "docs/info.md": _page(chip, pinout, tied, clock_hz),
    }


def _pin(m: Module, core: Core, port: Port, clock_hz: float, settle_s: float) -> _Pin:
    value = getattr(core, port.name)
    if port.width == 1:
        return _Pin(port.name, port.description, value)
    if port.role is Role.CONVERTER:
        dac = Bitstream.for_switch(width=port.width, clock_hz=clock_hz, settle_s=settle_s)
    else:  # A level for the power stage needs speed more than a reference, so its pin drives the filter.
        dac = Bitstream(width=port.width)
    m.submodules[f"{port.name}_stream"] = dac
    m.d.comb += dac.code.eq(value)
    return _Pin(f"{port.name}_stream", f"{port.description}; high for code / {1 << port.width} of the time", dac.stream)


def _divide_clock(m: Module, core: Core, *, has_stream: bool) -> float:
    """Makes each clock enable from one divider, as their rates are powers of two apart. Returns the clock's rate."""
    enables = [port for port in core.ports if port.hz]
    clock_hz = max(port.hz for port in enables)
    while has_stream and clock_hz < _SLOWEST_STREAM_HZ:
        clock_hz *= 2
    stages = {port.name: exact_log2(round(clock_hz / port.hz)) for port in enables}
    prescaler = Signal(max(stages.values()))
    if len(prescaler):
        m.d.sync += prescaler.eq(prescaler + 1)
    m.d.comb += [getattr(core, name).eq(prescaler[:count].all()) for name, count in stages.items()]
    return clock_hz


def _page(chip: Chip, pinout: dict[str, tuple[str, str]], tied: dict[str, int], clock_hz: float) -> str:
    fixed = ", ".join(f"`{name}` = {level}" for name, level in tied.items())
    rows = "".join(f"| {name} | {label} | {text} |\n" for name, (label, text) in pinout.items() if label)
    return (
        f"## How it works\n\nThe digital half of the {chip.title} charge controller: {chip.summary}. It conforms to "
        "the data sheet in simulation. It has not been hardened or made, and the tile count is an estimate.\n\n"
        + (f"There are no pins left for the straps, so the export's settings fix them: {fixed}.\n\n" if tied else "")
        + f"| Pin | Name | Meaning |\n|---|---|---|\n{rows}\n"
        f"## How to test\n\nClock it at {clock_hz:.0f} Hz and pulse `rst_n` low. Set the comparator inputs to a good "
        "supply and a battery within its limits, and the outputs show fast charge. Raise the over-voltage input, and "
        "fast charge ends.\n\n"
        "## External hardware\n\nA voltage reference, a comparator for each input, and an RC filter on each stream. A "
        "real charger also needs an isolated, current-limited source, its own fuse and a thermal cut-out.\n"
    )
