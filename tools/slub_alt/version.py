# SPDX-License-Identifier: GPL-2.0
"""The --version option of the commands. dkms.conf has the number."""
import re
from argparse import ArgumentParser

from . import TOP


def add_option(parser: ArgumentParser) -> None:
    settings = (TOP / "dkms.conf").read_text()
    (number,) = re.findall(r'^PACKAGE_VERSION="(.*)"', settings, re.M)
    parser.add_argument("--version", action="version", version=f"slub_alt {number}")
