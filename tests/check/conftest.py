# SPDX-License-Identifier: GPL-2.0
"""Fixtures for the tests of slub-alt check."""
import json
import subprocess

import pytest
from common import HERE, KERNEL, TOP, run


@pytest.fixture(scope="session")
def faulty(tmp_path_factory):
    """The module with the planted bugs, built once."""
    out = tmp_path_factory.mktemp("modules")
    subprocess.run([TOP / "scripts/redirect", "--kernel", KERNEL, "--out", out, HERE / "faulty"],
                   check=True)
    return out / "faulty.ko"


@pytest.fixture
def check(tmp_path):
    """Runs slub-alt check with a script of this text. The result has the JSON file as .json."""
    def checked(target, script, *options):
        (tmp_path / "script").write_bytes(script if isinstance(script, bytes) else script.encode())
        done = run("slub-alt", "check", target, "--run", tmp_path / "script", "--kernel", KERNEL,
                   "--json", tmp_path / "findings.json", *options)
        done.json = json.loads((tmp_path / "findings.json").read_text())
        done.found = sorted((each["kind"], each["line"]) for each in done.json["findings"])
        assert done.json["status"] == done.returncode and "Traceback" not in done.stderr
        return done
    return checked


@pytest.fixture
def disk(tmp_path):
    """An empty disk image, which the guests must leave as it is."""
    image = tmp_path / "disk"
    with image.open("wb") as file:
        file.truncate(512 << 20)
    yield image
    assert image.stat().st_blocks == 0
