# SPDX-License-Identifier: GPL-2.0
"""The file of known findings. Each line starts like a printed finding: "PLACE: KIND"."""
import re
from dataclasses import dataclass
from pathlib import Path

from .. import Refusal
from ..tool.text import printable
from .findings import Finding
from .machine import decode

VERSION = 1
HEADER = re.compile(r"#\s*slub_alt suppressions\s+(\d+)", re.I)
RULE = re.compile(r"(.+?)(?::(\d+))?\s*:\s*([A-Za-z*][A-Za-z*-]*)\s*(?::.*|\s#.*)?")


def matches(pattern: str, text: str | None) -> bool:
    """Only * is special, so that any file's name can be pasted."""
    return text is not None and bool(
        re.fullmatch(".*".join(map(re.escape, pattern.split("*"))), text))


@dataclass
class Rule:
    # Where the rule is written, as FILE:LINE.
    origin: str
    place: str
    line: int | None
    kind: str

    def covers(self, finding: Finding) -> bool:
        where = finding.where
        name = f"{where.function}()" if self.place.endswith("()") and where.function else \
            where.file or finding.heading
        return (matches(self.kind, finding.kind) and matches(self.place, name) and
                self.line in (None, where.line))


def read(file: Path) -> list[Rule]:
    rules = []
    for number, line in enumerate(decode(file.read_bytes()).splitlines(), 1):
        line, origin = line.strip(), f"{file}:{number}"
        if (header := HEADER.match(line)) and int(header[1]) > VERSION:
            raise Refusal(f"{origin}: this is version {header[1]} of the format, and we read "
                          f"only version {VERSION}")
        if not line or line.startswith("#"):
            continue
        if not (rule := RULE.fullmatch(line)):
            raise Refusal(f"{origin}: '{line[:80]}' is not a suppression; write "
                          "'FILE:LINE: KIND', 'FILE: KIND' or 'FUNCTION(): KIND'")
        rules.append(Rule(origin, rule[1].removeprefix("./"), int(rule[2]) if rule[2] else None,
                          rule[3].lower()))
    return rules


def baseline(findings: list[Finding]) -> str:
    """A file with a rule for each finding. The text after the kind is only for its readers."""
    lines = [f"{each.heading}: {each.kind}: {printable(each.text)}"
             for each in sorted(findings, key=lambda each: each.order[1:])]
    return "".join(f"{line}\n" for line in (f"# slub_alt suppressions {VERSION}", *lines))
