"""What a user of a notebook tries first."""

import pickle
from dataclasses import replace
from pathlib import Path

import matplotlib
import numpy as np
import pytest

from nickeltwin.base import InputError
from nickeltwin.sim import Battery, Options, simulate


def test_every_way_to_make_a_battery_gives_the_cell_of_its_chemistry():
    nicd = Battery.of({"chemistry": "nicd", "capacity_mah": 2000})
    assert nicd.thermoneutral_v != Battery().thermoneutral_v
    assert Battery("NiCd", 4, "2Ah") == replace(Battery(), chemistry="nicd") == nicd
    assert replace(nicd, chemistry="nimh") == Battery()
    assert Battery(chemistry="nicd", rise_v=0.16).rise_v == 0.16
    assert Battery(capacity_mah=1000).heat_capacity_j_per_k == Battery().heat_capacity_j_per_k / 2
    ways = [{"battery": Battery(chemistry="nicd")}, {"battery": {"chemistry": "nicd"}}, {"chemistry": "nicd"}]
    assert [round(simulate("mc33340", **way).battery.temperature_c, 1) for way in ways] == [30.7] * 3
    assert "a measured nimh cell" in simulate("nt1", battery="aa", chemistry="nicd", duration=1).warnings[0]
    with pytest.raises(InputError, match="unknown chemistry"):
        Battery(chemistry="lipo")


def test_a_scenario_may_be_a_dict_with_units_and_its_events_an_array():
    Path("case.toml").write_text(
        'format = 1\n[battery]\ncapacity_mah = "1.2Ah"\n[charge]\nrate_c = "C/2"\nduration_s = "5min"\n'
        '[[events]]\nkind = "open"\nat_s = "1min"\nfor_s = "1500ms"'
    )
    plain = {"battery": {"capacity_mah": 1200}, "charge": {"rate_c": 0.5, "duration_s": 300}}
    events = np.array([("open", 60, 1.5)], [("kind", "U9"), ("at_s", float), ("for_s", float)])
    result = simulate("sc1766", scenario=plain | {"events": events})
    assert result == simulate("sc1766", scenario="case.toml") and result.stop.time_s == pytest.approx(60, abs=0.1)


@pytest.mark.parametrize(
    ("arguments", "why"),
    [
        ({"battery": 2000}, "battery must be a file's name"),
        ({"scenario": [1, 2]}, "scenario must be a file's name"),
        ({"scenario": {"rate_c": 1}}, "unknown key 'rate_c'"),
        ({"battery": {"capacity": 800}}, "Did you mean 'capacity_mah'"),
        ({"parts": 5}, "parts must be a file, a dict"),
        ({"pins": ["t1"]}, "pins must be a dict"),
    ],
)
def test_anything_else_is_refused_with_what_is_accepted(arguments, why):
    with pytest.raises(InputError, match=why):
        simulate("mc33340", **arguments)


def test_a_result_reads_well():
    text = repr(simulate("sc1766", pins={"timer": "vcc"}))
    assert text.startswith("<Result SC1766: timer at 40.0 min, 13") and "\n  Warning: The backup timer" in text


@pytest.mark.slow
def test_a_result_plots_without_a_trace_and_leaves_the_users_style_alone():
    settings, before = {"timer_min": 40}, dict(matplotlib.rcParams)
    result = simulate("sc1766", settings=settings)
    settings["timer_min"] = 80
    figure = result.plot("my plot.svg")
    assert "timer at 40.0 min" in figure.axes[0].get_legend().get_texts()[0].get_text()
    assert figure._repr_png_().startswith(b"\x89PNG") and Path("my plot.svg").read_text().startswith("<?xml")
    assert result.trace is None and dict(matplotlib.rcParams) == before
    with pytest.raises(InputError, match="trace=True"):
        pickle.loads(pickle.dumps(result)).plot()
    assert pickle.loads(pickle.dumps(simulate("nt1", duration=9, options=Options(trace=True)))).plot().axes
