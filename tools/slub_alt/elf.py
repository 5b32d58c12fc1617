# SPDX-License-Identifier: GPL-2.0
"""Reads what the tools need from a module's ELF file, and runs binutils on it."""
import platform
import struct
import subprocess
from pathlib import Path

# By the e_machine field of an ELF file.
MACHINES = {b"\x3e\0": "x86_64", b"\xb7\0": "aarch64"}


def section(file: Path, name: str) -> bytes | None:
    """The contents of a section of a 64-bit little-endian file, if it has that section."""
    data = file.read_bytes()
    if not data.startswith(b"\x7fELF\2\1"):
        return None
    try:
        table, entry_size, count, names_index = struct.unpack_from("<Q10xHHH", data, 40)
        headers = [struct.unpack_from("<I20xQQ", data, table + index * entry_size)
                   for index in range(count)]
        names = headers[names_index][1]
    except (struct.error, IndexError):
        return None
    return next((data[start:start + size] for name_at, start, size in headers
                 if data.startswith(name.encode() + b"\0", names + name_at)), None)


def modinfo(file: Path) -> dict[str, str]:
    """Such as name, depends and vermagic. It is empty if the file is not a module."""
    text = (section(file, ".modinfo") or b"").decode(errors="replace")
    return dict(item.split("=", 1) for item in text.split("\0") if "=" in item)


def binutil(name: str, file: Path, *arguments: str, stdin: str = "", check: bool = False) -> str:
    """The output of "NAME ARGUMENT... FILE", from the binutils for the file's own machine."""
    with open(file, "rb") as elf:
        machine = MACHINES.get(elf.read(20)[18:], platform.machine())
    prefix = "" if machine == platform.machine() else f"{machine}-linux-gnu-"
    try:
        done = subprocess.run([prefix + name, *arguments, file.absolute()], input=stdin,
                              capture_output=True, text=True, errors="replace")
    except FileNotFoundError:
        package = f"binutils-{prefix}".replace("_", "-").rstrip("-")
        raise OSError(f"reading {file.name} needs {prefix}{name}; install {package}") from None
    if check and done.returncode:
        raise OSError(done.stderr.strip() or f"{name} failed on {file}")
    return done.stdout
