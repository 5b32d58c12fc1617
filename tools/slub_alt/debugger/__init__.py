# SPDX-License-Identifier: GPL-2.0
"""Commands for gdb; see scripts/gdb. They need no debug information but the module's own."""
