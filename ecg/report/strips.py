"""The strips of a Holter summary: ten seconds of ECG for each kind of episode and of odd beat."""

import html
from collections.abc import Iterator

import numpy as np

from mamemi.golden.rhythm import Rhythm

from ..findings import Findings, clock
from ..spans import length, runs
from ..summary import episodes

_SECONDS, _BEFORE = 10, 2.5  # of a strip, and of it before the episode
_WIDTH, _HEIGHT, _LABEL_ROOM = 1000, 110, 18


def strips(findings: Findings, rhythm: Rhythm) -> tuple[str, list[float]]:
    """The figures as HTML, and the second that each shows."""
    figures, moments, fs = [], [], findings.recording.fs
    for name, caption, sample in _examples(findings, rhythm):
        moments.append(second := float(findings.recording.in_file(sample) / fs))
        figures.append(
            f'<figure data-kind="{name}"><figcaption><b>{name}</b> {html.escape(caption)}'
            f'<button data-at="{second:.3f}">at {clock(round(second, 1))}</button></figcaption>'
            f"{_drawing(findings, rhythm, sample)}</figure>"
        )
    return "".join(figures), moments


def _examples(findings: Findings, rhythm: Rhythm) -> Iterator[tuple[str, str, int]]:
    """A name, a caption, and a position in the recording's `signal`."""
    signal = findings.main_lead
    for kind, text in episodes(findings).items():
        spans = np.array([ends for each, *ends in rhythm.episodes if each == kind])
        # A gap is unusable too, but there is nothing to see in it.
        seen = [length(row) * np.isfinite(signal[row.sum() // 2]) for row in spans]
        yield kind, text, int(spans[np.argmax(seen), 0])
    normal = rhythm.labels == "N"
    for label in "VSN":
        if count := rhythm.counts[label]:
            # The one with the most usual beats around it is the easiest to judge.
            company = np.convolve(normal, np.ones(9))[4:-4] + 1
            beat = rhythm.beats.index[np.argmax(company * (rhythm.labels == label))]
            yield label, f"{count:,} beat{'s' * (count > 1)}", int(beat)


def _drawing(findings: Findings, rhythm: Rhythm, sample: int) -> str:
    signal, fs = findings.main_lead, findings.recording.fs
    width = round(_SECONDS * fs)
    start = max(min(sample - round(_BEFORE * fs), len(signal) - width), 0)
    step = max(int(fs // 360), 1)
    values = signal[start : start + width : step].astype(np.float64)
    known = np.isfinite(values)
    low, high = (values[known].min(), values[known].max()) if known.any() else (0, 0)
    per_mv = (_HEIGHT - _LABEL_ROOM - 4) / max(high - low, 1)
    xs = np.arange(len(values)) * step * _WIDTH / width
    ys = (_HEIGHT + _LABEL_ROOM) / 2 - (values - (low + high) / 2) * per_mv
    line = "".join(
        "M" + " ".join(f"{x:.1f},{y:.1f}" for x, y in zip(xs[a:b], ys[a:b], strict=True))
        for a, b in runs(known)
    )
    shown = slice(*np.searchsorted(rhythm.beats.index, (start, start + width)))
    labels = "".join(
        f'<text class="{label}" x="{(beat - start) * _WIDTH / width:.1f}" y="13">{label}</text>'
        for beat, label in zip(rhythm.beats.index[shown], rhythm.labels[shown], strict=True)
    )
    grid = "".join(
        f"M{x},{_LABEL_ROOM}V{_HEIGHT}" for x in range(0, _WIDTH + 1, _WIDTH // _SECONDS)
    )
    return (
        f'<svg viewBox="-12 0 {_WIDTH + 20} {_HEIGHT}"><path class="grid" d="{grid}"/>'
        f'<path class="scale" d="M-8,{_HEIGHT - 2}v{-per_mv:.1f}"/><path d="{line}"/>{labels}</svg>'
    )
