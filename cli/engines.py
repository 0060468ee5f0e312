"""Moved to mamemi.evaluation.engines."""

from mamemi.evaluation.engines import *  # noqa: F403
