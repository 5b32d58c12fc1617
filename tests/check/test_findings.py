# SPDX-License-Identifier: GPL-2.0
"""Each kind of bug is found once, at its line."""
import lzma

import pytest
from common import KERNEL, line, load, run


def test_bugs_that_need_no_fault(check, faulty):
    script = load("leaks,overflow,double_free,late_write,warning,atomic_sleep")
    # Twice, and with a quiet console: neither changes what is found.
    done = check(faulty, "dmesg -n 1\n" + script * 2, "--no-sweep")
    assert done.returncode == 1
    assert done.found == sorted([
        *(("leak", line(mark)) for mark in ("inlined wrapper", "nested wrapper", "no wrapper",
                                            "wrapper with a result parameter", "constructor")),
        *((kind, line(kind)) for kind in ("overflow", "double-free", "write-after-free", "warning",
                                          "sleep-in-atomic"))])
    assert {each["file"] for each in done.json["findings"]} == {"faulty.c"}
    assert "warning: a planted warning" in done.stdout


def test_a_clean_driver_is_swept_and_passes(check, faulty, tmp_path):
    packed = tmp_path / "faulty.ko.xz"
    packed.write_bytes(lzma.compress(faulty.read_bytes()))
    # As a Windows editor saves it. It leaves the module loaded.
    script = "#!/bin/bash -e\r\nmodprobe faulty bugs=chatter,nofail\r\n".encode("utf-16")
    done = check(packed, script)
    assert (done.returncode, done.json["faults_injected"]) == (0, 1)
    unreached = {site["line"] for site in done.json["unreached"]}
    assert unreached == set(map(line, (
        "inlined wrapper", "nested wrapper", "wrapper with a result parameter", "no wrapper",
        "constructor", "overflow", "freed twice", "written late", "unchecked allocation",
        "loop", "registered twice", "after registering", "unpin")))
    assert f"  faulty.c:{line('loop')} in loop()" in done.stdout


def test_bugs_on_error_paths(check, faulty):
    done = check(faulty, load("unchecked,loop") + load("registered"))
    assert {(each["kind"], each["line"]): [fault["line"] for fault in each["faults"]]
            for each in done.json["findings"]} == {
        ("crash", line("unchecked use")): [line("unchecked allocation")],
        ("leak", line("loop")): [line("loop")],
        ("leak", line("registered twice")): [line("after registering")],
        ("warning", line("registered twice")): [line("after registering")]}


def test_a_script_that_works_only_once_in_a_guest_is_still_swept(check, faulty):
    done = check(faulty, "mkdir /once || exit\n" + load("loop"))
    assert (done.found, done.json["faults_injected"]) == ([("leak", line("loop"))], 3)


def test_a_module_that_a_script_leaves_in_use_is_no_finding(check, faulty):
    script = "modprobe faulty bugs=pin || exit\necho 1 >/sys/module/faulty/parameters/unpin\n"
    # With the line ends of classic Mac OS, all of it would be a comment.
    done = check(faulty, ("#!/bin/sh\n" + script).replace("\n", "\r"))
    assert (done.returncode, done.json["faults_injected"]) == (0, 2)
    assert f"still in use after the allocation at faulty.c:{line('unpin')} failed" in done.stdout
    assert done.stdout.endswith("\nfaulty: 0 findings.\n")


def test_a_crash_keeps_the_reports_before_it(check, faulty):
    done = check(faulty, load("double_free,crash"))
    assert done.returncode == 1
    assert done.found == [("crash", line("crash")), ("double-free", line("double-free"))]


@pytest.mark.parametrize("bug, options", [("sleep", []), ("doze", []), ("spin", []),
                                          ("spin", ["--cpus", "1"])])
def test_a_hang(check, faulty, bug, options):
    done = check(faulty, load(bug), "--timeout", "5", *options)
    assert (done.returncode, done.found) == (1, [("hang", line(bug))])


def test_suppressed_findings_do_not_count(check, faulty, tmp_path):
    known = tmp_path / "known"
    known.write_text(f"\ufeff# slub_alt suppressions 1\r\nleaks(): leak\r\n\r\n"
                     f"faulty.c:{line('constructor')}: leak: pasted from the output\r\n"
                     "*.c : OVERFLOW  # any file\r\nfaulty.c:1: warning\r\n")
    done = check(faulty, load("leaks,overflow"), "--no-sweep", "--suppressions", known)
    assert (done.returncode, len(done.json["suppressed"])) == (0, 6)
    assert "known:6 matched no finding" in done.stdout
    done = check(faulty, load("leaks,warning"), "--no-sweep", "--suppressions", known)
    assert (done.returncode, done.found) == (1, [("warning", line("warning"))])


def test_the_statuses_of_the_sweep_command(faulty, tmp_path):
    def sweep(text):
        (tmp_path / "script").write_text(text)
        return run("sweep", "--kernel", KERNEL, faulty.parent, tmp_path / "script")

    done = sweep(load())
    assert done.returncode == 0 and "each of 1 allocation;" in done.stdout
    done = sweep(load("overflow"))
    assert done.returncode == 1 and "without any fault: overflow on what" in done.stdout
    done = sweep("true")
    assert done.returncode == 2 and "never loaded faulty" in done.stderr
