# SPDX-License-Identifier: GPL-2.0
"""Takes a plan to where it runs: into a VM, or into a folder for another machine."""
import gzip
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

SCRIPTS = Path(__file__).resolve().parents[3] / "scripts"
# Keeps scripts/vm from hiding cmpxchg16b from the kernel, which would slow its allocator down.
FAIR_CPU = ("--cpu", "+cx16")


def script(name: str, *args: str | Path) -> str:
    """The output of another script, which says for itself why it fails."""
    done = subprocess.run([SCRIPTS / name, *args], stdout=subprocess.PIPE, text=True, check=False)
    if done.returncode:
        last = done.stdout.splitlines()[-1:] if name in ("vm", "uml") else []
        sys.exit("\n".join([*last, "bench: the benchmark did not run"]))
    return done.stdout


def pack(folder: Path, plan: list[str], traces: list[Path]) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "plan").write_text("".join(f"{line}\n" for line in plan))
    shutil.copy(Path(__file__).with_name("run.sh"), folder)
    for index, trace in enumerate(traces):
        data = trace.read_bytes()
        (folder / f"{index}.trace").write_bytes(
            gzip.decompress(data) if data.startswith(b"\x1f\x8b") else data)


def redirect(kernel: str, source: Path, out: Path, *arguments: str) -> None:
    """Builds @source onto a heap. @kernel is a name of scripts/kernel, or a path."""
    script("redirect", "--kdir" if "/" in kernel else "--kernel", kernel, "--out", out, source,
           *arguments)


def add_modules(folder: Path, kernel: str, plan: list[str]) -> None:
    """Builds the modules that @plan needs into @folder."""
    built = Path(script("build", kernel, "bench").rstrip("\n"))
    for module in built / "module/slub_alt.ko", *built.glob("bench/*.ko"):
        shutil.copy(module, folder)
    # A redirected build brings slub_alt's symbols itself, and takes none twice.
    harness = [entry for entry in (built / "Module.symvers").open() if "slub_alt_bench\t" in entry]
    for line, out in ("redirect", ""), ("redirect fast", "fast"):
        if line in plan:
            options = [f"--{out}"] if out else []
            (symbols := folder / "harness.symvers").write_text("".join(harness))
            redirect(kernel, SCRIPTS.parent / "bench/redirected", folder / out, *options,
                     f"KBUILD_EXTRA_SYMBOLS={symbols}", *["ARCH=um"] * kernel.startswith("uml"))


def bundle(folder: Path, plan: list[str], traces: list[Path], kernel: str) -> None:
    pack(folder, plan, traces)
    add_modules(folder, kernel, plan)


def boot(plan: list[str], traces: list[Path], kernel: str, options: list[str]) -> str:
    """Runs the plan in a VM with these options of scripts/vm."""
    with tempfile.TemporaryDirectory() as work:
        folder = Path(work, "bench")
        bundle(folder, plan, traces, kernel)
        # Under -icount the work that follows a boot would be counted, and waiting is nearly free.
        return script("vm", "--kernel", kernel, "--module", folder / "slub_alt.ko",
                      "--copy", folder, "--memory", "4096", "--timeout", "7200", *options,
                      *FAIR_CPU * (not kernel.startswith("arm64")),
                      f"rmmod slub_alt; sleep {40 if '--icount' in options else 2}; "
                      "sh /bench/run.sh")
