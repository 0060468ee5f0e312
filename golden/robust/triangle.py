"""The triangle filter, with its base drawn from one end to the other."""

from .. import triangle
from ..jit import Ints


class Triangle(triangle.Triangle):
    """The paper's takes the nearer end as the base, which hides a complex that is on a slope."""

    def height(self, before: Ints, centre: Ints, after: Ints) -> Ints:
        """The centre's height over the mean of the two ends, which is rounded down."""
        return centre - ((before + after) >> 1)
