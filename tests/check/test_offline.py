# SPDX-License-Identifier: GPL-2.0
"""From a guest's log to each kind of output, with no build and no VM.

tests/check/record made the logs in stored/. A test names a line by the comment at its end.
"""
import json
import re
import shlex
from argparse import Namespace
from pathlib import Path
from xml.etree import ElementTree

import pytest
from common import HERE, TOP
from slub_alt import Refusal
from slub_alt.check import alias, arguments, command, formats, kinds, runs, steps, suppressions
from slub_alt.check.machine import Stopped
from slub_alt.check.outcome import Outcome
from slub_alt.check.source import Location, Source
from slub_alt.check.sweep import Sweep
from slub_alt.notes import Notes
from slub_alt.redirect import functions
from slub_alt.symbols import Line, Symbols, parse_frame

LEAKS = ["constructor", "inlined wrapper", "nested wrapper", "no wrapper",
         "wrapper with a result parameter"]
PLAIN = sorted([*(("leak", comment) for comment in LEAKS), *((kind, kind) for kind in (
    "overflow", "double-free", "write-after-free", "warning", "sleep-in-atomic"))])
ACCESSES = sorted([("overflow", "long copy"), ("leak", "skb"), ("leak", "area"), *(
    (kind, kind) for kind in ("read-after-free", "write-after-free", "overread", "underread",
                              "overflow", "underflow", "usercopy", "devres-free", "busy-free",
                              "sleep-in-atomic"))])


class StoredSymbols(Symbols):
    def __init__(self, module, frames):
        super().__init__([])
        self.files = {module: Path()}
        self._chains = {(parse_frame(text), text.startswith("at ")): [
            Line(file, int(number), function)
            for file, number, function in (item.split(":") for item in chain.split())]
            for text, chain in frames.items()}

    def look_up(self, frames):
        pass


class StoredMachine:
    """It runs out of time when it has no boot left."""

    def __init__(self, module, log):
        self.args = Namespace(checks="FZPUQ", timeout=5, calls=2, heap=None, max_faults=None,
                              fault=[], jobs=1, max_time=None)
        self.heaps, self.boots = [module], log.split("== boot\n")[1:]

    def boot(self, plan, spoils=lambda _: False, wants_files=False):
        if not self.boots:
            raise Stopped
        yield from runs.of_boot(self.boots.pop(0).split("\n"), spoils)


def replay(name, *edits, **changes):
    """Each edit is a pattern of the log and its replacement. @changes are to the source's facts."""
    facts = json.loads((HERE / f"stored/{name}.json").read_text()) | changes
    log, module = (HERE / f"stored/{name}.log").read_text(), facts["module"]
    for pattern, replacement in edits:
        log, count = re.subn(pattern, replacement, log, flags=re.M)
        assert count
    machine = StoredMachine(module, log)
    source = Source(StoredSymbols(module, facts["frames"]),
                    {module: Notes("", facts["allocators"], facts["deallocators"])}, None)
    result = formats.Result(module, Path("/driver/use"), Path("/driver"))
    # How many guests were still to boot when each finding was announced.
    result.announced = []
    sweep = result.sweep = Sweep(machine, source, result.outcome,
                                 lambda _: result.announced.append(len(machine.boots)))
    if sweep.run_plain() and machine.boots:
        steps.sweep_faults(machine.args, sweep)
    result.comment = lambda where: facts["comments"].get(str(where.line))
    result.line = {text: int(number) for number, text in facts["comments"].items()}
    return result


def found(result):
    return sorted((each.kind, result.comment(each.where)) for each in result.findings)


@pytest.mark.parametrize("name, expected", [
    ("plain", PLAIN),
    ("accesses", ACCESSES),
    ("crash", [("crash", "crash"), ("double-free", "double-free")]),
    ("hang", [("hang", "sleep")]),
    ("poison", [("read-after-free", "stale pointer")]),
    ("bio", [("leak", "bio")]),
], ids=lambda value: value if isinstance(value, str) else "")
def test_each_bug_is_found_once_at_its_line(name, expected):
    result = replay(name)
    assert (found(result), result.status) == (expected, 1)


