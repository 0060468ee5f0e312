"""The area of a design in sky130 cells, and the tiles that hold it."""

import tempfile
from pathlib import Path

from ..asic.library import read_library
from ..asic.mapping import area_in

DENSITY = 0.6  # the share of a block's rows of cells that Tiny Tapeout's placer aims to fill
MARGINS = 2.76, 2.72  # µm between the rows and each side of a block, and its top and bottom
# What no_synth.cells and drc_exclude.cells of open_pdks keep out of Tiny Tapeout's synthesis,
# beside what is banned everywhere: some whole families, and the weakest size of most others.
# The lists allow the full adder, `fa`, but the flow builds its adders of gates by default.
BANNED = (
    r"sky130_fd_sc_hd__("
    r"(clk|decap|diode|dlclkp|dlr|dlxb|edf|einv|fa|ha_|maj3|mux2i|sdf|sdl|sed|xn?or3).*"
    r"|(?!(buf|conb|dlxt.|mux2|mux4)_1).*_[01]"
    r"|buf_16|mux4_4)"
)
# Width and height in µm, from tech/sky130A/tile_sizes.yaml in Tiny Tapeout's tt-support-tools.
TILES = {
    "1x1": (161.0, 111.52),
    "1x2": (161.0, 225.76),
    "2x2": (334.88, 225.76),
    "3x2": (508.76, 225.76),
    "4x2": (682.64, 225.76),
    "6x2": (1030.4, 225.76),
    "8x2": (1378.16, 225.76),
}

# Enough of SkyWater's sky130_fd_sc_hd library to estimate an area: the width in sites of each
# cell's smallest size that is not banned.
_SITE_UM2 = 0.46 * 2.72
_GATES = {
    "buf": (3, "A"),
    "inv": (3, "!A"),
    "nand2": (5, "!(A&B)"),
    "nor2": (5, "!(A|B)"),
    "or2": (5, "A|B"),
    "and2": (6, "A&B"),
    "and3": (6, "A&B&C"),
    "or3": (6, "A|B|C"),
    "or4": (7, "A|B|C|D"),
    "and2b": (7, "!A&B"),
    "or2b": (7, "A|!B"),
    "a21o": (7, "(A&B)|C"),
    "o21a": (7, "(A|B)&C"),
    "a21oi": (7, "!((A&B)|C)"),
    "o21ai": (7, "!((A|B)&C)"),
    "a31o": (7, "(A&B&C)|D"),
    "and4": (8, "A&B&C&D"),
    "a22o": (8, "(A&B)|(C&D)"),
    "o22a": (8, "(A|B)&(C|D)"),
    "a211o": (8, "(A&B)|C|D"),
    "o211a": (8, "(A|B)&C&D"),
    "mux2": (9, "(A&!C)|(B&C)"),
    "xor2": (13, "A^B"),
    "xnor2": (13, "!(A^B)"),
}
_FLIP_FLOP = 'ff (IQ, IQN) {{ clocked_on: "C"; next_state: "D"; {} }}'
_TIMING = (
    'timing () {{ related_pin: "{}"; timing_sense: non_unate; '
    + " ".join(
        f'{table} (flat) {{{{ values ("1, 1", "1, 1"); }}}}'
        for table in ("cell_rise", "cell_fall", "rise_transition", "fall_transition")
    )
    + " }}"
)
_HEADING = """
library (sky130_areas) {
time_unit: "1ns";
capacitive_load_unit (1, pf);
lu_table_template (flat) {
  variable_1: input_net_transition; index_1 ("0, 1");
  variable_2: total_output_net_capacitance; index_2 ("0, 1");
}
"""


def capacity(tiles: str) -> float:
    """The µm² of cells that a block of tiles holds."""
    width, height = (size - 2 * margin for size, margin in zip(TILES[tiles], MARGINS, strict=True))
    return DENSITY * width * height


def choose_tiles(area: float) -> str:
    """The smallest block that holds this many µm² of cells, or `ValueError`."""
    for tiles in TILES:
        if area <= capacity(tiles):
            return tiles
    raise ValueError(
        f"the design has {area:,.0f} µm² of cells, and the largest block, {tiles}, holds "
        f"{capacity(tiles):,.0f}: choose another profile, fewer leads or a smaller FIFO"
    )


def sky130_area(verilog: str, top: str, liberty: Path | None) -> float:
    """Map a design to the library, or without one to a few cells that have its areas."""
    if liberty is not None:
        if not any(name.startswith("sky130_fd_sc_hd__") for name in read_library(liberty).cells):
            raise ValueError(
                f"{liberty} has no sky130_fd_sc_hd cells, and the tiles are sky130's: give that "
                "library, or leave out --liberty"
            )
        return area_in(read_library(liberty).without(BANNED), verilog, top)
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch) / "sky130_areas.lib"
        path.write_text(_stand_in(), encoding="utf-8")
        return area_in(read_library(path), verilog, top)


def _stand_in() -> str:
    cells = [
        _cell(name, sites, [pin for pin in "ABCD" if pin in function], {"Y": function})
        for name, (sites, function) in _GATES.items()
    ]
    roles = {"C": "clock", "E": "enable", "Y": "out"}
    cells += [
        _cell("dfxtp", 17, list("CD"), {"Q": "IQ"}, _FLIP_FLOP.format("")),
        _cell("dfrtp", 21, list("CDR"), {"Q": "IQ"}, _FLIP_FLOP.format('clear: "!R";')),
        _cell(
            "dlxtp", 12, list("GD"), {"Q": "IQ"}, 'latch (IQ, IQN) { enable: "G"; data_in: "D"; }'
        ),
        'cell (dlclkp) { area: 17.5168; clock_gating_integrated_cell: "latch_posedge";',
        *(
            f"pin ({pin}) {{ direction: {'out' if role == 'out' else 'in'}put; "
            f"clock_gate_{role}_pin: true; }}"
            for pin, role in roles.items()
        ),
        "}",
    ]
    return "\n".join([_HEADING, *cells, "}", ""])


def _cell(name: str, sites: int, inputs: list[str], outputs: dict[str, str], more: str = "") -> str:
    arcs = " ".join(_TIMING.format(pin) for pin in inputs)
    lines = [f"cell ({name}) {{ area: {sites * _SITE_UM2:.4f}; {more}"]
    lines += [f"pin ({pin}) {{ direction: input; capacitance: 0.002; }}" for pin in inputs]
    lines += [
        f'pin ({pin}) {{ direction: output; function: "{function}"; {arcs} }}'
        for pin, function in outputs.items()
    ]
    return "\n".join([*lines, "}"])
