"""Loading a bitstream into a board, with the programmer that the user has installed."""

import os
import subprocess
from pathlib import Path

from ...base import tools
from ...base.errors import ToolError
from ...boards.catalog import Board


def load(board: Board, bitstream: Path, *, flash: bool) -> None:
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
