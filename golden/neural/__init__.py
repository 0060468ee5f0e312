"""The stages of the `neural` profile."""
