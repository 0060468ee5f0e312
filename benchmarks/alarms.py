"""Real asystole alarms and real ventricular fibrillation, for docs/accuracy.md.

python benchmarks/alarms.py            # the training and choosing parts, record by record
python benchmarks/alarms.py --publish  # every part, into the page. Choose nothing by it
"""

import argparse
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from pages import publish, show

from mamemi.evaluation import alarms, find_database, load_record
from mamemi.evaluation.detectors import our_detector
from mamemi.evaluation.entrant import Entrant
from mamemi.evaluation.records import EMERGENCIES
from mamemi.training.split import PARTS, part_of

PROFILES = ("robust", "neural")


def paths(database: str, parts: Sequence[str]) -> list[Path]:
    folder = find_database(database)
    found = {path.stem: path.with_suffix("") for path in folder.rglob("*.hea")}
    return [found[name] for name in EMERGENCIES[database] if part_of(database, name) in parts]


def asystole(detector: Entrant, channel: str, parts: Sequence[str]) -> list[str]:
    """Cells for the true alarms that are kept and the false ones that are suppressed."""
    right: dict[bool, list[bool]] = {True: [], False: []}
    for path in paths("challenge-2015", parts):
        record, true = alarms.before_alarm(path, channel=channel), alarms.read_alarm(path).true
        pause = alarms.last_pause(record, detector.run(record)[0].beats)
        right[true].append((pause >= alarms.ASYSTOLE_SECONDS) == true)
        if not right[true][-1]:
            fault = "loses the true" if true else "keeps the false"
            print(f"{detector.name} {fault} alarm {path.name}: longest pause {pause:.1f} s")
    return [f"{sum(each)} of {len(each)}" for each in right.values()]


def fibrillation(detector: Entrant, parts: Sequence[str]) -> list[str]:
    """Cells for each display's share of the fibrillation, and for `noisy` before it."""
    during, before = Counter[str](), Counter[str]()
    for path in paths("cudb", parts):
        record = load_record(path)
        found = detector.run(record)[0]
        shown = alarms.in_fibrillation(record, found)
        during.update(shown)
        before.update(alarms.before_fibrillation(record, found))
        if calm := shown.count("calm"):
            print(f"{detector.name} is calm in {path.name}: {calm} of {len(shown)} windows")
    shares = [during[kind] / during.total() for kind in alarms.DISPLAYS]
    shares.append(before["noisy"] / before.total())
    return [str(during.total()), *(f"{100 * share:.0f} %" for share in shares)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--profile", choices=PROFILES, help="by default both")
    parser.add_argument("--weights", type=Path, help="for neural")
    parser.add_argument("--channel", default="0", help="of the alarms; 'all' fuses the leads")
    parser.add_argument("--parts", default="train,choose", help=f"of {','.join(PARTS)}")
    parser.add_argument("--publish", action="store_true")
    flags = parser.parse_args()
    if flags.publish and (flags.profile or flags.weights):
        parser.error("--publish is for both profiles, with the shipped weights")
    parts = PARTS if flags.publish else flags.parts.split(",")
    if not set(parts) <= set(PARTS):
        parser.error(f"--parts takes {', '.join(PARTS)}")
    detectors = [
        our_detector(name, weights=flags.weights if name == "neural" else None)
        for name in ([flags.profile] if flags.profile else PROFILES)
    ]
    channels = ("0", "all") if flags.publish else (flags.channel,)
    stops = [
        [f"`{each.name}`", "first" if channel == "0" else channel, *asystole(each, channel, parts)]
        for each in detectors
        for channel in channels
    ]
    quivers = [[f"`{each.name}`", *fibrillation(each, parts)] for each in detectors]
    displays = [kind.capitalize() for kind in alarms.DISPLAYS]
    tables = {
        "asystole": (["Profile", "Leads", "True kept", "False suppressed"], stops),
        "fibrillation": (["Profile", "Windows", *displays, "Noisy before"], quivers),
    }
    for name, (headings, rows) in tables.items():
        if flags.publish:
            publish("accuracy.md", name, headings, rows)
        else:
            show(headings, rows)


if __name__ == "__main__":
    main()
