"""The choices that change how a design is printed, and not what it does."""

from dataclasses import dataclass

RESETS = ("sync-high", "sync-low", "async-high", "async-low")


@dataclass(frozen=True, kw_only=True)
class Style:
    """How registers are reset (one of `RESETS`), start and are clocked."""

    reset: str = RESETS[0]
    initial: bool = True
    clock_gating: bool = False
    registers: bool = False  # build RAM of them, as clock gating does anyway

    def __post_init__(self) -> None:
        if self.reset not in RESETS:
            raise ValueError(f"unknown reset {self.reset!r}: choose {', '.join(RESETS)}")

    @property
    def active_low(self) -> bool:
        return self.reset.endswith("-low")

    @property
    def asynchronous(self) -> bool:
        return self.reset.startswith("async")

    @property
    def reset_port(self) -> str:
        return "rst_n" if self.active_low else "rst"
