"""An installation outside the checkout."""

import json
import sys
import sysconfig
import venv
from pathlib import Path

import pytest
from amaranth.back import verilog

from nickeltwin import rtl
from nickeltwin.base.tools import run
from nickeltwin.sim import CHIP_NAMES


@pytest.mark.slow
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_it_works_installed_outside_the_checkout(root, source):
    """The new environment borrows this one's dependencies, but not its editable nickeltwin."""
    if source == "wheel":
        run(["git", "clone", "-q", root, "clone"])
        run([sys.executable, "-m", "build", "--wheel", "--outdir", ".", "clone"])
    venv.create("an env")
    python = Path("an env/bin/python").absolute()
    wanted = next(Path().glob("*.whl")) if source == "wheel" else f"git+{root.as_uri()}"
    run([sys.executable, "-m", "pip", "--python", python, "install", "--no-deps", wanted])
    packages = next(Path("an env").glob("lib/*/site-packages"))
    (packages / "dependencies.pth").write_text(sysconfig.get_path("purelib"))

    def nickeltwin(*arguments):
        return json.loads(run([python.with_name("nickeltwin"), *arguments, "--json"]).stdout)

    assert "an env" in run([python, "-c", "import nickeltwin.sim as sim; print(sim.__file__)"]).stdout
    assert nickeltwin("simulate", "mc33340", "--scenario", "worn-cell", "--csv", "a.csv")["results"][0]["stop"]
    assert nickeltwin("replay", "sc1766", "a.csv")["results"][0]["stop"]["reason"] == "zero_dv"
    assert nickeltwin("drive", "sc1766", "sc1766-production-test")["results"][0]["edges"]
    assert Path(nickeltwin("export", "mc33340")["files"][0]).exists()
    shipped = {path.name for path in (packages / "nickeltwin").rglob("*")}
    assert shipped >= {"report.html.jinja", "mc33340.md", "mc33340_vfc.cir", "driver.cc"}


@pytest.mark.slow
@pytest.mark.parametrize("name", CHIP_NAMES)
def test_a_core_converts_with_amaranths_own_back_end_and_no_yosys_on_the_path(name, monkeypatch):
    monkeypatch.setenv("AMARANTH_USE_YOSYS", "builtin")
    text = verilog.convert(getattr(rtl, name.upper())(), name=name)
    assert f"module {name}(" in text and "output charging;" in text
