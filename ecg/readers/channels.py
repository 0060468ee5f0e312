"""Choosing the ECG among a file's channels."""

import re
import unicodedata
from collections.abc import Sequence

from .source import Lead, Request
from .units import is_other_unit

ALL_HINT = ", and --channel all uses them together"

_ECG = re.compile(r"(?<![a-z])(ecg|ekg|экг|electrocardio|elektrokardio)|心电|心電|심전도")
_LEAD = re.compile(
    r"((lead|ableitung|derivation|mdc ecg lead) ?)?"
    r"(i{1,3}|av[rlf]|v( ?[1-9]r?)?|m[lv] ?(i{1,3}|\d)|mcl ?\d?|c[cms] ?\d|d ?i{1,3}|v[xyz])"
    r"|lead ?\d+"
)
_DOUBTFUL = re.compile(r"[vi]|d ?i( [muμ]v)?")
# A lead only if other leads stand beside it: "V (mV)", and the QT Database's "D3" and "V2-V3".
_BESIDE_LEADS = re.compile(r"[vi] [muμ]v|d [1-4]|v \d v \d")
_LEAD_II = re.compile(r"\bii\b")
# What is worked out from an ECG or describes one, and other signals of the body.
_DERIVED = re.compile(
    r"\b(hr|hrv|bpm|rr|rri|ibi|rate|pulse|peaks?|beats?|quality|status|marker|markers|events?|"
    r"annotations?|label|flags?|trigger|phase|battery|off|leadoff|lo|loff|time|timestamp|id)\b"
)
_OTHER = re.compile(
    r"\b(eeg|eog|emg|eda|gsr|rsp|resp\w*|ppg|pleth|abp|art|bp|pap|cvp|spo|sao|temp\w*|acc|accel\w*|"
    r"gyro\w*|mag|gps|imu|airflow|flow|snore|thor\w*|abdo\w*)\b"
)


class NoSuchChannelError(ValueError):
    """No channel has the name or the number that was asked for."""


def words(name: str) -> str:
    """A name in lower case without accents, with one space between its words and numbers."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Za-z])(?=\d)", " ", name)
    letters = unicodedata.normalize("NFKD", spaced.casefold())
    plain = unicodedata.normalize("NFC", re.sub("[\u0300-\u036f]", "", letters))
    return " ".join(re.findall(r"[^\W_]+", plain))


def is_ecg(name: str) -> bool:
    """Whether a channel's name says that it is an ECG lead."""
    text = words(name)
    bare = re.sub(r"(?<=..) [muμ]v$", "", text)  # as in "II (mV)", but "V (mV)" is any voltage
    lead = _LEAD.fullmatch(bare) or _LEAD.fullmatch(bare.replace(" ", ""))
    named = _ECG.search(text) or "ECG" in name
    return bool(lead or named) and not _DERIVED.search(text)


def is_other(name: str) -> bool:
    """Whether a channel's name says that it is something else, such as a heart rate or an EEG."""
    text = words(name)
    return not is_ecg(name) and bool(_DERIVED.search(text) or _OTHER.search(text))


def is_doubtful(name: str) -> bool:
    """Whether a lead's name is as likely a voltage's, a current's or a digital input's."""
    return bool(_DOUBTFUL.fullmatch(words(name)))


def find_named(names: Sequence[str], wanted: str) -> list[int]:
    """The channels of this name: as written, or else apart from case, spaces and a unit."""
    bare = [re.sub(r"\s*[(\[].*", "", name) for name in names]
    for spellings in (names, bare):
        for spell in (str.strip, lambda name: words(name).replace(" ", "")):
            if found := [
                i for i, n in enumerate(spellings) if spell(n) and spell(n) == spell(wanted)
            ]:
                return found
    return []


