# SPDX-License-Identifier: GPL-2.0
"""Builds a module's unchanged source onto slub_alt; see docs/redirect.md."""
from pathlib import Path

TOP = Path(__file__).resolve().parents[3]


class Refusal(Exception):
    """Why the work cannot be done, for the user."""
