import gzip

import pytest

from mamemi.flow.asic import liberty
from mamemi.flow.asic.library import read_library
from tests.flow.libraries import osu018, small_library


@pytest.mark.parametrize(
    ("function", "table"),
    [
        ("A B", "00010001"),
        ("(A*B)' + C", "11101111"),
        ("!A&B | C", "00101111"),
        ("A ^ B & C", "00000110"),
        ("A !(B+C)", "01000000"),
        ("A'' 1 + 0", "01010101"),
    ],
)
def test_functions_follow_the_formats_precedence(function, table):
    assert liberty.truth_table(function, ["A", "B", "C"]) == list(map(int, table))


@pytest.mark.parametrize("function", ["A &", "(A", "A + D", ""])
def test_a_damaged_function_is_refused(function):
    with pytest.raises(ValueError, match="damaged function"):
        liberty.truth_table(function, ["A"])


def test_areas_are_read_in_any_style(tmp_path):
    path = tmp_path / "odd name.lib"
    path.write_bytes(
        b'\xef\xbb\xbflibrary(x) { /* cell(no) { area: 9; } */ comment : "a // b; }";\r\n'
        b'cell ("a") { cell_footprint: f; area : 1.5e1; }'
        b"\r\ncell(b){ area:.5\r\n test_cell () {} }; // cell(d) {\n cell(c) { } }"
    )
    cells = read_library(path).cells
    assert {name: cell.area for name, cell in cells.items()} == {"a": 15, "b": 0.5}


def test_a_gzipped_library_is_the_same_library(tmp_path):
    plain, packed = small_library(tmp_path), tmp_path / "cells.lib.gz"
    packed.write_bytes(gzip.compress(plain.read_bytes()))
    assert read_library(packed).digest == read_library(plain).digest
    packed.write_bytes(packed.read_bytes()[:-40])
    with pytest.raises(ValueError, match="damaged gzip"):
        read_library(packed)


def test_cells_are_sorted_into_their_uses(tmp_path):
    small = read_library(small_library(tmp_path))
    assert {cell.name for cell in small.logic} == {"inv", "buf_1", "nand2", "nor2", "xor2"}
    assert (small.full_adder[1:], small.clock_gate.name) == (("S", "CO"), "icg")
    osu = read_library(osu018())
    assert (osu.full_adder[0].name, osu.clock_gate.name) == ("FAX1", "LATCH")
    assert not {"TBUFX1", "DFFPOSX1", "HAX1"} & {cell.name for cell in osu.logic}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (None, "cannot read the cell library"),
        ("", "no `library` group"),
        ("module x; endmodule", "no `library` group"),
        ("library(x) { cell(a) { } }", "no cells with areas"),
        ("library(x) { cell(a) { area: 1; } cell(b) { area", "cell b has 'area'"),
        ("library(x) { cell(a) { area: 1; }", "ends inside the library"),
        ("library(x) { cell(a) { area: big; } }", r"damaged area in cell \(a\)"),
    ],
)
def test_a_bad_library_is_refused(text, message, tmp_path):
    if text is not None:
        (tmp_path / "bad.lib").write_text(text)
    with pytest.raises((ValueError, OSError), match=message):
        read_library(tmp_path / "bad.lib")
