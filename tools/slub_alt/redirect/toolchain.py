# SPDX-License-Identifier: GPL-2.0
"""The variables that make kbuild use the right compiler for a kernel."""
import re
import shlex
import subprocess
import sys
from pathlib import Path

from .. import Refusal

# What the configuration of a kernel that GCC built must say instead, while Clang compiles.
AS_CLANG = {"CC_IS_GCC": "", "GCC_VERSION": "0", "CC_IS_CLANG": "y", "GCC_PLUGINS": "",
            "CC_IMPLICIT_FALLTHROUGH": "", "CC_NO_STRINGOP_OVERFLOW": "", "CC_HAS_NAMED_AS": "",
            "USE_X86_SEG_SUPPORT": "", "CC_HAS_COUNTED_BY": "", "FTRACE_MCOUNT_USE_CC": ""}
# The variables that choose the tools of a build.
TOOLS = re.compile(r"(CC|HOSTCC|LD|LLVM|LLVM_IAS)=[^$]+$")
# Clang has these since its version 15.
MITIGATIONS = ("RETHUNK", "MITIGATION_RETHUNK", "SLS", "MITIGATION_SLS")


def config_of(kdir: Path) -> dict[str, str]:
    """The kernel's options, without CONFIG_."""
    return dict(re.findall(r"^CONFIG_(\w+)=(.*)",
                           (kdir / "include/config/auto.conf").read_text("latin-1"), re.M))


def clang_version(given: dict[str, str]) -> int | None:
    """In the kernel's notation, if these variables choose Clang."""
    llvm = given.get("LLVM", "")
    compiler = given.get("CC") or llvm and (
        llvm + "clang" if llvm.endswith("/") else "clang" + llvm * llvm.startswith("-"))
    if not compiler or "$" in compiler:
        return None
    try:
        text = subprocess.run([*shlex.split(compiler), "--version"], capture_output=True,
                              text=True, errors="replace").stdout
    except (OSError, ValueError):
        raise Refusal(f"cannot run the compiler '{compiler}'") from None
    found = re.search(r"clang version (\d+)\.(\d+)\.(\d+)", text)
    return int(found[1]) * 10000 + int(found[2]) * 100 + int(found[3]) if found else None


def changes_for_clang(config: dict[str, str], version: int) -> dict[str, str]:
    """Kconfig chose the compiler's options when the kernel was built, and chose them for GCC."""
    changes = AS_CLANG | {"CLANG_VERSION": str(version)}
    if version < 160000:
        changes["CC_HAS_AUTO_VAR_INIT_ZERO_ENABLER"] = "y"
    if version < 150000 and (lost := [name for name in MITIGATIONS if name in config]):
        print(f"This Clang is too old for CONFIG_{' and CONFIG_'.join(lost)}, so the modules are "
              "built without. Use them only for tests.", file=sys.stderr)
        changes |= dict.fromkeys(lost, "")
    return changes


def for_slub_alt(kdir: Path, wanted: list[str]) -> list[str]:
    """Those of the user's variables that slub_alt's own build gets too.

    It stays with GCC if that built the kernel, as only a driver gets the changes for Clang.
    """
    chosen = list(filter(TOOLS.match, wanted))
    given = {name: value for name, _, value in (item.partition("=") for item in chosen)}
    return [] if clang_version(given) and "CC_IS_CLANG" not in config_of(kdir) else chosen


def variables(kdir: Path, wanted: list[str], work: Path) -> list[str]:
    """The user's variables for make, and those that they need. It may put a header in @work."""
    config = config_of(kdir)
    given = {name: value for name, _, value in (item.partition("=") for item in wanted)}
    if "CC_IS_CLANG" in config:
        own = ["CC=clang", *["LD=ld.lld"] * ("LD_IS_LLD" in config)]
        return wanted if given.keys() & {"CC", "LLVM"} else own + wanted
    if not (version := clang_version(given)):
        return wanted
    changes = changes_for_clang(config, version)
    (work / "clang.h").write_text("".join(
        f"#undef CONFIG_{name}\n" +
        f"#define CONFIG_{name} {value.replace('y', '1')}\n" * bool(value)
        for name, value in changes.items() if name not in MITIGATIONS))
    return [*(f"CONFIG_{name}={value}" for name, value in changes.items()),
            *(item for item in wanted if not item.startswith("KCPPFLAGS=")),
            f"KCPPFLAGS=-include {work}/clang.h {given.get('KCPPFLAGS', '')}"]
