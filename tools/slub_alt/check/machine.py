# SPDX-License-Identifier: GPL-2.0
"""Boots a guest through scripts/vm, and has guest.sh make some runs in it."""
import os
import re
import shlex
import shutil
import signal
import subprocess
import time
from argparse import Namespace, _ActionsContainer
from collections.abc import Callable, Sequence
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
# The script must not be able to quieten the log, and a stalled CPU should end the guest.
KERNEL_ARGUMENTS = ("printk.devkmsg=on ignore_loglevel log_buf_len=4M softlockup_panic=1 "
                    "sysctl.kernel.panic_on_rcu_stall=1")
VM_OPTIONS = {
    "kernel": ("NAME", f"a kernel of scripts/kernel (default: {DEFAULT_KERNEL})"),
    "kdir": ("DIR", "the headers or build tree of your own kernel"),
    "image": ("FILE", "the image of your own kernel"),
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


def guest_script(data: bytes, programs: list[str]) -> bytes:
    """The guest's shell is busybox's, unless the user has brought bash."""
    if data.startswith(b"\x7fELF"):
        return data
    text = decode(data)
    shell = "/usr/bin/bash" if any(Path(name).name == "bash" for name in programs) else "/bin/sh"
    text = re.sub(r"\A#! *\S*/(env +(-S +)?)?(ba|da|a)?sh\b", "#!" + shell, text)
    if not text.startswith("#!"):
        text = f"#!{shell}\n{text}"
    return text.encode(errors="surrogateescape")


class Machine:
    """@modules are all the files for the guest's /modules, and @heaps the ones to check.

    Before the first run, the guest loads the @needed modules and gives slub_alt the @commands.
    """

    def __init__(self, args: Namespace, script: Path, work: Path, modules: list[Path],
                 heaps: list[str], needed: Sequence[str] = (),
                 commands: Sequence[str] = ()) -> None:
        self.args, self.work, self.heaps = args, work / "guest", heaps
        self.files = self.work / "check"
        self.files.mkdir(parents=True)
        (self.work / "modules").mkdir()
        for file in modules:
            shutil.copyfile(file, self.work / "modules" / file.name)
        for name in ("guest.sh", "unload.sh"):
            shutil.copyfile(Path(__file__).with_name(name), self.files / name)
        (self.files / "script").write_bytes(guest_script(script.read_bytes(), args.program))
        (self.files / "script").chmod(0o755)
        (self.files / "needed").write_text("".join(name + "\n" for name in needed))
        (self.files / "commands").write_text("".join(line + "\n" for line in commands))
        if args.log:
            args.log.write_text("")

    def _allocator(self) -> Path | None:
        """Building slub_alt once saves scripts/vm from running make before each boot."""
        if vars(self.args)["with"]:
            return None
        kernel = os.path.abspath(self.args.kdir) if self.args.kdir else self.args.kernel
        return scripts.ask("build", kernel or DEFAULT_KERNEL, *self._compiler()) / \
            "module/slub_alt.ko"

    def _compiler(self) -> list[str]:
        kernel = None if self.args.kdir else self.args.kernel or DEFAULT_KERNEL
        return toolchain.for_slub_alt(symvers.kdir_of(kernel, Path(self.args.kdir or "")),
                                      self.args.var)

    def _options(self) -> list[str]:
        given: dict[str, Any] = vars(self.args) | {
            "cpus": self.args.cpus or "2",
            "module": self.args.module or self._allocator(),
            "copy": [*self.args.copy, self.files, self.work / "modules"],
            # QEMU then keeps what the guest writes to a disk in a file that it throws away.
            "qemu": [*self.args.qemu, *["-snapshot"] * bool(self.args.disk)],
            "append": [" ".join([KERNEL_ARGUMENTS, *self.args.append])]}
        pairs = [(name, given[name]) for name in VM_OPTIONS if given[name]]
        pairs += [(name, value) for name in VM_LISTS for value in given[name]]
        pairs += [("var", item) for item in self._compiler()]
        return [word for name, value in pairs for word in ("--" + name, str(value))]

    def _watch(self, vm: subprocess.Popen[bytes], log: Path, spoils: Callable[[str], bool],
               on_run: Callable[[int], None]) -> bool:
        """Returns when the guest is done, with False if it fell silent instead."""
        deadline, rest, running, spoiled = None, b"", False, False
        with log.open("rb") as file:
            while vm.poll() is None:
                time.sleep(0.1)
                *new, rest = (rest + file.read()).split(b"\n")
                for line in (runs.message(raw.decode(errors="replace")) for raw in new):
                    deadline = deadline or time.monotonic() + BOOT_SECONDS
                    if not line.startswith(runs.PREFIX_OF_GUEST):
                        spoiled |= running and spoils(line)
                        continue
                    deadline = time.monotonic() + self.args.timeout + GRACE_SECONDS
                    key, _, value = line.removeprefix(runs.PREFIX_OF_GUEST).partition(" ")
                    if key == "stop" or key == "end" and spoiled:
                        return True
                    if key == "run":
                        running = True
                        on_run(int(value))
                if deadline and time.monotonic() > deadline:
                    return False
        return True

    def boot(self, plan: list[str], spoils: Callable[[str], bool] = lambda _: False,
             on_run: Callable[[int], None] = lambda _: None) -> list[Run]:
        """Makes the runs of @plan, or at least the first. Its lines are for guest.sh.

        A run is the last if the kernel logs a line in it that @spoils the guest.
        """
        args, log, output = self.args, self.work / "log", self.work / "output"
        (self.files / "plan").write_text("".join(line + "\n" for line in plan))
        log.write_text("")
        command = ["sh", "/check/guest.sh", args.checks, str(args.timeout), *self.heaps]
        limit = BOOT_SECONDS + 2 * len(plan) * (args.timeout + GRACE_SECONDS)
        with output.open("wb") as file, subprocess.Popen(
                [TOP / "scripts/vm", *self._options(), "--log", log, "--timeout", str(limit),
                 shlex.join(command)], stdin=subprocess.DEVNULL, stdout=file,
                stderr=subprocess.STDOUT, preexec_fn=os.setpgrp) as vm:
            try:
                answered = self._watch(vm, log, spoils, on_run)
            finally:
                with suppress(ProcessLookupError):
                    os.killpg(vm.pid, signal.SIGTERM)
        text = log.read_bytes().decode(errors="replace")
        if args.log:
            with args.log.open("a") as kept:
                kept.write(text)

        if not (made := runs.of_boot(text, spoils, answered)):
            raise Refusal("the guest did not start:\n" +
                          output.read_text(errors="replace").rstrip())
        return made
