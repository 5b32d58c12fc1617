# SPDX-License-Identifier: GPL-2.0
"""The text of the module's files, as the model. Each function raises ValueError or KeyError."""
import re

from .model import Error, Group, Holding, KernelCache, Slab
from .text import name_of


def _fields(words: list[str]) -> dict[str, str]:
    return {key: value for key, _, value in (word.partition("=") for word in words)}


def _slots(text: str) -> list[int]:
    """Numbers and ranges, with commas between them."""
    if "-" not in text:
        return list(map(int, text.split(","))) if text else []
    ranges = (item.partition("-") for item in text.split(","))
    return [slot for low, _, high in ranges for slot in range(int(low), int(high or low) + 1)]


def slab_map(data: bytes) -> tuple[list[Slab], list[Holding]]:
    head, *lines = data.decode("ascii").splitlines()
    if head != "map 1":
        raise ValueError(f"it starts with '{head}', not 'map 1'")
    slabs, holdings = [], []
    for line in lines:
        kind, name, *rest = line.split()
        if kind == "slab":
            field = _fields(rest)
            slabs.append(Slab(id=name, node=int(field["node"]), place=field["list"],
                              order=int(field["order"]), slots=int(field["slots"]),
                              free=_slots(field.get("free", "")),
                              quarantined=_slots(field.get("quarantined", "")),
                              damaged=_slots(field.get("damaged", ""))))
        else:
            title, *items = rest
            holdings.append(Holding(holder=f"{kind} {name}", name=title,
                                    slabs=[item for item in items if ":" not in item],
                                    objects=[item for item in items if ":" in item]))
    return slabs, holdings


def groups(data: bytes) -> list[Group]:
    found: list[Group] = []
    for line in data.splitlines():
        if line.startswith(b"\t") and found:
            found[-1]["frames"].append(name_of(line[1:]))
        else:
            field = _fields(line.decode("ascii").split())
            found.append(Group(objects=int(field["objects"]), bytes=int(field["bytes"]),
                               min_age_ms=int(field["min_age_ms"]),
                               max_age_ms=int(field["max_age_ms"]), frames=[]))
    return found


def errors(data: bytes) -> list[Error]:
    found: list[Error] = []
    for line in data.splitlines():
        if head := re.fullmatch(rb"#(\d+) (.*)", line):
            found.append(Error(number=int(head[1]), title=name_of(head[2]), details=[]))
        elif found:
            found[-1]["details"].append("  " * line.startswith(b"\t") + name_of(line.strip()))
    return found


def slabinfo(data: bytes) -> list[KernelCache]:
    """Caches of the same name, which old kernels allow, are summed."""
    found: dict[bytes, KernelCache] = {}
    for name, objects, size, pages, slabs in re.findall(
            rb"^(.*?) +(\d+) +\d+ +(\d+) +\d+ +(\d+) : tunables.* : slabdata +\d+ +(\d+)",
            data, re.M):
        cache = found.setdefault(name, KernelCache(name=name_of(name), objects=0,
                                                   object_size=int(size), pages=0))
        cache["objects"] += int(objects)
        cache["pages"] += int(pages) * int(slabs)
    return list(found.values())
