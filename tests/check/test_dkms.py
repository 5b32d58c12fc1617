# SPDX-License-Identifier: GPL-2.0
"""Third-party drivers from Debian 13's DKMS packages, as shipped, at work."""
import re
import shutil
import subprocess

import pytest
from common import HERE, cached

PACKAGES = ("acpi-call", "dm-writeboost", "iptables-netflow", "rapiddisk", "v4l2loopback", "vpoll")


@pytest.fixture(scope="module")
def root():
    """The files of the packages."""
    return cached("trixie-" + ",".join(f"{name}-dkms" for name in PACKAGES)) / "root"


@pytest.fixture
def driver(check, root):
    """Returns the set of findings, as pairs of a kind and a function."""
    def checked(name, *options):
        (source,) = root.glob(f"usr/src/{name}-*")
        done = check(source, (HERE / "guest" / name).read_text(), "--timeout", "300", *options)
        assert done.returncode in (0, 1) and not done.json["problems"]
        assert done.json["faults_injected"] and "was built by" not in done.stderr
        # Under access checks, calls of sprintf() go to slub_alt too, but are no allocation sites.
        assert not any(re.search(r"\bsn?printf\(", (source / site["file"]).read_text("latin-1")
                                 .split("\n")[site["line"] - 1]) for site in done.json["unreached"])
        return {(each["kind"], each["function"]) for each in done.json["findings"]}
    return checked


@pytest.fixture(scope="module")
def devices(tmp_path_factory):
    program = tmp_path_factory.mktemp("programs") / "devices"
    subprocess.run(["gcc", "-O2", "-Wall", "-o", program, HERE / "devices.c"], check=True)
    return program


def test_vpoll(driver, devices):
    assert driver("vpoll", "--program", devices) == set()


def test_acpi_call(driver):
    assert driver("acpi-call") == set()


def test_v4l2loopback(driver, devices):
    """Two real bugs: an error path writes through dev->vdev if it is NULL, and else leaks it."""
    assert driver("v4l2loopback", "--program", devices) == {
        ("crash", "v4l2_loopback_add"), ("leak", "v4l2_loopback_add")}


def test_rapiddisk(driver, disk):
    """A real leak: if rc_init() gets no workqueue, it leaves the cache and pool of jobs_init()."""
    assert driver("rapiddisk", "--disk", disk, "--program", shutil.which("dmsetup")) == {
        ("cache-leak", None), ("leak", "jobs_init"), ("live-at-destroy", "jobs_init")}


def test_dm_writeboost(driver, disk):
    """A real leak: it allocates nr_writeback_segs segments, and frees nr_cur_batched_writeback."""
    assert driver("dm-writeboost", "--disk", disk, "--program", shutil.which("dmsetup"),
                  "--calls", "1") == {("leak", "alloc_writeback_segment")}


def test_iptables_netflow(driver, root, tmp_path):
    """It has a configure step, and generates headers by compiling test modules."""
    (tmp_path / "xtables").mkdir()
    shutil.copy(next(root.rglob("libipt_NETFLOW.so")), tmp_path / "xtables")
    assert driver("ipt-netflow", "--copy", tmp_path / "xtables",
                  "--program", shutil.which("iptables-legacy")) == set()
