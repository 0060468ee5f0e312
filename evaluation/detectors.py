"""The detectors that `mamemi compare` knows: our profiles, the baselines and other packages'."""

import inspect
import sys
from collections.abc import Sequence
from fnmatch import fnmatchcase
from functools import partial
from hashlib import sha256

import numpy as np
from numpy.typing import NDArray

from mamemi import golden
from mamemi.baselines import DETECTORS
from mamemi.baselines.libraries import LIBRARIES, installed_version
from mamemi.golden.millivolts import find_beats

from .comparison import Entrant

# The default profile comes first, and is the yardstick for run time.
OURS = tuple(sorted(golden.PROFILES, key=lambda name: name != golden.Config().profile))
NAMES = (*OURS, *DETECTORS, *LIBRARIES)
HEADLINE = tuple(name for name in NAMES if name in OURS or "-" not in name)
_INSTALL = "pip install 'mamemi[rivals]'"


def pick(choices: Sequence[str] | None = None) -> list[Entrant]:
    """The detectors that match comma-separated names or patterns; by default all installed."""
    patterns = [each.strip().lower() for text in choices or ["*"] for each in text.split(",")]
    for pattern in patterns:
        if not any(fnmatchcase(name, pattern) for name in NAMES):
            raise ValueError(f"unknown detector {pattern!r}: choose from {', '.join(NAMES)}")
    names = [name for name in NAMES if any(fnmatchcase(name, each) for each in patterns)]
    entrants = {name: _entrant(name) for name in names}
    absent = [name for name, entrant in entrants.items() if entrant is None]
    if absent and (absent == names or set(absent) & set(patterns)):
        raise ValueError(f"not installed: {', '.join(absent)}. Run {_INSTALL}")
    if absent:
        print(f"left out, not installed: {', '.join(absent)} ({_INSTALL})", file=sys.stderr)
    return [entrant for entrant in entrants.values() if entrant]


def _entrant(name: str) -> Entrant | None:
    if name in OURS:
        return Entrant(name, partial(_ours, name))
    if name in DETECTORS:
        return Entrant(name, DETECTORS[name])
    package, detect = LIBRARIES[name]
    version = installed_version(package)
    call = sha256(inspect.getsource(detect).encode()).hexdigest()[:8]
    return Entrant(name, detect, f"{package} {version}, call {call}") if version else None


def _ours(profile: str, signal: NDArray[np.float64], fs: float) -> NDArray[np.int64]:
    return find_beats(signal, fs, profile=profile).index
