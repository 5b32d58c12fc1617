# SPDX-License-Identifier: GPL-2.0
"""Each verb, from its arguments to its output. leaks and diff return whether they found any."""
import itertools
import json
import os
import sys
import time
from argparse import Namespace
from collections.abc import Iterable
from contextlib import nullcontext, suppress

from . import (diff, estimates, explain, leaks, pprof, report, sites, store, stories, text, top,
               unseen)
from .live import Detail, System
from .model import Owner, Snapshot, totals
from .status import BadRequest, Failure


def _show(args: Namespace, data: object, lines: Iterable[str]) -> None:
    for line in [json.dumps(data)] if args.json else lines:
        print(line)
    sys.stdout.flush()


def _is_file(args: Namespace, word: str) -> bool:
    """Whether a word that could name a cache names a snapshot. No cache has a slash in its name."""
    with suppress(Failure, OSError):
        if word in os.listdir(f"{System(args.root).folder}/caches"):
            return False
    return not word.startswith("@") and (
        word == "-" or "/" in word or word.endswith(".snap") or store.is_snapshot(word))


def _files_and_names(args: Namespace) -> tuple[list[str], list[str]]:
    """For the verbs whose plain arguments can be either. With --from they are all names."""
    files = args.files or [word for word in args.words if _is_file(args, word)]
    return files, [word for word in args.words if args.files or word not in files]


def _one_file(args: Namespace, files: list[str]) -> str | None:
    if len(files) > 1:
        raise BadRequest(f"{args.verb} takes one snapshot, not {len(files)}")
    return files[0] if files else None


def _obtain(args: Namespace, path: str | None, detail: Detail = Detail.ALL) -> Snapshot:
    """From a file, or else from the running module; with the source lines that can be found."""
    if path is not None:
        snapshot = store.load(path)
        sites.add_lines(snapshot, args.symbols)
    else:
        snapshot = System(args.root).read(detail)
        sites.add_lines(snapshot,
                        args.symbols + sites.installed_symbols(args.root, snapshot["kernel"]))
    return snapshot


def _write(args: Namespace, path: str, snapshot: Snapshot, data: bytes) -> None:
    store.write(path, data)
    if store.is_standard_output(path):
        return
    name, total = text.name_of(os.path.abspath(path)), totals(snapshot)
    _show(args, {"file": name, "file_bytes": len(data), **total},
          [f"Wrote {name}: {text.plural(total['objects'], 'live object')} in "
           f"{text.plural(total['caches'], 'cache')}."])


def _show_top(args: Namespace, old: Snapshot | None, new: Snapshot, view: top.View) -> None:
    rows = top.rows(old, new, view)
    # Over time, a cache may yet appear.
    if args.files or args.count in (None, 1):
        top.check_names(new, view)
    sampled = estimates.intervals(new, (row["owner"] or row["name"] for row in rows
                                        if row["kind"] not in ("cache", "kernel")))
    _show(args, {"time": new["time"], "seconds": top.seconds_between(old, new) or None,
                 "counting": new["counting"], "error_count": new["error_count"], "rows": rows,
                 "sampled": sampled},
          [top.summary(old, new), *top.table(rows, top.columns(view)), *estimates.note(sampled)])


def _sample(system: System, view: top.View) -> Snapshot:
    if view.by == "cache":
        return system.read(Detail.KERNEL if view.kernel else Detail.BRIEF)
    snapshot = system.read(Detail.TRACKING)
    system.read_groups(top.tracked(snapshot, view))
    return snapshot


def _watch(args: Namespace, system: System, view: top.View) -> None:
    if sys.stdin.isatty() and sys.stdout.isatty() and not args.json and args.count is None:
        # Not every Python has curses, and nothing else needs it.
        from . import screen
        if screen.is_usable():
            return screen.run(lambda shown: _sample(system, shown._replace(kernel=True)), view,
                              args.interval)
    new = _sample(system, view)
    for turn in itertools.count() if args.count == 0 else range(args.count or 1):
        time.sleep(args.interval)
        old, new = new, _sample(system, view)
        if turn and not args.json:
            print()
        _show_top(args, old, new, view)


def run_top(args: Namespace) -> None:
    args.files, names = _files_and_names(args)
    view = top.View(names, args.sort, args.reverse, args.kernel, args.all, args.by)
    if args.files:
        if len(args.files) > 2:
            raise BadRequest("top takes one snapshot, or two for the rates between them")
        *olds, new = map(store.load, args.files)
        if olds and not top.seconds_between(olds[0], new):
            raise BadRequest("rates need two snapshots of the same boot, the older one first")
        return _show_top(args, olds[0] if olds else None, new, view)
    system = System(args.root)
    with nullcontext() if args.no_counting or args.by != "cache" else system.counting():
        _watch(args, system, view)


def _mark(args: Namespace) -> None:
    if args.file is not None:
        raise BadRequest("a mark is set in the running module, not in a snapshot")
    system = System(args.root)
    snapshot = system.read(Detail.TRACKING | Detail.KERNEL)
    names = list(leaks.choose(snapshot, args.names))
    # A heap's caches have marks of their own.
    for name in names + [cache["name"] for cache in snapshot["caches"]
                         if "@" + cache["heap"] in names and cache["live"] is not None]:
        system.command(f"mark '{system.raw_name(name)}'")
    _show(args, {"marked": names}, [f"Marked {', '.join(names)}."])


