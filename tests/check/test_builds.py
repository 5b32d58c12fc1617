# SPDX-License-Identifier: GPL-2.0
"""scripts/redirect builds drivers in the ways in which their authors ship them."""
import json
import subprocess

import pytest
from common import KERNEL, run

MODULE = """#include <linux/module.h>
#include <linux/slab.h>
%s
static int __init start(void) { return !kmalloc(SIZE, GFP_KERNEL); }
module_init(start);
MODULE_DESCRIPTION("A test");
MODULE_LICENSE("GPL");
"""
# It builds only if a step before the compiler has made this header.
NEEDS_HEADER = MODULE % '#include "size.h"'


@pytest.fixture
def redirect(tmp_path):
    """Builds a folder with these files, and checks that the folder stays as it was."""
    def built(files, *options, warns=False):
        source = tmp_path / "os=linux, my driver"
        for name, text in files.items():
            (source / name).parent.mkdir(parents=True, exist_ok=True)
            (source / name).write_text(text)
            (source / name).chmod(0o755 if text.startswith("#!") else 0o644)
        done = run("redirect", "--kernel", KERNEL, "--out", tmp_path / "out", source, *options)
        assert {str(file.relative_to(source)): file.read_bytes().decode()
                for file in source.rglob("*") if file.is_file()} == files
        assert warns or "warning" not in done.stderr
        return done
    return built


def test_a_makefile_for_the_running_kernel_that_strips_renames_and_loads(redirect, tmp_path):
    done = redirect({"tiny.c": NEEDS_HEADER, "Makefile": """
WHERE := /lib/modules/$(shell uname -r)/build
obj-m := tiny.o
CC := $(CC)
all: size.h
\ttest -f $(WHERE)/Module.symvers
\tcd $(WHERE) && $(MAKE) M=$(CURDIR) modules
\tstrip --strip-unneeded tiny.ko
\tmv tiny.ko tiny-$(shell uname -r).ko
\tsudo true
size.h:
\techo '#define SIZE $(WANTED)' >$@
"""}, "WANTED=(1 + 2)")
    assert "tiny: 1 of 1 " in done.stdout and "left out 'sudo true'" in done.stderr
    assert ".debug_line" in subprocess.check_output(["objdump", "-h", tmp_path / "out/tiny.ko"],
                                                    text=True)


def test_dkms_conf_with_patches_a_script_and_two_builds(redirect, tmp_path):
    done = redirect({
        "dkms.conf": """PACKAGE_NAME="pair"
PACKAGE_VERSION="#MODULE_VERSION#"
TOP=$dkms_tree/$module/$module_version/build
MAKE[0]="false"
MAKE[1]="make -C $kernel_source_dir M=$TOP/core && make -C $kernel_source_dir M=$TOP/user"
MAKE_MATCH[1]="^[[:digit:]]"
PATCH=(always.patch never.patch)
PATCH_MATCH[1]="^2[.]4"
PRE_BUILD="prepare 10"
BUILT_MODULE_NAME=(core user)
DEST_MODULE_NAME[1]=pair-user
""".replace("\n", "\r\n"),
        "prepare": '#!/bin/sh\necho "#define SIZE $1" | tee core/size.h >user/size.h\n',
        "patches/always.patch": "--- a/core/Kbuild\n+++ b/core/Kbuild\n@@ -1 +1 @@\n"
                                "-wrong\n+obj-m := core.o\n",
        "core/Kbuild": "wrong\n",
        "core/core.c": NEEDS_HEADER + "void take(void *p);\nvoid take(void *p) { kfree(p); }\n"
                                      "EXPORT_SYMBOL(take);\n",
        "user/Kbuild": "obj-m := user.o\nKBUILD_EXTRA_SYMBOLS := $(src)/../core/Module.symvers\n",
        "user/user.c": NEEDS_HEADER + "void take(void *p);\n"
                                      "static void stop(void) { take(kmalloc(1, GFP_KERNEL)); }\n"
                                      "module_exit(stop);\n"})
    assert "core: 1 of 1 " in done.stdout and "user: 2 of 2 " in done.stdout
    assert sorted(file.name for file in (tmp_path / "out").glob("*.ko")) == ["core.ko",
                                                                             "pair-user.ko"]
    assert "\ttake\t" in (tmp_path / "out/Module.symvers").read_text()


def test_dkms_conf_can_find_the_files_beside_it(redirect):
    done = redirect({"Kbuild": "obj-m := tiny.o", "tiny.c": MODULE % "#define SIZE 8",
                     "NAME": "tiny", "dkms.conf": 'PACKAGE_NAME=tiny\rPACKAGE_VERSION=1\r'
                     'BUILT_MODULE_NAME=$(cat "${BASH_SOURCE%/*}/NAME")\rDEST_MODULE_NAME=found\r'})
    assert done.stdout.endswith("/found.ko\n") and "No such file" not in done.stderr


def test_the_chosen_compiler_builds_slub_alt_too(redirect, tmp_path):
    compiler = tmp_path / "my-gcc"
    compiler.write_text('#!/bin/sh\ncase "$*" in */module/*) echo mine >&2; exit 1; esac\n'
                        'exec gcc "$@"\n')
    compiler.chmod(0o755)
    done = redirect({"Kbuild": "obj-m := tiny.o", "tiny.c": ""}, f"CC={compiler}", warns=True)
    assert "mine\n" in done.stderr and "scripts/build failed" in done.stderr


