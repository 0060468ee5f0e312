import json

import pytest
from amaranth import Module, Signal
from amaranth.lib import memory, wiring
from amaranth.lib.wiring import In, Out

from mamemi.flow import elements, tools
from mamemi.flow.resources import fpga_resources
from mamemi.flow.synthesis import to_rtlil
from mamemi.golden import Config
from tests.profiles import BY_RULES
from tests.support import require


@pytest.fixture(autouse=True)
def toolchain():
    require(tools.available("yosys", "nextpnr-ice40"), "Yosys and nextpnr")


class Known(wiring.Component):
    a: In(8)
    b: In(8)
    words: Out(64)
    flags: Out(8)

    def elaborate(self, platform):
        m, a, b = Module(), self.a, self.b
        m.submodules.inner = inner = Module()
        inner.submodules.ram = ram = memory.Memory(shape=8, depth=5, init=[])
        write, read = ram.write_port(), ram.read_port(domain="comb")
        inner.d.comb += [write.addr.eq(a), write.data.eq(b), write.en.eq(1), read.addr.eq(b)]
        inner.d.sync += self.words[:16].eq(a * read.data)

        total, unread = a + b, Signal(9)
        m.d.sync += unread.eq(b - a)
        m.d.comb += [self.words[16:32].eq(total), self.words[32:].eq(total)]
        for bit, flag in enumerate([a < b, (a - b)[-1], a == b, a == 7, a[0] == b[0]]):
            m.d.comb += self.flags[bit].eq(flag)
        return m


def test_elements_of_a_known_design(tmp_path):
    (tmp_path / "core.il").write_text(to_rtlil(Known()))
    tools.yosys(f"read_rtlil core.il; {elements.SCRIPT}; write_json core.json", cwd=tmp_path)
    counts = elements.count_elements(
        json.loads((tmp_path / "core.json").read_bytes())["modules"]["core"]
    )
    assert {path: dict(count) for path, count in counts.items() if count} == {
        (): {"adders": 1, "comparators": 3},
        ("inner",): {"multipliers": 1, "register_bits": 16, "memory_bits": 40},
    }


@pytest.mark.slow
@pytest.mark.parametrize("profile", BY_RULES)
def test_every_stage_has_a_row_and_none_multiplies(profile):
    config = Config(profile=profile)
    report = fpga_resources(config)
    assert list(report["stages"]) == [*config.stages, "glue"]
    assert report["total"]["multipliers"] == 0
    for key in ("ff", "bram"):
        apart = sum(row[key] for row in report["stages"].values())
        assert apart == pytest.approx(report["total"][key], rel=0.1)


@pytest.mark.slow
def test_the_counts_are_those_of_the_equations():
    stages = fpga_resources(Config(profile="paper"))["stages"]
    counts = {name: (row["adders"], row["comparators"]) for name, row in stages.items()}
    assert counts["trackers"] == (2, 2)
    assert counts["highpass"] == counts["reduction"] == (2, 0)
    assert counts["triangle"] == (2, 1)  # one adder is the memory's address
    assert counts["peaks"] == (0, 1)
    assert stages["triangle"]["memory_bits"] == 30 * 12


@pytest.mark.slow
def test_dropping_the_triangle_halves_storage_but_not_arithmetic():
    lite = fpga_resources(Config(profile="paper-lite"))["total"]
    paper = fpga_resources(Config(profile="paper"))["total"]
    in_flip_flops = fpga_resources(Config(profile="paper"), delay_line="ff")["total"]

    def left(full, *keys):
        return sum(lite[key] for key in keys) / sum(full[key] for key in keys)

    assert (in_flip_flops["bram"], in_flip_flops["memory_bits"]) == (0, 0)
    assert left(paper, "register_bits", "memory_bits") < 0.5
    assert left(in_flip_flops, "lc") == pytest.approx(0.5, abs=0.08)
    assert left(paper, "lc") > 0.75
    assert left(paper, "adders", "comparators") > 0.75
