"""Which people are fitted to, which choose among designs, and which are only scored at the end.

All the records of one person are in one part:

- MIT-BIH's 201 and 202 are one man. Its training part is de Chazal's DS1 without 118 and 119, with
  202 and with the paced 102 and 104.
- The noise stress records are 118 and 119 with noise added, so they go where those go.
- The QT Database's sel16272 and sel17152 name one source record.
- The 2014 challenge does not name its patients. Records that share an unusual calibration may be
  one patient, and are kept together.
- A wrist record's name begins with its subject.
- The 2015 and 2017 challenges and cudb name no people, so a record's number decides its part. A
  person may have records in two parts of a challenge. The four series of afdb-intervals are tests.

Records that were already known to be hard for `robust` are in the training part, so that the other
two parts hold nothing that had been studied.
"""

PARTS = ("train", "choose", "test")

_LEVELS = ("e24", "e18", "e12", "e06", "e00", "e_6")


def _ludb(*endings: int) -> str:
    return " ".join(f"data/{number}" for number in range(1, 200, 2) if number % 10 in endings)


_NAMES = {
    "mitdb": (
        "101 102 104 106 108 109 112 114 115 116 122 124 201 202 203 205 207 208 209 215 220 223 "
        "230",
        "103 107 111 118 121 200 213 219 222 228 232",
        "100 105 113 117 119 123 210 212 214 217 221 231 233 234",
    ),
    "nstdb": (
        "",
        " ".join(f"118{level}" for level in _LEVELS),
        " ".join(f"119{level}" for level in _LEVELS),
    ),
    "svdb": (
        "800 801 806 812 825 841 847 853 859 860 865 868 874 880 886 892 894",
        "803 822 844 856 871 883",
        "809 828 850 862 877 889",
    ),
    "qtdb": (
        "sel14157 sel16272 sel16539 sel17152 sel301 sel308 sele0104 sele0111 sele0114 sele0124 "
        "sele0170 sele0303 sele0411 sele0606 sele0609 sele0704",
        "sel15814 sel16786 sele0107 sele0136 sele0406",
        "sel16420 sel306 sele0121 sele0210 sele0603",
    ),
    "ludb": (_ludb(1, 5, 9), _ludb(3), _ludb(7)),
    "challenge-2014": (
        "1003 1022 1043 1195 1376 1447 1565 1683 1774 1807 1858 1954 2063 2164 2209 2296 2370 2552 "
        "2602 2728 2733 2885 2907 41024 41566 42511 42961",
        "1016 1077 1485 1900 2201 2397 2812 41173 41951",
        "1033 1284 1715 1998 2277 2664 2850 2970 41081",
    ),
    "wrist": (
        "s3_high_resistance_bike s3_low_resistance_bike s3_run s3_walk",
        "s2_high_resistance_bike s2_low_resistance_bike s2_walk",
        "s4_run",
    ),
}


def records(part: str) -> dict[str, tuple[str, ...]]:
    """The names of the records in one of `PARTS`, for each database that has any there."""
    if part not in PARTS:
        raise ValueError(f"unknown part {part!r}: choose {', '.join(PARTS)}")
    names = {database: parts[PARTS.index(part)].split() for database, parts in _NAMES.items()}
    return {database: tuple(each) for database, each in names.items() if each}


def part_of(database: str, name: str) -> str:
    """Which of `PARTS` a record is in, also in the databases that have no list here."""
    if database == "afdb-intervals":
        return "test"
    if database in ("challenge-2015", "challenge-2017", "cudb"):
        number = int("".join(filter(str.isdigit, name)))
        return ("train", "choose", "train", "test", "train")[number % 5]
    for part in PARTS:
        if name in records(part).get(database, ()):
            return part
    raise ValueError(f"record {name} of {database} is in no part")
