import pytest
from systemrdl import RDLCompiler

from mamemi.flow.peripheral.maps import markdown_table, system_rdl
from mamemi.golden import Config
from mamemi.hdl.bus.registers import ALL_REGISTERS, built_registers
from tests.support import ROOT

LARGEST = Config(fs=1000, bits=24, signed=True, gain=2**24)


def test_no_two_fields_or_registers_overlap():
    assert len({register.offset for register in ALL_REGISTERS}) == len(ALL_REGISTERS)
    for register in ALL_REGISTERS:
        union = sum(field.mask for field in register.fields)
        assert union < 2**32
        assert union.bit_count() == sum(field.width for field in register.fields)


def test_the_manual_has_todays_table():
    assert markdown_table() in (ROOT / "docs/peripheral.md").read_text("utf-8")


@pytest.mark.parametrize(
    ("config", "channels", "depth", "watermark_bits", "options"),
    [(Config(), 1, 1, 0, ()), (LARGEST, 12, 256, 8, ()), (LARGEST, 12, 2, 1, ("fuse", "rhythm"))],
)
def test_the_systemrdl_compiles_to_the_designs_map(
    config, channels, depth, watermark_bits, options, tmp_path, capsys
):
    registers = built_registers(
        config, channels=channels, fifo_depth=depth, decimate=256, options=options
    )
    (tmp_path / "map.rdl").write_text(system_rdl(registers, "ecg"))
    compiler = RDLCompiler()
    compiler.compile_file(str(tmp_path / "map.rdl"))
    top = compiler.elaborate().top
    assert capsys.readouterr().err == ""

    assert {
        (r.inst_name, r.absolute_address, f.inst_name.lower(), f.low, f.width)
        for r in top.registers()
        for f in r.fields()
    } == {(r.name, r.offset, f.name, f.low, f.width) for r in registers for f in r.fields}
    assert top.find_by_path("BUILD.LATENCY").get_property("reset") == config.latency
    assert top.find_by_path("EVENTS.LOST").get_property("woclr")
    assert getattr(top.find_by_path("CONTROL.WATERMARK"), "width", 0) == watermark_bits