def test_a_configure_script_that_writes_the_makefile(redirect):
    assert "tiny: 1 of 1 " in redirect({"src/tiny.c": NEEDS_HEADER, "src/Kbuild": "obj-m := tiny.o",
                                        "configure": """#!/bin/sh
echo '#define SIZE 8' >src/size.h
headers=${HEADERS:-/usr/src/linux-headers-$(uname -r)}
printf 'all:\\n\\tmake -C %s M=$(PWD)/src\\n' "$headers" >Makefile
"""}).stdout


def test_a_build_command(redirect):
    done = redirect({"deep/tiny.c": NEEDS_HEADER}, "--build",
                    'cd deep && echo "#define SIZE 8" >size.h && echo "obj-m := tiny.o" >Kbuild && '
                    'make -C "$KDIR" M="$PWD" tiny.ko')
    assert "tiny: 1 of 1 " in done.stdout


def test_compatibility_headers_and_a_version_header_of_its_own(redirect):
    done = redirect({
        "Kbuild": "obj-m := tiny.o\nccflags-y := -Werror\n"
                  "NOSTDINC_FLAGS += -I$(src)/compat -include $(src)/compat/first.h\n",
        "compat/first.h": "#define KERNEL_VERSION(a, b, c) ((a) * 65536 + (b) * 256 + (c))\n",
        "compat/linux/version.h": "#define LINUX_VERSION_CODE 1\n",
        "compat/linux/slab.h": "#include_next <linux/slab.h>\n#define SIZE 8\n",
        "tiny.c": MODULE % "#include <linux/version.h>"})
    assert "tiny: 1 of 1 " in done.stdout


def test_kbuild_is_tried_when_the_makefile_fails(redirect):
    done = redirect({"tiny.c": MODULE % "#define SIZE 8",
                     "Makefile": "obj-m := tiny.o\nall:\n\tmake -C /home/author/linux M=$(PWD)\n"})
    assert "tiny: 1 of 1 " in done.stdout and "It was built by kbuild" in done.stderr


@pytest.mark.parametrize("variables", [[], ["CC=clang"]], ids=["gcc", "clang"])
def test_wrappers_are_told_from_other_functions_that_allocate(redirect, tmp_path, variables):
    redirect({"Kbuild": "obj-m := tiny.o\nccflags-y := -Wno-missing-prototypes "
                        "-Wno-missing-declarations", "tiny.c": MODULE % """
#include <linux/random.h>
#include <linux/vmalloc.h>
#define SIZE 8
typedef void *PVOID;
struct head { size_t size; char data[]; };
PVOID ported(size_t size) { return kmalloc(size, GFP_KERNEL); }
int by_parameter(PVOID *result, size_t size) { return !(*result = ported(size)); }
u8 *either(size_t size) { return kmalloc(size, GFP_KERNEL) ?: vmalloc(size); }
void *with_head(size_t size)
{
\tstruct head *head = kmalloc(sizeof(*head) + size, GFP_KERNEL);
\tif (!head)
\t\treturn NULL;
\thead->size = size;
\treturn head->data;
}
void *fixed(void) { return kmalloc(10, GFP_KERNEL); }
struct head *constructor(size_t size) { return with_head(size); }
int user(size_t size) { void *memory = ported(size); kfree(memory); return !memory; }
void release(PVOID memory) { kfree(memory); }
void *area(size_t size) { return vzalloc(size); }
void *grab(unsigned int wanted) { return kzalloc(wanted, GFP_KERNEL); }
char *copy_text(const char *text) { return kstrdup(text, GFP_KERNEL); }
char *greeting(const char *name) { return kasprintf(GFP_KERNEL, "hello %s", name); }
u8 *filled(size_t size)
{
\tu8 *bytes = kmalloc(size, GFP_KERNEL);
\tif (bytes)
\t\tget_random_bytes(bytes, size);
\treturn bytes;
}
char *skip(char *text, size_t size) { return text + size; }
"""}, *variables)
    subprocess.run(["objcopy", f"--dump-section=.slub_alt.notes={tmp_path}/notes",
                    tmp_path / "out/tiny.ko"], check=True)
    notes = json.loads((tmp_path / "notes").read_text())["notes"]
    assert notes["allocators"] == ["area", "by_parameter", "copy_text", "either", "grab", "ported",
                                   "with_head"]
    assert "release" in notes["deallocators"] and "user" not in notes["deallocators"]


@pytest.mark.parametrize("files, cause", [
    ({"Kbuild": "obj-m := tiny.o", "tiny.c": NEEDS_HEADER}, "my driver/tiny.c:3:10: fatal error"),
    ({"dkms.conf": 'PACKAGE_NAME=old\nBUILD_EXCLUSIVE_KERNEL="^2"'}, "rules out kernel"),
    ({"dkms.conf": 'PACKAGE_NAME="open'}, "bash cannot run dkms.conf"),
    ({"Makefile": "all:\n\ttouch made.ko\n"}, "names no module"),
], ids=["compiler", "excluded", "syntax", "no module"])
def test_a_failure_names_its_cause(redirect, files, cause):
    done = redirect(files)
    assert done.returncode == 2 and cause in done.stderr
