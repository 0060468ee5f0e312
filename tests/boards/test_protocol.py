import re
import struct
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mamemi.boards import protocol
from mamemi.boards.design import Design
from mamemi.boards.protocol import Decoder, Hello, LinkError, crc, encode_samples, find_hello
from mamemi.golden import PROFILES, Config
from mamemi.hdl import ARCHITECTURES

HELLO = Design(config=Config(profile="paper")).hello(12_000_000)
FAST = Design(config=Config(max_rate=312.5)).hello(12_000_000)


def wire(payloads):
    """Frames as a board would send them after `HELLO`."""
    check, data = crc(HELLO.pack()), b""
    for payload in payloads:
        check = crc(payload, check)
        data += payload + check
    return data


def test_the_check_is_crc16_kermit_and_can_be_carried_on():
    assert crc(b"123456789") == (0x2189).to_bytes(2, "little")
    assert crc(b"6789", crc(b"12345")) == crc(b"123456789")


def test_the_documented_exchange():
    text = (Path(__file__).parents[2] / "docs" / "protocol.md").read_text(encoding="utf-8")
    lines = re.findall(r"^(?:host|board) +((?:[0-9A-F]{2} ?)+)", text, re.MULTILINE)
    reset, *hello, sample, frame = map(bytes.fromhex, lines)
    assert reset == bytes([protocol.PAD, protocol.RESET])
    assert b"".join(hello) == HELLO.pack() + crc(HELLO.pack())
    assert sample == encode_samples(np.array([1000], np.int32), HELLO)
    assert Decoder(HELLO).feed(frame)["sample"].tolist() == [1000]


def test_every_profile_and_architecture_has_a_number():
    assert set(PROFILES) <= set(protocol.PROFILES)
    assert set(ARCHITECTURES) <= set(protocol.ARCHS)


@given(
    profile=st.sampled_from([profile for profile in PROFILES if profile != "neural"]),
    fs=st.floats(100, 1000),
    bits=st.integers(11, 24),
    signed=st.booleans(),
    gain=st.floats(20, 2000),
    before=st.binary(),
)
def test_a_hello_gives_the_exact_config_whatever_came_before(before, **facts):
    hello = Design(config=Config(**facts), source="demo").hello(25_000_000)
    data = before + protocol.MAGIC + b"\x01" + hello.pack() + crc(hello.pack())
    assert Hello.unpack(data[find_hello(data)]) == hello
    assert find_hello(data[:-1]) is None


def test_only_a_design_that_needs_version_2_speaks_it():
    message = FAST.pack() + crc(FAST.pack())
    assert (HELLO.pack()[4], message[4], len(message)) == (1, 2, 44)
    assert struct.unpack_from("<dI", message, 30) == (312.5, 0)
    assert Hello.unpack(message[find_hello(message + b"frames")]) == FAST


@pytest.mark.parametrize("setting", [{"pause": 2.5}, {"min_qrs": 0.15}])
def test_a_pause_or_a_floor_needs_version_3(setting):
    hello = Design(config=Config(**setting)).hello(12_000_000)
    message = hello.pack() + crc(hello.pack())
    assert (message[4], len(message)) == (3, 60)
    expected = (0, 0, setting.get("min_qrs", 0), setting.get("pause", 0))
    assert struct.unpack_from("<dIdd", message, 30) == expected
    assert Hello.unpack(message[find_hello(message + b"frames")]) == hello


def test_a_network_is_named_by_its_checksum():
    config = Config(profile="neural")
    hello = Design(config=config).hello(12_000_000)
    assert (hello.version, hello.arch) == (2, "compact")
    assert struct.unpack_from("<dI", hello.pack(), 30) == (0, config.constants.weights.checksum)
    assert Hello.unpack(hello.pack()[1:]) == hello


@pytest.mark.parametrize("hello", [HELLO, FAST], ids=["1", "2"])
def test_a_damaged_hello_is_not_found(hello):
    message = hello.pack() + crc(hello.pack())
    for index in range(1, len(message)):
        damaged = bytearray(message)
        damaged[index] ^= 4
        assert find_hello(bytes(damaged)) is None


def test_a_profile_from_a_later_release_is_refused():
    message = bytearray(HELLO.pack()[1:])
    message[6] = len(protocol.PROFILES)
    with pytest.raises(LinkError, match="build and program it again"):
        Hello.unpack(bytes(message))


@given(cut=st.integers(0, 18))
def test_frames_decode_however_they_are_cut(cut):
    data = wire([struct.pack("<BHHH", 0b0101, 2047, 300, 4095), struct.pack("<BHHH", 58, 0, 0, 0)])
    decoder = Decoder(HELLO)
    frames = np.concatenate([decoder.feed(data[:cut]), decoder.feed(data[cut:])])
    assert frames.tolist() == [
        (2047, 300, 4095, True, False, True, False, False, False),
        (0, 0, 0, False, True, False, True, True, True),
    ]


def test_any_lost_added_or_corrupt_byte_stops_the_decoder_by_the_next_frame():
    payloads = [struct.pack("<BHHH", 0, 1000 + n, 0, 0) for n in range(4)]
    data, size = wire(payloads), HELLO.frame_bytes
    for index in range(size, 2 * size):
        others = [bytes([data[index] ^ mask]) for mask in range(1, 256)]
        for replacement in (b"", data[index : index + 1] * 2, *others):
            decoder = Decoder(HELLO)
            frames = decoder.feed(data[:index] + replacement + data[index + 1 :])
            assert decoder.damaged
            assert frames["sample"].tolist() in ([1000], [1000, 1001])
            assert not len(decoder.feed(data))


def test_whole_frames_lost_from_a_flat_line_are_noticed():
    data, size = wire([struct.pack("<BHHH", 0, 1024, 0, 0)] * 600), HELLO.frame_bytes
    for count in range(1, 590):
        decoder = Decoder(HELLO)
        assert len(decoder.feed(data[:size] + data[(1 + count) * size :])) == 1
