# SPDX-License-Identifier: GPL-2.0
"""Makes shell scripts that were saved on another system fit for the guest's shell."""
import codecs
import os
import re
from pathlib import Path

LARGEST_SCRIPT = 1 << 20
# A file that a script hands to a shell, as in "sh -e /use" or ". ./lib".
SHELL_ARGUMENT = re.compile(rb"""(?:^|[\s;&|(/'"])(?:a?sh|source|\.)(?:\s+-\w+)*\s+"""
                            rb"""(?:"([^"]+)"|'([^']+)'|([^\s;&|)'"]+))""")


def plain(text: bytes) -> bytes:
    """The script in UTF-8, without a byte-order mark, and with Unix line ends."""
    if text.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        text = text.decode("utf-16", "replace").encode()
    # Among other line ends, a lone CR is data.
    if b"\n" not in text.rstrip():
        text = text.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return re.sub(rb"\r+(\n|\Z)", rb"\1", text.removeprefix(codecs.BOM_UTF8))


def convert(command: Path, copies: list[Path]) -> None:
    """Rewrites the command, and each script among the copied files and folders.

    Other files are data, and must arrive unchanged. A file is a script if it starts with "#!",
    ends in ".sh", or is handed to a shell by the command or by another script.
    """
    others = {path for copy in copies for path in [copy, *copy.rglob("*")]
              if path.is_file() and not path.is_symlink() and path.stat().st_size <= LARGEST_SCRIPT}
    pending = [path for path in others
               if path.suffix == ".sh" or plain(path.read_bytes()[:8]).startswith(b"#!")]
    others.difference_update(pending)
    pending += [command] if command.exists() else []
    while pending:
        path = pending.pop()
        original = path.read_bytes()
        text = plain(original)
        # A script with an archive appended is no text.
        if b"\0" in text:
            continue
        if text != original:
            path.write_bytes(text)
        names = {os.path.basename(os.fsdecode(b"".join(groups)))
                 for groups in SHELL_ARGUMENT.findall(text)}
        called = {other for other in others if other.name in names}
        others -= called
        pending += called