def choose(
    names: Sequence[str],
    request: Request,
    likely: Sequence[int] | None = None,
    *,
    ecg_first: bool = False,
    what: str = "channel",
) -> int:
    """The index of the channel asked for, or else of the ECG among the `likely` ones.

    With `ecg_first`, the format's custom is that the first channel is the main lead.
    """
    if not names:
        raise ValueError("it holds no signals")
    if request.channel is not None:
        index = _asked(names, request.channel)
        request.choice.index = index
        if not request.lead:
            request.notes.append(f"{what} {_listed(names, [index])}, as asked")
        return index
    pool = [i for i in likely or range(len(names)) if i not in request.choice.flat]
    leads, unknown = _candidates(names, pool)
    if request.lead and (leads or unknown):
        return _one_of_all(
            names, _together(names, leads, unknown) or unknown, request, request.lead
        )
    index = (leads or unknown or [0])[0]
    request.choice.index, request.choice.spare = index, len(leads + unknown) > 1
    if leads:
        together = _together(names, leads, unknown)
        fused, rest = ALL_HINT * (len(together) > 1), leads[1:] or together[1:]
        others = f" (--channel picks another: {_listed(names, rest)}{fused})" if rest else ""
        request.notes.append(f"{what} {_listed(names, [index])}, by its name{others}")
    elif len(unknown) == 1:
        request.notes.append(f"{what} {_listed(names, [index])}, the only one that can be an ECG")
    elif len(names) == 1:
        request.warnings.append(f"its only {what}, {names[0][:60]!r}, is not named like an ECG")
    elif ecg_first and unknown:
        request.warnings.append(
            f"no {what} is named like an ECG, so {_listed(names, [index])} is used; "
            f"--channel picks another: {_listed(names, unknown[1:])}{ALL_HINT}"
        )
    else:
        cause = f"several {what}s could be the ECG" if unknown else f"no {what} looks like an ECG"
        choices = _listed(names, unknown or range(len(names)))
        raise ValueError(f"{cause}: give --channel with a number or name from {choices}")
    return index


def ecg_leads(names: Sequence[str], units: Sequence[str] = ()) -> list[int]:
    """The channels of a WFDB record that ``--channel all`` takes. The default one is first."""
    pool = [i for i in range(len(names)) if not (i < len(units) and is_other_unit(units[i]))]
    leads, unknown = _candidates(names, pool)
    return _together(names, leads, unknown) or unknown


def _candidates(names: Sequence[str], pool: Sequence[int]) -> tuple[list[int], list[int]]:
    """Those named as ECG leads, the best first; and those whose names say nothing."""
    leads = [i for i in pool if is_ecg(names[i])]
    leads.sort(key=lambda i: (not _LEAD_II.search(words(names[i])), is_doubtful(names[i])))
    return leads, [i for i in pool if i not in leads and not is_other(names[i])]


def _together(names: Sequence[str], leads: list[int], unknown: list[int]) -> list[int]:
    """The first lead, then the others as in the file. Beside a plain "ECG", "V" is a voltage."""
    plain = all(_ECG.search(words(names[i])) for i in leads if not is_doubtful(names[i]))
    sure = [i for i in leads if not (plain and is_doubtful(names[i]))] or leads
    sure = sure + [i for i in unknown if not plain and _BESIDE_LEADS.fullmatch(words(names[i]))]
    return sure[:1] + sorted(sure[1:])


def _one_of_all(names: Sequence[str], leads: list[int], request: Request, lead: Lead) -> int:
    # Where a file has streams and also columns, the first to offer several leads gives them.
    several = len(leads) > 1 and not lead.count
    if several and not is_ecg(names[leads[0]]):
        request.warnings.append(
            f"no channel is named like an ECG, so all that could be one are used: "
            f"{_listed(names, leads)}"
        )
    lead.count = len(leads) if several else lead.count
    request.choice.index = leads[lead.number if several else 0]
    return request.choice.index


def _asked(names: Sequence[str], channel: str | int) -> int:
    found = find_named(names, channel) if isinstance(channel, str) else []
    if len(found) > 1:
        raise ValueError(
            f"several channels are called {channel!r}: give --channel with a number "
            f"from {_listed(names, found)}"
        )
    if found:
        return found[0]
    if str(channel).isdecimal() and int(channel) < len(names):
        return int(channel)
    raise NoSuchChannelError(
        f"there is no channel {channel!r}: give --channel with a number or name from "
        f"{_listed(names, range(len(names)))}"
    )


def by_sensor(sensors: Sequence[str], units: Sequence[str]) -> list[int]:
    """The channels that may be the ECG by what a header says of them, which beats their names."""
    if found := [i for i, kind in enumerate(sensors) if is_ecg(kind) and not is_doubtful(kind)]:
        return found
    pairs = enumerate(zip(sensors, units, strict=True))
    return [i for i, (kind, unit) in pairs if not (is_other(kind) or is_other_unit(unit))]


def _listed(names: Sequence[str], indices: Sequence[int]) -> str:
    shown = [f"{i} {names[i][:60]!r}" if names[i] else str(i) for i in indices[:24]]
    return ", ".join(shown) + (", ..." if indices[24:] else "")
