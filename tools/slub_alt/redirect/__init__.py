# SPDX-License-Identifier: GPL-2.0
"""Builds a module's unchanged source onto slub_alt; see docs/redirect.md."""
