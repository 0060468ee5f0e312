import pytest
from amaranth.sim import Simulator

from mamemi.boards.uart import Receiver, Transmitter, divisor

BYTES = [0x00, 0xFF, 0x55, 0xAA, 0x81, 0x7F, 0x01]


def levels(data, stop=1):
    return [bit for byte in data for bit in (0, *(byte >> n & 1 for n in range(8)), stop)]


def run(component, testbench):
    simulator = Simulator(component)
    simulator.add_clock(1e-6)
    simulator.add_testbench(testbench)
    simulator.run()


def receive(line, clocks_per_bit):
    """The bytes that a receiver makes of a level for each clock."""
    receiver, received = Receiver(divisor=clocks_per_bit), []

    async def testbench(ctx):
        for level in [1, *line, *[1] * 12 * clocks_per_bit]:
            ctx.set(receiver.rx, level)
            *_, valid, byte = await ctx.tick().sample(receiver.byte.valid, receiver.byte.payload)
            received.extend([byte] * valid)

    run(receiver, testbench)
    return received


def stretched(bits, clocks_per_bit):
    return [bits[int(clock / clocks_per_bit)] for clock in range(int(len(bits) * clocks_per_bit))]


@pytest.mark.parametrize("clocks", [8, 12, 25])
@pytest.mark.parametrize("skew", [0.975, 1, 1.025])
def test_back_to_back_bytes_from_a_fast_or_slow_host(clocks, skew):
    assert receive(stretched(levels(BYTES), clocks * skew), clocks) == BYTES


def test_a_glitch_is_ignored_and_does_not_hide_the_next_byte():
    assert receive([0] * 4 + [1] * 12 + stretched(levels([0x42]), 12), 12) == [0x42]


def test_a_byte_without_a_stop_bit_is_dropped():
    assert 0x42 not in receive(stretched(levels([0x42], stop=0), 12), 12)


def test_bytes_are_sent_back_to_back():
    transmitter, line = Transmitter(divisor=8), []
    bits = [byte >> n & 1 for byte in BYTES for n in range(8)]

    async def testbench(ctx):
        for _ in range(80 * len(BYTES) + 40):
            ctx.set(transmitter.bit.valid, bool(bits))
            ctx.set(transmitter.bit.payload, bits[0] if bits else 0)
            *_, ready, level = await ctx.tick().sample(transmitter.bit.ready, transmitter.tx)
            line.append(level)
            del bits[:ready]

    run(transmitter, testbench)
    assert line == [1] * 8 + stretched(levels(BYTES), 8) + [1] * 32


@pytest.mark.parametrize("baud", [0, -9600, 3_000_000, 960_000])
def test_a_rate_that_the_clock_cannot_make_is_refused(baud):
    with pytest.raises(ValueError, match=f"12 MHz clock cannot make {baud} baud"):
        divisor(12e6, baud)
