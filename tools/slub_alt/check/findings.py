# SPDX-License-Identifier: GPL-2.0
"""Says what went wrong in one run: by slub_alt's reports, and by the kernel's own."""
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from ..symbols import parse_frame
from ..tool.text import plural
from .runs import Run
from .source import Location, Source

REPORT = re.compile(r"(?:#\d+ )?([a-z-]+) in cache (\S+), object .*?: (.*)")
STACK_TITLE = re.compile(r" +([a-z]+) .*:$")
LIVE = re.compile(r"(?:objects=)?(\d+) (?:objects of |bytes=)(\d+)")
# The end of a report's text, which a finding's place makes needless.
CULPRIT = re.compile(r"(; [a-z]+|;)? by \S+\+0x.*")
LEAKS = ("leak", "live-at-destroy")
# slub_alt finds this damage later, so no stack shows the access. The allocation is the best clue.
DAMAGE = {"overflow": "a write went past the end of memory that was allocated here",
          "underflow": "a write went before the start of memory that was allocated here",
          "padding": "a write reached the padding of memory that was allocated here"}

# How the text of a report starts if the access itself was caught.
ACCESS = re.compile(r"(read|write) of \d+ byte")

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
# After these the kernel only says the same again, on its way down.
FATAL = ("usercopy", "hang", "crash")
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


@dataclass
class Finding:
    kind: str
    where: Location
    text: str
    # By what happened there: "allocated", "freed" or "found".
    stacks: dict[str, list[str]] = field(default_factory=dict)
    # For a leak.
    objects: int = 0
    size: int = 0
    # The place in its run's log, if the kernel complained.
    position: int | None = None
    # The allocations whose failure brought it out. There is none if it needs no fault.
    faults: list[Location] = field(default_factory=list)
    # Whether only the overwritten bytes were found. @where is then not the line that wrote.
    is_damage: bool = False

    @property
    def heading(self) -> str:
        """What stands before the kind: FILE:LINE, or else the best that is known."""
        return str(self.where) if self.where.function else self.where.module or "kernel"

    @property
    def key(self) -> tuple[object, ...]:
        """It is the same whenever the same bug shows again."""
        if self.where.file:
            return self.kind, self.where.file, self.where.line
        if self.where.function:
            return self.kind, self.where.function, self.where.offset
        return self.kind, re.sub(r"\b(0x)?[0-9a-f]*\d[0-9a-f]*\b", "", self.text)


def leak_text(objects: int, size: int) -> str:
    return (f"{plural(size, 'byte')} in {plural(objects, 'object')} allocated here "
            f"{'was' if size == 1 else 'were'} never freed")


def from_report(kind: str, cache: str, text: str, stacks: dict[str, list[str]],
                source: Source) -> Finding:
    allocated = source.allocation(stacks.get("allocated", []))
    freed, found = (source.locate(stacks.get(name, []), source.deallocators | source.allocators)
                    for name in ("freed", "found"))
    if kind in LEAKS and (live := LIVE.match(text)):
        objects, size = int(live[1]), int(live[2])
        return Finding(kind, allocated, leak_text(objects, size), stacks, objects, size)
    if ACCESS.match(text):
        # A wrapper that makes a bad access is itself at fault.
        found = source.locate(stacks.get("found", []))
    elif kind in DAMAGE:
        return Finding(kind, allocated, f"{DAMAGE[kind]} ({text})", stacks, is_damage=True)
    elif kind == "write-after-free" and freed.function:
        return Finding(kind, freed, f"memory that was freed here was written to later ({text}); "
                                    f"it was allocated at {allocated}", stacks, is_damage=True)
    where = next((each for each in (found, freed, allocated) if each.function), Location())
    text = CULPRIT.sub("", text) if where.function else f"cache {cache}: {text}"
    history = [f"{verb} at {place}" for verb, place in (("allocated", allocated), ("freed", freed))
               if place.function and place is not where]
    return Finding(kind, where, f"{text}; it was {' and '.join(history)}" if history else text,
                   stacks)


def from_reports(lines: list[str], source: Source) -> Iterator[Finding]:
    """@lines are in the format of the errors file."""
    starts = [index for index, line in enumerate(lines) if REPORT.match(line)]
    for start, end in zip(starts, [*starts[1:], len(lines)]):
        stacks: dict[str, list[str]] = {}
        stack: list[str] = []
        for line in lines[start + 1:end]:
            if title := STACK_TITLE.match(line):
                stack = stacks.setdefault(title[1], [])
            elif line.startswith("\t"):
                stack.append(line.strip())
            else:
                break
        kind, cache, text = REPORT.findall(lines[start])[0]
        yield from_report(kind, cache, text, stacks, source)


