# SPDX-License-Identifier: GPL-2.0
"""The running module: reads its files, and sends it commands."""
import enum
import errno
import os
import re
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import TypeVar

from . import parse
from .model import FORMAT, VERSION, Cache, Owner, Snapshot
from .status import BadFile, BadRequest, NoSystem
from .text import name_of

T = TypeVar("T")

# Of a cache's numbers, these say what it is or holds now. Those that can be written are
# tunables, and all others count events, so that a new engine's counters need no change here.
FIGURES = frozenset("""
    aliases align cache_dma colours cpu_objects cpu_slabs destroy_by_rcu high_water hwcache_align
    limit object_size objects objects_partial objs_per_slab order pages partial peak_pages poison
    reclaim_account red_zone reserve sanity_checks slab_size slabs slabs_cpu_partial store_user
    total_objects usersize alien_objects batchcount high_mark off_slab shared_factor
    shared_objects""".split())
# Text, and SLAB's customary names for counters that all engines have.
PASSED_OVER = frozenset("""checks ctor engine fail fail_log fail_paths heap host live
    live_since_mark left map unreachable alloc_hit alloc_miss free_hit free_miss grown""".split())
BRIEF = ("objects", "object_size", "slab_size", "pages",
         "alloc_fastpath", "alloc_slowpath", "free_fastpath", "free_slowpath")
COUNTING = "sys/module/slub_alt/parameters/counting"


class Detail(enum.Flag):
    """What to read beyond each cache's totals."""
    BRIEF = 0
    NUMBERS = enum.auto()
    SLABS = enum.auto()
    STACKS = enum.auto()
    KERNEL = enum.auto()
    ERRORS = enum.auto()
    # Only which owners keep stacks. Those get empty lists, for read_groups() to fill.
    TRACKING = enum.auto()
    ALL = NUMBERS | SLABS | STACKS | KERNEL | ERRORS


def _read(path: str) -> bytes:
    """Nothing, if there is no such file."""
    try:
        with open(path, "rb", buffering=0) as file:
            return file.read()
    except FileNotFoundError:
        return b""


def _text(path: str) -> str:
    return name_of(_read(path).rstrip(b"\n"))


def _parsed(parser: Callable[[bytes], T], path: str) -> T:
    with open(path, "rb", buffering=0) as file:
        data = file.read()
    try:
        return parser(data)
    except (ValueError, KeyError) as error:
        raise NoSystem(f"cannot understand {path} ({error}); "
                       "are the module and slub-alt from the same release?") from None


def _numbers(folder: str, names: Iterable[str]) -> dict[str, int]:
    """Of the files that exist and start with a number. There are thousands: no file objects."""
    numbers = {}
    for name in names:
        # A kernel that is locked down opens no file that can be written, such as a tunable.
        with suppress(FileNotFoundError, PermissionError):
            file = os.open(f"{folder}/{name}", os.O_RDONLY)
            try:
                words = os.read(file, 64).split()
            finally:
                os.close(file)
            if words and words[0].isdigit():
                numbers[name] = int(words[0])
    return numbers


def _number_files(folder: str) -> list[str]:
    return sorted(set(os.listdir(folder)) - PASSED_OVER)


