"""Moved to mamemi.evaluation.scoring."""

from mamemi.evaluation.scoring import *  # noqa: F403
