"""Plots: what they hold, that no legend covers any of it, and that users' text stays text."""

import warnings

import pytest
from matplotlib.figure import Figure

from nickeltwin import sim
from nickeltwin.cli import plots
from nickeltwin.sim.plots.results import draw_results

TRACED = sim.Options(trace=True)


@pytest.fixture
def drawn(monkeypatch):
    """Calls a drawing function and returns its figure, laid out. A warning is an error."""

    def draw(function, *arguments):
        figures = []
        monkeypatch.setattr(Figure, "savefig", lambda figure, path: figures.append(figure))
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            figures.append(function(*arguments))
            figures[0].draw_without_rendering()
        return figures[0]

    return draw


def legends_of(figure):
    """Each legend's title, once it is seen to be on the page and over no axes."""
    legends = [axes.get_legend() for axes in figure.axes if axes.get_legend()]
    for box in (legend.get_window_extent() for legend in legends):
        assert not any(box.overlaps(axes.bbox) for axes in figure.axes)
        assert figure.bbox.contains(*box.p0) and figure.bbox.contains(*box.p1)
    return [legend.get_title().get_text().partition(":")[0] for legend in legends]


@pytest.mark.parametrize(
    ("chip", "panels"),
    [
        ("mc33340", ["-dV"]),
        ("u2402b", ["-dV", "d2V/dt2"]),
        ("sc1766", ["-dV", "0dV"]),
        ("ltc4011", ["-dV", "dT/dt"]),
        ("nt1", ["-dV", "The top"]),
    ],
)
def test_one_chips_plot_shows_its_detectors_and_the_sentence(drawn, chip, panels):
    result = sim.simulate(chip, options=TRACED)
    figure = drawn(draw_results, [result], "")
    assert legends_of(figure) == ["", *panels]
    assert figure.get_supxlabel().split() == result.evidence.text.split()


def test_no_legend_covers_a_comparison_or_a_sweep(drawn):
    results = [sim.simulate(chip, scenario="loose-contact", duration=500, options=TRACED) for chip in sim.CHIP_NAMES]
    assert legends_of(drawn(draw_results, results, "")) == [""]
    assert legends_of(drawn(plots.draw_sweeps, "unused.png", [sim.sweep("sc1766", runs=20, soc=0.9)])) == [""]


@pytest.mark.parametrize(
    ("name", "shown"),
    [
        ("a$_$1.csv", "a$_$1.csv"),
        ("\x1b[2J\udcff\U0010fffd \u00e9.csv", "\\x1b[2J\\udcff\\U0010fffd \u00e9.csv"),
        ("W" * 4000, "WWW"),
    ],
    ids=["dollars", "controls", "long"],
)
def test_a_name_is_drawn_as_text_and_on_the_page(drawn, name, shown):
    figure = drawn(draw_results, [sim.simulate("mc33340", duration=0.01, options=TRACED)], name)
    assert figure.get_suptitle().startswith(shown)
    assert figure.texts[0].get_window_extent().x1 < figure.bbox.x1
