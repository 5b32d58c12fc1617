# SPDX-License-Identifier: GPL-2.0
"""The steps of scripts/vm that prepare a guest's files."""
