"""Fitting the network and the constants of `robust`. It needs the `train` extra."""
