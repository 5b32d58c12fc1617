# SPDX-License-Identifier: GPL-2.0
"""The gdb helpers, on a guest of "make run GDB=", against the module's own account."""
import re
import subprocess
import tempfile
import time
from pathlib import Path
from types import SimpleNamespace

import pytest
from common import KERNEL, TOP

# After the shrink, cpu 1 frees more than its front holds. That gives it a freelist that is
# long enough to be damaged.
COMMANDS = ("create demo 200", "alloc demo 900 cpu=0", "free demo 450 cpu=0 order=random",
            "shrink demo", "alloc demo 1 cpu=0", "free demo 51 cpu=1", "alloc demo 300 cpu=3",
            "create tracked 96 checks=FZPUQ",
            "alloc tracked 1 cpu=1", "free tracked 1 cpu=1", "alloc tracked 1 cpu=1",
            "create arrays 200 engine=slab flags=no_reap", "alloc arrays 900 cpu=0",
            "free arrays 800 cpu=0", "free arrays 3 cpu=2", "create bits 24 engine=slob checks=H",
            "alloc bits 50", "free bits 20 order=random", "create tenant 40 engine=slob",
            "alloc tenant 3 cpu=0", "kmalloc 20000 1", "create stop 8")
GUEST = ("cd $ALT; " + "".join(f"echo '{command}' >control; " for command in COMMANDS) +
         "for c in demo tracked arrays bits slob-small; do cat caches/$c/map >/out/$c; done; "
         "cat /proc/slabinfo_alt >/out/slabinfo; echo 'shrink stop' >control")


@pytest.fixture(scope="module")
def seen():
    """What gdb printed at a breakpoint, and the files that the guest wrote just before it."""
    # Not pytest's folder: the path of a socket must be short.
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        socket = folder / "gdb"

        def gdb(*commands, last="disconnect"):
            options = [word for command in (*commands, last) for word in ("-ex", command)]
            text = subprocess.run([TOP / "scripts/gdb", "--socket", socket, "-batch", "-nx",
                                   *options], stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
                                  text=True, timeout=1800, check=True).stdout
            return text.partition("user-defined'.\n")[2] or text

        with subprocess.Popen(["timeout", "1800", "make", "-s", "-C", TOP, "run", f"GDB={socket}",
                               f"KERNEL={KERNEL}", f"OUT={folder}/out", f"CMD={GUEST}"],
                              stdin=subprocess.DEVNULL) as vm:
            try:
                while vm.poll() is None and not socket.exists():
                    time.sleep(0.1)
                seen = look(gdb)
                assert vm.wait() == 0
            finally:
                vm.terminate()
        for file in (folder / "out").iterdir():
            setattr(seen, file.name.replace("-", "_"), file.read_text())
        seen.left = sorted(file.name for file in folder.iterdir())
        return seen


def parts(text):
    return text.split("==\n")


def look(gdb):
    seen, then = SimpleNamespace(), r"echo ==\n"
    seen.stop, seen.caches, seen.slabs, seen.lists, seen.tracked_slabs, seen.large = parts(gdb(
        "break alt_kmem_cache_shrink if cache->name[0] == 's'", "continue", "print cache->name",
        then, "alt-caches", then,
        "alt-slabs demo", then, "alt-freelist demo", then, "alt-slabs tracked", then,
        "alt-slabs kmalloc-large"))
    first, second = re.findall(r"^  (0x\w+)", seen.lists.partition("cpu 1 freelist")[2], re.M)[:2]
    partial = re.search(r"(0x\w+).* node 0 partial", seen.slabs)[1]
    tracked, large = (re.search(r"0x\w+", text)[0] for text in (seen.tracked_slabs, seen.large))
    pool = "((struct alt_pool *)%s)" % re.search(r"(0x\w+).* demo$", seen.caches, re.M)[1]
    checked = "((struct alt_pool *)%s)" % re.search(r"(0x\w+).* tracked$", seen.caches, re.M)[1]
    link = f"*(long *)({second} + {pool}->links.offset)"
    seen.first = first
    seen.array_lists, *slabs = parts(gdb("alt-freelist arrays", then, "alt-slabs arrays", then,
                                         "alt-slabs bits", then, "alt-slabs tenant"))
    # A slab of each that has free slots.
    index, bitmap, shared = (re.search(r"(0x\w+) +\d+ +\d+ +[1-9]", text)[1] for text in slabs)
    seen.index, seen.bitmap, seen.units, seen.blocks = parts(gdb(
        f"alt-freelist -slab {index}", then, f"alt-freelist -slab {bitmap}", then,
        f"alt-freelist -slab {shared}", then, f"alt-object {shared} + 45",
        f"alt-object {shared} + 120"))
    seen.free, seen.partial, seen.objects, seen.tail, seen.foreign, seen.damaged = parts(gdb(
        f"alt-object {first} + 17", then, f"alt-freelist -slab {partial}", then,
        "python for i in range(int(gdb.parse_and_eval('%s->slots'))): "
        "gdb.execute(f'alt-object %s + %s->header + {i} * %s->size')"
        % (checked, tracked, checked, checked), then, f"alt-object {large} + 19999", then,
        "alt-object &alt_pools", "alt-object 0", "alt-freelist nothing", "alt-freelist demo 99",
        then, f"set var {link} ^= 4", "alt-freelist demo 1", f"set var {link} ^= 4",
        last="detach"))
    return seen


