"""Fitting the rhythm unit's network. `python -m mamemi.training.rhythm` runs it."""
