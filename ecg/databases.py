"""Moved to mamemi.evaluation.databases."""

from mamemi.evaluation.databases import *  # noqa: F403