class System:
    """The module whose /sys and /proc are under @root."""

    def __init__(self, root: str = "/") -> None:
        if not os.path.isdir(root):
            raise BadFile(f"--root: {root} is not a folder")
        self.root = root
        # Only what copy-state made has this file.
        self.is_copy = os.path.exists(self._path("page_size"))
        self.page_size = (_parsed(int, self._path("page_size")) if self.is_copy
                          else os.sysconf("SC_PAGE_SIZE"))
        self.folder = self._find_folder()
        self._writable: dict[str, bool] = {}

    def _path(self, name: str) -> str:
        return os.path.join(self.root, name.lstrip("/"))

    def _find_folder(self) -> str:
        mounts = [os.fsdecode(re.sub(rb"\\([0-7]{3})", lambda code: bytes([int(code[1], 8)]), path))
                  for path in re.findall(rb"^\S+ (\S+) debugfs ", _read(self._path("proc/mounts")),
                                         re.M)]
        denied = False
        for mount in (*mounts, "sys/kernel/debug"):
            try:
                with open(self._path(f"{mount}/slub_alt/error_count")):
                    return self._path(f"{mount}/slub_alt")
            except PermissionError:
                denied = True
            except (FileNotFoundError, NotADirectoryError):
                pass
        raise NoSystem(self._what_is_missing(bool(mounts), denied))

    def _what_is_missing(self, mounted: bool, denied: bool) -> str:
        if not os.path.isdir(self._path("sys/module/slub_alt")):
            return ("the slub_alt module is not loaded: load it with 'modprobe slub_alt', "
                    "boot a VM that has it with 'make run', or name a snapshot")
        if not mounted:
            return "debugfs is not mounted: run 'mount -t debugfs none /sys/kernel/debug' as root"
        if denied:
            return "only root may read slub_alt's files in debugfs: use sudo"
        return "debugfs has no slub_alt folder; was the kernel booted with debugfs=off?"

    def _owner(self, folder: str, figures: dict[str, int], detail: Detail) -> Owner:
        owner = Owner(name=name_of(os.path.basename(folder)), checks="", figures=figures,
                      live=None, live_since_mark=None)
        if detail & (Detail.NUMBERS | Detail.STACKS):
            owner["checks"] = _text(f"{folder}/checks")
        if Detail.STACKS in detail and os.path.exists(f"{folder}/live"):
            owner["live"] = _parsed(parse.groups, f"{folder}/live")
            owner["live_since_mark"] = _parsed(parse.groups, f"{folder}/live_since_mark")
        elif Detail.TRACKING in detail and os.path.exists(f"{folder}/live"):
            owner["live"], owner["live_since_mark"] = [], []
        return owner

    def read_groups(self, owners: dict[str, Owner], file: str = "live") -> None:
        """Sets the live groups of each cache or @heap to those in that file of its folder."""
        for name, owner in owners.items():
            path = (f"{self.folder}/heaps/{name[1:]}/{file}" if name.startswith("@") else
                    f"{self.folder}/caches/{self.raw_name(name)}/{file}")
            try:
                owner["live"] = _parsed(parse.groups, path)
            except OSError as error:
                # A cache may have been destroyed meanwhile.
                if name.startswith("@") or error.errno not in (errno.ENOENT, errno.EIO):
                    raise NoSystem(f"cannot read {path}: {error.strerror}") from None

    def left(self, heap: str) -> dict[str, int]:
        """How many calls of an adopted heap stayed with the kernel, for each reason."""
        rows = map(str.split, _read(f"{self.folder}/heaps/{heap}/left").decode().splitlines())
        return {row[0]: int(row[1]) for row in rows if len(row) == 2 and row[1].isdigit()}

    def _heap(self, name: str, detail: Detail) -> Owner:
        folder = f"{self.folder}/heaps/{name}"
        return self._owner(folder, _numbers(folder, _number_files(folder)), detail)

    def _is_tunable(self, folder: str, name: str) -> bool:
        if name not in self._writable:
            self._writable[name] = name not in BRIEF and bool(
                os.stat(f"{folder}/{name}").st_mode & 0o200)
        return self._writable[name]

    def cache(self, name: str, detail: Detail) -> Cache:
        folder = f"{self.folder}/caches/{name}"
        numbers = _numbers(folder, _number_files(folder) if Detail.NUMBERS in detail else BRIEF)
        figures = {key: numbers.pop(key) for key in sorted(FIGURES & numbers.keys())}
        tunables = {key: numbers.pop(key) for key in list(numbers) if self._is_tunable(folder, key)}
        slabs, holdings = (_parsed(parse.slab_map, f"{folder}/map") if Detail.SLABS in detail
                           else ([], []))
        owner = self._owner(folder, figures, detail)
        heap, host = _text(f"{folder}/heap"), _text(f"{folder}/host")
        # Last, and it must exist: all that went before was then read from a living cache.
        engine = _parsed(lambda data: name_of(data.strip()), f"{folder}/engine")
        return Cache(name=owner["name"], checks=owner["checks"], figures=figures,
                     live=owner["live"], live_since_mark=owner["live_since_mark"], aliases=[],
                     heap=heap, host=host, engine=engine, tunables=tunables, counters=numbers,
                     slabs=slabs, holdings=holdings)

    def _caches(self, detail: Detail) -> list[Cache]:
        caches: dict[str, Cache] = {}
        with os.scandir(f"{self.folder}/caches") as listing:
            entries = sorted(listing, key=lambda entry: (entry.is_symlink(), entry.name))
        for entry in entries:
            try:
                if not entry.is_symlink():
                    caches[entry.name] = self.cache(entry.name, detail)
                elif target := caches.get(os.readlink(entry.path)):
                    target["aliases"].append(name_of(entry.name))
            except OSError as error:
                # It was destroyed meanwhile; a file that was open by then gives EIO.
                if error.errno not in (errno.ENOENT, errno.EIO):
                    raise
        return list(caches.values())

    def read(self, detail: Detail) -> Snapshot:
        """Caches are read one after another, so the whole is exact only while all are idle."""
        try:
            uptime = float((_read(self._path("proc/uptime")) or b"0").split()[0])
            return Snapshot(
                format=FORMAT, version=VERSION,
                time=time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime()),
                uptime_ms=round(uptime * 1000),
                kernel=_text(self._path("proc/sys/kernel/osrelease")),
                boot_id=_text(self._path("proc/sys/kernel/random/boot_id")),
                page_size=self.page_size, counting=self.is_counting(),
                caches=self._caches(detail),
                heaps=[self._heap(name, detail)
                       for name in sorted(os.listdir(f"{self.folder}/heaps"))],
                errors=parse.errors(_read(f"{self.folder}/errors"))
                if Detail.ERRORS in detail else [],
                error_count=_parsed(int, f"{self.folder}/error_count"),
                kernel_caches=parse.slabinfo(_read(self._path("proc/slabinfo")))
                if Detail.KERNEL in detail else [], lines={})
        except OSError as error:
            # Says so if the module was unloaded meanwhile.
            self._find_folder()
            raise NoSystem(f"cannot read {error.filename or self.folder}: {error.strerror}")

    def command(self, line: str) -> None:
        if self.is_copy:
            raise BadRequest(f"that needs the running module, and {self.root} is a copy")
        try:
            with open(f"{self.folder}/control", "r+b", buffering=0) as control:
                try:
                    control.write(os.fsencode(line) + b"\n")
                except OSError as error:
                    reason = _text(f"{self.folder}/last_error") or error.strerror
                    raise BadRequest(f"the module refused '{line}': {reason}") from None
        except OSError as error:
            cause = ("the kernel is locked down (Secure Boot?), and takes no commands"
                     if error.errno == errno.EPERM else error.strerror)
            raise NoSystem(f"cannot write to {error.filename}: {cause}") from None

    def raw_name(self, name: str) -> str:
        """What control calls the cache that is shown as @name."""
        return next((raw for raw in os.listdir(f"{self.folder}/caches") if name_of(raw) == name),
                    name)

    def _write(self, path: str, value: int) -> None:
        try:
            with open(path, "r+b", buffering=0) as file:
                file.write(b"%d\n" % value)
        except OSError as error:
            raise NoSystem(f"cannot write {value} to {path}: {error.strerror}") from None

    def tune(self, cache: str, tunable: str, value: int) -> None:
        self._write(f"{self.folder}/caches/{cache}/{tunable}", value)

    def is_counting(self) -> bool:
        return _read(self._path(COUNTING))[:1] in (b"Y", b"1")

    @contextmanager
    def counting(self) -> Iterator[None]:
        """Has fast-path hits counted for a while."""
        if self.is_counting() or self.is_copy:
            yield
            return
        try:
            self._write(self._path(COUNTING), 1)
            yield
        finally:
            # The module may be gone.
            with suppress(NoSystem):
                self._write(self._path(COUNTING), 0)
