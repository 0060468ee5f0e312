"""A picture of an ECG on its way through the detector's stages."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from .panels import CAPTIONS, stage_panels

_INK, _GREY, _BLUE, _ORANGE, _RED = "#1f2933", "#7b8794", "#1f6fb2", "#d9822b", "#c81e3a"

_Traces = dict[str, ArrayLike]


def plot_stages(
    ecg: ArrayLike,
    fs: float,
    signals: Mapping[str, ArrayLike],
    beats: ArrayLike,
    *,
    span: tuple[float, float] | None = None,
    title: str = "",
) -> Figure:
    """Draw one panel for the input and one for each stage. No window opens.

    Parameters
    ----------
    ecg : array
        The input in millivolts.
    fs : float
        Samples per second.
    signals : mapping of str to array
        Each stage's output in signal order, named ``stage`` or ``stage.signal``.
    beats : array of int
        The samples of the R peaks.
    span : (start, end), optional
        The seconds to show; by default all. About 6 s looks best.
    title : str
        A heading.
    """
    millivolts = np.asarray(ecg, float)
    start, end = span or (0, max(len(millivolts), 1) / fs)
    shown = np.arange(max(round(start * fs), 0), min(round(end * fs), len(millivolts)))
    peaks = np.intersect1d(np.asarray(beats, np.int64), shown)
    panels: dict[str, _Traces] = {"input": {"": millivolts}, **stage_panels(signals)}

    figure = Figure(figsize=(10, 0.7 + 1.2 * len(panels)), dpi=130, layout="constrained")
    heights = [1.4 if stage in ("input", "trackers", "decision") else 1 for stage in panels]
    axes = figure.subplots(len(panels), sharex=True, squeeze=False, height_ratios=heights)[:, 0]
    for panel, (stage, traces) in zip(axes, panels.items(), strict=True):
        _style(panel, stage)
        for peak in peaks:
            panel.axvline(peak / fs, color=_RED, alpha=0.08, linewidth=5, zorder=0)
        _draw(panel, shown / fs, {name: np.asarray(y)[shown] for name, y in traces.items()})
    axes[0].plot(peaks / fs, millivolts[peaks], "o", color=_RED, markersize=5, label="beat")
    for panel in axes:
        if panel.get_legend_handles_labels()[0]:
            place = {"loc": "lower right", "bbox_to_anchor": (1, 1), "borderaxespad": 0}
            panel.legend(**place, ncols=4, frameon=False, fontsize=9, borderpad=0.2)
    axes[-1].set_xlim(start, end)
    axes[-1].set_xlabel("seconds", color=_GREY, fontsize=9)
    axes[-1].spines["bottom"].set_visible(True)
    axes[-1].tick_params(bottom=True)
    if title:
        figure.suptitle(title, color=_INK, fontsize=13, fontweight="bold", parse_math=False)
    return figure


def _draw(panel: Axes, seconds: ArrayLike, traces: _Traces) -> None:
    colours = [_ORANGE, _BLUE, _GREY]
    for index, (name, values) in enumerate(traces.items()):
        colour = colours[(index - 1) % len(colours)] if name else _INK
        panel.plot(seconds, values, color=colour, linewidth=1.3 if name else 0.9, label=name)


def _style(panel: Axes, stage: str) -> None:
    name = panel.set_title(stage, loc="left", color=_INK, fontsize=10, fontweight="bold", pad=4)
    caption = CAPTIONS.get(stage, "")
    beside = {"xycoords": name, "xytext": (8, 0), "textcoords": "offset points", "va": "bottom"}
    panel.annotate(caption, (1, 0), color=_GREY, fontsize=10, **beside)  # type: ignore[arg-type]
    panel.spines[:].set_color(_GREY)
    panel.spines[["top", "right", "bottom"]].set_visible(False)
    panel.tick_params(colors=_GREY, labelsize=8, bottom=False)
    panel.locator_params(axis="y", nbins=3)
    panel.margins(y=0.1)
