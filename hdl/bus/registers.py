"""The peripheral's register map, from which come the RTL, the C header, SystemRDL and the docs."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from enum import Enum

from mamemi.golden.config import Config
from mamemi.golden.config.rhythm import BRADY, KINDS, RATE_BITS, RHYTHM_FIELDS, TACHY

MAGIC = 0x4D4D  # "MM"
MAP_VERSION = 1
ADDRESS_BITS = 6  # of a byte address
FUSE, RHYTHM = "fuse", "rhythm"  # the options that add fields
EPISODES = tuple(kind.replace("-", "_") for kind in KINDS)


class Access(Enum):
    """How software sees a field. The value is its short name in tables."""

    CONSTANT = "const"
    READ = "r"
    READ_WRITE = "rw"
    STICKY = "w1c"  # hardware sets it, and writing 1 clears it
    COMMAND = "w1"  # writing 1 acts once
    WRITE = "w"  # the register's fields are passed on together, and not kept


@dataclass(frozen=True)
class Field:
    """Some bits of a register. `value` is that of a constant, or of a setting after a reset.

    A field with an `option` is only in the designs that have it.
    """

    name: str
    low: int
    width: int
    access: Access
    meaning: str
    value: int = 0
    option: str | None = None

    @property
    def mask(self) -> int:
        return (1 << self.width) - 1 << self.low

    @property
    def bits(self) -> str:
        """As data sheets write them: "7:0", or "3"."""
        return f"{self.low + self.width - 1}:{self.low}" if self.width > 1 else f"{self.low}"


@dataclass(frozen=True)
class Register:
    """A 32-bit word. With `only_if`, it reads as 0 unless the field of that name is set."""

    name: str
    offset: int
    meaning: str
    fields: tuple[Field, ...]
    only_if: str | None = None

    def name_of(self, field: Field) -> str:
        """The field's name in the RTL. In capitals, it is its name in C."""
        return f"{self.name}_{field.name}".lower()


_CONSTANT, _READ, _READ_WRITE, _STICKY, _COMMAND, _WRITE = Access


def _only_with(option: str, *fields: Field) -> tuple[Field, ...]:
    return tuple(replace(field, option=option) for field in fields)


def _episodes(access: Access, meaning: str) -> tuple[Field, ...]:
    """A bit for each kind, in the same place in every register."""
    fields = (
        Field(kind, low, 1, access, meaning.format(kind=kind, state=RHYTHM_FIELDS[kind].meaning))
        for low, kind in enumerate(EPISODES, 8)
    )
    return _only_with(RHYTHM, *fields)


_EVENTS = (
    Field("beat", 0, 1, _READ, "The FIFO holds a beat."),
    Field("level", 1, 1, _READ, "The FIFO holds more beats than the watermark."),
    Field("lost", 2, 1, _STICKY, "The signal of a lead was lost, or has come back."),
    Field("lead_off", 3, 1, _STICKY, "Lead-off has begun or ended."),
    Field("beat_dropped", 4, 1, _STICKY, "A beat was dropped, because the FIFO was full."),
    Field("sample_dropped", 5, 1, _STICKY, "A sample was dropped."),
    Field("leads", 6, 1, _STICKY, "The leads in use have changed.", option=FUSE),
    *_episodes(_STICKY, "RHYTHM.{kind} has changed."),
)

