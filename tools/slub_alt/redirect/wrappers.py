# SPDX-License-Identifier: GPL-2.0
"""Finds a driver's wrappers around the allocator, from its calls and its debug information.

A finding should name the line that asked for the memory, not the kmalloc() in os_alloc().

An allocation wrapper calls an allocator, is told by its caller what to allocate, and hands back
untyped memory. A function that returns a struct is a constructor instead: it knows what the memory
is for, so its own line is the one to name. The same goes for one that does other work too, such as
having the memory filled, unless its name or its types say that it only allocates. A free wrapper
takes untyped memory and no other pointer, returns nothing, and frees. Wrappers may call each other.
"""
import re
from collections import defaultdict
from collections.abc import Callable

from .. import dwarf
from ..dwarf import Function, Type
from ..symbols import Symbols, is_header
from . import functions

SIZE_NAME = re.compile(r"(?i)size|len|bytes|count|num|order|amount|(^|_)(n|nr|nmemb|sz|cb)(_|$)")
ALLOCATING_NAME = re.compile(r"(?i)alloc|dup(?![a-z])")
FREEING_NAME = re.compile(r"(?i)free|dealloc")
# These calls do not give memory a purpose: the compiler's own, copies, locks and messages.
NEUTRAL = re.compile(r"_*(alt_|asan|ubsan|fentry|mcount|stack_chk|fortify|x86_|sanitizer|mem|str"
                     r"|list_|raw_|mutex_|trace|kmemleak|is_vmalloc|ksize|dynamic_|dev_|warn|SCT)"
                     r"|.*(print|log|d(e?bu)?g)")


def is_untyped(kind: Type, stars: int = 1) -> bool:
    return kind.stars == stars and (kind.base == "void" or kind.base.endswith("char"))


def is_number(kind: Type) -> bool:
    return not kind.stars and bool(re.search(r"\b(int|long|short)\b", kind.base))


def is_size(name: str, kind: Type) -> bool:
    return is_number(kind) and ("size_t" in kind.typedefs or bool(SIZE_NAME.search(name)))


def may_wrap_allocation(function: Function, does_more: bool) -> bool:
    given = function.parameters
    memory = next((kind for kind in given.values() if is_untyped(kind, 2)), function.result)
    if not given or memory is function.result and not is_untyped(memory):
        return False
    has_size = any(map(is_size, given, given.values()))
    if ALLOCATING_NAME.search(function.name) or has_size and memory.base == "void":
        return True
    if memory.base == "void":
        return not does_more and any(is_number(kind) or kind.base == "struct kmem_cache"
                                     for kind in given.values())
    # Text or bytes: of a given size, or a copy of the one pointer that it takes.
    pointers = [kind for kind in given.values() if kind.stars]
    return not does_more and (has_size or len(pointers) == 1 and is_untyped(pointers[0]))


def may_wrap_free(function: Function, does_more: bool) -> bool:
    pointers = [kind for kind in function.parameters.values() if kind.stars]
    return (function.result.base == "void" and not function.result.stars and bool(pointers) and
            all(is_untyped(kind) or is_untyped(kind, 2) for kind in pointers) and
            (not does_more or bool(FREEING_NAME.search(function.name))))


def is_free(name: str) -> bool:
    return functions.is_in(name, "frees")


def call_graph(symbols: Symbols) -> dict[str, set[str]]:
    """What each of the driver's functions calls, whether or not either of them was inlined."""
    graph: dict[str, set[str]] = defaultdict(set)
    # The same for the functions of the kernel's headers that the compiler did not inline.
    of_headers: dict[str, set[str]] = defaultdict(set)
    for module in symbols.files:
        for callee, lines in symbols.calls(module, lambda name: functions.is_allocation_site(name)
                                           or is_free(name) or not NEUTRAL.match(name)):
            chain = [callee, *(line.function.partition(".")[0] for line in lines
                               if not is_header(line.file))]
            for inner, outer in zip(chain, chain[1:]):
                graph[outer].add(inner)
            if lines and not chain[1:]:
                of_headers[lines[-1].function.partition(".")[0]].add(callee)
    return {name: set().union(*(of_headers.get(callee, {callee}) for callee in callees))
            for name, callees in graph.items()}


def callers(graph: dict[str, set[str]], roots: set[str],
            admit: Callable[[str, set[str]], bool]) -> set[str]:
    """The functions that call one of the @roots, directly or through each other.

    @admit gets a function, and those of its callees that are neither roots nor found yet.
    """
    found: set[str] = set()
    while more := {name for name, callees in graph.items() if name not in found and
                   (others := callees - roots - found) != callees and admit(name, others)}:
        found |= more
    return found


def find(symbols: Symbols) -> tuple[list[str], list[str]]:
    """The names of the allocation wrappers and of the free wrappers."""
    graph = call_graph(symbols)
    outside = set().union(*graph.values()) - set(graph) - symbols.defined()
    # A function that prints into new memory knows what that is for, unless it passes a format on.
    allocators = {name for name in outside
                  if functions.is_allocation_site(name) and not name.endswith("kasprintf")}
    frees = set(filter(is_free, outside))
    # Reading types is slow, so it is done only for the functions that could be wrappers.
    suspects = callers(graph, allocators | frees, lambda *_: True)
    types = {function.name: function for file in symbols.files.values() if suspects
             for function in dwarf.functions(file, suspects)}
    freeing = callers(graph, frees, lambda name, others: name in types and
                      may_wrap_free(types[name], bool(others)))
    allocating = callers(graph, allocators, lambda name, others: name in types and
                         may_wrap_allocation(types[name], bool(others - frees - freeing)))
    return sorted(allocating), sorted(freeing)
