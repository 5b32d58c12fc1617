# SPDX-License-Identifier: GPL-2.0
"""Native time: the benchmark in User-Mode Linux, where kernel code runs on the real processor."""
import re
import tempfile
from dataclasses import replace
from pathlib import Path

from . import machines, plan, results

# A kernel for one CPU pays nothing to find its per-CPU data, which is closest to x86-64.
KERNELS = {"uml": 1, "uml-smp": 2}


def processor() -> str:
    fields = dict(re.findall(r"^(.*?)\s*: (.*)", Path("/proc/cpuinfo").read_text(), re.M))
    return (f"{fields.get('model name', 'unknown processor')} "
            f"(family {fields.get('cpu family')}, model {fields.get('model')})")


def plans_for(choice: plan.Choice, cpus: int) -> list[str]:
    """The rows that belong on a kernel with that many CPUs, each variant beside the kernel's."""
    loops = [loop for loop in choice.loops if (loop in plan.CROSS_CPU) == (cpus > 1)]
    part = replace(choice, loops=loops, traces=choice.traces if cpus == 1 else [],
                   scales=choice.scales or [1])
    return [line for variant in choice.variants
            for line in plan.write(replace(part, variants=[variant]), ["time"], "", icount=False,
                                   has_ftrace=False)]


def measure(choice: plan.Choice, zeroing: list[int]) -> list[results.Json]:
    """A report for each value of init_on_alloc."""
    samples = {value: results.Samples() for value in zeroing}
    for kernel, cpus in KERNELS.items():
        if not (lines := plans_for(choice, cpus)):
            continue
        with tempfile.TemporaryDirectory() as work:
            folder = Path(work, "bench")
            machines.bundle(folder, lines, choice.traces, kernel)
            for value in zeroing * plan.NATIVE_BOOTS:
                samples[value].read(machines.script(
                    "uml", "--kernel", kernel, "--append", f"init_on_alloc={value}",
                    "--copy", folder, "sh /bench/run.sh"))
    return [{**results.report(taken), "init_on_alloc": value, "processor": processor()}
            for value, taken in samples.items() if taken.rows]
