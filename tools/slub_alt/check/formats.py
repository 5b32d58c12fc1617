# SPDX-License-Identifier: GPL-2.0
"""The result of a check, as text, JSON, SARIF and JUnit XML."""
import hashlib
import json
import os
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import quote
from xml.etree import ElementTree

from ..tool.text import plural, printable
from . import kinds
from .findings import Finding
from .outcome import Outcome
from .source import Location

CLEAN, FOUND, UNTESTED = 0, 1, 2
SARIF_SCHEMA = "https://json.schemastore.org/sarif-2.1.0.json"


@dataclass
class Result:
    target: str
    script: Path = Path()
    # The folder that files are named from.
    root: Path = field(default_factory=Path.cwd)
    outcome: Outcome = field(default_factory=Outcome)
    # Those of the outcome's findings that a rule covers, with where that rule is written.
    suppressed: list[tuple[Finding, str]] = field(default_factory=list)

    @property
    def findings(self) -> list[Finding]:
        """Those that count."""
        known = [finding for finding, _ in self.suppressed]
        return sorted((finding for finding in self.outcome.findings if finding not in known),
                      key=lambda each: each.order)

    @property
    def status(self) -> int:
        return FOUND if self.findings else UNTESTED if self.outcome.problems else CLEAN


def message(finding: Finding) -> str:
    if not finding.faults:
        return finding.text
    others = f" (or one of {len(finding.faults) - 1} more)" if finding.faults[1:] else ""
    return f"{finding.text}, when the allocation at {finding.faults[0]}{others} failed"


def line_of(finding: Finding) -> str:
    kernels = f" (on {', '.join(finding.kernels)})" if finding.kernels else ""
    return f"{finding.heading}: {finding.kind}: {message(finding)}{kernels}"


def summary(result: Result) -> Iterator[str]:
    """The end of the output. Each finding was printed when it was found."""
    if unreached := result.outcome.unreached:
        yield f"The script never reached {plural(len(unreached), 'allocation site')}:"
        yield from (f"  {site} in {site.function}()" for site in unreached)
    yield from result.outcome.remarks
    known = f", and {len(result.suppressed)} suppressed" if result.suppressed else ""
    if result.status != UNTESTED:
        yield f"{result.target}: {plural(len(result.findings), 'finding')}{known}."


def as_json(result: Result) -> str:
    def described(finding: Finding) -> dict[str, object]:
        sizes = {"objects": finding.objects, "bytes": finding.size} if finding.objects else {}
        return {"kind": finding.kind, **finding.where._asdict(), "text": message(finding), **sizes,
                "faults": [site._asdict() for site in finding.faults],
                "repeat": finding.repeat or None, "kernels": finding.kernels,
                "stacks": finding.places}

    outcome = result.outcome
    return json.dumps({
        "format": "slub_alt findings", "version": 1, "status": result.status,
        "findings": list(map(described, result.findings)),
        "suppressed": [described(finding) | {"rule": rule} for finding, rule in result.suppressed],
        "problems": outcome.problems, "loaded": outcome.loaded,
        "faults_injected": len(outcome.injected),
        "faults_missed": [fault.site._asdict() for fault in outcome.missed],
        "faults_left_out": outcome.left_out, "unchecked": outcome.unchecked,
        "unreached": [site._asdict() for site in outcome.unreached or []]}, indent=2) + "\n"


def as_sarif(result: Result) -> str:
    def location(where: Location) -> dict[str, object]:
        return {"physicalLocation": {
            "artifactLocation": {"uri": quote(where.file or "", errors="surrogateescape"),
                                 "uriBaseId": "SRCROOT"},
            "region": {"startLine": where.line}}}

    def described(finding: Finding, rule: str | None) -> dict[str, object]:
        where = finding.where
        # It leaves the line out, so that a finding stays the same when code above it moves.
        identity = ascii((finding.kind, where.file, where.function)).encode()
        return {
            "ruleId": finding.kind, "level": "error",
            "message": {"text": message(finding).replace("{", "{{").replace("}", "}}")},
            "locations": [location(where if where.file else script)],
            "relatedLocations": [
                location(site) | {"id": index, "message": {"text": "This allocation failed."}}
                for index, site in enumerate(finding.faults) if site.file],
            "partialFingerprints": {"slubAltFunction/v1": hashlib.sha256(identity).hexdigest()},
            "suppressions": [{"kind": "external", "justification": rule}] if rule else []}

    outcome = result.outcome
    # Code scanning refuses a result without a place, so such a one points at the script.
    script = Location(os.path.relpath(result.script.resolve(), result.root), 1)
    return json.dumps({"$schema": SARIF_SCHEMA, "version": "2.1.0", "runs": [{
        "tool": {"driver": {"name": "slub-alt check", "rules": [
            {"id": kind, "shortDescription": {"text": kinds.of(kind).summary}}
            for kind in sorted({finding.kind for finding in outcome.findings})]}},
        "originalUriBaseIds": {
            "SRCROOT": {"uri": result.root.as_uri().rstrip("/") + "/"}},
        "invocations": [{
            "executionSuccessful": result.status != UNTESTED, "exitCode": result.status,
            "toolExecutionNotifications": [{"level": "error", "message": {"text": problem}}
                                           for problem in outcome.problems]}],
        "results": [*(described(finding, None) for finding in result.findings),
                    *(described(finding, rule) for finding, rule in result.suppressed)],
    }]}, indent=2) + "\n"


def as_junit(result: Result) -> str:
    """A test case for each finding, and one that says whether the driver could be tested."""
    suite = ElementTree.Element("testsuite", name=printable(f"slub-alt check {result.target}"))

    def add_case(name: str, verdict: str | None, lines: list[str],
                 where: Location = Location()) -> None:
        case = ElementTree.SubElement(suite, "testcase", name=printable(name),
                                      classname=printable(result.target))
        if where.file:
            case.attrib.update(file=printable(where.file), line=str(where.line))
        if verdict:
            ElementTree.SubElement(case, verdict, message=printable(lines[0])).text = \
                "\n".join(map(printable, lines))

    problems = "\n".join(result.outcome.problems).splitlines()
    add_case("the driver was loaded and exercised", "error" if problems else None, problems)
    for finding in result.findings:
        stacks = [line for name, stack in finding.stacks.items()
                  for line in (f"{name}:", *(f"  {frame.strip()}" for frame in stack))]
        add_case(f"{finding.heading}: {finding.kind}", "failure", [line_of(finding), *stacks],
                 finding.where)
    for finding, rule in result.suppressed:
        add_case(f"{finding.heading}: {finding.kind}", "skipped", [f"suppressed by {rule}"],
                 finding.where)
    suite.attrib.update(tests=str(len(suite)), failures=str(len(result.findings)),
                        errors=str(int(bool(problems))), skipped=str(len(result.suppressed)))
    suites = ElementTree.Element("testsuites")
    suites.append(suite)
    ElementTree.indent(suites)
    return ('<?xml version="1.0" encoding="UTF-8"?>\n' +
            ElementTree.tostring(suites, encoding="unicode") + "\n")
