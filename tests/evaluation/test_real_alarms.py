"""Real asystole and fibrillation: their limits, and the figures in docs/accuracy.md."""

import pytest

from mamemi.evaluation import alarms, load_record
from mamemi.evaluation.detectors import our_detector
from mamemi.evaluation.records import EMERGENCIES
from tests.evaluation.tables import rows
from tests.support import database

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("profile", "leads", "least_kept", "least_suppressed"),
    [
        ("neural", "first", 11, 28),
        ("neural", "all", 11, 29),  # what is reached: the aim is 30
        ("robust", "first", 11, 28),
        ("robust", "all", 11, 28),
    ],
)
def test_true_asystoles_stand_and_false_ones_fall(profile, leads, least_kept, least_suppressed):
    folder, detector = database("challenge-2015"), our_detector(profile)
    kept = suppressed = 0
    for name in EMERGENCIES["challenge-2015"]:
        record = alarms.before_alarm(folder / name, channel=0 if leads == "first" else leads)
        pause = alarms.last_pause(record, detector.run(record)[0].beats)
        if alarms.read_alarm(folder / name).true:
            kept += pause >= alarms.ASYSTOLE_SECONDS
        else:
            suppressed += pause < alarms.ASYSTOLE_SECONDS
    assert kept >= least_kept
    assert suppressed >= least_suppressed
    assert [profile, leads, f"{kept} of 11", f"{suppressed} of 37"] in rows("asystole")


@pytest.mark.parametrize("profile", ["robust", "neural"])
def test_fibrillation_seldom_looks_calm(profile):
    folder, detector, shown = database("cudb"), our_detector(profile), []
    for name in EMERGENCIES["cudb"]:
        record = load_record(folder / name)
        shown += alarms.in_fibrillation(record, detector.run(record)[0])
    calm = 100 * shown.count("calm") / len(shown)
    assert calm <= 5
    (row,) = (row for row in rows("fibrillation") if row[0] == profile)
    assert (row[1], row[5]) == (str(len(shown)), f"{calm:.0f} %")
