"""Words of RAM for the temporaries."""

from collections import defaultdict
from dataclasses import replace
from itertools import count

from .instructions import Destination, Instruction, Source
from .language import Bit, Variable


def allocate(code: list[Instruction]) -> list[Instruction]:
    """Let temporaries share a word if they are never needed at once.

    One that is only ever used from the accumulator is not stored at all.
    """
    code = list(code)
    needed: dict[int, set[Variable | Bit]] = {}  # on coming to each address
    rivals: dict[Variable | Bit, set[Variable | Bit]] = defaultdict(set)
    for at, instruction in reversed(list(enumerate(code))):
        live = set().union(*(needed[after] for _, after in instruction.successors(at)))
        if (written := _temporary(instruction.destination)) is not None:
            if written in live:
                live.remove(written)
                rivals[written] |= live
                for other in live:
                    rivals[other].add(written)
            else:
                code[at] = replace(instruction, destination=None)
        read = _temporary(instruction.source)
        needed[at] = live if read is None else live | {read}
    if needed[0]:
        names = ", ".join(sorted(each.name for each in needed[0]))
        raise ValueError(f"on some path {names} is read before it is set")

    words: dict[object, Variable] = {}
    for instruction in code:
        if (each := _temporary(instruction.destination)) is not None and each not in words:
            taken = {words.get(rival) for rival in rivals[each]}
            free = (Variable(f"temporary{number}") for number in count())
            words[each] = next(word for word in free if word not in taken)
    return [
        replace(
            i,
            source=words.get(i.source, i.source),
            destination=words.get(i.destination, i.destination),
        )
        for i in code
    ]


def _temporary(place: Source | Destination) -> Variable | Bit | None:
    return place if isinstance(place, Variable | Bit) and place.temporary else None
