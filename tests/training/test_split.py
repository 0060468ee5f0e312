import pytest

from mamemi.evaluation.records import RECORDS
from mamemi.training.split import PARTS, part_of, records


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


def test_a_record_without_a_named_person_goes_by_its_number():
    parts = [part_of("challenge-2017", f"A0000{number}") for number in range(1, 6)]
    assert parts == ["choose", "train", "test", "train", "train"]
    assert part_of("challenge-2015", "a103l") == part_of("cudb", "cu13") == "test"
    with pytest.raises(ValueError, match="no part"):
        part_of("mitdb", "999")
