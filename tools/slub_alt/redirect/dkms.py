# SPDX-License-Identifier: GPL-2.0
"""Turns a dkms.conf into the commands that DKMS would run to build the driver."""
import re
import shlex
import subprocess
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

from .. import Refusal
from ..vm.scripts import plain

# The file is a bash script. This runs it by its path, as DKMS does, and prints each element of the
# arrays that matter.
READER = r"""
source "$PWD/dkms.conf" >/dev/null || bash -n dkms.conf || exit
for name in PACKAGE_{NAME,VERSION} MAKE{,_MATCH} PATCH{,_MATCH} {PRE,POST}_BUILD \
        {BUILT,DEST}_MODULE_NAME "${!BUILD_EXCLUSIVE_@}"; do
    declare -n array=$name
    for index in "${!array[@]}"; do printf '%s\0' "$name" "$index" "${array[index]}"; done
    unset -n array
done
"""

Settings = dict[str, dict[int, str]]


@dataclass
class Recipe:
    commands: list[str]
    # For each module that the build must make, the name under which it is installed.
    modules: dict[str, str]


def read_settings(folder: Path, environment: dict[str, str]) -> Settings:
    done = subprocess.run(["bash", "-c", READER], cwd=folder, env=environment,
                          stdin=subprocess.DEVNULL, stdout=subprocess.PIPE)
    if done.returncode:
        raise Refusal("bash cannot run dkms.conf")
    words = done.stdout.decode(errors="surrogateescape").split("\0")
    settings: Settings = defaultdict(dict)
    for name, index, value in zip(words[::3], words[1::3], words[2::3]):
        if value:
            settings[name][int(index)] = value
    return settings


def matches(pattern: str, text: str) -> bool:
    """Patterns are bash's, which has classes such as [[:digit:]]."""
    return not subprocess.run(["bash", "-c", '[[ $2 =~ $1 ]]', "-", pattern, text]).returncode


def version(text: str) -> list[int]:
    return list(map(int, re.findall(r"\d+", text)))


def check_exclusions(settings: Settings, kdir: Path, release: str, arch: str) -> None:
    config = (kdir / ".config").read_text("latin-1") if (kdir / ".config").exists() else ""
    enabled = set(re.findall(r"^(\w+)=[ym]", config, re.M))
    for name, values in settings.items():
        value, rule = values.get(0, ""), name.removeprefix("BUILD_EXCLUSIVE_")
        if value and (
                rule == "KERNEL" and not matches(value, release) or
                rule == "ARCH" and not matches(value, arch) or
                rule == "KERNEL_MIN" and version(release) < version(value) or
                rule == "KERNEL_MAX" and version(release) > version(value) or
                rule == "CONFIG" and config and any(
                    (option.lstrip("!") in enabled) == option.startswith("!")
                    for option in value.split())):
            raise Refusal(f'dkms.conf rules out kernel {release} with {name}="{value}"')


def read(folder: Path, work: Path, kdir: Path, environment: dict[str, str]) -> Recipe:
    """@folder is the copy of the source. Commands run there, with @environment."""
    text = plain((folder / "dkms.conf").read_bytes())
    # It may be a link to the user's own file.
    (folder / "dkms.conf").unlink()
    (folder / "dkms.conf").write_bytes(text)
    release, tree = environment["ALT_RELEASE"], work / "dkms"
    config = kdir / "include/config/auto.conf"
    arch = "aarch64" if "CONFIG_ARM64=y" in config.read_text("latin-1").split() else "x86_64"
    given = environment | {"kernelver": release, "arch": arch, "kernel_source_dir": str(kdir),
                           "kernel_config": str(kdir / ".config"), "dkms_tree": str(tree),
                           "source_tree": str(folder.parent)}
    # The file may use $module, which DKMS knows only from having read it once before.
    settings = read_settings(folder, given)
    package = settings["PACKAGE_NAME"].get(0, ""), settings["PACKAGE_VERSION"].get(0, "")
    settings = read_settings(folder, given | dict(zip(("module", "module_version"), package)))
    check_exclusions(settings, kdir, release, arch)

    home = "/".join([str(tree), *package])
    if not Path(home).resolve().is_relative_to(tree):
        raise Refusal(f"dkms.conf has a package name or version that is a path: {package}")
    Path(home).mkdir(parents=True, exist_ok=True)
    for name in ("build", "source"):
        Path(home, name).symlink_to(folder)

    make = f"make -C {kdir} M={folder}"
    for index, command in settings["MAKE"].items():
        pattern = settings["MAKE_MATCH"].get(index)
        if matches(pattern, release) if pattern else index == 0:
            make = command
    if make.startswith("make"):
        make = f"make KERNELRELEASE={release}{make[4:]}"
    commands = [f"patch -p1 <patches/{shlex.quote(name)}"
                for index, name in settings["PATCH"].items()
                if matches(settings["PATCH_MATCH"].get(index, "^"), release)]
    # DKMS splits these at spaces and goes on if they fail.
    before, after = ([f"{shlex.join(('./' + script).split())} || true"
                      for script in settings[name].values()]
                     for name in ("PRE_BUILD", "POST_BUILD"))
    exports = "".join(f"{name}={shlex.quote(given[name])} " for name in
                      ("kernelver", "arch", "kernel_source_dir", "dkms_tree"))
    return Recipe(
        [f"export {exports}; {command}".replace(f"{home}/build", str(folder))
         for command in (*commands, *before, make, *after)],
        {name: settings["DEST_MODULE_NAME"].get(index, name)
         for index, name in settings["BUILT_MODULE_NAME"].items()})
