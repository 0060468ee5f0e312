"""Fits the constants of the `robust` profile. Run it as ``python -m mamemi.training.robust``."""
