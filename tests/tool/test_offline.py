# SPDX-License-Identifier: GPL-2.0
"""What needs no VM: stored snapshots, bad files, the manual and the completion."""
import contextlib
import gzip
import io
import json
import os
import random
import re
import resource
import shutil
import subprocess

import pytest
from common import (AFTER, BEFORE, ODD, TOOL, TOP, VERBS, by_name, document, hostile_snapshot,
                    output, run, saved, unpacked)
from slub_alt.tool import cli, parse, status, store, text


def names(*arguments):
    return [row["name"] for row in document("top", "-f", AFTER, *arguments)["rows"]]


def test_top_of_a_snapshot_of_version_1():
    rows = by_name(document("top", "--from", AFTER)["rows"])
    pages = by_name(unpacked(AFTER)["caches"])["demo"]["figures"]["pages"]
    assert (rows["demo"]["objects"], rows["demo"]["live_bytes"]) == (1150, 230000)
    assert rows["demo"]["waste"] == pytest.approx(1 - 230000 / (4096 * pages))
    assert rows["demo"]["allocs_per_second"] is None
    assert (rows["@alt_tenant"]["objects"], rows["@alt_tenant"]["live_bytes"]) == (14, 5021031)
    assert rows["kmalloc-large@alt_tenant"]["live_bytes"] == 32768
    assert "dentry" not in rows and "kmalloc-32" not in rows


def test_tenants_divide_their_hosts_memory():
    rows = by_name(document("top", "-f", AFTER)["rows"])
    assert rows["tenant"]["memory_bytes"] == rows["lodger"]["memory_bytes"] == \
        rows["slob-small"]["memory_bytes"] // 2
    total = document("report", AFTER, "-o", os.devnull)
    caches = [row for row in rows.values() if row["kind"] == "cache"]
    assert total["objects"] == sum(row["objects"] for row in caches if row["name"] != "slob-small")
    # With the heap's one vmalloc area.
    assert total["memory_bytes"] == rows["@alt_tenant"]["memory_bytes"] + 4096 * sum(
        cache["figures"]["pages"] for cache in unpacked(AFTER)["caches"] if not cache["heap"])
    assert total["live_bytes"] > 5000000


def test_top_has_rates_between_two_snapshots():
    found = document("top", "-f", BEFORE, "-f", AFTER, "demo")
    (demo,) = found["rows"]
    assert demo["allocs_per_second"] == demo["net_per_second"] == 250 / found["seconds"]
    assert demo["frees_per_second"] == 0 and 0.8 < demo["fast_share"] < 1
    assert "older one first" in run("top", "-f", AFTER, "-f", BEFORE).stderr


def with_kernel_heap(path, source, extra):
    """A stored snapshot with an adopted kernel, in which a driver holds @extra objects more."""
    def group(objects, *frames):
        return {"objects": objects, "bytes": 500 * objects, "min_age_ms": 1, "max_age_ms": 2,
                "frames": list(frames)}

    live = [group(30, "alloc_fdtable+0x10/0x80"), group(2, "probe+0x8/0x40 [my_drv]"),
            group(5 + extra, "kmemdup+0x8/0x40", "poll+0x20/0x40 [my_drv]", "kthread+0x4/0x10")]
    snapshot = unpacked(source)
    snapshot["heaps"].append({"name": "kernel", "checks": "", "figures": {}, "live": live,
                              "live_since_mark": []})
    snapshot["caches"].append(by_name(snapshot["caches"])["tracked"] |
                              {"name": "kmalloc-512@kernel", "heap": "kernel", "live": live})
    return saved(path, snapshot)


