"""The bytes on the serial link, shared by the board and the host. See docs/protocol.md."""

import binascii
import struct
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mamemi.golden.config import Config, NeuralConstants

BAUD = 1_000_000

# Host to board. A byte below 0x80 carries seven bits of a sample.
SUBMIT, RESET, PAD = 0x81, 0xAA, 0xFF
DATA_BITS = 7

# Board to host. A name's place in its tuple is its number on the wire: only ever append.
SOURCES = ("serial", "adc", "demo")
PROFILES = ("paper", "paper-lite", "robust", "neural")
ARCHS = ("parallel", "compact")
FLAGS = ("beat", "trigger", "noisy", "lost", "overrun", "no_converter")

MAGIC = b"QRS"
CHECK_BYTES = 2
CRC_POLYNOMIAL = 0x1021
_HELLO = struct.Struct("<3sBBBBB?BBHdd")
# What each version appends to the one before, as `struct` packs it. 0 stands for the default.
_APPENDED = {1: {}, 2: {"max_rate": "d", "weights": "I"}, 3: {"min_qrs": "d", "pause": "d"}}


def _tail(version: int) -> tuple[list[str], struct.Struct]:
    """The names and the layout of what follows `_HELLO`."""
    codes = {name: code for each in range(version) for name, code in _APPENDED[each + 1].items()}
    return list(codes), struct.Struct("<" + "".join(codes.values()))


# The length of each version's hello, from the magic on.
HELLO_BYTES = {each: _HELLO.size + _tail(each)[1].size + CHECK_BYTES for each in _APPENDED}
_MIRRORED = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))

Frames = NDArray[np.void]
FRAME = np.dtype(
    [("sample", np.int32), ("rr", np.int32), ("amplitude", np.int32)]
    + [(flag, np.bool_) for flag in FLAGS]
)


class LinkError(OSError):
    """The board cannot be reached, or what it sent cannot be trusted."""


def crc(data: bytes, previous: bytes = bytes(CHECK_BYTES)) -> bytes:
    """The check bytes of `data`: CRC-16/KERMIT, carried on from the `previous` check bytes."""
    # binascii takes each byte's high bit first, and a UART sends the low bit first.
    state = int.from_bytes(previous.translate(_MIRRORED), "big")
    state = binascii.crc_hqx(data.translate(_MIRRORED), state)
    return state.to_bytes(CHECK_BYTES, "big").translate(_MIRRORED)


def frame_fields(word_bytes: int) -> dict[str, int]:
    """The size in bytes of each field of a frame, in order, without the check."""
    return {"flags": 1, "sample": word_bytes, "rr": 2, "amplitude": word_bytes}


def weights_checksum(config: Config) -> int:
    """The CRC-32 of the network that a core holds, or 0 if it holds none."""
    constants = config.constants
    return constants.weights.checksum if isinstance(constants, NeuralConstants) else 0


def config_json(config: Config) -> dict[str, Any]:
    """A core's facts for JSON, with its weights named by their checksum."""
    facts = asdict(replace(config, weights=None))
    checksum = weights_checksum(config)
    return facts | {"weights": f"{checksum:08x}" if checksum else None}


