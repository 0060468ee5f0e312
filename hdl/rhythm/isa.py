"""The instructions of the rhythm unit's machine.

The detectors' machine goes only forward, so it cannot loop over a template. This one has an
accumulator of 16 bits that wraps, a pointer, and calls. An instruction has 12 bits:

    1 s kkk aaaaaaa    add the word at a, shifted right by k - 2; with s, subtract it
    0 oooo  aaaaaaa    an `Op`, with an address or a signed number n
"""

from enum import IntEnum

WORD_BITS, INSTRUCTION_BITS, OPERAND_BITS = 16, 12, 7
ROM_WORDS, RAM_WORDS = 1024, 256
LEFT_SHIFT = 2  # the most by which an operand can be shifted left
CALL_STEP, CALL_DEPTH = 4, 3  # routines begin at multiples of the first, and nest this deep


class Op(IntEnum):
    """What an instruction does. It takes one clock, or two if it reads an address."""

    LOAD = 0  # acc = [a]
    ADD_SIZE = 1  # acc = |acc| + [a]
    RETURN = 2
    JUMP = 3  # by n instructions from this one
    STORE = 4  # [a] = acc
    POINT = 5  # [a] = acc, and the pointer takes its low 8 bits
    RECTIFY = 6  # [a] = acc, kept from 0 to 1023
    SET = 8  # acc = n
    SET_HIGH = 9  # acc = n << 7
    SET_MIDDLE = 7  # acc = n << 4
    ADD = 10  # acc += n
    ADD_HIGH = 11  # acc += n << 7
    JUMP_IF_NEGATIVE = 12
    JUMP_UNLESS_NEGATIVE = 13
    CALL = 14  # to `CALL_STEP` times the low 8 bits, so that it takes two codes


IMMEDIATE_SHIFTS = {Op.SET: 0, Op.SET_MIDDLE: 4, Op.SET_HIGH: 7, Op.ADD: 0, Op.ADD_HIGH: 7}


class Address(IntEnum):
    """The highest addresses, which are no plain words of RAM."""

    HERE = 120  # the word at the pointer
    BESIDE = 121  # the word at the pointer with its lowest bit set
    SAMPLE = 122  # takes the next sample: its low 16 bits, after `gain_shift`
    BEAT = 123  # waits for the detector's result, and is 1 if that is a beat
    RR = 124
    NOISY = 125  # 128 if the beat is noisy
    BRADY = 126
    TACHY = 127


# What a store to the last two addresses does.
RATE = Address.BRADY  # sets the output's `rate`
OFFER = Address.TACHY  # offers the output, with the other fields in their order from bit 0
