# SPDX-License-Identifier: GPL-2.0
"""The end-to-end rows: the instructions of whole programs, with and without slub_alt under them."""
import shutil
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from . import machines, results

FILES, HACKBENCH = WORKLOADS = "ext2-files", "hackbench"
# The workloads of each variant, in the order in which they run.
VARIANTS = {
    "redirected": (FILES,),
    "fast": (FILES,),
    "accesses-checked": (FILES,),
    "module-adopted": WORKLOADS,
    "kernel-adopted": WORKLOADS,
}
# The variants that are a build of ext2, with their options of scripts/redirect.
BUILDS = {"redirected": (), "fast": ("--fast",), "accesses-checked": ("--check-accesses",)}
# Single runs differ by as much as the variants do, so the median of many is taken.
RUNS = 9

Rows = dict[str, list[str]]


def can_run(workload: str, kernel: str) -> bool:
    """ext2 needs the source of a stock kernel, and hackbench is a program for x86-64."""
    if kernel == "debian-7.x":
        return workload == HACKBENCH
    return kernel in ("debian-6.1", "debian-6.12")


def folder_of(name: str) -> Path:
    return Path(machines.script("kernel", name).rstrip("\n"))


def build_stock(kernel: str, source: Path, work: Path, out: Path) -> None:
    """Debian serves ext2 with its ext4 module, so the stock side is built from source too."""
    shutil.copytree(source / "fs/ext2", work / "ext2")
    if subprocess.run(["make", "-s", "-j2", "-C", folder_of(kernel) / "build", f"M={work}/ext2",
                       "CONFIG_EXT2_FS=m", f"KCFLAGS=-I{work}/ext2", "modules"],
                      stdout=sys.stderr, check=False).returncode:
        sys.exit("bench: the stock ext2 did not build")
    shutil.copy(work / "ext2/ext2.ko", out / "stock.ko")


def add_files(kernel: str, rows: Rows, work: Path, guest: Path) -> None:
    """Puts the builds of ext2 into @guest, and the files to unpack."""
    source = folder_of(kernel.replace("debian", "source"))
    build_stock(kernel, source, work, guest)
    for variant in rows.keys() & BUILDS:
        machines.redirect(kernel, source / "fs/ext2", work / variant, *BUILDS[variant],
                          "CONFIG_EXT2_FS=m")
        shutil.copy(work / variant / "ext2.ko", guest / f"{variant}.ko")
    subprocess.run(["tar", "cf", guest / "tree.tar", "--sort=name", "-C", source / "include",
                    "uapi"], check=True)


def measure(rows: Rows, kernel: str, append: str, params: str) -> list[results.Json]:
    """@rows has the workloads to run for each variant."""
    workloads = [name for name in WORKLOADS if any(name in names for names in rows.values())]
    items = [f"{variant}:{','.join(names)}"
             for variant, names in {"stock": workloads, **rows}.items()]
    with tempfile.TemporaryDirectory() as name:
        guest = Path(name, "end-to-end")
        guest.mkdir()
        shutil.copy(Path(__file__).with_suffix(".sh"), guest)
        options: list[str | Path] = ["--copy", guest]
        if FILES in workloads:
            add_files(kernel, rows, Path(name), guest)
        if HACKBENCH in workloads:
            chrt = shutil.which("chrt") or sys.exit("bench: hackbench needs chrt, from util-linux")
            options += ["--program", folder_of("package-rt-tests") / "root/usr/bin/hackbench",
                        "--program", chrt]
        output = machines.script("vm", "--kernel", kernel, "--icount", "--cpus", "1", *options,
                                 "--append", append, "--params", params, *machines.FAIR_CPU,
                                 "--timeout", "3600",
                                 f"sleep 40; sh /end-to-end/end_to_end.sh {RUNS}", *items)
    runs = [line.split() for line in output.splitlines()]

    def median(*row: str) -> int:
        return statistics.median_low(int(run[2]) for run in runs if tuple(run[:2]) == row)

    return [{"variant": variant, "workload": workload,
             **results.compare(median("stock", workload), median(variant, workload))}
            for variant, names in rows.items() for workload in names]
