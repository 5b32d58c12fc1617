# SPDX-License-Identifier: GPL-2.0
"""Boots a guest through scripts/vm, and has guest.sh make some runs in it."""
import math
import os
import re
import shlex
import shutil
import signal
import subprocess
import tempfile
import time
from argparse import Namespace, _ActionsContainer
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from .. import TOP, Refusal, scripts
from ..redirect import symvers, toolchain
from ..vm.scripts import plain
from . import runs
from .runs import Run

DEFAULT_KERNEL = "debian-6.12"
# How long a guest may be silent: while it boots, and beyond the time that a script has.
BOOT_SECONDS = 300
GRACE_SECONDS = 40
# The time that a script has if gdb may stop it.
PAUSED_SECONDS = 14400
# This path leads to it from inside --root too.
BUSYBOX = "/proc/1/root/bin/busybox"
# In the folder of --out.
OUTPUT_FILE = "script-output"
# The script must not be able to quieten the log, and a stalled CPU should end the guest.
KERNEL_ARGUMENTS = ("printk.devkmsg=on ignore_loglevel log_buf_len=4M softlockup_panic=1 "
                    "sysctl.kernel.panic_on_rcu_stall=1")
VM_OPTIONS = {
    "kdir": ("DIR", "the headers or build tree of your own kernel"),
    "image": ("FILE", "the image of your own kernel"),
    "root": ("DIR", "a whole system for the guest, such as /; it is not changed"),
    "cpus": ("N", "default: 2"),
    "memory": ("MIB", "default: 1024"),
    "params": ("TEXT", "parameters for slub_alt.ko"),
    "module": ("FILE", "load this build of slub_alt.ko"),
    "modules": ("FOLDER", "your own kernel's modules, for modprobe"),
    "cpu": ("MODEL", "the CPU that QEMU emulates"),
}
VM_LISTS = {
    "copy": ("PATH", "a file or folder for the guest's /"),
    "program": ("FILE", "a program of the host, with its libraries, for the guest's /usr/bin"),
    "disk": ("FILE", "a disk image, as /dev/vda and so on; the file is not changed"),
    "device": ("SPEC", "a device for QEMU to emulate"),
    "qemu": ("ARG", "one more argument for QEMU"),
    "append": ("TEXT", "more for the kernel's command line"),
    "with": ("FOLDER", "also build the modules in this folder, without redirecting them"),
}


def add_options(group: _ActionsContainer) -> None:
    for name, (value, text) in VM_OPTIONS.items():
        group.add_argument("--" + name, metavar=value, help=text)
    for name, (value, text) in VM_LISTS.items():
        group.add_argument("--" + name, metavar=value, help=text, action="append", default=[])


def decode(data: bytes) -> str:
    """A user's text file, however their editor saved it."""
    return plain(data).decode(errors="surrogateescape")


def guest_script(data: bytes, args: Namespace) -> bytes:
    """The guest's shell is busybox's, unless the user has brought bash or a whole system."""
    if data.startswith(b"\x7fELF"):
        return data
    text = decode(data)
    shell = "/bin/sh"
    if not args.root:
        if any(Path(name).name == "bash" for name in args.program):
            shell = "/usr/bin/bash"
        text = re.sub(r"\A#! *\S*/(env +(-S +)?)?(ba|da|a)?sh\b", "#!" + shell, text)
    if not text.startswith("#!"):
        text = f"#!{shell}\n{text}"
    return text.encode(errors="surrogateescape")


class Stopped(Exception):
    """The time that a guest was given is over."""


