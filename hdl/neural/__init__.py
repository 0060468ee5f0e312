"""The `neural` profile: the compact machine, with a unit beside it that runs the network."""

from .core import NeuralCore

__all__ = ["NeuralCore"]
