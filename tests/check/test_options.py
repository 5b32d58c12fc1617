# SPDX-License-Identifier: GPL-2.0
"""The options that fit a check to a driver's own tests, and to the time of a CI job."""
import json
import shlex
import signal
import subprocess
import time

import pytest
from common import KERNEL, TOP, line, load, run

TOOL = TOP / "scripts/slub-alt"


@pytest.fixture
def script(tmp_path):
    def written(name, text):
        (tmp_path / name).write_text(text)
        return tmp_path / name
    return written


def read_until(process, text):
    seen = b""
    while text not in seen:
        assert (more := process.stdout.read1()), seen.decode(errors="replace")
        seen += more
    return seen.decode(errors="replace")


def test_without_a_script_the_driver_is_loaded(faulty):
    done = run("slub-alt", "check", faulty, "--kernel", KERNEL, "--no-sweep")
    assert (done.returncode, done.stdout.splitlines()[-1]) == (0, "faulty: 0 findings.")


def test_setup_cleanup_and_the_scripts_output(check, faulty, script, tmp_path):
    setup = script("setup", "mkdir /kept; mount -t tmpfs none /kept; echo ready >/kept/file\n"
                            "setsid sleep 9999 & echo $! >/kept/daemon\n")
    cleanup = script("cleanup", "echo cleaning; echo 1 >/sys/module/faulty/parameters/unpin\n")
    done = check(faulty, "kill -0 $(cat /kept/daemon) && cp /kept/file /out && seq 100 || exit\n"
                         "modprobe faulty bugs=pin\n", "--setup", setup, "--cleanup", cleanup,
                 "--out", tmp_path / "out", "--fault", f"faulty.c:{line('always')}")
    assert (done.returncode, done.json["faults_injected"]) == (0, 1)
    assert (tmp_path / "out/file").read_text() == "ready\n"
    output = (tmp_path / "out/script-output").read_text()
    counts = [output.count(text) for text in ("== setup\n", "\n1\n2\n", "\n100\n", "cleaning\n")]
    assert counts == [2, 3, 3, 3] and "== fail @faulty " in output


def test_a_setup_that_fails(check, faulty, script):
    done = check(faulty, load(), "--setup", script("setup", "echo no disk; exit 3"))
    assert done.returncode == 2 and "setup script fails, with status 3\n  | no disk" in done.stderr


def test_parallel_guests_a_baseline_and_the_command_that_repeats(check, faulty, tmp_path):
    known = tmp_path / "known"
    done = check(faulty, load("loop,unchecked"), "--jobs", "2", "--write-suppressions", known)
    assert done.found == [("crash", line("unchecked use")), ("leak", line("loop"))]
    assert done.json["faults_injected"] == 4

    leak = done.json["findings"][1]
    assert f"  To repeat it: {leak['repeat']}\n" in done.stdout
    again = run(*shlex.split(leak["repeat"]))
    assert again.returncode == 1 and ": leak: " in again.stdout and ": crash: " not in again.stdout
    assert f"faulty.c:{line('loop')}: leak: " in known.read_text()


def test_a_budget_ends_the_sweep(check, faulty):
    # With a fault, the script sleeps for longer than the whole budget.
    done = check(faulty, "modprobe faulty || sleep 200", "--timeout", "300", "--max-time", "2")
    assert done.json["faults_left_out"] == 1 and "--max-time left out 1 of 1 faults" in done.stdout


def test_a_cancelled_check_writes_what_it_has(faulty, script, tmp_path):
    with subprocess.Popen([TOOL, "check", faulty, "--kernel", KERNEL, "--timeout", "300", "--run",
                           script("use", "modprobe faulty bugs=overflow || sleep 200"),
                           "--json", tmp_path / "json"],
                          stdout=subprocess.PIPE, stderr=subprocess.STDOUT) as process:
        assert ": overflow: " in read_until(process, b"Running it again")
        process.terminate()
        process.communicate(timeout=100)
    result = json.loads((tmp_path / "json").read_text())
    assert process.returncode == 128 + signal.SIGTERM
    assert [each["kind"] for each in result["findings"]] == ["overflow"]
    assert (result["problems"], result["faults_left_out"]) == (["the check was cancelled"], 2)


def test_a_shell_after_the_fault(faulty, script):
    with subprocess.Popen([TOOL, "check", faulty, "--kernel", KERNEL, "--shell", "--fault",
                           f"faulty.c:{line('always')}", "--run", script("use", load())],
                          stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        assert "== fail @faulty " in read_until(process, b"slub_alt # ")
        output, _ = process.communicate(b"echo failed=$(cat heaps/faulty/fail_count); exit\n", 600)
    assert b"failed=1" in output and process.returncode == 0


def test_gdb_stops_in_the_last_run(faulty, tmp_path):
    socket = tmp_path / "gdb"
    with subprocess.Popen([TOOL, "check", faulty, "--kernel", KERNEL, "--no-sweep",
                           "--gdb", socket], stdin=subprocess.DEVNULL) as process:
        while not (tmp_path / "gdb.vm").exists():
            assert process.poll() is None
            time.sleep(0.2)
        done = run("gdb", "--socket", socket, "-batch", "-ex", "break alt_redirect_alloc",
                   "-ex", "continue")
    assert "Breakpoint 1," in done.stdout and process.returncode == 0


def test_two_kernels_give_one_list(check):
    done = check(TOP / "tests/check/many_leaks", "modprobe many_leaks", "--no-sweep",
                 "--kernel", "debian-6.1")
    assert [each["kernels"] for each in done.json["findings"]] == [[KERNEL, "debian-6.1"]] * 15
    assert done.stdout.count(": leak: ") == 15 and f"showed on {KERNEL}, debian-6.1." in done.stdout
