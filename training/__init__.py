"""Fitting the `neural` profile's weights and `robust`'s constants to annotated records."""
