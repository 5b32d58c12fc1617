# SPDX-License-Identifier: GPL-2.0
"""The ways in which a check could pass without having tested anything."""
import pytest
from common import load


@pytest.mark.parametrize("script, cause", [
    ("true", "never loaded faulty"),
    ("insmod /modules/faulty.ko bugs=refuse; true", "faulty did not load"),
    (load("idle"), "made no allocation"),
    (load() + "echo my last words; false", "with status 1\n  | my last words"),
    ("#!/bin/sh -e\nfalse\n" + load(), "with status 1"),
    ("my-test-tool --all\n" + load(), "my-test-tool: not found"),
    ("insmod /modules/faulty.ko bugs=pin", "cannot be unloaded"),
    ("echo check @faulty - >$ALT/control\n" + load("overflow"), "changed slub_alt's settings"),
    ("rmmod slub_alt; insmod /modules/slub_alt.ko\n" + load("overflow"), "reloaded slub_alt"),
    (load() + "sleep 1000", "did not finish in 8 seconds"),
    (load() + "reboot -f", "stopped the guest"),
], ids=lambda text: text[-24:])
def test_a_script_that_proves_nothing(check, faulty, script, cause):
    # Only the script that must run out of time gets little, or a busy host would fail the others.
    done = check(faulty, script, "--timeout", "8" if "8 seconds" in cause else "120", "--cpus", "1")
    assert done.returncode == 2 and cause in done.stderr


@pytest.mark.parametrize("bug, cause", [("crash", "did not survive"), ("flood", "were lost")])
def test_a_suppression_cannot_hide_a_check_that_was_cut_short(check, faulty, tmp_path, bug, cause):
    (tmp_path / "known").write_text("*: *")
    done = check(faulty, load(bug), "--no-sweep", "--suppressions", tmp_path / "known")
    assert done.returncode == 2 and cause in done.stderr


def test_a_module_for_another_kernel(check, faulty):
    done = check(faulty, load(), "--kernel", "debian-6.12-rt")
    assert done.returncode == 2 and "was built for kernel" in done.stderr


@pytest.mark.parametrize("name, cause", [("no-such-driver", "not a file, a folder or the name"),
                                         ("binfmt_script", "built into this kernel")])
def test_a_name_that_cannot_be_loaded(check, name, cause):
    done = check(name, "true")
    assert done.returncode == 2 and cause in done.stderr
