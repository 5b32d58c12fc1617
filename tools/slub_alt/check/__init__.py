# SPDX-License-Identifier: GPL-2.0
"""slub-alt check: builds a driver, runs it in a VM, and reports its bugs; see docs/check.md.

    arguments.py     the command line
    command.py       from there to the output and the exit status
    steps.py         the steps on one kernel, which fill an Outcome of outcome.py
    target.py        from a folder, a file or a name to the modules to check
    sweep.py         which runs to make, and which fault exposed what
    machine.py       boots a guest for some runs; guest.sh is the guest's half
    runs.py          reads the runs out of the kernel's log
    diagnosis.py     what went wrong in one run, from these two:
    blame.py         slub_alt's reports, which reports.py reads
    complaints.py    the kernel's own messages
    findings.py      what a finding is; kinds.py has the table of its kinds
    source.py        from a stack to the driver's own line
    coverage.py      the allocation sites that no run reached
    suppressions.py  the file of known findings
    formats.py       the result as text, JSON, SARIF and JUnit
    alias.py         scripts/sweep
"""