# fmt: off
ALL_REGISTERS = (
    Register("ID", 0x00, "What this is.", (
        Field("version", 0, 8, _CONSTANT, f"The version of this map, {MAP_VERSION}.", MAP_VERSION),
        Field("magic", 16, 16, _CONSTANT, f"Always 0x{MAGIC:X}.", MAGIC),
    )),
    Register("RATE", 0x04, "The sample rate.", (
        Field("millihertz", 0, 20, _CONSTANT, "The core's rate for each lead, in mHz."),
        Field("decimate_log2", 24, 4, _CONSTANT, "The ADC is 2 to this power times as fast."),
    )),
    Register("BUILD", 0x08, "The sizes that were chosen at export.", (
        Field("latency", 0, 16, _CONSTANT, "Samples from an R peak to its report."),
        Field("fifo_depth", 16, 9, _CONSTANT, "The beats that the FIFO can hold."),
        Field("fused", 25, 1, _CONSTANT, "The leads are fused.", 1, FUSE),
        Field("rhythm", 26, 1, _CONSTANT, "There is a rhythm unit.", 1, RHYTHM),
        Field("leads", 28, 4, _CONSTANT, "The number of leads."),
    )),
    Register("ADC", 0x0C, "The codes that the core expects.", (
        Field("bits", 0, 5, _CONSTANT, "The width of a code."),
        Field("is_signed", 5, 1, _CONSTANT, "Codes are two's complement."),
        Field("gain", 7, 25, _CONSTANT, "Codes per mV, to the nearest whole number."),
    )),
    Register("CONTROL", 0x10, "Settings.", (
        Field("software", 0, 1, _READ_WRITE, "Take samples from SAMPLE, and ignore the port."),
        Field("lead_off", 1, 1, _READ_WRITE, "Act as if the lead-off pin were high."),
        Field("watermark", 8, 8, _READ_WRITE, "For the level event; below the FIFO's depth."),
        Field("off", 16, 12, _READ_WRITE, "A bit for each lead: it is off.", option=FUSE),
    )),
    Register("COMMAND", 0x14, "Actions.", (
        Field("pop", 0, 1, _COMMAND, "Remove the oldest beat from the FIFO, if there is one."),
        Field("reset", 1, 1, _COMMAND, "Reset the core, the FIFO, the time and all registers."),
    )),
    Register("STATUS", 0x18, "The present state.", (
        Field("ready", 0, 1, _READ, "There is room for a sample."),
        Field("lead_off", 1, 1, _READ, "The lead-off pin or bit is set."),
        Field("level", 8, 9, _READ, "The number of beats in the FIFO."),
        Field("lost", 20, 12, _READ, "A bit for each lead: no beat for a few seconds."),
    )),
    Register("EVENTS", 0x1C, "What can raise the interrupt.", _EVENTS),
    Register("ENABLE", 0x20, "Which events do raise the interrupt.", tuple(
        replace(event, access=_READ_WRITE, meaning=f"Interrupt while EVENTS.{event.name} is set.")
        for event in _EVENTS
    )),
    Register("SAMPLE", 0x24, "A sample from software.", (
        Field("code", 0, 24, _WRITE, "An ADC code. Bits above its width are ignored."),
        Field("lead", 24, 4, _WRITE, "Its lead. A sample out of turn is dropped."),
    )),
    Register("BEAT", 0x28, "The oldest beat in the FIFO, or 0 if there is none.", (
        Field("rr", 0, 16, _READ, "Samples since the beat before: 0 if unknown, and saturating."),
        Field("lead", 16, 4, _READ, "The lead in which it was found."),
        Field("label", 20, 2, _READ, "0 is N, 1 is S, 2 is V and 3 is Q.", option=RHYTHM),
        Field("labelled", 22, 1, _READ, "It has a label.", option=RHYTHM),
        Field("noisy", 24, 1, _READ, "It was found in noise."),
        Field("valid", 31, 1, _READ, "There is a beat."),
    ), only_if="beat_valid"),
    Register("TIME", 0x2C, "When that beat was.", (
        Field("sample", 0, 32, _READ, "The R peak's sample number, from 0 at reset; it wraps."),
    ), only_if="beat_valid"),
    Register("AMPLITUDE", 0x30, "How tall that beat was.", (
        Field("codes", 0, 25, _READ, "Its height after filtering, in ADC codes."),
    ), only_if="beat_valid"),
    Register("LEADS", 0x34, "The state of fused leads.", _only_with(
        FUSE,
        Field("used", 0, 12, _READ, "A bit for each lead: it is in use."),
        Field("off", 16, 12, _READ, "A bit for each lead: its pin or bit is set."),
    )),
    Register("LIMITS", 0x38, "The limits of the rate, in beats a minute.", _only_with(
        RHYTHM,
        Field("brady", 0, RATE_BITS, _READ_WRITE, f"In beats a minute; {BRADY} at reset.", BRADY),
        Field("tachy", 16, RATE_BITS, _READ_WRITE, f"In beats a minute; {TACHY} at reset.", TACHY),
    )),
    Register("RHYTHM", 0x3C, "The present rhythm.", (
        *_episodes(_READ, "Set while {state}."),
        Field("rate", 16, RATE_BITS, _READ, "Averaged beats a minute, or 0.", option=RHYTHM),
    )),
)
# fmt: on


def registers_with(options: Collection[str]) -> tuple[Register, ...]:
    """The map of the designs that have these options."""
    chosen = (
        replace(register, fields=tuple(f for f in register.fields if f.option in (None, *options)))
        for register in ALL_REGISTERS
    )
    return tuple(register for register in chosen if register.fields)


REGISTERS = registers_with(())


def built_registers(
    config: Config, *, channels: int, fifo_depth: int, decimate: int, options: Collection[str] = ()
) -> tuple[Register, ...]:
    """The map of one design: with its constants, and only the bits that it needs."""
    streams = 1 if FUSE in options else channels  # of results
    values = {
        "rate_millihertz": round(config.fs * 1000),
        "rate_decimate_log2": decimate.bit_length() - 1,
        "build_latency": config.latency,
        "build_fifo_depth": fifo_depth,
        "build_leads": channels,
        "adc_bits": config.bits,
        "adc_is_signed": int(config.signed),
        "adc_gain": round(config.gain),
    }
    widths = {
        "control_watermark": (fifo_depth - 1).bit_length(),
        "status_level": fifo_depth.bit_length(),
        "status_lost": streams,
        "sample_code": config.bits,
        "sample_lead": (channels - 1).bit_length(),
        "beat_rr": config.rr_bits,
        "beat_lead": (streams - 1).bit_length(),
        "amplitude_codes": config.bits + 1,
        **dict.fromkeys(("control_off", "leads_used", "leads_off"), channels),
    }
    return tuple(_fitted(register, values, widths) for register in registers_with(options))


def _fitted(register: Register, values: Mapping[str, int], widths: Mapping[str, int]) -> Register:
    fields = []
    for field in register.fields:
        name = register.name_of(field)
        value, width = values.get(name, field.value), widths.get(name, field.width)
        if max(width, value.bit_length()) > field.width:
            raise ValueError(f"this design does not fit the register field {name.upper()}")
        if width:
            fields.append(replace(field, value=value, width=width))
    return replace(register, fields=tuple(fields))
