# SPDX-License-Identifier: GPL-2.0
"""The code of slub_alt's tools."""
