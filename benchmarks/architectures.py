"""Print the table in docs/architectures.md: both architectures, on iCE40 UP5K and in gates."""

from mamemi.flow.asic import asic_resources
from mamemi.flow.synthesis import place_and_route
from mamemi.golden import PROFILES, Config
from mamemi.hdl import QRSDetector

HEADINGS = (
    *("Profile", "Architecture", "Leads", "Clocks per sample"),
    *("Logic cells", "Block RAMs", "Fmax, MHz"),
    *("Gates, without RAM", "RAM bits", "ROM bits", "Gates, RAM as flip-flops"),
)


def row(profile: str, arch: str, channels: int) -> list[str]:
    config = Config(profile=profile)
    core = QRSDetector(config, arch=arch, channels=channels)
    fpga = place_and_route(core)
    asic = asic_resources(config, arch=arch, channels=channels)["total"]
    figures = [channels, core.clocks_per_sample, fpga.lc, fpga.bram, fpga.fmax_mhz]
    figures += [asic[key] for key in ("nand2_logic", "ram_bits", "rom_bits", "nand2")]
    return [f"`{profile}`", arch, *(f"{figure:,.0f}" for figure in figures)]


def main() -> None:
    print("|", " | ".join(HEADINGS), "|")
    print("|---|---|" + "--:|" * (len(HEADINGS) - 2))
    for profile in PROFILES:
        for arch, channels in (("parallel", 1), ("compact", 1), ("compact", 12)):
            print("|", " | ".join(row(profile, arch, channels)), "|", flush=True)


if __name__ == "__main__":
    main()
