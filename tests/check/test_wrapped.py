# SPDX-License-Identifier: GPL-2.0
"""One driver from its source to each kind of output, and the input that is refused at once."""
import json
from xml.etree import ElementTree

import pytest
from common import HERE, line, run

LEAKED, FAILED = (line(mark, "wrapped/wrapped.c") for mark in ("leaked", "failed"))


def test_the_sweep_finds_a_leak_behind_a_wrapper(check, tmp_path):
    done = check(HERE / "wrapped", (HERE / "wrapped/use").read_text(),
                 "--sarif", tmp_path / "sarif", "--junit", tmp_path / "junit")
    assert done.returncode == 1
    assert [text for text in done.stdout.splitlines() if ": leak: " in text] == [
        f"wrapped.c:{LEAKED}: leak: 96 bytes in 1 object allocated here were never freed, "
        f"when the allocation at wrapped.c:{FAILED} failed"]

    assert (done.json["format"], done.json["version"]) == ("slub_alt findings", 1)
    (leak,) = done.json["findings"]
    assert (leak["kind"], leak["file"], leak["line"]) == ("leak", "wrapped.c", LEAKED)
    assert [each["function"] for each in leak["stacks"]["allocated"][:2]] == ["os_zalloc", "start"]
    assert (done.json["faults_injected"], done.json["unreached"]) == (2, [])

    (result,) = json.loads((tmp_path / "sarif").read_text())["runs"][0]["results"]
    place = result["locations"][0]["physicalLocation"]
    assert (result["ruleId"], place["artifactLocation"]["uri"], place["region"]["startLine"]) == \
        ("leak", "wrapped.c", LEAKED)
    suite = ElementTree.parse(tmp_path / "junit").find("testsuite")
    assert (suite.get("failures"), suite.get("errors")) == ("1", "0")
    assert suite.find("testcase[failure]").get("line") == str(LEAKED)


@pytest.mark.parametrize("target, options, cause", [
    ("no/such/folder", [], "does not exist"),
    (HERE / "wrapped/use", [], "is not a kernel module"),
    (HERE, [], "not a folder with a dkms.conf"),
    (HERE / "wrapped", ["--disk", "no-such-disk"], "no-such-disk does not exist"),
    (HERE / "wrapped", ["--kdir", "."], "not both"),
    (HERE / "wrapped", ["--suppressions", HERE / "wrapped/use"], "use:3: 'insmod"),
])
def test_bad_input_is_refused_in_every_output(check, tmp_path, target, options, cause):
    done = check(target, "true", "--junit", tmp_path / "junit", *options)
    assert done.returncode == 2 and cause in done.stderr and cause in done.json["problems"][0]
    assert cause in ElementTree.parse(tmp_path / "junit").find(".//error").text


def test_an_output_must_be_writable_and_no_input(tmp_path):
    script = tmp_path / "script"
    script.write_text("true")
    for output in (script, tmp_path / "no/folder"):
        assert run("slub-alt", "check", HERE / "wrapped", "--run", script,
                   "--json", output).returncode >= 2
    assert script.read_text() == "true"