def _unseen(snapshot: Snapshot, chosen: dict[str, Owner], system: System | None) -> list[str]:
    """What the lists of the chosen heaps, and of heaps' caches, lack. A snapshot has no left."""
    names = {cache["heap"] for cache in snapshot["caches"] if cache["name"] in chosen}
    notes = [note for heap in snapshot["heaps"]
             if "@" + heap["name"] in chosen or heap["name"] in names
             for note in unseen.of_heap(heap, system.left(heap["name"]) if system else {},
                                        not heap["figures"].get("live_objects"))]
    return notes + [unseen.OTHER_TOOLS] if notes else []


def _live_owners(args: Namespace) -> tuple[Snapshot, dict[str, Owner], System | None]:
    """The chosen caches and heaps, each with the list that was asked for as its live one.

    Reading a list walks its objects, so only those needed are read.
    """
    if args.file is not None:
        if args.unreachable:
            raise BadRequest("a scan needs the running module, not a snapshot")
        snapshot = _obtain(args, args.file)
        chosen = leaks.choose(snapshot, args.names)
        for owner in chosen.values() if args.since_mark else ():
            owner["live"] = owner["live_since_mark"]
        return snapshot, chosen, None
    system = System(args.root)
    snapshot = system.read(Detail.TRACKING | Detail.KERNEL)
    chosen = (leaks.choose_heaps if args.unreachable else leaks.choose)(snapshot, args.names)
    for name in chosen if args.unreachable else ():
        system.command(f"scan {name}")
    system.read_groups(chosen, "unreachable" if args.unreachable else
                       "live_since_mark" if args.since_mark else "live")
    sites.add_lines(snapshot, args.symbols + sites.installed_symbols(args.root, snapshot["kernel"]))
    return snapshot, chosen, system


def run_leaks(args: Namespace) -> bool:
    files, args.names = _files_and_names(args)
    args.file = _one_file(args, files)
    if args.mark:
        _mark(args)
        return False
    if args.by == "module" and (args.stacks or args.folded):
        raise BadRequest("--by module shows no stacks")
    snapshot, chosen, system = _live_owners(args)
    lines, notes = snapshot["lines"], _unseen(snapshot, chosen, system)
    found = sites.by_site(sites.groups_of(chosen), lines)
    sampled = estimates.intervals(snapshot, chosen)
    if args.pprof is not None:
        if store.is_snapshot(args.pprof):
            raise BadRequest(f"the profile would replace the snapshot {args.pprof}")
        store.write(args.pprof, pprof.profile(found, lines, estimates.note(sampled)))
        if store.is_standard_output(args.pprof):
            return bool(found)
    shares = sites.by_module(found)
    listing = ([f"No {'unreachable' if args.unreachable else 'live'} objects."] if not found else
               leaks.module_listing(shares) if args.by == "module" else
               leaks.listing(found, lines, args.stacks, sampled))
    _show(args, {"sites": found, "modules": shares, "lines": lines, "not_seen": notes,
                 "sampled": sampled},
          leaks.folded(found, args.weight) if args.folded else [*listing, *estimates.note(sampled)])
    # A flame-graph tool would take the note for a stack.
    if (notes := notes + estimates.note(sampled) * args.folded) and not args.json:
        print(*notes, sep="\n", file=sys.stderr)
    if not (args.json or args.folded or args.by == "module") and any(
            not site["line"] and site["function"].endswith("]") for site in found):
        print("For file:line, give --symbols each module's unstripped MODULE.ko, built with -g.",
              file=sys.stderr)
    return bool(found)


def run_snapshot(args: Namespace) -> None:
    snapshot = _obtain(args, None)
    path = args.output
    if path is None:
        stem = time.strftime("slub-alt-%Y%m%d-%H%M%S")
        names = (f"{stem}{f'-{turn}' if turn else ''}.snap" for turn in itertools.count())
        path = next(name for name in names if not os.path.lexists(name))
    _write(args, path, snapshot, store.pack(snapshot))


def run_diff(args: Namespace) -> bool:
    files = args.files + args.words
    if not 1 <= len(files) <= 2:
        raise BadRequest("diff takes two snapshots, or one to compare with the running module")
    if files == ["-", "-"]:
        raise BadRequest("only one snapshot can come from standard input")
    old, new = (*files, None)[:2]
    found = diff.compare(_obtain(args, old), _obtain(args, new, ~Detail.SLABS), args.kernel)
    _show(args, found, diff.listing(found))
    return found["grew"]


def run_report(args: Namespace) -> None:
    if store.is_snapshot(args.output):
        raise BadRequest(f"the report would replace the snapshot {args.output}")
    snapshot = _obtain(args, _one_file(args, args.files + args.words))
    _write(args, args.output, snapshot, report.page(snapshot))


def run_explain(args: Namespace) -> None:
    requests: Iterable[explain.Request] = stories.own(args.commands)
    steps: list[explain.Step] = []
    with explain.stage(System(args.root), args.size, args.engine) as stage:
        requests = requests or stories.tour(stage)
        if not args.json:
            _show(args, None, explain.introduction(stage))
        for request in requests:
            if args.pause:
                print("[Enter] ", end="", file=sys.stderr, flush=True)
                sys.stdin.readline()
            steps.append(stage.run(request))
            if not args.json:
                _show(args, None, explain.describe(len(steps), steps[-1],
                                                   steps[-2] if len(steps) > 1 else None))
    _show(args, {"engine": stage.cache["engine"], "tunables": stage.cache["tunables"],
                 "steps": steps}, [])
