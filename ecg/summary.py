"""The figures of a recording in words, for the terminal and the report."""

import math

from .findings import LONGEST_RR, Findings


def summary(findings: Findings) -> dict[str, str]:
    """A few lines, by their headings."""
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
        shares = zip(findings.recording.channels, findings.in_use.mean(axis=0), strict=True)
        used = ", ".join(f"{name} {percent(share)}" for name, share in shares)
        rows["Leads"] = f"in use at this share of the beats: {used}"
    return rows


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
