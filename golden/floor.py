"""The floor under a beat's height, which keeps P waves from becoming beats when a heart stops.

Every other threshold of `robust` and `neural` sinks while there are no beats. The floor moves only
with beats, so it is held through a standstill however long that lasts.
"""

from .config.constants import Floor
from .jit import State, jit


@jit
def follow_floor(height: int, sure: bool, s: State, k: Floor) -> None:
    """Move `s.floor` toward just under a quarter of a beat, so that such a fall is followed.

    It rises slowly, so that artefacts and runs of tall beats do not lift it over the usual ones.
    Beats that are not `sure` take it only a little way, but an ECG that is always noisy has a
    floor too. After reset it rises faster, until it first falls.
    """
    # Even after a rise it must be short of the quarter, or a fall just then would not be followed.
    if s.floor + s.floor_rise + k.fall - k.rise >= height >> 2:
        s.floor, s.floor_rise = max(s.floor - k.fall, 0), k.rise
    elif s.floor < k.highest_in_noise or (sure and s.floor <= k.highest):
        s.floor += s.floor_rise