def lost_reports(run: Run) -> int:
    """The errors file keeps only the latest reports."""
    return int(run.word("errors") or 0) - sum(
        line.startswith("#") for line in run.said.get("report", []))


def live_groups(run: Run, key: str, source: Source) -> list[Finding]:
    """What guest.sh said under @key is in the format of a heap's live file."""
    return [from_report("leak", "", group, {"allocated": group.split("\n\t")[1:]}, source)
            for group in "\n".join(run.said.get(key, [])).split("objects=")[1:]]


def heap_findings(run: Run, source: Source) -> list[Finding]:
    found = list(from_reports(run.said.get("report", []), source))
    leaks = live_groups(run, "live", source) if "live" in run.said else \
        [each for each in found if each.objects]
    # One line may have leaked through several stacks.
    totals: dict[object, Finding] = {}
    for leak in leaks:
        if (total := totals.setdefault(leak.key, leak)) is not leak:
            total.objects += leak.objects
            total.size += leak.size
            total.text = leak_text(total.objects, total.size)
    found = [*(each for each in found if not each.objects), *totals.values(), *found]
    if not run.ended or lost_reports(run):
        found += from_reports([line.removeprefix("slub_alt: ") for line in run.log
                               if line.startswith("slub_alt: ")], source)
    if "settled" in run.said:
        lost = {each.where for each in live_groups(run, "remains", source)}
        found = [each for each in found if each.kind != "leak" or each.where in lost]
    return found


def kind_of_complaint(line: str) -> str | None:
    return next((kind for kind, pattern in COMPLAINTS if pattern.match(line)), None)


def trace_after(log: list[str], start: int) -> list[str]:
    """The frames of the complaint at @start, without those that the unwinder only guesses."""
    frames: list[str] = []
    for line in log[start + 1:]:
        if frames and (line.startswith("---[ end") or kind_of_complaint(line)):
            break
        if parse_frame(line) and not re.search(r"^\s*\? |^slub_alt: |^(WARNING|lr )", line):
            frames.append(line)
    return frames


def kernel_findings(run: Run, source: Source) -> Iterator[Finding]:
    for index, line in enumerate(run.log):
        if not (kind := kind_of_complaint(line)):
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
        if kind in FATAL:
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


def repeats(later: Finding, first: Finding, source: Source) -> bool:
    """Whether @later only says again what slub_alt has reported as @first."""
    if later.is_damage:
        return (later.kind == first.kind and not first.is_damage and
                source.allocation(later.stacks.get("allocated", [])) ==
                source.allocation(first.stacks.get("allocated", [])))
    if later.position is None:
        return False
    stack = later.stacks["found"]
    if first.kind in LEAKS:
        return later.kind == "warning" and any(map(CACHE_IN_USE.search, [later.text, *stack]))
    if later.kind == "crash" and first.kind.endswith(("read", "read-after-free")) and \
            BAD_POINTER.search(later.text):
        return True
    return bool(first.where.function) and not first.is_damage and later.kind != "hang" and \
        first.where in (later.where, source.locate(stack, source.allocators | source.deallocators))


def of_run(run: Run, source: Source) -> list[Finding]:
    """Each distinct finding once."""
    source.prepare([*run.log, *(line for key in ("report", "live", "remains")
                                for line in run.said.get(key, []))])
    complaints = list(kernel_findings(run, source))
    if not any(each.kind in FATAL for each in complaints):
        if stuck := hang(run, source):
            complaints.append(stuck)
        elif not run.ended and not guest_trouble(run) and "refused" not in run.said:
            complaints.append(Finding("crash", Location(), "the guest died without a message"))
    if not complaints and int(run.word("taint") or 0) & BAD_TAINTS:
        complaints.append(Finding("warning", Location(), "the kernel marked itself as tainted by "
                                                         "an error; --log keeps its messages"))
    found: dict[object, Finding] = {}
    ours = heap_findings(run, source)
    for finding in (*ours, *complaints):
        if not any(repeats(finding, first, source) for first in ours):
            found.setdefault(finding.key, finding)
    # Some checks of the kernel warn first, and then crash.
    return [each for each in found.values() if each.kind != "warning" or not each.where.file or
            ("crash", *each.key[1:]) not in found]
