from amaranth import signed, unsigned

from mamemi.golden import Config
from mamemi.golden.config.fields import ALL_FIELDS
from mamemi.hdl.ports import result_layout, sample_shape
from tests.support import ROOT


def test_a_sample_is_an_adc_code():
    assert sample_shape(Config()) == unsigned(11)
    assert sample_shape(Config(bits=16, signed=True)) == signed(16)


def test_result_widths():
    widths = {name: field.width for name, field in result_layout(Config())}
    assert widths == {"beat": 1, "rr": 12, "amplitude": 12, "trigger": 1, "noisy": 1, "lost": 1}


def test_the_manual_has_the_table_that_follows_from_the_fields():
    widths = {name: field.width for name, field in result_layout(Config())}
    table = "".join(
        f"| `{name}` | {widths.get(name, 'channels')} | {field.meaning} |\n"
        for name, field in ALL_FIELDS.items()
    )
    page = (ROOT / "docs" / "core.md").read_text(encoding="utf-8")
    assert f"|---|\n{table}\n" in page, f"put these rows in docs/core.md:\n{table}"