def test_who_owns_a_growing_class(tmp_path):
    old = with_kernel_heap(tmp_path / "old.snap", BEFORE, 0)
    new = with_kernel_heap(tmp_path / "new.snap", AFTER, 93)
    assert [(each["module"], each["objects"], each["sites"])
            for each in document("leaks", new, "@kernel")["modules"]] == \
        [("my_drv", 100, 2), ("kernel", 30, 1)]
    assert re.search(r"50000 +100 +2 +@kernel +my_drv", output("leaks", "-b", "module", new))
    for by, name in (("module", "my_drv"), ("site", "kmemdup+0x8/0x40")):
        found = document("top", "--by", by, "-s", "net", old, new, "kmalloc-512@kernel")
        first, second, *_ = found["rows"]
        assert (first["name"], first["owner"]) == (name, "kmalloc-512@kernel")
        assert (first["net_per_second"], second["net_per_second"]) == (93 / found["seconds"], 0)


@pytest.mark.parametrize("arguments, cause", [
    (["leaks", "--unreachable"], "needs the running module"),
    (["leaks", "--by", "module", "--stacks"], "shows no stacks"),
    (["top", "--by", "site", "demo"], "does not record who allocates")])
def test_what_a_grouping_or_a_scan_cannot_do(arguments, cause):
    done = run(*arguments, AFTER)
    assert done.returncode == 2 and cause in done.stderr


def test_top_sorts_and_filters():
    assert names("--sort", "live")[1] == "demo" == names("-s", "live", "-r")[-2]
    assert names("--sort", "name", "--all") == sorted(names("--all"))
    assert "dentry" in names("--kernel") and "kmalloc-32" in names("--all")
    assert names("dem?", "@*") == ["@alt_tenant", "demo"]
    assert names(ODD) == [ODD]


def test_leaks_count_each_object_once():
    sites = document("leaks", "-f", AFTER)["sites"]
    assert sum(site["objects"] for site in sites) == 110 + 7 + 14
    assert sum(site["objects"] for site in document("leaks", "-f", AFTER, "*tenant")["sites"]) == 14
    assert re.search(r"^ *1000 +10 .* @alt_tenant +modules/alt_tenant.c:\d+ take_small",
                     output("leaks", "-f", AFTER), re.M)


def test_leaks_since_the_mark():
    assert "2880 bytes in 30 objects" in output("leaks", "-f", AFTER, "--since-mark", "tracked")
    assert run("leaks", "-f", AFTER, "-m", "--exit-code", "tracked").returncode == 1
    assert run("leaks", "-f", AFTER, "-m", "--exit-code", ODD).returncode == 0


def fields(data):
    """A message of protocol buffers, as a list of values for each field's number."""
    def varint():
        number = shift = 0
        while (byte := stream.read(1)[0]) & 0x80:
            number, shift = number | (byte & 0x7f) << shift, shift + 7
        return number | byte << shift

    stream, found = io.BytesIO(data), {}
    while stream.tell() < len(data):
        key = varint()
        found.setdefault(key >> 3, []).append(stream.read(varint()) if key & 7 else varint())
    return found


def test_a_profile_for_pprof_has_each_site_with_its_line(tmp_path):
    sites = document("leaks", "-f", AFTER, "--pprof", tmp_path / "heap.pb.gz")["sites"]
    profile = fields(gzip.decompress((tmp_path / "heap.pb.gz").read_bytes()))
    strings = [each.decode() for each in profile[6]]
    assert [strings[fields(kind)[1][0]] for kind in profile[1]] == ["inuse_objects", "inuse_space"]
    locations, functions = ({each[1][0]: each for each in map(fields, profile[number])}
                            for number in (4, 5))
    samples = list(map(fields, profile[2]))
    assert sum(sample[2][1] for sample in samples) == sum(site["bytes"] for site in sites)
    leaf = fields(locations[samples[0][1][0]][4][0])
    assert f"{strings[functions[leaf[1][0]][4][0]]}:{leaf[2][0]}" == sites[0]["line"]
    snapshot = shutil.copy(AFTER, tmp_path)
    assert "would replace" in run("leaks", "-f", snapshot, "--pprof", snapshot).stderr


def sampled(path, source):
    """A stored snapshot whose heap is sampled, and has counted its vmalloc areas."""
    snapshot = unpacked(source)
    for heap in snapshot["heaps"]:
        heap["figures"].update(sample_bytes=0, coarsest_sample_bytes=524288, vmalloc_bytes=123456)
    return saved(path, snapshot)


