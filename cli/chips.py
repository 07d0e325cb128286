"""The `chips` command."""

from typing import Annotated

from typer import Argument

from . import options as o
from .output import plain, print_json, say, table


def chips(chip: Annotated[str, Argument(metavar="[CHIP]")] = "all", as_json: o.Json = False) -> None:
    """The chips, their pins, their settings and the parts around them."""
    from .. import sim

    described = [sim.describe(name) for name in o.chips_named(chip)]
    if as_json:
        print_json({"chips": plain(described)})
    elif len(described) > 1:
        table(["Chip", "How it ends fast charge"], [(each.chip, each.summary) for each in described])
        say("`nickeltwin chips CHIP` shows one chip's pins, settings and parts.")
    else:
        one = described[0]
        say(f"{one.chip.upper()}: {one.summary}")
        for headers, rows in (
            (["Input", "Default, V", ""], one.inputs),
            (["Output", ""], one.outputs),
            (["Setting", "Default", "Allowed", ""], one.settings),
            (["--part", "Unit", ""], one.parts),
        ):
            print()
            table(headers, [["by design" if cell is None else cell for cell in row.values()] for row in rows])
        print()
        wirings = ((row["setting"], " ".join(map("=".join, row["pins"].items()))) for row in one.jumpers)
        table(["Setting", "--pin"], wirings)
