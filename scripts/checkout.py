# SPDX-License-Identifier: GPL-2.0
"""The scripts import this first. It lets them find the package in tools/ with no install step."""
import sys
from pathlib import Path

if sys.version_info < (3, 10):
    print("slub_alt's tools need Python 3.10 or later", file=sys.stderr)
    sys.exit(3)

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tools"))