def test_each_verb_says_when_it_shows_estimates(tmp_path):
    path = sampled(tmp_path / "s.snap", AFTER)
    note = "@alt_tenant (one sample in 512K) are estimates"
    for arguments in (("leaks", "-f"), ("leaks", "--by", "module", "-f"), ("top", "-f"),
                      ("top", "--by", "site", "-f"), ("diff", BEFORE), ("report", "-o", "-")):
        assert note in run(*arguments, path).stdout, arguments
        assert "are estimates" not in run(*arguments, AFTER).stdout, arguments
    for verb in ("leaks", "-f"), ("top", "-f"), ("diff", BEFORE):
        assert json.loads(run(*verb, path, "--json").stdout)["sampled"] == {"@alt_tenant": 524288}
    folded = run("leaks", "-f", path, "--folded", "--pprof", tmp_path / "heap.pb.gz")
    assert note in folded.stderr and "estimates" not in folded.stdout
    profile = fields(gzip.decompress((tmp_path / "heap.pb.gz").read_bytes()))
    assert note in profile[6][profile[13][0]].decode()
    assert "estimates" not in output("leaks", "-f", path, "tracked")


def test_leaks_gives_the_standard_error_of_each_estimate(tmp_path):
    head, *rows = map(str.split, output("leaks", "-f", sampled(tmp_path / "s.snap", AFTER))
                      .splitlines()[:4])
    assert head[:2] == ["BYTES", "+/-"]
    assert [row[:2] for row in rows] == [["5000000", "1619086"], ["20000", "102400"],
                                         ["10560", "0"]]


def test_a_heaps_memory_has_the_vmalloc_bytes_that_it_counted(tmp_path):
    rows = by_name(document("top", "-f", sampled(tmp_path / "s.snap", AFTER))["rows"])
    caches = [cache for cache in unpacked(AFTER)["caches"] if cache["heap"] == "alt_tenant"]
    assert rows["@alt_tenant"]["memory_bytes"] == 123456 + 4096 * sum(
        cache["figures"]["pages"] for cache in caches)


def test_folded_stacks_start_at_the_owner_and_end_at_the_line():
    lines = output("leaks", "-f", AFTER, "--folded", "--weight", "objects").splitlines()
    assert sum(int(line.rpartition(" ")[2]) for line in lines) == 131
    assert re.fullmatch(r"tracked;.*vfs_write;.*;alloc_job \[slub_alt];commands.c:\d+ 110",
                        lines[-1])
    assert [line.count(";") for line in lines if line.startswith("<img")] == [2]


def test_diff_lists_the_growth_first():
    diff = document("diff", BEFORE, AFTER)
    assert [(change["name"], change["objects"]) for change in diff["changes"][:2]] == \
        [("@alt_tenant", 14), ("demo", 250)]
    assert by_name(diff["changes"])["gone"]["state"] == "gone"
    assert [site["bytes"] for site in diff["sites"]] == [5000000, 20000, 2880, 1000, 24, 7]
    assert re.search(r"@alt_tenant \(new\)(.|\n)*1 new error:\n#1 overflow",
                     output("diff", BEFORE, AFTER))
    assert run("diff", "--exit-code", BEFORE, AFTER).returncode == 1
    assert "Nothing changed" in output("diff", "--exit-code", AFTER, AFTER)
    assert "is the older one" in output("diff", AFTER, BEFORE)


def test_diff_where_only_one_snapshot_has_lines(tmp_path):
    bare = saved(tmp_path / "bare", unpacked(AFTER) | {"lines": {}})
    assert document("diff", bare, AFTER)["sites"] == []
    assert "--symbols" in run("leaks", "-f", bare).stderr


