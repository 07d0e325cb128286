"""What all plots share: their style, titles that may hold users' text, and legends that cover nothing."""

import textwrap
from contextlib import suppress
from io import BytesIO
from typing import Any

import matplotlib
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure
from matplotlib.text import Text

from ...base.text import escaped, printable

COLOURS = ("#0072b2", "#56b4e9", "#009e73", "#e69f00", "#cc79a7", "#555555")  # Safe for colour-blind readers.
STOP_COLOUR = "#d55e00"

_STYLE: Any = {
    "text.parse_math": False,
    "text.usetex": False,
    "axes.grid": True,
    "grid.alpha": 0.25,
    "font.size": 9.5,
    "axes.formatter.useoffset": False,
} | {"axes.spines.top": False, "axes.spines.right": False, "lines.linewidth": 1.3, "agg.path.chunksize": 10_000}
styled = matplotlib.rc_context(_STYLE)
"""Decorates a function that draws, so that the style of a user's own plots stays as it is."""


class Plot(Figure):
    """A figure that keeps its style when it is drawn later, and that a notebook shows without pyplot."""

    @styled
    def draw(self, renderer: RendererBase) -> None:
        super().draw(renderer)

    def _repr_png_(self) -> bytes:
        self.savefig(picture := BytesIO(), format="png")
        return picture.getvalue()


def new_figure(title: str, height: float, caption: str = "") -> Figure:
    figure = Plot(figsize=(11, height), dpi=110, layout="constrained")
    title, families = _in_fonts(printable(" ".join(title.split())))
    _wrap(figure, figure.suptitle(title, x=0.01, ha="left", fontweight="bold", fontfamily=families), most_lines=3)
    if caption:
        _wrap(figure, figure.supxlabel(caption, x=0.01, ha="left", fontsize=10), most_lines=5)
    return figure


def _wrap(figure: Figure, label: Text, *, most_lines: int) -> None:
    """Matplotlib's own wrapping takes what stands between two dollar signs for a formula, whatever its settings."""
    text = label.get_text()
    for width in range(160, 20, -8):
        label.set_text(textwrap.fill(text, width, max_lines=most_lines, placeholder=" ...", break_on_hyphens=False))
        if label.get_window_extent().width < 0.97 * figure.bbox.width:
            return


def _in_fonts(text: str) -> tuple[str, list[str]]:
    """The text and the installed fonts that can draw it in bold. A character that none has is spelt out."""
    families, missing = list(matplotlib.rcParams["font.family"]), set(text)
    # The last resort has a box for every character.
    bold = {
        font.name for font in font_manager.fontManager.ttflist if font.weight == 700 and "Last Resort" not in font.name
    }
    for family in [*families, *sorted(bold)]:
        if not missing:
            break
        with suppress(OSError, RuntimeError, ValueError):  # A font that has gone, or cannot be read.
            wanted = font_manager.FontProperties(family=[family], weight="bold")
            font = font_manager.get_font(font_manager.findfont(wanted, fallback_to_default=False))
            if found := {character for character in missing if font.get_char_index(ord(character))}:
                missing -= found
                families += [] if family in families else [family]
    return "".join(escaped(character) if character in missing else character for character in text), families


def legend_above(axes: Axes, columns: int, title: str | None = None) -> None:
    """Outside the axes, where the layout makes room for it."""
    spacing: dict[str, Any] = {
        "borderaxespad": 0.1,
        "borderpad": 0.2,
        "columnspacing": 1.1,
        "handlelength": 1.5,
        "handletextpad": 0.4,
    }
    place: dict[str, Any] = {"loc": "lower left", "bbox_to_anchor": (0, 1), "alignment": "left", "ncols": columns}
    axes.legend(frameon=False, fontsize=8.5, title=title, title_fontproperties={"weight": "bold"}, **place, **spacing)


def time_unit(duration_s: float) -> tuple[float, str]:
    return (1, "s") if duration_s < 300 else (60, "min") if duration_s < 2 * 86400 else (86400, "days")
