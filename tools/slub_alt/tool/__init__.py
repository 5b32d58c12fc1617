# SPDX-License-Identifier: GPL-2.0
"""The slub-alt command."""
