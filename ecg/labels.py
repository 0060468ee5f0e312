"""A recording's labels and episodes as WFDB annotations."""

from collections.abc import Iterator

import numpy as np

from .annotations import Annotation
from .findings import Findings
from .spans import inside

# Episodes may overlap, but WFDB knows one rhythm at a time: the first of these that holds.
_RHYTHMS = {
    "unusable": "(NOISE",
    "pause": "(ASYS",
    "v-run": "(VT",
    "af": "(AFIB",
    "brady": "(SBR",
    "tachy": "(TACHY",
}
_UNREADABLE = -1  # the subtype of a change of quality after which no signal can be read


def beat_annotations(findings: Findings) -> list[Annotation]:
    """Each beat. With a rhythm they have labels, and changes of rhythm and quality come too."""
    index = findings.index.tolist()
    if findings.rhythm is None:
        return [Annotation(sample, "N") for sample in index]
    beats = map(Annotation, index, findings.rhythm.labels.tolist())
    return sorted([*_changes(findings), *beats], key=lambda annotation: annotation.sample)


def _changes(findings: Findings) -> Iterator[Annotation]:
    edges = np.unique(np.concatenate([[0], *map(np.ravel, findings.episodes.values())]))
    edges = edges[edges < findings.recording.samples]
    holds = [inside(edges, findings.episodes[kind]) for kind in _RHYTHMS]
    names, before = np.select(holds, list(_RHYTHMS.values()), "(N").tolist(), ""
    for sample, name in zip(edges.tolist(), names, strict=True):
        if name != before:
            if _RHYTHMS["unusable"] in (name, before):
                yield Annotation(sample, "~", subtype=_UNREADABLE * (name == _RHYTHMS["unusable"]))
            yield Annotation(sample, "+", name)
        before = name
