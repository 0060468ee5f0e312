"""The records behind every figure and test of this project, by database."""


def _names(text: str) -> tuple[str, ...]:
    return tuple(text.split())


RECORDS: dict[str, tuple[str, ...]] = {
    "mitdb": _names(
        """
        100 101 102 103 104 105 106 107 108 109 111 112 113 114 115 116 117 118 119 121 122 123
        124 200 201 202 203 205 207 208 209 210 212 213 214 215 217 219 220 221 222 223 228 230
        231 232 233 234
        """
    ),
    "nstdb": _names(
        """
        118e00 118e06 118e12 118e18 118e24 118e_6 119e00 119e06 119e12 119e18 119e24 119e_6
        """
    ),
    "svdb": _names(
        """
        800 801 803 806 809 812 822 825 828 841 844 847 850 853 856 859 860 862 865 868 871 874
        877 880 883 886 889 892 894
        """
    ),
    "qtdb": _names(
        """
        sel301 sel306 sel308 sel14157 sel15814 sel16272 sel16420 sel16539 sel16786 sel17152
        sele0104 sele0107 sele0111 sele0114 sele0121 sele0124 sele0136 sele0170 sele0210 sele0303
        sele0406 sele0411 sele0603 sele0606 sele0609 sele0704
        """
    ),
    "ludb": tuple(f"data/{number}" for number in range(1, 200, 2)),
    "challenge-2014": _names(
        """
        1003 1016 1022 1033 1043 1077 1195 1284 1376 1447 1485 1565 1683 1715 1774 1807 1858 1900
        1954 1998 2063 2164 2201 2209 2277 2296 2370 2397 2552 2602 2664 2728 2733 2812 2850 2885
        2907 2970 41024 41081 41173 41566 41951 42511 42961
        """
    ),
    "wrist": _names(
        """
        s2_high_resistance_bike s2_low_resistance_bike s2_walk s3_high_resistance_bike
        s3_low_resistance_bike s3_run s3_walk s4_run
        """
    ),
}

# Asystole alarms and ventricular fibrillation, which are scored as alarms and not beat by beat.
EMERGENCIES: dict[str, tuple[str, ...]] = {
    "challenge-2015": _names(
        """
        a104s a105l a109l a145l a152s a161l a165l a172s a185l a225l a272s a273l a288s a297l a301l
        a345l a372s a376s a377l a385l a396s a397l a420s a429l a436s a449l a457l a461l a465l a512s
        a556s a584s a604s a608s a624s a645l a653l a661l a668s a673l a705l a712s a740s a776s a780s
        a785l a796s a825l
        """
    ),
    "cudb": tuple(f"cu{number:02}" for number in range(1, 36, 2)),
}
