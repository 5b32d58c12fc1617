# SPDX-License-Identifier: GPL-2.0
"""Which rows there are, and the plan that run.sh follows to measure them."""
from dataclasses import dataclass
from pathlib import Path

SIZES = (8, 40, 96, 256, 700, 2048, 3000, 8192)
LOOPS = ("pair", "kmalloc-pair", "kmalloc-pair-variable", "bulk-of-16", "write-each", "call-sites",
         "beyond-caches", "all-then-free-all", "random-churn", "mixed", "producer-consumer",
         "remote-node", "all-cpus")
TRACES = ("unpack", "fork-exec", "sockets")
# Those with a working set to scale, and those whose memory is worth a look.
SCALED = LOOPS[7:]
WEIGHED = ("all-then-free-all", "random-churn", "mixed")
# Those that need a second CPU, and the one that an emulator, which has no caches, cannot show.
CROSS_CPU = ("producer-consumer", "remote-node", "all-cpus")
NATIVE_ONLY = "beyond-caches"
# Unless the user names sizes, the larger working sets take only these.
SIZES_AT_10X = (40, 256, 8192)
RUNS = {"count": 3, "memory": 3, "time": 11}
# Native time is taken in this many boots, each with the runs of the time pass.
NATIVE_BOOTS = 3


@dataclass(frozen=True)
class Variant:
    """A way to load slub_alt, and the kernel's checks that it is compared with."""
    params: str
    kernel_checks: str = ""
    weighed: bool = True
    sizes: tuple[int, ...] = (40, 256, 2048)
    native: bool = False
    # Whether the workloads run as an unchanged module on a heap of its own.
    redirected: bool = False
    # Whether that module is built with --fast, so that its heap is sampled.
    fast: bool = False

    @property
    def module(self) -> str:
        """The line of a plan that loads the redirected module."""
        return "redirect fast" if self.fast else "redirect"


VARIANTS = {
    "slub": Variant("", sizes=SIZES, native=True),
    "fast": Variant("", sizes=SIZES, native=True, redirected=True, fast=True),
    "slab": Variant("engine=slab"),
    "slob": Variant("engine=slob"),
    "hardened": Variant("debug=H", weighed=False, native=True),
    "redirected": Variant("", weighed=False, native=True, redirected=True),
    "debug": Variant("debug=FZPU", "FZPU", weighed=False, sizes=(256,)),
}


@dataclass(frozen=True)
class Choice:
    """What the user asked for. Empty sizes and scales mean the usual ones."""
    variants: list[str]
    loops: list[str]
    traces: list[Path]
    sizes: list[int]
    scales: list[int]
    params: str


def loop_rows(choice: Choice, variant: str, kind: str) -> list[str]:
    rows = []
    for loop in choice.loops:
        if (kind == "memory" and loop not in WEIGHED) or (kind == "count" and loop == NATIVE_ONLY):
            continue
        for scale in choice.scales or ([1, 10] if variant == "slub" and kind != "memory" else [1]):
            usual = SIZES_AT_10X if scale > 1 else VARIANTS[variant].sizes
            if scale == 1 or loop in SCALED:
                rows += [f"{loop} {size} {scale}" for size in choice.sizes or usual]
    return rows


def write(choice: Choice, passes: list[str], kernel_checks: str, icount: bool,
          has_ftrace: bool = True) -> list[str]:
    """The plan of one boot; empty if that boot has nothing to measure."""
    lines: list[str] = []
    known_of_kernel: set[tuple[str, str]] = set()
    for name in choice.variants:
        variant = VARIANTS[name]
        before, rows = [], []
        for kind in passes:
            # Time is for the first variant, where the two sides can take turns.
            if (variant.kernel_checks != kernel_checks or (kind == "memory" and not variant.weighed)
                    or (kind == "time" and name != choice.variants[0])):
                continue
            traces = [f"trace {index}.trace" for index in range(len(choice.traces))]
            for row in loop_rows(choice, name, kind) + traces:
                sides = "alt" if (kind, row) in known_of_kernel else "both"
                known_of_kernel.add((kind, row))
                runs = 2 if kernel_checks else RUNS[kind]
                # Once the module is loaded, its hooks slow down the kernel's own frees.
                if sides == "both" and variant.redirected and has_ftrace:
                    before.append(f"row {kind} kernel {runs} {row}")
                    sides = "alt"
                rows.append(f"row {kind} {sides} {runs} {row}")
        if rows:
            lines += [f"variant {name}", f"load {variant.params} {choice.params}", *before,
                      *[variant.module] * variant.redirected, *rows]
    if not lines:
        return []
    return [f"clock {'instructions' if icount else 'time'}",
            *([f"needs sl[au]b_debug={kernel_checks}"] if kernel_checks else []),
            *(f"name {index}.trace {path.name.removesuffix('.gz').removesuffix('.trace')!a}"
              for index, path in enumerate(choice.traces)), *lines]
