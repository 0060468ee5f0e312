"""Training of the `neural` profile's network. `mamemi train` runs it."""
