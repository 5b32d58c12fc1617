# SPDX-License-Identifier: GPL-2.0
"""Turns the kernel's own complaints, and a guest that stops or hangs, into findings."""
import re
from collections.abc import Iterator

from ..symbols import parse_frame
from . import kinds
from .findings import Finding
from .runs import Run
from .source import Location, Source

# The first line of each kind of complaint by the kernel. The first pattern that matches counts.
COMPLAINTS = [(kind, re.compile(pattern)) for kind, pattern in (
    ("usercopy", r"usercopy: Kernel memory"),
    ("sleep-in-atomic", r"BUG: (sleeping function called|scheduling while atomic)"),
    ("hang", r"watchdog: (BUG: soft lockup|.*hard LOCKUP)|(rcu: )?INFO: rcu_\w+ .*detected stall"
             r"|INFO: task .* blocked for more than"),
    ("crash", r"BUG: (kernel NULL|unable to handle|.*stack guard page)|kernel BUG at"
              r"|Unable to handle kernel|[\w ,:-]+: [0-9a-f]{4,16} \[#\d+\]|Kernel panic - "),
    ("warning", r"WARNING: (CPU: \d|\S+:\d+ at |at |possible |inconsistent |suspicious |bad "
                r"|held lock|lock held|\S+ still has locks)|UBSAN: |BUG: (KASAN|KFENCE|KCSAN|Bad "
                r"|spinlock|rwlock|workqueue|using |non-zero|key |Dentry )|BUG \S+ \(.*\): "
                r"|sysfs: cannot create duplicate|irq \d+: nobody cared|\[ BUG: "),
)]
# The kernel says this when one of its caches is destroyed with objects in it. The cache then stays.
CACHE_IN_USE = re.compile(r"Objects remaining|Slab cache still has objects|__kmem_cache_shutdown"
                          r"|kmem_cache_destroy|dma_pool_destroy")
# A pointer that was read from a freed object, or from a red zone.
BAD_POINTER = re.compile(r"0x[0-9a-f]*(6b6b6b6b|cccccccc)|address [0-9a-f]*(6b6b6b6b|cccccccc)")
# These are no fault of the driver's, as far as anyone can tell.
GUEST_TROUBLE = {
    r"invoked oom-killer|Kernel panic - .*(Out of|deadlocked on) memory":
        "the guest ran out of memory; give it more with --memory",
    r"^reboot: |Kernel panic - .*(kill init|sysrq triggered)": "the script stopped the guest",
}
# TAINT_BAD_PAGE, TAINT_DIE, TAINT_WARN and TAINT_SOFTLOCKUP.
BAD_TAINTS = 1 << 5 | 1 << 7 | 1 << 9 | 1 << 14


def kind_of(line: str) -> str | None:
    return next((kind for kind, pattern in COMPLAINTS if pattern.match(line)), None)


def trace_after(log: list[str], start: int) -> list[str]:
    """The frames of the complaint at @start, without those that the unwinder only guesses."""
    frames: list[str] = []
    for line in log[start + 1:]:
        if frames and (line.startswith("---[ end") or kind_of(line)):
            break
        if parse_frame(line) and not re.search(r"^\s*\? |^slub_alt: |^(WARNING|lr )", line):
            frames.append(line)
    return frames


def from_log(run: Run, source: Source) -> Iterator[Finding]:
    for index, line in enumerate(run.log):
        if not (kind := kind_of(line)):
            continue
        if line.startswith("Kernel panic") and guest_trouble(run):
            return
        stack = trace_after(run.log, index)
        # A WARN() prints its message on the line before.
        if line.startswith("WARNING: ") and index > 1 and "[ cut here ]" in run.log[index - 2]:
            line = run.log[index - 1]
        elif re.match(r"WARNING: (CPU|\S+:\d+ at)", line) and (frame := parse_frame(line)):
            line = f"the kernel warned in {frame.function}()"
        elif line.startswith("kernel BUG at"):
            line = "the kernel hit a BUG()"
        yield Finding(kind, source.locate(stack), line, {"found": stack}, position=index)
        if kinds.of(kind).is_fatal:
            return


def guest_trouble(run: Run) -> str | None:
    return next((text for pattern, text in GUEST_TROUBLE.items()
                 if any(re.search(pattern, line) for line in run.log)), None)


def task_stacks(run: Run, key: str) -> list[list[str]]:
    return [text.splitlines() for text in
            re.split(r"(?m)^task$", "\n".join(run.said.get(key, [])))[1:]]


def hang(run: Run, source: Source) -> Finding | None:
    """A script that is only slow, or that waits outside the driver, is no finding."""
    stacks = task_stacks(run, "unkillable")
    if stacks:
        text = "a task is stuck in the kernel, and cannot be killed"
        if "backtrace" in run.log:
            stacks.append(trace_after(run.log, run.log.index("backtrace")))
    elif "silent" in run.said:
        text = "the guest stopped responding"
    else:
        text = "the script ran out of time while it was asleep in the driver"
    stack = next((each for each in stacks or task_stacks(run, "asleep")
                  if any(map(source.has_frame, each))), None)
    if not (stack or stacks or "silent" in run.said):
        return None
    frames = stack or (stacks[0] if stacks else [])
    return Finding("hang", source.locate(frames), text, {"found": frames})


def of_run(run: Run, source: Source) -> list[Finding]:
    complaints = list(from_log(run, source))
    if not any(kinds.of(each.kind).is_fatal for each in complaints):
        if stuck := hang(run, source):
            complaints.append(stuck)
        elif not run.ended and not guest_trouble(run) and "refused" not in run.said:
            complaints.append(Finding("crash", Location(), "the guest died without a message"))
    if not complaints and int(run.word("taint") or 0) & BAD_TAINTS:
        complaints.append(Finding("warning", Location(), "the kernel marked itself as tainted by "
                                                         "an error; --log keeps its messages"))
    return complaints