@pytest.mark.parametrize("name", ["plain", "accesses", "crash"])
def test_the_wording_of_a_report_decides_nothing(name):
    misleading = r"\1 read of 1 byte, 7 objects of 7 bytes"
    assert found(replay(name, (r"( \d+ text) .*", misleading))) == found(replay(name))


def test_the_evidence_decides_between_the_write_and_the_allocation():
    (damage,) = [each for each in replay("plain").findings if each.kind == "overflow"]
    assert damage.text.startswith("a write went past the end of memory that was allocated here")
    result = replay("accesses", ("evidence write", "evidence damage"))
    assert ("overflow", "overflow") not in found(result)


def test_leaks_of_one_line_add_up():
    result = replay("plain")
    assert {result.comment(each.where): (each.objects, each.size) for each in result.findings
            if each.kind == "leak"} == \
        dict(zip(LEAKS, [(2, 35), (1, 10), (1, 20), (1, 5), (1, 30)]))


def test_without_wrappers_their_own_lines_are_named():
    assert {each.where.function for each in replay("plain", allocators=[]).findings
            if each.kind == "leak"} == {"inline_alloc", "leaks", "new_item"}


def test_without_debug_information_functions_are_named():
    (crash,) = [each for each in replay("crash", frames={}).findings if each.kind == "crash"]
    assert formats.line_of(crash).startswith("crash+0x")


def test_the_sweep_gives_each_bug_to_the_fault_that_exposed_it():
    result = replay("sweep")
    assert {(each.kind, result.comment(each.where)): list(map(result.comment, each.faults))
            for each in result.findings} == {
        ("crash", "unchecked use"): ["unchecked allocation"], ("leak", "loop"): ["loop"],
        ("leak", "registered twice"): ["after registering"],
        ("warning", "registered twice"): ["after registering"]}
    loop = f"faulty.c:{result.line['loop']}"
    assert f"{loop}: when this failed, faulty leaked what {loop} allocated" in \
        alias.text(result.outcome, "faulty")


def test_a_finding_is_announced_once_and_before_the_sweep_ends():
    announced = replay("sweep").announced
    assert len(announced) == 4 and announced[0] > 0


def test_a_sweep_that_runs_out_of_time_keeps_its_findings_and_counts_the_rest():
    result = replay("sweep", (r"(?s)\A((?:== boot.*?){2})== boot.*", r"\1"))
    done = len(result.outcome.injected)
    assert 0 < done < 7 and result.findings
    assert f"--max-time left out {7 - done} of 7 faults." in result.outcome.remarks
    assert json.loads(formats.as_json(result))["faults_left_out"] == 7 - done


@pytest.mark.parametrize("given, count", [("faulty.c:N", 2), ("./faulty.c:N", 2),
                                          ("src/faulty.c:N", 2), ("ty.c:N", 0), ("faulty.c:1", 0)])
def test_the_faults_of_one_line_can_be_chosen(given, count):
    result = replay("sweep")
    args = result.sweep.machine.args
    args.fault = [given.replace("N", str(result.line["loop"]))]
    assert [result.comment(each.site) for each in steps.choose_faults(args, result.sweep)] == \
        ["loop"] * count
    assert ("reached no allocation at" in "".join(result.outcome.problems)) == (not count)


def test_the_command_that_repeats_a_finding(monkeypatch):
    monkeypatch.setattr("sys.argv", ["slub-alt"])
    words = "drv|--json|f|--run|it's $x|--jobs=2|--kernel|a|--kernel|b|--shell|--qemu=-s".split("|")
    assert shlex.split(arguments.to_repeat(words, "b", Location("a b.c", 7))) == \
        "slub-alt|check|drv|--run|it's $x|--qemu=-s|--kernel|b|--fault|a b.c:7".split("|")


