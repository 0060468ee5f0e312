"""The figures of a recording in words, for the terminal and the report."""

import math

import numpy as np

from .findings import LONGEST_RR, Findings, clock


def summary(findings: Findings) -> dict[str, str]:
    """A line or a few for each heading."""
    beats = findings.beats
    noisy = f", {beats.noisy.sum():,} of them in noise" if beats.noisy.any() else ""
    rows = {
        "Beats": f"{len(beats):,}{noisy} ({beats.config.profile} profile)",
        "Heart rate": heart_rate(findings),
        "Usable": f"{percent(findings.usable_share)} of the recording",
    }
    if left_out := int((~findings.usable).sum()):
        rows["Usable"] += f"; {left_out:,} of the beats are in the rest"
    if len(findings.pauses):
        rows["Pauses"] = pauses(findings)
    if findings.recording.channels and len(beats):
        names = (" ".join(name.split()) for name in findings.recording.channels)
        shares = zip(names, findings.in_use.mean(axis=0), strict=True)
        used = ", ".join(f"{name} {percent(share)}" for name, share in shares)
        rows["Leads"] = f"in use at this share of the beats: {used}"
    if findings.rhythm:
        counts = findings.rhythm.counts.items()
        rows["Labels"] = ", ".join(f"{count:,} {label}" for label, count in counts)
        figures = ", ".join(f"{name} {text}" for name, text in variability(findings).items())
        rows["Variability"] = f"{figures}, of the intervals from N to N"
        lines = [f"{kind}: {text}" for kind, text in episodes(findings).items()]
        rows["Episodes"] = "\n".join(lines) or "none"
    return rows


def variability(findings: Findings) -> dict[str, str]:
    """SDNN and RMSSD, if there is a rhythm."""
    rhythm = findings.rhythm
    figures = {"SDNN": rhythm.sdnn, "RMSSD": rhythm.rmssd} if rhythm else {}
    return {name: "unknown" if math.isnan(ms) else f"{ms:.0f} ms" for name, ms in figures.items()}


def episodes(findings: Findings) -> dict[str, str]:
    """For each kind of episode that was found, how many there are and how long they last."""
    texts = {}
    for kind, spans in findings.episodes.items():
        if len(seconds := np.diff(spans) / findings.recording.fs):
            total, longest = (clock(round(x, 1)) for x in (seconds.sum(), seconds.max()))
            many = f"{len(seconds):,} episodes, {total} in all, the longest {longest}"
            texts[kind] = many if len(seconds) > 1 else f"1 episode of {total}"
    return texts


def heart_rate(findings: Findings) -> str:
    """With what qualifies it."""
    if not findings.heart_rate:
        return "unknown"
    rate = f"{findings.heart_rate:.1f} bpm"
    rate += " while the heart beats" * (findings.longest_pause > LONGEST_RR)
    return rate + " (doubtful: see the warning)" * bool(findings.doubt)


def pauses(findings: Findings) -> str:
    """Their number, and the length of the longest."""
    count = len(findings.pauses)
    return f"{count:,}, {'the longest ' * (count > 1)}of {findings.longest_pause:.1f} s"


def percent(share: float) -> str:
    """Rounded, but to 0 or to 100 only if it is exactly so."""
    whole = round(100 * share)
    if whole in (0, 100) and 0 < share < 1:
        return f"{max(math.floor(1000 * share), 1) / 10:g} %"
    return f"{whole} %"
