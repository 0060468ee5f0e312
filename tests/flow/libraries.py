"""Cell libraries for tests: a small one with round figures, and Debian's osu018."""

from tests.flow.exports import OSU018
from tests.support import require

_HEAD = """
/* A comment with a } in it */
library ("small") {
  time_unit : "1ns"; voltage_unit : "1V"; leakage_power_unit : "1nW";
  capacitive_load_unit (1, ff);
  nom_voltage : 2;
  lu_table_template (delays) {
    variable_1 : input_net_transition; variable_2 : total_output_net_capacitance;
    index_1 ("0.1, 1"); index_2 ("1, 11");
  }
  power_lut_template (energies) { variable_1 : total_output_net_capacitance; index_1 ("0, 10"); }
"""
_DELAYS = "".join(
    f'{table} (delays) {{ values ("0.1, 0.2", \\\n "0.2, 0.3"); }}\n'
    for table in ("cell_rise", "cell_fall", "rise_transition", "fall_transition")
)


def _cell(name, area, inputs, outputs, extra="", marks=None):
    """Inputs have 1 fF, and a clock pin spends 3 fJ on each edge. Leakage is 1 nW.

    An output spends 6 fJ as it rises and 2 fJ as it falls, and 1 fJ more for each fF of load.
    """
    marks = marks or {}
    clock = "clock : true; internal_power () { power (scalar) { values (3); } }"
    pins = [
        f"pin ({pin}) {{ direction : input; capacitance : 1; {marks.get(pin, '')} "
        f"{clock * (pin == 'CK')} }}"
        for pin in inputs.split()
    ]
    for pin, function in outputs.items():
        arcs = "".join(
            f'timing () {{ related_pin : "{cause}"; timing_sense : non_unate; {_DELAYS} }}\n'
            f'internal_power () {{ related_pin : "{cause}";\n'
            'rise_power (energies) { values ("6, 16"); }\n'
            'fall_power (energies) { values ("2, 12"); } }'
            for cause in (["CK"] if "CK" in inputs else inputs.split())
        )
        logic = f'function : "{function}";' if function else marks[pin]
        pins.append(f"pin ({pin}) {{ direction : output; {logic}\n{arcs} }}")
    body = "\n".join(pins)
    return f"cell ({name}) {{\n area : {area}; cell_leakage_power : 1; {extra}\n{body}\n}}\n"


_ROLES = {"CK": "clock", "E": "enable", "T": "test", "G": "out"}
CELLS = {
    "inv": _cell("inv", 3, "A", {"Y": "A'"}),
    "buf": _cell("buf_1", 4, "A", {"Y": "A"}),
    "nand": _cell("nand2", 4, "A B", {"Y": "!(A B)"}),
    "nor": _cell("nor2", 4, "A B", {"Y": "!(A+B)"}),
    "xor": _cell("xor2", 9, "A B", {"Y": "A^B"}),
    "adder": _cell("fa", 20, "A B C", {"CO": "A&B | A&C | B&C", "S": "A^B^C"}),
    "dff": _cell(
        "dff", 20, "CK D", {"Q": "IQ"}, 'ff (IQ, IQN) { clocked_on : "CK"; next_state : "D"; }'
    ),
    "latch": _cell(
        "latch", 15, "CK D", {"Q": "IQ"}, 'latch (IQ, IQN) { enable : "CK"; data_in : "D"; }'
    ),
    "gate": _cell(
        "icg",
        19,
        "CK E T",
        {"G": ""},
        'clock_gating_integrated_cell : "latch_posedge_precontrol"; dont_use : true;',
        {pin: f"clock_gate_{role}_pin : true;" for pin, role in _ROLES.items()},
    ),
    # Each is smaller than the cell that does the same, so a mapper would prefer it.
    "banned": _cell("lpflow_nand", 1, "A B", {"Y": "!(A&B)"})
    + _cell("probe_inv", 1, "A", {"Y": "!A"})
    + _cell("dlygate", 1, "A", {"Y": "A"})
    + _cell("weak_nor", 1, "A B", {"Y": "!(A|B)"}, "dont_use : true;"),
}


def small_library(folder, *, without=(), edit=str):
    """Write the small library, less some of `CELLS`."""
    path = folder / "small cells.lib"
    cells = "".join(text for name, text in CELLS.items() if name not in without)
    path.write_text(edit(f"{_HEAD}{cells}}}\n"))
    return path


def osu018():
    require(OSU018.exists(), "Debian's qflow-tech-osu018")
    return OSU018