def test_the_findings_of_several_kernels_are_merged():
    merged = Outcome()
    merged.add(replay("crash").outcome, "old")
    merged.add(replay("plain").outcome, "new")
    kernels = {each.kind: each.kernels for each in merged.findings}
    assert len(merged.findings) == 11 and merged.problems[0].startswith("old: the guest did not")
    assert [kernels[kind] for kind in ("crash", "double-free", "leak")] == \
        [["old"], ["old", "new"], ["new"]]


@pytest.mark.parametrize("name, changes", [
    ("sweep", {}), ("accesses", {}), ("plain", {"frames": {}})], ids=["sweep", "all", "binary"])
def test_a_baseline_covers_the_findings_that_it_was_made_from(tmp_path, name, changes):
    result = replay(name, **changes)
    text = suppressions.baseline(result.findings)
    assert result.findings and not suppressed(result, tmp_path, text).findings
    assert suppressed(replay("hang"), tmp_path, text).findings


def test_what_a_newer_module_adds_is_tolerated():
    result = replay("plain", (r"^(.* \d+) kind double-free", r"\1 kind new-free\n\1 colour red"),
                    (r"(evidence \w+)", r"\1 depth=3"))
    assert found(result) == sorted({*PLAIN, ("new-free", "double-free")} - {("double-free",) * 2})


@pytest.mark.parametrize("header", ["reports 2", ""])
def test_another_version_of_the_format_is_refused(header):
    with pytest.raises(Refusal, match="does not have the format 'reports 1'"):
        replay("plain", ("format reports 1", f"format {header}"))


def test_a_log_that_ends_anywhere_is_never_clean():
    lines = (HERE / "stored/crash.log").read_text().splitlines()
    start = next(index for index, line in enumerate(lines) if line.endswith(": run 0")) + 1
    for line in lines[start:start + 60]:
        for kept in (len(line) - 3, len(line)):
            assert replay("crash", (f"(?s)^{re.escape(line)}.*", lambda _: line[:kept])).status


@pytest.mark.parametrize("edit, cause", [
    ((r"errors \d+", "errors 500"), "of them were lost"),
    (("status 0", "status 3"), "fails even without a fault, with status 3"),
    ((r"heap faulty 1 1", "heap faulty 0 0"), "never loaded faulty"),
    ((r"(heap faulty 1 1) FZPUQ", r"\1 H"), "changed slub_alt's settings"),
], ids=["lost", "status", "unloaded", "settings"])
def test_a_suppression_cannot_hide_an_incomplete_check(tmp_path, edit, cause):
    result = suppressed(replay("plain", edit), tmp_path, "*: *")
    assert result.status == 2 and cause in result.outcome.problems[0]


def suppressed(result, folder, text, encoding="utf-8"):
    (folder / "known").write_bytes(text.encode(encoding))
    command.suppress(result, suppressions.read(folder / "known"))
    return result


@pytest.mark.parametrize("rule, count", [
    ("faulty.c: leak", 5), ("./faulty.c:LINE: leak: pasted text", 1), ("leaks(): leak", 4),
    ("*.c : OVERFLOW  # why", 1), ("faulty.c: *-free", 2), ("*: *", 10),
    ("faulty.c:1: leak", 0), ("aulty.c: leak", 0), ("f.ulty.c: leak", 0), ("leak(): leak", 0)])
def test_what_a_suppression_covers(tmp_path, rule, count):
    result = replay("plain")
    suppressed(result, tmp_path, rule.replace("LINE", str(result.line["constructor"])))
    assert (len(result.suppressed), len(result.findings)) == (count, 10 - count)
    assert any("matched no finding" in line for line in formats.summary(result)) == (not count)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"], ids=["lf", "crlf", "cr"])
def test_each_printed_finding_can_be_pasted_as_a_suppression(tmp_path, encoding, newline):
    result = replay("accesses")
    text = newline.join(["# slub_alt suppressions 1", "", *map(formats.line_of, result.findings)])
    assert suppressed(result, tmp_path, text, encoding).status == 0


