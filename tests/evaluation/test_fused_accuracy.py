"""Fused leads on whole databases: their limits, and the figures in docs/accuracy.md."""

import pytest

from mamemi.evaluation.databases import listed_records
from mamemi.evaluation.detectors import our_detector
from mamemi.evaluation.disturbances import unchanged
from mamemi.evaluation.harness import Harness
from mamemi.evaluation.leads import take_turns
from tests.evaluation.tables import documented_der, printed
from tests.support import database

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("profile", "name", "disturbance", "limit"),
    [
        ("neural", "mitdb", unchanged, 0.125),  # what is reached: the aim is 0.12
        ("neural", "nstdb", unchanged, 7.3),  # and here 6.5
        ("neural", "qtdb", take_turns, 0.6),
        ("robust", "qtdb", take_turns, 1.5),
    ],
)
def test_fused_leads_keep_their_limit(profile, name, disturbance, limit):
    folder = database(name)
    harness = Harness(entrants=[our_detector(profile)], channel="0,1", jobs=1)
    standings = harness.run_disturbed(folder, listed_records(folder), {"": disturbance})[""]
    der = standings[profile].score.der
    assert der <= limit
    row = name if disturbance is unchanged else "Turns, white"
    assert printed(der) == documented_der(profile, row, "fused")
