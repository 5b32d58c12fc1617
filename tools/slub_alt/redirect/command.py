# SPDX-License-Identifier: GPL-2.0
"""Builds the unchanged source of a kernel module so that it allocates from a heap of slub_alt."""
import argparse
import os
import sys
from pathlib import Path

from .. import Refusal, version
from . import build, options, sites, symvers


def parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False, usage=(
        "%(prog)s [--kdir KDIR] --out OUT [OPTION...] SRC [VAR=value...]"))
    parser.add_argument("--kdir", type=Path, default=f"/lib/modules/{os.uname().release}/build",
                        help="the kernel's headers or build tree (default: the running kernel's)")
    parser.add_argument("--kernel", metavar="NAME",
                        help="in place of KDIR: a kernel of scripts/kernel, for use in scripts/vm")
    parser.add_argument("--out", type=Path, help="the folder that gets the .ko files")
    mode = parser.add_mutually_exclusive_group()
    mode.add_argument("--check-accesses", action="store_true",
                      help="check each load and store against the heap, as it happens")
    mode.add_argument("--fast", action="store_true",
                      help="start with a sampled heap, which records one allocation in 512 KiB")
    options.add_to(parser)
    parser.add_argument("--symvers", action="store_true",
                        help="only print where slub_alt's symbol versions for KDIR are")
    parser.add_argument("words", nargs="*", metavar="SRC [VAR=value...]",
                        help="the folder of the source, and variables for make")
    version.add_option(parser)
    args = parser.parse_intermixed_args()
    if not args.symvers and not (args.out and args.words):
        parser.error("--out and SRC are needed")
    try:
        args.variables = list(map(options.variable, args.words[not args.symvers:]))
    except argparse.ArgumentTypeError as error:
        parser.error(str(error))
    if args.fast:
        args.variables.append("ALT_FAST=1")
    return args


def run(args: argparse.Namespace) -> None:
    kdir = symvers.kdir_of(args.kernel, args.kdir)
    if args.symvers:
        print(symvers.find(kdir, args.kernel, args.variables))
        return
    if args.out.exists() and not args.out.is_dir():
        raise Refusal(f"{args.out} is not a folder")
    for module in build.build(build.Request(
            Path(args.words[0]).resolve(), args.out, kdir, args.kernel, args.build, args.variables,
            args.only, sites.Choices(args.caches_only, args.exclude), args.check_accesses)):
        print(module)


def main() -> int:
    try:
        run(parse())
    except (Refusal, OSError) as error:
        print(f"redirect: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    return 0
