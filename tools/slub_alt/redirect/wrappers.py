# SPDX-License-Identifier: GPL-2.0
"""Finds a driver's wrappers around the allocator, in GCC's dumps of its functions.

A finding should name the line that asked for the memory, not the kmalloc() in
os_alloc(). An allocation wrapper is a function that passes its parameters on to
each allocation that it makes, and hands each result back as untyped memory. A
function that returns a struct is a constructor: it knows what the memory is for,
so its own line is the one to name. The same goes for one that hands the memory to
other code, to have it filled. A free wrapper frees nothing but a parameter that is
untyped memory, and hands that to nobody else. Wrappers may call other wrappers.
"""
import re
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass

# Declared names end in D.NUMBER, and versions of variables in _NUMBER.
NAME = r"[A-Za-z_][\w$]*(?:\.\d\w*)*"
FUNCTION = re.compile(r"^;; Function (\S+) .*?^([^\n]*)\n\{\n(.*?)^\}$", re.M | re.S)
STRING = re.compile(r'"(?:[^"\\]|\\.)*"')
CALL = re.compile(rf"({NAME}) \((.*)\)$")
# These return their first argument, or a pointer into it.
PASS_THROUGH = re.compile(r"(__builtin_|__underlying_)?(mem(cpy|move|set)|str(n?cpy|cat|im|replace)"
                          r"|assume_aligned)$")
# Drivers that are ported from other systems have their own names for these types.
UNTYPED = re.compile(r"(?:const |volatile |unsigned |signed )*(?:"
                     r"(L?P(?:VOID|U?CHAR|BYTE|UINT8)|caddr_t|[a-z_]*ptr_t(?<!intptr_t))\b"
                     r"|(?:void|\w*VOID|char|_*[us]8|u?int8_t|u_?char|U?CHAR|BYTE|UINT8)(?= \*)"
                     r")((?: ?\*)*)")
MEMBER = re.compile(rf"(->|(?<=\d)\.){NAME}")
# A redirected site, and the kernel's other sources of untyped memory.
ALLOCATORS = re.compile(r"alt_site_|(__alt_)?kasprintf$|_*(kmem_cache_alloc(_node|_lru)?"
                        r"|mempool_alloc|v[mzc]alloc(_user|_node|_32|_array)?|get_free_pages"
                        r"|get_zeroed_page|alloc_pages_exact|devm_k([mzc]alloc|memdup|strdup)"
                        r"|dmam?_alloc_coherent|dma_pool_z?alloc)(_noprof)?$")
DEALLOCATORS = re.compile(r"(kv?free(_sensitive|_const)?|vfree|kmem_cache_free|mempool_free)$")
# A wrapper may pass the memory to these too.
HARMLESS = re.compile(r"_*(builtin|fortify|underlying|mem|str|list_|hlist_|INIT_|trace|kmemleak"
                      r"|is_vmalloc|IS_ERR|PTR_ERR|ksize|dynamic_|dev_)|.*(print|log|d(e?bu)?g)")


@dataclass
class Call:
    callee: str
    # The variables in the arguments, and those that the call sets.
    inputs: set[str]
    outputs: set[str]


def plain(name: str) -> str:
    return re.sub(r"D\.\d+", "", name)


def split(text: str) -> list[str]:
    """At the commas that are in no brackets."""
    parts, depth, start = [], 0, 0
    for found in re.finditer(r"[(\[{]|[)\]}]|,", text):
        depth += (found[0] in "([{") - (found[0] in ")]}")
        if found[0] == "," and not depth:
            parts.append(text[start:found.start()].strip())
            start = found.end()
    return [*parts, text[start:].strip()] if text.strip() else []


def stars(kind: str) -> int:
    """1 for a pointer to untyped memory, 2 for a pointer to such a pointer, and else 0."""
    found = UNTYPED.match(kind)
    return bool(found[1]) + found[2].count("*") if found else 0


def variables(text: str) -> set[str]:
    """The versions of a named variable count as one. Casts and members are left out."""
    text = re.sub(rf"\([^()]*D\.\d+[^()]*\) |{MEMBER.pattern}", "", text)
    return {plain(re.sub(r"(?<=.)_\d+$", "", name)) or name for name in re.findall(NAME, text)}


def closure(start: Iterable[str], edges: dict[str, set[str]]) -> set[str]:
    reached = list(start)
    for name in reached:
        reached += edges[name] - set(reached)
    return set(reached)


