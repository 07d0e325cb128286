"""Running outside tools. Yosys is the `YOSYS` of the environment if set, and the one in `pyosys` if not."""

import importlib.util
import os
import re
import shutil
import subprocess
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

from .errors import MissingTool, ToolError


def require(program: str, cure: str) -> str:
    """The path of a program on `PATH`."""
    found = shutil.which(program)
    if found is None:
        raise MissingTool(f"{program} was not found: {cure}")
    return found


def installed_program(name: str) -> str | None:
    """The path of a program that a Python package installs, whether or not its environment is activated."""
    return shutil.which(name, path=os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")]))


def package_folder(package: str, cure: str) -> Path:
    """Where an installed package lives, without importing it."""
    spec = importlib.util.find_spec(package)
    if spec is None or spec.origin is None:
        raise MissingTool(f"the {package} package is not installed: {cure}")
    return Path(spec.origin).parent


def run(
    command: Sequence[str | Path],
    cwd: Path | None = None,
    *,
    env: Mapping[str, str] | None = None,
    check: bool = True,
    name: str | None = None,
) -> subprocess.CompletedProcess[str]:
    """Runs a tool with no shell. Its standard error is merged into ``stdout``."""
    name = name or Path(command[0]).name
    try:
        done = subprocess.run(
            command,
            cwd=cwd,
            env={**os.environ, **(env or {})},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            errors="replace",
        )
    except OSError as error:
        raise ToolError(f"cannot run {name} ({command[0]}): {error.strerror}") from None
    if check and done.returncode:
        raise ToolError(f"{name} failed: {complaint(done.stdout) or f'exit status {done.returncode}'}")
    return done


@contextmanager
def diverted(descriptor: int, to: int) -> Iterator[None]:
    """Sends what libraries and their child processes write on one file descriptor to another."""
    sys.stdout.flush()
    own = os.dup(descriptor)
    os.dup2(to, descriptor)
    try:
        yield
    finally:
        os.dup2(own, descriptor)
        os.close(own)


def complaint(log: str) -> str:
    """The line of a tool's log that best says what went wrong."""
    lines = [line.strip() for line in log.splitlines() if line.strip()]
    return next((line for line in lines if "error" in line.lower()), lines[-1] if lines else "")[:300]


def sections(log: str) -> dict[str, str]:
    """The parts of a log by name, where the script began each by printing `@name`."""
    parts = re.split(r"^@(\w+)$", log, flags=re.MULTILINE)
    return dict(zip(parts[1::2], parts[2::2], strict=True))


_YOSYS_CURE = "pip install pyosys, or set YOSYS to a Yosys of your own"


def yosys_command() -> list[str]:
    """The command that takes a script file's name last and runs it."""
    if own := os.environ.get("YOSYS"):
        return [own]
    package_folder("pyosys", _YOSYS_CURE)
    return [sys.executable, "-P", str(Path(__file__).with_name("yosys_launcher.py"))]


def yosys_identity() -> str:
    """Differs for another Yosys, for the key of what it has built."""
    program = os.environ.get("YOSYS")
    path = Path(shutil.which(program) or program) if program else package_folder("pyosys", _YOSYS_CURE)
    return f"{path} {path.exists() and path.stat().st_mtime_ns}"


def yosys(script: str, cwd: Path, *, check: bool = True) -> str:
    """Runs a Yosys script and returns its log.

    Scripts name only files in ``cwd``, by names of our own: a user's path never becomes script text.
    """
    (cwd / "script.ys").write_text(script)
    return run([*yosys_command(), "script.ys"], cwd, check=check, name="Yosys").stdout


def abc(commands: str, cwd: Path) -> str:
    """Runs the ABC that comes with Yosys, and returns its log."""
    own = os.environ.get("YOSYS")
    program = f"{own}-abc" if own else package_folder("pyosys", _YOSYS_CURE) / "yosys-abc"
    return run([program, "-c", commands], cwd, name="ABC").stdout


def yosys_share() -> Path:
    """Yosys's data folder: the CXXRTL headers and the FPGA cell models."""
    if own := os.environ.get("YOSYS"):
        return Path(run([f"{own}-config", "--datdir"]).stdout.strip())
    return package_folder("pyosys", _YOSYS_CURE) / "share"
