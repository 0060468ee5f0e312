"""The profiles that a benchmark of both architectures can run."""

from mamemi.golden import PROFILES, Config

BY_RULES = [name for name in PROFILES if "parallel" in Config(profile=name).constants.architectures]
