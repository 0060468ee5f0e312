"""The page: its text, its data and its scripts in one file."""

import base64
import hashlib
import html
import json
import string
from collections.abc import Sequence
from importlib import resources
from typing import Any

import numpy as np

from ..findings import LONGEST_RR, Findings, Indices, clock
from ..panels import CAPTIONS, stage_panels
from ..scoring import PROTOCOLS, Score
from .traces import Trace, Traces, pack

MAX_BYTES = 19_000_000

_SCRIPTS = "vendor/uPlot.iife.min.js", "data.js", "plots.js", "page.js"
_STYLES = "vendor/uPlot.min.css", "page.css"
_NOISY_JOIN_SECONDS = 5  # noisy beats closer than this make one stretch


def moments(findings: Findings, score: Score | None, around: Sequence[float]) -> list[float]:
    """The seconds that a reader is likeliest to look at closely, in falling order."""
    asked = [at + side * step for step in range(0, 300, 5) for side in (-1, 1) for at in around]
    errors = np.sort(np.r_[score.false, score.missed]) if score else ()
    events = findings.gaps[:50].ravel(), findings.silences[:50, 0], _noisy(findings)[:50, 0]
    samples = np.concatenate((errors, *events))
    return [*asked, 0, 10, 20, *(samples / findings.recording.fs).tolist()]


def render(findings: Findings, traces: Traces, score: Score | None, export_command: str) -> str:
    """The whole page."""
    recording = findings.recording
    panels, shown = _panels(findings, traces)
    errors = (score.false, score.missed) if score else ((), ())
    rates = np.where(findings.rates >= 60 / LONGEST_RR, findings.rates, 0) * findings.is_ecg
    spans = findings.gaps, _noisy(findings), findings.silences
    events = pack(
        findings.beats, np.rint(10 * rates), *map(np.array, errors), *(s.ravel() for s in spans)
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
        scored=html.escape(describe_score(score)) if score else "",
        profile=html.escape(findings.profile),
        export=html.escape(export_command),
    )


def describe_score(score: Score) -> str:
    """A score with its protocol."""
    return (
        f"{score.tp:,} of {score.beats:,} reference beats found, {score.fn:,} missed, "
        f"{score.fp:,} false ({score.protocol} protocol: {PROTOCOLS[score.protocol].summary})"
    )


def _facts(findings: Findings, score: Score | None) -> list[tuple[str, str]]:
    rate, gaps = findings.heart_rate, len(findings.gaps)
    facts = [
        ("Heart rate", f"{rate:.1f} bpm" if rate else "unknown"),
        ("Beats", f"{len(findings.beats):,}"),
        ("In noise", f"{findings.noisy.sum():,}"),
        ("Length", clock(findings.seconds)),
        ("Sample rate", f"{findings.recording.fs:g} Hz"),
        ("Gaps", f"{gaps:,} ({clock(findings.gap_seconds)})" if gaps else "none"),
    ]
    if score:
        figures = {"Se": score.se, "+P": score.ppv, f"DER ({score.protocol})": score.der}
        facts += [(name, f"{x:.2f} %") for name, x in figures.items() if not np.isnan(x)]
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
    fs, beats = findings.recording.fs, findings.beats[findings.noisy]
    if not len(beats):
        return np.zeros((0, 2), np.int64)
    breaks = np.flatnonzero(np.diff(beats) > _NOISY_JOIN_SECONDS * fs)
    spans = np.column_stack((beats[np.r_[0, breaks + 1]], beats[np.r_[breaks, -1]]))
    margin = round(0.3 * fs)
    widened: Indices = spans + np.array([-margin, margin])
    return widened.clip(0, len(findings.recording.signal))


def _asset(name: str) -> str:
    return resources.files(__package__).joinpath(name).read_text(encoding="utf-8")
