# SPDX-License-Identifier: GPL-2.0
"""Runs the project's scripts that fetch or build something in the cache."""
import os
import re
import subprocess
from functools import cache
from pathlib import Path

from . import TOP, Refusal

# All else may be a calling kbuild's, which must not steer another.
INHERITED = re.compile(r"PATH|HOME|TMPDIR|SLUB_ALT_\w+|XDG_CACHE_HOME|APT_CONFIG|(?i:\w+_proxy)")


@cache
def ask(script: str, *arguments: str) -> Path:
    """The folder that one of our scripts prints."""
    done = subprocess.run([TOP / "scripts" / script, *arguments], stdout=subprocess.PIPE,
                          env={name: os.environ[name]
                               for name in os.environ if INHERITED.fullmatch(name)})
    if done.returncode:
        raise Refusal(f"scripts/{script} failed for {arguments[0]}")
    return Path(os.fsdecode(done.stdout.rstrip(b"\n")))
