import pytest

from mamemi.evaluation.records import RECORDS
from mamemi.training.split import PARTS, records


def part_of(database, name):
    (part,) = (part for part in PARTS if name in records(part).get(database, ()))
    return part


@pytest.mark.parametrize("database", RECORDS)
def test_every_listed_record_is_in_one_part(database):
    names = [name for part in PARTS for name in records(part).get(database, ())]
    assert sorted(names) == sorted(RECORDS[database])


def test_a_person_is_in_one_part():
    assert part_of("mitdb", "201") == part_of("mitdb", "202")
    for name in RECORDS["nstdb"]:
        assert part_of("nstdb", name) == part_of("mitdb", name[:3]) != "train"
    assert len({(name[:2], part_of("wrist", name)) for name in RECORDS["wrist"]}) == 3


def test_an_unknown_part_is_refused():
    with pytest.raises(ValueError, match="choose train, choose, test"):
        records("validation")
