"""What a tuning is scored on: one part of the split, and variations of it, in named groups."""

import numpy as np

from mamemi.evaluation import Record, find_database, load_record
from mamemi.evaluation.disturbances import excerpt
from mamemi.evaluation.standstill import with_standstill

from ..split import records
from .variations import Variations

Material = dict[str, list[Record]]

_LEADS = {"mitdb": 2, "svdb": 2, "qtdb": 2, "ludb": 12}
_CLEAN = ("mitdb", "svdb", "svdb, second lead", "qtdb", "qtdb, second lead")
# For each variation, how many excerpts and of how many seconds.
_EXCERPTS = {
    "other_gain": (500, 10),
    "gain_steps": (60, 60),
    "motion": (100, 90),
    "bursts": (100, 60),
    "exercise": (150, 60),
    "tall_waves": (120, 40),
    "atrial_pacing": (80, 30),
    "hum": (60, 60),
    "wearable": (500, 10),
    "hand_held": (150, 25),
    "sprint": (120, 60),
    "fall": (120, 100),
    "tall_run": (120, 100),
}


def material(part: str) -> Material:
    """The records of a part of the split, and excerpts of them made harder."""
    groups = _recorded(part)
    random = np.random.default_rng(1)
    vary = Variations(find_database("nstdb"), random)
    clean = [record for group in _CLEAN for record in groups[group]]
    for name, (count, seconds) in _EXCERPTS.items():
        groups[name] = [getattr(vary, name)(_draw(clean, seconds, random)) for _ in range(count)]
    first_leads = [record for group in ("mitdb", "svdb", "qtdb") for record in groups[group]]
    groups["standstill"] = [with_standstill(record) for record in first_leads]
    # These may begin or end anywhere, even within a complex.
    groups["strips"] = [excerpt(r, random.uniform(0, 800), 6) for r in first_leads * 25]
    return groups


def _recorded(part: str) -> Material:
    groups: Material = {}
    for database, names in records(part).items():
        folder, leads = find_database(database), _LEADS.get(database, 1)
        for lead in range(leads):
            group = f"{database}, second lead" if leads == 2 and lead else database
            found = [load_record(folder / name, channel=lead) for name in names]
            if group == "mitdb, second lead":  # ten minutes of each are enough
                found = [excerpt(record, 300, 600) for record in found]
            groups.setdefault(group, []).extend(found)
    return groups


def _draw(clean: list[Record], seconds: float, random: np.random.Generator) -> Record:
    """An excerpt that has beats and no gap, and that does not begin or end within a complex."""
    while True:
        record = clean[random.integers(len(clean))]
        part = excerpt(record, random.uniform(0, len(record.signal) / record.fs - seconds), seconds)
        times = part.beats / part.fs
        usable = len(times) > seconds / 3 and np.isfinite(part.signal).all()
        if usable and times[0] > 0.15 and times[-1] < seconds - 0.1:
            return part
