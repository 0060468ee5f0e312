"""Behaviour that benchmarks/mutation.py showed no other test to pin down."""

from mamemi.golden import Config
from mamemi.hdl import QRSDetector


def test_the_default_core_has_the_default_config():
    assert QRSDetector().config == Config()
