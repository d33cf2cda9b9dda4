"""Plots for a page, all in one style. Labels are plain text in any script: the browser supplies the fonts."""

import io
import itertools
import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from stressasr_bin.report.page import Plot

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Okabe and Ito's colours, which colour-blind readers can tell apart, and two more.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#1c2430", "#8a93a0", "#6a3d9a", "#8c6d31")
_MARKERS = "osD^vP<"
_STYLE: dict[Any, Any] = {
    "axes.axisbelow": True,
    "axes.edgecolor": "#8a93a0",
    "axes.grid": True,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlesize": 10,
    "font.sans-serif": ["DejaVu Sans"],
    "font.size": 9,
    "grid.color": "#e6eaef",
    "legend.frameon": False,
    "lines.markersize": 4,
    "svg.fonttype": "none",
    "svg.hashsalt": "stressasr",
    "text.parse_math": False,
}


def draw(caption: str, paint: Callable[["Figure"], object], *, wide: bool = False, height: float = 3.4) -> Plot:
    """Any plot: `paint` gets an empty Matplotlib figure, half a page across unless `wide`. The height is in inches."""
    import matplotlib
    from matplotlib.figure import Figure
    from matplotlib.rcsetup import cycler

    svg = io.BytesIO()
    with matplotlib.rc_context({**_STYLE, "axes.prop_cycle": cycler(color=COLOURS)}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support|constrained_layout")
        figure = Figure(figsize=(11 if wide else 5.4, height), layout="constrained")
        paint(figure)
        figure.savefig(svg, format="svg", metadata={"Date": None, "Creator": None})
    return Plot(svg.getvalue(), caption, wide)


def _short(labels: Sequence[str], most: int = 44) -> list[str]:
    printable = ("".join(c for c in label if c >= " ") for label in labels)  # XML has no control characters
    return [label if len(label) <= most else label[: most - 1] + "…" for label in printable]


def _legend(figure: "Figure", handles: list[Any], names: Sequence[str], wide: bool) -> None:
    if any(names):
        labels = _short(names)
        columns = max((130 if wide else 64) // (max(map(len, labels)) + 7), 1)
        legend = figure.legend(handles, ["x"] * len(labels), loc="outside lower center", ncols=columns)
        for text, label in zip(legend.get_texts(), labels, strict=True):  # `legend` would drop a label such as _a
            text.set_text(label)
        figure.set_figheight(figure.get_figheight() + 0.2 * (-(-len(labels) // columns) - 1))


def _name_ticks(axes: "Axes", names: Sequence[str], wide: bool) -> None:
    labels = _short(names, 20)
    crowded = max(map(len, labels), default=0) * len(labels) > (130 if wide else 60)
    slant: dict[str, Any] = {"rotation": 40, "ha": "right", "rotation_mode": "anchor"} if crowded else {}
    axes.set_xticks(range(len(labels)), labels, **slant)


def lines(
    caption: str, x: Any, series: Mapping[str, ArrayLike], x_label: str, y_label: str, *, wide: bool = False
) -> Plot:
    """A line for each named series over `x`, which holds numbers, or names to space evenly. NaN leaves a gap."""

    def paint(figure: "Figure") -> None:
        axes = figure.subplots()
        named = len(x) > 0 and isinstance(x[0], str)
        handles = [
            axes.plot(range(len(x)) if named else x, np.asarray(y, float), marker=marker if len(x) <= 30 else "")[0]
            for y, marker in zip(series.values(), itertools.cycle(_MARKERS))
        ]
        if named:
            _name_ticks(axes, x, wide)
        axes.set(xlabel=x_label, ylabel=y_label)
        _legend(figure, handles, list(series), wide)

    return draw(caption, paint, wide=wide)


def bars(caption: str, groups: Sequence[str], series: Mapping[str, ArrayLike], x_label: str, y_label: str) -> Plot:
    """In each group, a bar for each named series."""
    wide = len(groups) * len(series) > 28

    def paint(figure: "Figure") -> None:
        axes = figure.subplots()
        width = 0.8 / max(len(series), 1)
        handles = [
            axes.bar(np.arange(len(groups)) - 0.4 + (i + 0.5) * width, np.asarray(y, float), 0.9 * width)
            for i, y in enumerate(series.values())
        ]
        _name_ticks(axes, groups, wide)
        axes.set(xlabel=x_label, ylabel=y_label)
        axes.grid(False, axis="x")
        _legend(figure, handles, list(series), wide)

    return draw(caption, paint, wide=wide)


def heatmap(
    caption: str, counts: ArrayLike, rows: Sequence[str], columns: Sequence[str], x_label: str, y_label: str
) -> Plot:
    """A matrix of counts, such as confusions, with each written in its cell unless it is zero."""
    values = np.asarray(counts)
    wide = len(columns) > 16

    def paint(figure: "Figure") -> None:
        axes = figure.subplots()
        top = max(values.max(), 1)
        axes.pcolormesh(range(len(columns)), range(len(rows)), values, cmap="Blues", vmin=0, vmax=top)
        for row, column in np.argwhere(values).tolist():
            colour = "white" if values[row, column] > 0.55 * top else "#1c2430"
            axes.text(column, row, f"{values[row, column]:.4g}", ha="center", va="center", size=8, color=colour)
        _name_ticks(axes, columns, wide)
        axes.set_yticks(range(len(rows)), _short(rows, 20))
        axes.set(xlabel=x_label, ylabel=y_label)
        axes.invert_yaxis()
        axes.grid(False)

    return draw(caption, paint, wide=wide, height=max(1.1 + 0.21 * len(rows), 2.6))