class Machine:
    """@modules are all the files for the guest's /modules, and @heaps the ones to check.

    Before the first run, the guest loads the @needed modules and gives slub_alt the @commands.
    Several threads may each boot a guest at once.
    """

    def __init__(self, args: Namespace, work: Path, modules: list[Path], heaps: list[str],
                 needed: Sequence[str], commands: Sequence[str]) -> None:
        self.args, self.work, self.heaps = args, work / "guest", heaps
        # When the monotonic clock gets here, each guest is ended, and boot() raises Stopped.
        self.stop_at = math.inf
        files = self.work / "check"
        files.mkdir(parents=True)
        (self.work / "modules").mkdir()
        for file in modules:
            shutil.copyfile(file, self.work / "modules" / file.name)
        for name in ("guest.sh", "unload.sh"):
            shutil.copyfile(Path(__file__).with_name(name), files / name)
        texts = {"script": f"modprobe -a {shlex.join(heaps)}\n".encode()}
        texts |= {name: file.read_bytes() for name, file in (
            ("script", args.run), ("setup", args.setup), ("cleanup", args.cleanup)) if file}
        for name, text in texts.items():
            (files / name).write_bytes(guest_script(text, args))
            (files / name).chmod(0o755)
        (files / "needed").write_text("".join(name + "\n" for name in needed))
        (files / "commands").write_text("".join(line + "\n" for line in commands))

    def _options(self) -> list[str]:
        args = self.args
        kernel = None if args.kdir else args.kernel or DEFAULT_KERNEL
        tools = toolchain.for_slub_alt(symvers.kdir_of(kernel, Path(args.kdir or "")), args.var)
        module = args.module
        # Building slub_alt once saves scripts/vm from running make before each boot.
        if not module and not vars(args)["with"]:
            built = scripts.ask("build", kernel or os.path.abspath(args.kdir), *tools)
            module = built / "module/slub_alt.ko"
        given: dict[str, Any] = vars(args) | {
            "cpus": args.cpus or "2", "module": module, "var": tools,
            "copy": [*args.copy, self.work / "check", self.work / "modules"],
            # QEMU then keeps what the guest writes to a disk in a file that it throws away.
            "qemu": [*args.qemu, *["-snapshot"] * bool(args.disk)],
            "append": [" ".join([KERNEL_ARGUMENTS, *args.append])]}
        pairs = [(name, given[name]) for name in ("kernel", *VM_OPTIONS) if given[name]]
        pairs += [(name, value) for name in (*VM_LISTS, "var") for value in given[name]]
        return [word for name, value in pairs for word in ("--" + name, str(value))]

    def _command(self, folder: Path, plan: list[str], mode: str, seconds: int,
                 *options: str | Path) -> list[str | Path]:
        """The call of scripts/vm. guest.sh explains the rest, and @folder is for this boot."""
        (folder / "check").mkdir()
        (folder / "check/plan").write_text("".join(line + "\n" for line in plan))
        return [TOP / "scripts/vm", *self._options(), "--copy", folder / "check", *options,
                shlex.join([BUSYBOX, "sh", "/check/guest.sh", mode, self.args.checks, str(seconds),
                            *self.heaps])]

    def _follow(self, vm: subprocess.Popen[bytes], log: Path) -> Iterator[str]:
        """The lines of the kernel's log, as they come. If the guest falls silent, it says that."""
        deadline, rest, is_running = math.inf, b"", True
        with log.open("rb") as file:
            while is_running:
                time.sleep(0.1)
                is_running = vm.poll() is None
                *new, rest = (rest + file.read()).split(b"\n")
                for line in (raw.decode(errors="replace") for raw in new):
                    if runs.PREFIX_OF_GUEST in line:
                        deadline = time.monotonic() + self.args.timeout + GRACE_SECONDS
                    elif deadline == math.inf:
                        deadline = time.monotonic() + BOOT_SECONDS
                    if line.rstrip().endswith(runs.PREFIX_OF_GUEST + "stop") and self._keeps_output:
                        # It has yet to hand over the last of its output, and its files.
                        with suppress(subprocess.TimeoutExpired):
                            vm.wait(GRACE_SECONDS / 2)
                    yield line
                if time.monotonic() > self.stop_at:
                    raise Stopped
                # The caller may have taken long over these lines, so only silence counts.
                if not new and time.monotonic() > deadline:
                    yield runs.PREFIX_OF_GUEST + "silent"
                    return

    @property
    def _keeps_output(self) -> bool:
        return bool(self.args.log or self.args.out)

    def _keep(self, log: Path, output: Path) -> None:
        """Adds a guest's logs to the user's files."""
        _, first, rest = output.read_bytes().partition(b"== ")
        kept = [(self.args.log, log.read_bytes() + first + rest),
                (self.args.out and self.args.out / OUTPUT_FILE, first + rest)]
        for path, data in kept:
            if path:
                with path.open("ab", buffering=0) as file:
                    file.write(data)

    def boot(self, plan: list[str], spoils: Callable[[str], bool] = lambda _: False,
             wants_files: bool = False) -> Generator[Run, None, None]:
        """Makes the runs of @plan, or at least the first. Its lines are for guest.sh.

        A run is the last if the kernel logs a line in it that @spoils the guest.
        """
        args = self.args
        limit = BOOT_SECONDS + (3 * len(plan) + 1) * (args.timeout + GRACE_SECONDS)
        with tempfile.TemporaryDirectory(dir=self.work) as folder:
            log, output, started = Path(folder, "log"), Path(folder, "output"), False
            log.touch()
            command = self._command(
                Path(folder), plan, "show" if self._keeps_output else "quiet", args.timeout,
                "--log", log, "--timeout", str(limit),
                *["--out", args.out] * bool(wants_files and args.out))
            with output.open("wb") as file, subprocess.Popen(
                    command, stdin=subprocess.DEVNULL, stdout=file, stderr=subprocess.STDOUT,
                    start_new_session=True) as vm:
                try:
                    for run in runs.of_boot(self._follow(vm, log), spoils):
                        started = True
                        yield run
                finally:
                    with suppress(ProcessLookupError):
                        os.killpg(vm.pid, signal.SIGTERM)
                    self._keep(log, output)
            if not started:
                raise Refusal("the guest did not start:\n" +
                              output.read_text(errors="replace").rstrip())

    def visit(self, line: str) -> None:
        """Makes one run on the user's terminal, with --shell or --gdb, and cleans nothing up."""
        args = self.args
        options = [*["--shell"] * args.shell, *["--gdb", args.gdb] * bool(args.gdb),
                   *["--out", args.out] * bool(args.out)]
        with tempfile.TemporaryDirectory(dir=self.work) as folder:
            subprocess.run(self._command(Path(folder), [line], "stay",
                                         PAUSED_SECONDS if args.gdb else args.timeout, *options))
