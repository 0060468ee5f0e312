from amaranth import signed, unsigned

from mamemi.golden import Config
from mamemi.hdl.ports import result_layout, sample_shape


def test_a_sample_is_an_adc_code():
    assert sample_shape(Config()) == unsigned(11)
    assert sample_shape(Config(bits=16, signed=True)) == signed(16)


def test_result_widths():
    widths = {name: field.width for name, field in result_layout(Config())}
    assert widths == {"beat": 1, "rr": 12, "amplitude": 12, "trigger": 1, "noisy": 1, "lost": 1}
