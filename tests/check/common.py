# SPDX-License-Identifier: GPL-2.0
"""Shared by the tests of slub-alt check."""
import os
import subprocess
from pathlib import Path

HERE = Path(__file__).resolve().parent
TOP = HERE.parent.parent
KERNEL = os.environ.get("KERNEL", "debian-6.12")


def run(command, *arguments):
    done = subprocess.run([TOP / "scripts" / command, *arguments], capture_output=True, text=True,
                          errors="replace", stdin=subprocess.DEVNULL, timeout=1800)
    # pytest shows this if the test fails.
    print(done.stdout, done.stderr)
    return done


def line(mark, file="faulty/faulty.c"):
    """The number of the line that ends with this comment."""
    (number,) = [number for number, text in enumerate((HERE / file).read_text().split("\n"), 1)
                 if text.endswith(f"/* {mark} */")]
    return number


def load(bugs=""):
    """A script for the module with the planted bugs."""
    return f"insmod /modules/faulty.ko bugs={bugs} || exit\nrmmod faulty\n"


def cached(name):
    """The folder of a kernel or a package of scripts/kernel."""
    done = run("kernel", name)
    assert done.returncode == 0
    return Path(done.stdout.strip())
