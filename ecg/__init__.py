"""Recordings in, annotations out, synthetic ECG, scoring and plots."""

from .readers import Recording, read_recording

__all__ = ["Recording", "read_recording"]
