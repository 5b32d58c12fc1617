# SPDX-License-Identifier: GPL-2.0
"""The types of functions are read from each compiler's debug information."""
import subprocess

import pytest
from slub_alt import dwarf, elf

SOURCE = """typedef unsigned long size_t;
struct pool;
int declared(void);
const char *other(void) { return 0; }
void *grab(struct pool *pool, const size_t size, char **name) { return declared() ? pool : 0; }
"""


def compiled(folder, command):
    (folder / "tiny.c").write_text(SOURCE)
    subprocess.run([*command.split(), "-O2", "-c", "tiny.c"], cwd=folder, check=True)
    return folder / "tiny.o"


@pytest.mark.parametrize("command", ["gcc -gdwarf-4", "gcc -gdwarf-5 -gz", "clang -gdwarf-5",
                                     "clang -g --target=aarch64-linux-gnu"])
def test_types_and_files(tmp_path, command):
    file = compiled(tmp_path, command)
    (grab,) = dwarf.functions(file, {"grab", "declared"})
    assert (grab.result, grab.parameters["size"].typedefs) == (dwarf.Type("void", 1), ["size_t"])
    assert [grab.parameters[name] for name in ("pool", "name")] == \
        [dwarf.Type("struct pool", 1), dwarf.Type("char", 2)]
    assert dwarf.source_files(file) == [(str(tmp_path), "tiny.c")]


def test_damaged_information_gives_a_warning_and_no_failure(tmp_path, capsys):
    file = compiled(tmp_path, "gcc -g")
    info = elf.section(file, ".debug_info")
    file.write_bytes(file.read_bytes().replace(info, info[:12].ljust(len(info), b"\x7f")))
    assert dwarf.functions(file, {"grab"}) == []
    assert "cannot read all debug information of tiny.o" in capsys.readouterr().err
