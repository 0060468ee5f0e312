import re
import shutil

import numpy as np
import pytest

from mamemi.flow import tools
from mamemi.flow.asic import mapped_netlist
from mamemi.flow.asic.energy import Energy, leakage_watts, missing_for_power
from mamemi.flow.asic.library import read_library
from mamemi.flow.asic.netlist import HIGH, LOW, Instance, Netlist
from mamemi.flow.asic.timing import opensta
from mamemi.flow.export import Export
from mamemi.golden import Config
from tests.flow.libraries import osu018, small_library
from tests.support import require

CLK, D, Q, Y = 2, 3, 4, 5


def flip_flop_and_gate(path, other=Q):
    library = read_library(path)
    instances = [
        Instance(library.cells["dff"], {"CK": CLK, "D": D, "Q": Q}),
        Instance(library.cells["nand2"], {"A": Q, "B": other, "Y": Y}),
    ]
    return Netlist(library, {}, instances)


TOGGLES = np.array([0, 0, 20, 6, 4, 4])


def test_a_worked_example(tmp_path):
    netlist = flip_flop_and_gate(small_library(tmp_path))
    energy = Energy(netlist)
    # 2 V, so 2 fJ for each fF. Q has two pins on it, and Y none.
    assert energy.switching(TOGGLES) * 1e15 == pytest.approx(2 * (20 + 6 + 4 * 2))
    assert energy.internal(TOGGLES) * 1e15 == pytest.approx(20 * 3 + 4 * (4 + 2) + 4 * 4)
    assert leakage_watts(netlist) * 1e9 == pytest.approx(2)


def test_units_are_the_librarys_own(tmp_path):
    def edit(text):
        return text.replace("(1, ff)", '(1.0, "pf")').replace('"1nW"', '"10pW"')

    netlist = flip_flop_and_gate(small_library(tmp_path, edit=edit))
    assert Energy(netlist).internal(TOGGLES) * 1e12 == pytest.approx(100)
    assert leakage_watts(netlist) * 1e12 == pytest.approx(20)


@pytest.mark.parametrize(("other", "femtojoules"), [(HIGH, 8), (D, (8 + 2) / 2)])
def test_a_conditional_table_counts_while_its_condition_holds(other, femtojoules, tmp_path):
    def edit(text):
        tables = """
            internal_power () { when : "B"; power (scalar) { values (8); } }
            internal_power () { power (scalar) { values (2); } }"""
        return re.sub(r"(?s)(cell \(nand2\).*?capacitance : 1;)", r"\1" + tables, text)

    energy = Energy(flip_flop_and_gate(small_library(tmp_path, edit=edit), other))
    only_q = np.array([0, 0, 0, 0, 1, 0])
    assert energy.internal(only_q) * 1e15 == pytest.approx(femtojoules)


def test_the_tables_of_two_supplies_are_added(tmp_path):
    def twice(found):
        return "".join(found[0].replace("{", f"{{ related_pg_pin : {pin};", 1) for pin in "PG")

    def edit(text):
        states = "".join(
            f'leakage_power () {{ related_pg_pin : {pin}; when : "{when}"; value : {value}; }}'
            for pin, when, value in (("P", "A", 3), ("P", "!A", 5), ("G", "A", 1), ("G", "!A", 1))
        )
        text = re.sub(r"(?s)internal_power .*?} }", twice, text)
        return text.replace("cell_leakage_power : 1;", states)

    netlist = flip_flop_and_gate(small_library(tmp_path, edit=edit))
    assert Energy(netlist).internal(TOGGLES) * 1e15 == pytest.approx(2 * 100)
    assert leakage_watts(netlist) * 1e9 == pytest.approx(2 * (4 + 1))


def test_a_library_without_a_voltage_has_no_power(tmp_path):
    path = small_library(tmp_path, edit=lambda text: text.replace("nom_voltage : 2;", ""))
    assert missing_for_power(flip_flop_and_gate(path)) == "nom_voltage"


_EVEN_ACTIVITY = """
set_clock_transition 0.1 clk
set_input_transition 0.1 [all_inputs]
set_power_activity -global -activity 0.2 -duty 0.5
sta::set_debug power 2
report_power -digits 5
"""


@pytest.mark.slow
def test_opensta_agrees_when_every_net_toggles_equally():
    """Its total for internal power is not comparable, so that is rebuilt from its arcs.

    OpenSTA 2.0 charges each toggle a rise and a fall, and adds up all the arcs into an output.
    """
    require(tools.available("yosys") and shutil.which("sta"), "Yosys and OpenSTA")
    export = Export(config=Config(profile="paper-lite"), asic=True)
    report = opensta(export, osu018(), _EVEN_ACTIVITY)
    _, switching, leakage = map(float, re.search(r"\nTotal +(\S+) +(\S+) +(\S+)", report).groups())
    internal = 0
    for pin in report.split("power: internal ")[1:]:
        if arcs := re.findall(r"->.* ([\d.]+) +\S+ +(\S+) no pg_pin", pin):
            internal += np.mean([float(watts) / float(duty) / 2 for duty, watts in arcs])

    netlist = mapped_netlist(export, osu018())
    energy, per_second = Energy(netlist), np.full(netlist.size, 0.2 * 10e6)
    per_second[[LOW, HIGH]], per_second[netlist.ports["clk"]] = 0, 2 * 10e6
    assert energy.internal(per_second) == pytest.approx(internal, rel=0.02)
    assert leakage_watts(netlist) == pytest.approx(leakage, rel=1e-4)
    for name, direction, _ in export.port_table():
        if direction == "input":  # OpenSTA leaves the load of an input to whatever drives it
            per_second[netlist.ports[name]] = 0
    assert energy.switching(per_second) == pytest.approx(switching, rel=0.01)