def test_names_stay_text(tmp_path):
    path = saved(tmp_path / "hostile", hostile_snapshot())
    for words in (("top", "-f"), ("leaks", "--stacks", "-f"), ("leaks", "--folded", "-f"),
                  ("diff", BEFORE)):
        lines = output(*words, path).split("\n")
        assert all(map(str.isprintable, lines)) and any("\\x1b[2J\\x0a\\xff" in s for s in lines)
    page = output("report", path, "-o", "-")
    assert page.count("</script") == 2 and "<img" not in page and page.count("class SlabView") == 1


def test_different_names_stay_different():
    raw = [b"\xff", b"\\xff", "\xff".encode(), b"\x1b", b"\\x1b", b"\xc2\x9b", b"\x9b", b"a b"]
    shown = set(map(text.name_of, raw))
    assert len(shown) == len(raw) and all(map(str.isprintable, shown))


def test_the_map_of_another_engine():
    slabs, holdings = parse.slab_map(b"map 1\nnode 1 alien a:2\n"
                                     b"slab a node=1 list=new order=0 slots=9 x=y free=7,3-5\n")
    assert (slabs[0]["place"], slabs[0]["free"]) == ("new", [7, 3, 4, 5])
    assert holdings == [{"holder": "node 1", "name": "alien", "slabs": [], "objects": ["a:2"]}]


def changed(**fields):
    return gzip.compress(json.dumps(unpacked(AFTER) | fields).encode())


WHOLE = AFTER.read_bytes()
BAD_FILES = {
    "empty": (b"", "is empty"),
    "cut": (WHOLE[:-1], "cut short"),
    "cut after unpacking": (gzip.decompress(WHOLE)[:5000], "cut short"),
    "text": (b"slabinfo - version: 2.1\n", "not a slub_alt snapshot"),
    "other JSON": (gzip.compress(b'{"format": "other", "version": 1}'), "not a slub_alt snapshot"),
    "newer": (changed(version=2, caches=None), "version 2"),
    "flipped bit": (WHOLE[:-6] + bytes([WHOLE[-6] ^ 1]) + WHOLE[-5:], "damaged"),
    "two in one": (WHOLE * 2, "more data follows"),
    "wrong type": (changed(heaps=[{"name": 5}]), "heaps.name is not of type str"),
}


@pytest.mark.parametrize("kind", BAD_FILES)
def test_a_bad_file_is_refused(tmp_path, kind):
    data, words = BAD_FILES[kind]
    (tmp_path / "bad").write_bytes(data)
    done = run("diff", BEFORE, tmp_path / "bad")
    assert (done.returncode, done.stdout) == (4, "")
    assert re.fullmatch(f"slub-alt: .*/bad .*{words}.*\n", done.stderr)


