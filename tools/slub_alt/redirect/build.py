# SPDX-License-Identifier: GPL-2.0
"""Builds a driver in the way that its author does, with redirect/inject.mk in every make."""
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from .. import TOP, Refusal, elf
from ..symbols import EQUALS_SIGN
from . import dkms, hostpaths, sites, symvers, toolchain, tree

PROGRESS_SECONDS = 15
# The ways to build, by the words that messages use for them.
COMMAND, DKMS, MAKEFILE, KBUILD = "the build command", "dkms.conf", "its Makefile", "kbuild"


@dataclass
class Request:
    source: Path
    out: Path
    kdir: Path
    # The name that scripts/kernel has for @kdir, if it has one.
    kernel: str | None = None
    command: str | None = None
    variables: list[str] = field(default_factory=list)
    only: list[str] = field(default_factory=list)
    choices: sites.Choices = field(default_factory=sites.Choices)
    check_accesses: bool = False


def ways_to_build(request: Request) -> list[str]:
    """Those that the source allows, with the author's own first."""
    source = request.source
    if request.command and source.is_dir():
        return [COMMAND]
    ways = [KBUILD] if tree.makefiles(source) else []
    if request.only:
        return ways
    texts = [file.read_text("latin-1") for name in ("GNUmakefile", "makefile", "Makefile")
             if (file := source / name).is_file()]
    # A makefile that is only for kbuild never runs make itself.
    if any(re.search(r"^(\t|[^#\n]*[;=]).*(\bmake\b|\$[({]MAKE[)}])", text, re.M) or
           not re.search(r"\bobj-", text) for text in texts) or \
            not texts and os.access(source / "configure", os.X_OK):
        ways.insert(0, MAKEFILE)
    return [DKMS] * (source / "dkms.conf").is_file() + ways


def kernel_tree_of(source: Path) -> Path | None:
    """The kernel's source, if @source is a folder in one."""
    return next((folder for folder in source.parents
                 if (folder / "include/trace/define_trace.h").is_file()), None)


def compiler_options(places: dict[Path, Path], source: Path) -> str:
    """The text of a file of options, which spares them make's and the shell's quoting."""
    options = [f"-ffile-prefix-map={place}={str(folder).rstrip('/').replace('=', EQUALS_SIGN)}"
               for folder, place in places.items()]
    # Inside a kernel's source, trace headers are named from include/trace.
    if top := kernel_tree_of(source):
        options.append(f"-idirafter{places[top]}/include/trace")
    return "".join(re.sub(r"(\W)", r"\\\1", option) + "\n" for option in options)


