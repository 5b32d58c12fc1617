# SPDX-License-Identifier: GPL-2.0
"""With the host's system as the guest's root, the kernel's own selftests run unchanged."""
import shlex
import subprocess

import pytest
from common import KERNEL, cached, run


@pytest.fixture(scope="module")
def selftests():
    return cached(KERNEL.replace("debian", "source")) / "tools/testing/selftests"


def test_a_whole_system_that_stays_unchanged(tmp_path, monkeypatch):
    (tmp_path / "kept").write_text("old\n")
    (tmp_path / "a b").write_text("copied\n")
    monkeypatch.chdir(tmp_path)
    done = run("vm", "--kernel", KERNEL, "--cpus", "1", "--root", "/", "--copy", "a b",
               "--out", "out", """set -e
               cat kept '/a b'; echo new >kept; touch made; cp kept /out
               bash -c 'cat <(echo bash)'; /usr/bin/python3 -Sc 'print("python")'
               /sbin/modprobe veth; ip netns add far; ip link add v0 type veth peer v1 netns far
               ip netns exec far ip -brief link show v1 | cut -c1-2; unshare -Ur id -u; exit 7""")
    assert (done.returncode, done.stdout.split()) == \
        (7, ["old", "copied", "bash", "python", "v1", "0"])
    assert [(tmp_path / name).read_text() for name in ("kept", "out/kept")] == ["old\n", "new\n"]
    assert not (tmp_path / "made").exists()


def test_a_folder_without_a_system_is_refused(tmp_path):
    done = run("vm", "--root", tmp_path, "true")
    assert done.returncode == 2 and "has no bin/sh" in done.stderr


def passes(check, folder, module, command):
    done = check(module, f"#!/bin/bash -e\nmodprobe {module}\n{command}\n", "--root", "/",
                 "--max-faults", "2", "--timeout", "600", "--out", folder / "out")
    assert (done.returncode, done.json["loaded"]) == (0, [module]) and done.json["faults_injected"]
    return (folder / "out/script-output").read_text()


def test_the_selftest_of_tun(check, selftests, tmp_path):
    subprocess.run(["gcc", "-w", "-o", tmp_path / "tun", selftests / "net/tun.c"], check=True)
    assert "# PASSED: " in passes(check, tmp_path, "tun", shlex.quote(f"{tmp_path}/tun"))


def test_a_selftest_of_bonding(check, selftests, tmp_path):
    folder = shlex.quote(f"{selftests}/drivers/net/bonding")
    assert "[ OK ]" in passes(check, tmp_path, "bonding", f"cd {folder}; ./bond-eth-type-change.sh")
