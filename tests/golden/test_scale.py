import numpy as np
import pytest

from mamemi.golden import Config
from mamemi.golden.scale import scale, unscale

# Parameters of Config, codes, units.
WORKED = {
    "default": ({}, [0, 1024, 2047], [0, 1024, 2047]),
    "signed": ({"signed": True}, [-1024, -1, 0, 1023], [0, 1023, 1024, 2047]),
    "two fraction bits": ({"bits": 8, "gain": 50}, [0, 1, 255], [0, 4, 1020]),
    "three bits dropped": ({"bits": 16, "gain": 1600}, [7, 8, 65535], [0, 1, 8191]),
}


@pytest.mark.parametrize("case", WORKED)
def test_worked(case):
    parameters, codes, units = WORKED[case]
    assert scale(np.int32(codes), Config(profile="paper", **parameters)).tolist() == units


@pytest.mark.parametrize(("gain", "codes"), [(200, [3, 9]), (50, [0, 2]), (1600, [24, 72])])
def test_heights_go_back_to_codes_rounded_down(gain, codes):
    assert unscale(np.int32([3, 9]), Config(profile="paper", bits=16, gain=gain)).tolist() == codes
