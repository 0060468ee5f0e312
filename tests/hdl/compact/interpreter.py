"""What a program means, with no pipeline, encoding or RAM layout, and with overflow checked."""

from collections import defaultdict, deque

import numpy as np

from mamemi.golden.results import blank_results
from mamemi.hdl.compact.language import Bit, Flag, Tap, Variable


class Interpreter:
    """`clocks` has the time that each sample took; `edges` has each (address, branch taken).

    `variables` and `ring` are those of the lead whose turn it is.
    """

    def __init__(self, program, config, leads=1):
        self.program, self.config = program, config
        self.clocks, self.edges, self.lead = [], set(), 0
        self.shared = defaultdict(int)
        self.pages = [(defaultdict(int), deque([0] * program.ring_size)) for _ in range(leads)]
        self.variables, self.ring = self.pages[0]

    def process(self, codes):
        results = blank_results(len(codes))
        units = _shifted(
            np.asarray(codes, np.int64) - self.config.code_min, self.config.constants.shift
        )
        for index, samples in enumerate(units.reshape(len(codes), -1).tolist()):
            for self.lead, sample in enumerate(samples):
                self.variables, self.ring = self.pages[self.lead]
                result = self._run(sample)
                self.ring.rotate()
                results.leads[index] |= result.pop("leads", 0) << self.lead
            for name, value in result.items():
                getattr(results, name)[index] = value
        return results

    def _run(self, sample):
        program, limit = self.program, 1 << self.program.width - 1
        address, acc, clocks, result = 0, None, 1, {}
        while True:
            instruction = program.instructions[address]
            op = instruction.operation
            operand = self._read(instruction.source) if address else sample
            term = 0 if op.shift is None else _shifted(acc, -op.shift)
            clocks += 1
            if op.finish:
                self.clocks.append(clocks)
                self.edges.add((address, False))
                height = _shifted(term, -self.config.constants.height_shift)
                return result | {"beat": op.shift is not None, "rr": operand, "amplitude": height}
            assert -limit <= term < limit, f"{instruction} shifts out of the word"
            total = operand + (~term if op.invert else term) + op.carry
            hit = op.if_negative if total < 0 else op.if_not_negative
            self.edges.add((address, hit and not op.write))
            if op.write:
                acc = 0 if hit else total
                assert -limit <= acc < limit, f"{instruction} overflows"
                self._write(instruction.destination, acc, result)
            elif hit:
                address, clocks = address + program.distance(address), clocks + 1
            address += 1

    def _read(self, source):
        if isinstance(source, Variable | Bit):
            return (self.shared if source.shared else self.variables)[source.name]
        return self.ring[source.position] if isinstance(source, Tap) else source

    def _write(self, destination, value, result):
        if isinstance(destination, Variable | Bit):
            (self.shared if destination.shared else self.variables)[destination.name] = value
        elif isinstance(destination, Tap):
            self.ring[destination.position] = value
        if isinstance(destination, Flag):
            result[destination.name] = value < 0


def _shifted(value, left):
    return value << left if left >= 0 else value >> -left
