"""The boards: an amaranth-boards platform, and the header pins to use in order."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from importlib import import_module
from typing import Any

from amaranth.build import Attrs, Resource


@dataclass(frozen=True)
class Board:
    """``platform`` is `module.Class` within amaranth-boards. ``pins`` maps a header pin's label to the FPGA's.

    ``program`` and ``flash`` are commands that take the bitstream's file last. ``standards`` has the attributes of
    each kind of resource for which the platform's own are wrong. A ``small`` one cannot hold every design.
    """

    platform: str
    family: str
    pins: Mapping[str, str]
    program: str = "iceprog"  # It writes the flash, from which the FPGA then loads itself.
    flash: str = "iceprog"
    standards: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    small: bool = False

    def new_platform(self) -> Any:
        module, name = self.platform.split(".")
        platform = getattr(import_module(f"amaranth_boards.{module}"), name)()
        for key, resource in platform.resources.items():
            if resource.name in self.standards:
                platform.resources[key] = Resource(*key, *resource.ios, Attrs(**self.standards[resource.name]))
        return platform


def _loader(board: str) -> tuple[str, str]:
    return f"openFPGALoader -b {board} -m", f"openFPGALoader -b {board} -f"


_PMOD = (1, 2, 3, 4, 7, 8, 9, 10)
_ULX3S = {f"G{name}{n}": f"gpio_0:{n}{sign}" for n in range(8) for name, sign in (("P", "+"), ("N", "-"))}

BOARDS = {
    "icebreaker": Board(
        "icebreaker.ICEBreakerPlatform",
        "ice40",
        {f"PMOD1{port} {pin}": f"pmod_{index}:{pin}" for index, port in enumerate("AB") for pin in _PMOD},
    ),
    "icestick": Board(
        "icestick.ICEStickPlatform",
        "ice40",
        {f"J2 {pin}": f"pmod_0:{pin}" for pin in _PMOD} | {f"J1 {pin}": f"j_1:{pin}" for pin in range(3, 11)},
        small=True,
    ),
    "ulx3s": Board("ulx3s.ULX3S_12F_Platform", "ecp5", _ULX3S, *_loader("ulx3s")),
    **{
        f"ulx3s_{size}f": Board(f"ulx3s.ULX3S_{size}F_Platform", "ecp5", _ULX3S, *_loader("ulx3s"))
        for size in (25, 45, 85)
    },
    # Header pins in the 3.3 V banks, which the board labels with the FPGA's own numbers.
    "tang_nano_9k": Board(
        "tang_nano_9k.TangNano9kPlatform",
        "gowin",
        {f"pin {pin}": str(pin) for pin in (25, 26, 27, 28, 29, 30, 33, 34, 40, 35, 41, 42, 51, 53, 31, 32)},
        *_loader("tangnano9k"),
        standards={name: {"IO_TYPE": "LVCMOS18"} for name in ("led", "button")},  # Their bank, 3, has 1.8 V.
    ),
}
