"""The detectors that the harness knows by name: our profiles, the baselines and other packages'."""

import inspect
from collections.abc import Callable, Sequence
from dataclasses import replace
from fnmatch import fnmatchcase
from functools import cache, partial
from hashlib import sha256
from pathlib import Path
from typing import Any, Unpack

import numpy as np
from numpy.typing import NDArray

from mamemi import baselines
from mamemi.baselines.libraries import LIBRARIES, installed_version
from mamemi.golden import PROFILES, Config, find_beats
from mamemi.golden.config import MAX_FS, Settings
from mamemi.golden.config.facts import flag
from mamemi.golden.config.profiles import TABLE, takers

from .engines import check_engine, make_engine
from .entrant import Entrant
from .outcomes import Detection

# The default profile comes first, and is the yardstick for run time.
OURS = tuple(sorted(PROFILES, key=lambda name: name != Config().profile))
NAMES = (*OURS, *baselines.DETECTORS, *LIBRARIES)
HEADLINE = tuple(name for name in NAMES if name in OURS or "-" not in name)

_INSTALL = "pip install 'mamemi[rivals]'"


def our_detector(
    profile: str,
    *,
    engine: str = "golden",
    arch: str | None = None,
    **settings: Unpack[Settings],
) -> Entrant:
    """One of our profiles, as the model or as RTL. A bad choice is refused before any work.

    It gets all of a record's leads, so a profile that cannot fuse them refuses the record.
    """
    # Each record brings its own sample rate. The highest allows every max_rate.
    Config(profile=profile, fs=MAX_FS, **settings)
    check_engine(engine)
    detect = partial(_detect, profile, settings, engine, arch)
    return Entrant(profile, detect, takes_gaps=True, fuses=True)


def pick(
    choices: Sequence[str] | None = None,
    *,
    tell: Callable[[str], None] = lambda message: None,
    **settings: Unpack[Settings],
) -> list[Entrant]:
    """The detectors that match comma-separated names or patterns; by default all installed.

    Each setting goes to those of our profiles that take it. `tell` is told which packages
    are left out.
    """
    patterns = [each.strip().lower() for text in choices or ["*"] for each in text.split(",")]
    for pattern in patterns:
        if not any(fnmatchcase(name, pattern) for name in NAMES):
            raise ValueError(f"unknown detector {pattern!r}: choose from {', '.join(NAMES)}")
    names = [name for name in NAMES if any(fnmatchcase(name, each) for each in patterns)]
    for setting, value in settings.items():
        if value is not None and not set(takers(setting)) & set(names):
            profiles = " or ".join(takers(setting))
            raise ValueError(f"{flag(setting)} is for {profiles}: add that to --detectors")
    entrants = {name: _entrant(name, settings) for name in names}
    absent = [name for name, entrant in entrants.items() if entrant is None]
    if absent and (absent == names or set(absent) & set(patterns)):
        raise ValueError(f"not installed: {', '.join(absent)}. Run {_INSTALL}")
    if absent:
        tell(f"left out, not installed: {', '.join(absent)} ({_INSTALL})")
    return [entrant for entrant in entrants.values() if entrant]


def _entrant(name: str, settings: Settings) -> Entrant | None:
    if name in OURS:
        taken: Any = {key: value for key, value in settings.items() if name in takers(key)}
        return replace(our_detector(name, **taken), fuses=bool(TABLE[name].fusion))
    if name in baselines.DETECTORS:
        # The integer baseline shares code with the golden model, so it is never cached.
        version = "" if name == "skrlic-integer" else _baselines_version()
        return Entrant(name, baselines.DETECTORS[name], version)
    package, detect = LIBRARIES[name]
    if not (release := installed_version(package)):
        return None
    call = sha256(inspect.getsource(detect).encode()).hexdigest()[:8]
    return Entrant(name, detect, f"{package} {release}, call {call}", foreign=True)


@cache
def _baselines_version() -> str:
    """Changes with any baseline's source, and with the libraries that they compute with."""
    files = sorted(Path(baselines.__file__).parent.glob("*.py"))
    source = sha256(b"".join(file.read_bytes() for file in files)).hexdigest()
    return repr((source, *map(installed_version, ("numpy", "scipy", "PyWavelets"))))


# A simulator is slow to build, and `find_beats` resets it before each record.
_engine = cache(make_engine)


def _detect(
    profile: str,
    settings: Settings,
    engine: str,
    arch: str | None,
    signal: NDArray[np.float64],
    fs: float,
) -> Detection:
    beats = find_beats(
        signal,
        fs,
        profile=profile,
        engine=partial(_engine, engine, arch=arch),
        **settings,
    )
    return Detection(beats.index, beats.index[beats.noisy], beats.trigger)
