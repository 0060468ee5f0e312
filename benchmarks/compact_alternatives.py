"""Measure ways to share one adder, for the `paper` profile on iCE40 UP5K.

All run the compact core's schedule. The word-serial one has it in logic, as a state machine. The
digit-serial ones are lower bounds, not detectors: they are one digit's slice of the datapath, with
no digit counter, carry register or result register, and are charged one clock for each digit.
"""

from dataclasses import replace

from mamemi.flow.synthesis import place_and_route
from mamemi.golden import Config
from mamemi.hdl.compact.core import microprogram
from mamemi.hdl.compact.machine import Machine

CONFIG = Config(profile="paper")


def digit_slice(bits: int) -> Machine:
    program, half = microprogram(CONFIG), 1 << bits - 1
    program.width = bits
    program.instructions = [
        replace(i, source=(i.source + half) % (2 * half) - half) if isinstance(i.source, int) else i
        for i in program.instructions
    ]
    return Machine(CONFIG, program, channels=1)


def main() -> None:
    program = microprogram(CONFIG)
    designs = {
        "microcoded": (Machine(CONFIG, program, channels=1), 1),
        "word-serial, control in logic": (Machine(CONFIG, program, 1, rom_style="logic"), 1),
        **{
            f"digit-serial, {bits} bits (at least)": (digit_slice(bits), -(-program.width // bits))
            for bits in (8, 4)
        },
    }
    print("| Design | Logic cells | Block RAMs | Clocks per sample |\n|---|---|---|---|")
    for name, (design, digits) in designs.items():
        placed = place_and_route(design)
        print(f"| {name} | {placed.lc} | {placed.bram} | {digits * program.clocks} |", flush=True)


if __name__ == "__main__":
    main()
