# SPDX-License-Identifier: GPL-2.0
"""slub-alt check: builds a driver, runs it in a VM, and reports its bugs; see docs/check.md.

    command.py       the steps, from the command line to the exit status
    target.py        from a folder, a file or a name to the modules to check
    sweep.py         which runs to make, and what they add up to
    machine.py       boots a guest for some runs; guest.sh is the guest's half
    runs.py          reads the runs out of the kernel's log
    findings.py      what went wrong in one run
    source.py        from a stack to the driver's own line
    coverage.py      the allocation sites that no run reached
    suppressions.py  the file of known findings
    formats.py       the result as text, JSON, SARIF and JUnit
"""