@pytest.mark.parametrize("text, cause", [
    ("# slub_alt suppressions 2", "known:1: this is version 2"),
    ("\njust words", "known:2: 'just words' is not")])
def test_a_bad_file_of_suppressions_is_refused(tmp_path, text, cause):
    with pytest.raises(Refusal, match=cause):
        suppressed(replay("hang"), tmp_path, text)


def test_all_formats_agree(tmp_path):
    result = suppressed(replay("sweep"), tmp_path, "*: warning")
    expected = [("crash", result.line["unchecked use"]), ("leak", result.line["loop"]),
                ("leak", result.line["registered twice"])]
    assert formats.line_of(result.findings[0]).startswith(f"faulty.c:{expected[0][1]}: crash: ")
    assert list(formats.summary(result))[-1] == "faulty: 3 findings, and 1 suppressed."

    document = json.loads(formats.as_json(result))
    assert (document["format"], document["version"]) == ("slub_alt findings", 1)
    assert [(each["kind"], each["line"]) for each in document["findings"]] == expected
    assert document["suppressed"][0]["rule"] == f"{tmp_path}/known:1"

    (run,) = json.loads(formats.as_sarif(result))["runs"]
    assert [(each["ruleId"], each["locations"][0]["physicalLocation"]["region"]["startLine"])
            for each in run["results"] if not each["suppressions"]] == expected
    assert [rule["id"] for rule in run["tool"]["driver"]["rules"]] == ["crash", "leak", "warning"]

    suite = ElementTree.fromstring(formats.as_junit(result)).find("testsuite")
    assert [(case.get("name").rpartition(" ")[2], int(case.get("line")))
            for case in suite.findall("testcase[failure]")] == expected
    assert [suite.get(name) for name in ("tests", "errors", "skipped")] == ["5", "0", "1"]


def test_a_drivers_text_stays_text():
    result = replay("plain", ("a planted warning", "<a>&{0}\x1b[2J]]>"))
    assert "<a>&{0}" in json.dumps(json.loads(formats.as_json(result)))
    assert "<a>&{{0}}" in formats.as_sarif(result)
    assert any("<a>&{0}\\x1b" in each.get("message")
               for each in ElementTree.fromstring(formats.as_junit(result)).iter("failure"))


def test_the_module_the_tool_and_the_manual_have_the_same_kinds():
    names = set(re.findall(r'X\(\w+, "(.*?)"', (TOP / "module/alloc/base/kinds.h").read_text()))
    assert names | {"crash", "hang", "warning"} == set(kinds.KINDS)
    manual = "".join(page.read_text() for page in (TOP / "docs").glob("*.md"))
    assert [name for name in kinds.KINDS if f"`{name}`" not in manual] == []


@pytest.mark.parametrize("expected, names", [
    ("followed", "nla_strdup usb_alloc_urb skb_clone skb_copy skb_copy_expand __pskb_copy_fclone "
                 "get_free_pages_noprof build_skb vzalloc_noprof devm_kasprintf argv_split "
                 "folio_alloc_noprof kmemdup_noprof kobject_create_and_add"),
    ("not followed", "vmap bioset_init alloc_anon_inode page_pool_alloc_pages"),
    ("no site", "kfree skb_copy_bits skb_copy_datagram_iter is_vmalloc_addr ida_alloc_range "
                "alloc_chrdev_region vfs_clone_file_range phy_duplex_to_str bio_init_clone "
                "kmalloc_size_roundup pci_alloc_irq_vectors alt_redirect_alloc bio_split_rw_at "
                "security_sk_clone"),
], ids=lambda value: value[:12])
def test_the_table_of_allocating_functions(expected, names):
    assert {name: "no site" if not functions.allocates(name) else
            "followed" if functions.is_followed(name) else "not followed"
            for name in names.split()} == dict.fromkeys(names.split(), expected)