def test_a_file_that_is_cut_anywhere_says_so(tmp_path):
    for data in (WHOLE, gzip.decompress(WHOLE)):
        for length in (*range(1, 120), len(data) // 2):
            (tmp_path / "cut").write_bytes(data[:length])
            with pytest.raises(status.BadFile, match="cut short"):
                store.load(str(tmp_path / "cut"))


def test_no_damaged_value_crashes_a_verb(tmp_path):
    def places(value):
        for key in value if isinstance(value, dict) else range(min(2, len(value))):
            yield value, key
            if isinstance(value[key], (dict, list)):
                yield from places(value[key])

    chance, small = random.Random(1), unpacked(AFTER)
    small["caches"] = [by_name(small["caches"])[name] for name in ("tracked", "odd_name")]
    small["kernel_caches"] = small["kernel_caches"][:1]
    path, parser = str(tmp_path / "damaged"), cli.make_parser()
    for _ in range(250):
        snapshot = json.loads(json.dumps(small))
        parent, key = chance.choice(list(places(snapshot)))
        parent[key] = chance.choice([None, -1, 0, 2 ** 63, 10 ** 400, 1.5, "", ":", [], {}, [[]]])
        saved(tmp_path / "damaged", snapshot)
        for words in (["top", "-k", "-f", path], ["leaks", "--stacks", "-f", path],
                      ["diff", path, path], ["report", path, "-o", os.devnull]):
            with contextlib.redirect_stdout(io.StringIO()), contextlib.suppress(status.Failure):
                args = parser.parse_args(words)
                args.run(args)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_a_snapshot_that_other_tools_wrote_again(tmp_path, encoding):
    text = json.dumps(unpacked(AFTER) | {"a note": 1}, sort_keys=True, indent=1, ensure_ascii=False)
    path = tmp_path / "again"
    for pack in (bytes, gzip.compress):
        path.write_bytes(pack(text.replace("\n", "\r\n").encode(encoding)))
        assert store.load(str(path)) == store.load(str(AFTER)) and store.is_snapshot(str(path))


def test_each_verb_takes_a_snapshot_both_ways(tmp_path):
    shutil.copy(AFTER, tmp_path / "plain")
    for verb, *rest in (("top", "--all", "demo"), ("leaks", "--stacks", "tracked"),
                        ("report", "-o", "-"), ("diff", "-k", BEFORE)):
        done = run(verb, "plain", *rest, cwd=tmp_path)
        assert (done.returncode, done.stdout) == (0, output(verb, "--from", AFTER, *rest))
    assert output("top", BEFORE, AFTER) == output("top", "-f", BEFORE, "-f", AFTER)


def test_a_heap_is_named_by_its_modules_file():
    assert names("@out/alt-tenant.ko.xz", '"demo"') == ["@alt_tenant", "demo"]


# The first is refused while it is read, the second only when parsing runs out of memory.
@pytest.mark.parametrize("item, count", [(b"{},", 10 ** 7), (b'"ab",', 3 * 10 ** 6)])
def test_a_snapshot_too_large_for_memory_is_no_growth(tmp_path, item, count):
    (tmp_path / "large").write_bytes(gzip.compress(
        b'{"format":"slub_alt snapshot","version":1,"caches":[%s{}]}' % (item * count), 1))
    done = run("diff", "--exit-code", BEFORE, tmp_path / "large",
               preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (128 << 20, 128 << 20)))
    assert done.returncode == 4
    assert re.fullmatch(r"slub-alt: .*/large is too large for the \d+ MiB .*\n", done.stderr)


def test_a_bug_of_the_tool_is_no_growth(monkeypatch):
    monkeypatch.setattr(store, "load", None)
    monkeypatch.setattr(cli.signal, "signal", lambda *_: None)
    assert cli.main(["diff", "--exit-code", "old", "new"]) == 5


def test_the_version_is_that_of_the_package():
    assert f"({output('--version').split()[1]})" in (TOP / "debian/changelog").read_text()


def test_an_unpacked_snapshot_on_standard_input():
    done = run("top", "-f", "-", "demo", input=json.dumps(unpacked(AFTER), indent=1))
    assert " 1150 " in done.stdout


@pytest.mark.parametrize("words, code, message", [
    ((), 2, "usage"),
    (("tpo",), 2, "invalid choice"),
    (("top", "-d", "nan"), 2, "not from 0.1"),
    (("top", "-f", AFTER, "demo", "nothing"), 2, "no cache or heap is named 'nothing'"),
    (("top", "absent.snap"), 4, "cannot read absent.snap"),
    (("leaks", BEFORE, AFTER), 2, "takes one snapshot"),
    (("diff",), 2, "takes two snapshots"),
    (("diff", "-", "-"), 2, "only one snapshot"),
    (("top", "--root", TOP / "absent"), 4, "not a folder"),
    (("leaks", "-f", AFTER, "--symbols", TOP / "README.md"), 4, "not a kernel module"),
    (("leaks", "-f", AFTER, "demo"), 2, "does not record who allocates"),
    (("leaks", "-f", AFTER, "alt_tenant"), 2, "did you mean @alt_tenant"),
    (("leaks", "-f", AFTER, "--mark"), 2, "not in a snapshot"),
    (("explain", "alloc 1\ndestroy demo"), 2, "cannot explain"),
    (("explain", "kfree all"), 2, "cannot explain"),
    (("top", "--root", TOP), 3, "not loaded"),
    (("top", "-f", TOP), 4, "Is a directory"),
    (("top", "-f", "/dev/zero"), 4, "not a slub_alt snapshot"),
    (("leaks", "-f", AFTER, "--symbols", "absent"), 4, "cannot read absent"),
    (("report", AFTER, "-o", "/dev/full"), 4, "No space"),
], ids=lambda value: value if isinstance(value, str) else "")
def test_a_wrong_request_gets_its_status(words, code, message):
    done = run(*words)
    assert done.returncode == code and message in done.stderr and "Traceback" not in done.stderr


