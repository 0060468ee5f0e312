"""Choosing the ECG among a file's channels."""

import re
import unicodedata
from collections.abc import Sequence

from .source import Request

_ECG = re.compile(r"(?<![a-z])(ecg|ekg|экг|electrocardio|elektrokardio)|心电|心電|심전도")
_LEAD = re.compile(
    r"((lead|ableitung|derivation|mdc ecg lead) ?)?"
    r"(i{1,3}|av[rlf]|v( ?[1-9]r?)?|m[lv] ?(i{1,3}|\d)|mcl ?\d?|c[cms] ?\d|d ?i{1,3}|v[xyz])"
    r"|lead ?\d+"
)
_LEAD_II = re.compile(r"\bii\b")
# What is worked out from an ECG or describes one, and other signals of the body.
_DERIVED = re.compile(
    r"\b(hr|hrv|bpm|rr|rri|ibi|rate|pulse|peaks?|beats?|quality|status|marker|markers|events?|"
    r"annotations?|label|flags?|trigger|phase|battery|off|leadoff|lo|loff|time|timestamp|id)\b"
)
_OTHER = re.compile(
    r"\b(eeg|eog|emg|eda|gsr|resp\w*|ppg|pleth|abp|art|bp|pap|cvp|spo|sao|temp\w*|acc|accel\w*|"
    r"gyro\w*|mag|airflow|flow|snore|thor\w*|abdo\w*)\b"
)


def words(name: str) -> str:
    """A name in lower case without accents, with one space between its words and numbers."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Za-z])(?=\d)", " ", name)
    letters = unicodedata.normalize("NFKD", spaced.casefold())
    plain = unicodedata.normalize("NFC", re.sub("[\u0300-\u036f]", "", letters))
    return " ".join(re.findall(r"[^\W_]+", plain))


def is_ecg(name: str) -> bool:
    """Whether a channel's name says that it is an ECG lead."""
    text = words(name)
    lead = _LEAD.fullmatch(text) or _LEAD.fullmatch(text.replace(" ", ""))
    named = _ECG.search(text) or "ECG" in name
    return bool(lead or named) and not _DERIVED.search(text)


def choose(
    names: Sequence[str],
    request: Request,
    likely: Sequence[int] | None = None,
    *,
    ecg_first: bool = False,
) -> int:
    """The index of the channel asked for, or else of the ECG among the `likely` ones.

    With `ecg_first`, the format's custom is that the first channel is the main lead.
    """
    if not names:
        raise ValueError("it holds no signals")
    if request.channel is not None:
        index = _asked(names, request.channel)
        request.notes.append(f"channel {_listed(names, [index])}, as asked")
        return index
    pool = range(len(names)) if likely is None else likely
    if leads := [i for i in pool if is_ecg(names[i])]:
        # A bare "V" or "I" may as well be a voltage or a current.
        leads.sort(key=lambda i: (not _LEAD_II.search(words(names[i])), len(names[i]) == 1))
        others = f" (--channel picks another: {_listed(names, leads[1:])})" if leads[1:] else ""
        request.notes.append(f"channel {_listed(names, leads[:1])}, by its name{others}")
        return leads[0]
    unknown = [i for i in pool if not any(p.search(words(names[i])) for p in (_DERIVED, _OTHER))]
    if len(names) == 1 and not unknown:
        request.warnings.append(f"its only channel, {names[0][:60]!r}, is not named like an ECG")
        return 0
    if ecg_first and len(unknown) > 1:
        request.warnings.append(
            f"no channel is named like an ECG, so {_listed(names, unknown[:1])} is used; "
            f"--channel picks another: {_listed(names, unknown[1:])}"
        )
        return unknown[0]
    if len(unknown) != 1:
        cause = "several channels could be the ECG" if unknown else "no channel looks like an ECG"
        choices = _listed(names, unknown or range(len(names)))
        raise ValueError(f"{cause}: give --channel with a number or name from {choices}")
    request.notes.append(f"channel {_listed(names, unknown)}, the only one that can be an ECG")
    return unknown[0]


def _asked(names: Sequence[str], channel: str | int) -> int:
    if isinstance(channel, str):
        bare = [re.sub(r"\s*[(\[].*", "", name) for name in names]
        for spellings in (names, bare):
            for spell in (str.strip, lambda name: words(name).replace(" ", "")):
                wanted = spell(channel)
                found = [i for i, name in enumerate(spellings) if wanted and spell(name) == wanted]
                if len(found) > 1:
                    raise ValueError(
                        f"several channels are called {channel!r}: give --channel with a number "
                        f"from {_listed(names, found)}"
                    )
                if found:
                    return found[0]
    if str(channel).isdecimal() and int(channel) < len(names):
        return int(channel)
    raise ValueError(
        f"there is no channel {channel!r}: give --channel with a number or name from "
        f"{_listed(names, range(len(names)))}"
    )


def _listed(names: Sequence[str], indices: Sequence[int]) -> str:
    shown = [f"{i} {names[i][:60]!r}" if names[i] else str(i) for i in indices[:24]]
    return ", ".join(shown) + (", ..." if indices[24:] else "")
