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

from .. import summary
from ..findings import Findings, clock
from ..panels import CAPTIONS, lag_of, stage_panels
from ..spans import Indices, Spans, joined, length, runs
from .strips import strips
from .traces import Trace, Traces, pack

MAX_BYTES = 19_000_000

_SCRIPTS = "vendor/uPlot.iife.min.js", "data.js", "plots.js", "page.js"
_STYLES = "vendor/uPlot.min.css", "page.css"
_STAGES_NOTE = (
    "The stages are in the core's own integer units, and lag the ECG as they do in the core, "
    "except for a network's score."
)
_RHYTHM_NOTE = (
    "N is the usual beat, S an early one of the usual shape, V a ventricular one, and Q one that "
    "cannot be told. Labels and episodes are measurements, and not a diagnosis."
)
_NOISY_JOIN_SECONDS = 5  # noisy beats closer than this make one stretch


@dataclass(frozen=True, eq=False, kw_only=True)
class Score:
    """A comparison with reference beats: its errors' samples, and percentages by their names."""

    false: Indices
    missed: Indices
    summary: str
    figures: dict[str, float]


def trace(findings: Findings, feed: Feed, score: Score | None, around: Sequence[float]) -> Traces:
    """The stages' signals. Only the beats tell which are worth keeping, so the model runs again.

    A Holter summary has no stages.
    """
    if not all(0 <= at <= findings.seconds for at in around):
        raise ValueError(f"--around must be from 0 to {findings.seconds:g} seconds")
    traces = Traces(findings, feed.config.fs, _moments(findings, score, around))
    for block in () if findings.rhythm else feed.run(feed.start(Model), signals=True):
        at = feed.positions(np.array(block.first))
        skipped = int(findings.recording.in_file(at) - at) * feed.up // feed.down
        for name, values in block.results.signals.items():
            start = block.start - lag_of(name, feed.config)
            first = max(start, block.first)
            traces.add(first + skipped, {name: values[first - start : max(block.stop - start, 0)]})
    return traces


def _moments(findings: Findings, score: Score | None, around: Sequence[float]) -> list[float]:
    """The seconds that a reader is likeliest to look at closely, in falling order."""
    asked = [at + side * step for step in range(0, 300, 5) for side in (-1, 1) for at in around]
    errors = np.sort(np.r_[score.false, score.missed]) if score else ()
    events = [spans[:50].ravel() for spans in _stretches(findings).values()]
    samples = np.concatenate((errors, *events, *(e[:50, 0] for e in findings.episodes.values())))
    asked += strips(findings, findings.rhythm)[1] if findings.rhythm else []
    return [*asked, 0, 10, 20, *(samples / findings.recording.fs).tolist()]


def render(findings: Findings, traces: Traces, score: Score | None, export_command: str) -> str:
    """The whole page."""
    recording = findings.recording
    panels, shown = _panels(findings, traces)
    figures = strips(findings, findings.rhythm)[0] if findings.rhythm else ""
    # Each is a list of samples: of single marks, or of the starts and stops of stretches in turn.
    marks = {
        "beats": findings.index,
        **_stretches(findings),
        **_idle(findings),
        **_rhythm(findings),
    }
    marks |= {name: getattr(score, name, findings.index[:0]) for name in ("false", "missed")}
    events = pack(np.rint(10 * findings.rates), *(samples.ravel() for samples in marks.values()))
    data = {"seconds": findings.seconds, "panels": panels, "events": events, "names": list(marks)}
    data |= traces.packed(shown, MAX_BYTES - len(events) - len(figures) - 200_000)
    script = f"/*\n{_asset('vendor/uPlot.LICENSE')}*/\n" + "\n".join(map(_asset, _SCRIPTS))
    warnings = [*recording.warnings, *findings.warnings]
    return string.Template(_asset("page.html")).substitute(
        title=html.escape(recording.name),
        script=script,
        strips=figures,
        small_print=_RHYTHM_NOTE if findings.rhythm else _STAGES_NOTE,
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
    gaps, fs = len(findings.gaps), findings.recording.fs
    facts = [
        ("Heart rate", summary.heart_rate(findings)),
        ("Usable", summary.percent(findings.usable_share)),
        ("Pauses", summary.pauses(findings) if len(findings.pauses) else "none"),
        ("Beats", f"{len(findings.beats):,}"),
        ("In noise", f"{findings.beats.noisy.sum():,}"),
        ("Length", clock(findings.seconds)),
        ("Sample rate", f"{fs:g} Hz"),
        ("Gaps", f"{gaps:,} ({clock(length(findings.gaps) / fs)})" if gaps else "none"),
    ]
    if rhythm := findings.rhythm:
        facts += [(f"{label} beats", f"{count:,}") for label, count in rhythm.counts.items()]
        facts += summary.variability(findings).items()
    if score:
        facts += [(name, f"{x:.2f} %") for name, x in score.figures.items() if not np.isnan(x)]
    return facts


def _panels(findings: Findings, traces: Traces) -> tuple[list[dict[str, Any]], list[Trace]]:
    """What each plot shows, and the traces that the plots refer to by number."""
    recording = findings.recording
    unit = "mV" if recording.calibrated else "mV, estimated"
    panels: list[dict[str, Any]] = []
    for lead, name in enumerate(recording.channels or [recording.channel]):
        caption = ", ".join(filter(None, (name, unit)))
        if recording.channels and len(findings.beats):
            caption += (
                f"; in use at {summary.percent(findings.in_use[:, lead].mean())} of the beats"
            )
        panels.append({"name": "ECG", "caption": caption, "lines": [["", lead]], "lead": lead})
    shown = {trace: lead for lead, trace in enumerate(traces.leads)}
    for stage, group in stage_panels(traces.stages).items():
        lines = [[part, shown.setdefault(trace, len(shown))] for part, trace in group.items()]
        panels.append({"name": stage, "caption": CAPTIONS.get(stage, ""), "lines": lines})
    return panels, list(shown)


def _stretches(findings: Findings) -> dict[str, Spans]:
    """What is shaded in every plot, by its name in plots.js."""
    fs, beats = findings.recording.fs, findings.index[findings.beats.noisy]
    # Noisy beats that are close make one stretch.
    reach, margin = round(_NOISY_JOIN_SECONDS * fs / 2), round(0.3 * fs)
    noisy = joined(np.column_stack((beats - reach, beats + reach))) + np.array(
        [reach - margin, margin - reach]
    )
    return {
        "pause": findings.pauses,
        "unusable": findings.spoilt,
        "gaps": findings.gaps,
        "noisy": noisy.clip(0, findings.recording.samples),
    }


def _rhythm(findings: Findings) -> dict[str, Spans]:
    """The beats of each label but N, and the episodes that are not among the stretches."""
    if not findings.rhythm:
        return {}
    episodes = {
        k: spans for k, spans in findings.episodes.items() if k not in ("pause", "unusable")
    }
    return episodes | {label: findings.index[findings.rhythm.labels == label] for label in "SVQ"}


def _idle(findings: Findings) -> dict[str, Spans]:
    """For each of several leads, the stretches around the beats at which it was not in use."""
    edges = np.r_[0, (findings.index[1:] + findings.index[:-1]) // 2, findings.recording.samples]
    return {f"idle{lead}": edges[runs(~used)] for lead, used in enumerate(findings.in_use.T)}


def _asset(name: str) -> str:
    return resources.files(__package__).joinpath(name).read_text(encoding="utf-8")