def test_a_merged_cache_answers_to_each_name(tmp_path):
    snapshot = unpacked(AFTER)
    by_name(snapshot["caches"])["tracked"]["aliases"] = ["other"]
    path = saved(tmp_path / "merged", snapshot)
    assert [row["name"] for row in document("top", "-f", path, "other")["rows"]] == ["tracked"]
    assert "in 110 objects" in output("leaks", "-f", path, "other")


def test_a_module_of_another_build_gives_no_line(tmp_path):
    (tmp_path / "m.c").write_text("int f(int x)\n{ return x + 1; }\nint g(void) { return 0; }\n")
    subprocess.run(["gcc", "-g", "-c", "-o", "m.ko", "m.c"], cwd=tmp_path, check=True)
    table = subprocess.check_output(["nm", "-S", tmp_path / "m.ko"], text=True)
    size = int(re.search(r"(\w+) T f", table)[1], 16)
    for frame_size, fits in ((size, True), (size + 64, False)):
        snapshot = unpacked(AFTER)
        by_name(snapshot["caches"])["tracked"]["live"][0]["frames"] = [f"f+0x1/{frame_size:#x} [m]"]
        done = run("leaks", "-f", saved(tmp_path / "s", snapshot), "--symbols", tmp_path / "m.ko")
        assert ("m.c:2 " in done.stdout, "another build" not in done.stderr) == (fits, fits)


def test_another_users_link_is_not_followed(tmp_path, monkeypatch):
    (tmp_path / "victim").write_text("old")
    (tmp_path / "link").symlink_to("victim")
    real = os.lstat(tmp_path / "link")
    monkeypatch.setattr(os, "lstat", lambda path: os.stat_result((*real[:4], 54321, *real[5:])))
    with pytest.raises(status.BadFile, match="another user's link"):
        store.write(str(tmp_path / "link"), b"new")
    assert (tmp_path / "victim").read_text() == "old"


def test_standard_output_by_its_name_gets_the_page_alone():
    assert output("report", AFTER, "-o", "/dev/stdout") == output("report", AFTER, "-o", "-")


def test_a_failed_write_through_a_link_loses_nothing(tmp_path):
    (tmp_path / "page").write_text("old")
    (tmp_path / "link").symlink_to("page")
    done = run("report", AFTER, "-o", tmp_path / "link",
               preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (8192, 8192)))
    assert done.returncode == 4 and (tmp_path / "page").read_text() == "old"
    output("report", AFTER, "-o", tmp_path / "link")
    assert (tmp_path / "link").is_symlink() and "<script" in (tmp_path / "page").read_text()


def test_a_report_is_private_and_spares_any_snapshot(tmp_path):
    path = shutil.copy(AFTER, tmp_path)
    assert run("report", BEFORE, "-o", path).returncode == 2 and unpacked(tmp_path / AFTER.name)
    assert json.loads(run("report", "--json", path, cwd=tmp_path).stdout)["objects"] > 1150
    assert sorted(os.listdir(tmp_path)) == ["slub-alt.html", AFTER.name]
    assert (tmp_path / "slub-alt.html").stat().st_mode & 0o077 == 0


def test_a_closed_output_is_named():
    done = run("top", "-f", AFTER, stdout=None, preexec_fn=lambda: os.close(1))
    assert (done.returncode, done.stderr) == (4, "slub-alt: standard output is closed\n")


