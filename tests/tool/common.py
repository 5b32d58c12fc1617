# SPDX-License-Identifier: GPL-2.0
"""Shared by the tests of slub-alt."""
import gzip
import json
import os
import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).resolve().parent
TOP = HERE.parent.parent
TOOL = TOP / "scripts/slub-alt"
KERNEL = os.environ.get("KERNEL", "debian-6.12")
VERBS = ("top", "leaks", "snapshot", "diff", "report", "explain")

# Made by the scenario with version 1 of the format. Never make them again: add newer ones.
BEFORE, AFTER = HERE / "v1-before.snap", HERE / "v1-after.snap"
# The scenario's cache with an awkward name, as it is shown.
ODD = "<img\\\\src=x;onerror=\"a='$(id)'\">&lt;\\xff\\x9bé\\xe2\\x80\\xae@data@"
HOSTILE = "</script><img src=x onerror='window.hacked=1'><!--;\x1b[2J\n\udcff\u202e@script@"


def run(*arguments, **options):
    """With -S, no package of the host can be imported."""
    options.setdefault("stdout", subprocess.PIPE)
    return subprocess.run([sys.executable, "-S", TOOL, *arguments], stderr=subprocess.PIPE,
                          encoding="utf-8", timeout=300, **options)


def output(*arguments):
    done = run(*arguments)
    assert done.returncode == 0, done.stderr
    return done.stdout


def document(*arguments):
    return json.loads(output(*arguments, "--json"))


def unpacked(path):
    return json.loads(gzip.decompress(path.read_bytes()))


def saved(path, snapshot):
    path.write_bytes(gzip.compress(json.dumps(snapshot).encode(), 1))
    return path


def by_name(items):
    return {item["name"]: item for item in items}


def hostile_snapshot():
    """A real one, with HOSTILE wherever there is free text."""
    snapshot = unpacked(AFTER)
    cache = by_name(snapshot["caches"])["tracked"]
    cache.update(name=HOSTILE, engine=HOSTILE, checks=HOSTILE, aliases=[HOSTILE])
    cache["counters"][HOSTILE] = cache["tunables"][HOSTILE] = 1
    cache["slabs"][0].update(place=HOSTILE, id=HOSTILE)
    cache["live"][0]["frames"][:0] = [HOSTILE, HOSTILE]
    snapshot["lines"][HOSTILE] = snapshot["kernel"] = snapshot["heaps"][0]["name"] = HOSTILE
    snapshot["errors"][0].update(title=HOSTILE, details=[HOSTILE])
    return snapshot


def vm(*arguments):
    subprocess.run([TOP / "scripts/vm", "--kernel", KERNEL, "--timeout", "1800", *arguments],
                   stdin=subprocess.DEVNULL, check=True)
