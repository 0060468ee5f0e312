"""Pictures of a comparison."""

from collections.abc import Collection, Mapping

from matplotlib import colormaps
from matplotlib.figure import Figure

from .scoring import Score

_MARKERS = "osD^v<>PX*"


def plot_sweep(
    scores: Mapping[str, Mapping[int, Score]], *, title: str, bold: Collection[str] = ()
) -> Figure:
    """Se and +P against the SNR in dB, a line for each detector."""
    figure = Figure(figsize=(11, max(4.6, 0.24 * len(scores))), layout="constrained")
    panels = figure.subplots(1, 2, sharex=True)
    colours = colormaps["tab10"]
    for panel, rate, label in zip(panels, ("se", "ppv"), ("Se %", "+P %"), strict=True):
        for index, (name, by_snr) in enumerate(scores.items()):
            panel.plot(
                list(by_snr),
                [getattr(score, rate) for score in by_snr.values()],
                label=name,
                color=colours(index % 10),
                marker=_MARKERS[(index + index // 10) % 10],
                markersize=4,
                linestyle=("-", "--", ":")[index // 10 % 3],
                linewidth=2.6 if name in bold else 1.1,
            )
        panel.set(xlabel="SNR dB", ylabel=label)
        panel.locator_params("x", integer=True)
        panel.grid(alpha=0.3)
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside right center", frameon=False)
    figure.suptitle(title, parse_math=False)
    return figure


def plot_errors(scores: Mapping[str, Score], *, title: str, bold: Collection[str] = ()) -> Figure:
    """A bar for each detector's DER, the lowest on top."""
    ranked = sorted(scores, key=lambda name: scores[name].der)
    figure = Figure(figsize=(9, 1.3 + 0.28 * len(ranked)), layout="constrained")
    panel = figure.subplots()
    rates = [scores[name].der if scores[name].beats else 0 for name in ranked]
    bars = panel.barh(ranked, rates, color=["C0" if name in bold else "0.65" for name in ranked])
    panel.bar_label(bars, [f"{scores[name].der:.2f}" for name in ranked], padding=3)
    if max(rates) > 20 * min(rates) and max(rates) > 10:
        panel.set_xscale("symlog", linthresh=1)
        panel.xaxis.set_major_formatter("{x:g}")
    panel.set_xlim(0, 1.3 * max(rates) or 1)
    panel.invert_yaxis()
    panel.set_xlabel("DER %")
    panel.spines[["top", "right"]].set_visible(False)
    figure.suptitle(title, parse_math=False)
    return figure
