"""Several leads of one file. Each is read as it would be alone, with its own unit and gaps."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from .channels import NoSuchChannelError
from .holes import opened
from .recording import Recording
from .source import Lead, Request, is_flat

ALL = "all"
MOST_LEADS = 12

Channel = str | int | Sequence[str | int] | None
_Read = Callable[[Request], Recording]


def may_be_several(channel: Channel) -> bool:
    """Whether this can ask for more than one lead."""
    if isinstance(channel, str):
        return channel.strip().casefold() == ALL or "," in channel
    return channel is not None and not np.isscalar(channel)


def read_leads(read: _Read, fs: float | None, channel: str | Sequence[str | int]) -> Recording:
    """Read ``all``, or a list of names and numbers. `read` gives the one lead that it is asked."""
    if not isinstance(channel, str):
        return _together(list(_listed(read, fs, list(channel))))
    if channel.strip().casefold() == ALL:
        return _together(list(_every(read, fs)))
    # One channel's name may hold a comma. But names match loosely, and "I,II" is not "III".
    with suppress(NoSuchChannelError):
        if "," in (one := read(Request(fs, channel))).channel:
            return one
    return _together(list(_listed(read, fs, [part.strip() for part in channel.split(",")])))


def _listed(read: _Read, fs: float | None, asked: list[str | int]) -> Iterator[Recording]:
    if not asked or "" in asked:
        raise ValueError("--channel needs a name or a number for each lead, as in --channel 0,1")
    _check_count(len(asked), f"--channel lists {len(asked)} leads")
    seen: dict[tuple[int, str], Recording] = {}
    for channel in asked:
        lead = _named(read(request := Request(fs, channel, lead=Lead())), request)
        twin = seen.setdefault((request.choice.index, lead.channel), lead)
        if twin is not lead and np.array_equal(twin.signal, lead.signal, equal_nan=True):
            raise ValueError(f"--channel gives the lead {lead.channel!r} twice: list each once")
        yield lead


def _every(read: _Read, fs: float | None) -> Iterator[Recording]:
    first = _named(read(request := Request(fs, lead=(lead := Lead()))), request)
    _check_count(lead.count, f"{first.name} has {lead.count} ECG leads")
    later = [Request(fs, lead=Lead(number)) for number in range(1, lead.count)]
    leads = [first, *(_named(read(request), request) for request in later)]
    varied = [lead for lead in leads if not is_flat(lead.signal)] or leads[:1]
    passed = tuple(
        f"channel {lead.channel[:60]!r} takes at most two values, so it is passed over"
        for lead in leads
        if lead not in varied
    )
    return (replace(lead, warnings=lead.warnings + passed) for lead in varied)


def _named(lead: Recording, request: Request) -> Recording:
    return replace(lead, channel=lead.channel or str(request.choice.index))


def _check_count(count: int, fact: str) -> None:
    if count > MOST_LEADS:
        raise ValueError(
            f"{fact}, but at most {MOST_LEADS} can be fused: list fewer, as in --channel 0,1,2"
        )


def _together(leads: list[Recording]) -> Recording:
    first, names = leads[0], tuple(lead.channel for lead in leads)
    if len(leads) == 1:
        return replace(first, notes=(f"channel {names[0][:60]!r}, as the only lead", *first.notes))
    for lead in leads[1:]:
        pair = f"{first.name}: the leads {first.channel[:60]!r} and {lead.channel[:60]!r}"
        if lead.fs != first.fs:
            fault = f"sample rates ({first.fs:g} and {lead.fs:g} Hz)"
        elif lead.samples != first.samples:
            fault = f"lengths ({first.samples:,} and {lead.samples:,} samples)"
        else:
            continue
        raise ValueError(f"{pair} have different {fault}: list leads that agree, with --channel")
    # A gap stays short only if every lead has it.
    alike = all(np.array_equal(lead.skipped, first.skipped) for lead in leads)
    signals = [lead.signal if alike else opened(lead.signal, lead.skipped)[0] for lead in leads]
    listed = ", ".join(repr(name[:60]) for name in names)
    return replace(
        first,
        signal=np.stack(signals).T,  # each lead stays in one piece of memory
        skipped=first.skipped if alike else first.skipped[:0],
        channel=", ".join(names),
        channels=names,
        calibrated=all(lead.calibrated for lead in leads),
        notes=(f"{len(leads)} leads: {listed}", *_merged(names, [lead.notes for lead in leads])),
        warnings=_merged(names, [lead.warnings for lead in leads]),
        files=tuple(dict.fromkeys(file for lead in leads for file in lead.files)),
    )


def _merged(names: Sequence[str], remarks: list[tuple[str, ...]]) -> tuple[str, ...]:
    """Each remark once, after the names of its leads unless it holds for all."""
    whose: dict[str, list[str]] = {}
    for name, own in zip(names, remarks, strict=True):
        for remark in dict.fromkeys(own):
            whose.setdefault(remark, []).append(name[:60])
    return tuple(
        remark if len(some) == len(names) else f"{', '.join(some)}: {remark}"
        for remark, some in whose.items()
    )
