"""Moved to mamemi.evaluation.disturbances."""

from mamemi.evaluation.disturbances import *  # noqa: F403
