"""The profiles and architectures that go together."""

from mamemi.golden import PROFILES, Config

CORES = [(p, arch) for p in PROFILES for arch in Config(profile=p).constants.architectures]
# These have both architectures, and their compact core is the machine alone.
BY_RULES = [profile for profile, arch in CORES if arch == "parallel"]
