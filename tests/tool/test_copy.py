# SPDX-License-Identifier: GPL-2.0
"""A guest without Python: it runs copy-state, and the host reads the copy."""
import os
import subprocess

import pytest
from common import KERNEL, TOP, by_name, document, run

COMMAND = """set -e; cd $ALT; echo 'create demo 200 checks=S' >control
echo 'alloc demo 1000' >control; copy-state /out/state; ! copy-state /out/state"""


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("out")
    (folder / "state/sys/kernel/debug/slub_alt/caches/earlier").mkdir(parents=True)
    subprocess.run(["make", "-s", "-C", TOP, "run", f"KERNEL={KERNEL}", f"OUT={folder}",
                    f"CMD={COMMAND}"], stdin=subprocess.DEVNULL, check=True)
    return folder


def test_a_copy_replaces_an_earlier_one_whole(out):
    assert "earlier" in os.listdir(out / "state.~1~/sys/kernel/debug/slub_alt/caches")
    assert "earlier" not in os.listdir(out / "state/sys/kernel/debug/slub_alt/caches")


def test_a_copy_is_read_like_the_module(out):
    assert (out / "state/page_size").read_text() == "4096\n"
    demo = by_name(document("top", "--root", out / "state", "-d", "0.1")["rows"])["demo"]
    assert (demo["objects"], demo["fast_share"]) == (1000, None)
    built = subprocess.check_output([TOP / "scripts/build", KERNEL], text=True).strip()
    (site,) = document("leaks", "--root", out / "state", "--symbols", built)["sites"]
    assert site["objects"] == 1000 and "views/commands.c:" in site["line"]


@pytest.mark.parametrize("words", [("leaks", "--mark"), ("explain",)])
def test_a_copy_takes_no_command(out, words):
    done = run(*words, "--root", out / "state")
    assert done.returncode == 2 and "is a copy" in done.stderr