@dataclass(frozen=True, kw_only=True)
class Hello:
    """What a board says of itself after a reset.

    Attributes
    ----------
    config
        As unpacked, it names no weights.
    weights
        The `weights_checksum` of the core in the bitstream.
    word_bytes
        Size of a frame's sample and of its amplitude.
    pads
        Pad bytes that must follow each sample, to give the board time to answer it.
    latency
        Of the core in the bitstream, which another release may have built.
    """

    config: Config
    source: str
    arch: str
    word_bytes: int
    pads: int
    latency: int
    weights: int = 0

    @property
    def version(self) -> int:
        """The lowest that can describe the design, so that older hosts serve it if they can."""
        used = (each for each, names in _APPENDED.items() if any(map(self._settings.get, names)))
        return max(used, default=1)

    @property
    def _settings(self) -> dict[str, float | None]:
        return {**self.config.numeric_settings, "weights": self.weights}

    @property
    def frame_bytes(self) -> int:
        """The length of a frame with its check bytes."""
        return sum(frame_fields(self.word_bytes).values()) + CHECK_BYTES

    def pack(self) -> bytes:
        """The message without its check bytes."""
        config = self.config
        # A reset can cut a byte short. The pad lets the host's UART find the next start bit.
        message = bytes([PAD]) + _HELLO.pack(
            MAGIC,
            self.version,
            SOURCES.index(self.source),
            ARCHS.index(self.arch),
            PROFILES.index(config.profile),
            config.bits,
            config.signed,
            self.word_bytes,
            self.pads,
            self.latency,
            config.fs,
            config.gain,
        )
        names, tail = _tail(self.version)
        return message + tail.pack(*(self._settings[name] or 0 for name in names))

    @classmethod
    def unpack(cls, message: bytes) -> "Hello":
        """The inverse of `pack`, from the magic on."""
        _, version, *facts = _HELLO.unpack_from(message)
        source, arch, profile, bits, signed, word_bytes, pads, latency, fs, gain = facts
        names, tail = _tail(version)
        settings = dict(zip(names, tail.unpack_from(message, _HELLO.size), strict=True))
        weights = settings.pop("weights", 0)
        try:
            return cls(
                config=Config(
                    profile=PROFILES[profile],
                    fs=fs,
                    bits=bits,
                    signed=signed,
                    gain=gain,
                    **{name: value or None for name, value in settings.items()},
                ),
                source=SOURCES[source],
                arch=ARCHS[arch],
                word_bytes=word_bytes,
                pads=pads,
                latency=latency,
                weights=weights,
            )
        except (IndexError, ValueError):
            raise LinkError(
                "the board runs a design that this release of mamemi does not know: "
                "build and program it again"
            ) from None


def find_hello(data: bytes) -> slice | None:
    """Where the first whole, undamaged hello of a known version lies in `data`."""
    start = -1
    while 0 <= (start := data.find(MAGIC, start + 1)) < len(data) - len(MAGIC):
        stop = start + HELLO_BYTES.get(data[start + len(MAGIC)], 0)
        body, check = data[start : stop - CHECK_BYTES], data[stop - CHECK_BYTES : stop]
        if start < stop <= len(data) and crc(bytes([PAD]) + body) == check:
            return slice(start, stop)
    return None


def data_bytes(config: Config) -> int:
    """How many bytes carry one sample to the board."""
    return -(-config.bits // DATA_BITS)


def encode_samples(codes: NDArray[np.int32], hello: Hello) -> bytes:
    """Each code as data bytes, high bits first, then a submit and the pads."""
    count = data_bytes(hello.config)
    rows = np.full((len(codes), count + 1 + hello.pads), PAD, np.uint8)
    shifts = DATA_BITS * np.arange(count)[::-1]
    rows[:, :count] = codes[:, None] >> shifts & (1 << DATA_BITS) - 1
    rows[:, count] = SUBMIT
    return rows.tobytes()


class Decoder:
    """Turns the bytes after a hello into frames, up to the first that fails its check.

    Attributes
    ----------
    damaged : bool
        A check has failed. Nothing more is decoded.
    """

    def __init__(self, hello: Hello) -> None:
        self._hello = hello
        self._check = crc(hello.pack())
        self._waiting = b""
        self.damaged = False

    def feed(self, data: bytes) -> Frames:
        """The good frames that `data` completes, as records of type `FRAME`."""
        data = self._waiting + data
        size, end = self._hello.frame_bytes, 0
        while not self.damaged and end + size <= len(data):
            split = end + size - CHECK_BYTES
            self._check = crc(data[end:split], self._check)
            self.damaged = self._check != data[split : end + size]
            end += 0 if self.damaged else size
        self._waiting = data[end:]
        return self._unpack(np.frombuffer(data[:end], np.uint8).reshape(-1, size))

    def _unpack(self, rows: NDArray[np.uint8]) -> Frames:
        fields, start = {}, 0
        for name, size in frame_fields(self._hello.word_bytes).items():
            fields[name] = rows[:, start : start + size] @ (256 ** np.arange(size, dtype=np.int64))
            start += size
        config = self._hello.config
        frames = np.zeros(len(rows), FRAME)
        frames["sample"] = (fields["sample"] - config.code_min) % 2**config.bits + config.code_min
        frames["rr"], frames["amplitude"] = fields["rr"], fields["amplitude"]
        for bit, flag in enumerate(FLAGS):
            frames[flag] = fields["flags"] >> bit & 1
        return frames
