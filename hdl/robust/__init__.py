"""The stages that the `robust` profile adds, or has its own version of."""