def test_a_closed_pipe_is_no_error():
    reader, writer = os.pipe()
    os.close(reader)
    done = run("top", "-f", AFTER, stdout=writer)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, "")


def complete(line, *more):
    script = """. /usr/share/bash-completion/bash_completion; . "$1"; COMP_LINE=$2; shift 2
        COMP_POINT=${#COMP_LINE} COMP_WORDS=("$@") COMP_CWORD=$(($# - 1))
        _slub_alt "$1" 2>/dev/null; printf '%s\\n' "${COMPREPLY[@]}" """
    words = [str(TOOL), *map(str, more), *line.split(" ")]
    return subprocess.run(["bash", "-c", script, "-", TOP / "tools/completion/slub-alt",
                           " ".join(words), *words],
                          stdout=subprocess.PIPE, text=True).stdout.split("\n")[:-1]


@pytest.mark.parametrize("verb", VERBS)
def test_manual_and_completion_have_every_option(verb):
    done = subprocess.run(["man", "--warnings", "-E", "ascii", "-l", TOP / "tools/man/slub-alt.1"],
                          capture_output=True, text=True, check=True)
    part = re.search(rf"^OPTIONS\n(.*?)^VERBS.*?^   {verb}\n(.*?)^ {{0,3}}\w", done.stdout,
                     re.M | re.S)
    options = set(re.findall(r"^  (?:-\w(?: \w+)?, )?(--[\w-]+)", output(verb, "--help"), re.M))
    assert "--json" in options and not done.stderr
    assert options <= set(re.findall(r"--[\w-]+", part[1] + part[2]))
    assert options == set(complete("--", verb))


def test_completion_of_verbs_columns_and_names(tmp_path):
    assert set(VERBS) < set(complete(""))
    assert complete("top --sort ") == list(cli.top.COLUMNS)
    for name in ("caches/demo", "caches/d$(false)", "heaps/driver"):
        (tmp_path / "sys/kernel/debug/slub_alt" / name).mkdir(parents=True)
    assert sorted(complete("d", "leaks", "--root", tmp_path)) == ["d\\$\\(false\\)", "demo"]
    assert complete("@", "leaks", "--root", tmp_path) == ["@driver"]


@pytest.fixture
def adopted(tmp_path):
    """A copy of the state of a module whose calls have all stayed with the kernel."""
    heap = "sys/kernel/debug/slub_alt/heaps/charged"
    for name, content in {
            "page_size": "4096", "sys/kernel/debug/slub_alt/error_count": "0",
            "proc/slabinfo": "slabinfo - version: 2.1\n# name\ndentry 900 1000 192 21 1 "
                             ": tunables 0 0 0 : slabdata 48 48 0",
            f"{heap}/adopted": "1", f"{heap}/loaded": "1", f"{heap}/live_objects": "0",
            f"{heap}/live": "", f"{heap}/left": "cgroup 3000\nbuckets 0\nslub_alt 7"}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(content and content + "\n")
    (tmp_path / "sys/kernel/debug/slub_alt/caches").mkdir()
    return tmp_path


def test_leaks_says_what_stayed_with_the_kernel(adopted):
    done = run("leaks", "--root", adopted, "@charged")
    assert (done.returncode, done.stdout) == (0, "No live objects.\n")
    assert "3000 calls of @charged stayed" in done.stderr and "memory cgroup" in done.stderr
    assert "before it was adopted" in done.stderr and "buckets" not in done.stderr
    assert all(name in done.stderr for name in ("memleak", "/proc/allocinfo", "KFENCE"))
    assert document("leaks", "--root", adopted)["not_seen"] == done.stderr.splitlines()


def test_leaks_knows_a_cache_of_the_kernel(adopted):
    done = run("leaks", "--root", adopted, "dentry")
    assert done.returncode == 2
    assert "kernel's own allocator" in done.stderr and "memleak" in done.stderr


def test_leaks_has_no_note_for_a_redirected_module():
    assert document("leaks", "-f", AFTER, "@alt_tenant")["not_seen"] == []
