import pytest
from amaranth import Fragment

from mamemi.boards import uart
from mamemi.boards.design import Design
from mamemi.boards.protocol import HELLO_BYTES
from mamemi.golden import PROFILES, Config
from mamemi.hdl import QRSDetector
from tests.boards.support import ADC


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"source": "spi"}, "unknown source 'spi': choose serial, adc, demo"),
        ({"arch": "tiny"}, "'tiny'.*parallel, compact"),
        ({"source": "adc"}, "unsigned codes of 12 bits"),
        ({"source": "adc", "config": Config(bits=12, signed=True)}, "unsigned codes of 12 bits"),
        ({"source": "demo", "baud": 9600}, "9600 baud carries 10. samples a second, not 360"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(ValueError, match=message):
        Design(**{"config": Config(), **options}).hello(12_000_000)


def test_a_slow_link_serves_a_host_that_can_wait_and_a_converter_at_115200_baud():
    assert Design(config=Config(), baud=9600).hello(12_000_000).pads == 7
    assert Design(config=ADC, source="adc", baud=115_200).hello(25_000_000).source == "adc"


@pytest.mark.parametrize("profile", PROFILES)
@pytest.mark.parametrize(
    "facts", [{}, {"fs": 100, "bits": 8, "gain": 10}, {"fs": 1000, "bits": 24}]
)
def test_the_link_allows_the_compact_core_time_enough(profile, facts):
    design = Design(config=Config(profile=profile, **facts), arch="compact")
    core = QRSDetector(design.config, arch="compact")
    Fragment.get(core, None)
    assert core.clocks_per_sample <= design.core_clocks
    hello_bytes = HELLO_BYTES[design.hello(12_000_000).version]
    assert core.startup_clocks <= hello_bytes * uart.BITS_PER_BYTE * uart.divisor(8, 1)
