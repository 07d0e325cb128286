"""The command's entry point. Each command imports its work when it runs, so that `--help` is quick."""

import errno
import gc
import os
import sys
from typing import Annotated, Any, NoReturn

import typer
from typer.core import TyperGroup

from ..base.errors import InputError, ToolError
from ..base.text import printable
from .build import build
from .check import check
from .chips import chips
from .design import design
from .drive import drive
from .export import export
from .fit import fit
from .gatesim import gatesim
from .monitor import monitor
from .prove import prove
from .replay import replay
from .review import review
from .scenarios import scenarios
from .simulate import simulate
from .sweep import sweep
from .terminal import guard_streams

_GROUPS = {
    "Run a twin": (simulate, replay, drive),
    "Study the chips": (chips, check, scenarios),
    "Study batteries": (fit, sweep),
    "Design a charger": (design,),
    "Take a core to an ASIC": (export, gatesim, prove, review),
    "Put one on an FPGA": (build, monitor),
}
_OUT_OF_MEMORY = (
    "out of memory. Free some, or ask for less: a shorter log or --duration, fewer --runs, one chip in place of all, "
    "or no --plot or --csv"
)


class _GroupedHelp(TyperGroup):
    """Typer's own panels need Rich, whose import would double the time of `--help`."""

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        width = max(map(len, self.commands))
        for title, commands in _GROUPS.items():
            names = [command.__name__ for command in commands]
            with formatter.section(title):
                formatter.write_dl([(f"{name:{width}}", self.commands[name].get_short_help_str(80)) for name in names])


app = typer.Typer(
    cls=_GroupedHelp,
    help="Digital twins of five NiCd/NiMH fast chargers, and one of our own. Try: nickeltwin simulate mc33340",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
for commands in _GROUPS.values():
    for command in commands:
        app.command()(command)


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"nickeltwin {version('nickeltwin')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[bool, typer.Option("--version", help="Show the version.", callback=_show_version)] = False,
) -> None:
    pass


def main() -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # No matrix here is large, and idle threads slow the start.
    gc.set_threshold(1_000_000)  # The imports make little garbage, and looking for it is a tenth of a short command.
    guard_streams()
    try:
        app(prog_name="nickeltwin")
    except InputError as error:
        _fail(printable(str(error)), 2)
    except ToolError as error:
        _fail(str(error), 1)  # A tool's own words may take several lines.
    except (MemoryError, OSError) as error:
        if isinstance(error, OSError) and error.errno != errno.ENOMEM:
            raise
        error.__traceback__ = None  # Its frames hold what filled the memory.
        _fail(_OUT_OF_MEMORY, 1)
    finally:
        gc.freeze()  # The same on the way out.


def _fail(message: str, status: int) -> NoReturn:
    print(f"nickeltwin: error: {message}", file=sys.stderr)
    sys.exit(status)
