"""Several leads, one list of beats: each has a detector, and the best one is followed."""
