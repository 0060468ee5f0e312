"""The page: its text, its data and its scripts in one file."""

import base64
import hashlib
import html
import json
import string
from collections.abc import Sequence
from dataclasses import dataclass
from importlib import resources
from typing import Any

import numpy as np

from mamemi.golden import Model
from mamemi.golden.feed import Feed

from ..findings import Findings, Indices, clock
from ..panels import CAPTIONS, lag_of, stage_panels
from .traces import Trace, Traces, pack

MAX_BYTES = 19_000_000

_SCRIPTS = "vendor/uPlot.iife.min.js", "data.js", "plots.js", "page.js"
_STYLES = "vendor/uPlot.min.css", "page.css"
_NOISY_JOIN_SECONDS = 5  # noisy beats closer than this make one stretch


@dataclass(frozen=True, eq=False, kw_only=True)
class Score:
    """A comparison with reference beats: its errors' samples, and percentages by their names."""

    false: Indices
    missed: Indices
    summary: str
    figures: dict[str, float]


def trace(findings: Findings, feed: Feed, score: Score | None, around: Sequence[float]) -> Traces:
    """The stages' signals. Only the beats tell which are worth keeping, so the model runs again."""
    if not all(0 <= at <= findings.seconds for at in around):
        raise ValueError(f"--around must be from 0 to {findings.seconds:g} seconds")
    traces = Traces(findings, feed.config.fs, _moments(findings, score, around))
    for block in feed.run(Model(feed.config), signals=True):
        for name, values in block.results.signals.items():
            start = block.start - lag_of(name, feed.config)
            first = max(start, block.first)
            traces.add(first, {name: values[first - start : max(block.stop - start, 0)]})
    return traces


def _moments(findings: Findings, score: Score | None, around: Sequence[float]) -> list[float]:
    """The seconds that a reader is likeliest to look at closely, in falling order."""
    asked = [at + side * step for step in range(0, 300, 5) for side in (-1, 1) for at in around]
    errors = np.sort(np.r_[score.false, score.missed]) if score else ()
    events = findings.beats.gaps[:50].ravel(), findings.silences[:50, 0], _noisy(findings)[:50, 0]
    samples = np.concatenate((errors, *events))
    return [*asked, 0, 10, 20, *(samples / findings.recording.fs).tolist()]


def render(findings: Findings, traces: Traces, score: Score | None, export_command: str) -> str:
    """The whole page."""
    recording = findings.recording
    panels, shown = _panels(findings, traces)
    errors = (score.false, score.missed) if score else ((), ())
    rates = findings.rates * findings.is_ecg
    spans = findings.beats.gaps, _noisy(findings), findings.silences
    events = pack(
        findings.beats.index,
        np.rint(10 * rates),
        *map(np.array, errors),
        *(s.ravel() for s in spans),
    )
    data = {"seconds": findings.seconds, "panels": panels, "events": events}
    data |= traces.packed(shown, MAX_BYTES - len(events) - 200_000)
    script = f"/*\n{_asset('vendor/uPlot.LICENSE')}*/\n" + "\n".join(map(_asset, _SCRIPTS))
    warnings = [*recording.warnings, *findings.warnings]
    return string.Template(_asset("page.html")).substitute(
        title=html.escape(recording.name),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        style="\n".join(map(_asset, _STYLES)),
        data=json.dumps(data).replace("<", "\\u003c"),
        facts="".join(
            f"<div><dt>{html.escape(name)}</dt><dd>{html.escape(value)}</dd></div>"
            for name, value in _facts(findings, score)
        ),
        warnings="".join(f'<p class="warning">{html.escape(warning)}</p>' for warning in warnings),
        notes="".join(f"<li>{html.escape(note)}</li>" for note in recording.notes),
        scored=html.escape(score.summary) if score else "",
        profile=html.escape(findings.beats.config.profile),
        export=html.escape(export_command),
    )


def _facts(findings: Findings, score: Score | None) -> list[tuple[str, str]]:
    rate, gaps = findings.heart_rate, len(findings.beats.gaps)
    facts = [
        (
            "Heart rate",
            f"{rate:.1f} bpm" + " (doubtful)" * bool(findings.doubt) if rate else "unknown",
        ),
        ("Beats", f"{len(findings.beats):,}"),
        ("In noise", f"{findings.beats.noisy.sum():,}"),
        ("Length", clock(findings.seconds)),
        ("Sample rate", f"{findings.recording.fs:g} Hz"),
        ("Gaps", f"{gaps:,} ({clock(findings.gap_seconds)})" if gaps else "none"),
    ]
    if score:
        facts += [(name, f"{x:.2f} %") for name, x in score.figures.items() if not np.isnan(x)]
    return facts


def _panels(findings: Findings, traces: Traces) -> tuple[list[dict[str, Any]], list[Trace]]:
    """What each plot shows, and the traces that the plots refer to by number."""
    unit = "mV" if findings.recording.calibrated else "mV, estimated"
    caption = ", ".join(filter(None, (findings.recording.channel, unit)))
    panels: list[dict[str, Any]] = [{"name": "ECG", "caption": caption, "lines": [["", 0]]}]
    shown = {traces.ecg: 0}
    for stage, group in stage_panels(traces.stages).items():
        lines = [[part, shown.setdefault(trace, len(shown))] for part, trace in group.items()]
        panels.append({"name": stage, "caption": CAPTIONS.get(stage, ""), "lines": lines})
    return panels, list(shown)


def _noisy(findings: Findings) -> Indices:
    """Start and stop of each stretch of beats that were found in noise."""
    fs, beats = findings.recording.fs, findings.beats.index[findings.beats.noisy]
    if not len(beats):
        return np.zeros((0, 2), np.int64)
    breaks = np.flatnonzero(np.diff(beats) > _NOISY_JOIN_SECONDS * fs)
    spans = np.column_stack((beats[np.r_[0, breaks + 1]], beats[np.r_[breaks, -1]]))
    margin = round(0.3 * fs)
    widened: Indices = spans + np.array([-margin, margin])
    return widened.clip(0, len(findings.recording.signal))


def _asset(name: str) -> str:
    return resources.files(__package__).joinpath(name).read_text(encoding="utf-8")
