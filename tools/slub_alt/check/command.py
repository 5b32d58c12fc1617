# SPDX-License-Identifier: GPL-2.0
"""slub-alt check, from its arguments to its output and its exit status."""
import sys
import tempfile
import traceback
from argparse import Namespace
from collections.abc import Callable
from pathlib import Path

from .. import Refusal
from ..tool.text import printable
from . import arguments, formats, machine, steps, suppressions, target
from .findings import Finding
from .formats import Result
from .outcome import Outcome

WRITERS = {"json": formats.as_json, "sarif": formats.as_sarif, "junit": formats.as_junit}


def suppress(result: Result, rules: list[suppressions.Rule]) -> None:
    findings = result.outcome.findings
    for finding in findings:
        if rule := next((rule for rule in rules if rule.covers(finding)), None):
            result.suppressed.append((finding, rule.origin))
    if not result.outcome.problems:
        result.outcome.remarks += [f"The suppression at {rule.origin} matched no finding."
                                   for rule in rules if not any(map(rule.covers, findings))]


def write_files(args: Namespace, result: Result) -> None:
    for name, writer in WRITERS.items():
        if file := getattr(args, name):
            file.write_text(writer(result), "utf-8")


def describe(error: Exception) -> str:
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}"
    if not isinstance(error, (Refusal, OSError)):
        traceback.print_exception(error)
        return f"an internal error: {error!r}"
    return str(error)


def check_kernel(args: Namespace, result: Result, announce: Callable[[Finding], None]) -> None:
    """Adds what args.kernel shows to @result, also if that is cut short."""
    outcome = Outcome()
    with tempfile.TemporaryDirectory(prefix="check.") as work:
        try:
            driver = target.prepare(args, Path(work, "modules"))
            driver.needed = target.dependencies(driver.files)
            result.target = ", ".join(driver.modules)
            result.root = (args.source_root or driver.root).resolve()
            source = driver.source(result.root)
            source.allocators.update(args.wrapper)
            steps.check(args, driver, source, Path(work), outcome, announce)
        except Exception as error:
            outcome.problems.append(describe(error))
        finally:
            result.outcome.add(outcome, args.kernel if args.kernels[1:] else None)


def check(args: Namespace, words: list[str], result: Result,
          rules: list[suppressions.Rule]) -> None:
    printed = set()

    def announce(finding: Finding) -> None:
        finding.kernels = [args.kernel] if args.kernels[1:] else []
        if finding.faults and finding.faults[0].function:
            finding.repeat = arguments.to_repeat(words, args.kernel, finding.faults[0])
        if finding.key in printed or any(rule.covers(finding) for rule in rules):
            return
        printed.add(finding.key)
        print(printable(formats.line_of(finding)), flush=True)
        if finding.repeat and not args.fault:
            # Its backslashes must stay single, or it could not be pasted.
            print("  To repeat it:", printable(finding.repeat).replace("\\\\", "\\"), flush=True)

    steps.start_files(args)
    args.kernels = list(dict.fromkeys(args.kernels))
    for kernel in args.kernels or [None]:
        args.kernel = kernel
        if args.kernels[1:]:
            print(f"Checking on {printable(args.kernel)}.", file=sys.stderr)
        check_kernel(args, result, announce)
    if args.kernels[1:]:
        result.outcome.remarks += [
            f"The {each.kind} at {each.heading} showed on {', '.join(each.kernels)}."
            for each in result.outcome.findings if each.key in printed]


def finish(args: Namespace, result: Result, rules: list[suppressions.Rule]) -> None:
    suppress(result, rules)
    write_files(args, result)
    for line in formats.summary(result):
        print(printable(line), flush=True)
    lead = "not fully tested" if result.findings else "could not test the driver"
    for problem in result.outcome.problems:
        print(*map(printable, f"slub-alt: {lead}: {problem}".splitlines()), sep="\n",
              file=sys.stderr)


def overwritten_input(args: Namespace) -> Path | None:
    """Only a baseline may replace the suppressions that were read."""
    inputs = {Path(file).resolve() for file in (
        args.run, args.setup, args.cleanup, args.target, *args.disk) if file}
    known = set(map(Path.resolve, args.suppressions))
    outputs = [args.json, args.sarif, args.junit, args.log,
               args.out and args.out / machine.OUTPUT_FILE]
    if args.write_suppressions and args.write_suppressions.resolve() in inputs:
        return Path(args.write_suppressions)
    return next((file for file in outputs if file and file.resolve() in inputs | known), None)


def run(args: Namespace, words: list[str]) -> int:
    """@words are the arguments as they were given."""
    if file := overwritten_input(args):
        print(f"slub-alt: {printable(str(file))} is both an input and an output", file=sys.stderr)
        return formats.UNTESTED
    result = Result(Path(args.target).resolve().name, args.run or Path(args.target))
    # If we are killed, the files must not still say that an earlier check was clean.
    result.outcome.problems.append("the check did not finish")
    write_files(args, result)
    result.outcome.problems.clear()

    rules: list[suppressions.Rule] = []
    try:
        arguments.refuse_early(args)
        rules = [rule for file in args.suppressions for rule in suppressions.read(file)]
        check(args, words, result, rules)
        # A check that found nothing because it tested nothing must not empty the baseline.
        if args.write_suppressions and (result.outcome.findings or not result.outcome.problems):
            args.write_suppressions.write_text(suppressions.baseline(result.outcome.findings),
                                               "utf-8", "surrogateescape")
    except Exception as error:
        # Python's own status for an error that is not caught would mean "a finding".
        result.outcome.problems.append(describe(error))
    except BaseException:
        result.outcome.problems.append("the check was cancelled")
        raise
    finally:
        finish(args, result, rules)
    return result.status