class Attempt:
    """One way to build, tried in a fresh copy of the source under @work."""

    def __init__(self, request: Request, work: Path, symbols: Path) -> None:
        self.request, self.work = request, work
        self.places = tree.mirror(request.source, work / "root", [request.out.resolve(), work])
        self.folder = self.places[request.source]
        self.installed_names: dict[str, str] = {}
        release = symvers.release_of(request.kdir)
        (work / "slub_alt").symlink_to(TOP)
        (work / "options").write_bytes(os.fsencode(compiler_options(self.places, request.source)))
        (work / "records").touch()
        shutil.copy(symbols, work / "slub_alt.symvers")
        hostpaths.prepare(work, request.kdir, release)
        # In MAKEFLAGS, variables reach each make as if they were on its command line.
        variables = [re.sub(r"([\s\\])", r"\\\1", item).replace("$", "$$")
                     for item in toolchain.variables(request.kdir, request.variables, work)]
        self.environment = {name: value for name, value in os.environ.items()
                            if name not in ("MAKELEVEL", "MFLAGS", "KBUILD_EXTMOD")} | {
            "MAKEFILES": f"{work}/slub_alt/redirect/inject.mk",
            "MAKEFLAGS": " ".join(["--", *variables]) if variables else "",
            "PATH": f"{work}/bin:{os.environ.get('PATH', os.defpath)}",
            "PWD": str(self.folder), "KDIR": str(request.kdir), "KVER": release,
            "ALT_WORK": str(work), "ALT_RELEASE": release, "ALT_REDIRECTED": "1",
            "ALT_JOBS": str(len(os.sched_getaffinity(0))), "CCACHE_DISABLE": "1"}

    def commands(self, way: str) -> list[str]:
        request = self.request
        if way == KBUILD:
            if top := kernel_tree_of(request.source):
                hostpaths.move_srctree(self.folder, self.places[top])
            if request.only:
                with open(tree.makefiles(self.folder)[0], "a") as file:
                    file.write("\n\nobj-y :=\nobj-m := "
                               f"{' '.join(name + '.o' for name in request.only)}\n")
            return [shlex.join(["make", "-C", str(request.kdir), f"M={self.folder}", "modules"])]
        hostpaths.move_in_scripts([self.folder], self.work)
        if way == DKMS:
            recipe = dkms.read(self.folder, self.work, request.kdir, self.environment)
            self.installed_names = recipe.modules
            return recipe.commands
        if request.command:
            return [os.fsdecode(hostpaths.moved(os.fsencode(request.command), self.work))]
        return ["make"] if any(self.folder.glob("*[Mm]akefile")) else ["./configure", "make"]

    def shown(self, text: str) -> str:
        """With the paths of the user's own files, in place of those of the copy."""
        for folder, place in reversed(self.places.items()):
            text = text.replace(f"{place}/", os.path.join(folder, ""))
        return text

    def run(self, command: str) -> Iterator[str]:
        """Yields the lines of its output, and shows progress."""
        compiled, last_shown = 0, time.monotonic()
        with subprocess.Popen(["bash", "-c", command], cwd=self.folder, env=self.environment,
                              stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
                              stderr=subprocess.STDOUT, text=True, errors="replace") as process:
            for line in process.stdout or ():
                compiled += "CC [M]" in line
                if time.monotonic() - last_shown > PROGRESS_SECONDS:
                    last_shown = time.monotonic()
                    print(f"Still building. Files compiled: {compiled}", file=sys.stderr)
                yield self.shown(line)
        if process.returncode:
            raise Refusal(f"the build ended with status {process.returncode}")

    def find_module(self, entry: Path) -> Path | None:
        """A makefile may have moved or renamed it, or deleted it after a configure test."""
        if entry.with_suffix(".ko").is_file():
            return entry.with_suffix(".ko")
        return next((file for file in sorted(self.folder.rglob("*.ko"))
                     if elf.modinfo(file).get("name") == entry.stem.replace("-", "_")), None)

    def modules(self) -> dict[str, sites.Module]:
        """What the kbuild runs made, by name. It also takes up the choices in their makefiles."""
        found, choices = {}, self.request.choices
        for record in (self.work / "records").read_text().splitlines():
            cwd, entries, caches_only, exclude = record.split("\t")
            choices.caches_only |= caches_only not in ("", "0")
            choices.exclude += exclude.split()
            for entry in (Path(cwd, name) for name in entries.split()):
                if file := self.find_module(entry):
                    found[entry.stem] = sites.Module(entry.stem, file,
                                                     sites.parts_of(entry, Path(cwd)))
        if not found:
            raise Refusal("the makefile names no module; source from a kernel's tree may need "
                          "its option, such as CONFIG_EXT2_FS=m")
        made = {*found, *(file.stem for file in self.folder.rglob("*.ko"))}
        if missing := set(self.installed_names) - made:
            raise Refusal(f"it did not make {min(missing)}.ko")
        return found

    def deliver(self, modules: dict[str, sites.Module]) -> list[Path]:
        request = self.request
        for line in sites.place(list(modules.values()), request.choices, str(request.source)):
            print(line, flush=True)
        request.out.mkdir(parents=True, exist_ok=True)
        files = [Path(shutil.copyfile(
            module.file, request.out / f"{Path(self.installed_names.get(name, name)).name}.ko"))
            for name, module in modules.items()]
        # For modules that use these. A folder with a build of its own keeps its file.
        if not tree.makefiles(request.out):
            lines = {line for file in self.folder.rglob("Module.symvers")
                     for line in file.read_text().splitlines(keepends=True)
                     if Path(line.split("\t")[2]).name in modules}
            (request.out / "Module.symvers").write_text("".join(sorted(lines)))
        return files


def diagnostics(output: list[str]) -> str:
    """What the compiler and the other tools complained of, without make's chatter."""
    return "".join(line for line in output if re.search(
        r"(?i)\b(warning|error|note)\b ?:|^redirect:|^ +\d* \| |^In file included|: In function",
        line) and not re.search(r" -[DW]\w.* -o ", line))


def build(request: Request) -> list[Path]:
    """Returns the modules, which it leaves in request.out."""
    if odd := re.search(r"[\s:#$%'\"\\;&|<>()*?`]", str(request.kdir)):
        raise Refusal(f"the kernel's build cannot take {odd[0]!r} in the path {request.kdir}")
    if not (ways := ways_to_build(request)):
        raise Refusal(f"{request.source} is not a folder with a dkms.conf, a Kbuild or a Makefile")
    if request.check_accesses:
        request.variables.append("ALT_CHECK_ACCESSES=1")
    if "ALT_CHECK_ACCESSES=1" in request.variables and "KASAN" in toolchain.config_of(request.kdir):
        print("This kernel has KASAN, so slub_alt's access checks are left out.", file=sys.stderr)
    if request.kernel in ("arm64", "arm64-64k"):
        request.variables[:0] = ["ARCH=arm64", "CROSS_COMPILE=aarch64-linux-gnu-"]
    symbols = symvers.find(request.kdir, request.kernel, request.variables)
    scratch = os.path.realpath(tempfile.gettempdir())
    verbose = any(item.startswith("V=") for item in request.variables)
    failures: list[tuple[str, list[str]]] = []
    for way in ways:
        with tempfile.TemporaryDirectory(
                prefix="redirect.", dir="/tmp" if tree.ODD.search(scratch) else scratch) as work:
            attempt = Attempt(request, Path(work), symbols)
            output: list[str] = []
            try:
                for command in attempt.commands(way):
                    for line in attempt.run(command):
                        output.append(line)
                modules = attempt.modules()
            except Refusal as refusal:
                failures.append((f"by {way}: {refusal}", output))
                continue
            for failure, _ in failures:
                print(f"It was built by {way}, since it did not build {failure}.", file=sys.stderr)
            sys.stderr.write("".join(output) if verbose else diagnostics(output))
            return attempt.deliver(modules)
    sys.stderr.write(next(("".join(output) for _, output in failures if output), ""))
    raise Refusal("\n  ".join([f"{request.source} did not build", *(text for text, _ in failures)]))
