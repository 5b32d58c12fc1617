# SPDX-License-Identifier: GPL-2.0
"""Finds the allocation sites whose memory the kernel, or another module, may free."""
import fnmatch
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from . import TOP, Refusal
from .flow import CACHE, Graph, is_double, signature, tag_of

URB_FREE_BUFFER = 0x100
# These take a cache only to hand it back, or to print it.
CACHE_CARRIERS = re.compile(r"mempool_|_*devm_(add|remove|release)_action|_printk|alt_")

# The nodes that leave the module, and how.
Crossing = tuple[list[str], str]


@dataclass
class Linkage:
    """The symbols of all the modules of one build."""
    used: set[str] = field(default_factory=set)
    defined: set[str] = field(default_factory=set)
    exported: set[str] = field(default_factory=set)
    kernel: set[str] = field(default_factory=set)


def with_containers(graph: Graph, node: str) -> list[str]:
    nodes = [node]
    for inner in nodes:
        nodes += graph.containers[inner] - set(nodes)
    return nodes


def from_rule(graph: Graph, kind: str, what: str, symbols: list[str]) -> Iterator[Crossing]:
    user = "the kernel" if symbols == ["*"] else f"the code behind {symbols[0]}()"
    if kind == "argument":
        index = int(what) - 1
        for call in graph.calls:
            if call.callee in symbols and index < len(call.arguments):
                yield [call.arguments[index].node], f"it is handed to {call.callee}()"
    elif kind == "object":
        yield ["struct " + what], f"a struct {what} belongs to {user}"
    elif kind == "embedded":
        yield with_containers(graph, "struct " + what), f"its struct {what} belongs to {user}"
    elif kind == "field":
        for node in fnmatch.filter(graph.sources, "field " + what):
            yield [node], f"what is in {node[6:]} belongs to {user}"
    elif kind == "result":
        for name, functions in graph.functions.items():
            if any(signature(function.parameters) == what for function in functions):
                yield [name + "#r"], f"the kernel frees the result of {name}()"
    else:
        raise Refusal(f"redirect/crossings: unknown kind '{kind}'")


def from_table(graph: Graph, linkage: Linkage) -> Iterator[Crossing]:
    used = sorted(linkage.used - linkage.defined)
    if graph.bits["field urb.transfer_flags"] & URB_FREE_BUFFER:
        used.append("URB_FREE_BUFFER")
    for line in (TOP / "redirect/crossings").read_text().splitlines():
        if line and not line.startswith("#"):
            kind, what, *patterns = line.split()
            symbols = patterns if patterns == ["*"] else \
                [symbol for pattern in patterns for symbol in fnmatch.filter(used, pattern)]
            if symbols:
                yield from from_rule(graph, kind, what, symbols)


def caches_handed_over(graph: Graph, linkage: Linkage) -> Iterator[Crossing]:
    for call in graph.calls:
        if call.callee in linkage.used and call.callee not in linkage.defined and \
                not CACHE_CARRIERS.match(call.callee):
            yield ([argument.node for argument in call.arguments if argument.kind == CACHE],
                   f"the cache is handed to {call.callee}()")


def to_siblings(graph: Graph, linkage: Linkage) -> Iterator[Crossing]:
    """Modules outside this build and outside the kernel's tree: their source is unknown."""
    foreign = linkage.used - linkage.defined - linkage.kernel
    for call in graph.calls:
        if call.callee in foreign and not call.callee.startswith("alt_"):
            yield ([argument.node for argument in call.arguments],
                   f"it is handed to {call.callee}() in another module")

    # An export that this build uses has a redirected user, but the kernel's have stock ones too.
    offered = sorted(linkage.exported - (linkage.used - linkage.kernel))
    taken_back = {tag_of(kind, 1) for name in linkage.exported
                  for function in graph.functions.get(name, ()) for kind in function.parameters}
    taken_back -= {"", "kmem_cache"}
    for name in offered:
        for function in graph.functions.get(name, ()):
            results = [f"*{name}#{index}" for index, kind in enumerate(function.parameters)
                       if is_double(kind) and tag_of(kind, 2) not in taken_back]
            if "*" in function.result and tag_of(function.result, 1) not in taken_back:
                results.append(name + "#r")
            yield results, f"another module may free what {name}() returns"


def find(graph: Graph, linkage: Linkage, siblings_redirected: bool) -> dict[str, str]:
    """Each site that must stay on the kernel's allocator, and why."""
    crossings = [*from_table(graph, linkage), *caches_handed_over(graph, linkage)]
    kept: dict[str, str] = {}
    if not siblings_redirected:
        crossings += to_siblings(graph, linkage)
        for name in sorted(linkage.exported - linkage.used - set(graph.functions)):
            kept.update((site, f"the cache is exported as {name}")
                        for site in graph.origins([name]) if graph.sites[site].makes_cache)
    for nodes, reason in crossings:
        for site in graph.origins(nodes):
            kept.setdefault(site, reason)
    return kept