class Function:
    def __init__(self, name: str, head: str, body: str) -> None:
        result, _, rest = plain(head).partition(f"{name} (")
        self.name = name
        self.parameters = {text.rpartition(" ")[2]: stars(text) for text in split(rest[:-1])}
        self.calls: list[Call] = []
        # For each variable, those that get its pointer, and those that are computed from it.
        self.copies: dict[str, set[str]] = defaultdict(set)
        self.uses: dict[str, set[str]] = defaultdict(set)
        # The variables through which untyped memory goes back to the caller.
        self.exits = {name for name, count in self.parameters.items() if count == 2}
        self.returns_untyped = stars(result.splitlines()[-1] if result else "") == 1
        for line in body.partition("  <bb ")[2].split("\n"):
            self._read(line.strip())

    def _join(self, sources: set[str], sinks: set[str], is_copy: bool) -> None:
        for source in sources:
            self.uses[source] |= sinks
            if is_copy:
                self.copies[source] |= sinks

    def _read(self, line: str) -> None:
        line = STRING.sub('""', line).replace("(D)", "").rstrip(";")
        if line.startswith("return ") and self.returns_untyped:
            self.exits |= variables(line[7:])
        if line.startswith(("# DEBUG", "if ", "return", "goto ", "//", "__asm__")):
            return
        assignment = re.match(r"(?:# )?(.+?) =(?:\{v\})? (.*)", line)
        left, right = assignment.groups() if assignment else ("", line)
        # A store into a member does not change what the pointer to its struct is.
        sinks = set() if MEMBER.search(left) else variables(left)
        if not (found := CALL.match(right)):
            is_load = right.startswith(("*", "MEM")) or "->" in right and right[0] != "&"
            self._join(variables(right), sinks, not is_load)
            return
        callee, arguments = plain(found[1]), split(found[2])
        if callee.endswith("asprintf"):
            # Those up to the format. What is printed makes no wrapper.
            arguments = arguments[:2 if callee == "kasprintf" else 3]
        inputs = variables(" ".join(arguments))
        self._join(inputs, sinks, bool(PASS_THROUGH.match(callee)))
        outputs = variables(" ".join(text for text in arguments if text.startswith("&")))
        self.calls.append(Call(callee, inputs, sinks | outputs | inputs & self.exits))

    def _puts_to_use(self, memory: set[str], calls: list[Call]) -> bool:
        return any(call.inputs & memory for call in self.calls if call not in calls and
                   not HARMLESS.match(call.callee) and not DEALLOCATORS.match(call.callee))

    def wraps_allocation(self, wrappers: set[str]) -> bool:
        given = closure(self.parameters, self.uses)
        calls = [call for call in self.calls
                 if call.callee in wrappers or ALLOCATORS.match(call.callee)]
        results = [closure(call.outputs, self.copies) for call in calls]
        return (bool(calls) and all(call.inputs & given for call in calls) and
                all(memory & self.exits and not self._puts_to_use(memory, calls)
                    for memory in results))

    def wraps_free(self, wrappers: set[str]) -> bool:
        untyped = [name for name, count in self.parameters.items() if count]
        memory = closure(untyped, self.uses if 2 in self.parameters.values() else self.copies)
        calls = [call for call in self.calls
                 if call.callee in wrappers or DEALLOCATORS.match(call.callee)]
        return (bool(calls) and all(call.inputs & memory for call in calls) and
                not self._puts_to_use(memory, calls))


class Finder:
    """Takes the dumps of all of a build's files, and then names the wrappers."""

    def __init__(self) -> None:
        self.candidates: list[Function] = []

    def read(self, dump: str) -> None:
        for name, head, body in FUNCTION.findall(dump):
            if UNTYPED.search(plain(head)):
                self.candidates.append(Function(name, head, body))

    def _wrappers(self, wraps: Callable[[Function, set[str]], bool]) -> list[str]:
        """Repeats the search until it finds no more, since wrappers may call each other."""
        found: set[str] = set()
        while more := {each.name for each in self.candidates
                       if each.name not in found and wraps(each, found)}:
            found |= more
        return sorted(found)

    def allocators(self) -> list[str]:
        return self._wrappers(Function.wraps_allocation)

    def deallocators(self) -> list[str]:
        return self._wrappers(Function.wraps_free)
