"""Timing constraints for a peripheral, which has up to three clocks."""

import math

from ..top import Top

SPI_MHZ = 10.0


def constraints(export: Top, clock_mhz: float) -> str:
    """SDC in which each port is timed against its own clock, and the crossings are bounded."""
    export.check_clock(clock_mhz)
    periods = {"clk": 1000 / clock_mhz}
    if export.sample_clock:
        periods["sample_clk"] = 1000 / clock_mhz
    if export.interface == "spi":
        periods["spi_sck"] = 1000 / SPI_MHZ

    def clock_of(port: str) -> str:
        return next((c for c in periods if c.split("_")[0] == port.split("_")[0]), "clk")

    lines = [_HEADING.format(name=export.name, lowest=math.ceil(export.lowest_clock_hz))]
    ports = [row for row in export.port_table() if row[0] not in periods]
    for clock, period in periods.items():
        lines += [
            f"set {clock}_period {period:.9g}",
            f"create_clock -name {clock} -period ${clock}_period [get_ports {clock}]",
        ]
        for way in ("input", "output"):
            names = " ".join(
                name + "[*]" * (width > 1)
                for name, direction, width in ports
                if direction == way and clock_of(name) == clock
            )
            delay = f"[expr {{0.2 * ${clock}_period}}]"
            # In mode 0 the host changes its pins at a falling edge, and reads at a rising one.
            edge = clock + " -clock_fall" * (clock == "spi_sck" and way == "input")
            lines.append(f"set_{way}_delay -clock {edge} {delay} [get_ports {{{names}}}]")
        lines.append("")
    lines += [
        "# This input goes through a synchroniser.",
        f"set_false_path -from [get_ports {'{lead_off[*]}' if export.fuse else 'lead_off'}]",
    ]
    for clock in list(periods)[1:]:
        lines += ["", _CROSSING.format(other=clock)]
    return "\n".join(lines) + "\n"


_HEADING = """\
# Timing constraints for {name}, in ns. Change the periods and the delays to suit what surrounds
# the peripheral: the delays leave a fifth of a period on each side. The reset must end in step
# with clk, and clk must run at {lowest} Hz or more to keep up with the samples.
"""

_CROSSING = """\
# Between clk and {other} a toggle goes through two flip-flops, and the data that it announces
# stands still. Each such path must only be shorter than a period of the faster clock.
set crossing [expr {{min($clk_period, ${other}_period)}}]
foreach {{source target}} {{clk {other} {other} clk}} {{
  set_max_delay $crossing -from [get_clocks $source] -to [get_clocks $target]
  set_false_path -hold -from [get_clocks $source] -to [get_clocks $target]
}}"""