def test_a_breakpoint_stops_in_the_source(seen):
    assert re.search(r"Breakpoint 1[.\d]*, alt_kmem_cache_shrink \(cache=.*\.c:\d+", seen.stop)
    assert '= "stop' in seen.stop


def test_caches_are_those_of_slabinfo(seen):
    listed = {row[6]: row[2:4] for row in map(str.split, seen.caches.splitlines()[1:])
              if row[5] != "pages"}
    assert listed == {row[0]: row[1:3] for row in map(str.split, seen.slabinfo.splitlines()[2:])}
    assert listed["demo"][0] == "700"


def test_slabs_are_those_of_the_map(seen):
    slabs = re.findall(r"^slab \w+ node=\d+ list=\w+ order=(\d+) slots=(\d+)(?: free=(\S+))?",
                       seen.demo, re.M)
    assert sorted(row.split()[1:4] for row in seen.slabs.splitlines()[1:]) == sorted(
        [order, slots, str(len(free.split(",")) if free else 0)] for order, slots, free in slabs)
    assert "cpu 3 slab" in seen.slabs


def test_cpu_lists_are_those_of_the_map(seen):
    walked = {name: re.findall(r"slot (\d+)", items) for name, items in re.findall(
        r"^(cpu \d+ \w+): .*\n((?:  .*\n)*)", seen.lists, re.M)}
    assert "cpu 1 freelist" in walked and "cpu 1 front" in walked
    assert walked == {name: re.findall(r":(\d+)", items)
                      for name, items in re.findall(r"^(cpu \d+ \w+) (.*:.*)", seen.demo, re.M)}


def test_a_slabs_freelist_is_that_of_the_map(seen):
    slots = ",".join(re.findall(r"slot (\d+)", seen.partial))
    assert slots and re.search(f"node=0 list=partial .* free={slots}$", seen.demo, re.M)


def test_the_arrays_of_slab_are_those_of_the_map(seen):
    walked = {name: re.findall(r"slot (\d+)", items) for name, items in re.findall(
        r"^\w+ \d+ (\w+).*\n((?:  .*\n)*)", seen.array_lists, re.M)}
    assert walked.keys() == {"array", "shared", "alien"}
    assert walked == {name: re.findall(r":(\d+)", items)
                      for name, items in re.findall(r"^\w+ \d+ (\w+) (.*:.*)", seen.arrays, re.M)}


@pytest.mark.parametrize("walk, cache", [("index", "arrays"), ("bitmap", "bits"),
                                         ("units", "slob_small")])
def test_free_slots_of_the_other_engines(seen, walk, cache):
    slots = ",".join(re.findall(r"slot (\d+)", getattr(seen, walk)))
    assert slots and f" free={slots}\n" in getattr(seen, cache)


def test_an_address_in_a_shared_page(seen):
    assert re.search(r"offset 5 of the 40-byte object .* of cache tenant\n.*\n.*\n.* free space",
                     seen.blocks)


def test_an_address_inside_a_free_object(seen):
    assert f"offset 17 of the 200-byte object {seen.first} of cache demo" in seen.free
    assert re.search(r"free: number 1 of \d+ on cpu 1 freelist", seen.free)


def test_a_checked_object_has_its_state_and_stacks(seen):
    states = re.findall(r"^  slot .*\n  (\w+)", seen.objects, re.M)
    assert states.count("live") == 1 and states.count("free") == len(states) - 2
    assert f"quarantined={states.index('quarantined')}\n" in seen.tracked
    assert re.search(r"  live\n  last allocated on cpu 1 .*\n +alloc_job\+", seen.objects)
    assert "last freed on cpu 1" in seen.objects


def test_an_address_in_a_tail_page(seen):
    assert re.search(r"offset 19999 of the 32768-byte object .* kmalloc-large\n.*\n  live",
                     seen.tail)


def test_wrong_arguments_get_a_message(seen):
    assert seen.foreign.count("is not in memory of slub_alt") == 2
    assert "No cache is named 'nothing'" in seen.foreign and "The CPUs are 0 to 3" in seen.foreign


def test_a_damaged_free_pointer_ends_the_walk(seen):
    assert re.search(r"freelist: .*\n  0x.*\n  (0x\w+) .*\n  DAMAGED: the free pointer of \1 ",
                     seen.damaged)


def test_the_socket_is_gone_afterwards(seen):
    assert seen.left == ["out"]
