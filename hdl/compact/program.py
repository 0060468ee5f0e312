"""The assembler: collects instructions, and finds the longest path through them."""

from collections.abc import Iterator
from contextlib import contextmanager

from .expressions import ALWAYS, Clamped, Negative, Tap, Value, Variable
from .instructions import Destination, Instruction, Label, Operation, assignment, branch


class Program:
    """The instructions that turn one sample into one result.

    Branches go forward only, so no instruction runs twice for a sample and `clocks` is a bound.
    The machine clears its RAM after reset, so variables and delay lines start as 0.

    Parameters
    ----------
    width : int
        Bits in a word, which is signed. The author must see that every stored value fits.
        Comparisons and clamps have one bit more, and cannot overflow.
    sample : Variable, optional
        The first instruction puts the sample in the accumulator, and here.
    """

    def __init__(self, width: int, sample: Variable | None = None) -> None:
        self.width = width
        self.instructions = [assignment(sample, 0)]
        self.addresses: dict[Label, int] = {}
        self.ring_size = 0

    def delay_line(self, length: int) -> list[Tap]:
        """Return new taps, of which tap k holds what was stored to tap 0, k samples ago."""
        start = self.ring_size
        self.ring_size += length + 1
        return [Tap(position) for position in range(start, self.ring_size)]

    def load(self, value: Value | Clamped) -> None:
        """Compute a value into the accumulator."""
        self.set(None, value)

    def set(self, destination: Destination, value: Value | Clamped) -> None:
        """Compute a value into the accumulator, and store it."""
        self._append(assignment(destination, value))

    def jump(self, target: Label, condition: Negative = ALWAYS) -> None:
        """Go to a later place. This takes one clock, and one more if it goes."""
        if target in self.addresses:
            raise ValueError("a branch must go forward, or nothing bounds the clocks per sample")
        self._append(branch(target, condition))

    def place(self, label: Label) -> None:
        """Put a label at the next instruction."""
        if label in self.addresses:
            raise ValueError("a label can be placed only once")
        self.addresses[label] = len(self.instructions)

    @contextmanager
    def when(self, condition: Negative) -> Iterator[None]:
        """Run the enclosed instructions only on a condition."""
        end = Label()
        self.jump(end, ~condition)
        yield
        self.place(end)

    def finish(self, *, rr: Variable | None = None) -> None:
        """Give the result: with `rr`, a beat whose height is in the accumulator."""
        self._append(Instruction(Operation(shift=0 if rr else None, finish=True), rr or 0))

    def _append(self, instruction: Instruction) -> None:
        # An operand is read in the clock in which the instruction before it writes.
        if instruction.source == self.instructions[-1].destination:
            here = len(self.instructions)
            self.instructions.append(Instruction(Operation()))
            # A branch to here has spent that clock already.
            self.addresses |= {
                label: here + 1 for label, at in self.addresses.items() if at == here
            }
        self.instructions.append(instruction)

    def distance(self, address: int) -> int:
        """How many instructions the branch at `address` passes over."""
        target = self.instructions[address].target
        if target is None or target not in self.addresses:
            raise ValueError(f"the branch at {address} goes to a label that was never placed")
        return self.addresses[target] - address - 1

    @property
    def clocks(self) -> int:
        """The most clocks from one sample to the next, if neither stream stalls.

        Every branch is assumed able to go either way.
        """
        remaining: dict[int, int] = {}
        for address, instruction in reversed(list(enumerate(self.instructions))):
            steps = [(1, address + 1)] if instruction.falls_through else []
            if instruction.target:
                steps.append((2, address + 1 + self.distance(address)))
            if any(after not in remaining for _, after in steps):
                raise ValueError(f"the program runs off its end after instruction {address}")
            # Finishing takes a clock to hand over the result, and one to take the next sample.
            remaining[address] = max((cost + remaining[after] for cost, after in steps), default=2)
        return remaining[0]
