# SPDX-License-Identifier: GPL-2.0
"""Where can the result of each allocation go? Read from GCC's dumps of all of a module's files.

The graph ignores the order of statements. Its nodes hold pointers:

    site FILE:LINE   an allocation            struct TAG   every pointer to such a struct
    field A.B        that member of any A     FUNCTION#N   a parameter; #r is the result
    NAME             a global variable        FILE FUNCTION:NAME   a local one
    *NODE            what a pointer to a pointer points at

Giving all pointers of one struct type the same node follows objects through
lists, trees and container_of() with no knowledge of those.
"""
import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field

# Declared names end in D.NUMBER, and versions of variables in _NUMBER.
NAME = r"[A-Za-z_][\w$]*(?:\.\d\w*)*"
FUNCTION = re.compile(r"^;; Function (\S+) .*?^([^\n]*)\n\{\n(.*?)^\}$", re.M | re.S)
STRING = re.compile(r'"(?:[^"\\]|\\.)*"')
SITE = re.compile(r'"[-+]alt_site ((?:[^"\\]|\\.)*)"')
STRUCT = re.compile(r"(?:const |volatile )*(?:struct|union) (\w+)((?: ?\*| const| volatile"
                    r"| restrict)*)$")
DECLARATION = re.compile(rf"  (?:static |extern |register )?(.+?) ({NAME})(?:\[[^]]*\])*"
                         r"(?: = .*| \[value-expr.*| __asm__.*)?;$")
CALL = re.compile(rf"({NAME}) \((.*)\)$")
REFERENCE = re.compile(rf"(\*?)({NAME})((?:(?:->|\.)(?:{NAME}))*)$")
MEMORY = re.compile(r"MEM(?: <[^[]*>)? ?\[\((.*) \*[^*)]*\)(&?[^] ]+)[^]]*\]")
MEMBER = re.compile(r"([A-Za-z_][\w$]*)D\.\d+")
# These return their first argument, or a pointer into it.
PASS_THROUGH = re.compile(r"(__builtin_|__underlying_)?(mem(cpy|move|set)|str(n?cpy|cat|im|replace)"
                          r"|assume_aligned)$|kmem_cache_alloc(_node|_lru)?(_noprof)?$")
CACHE = "struct kmem_cache *"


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


def tag_of(kind: str, stars: int) -> str:
    """The tag, if @kind is a struct with that many stars."""
    found = STRUCT.match(kind)
    return found[1] if found and found[2].count("*") == stars else ""


def signature(kinds: Iterable[str]) -> str:
    """The types of parameters, as redirect/crossings spells them."""
    return ",".join(re.sub(r"\b(const|volatile|struct|union|restrict)\b|[\s*]", "", kind)
                    for kind in kinds if kind != "void")


def is_double(kind: str) -> bool:
    return bool(re.search(r"\*[ a-z]*\*[ a-z]*$", kind))


@dataclass
class Value:
    node: str = ""
    kind: str = ""
    # For &x: the node of x.
    target: str = ""


@dataclass
class Call:
    callee: str
    arguments: list[Value]
    result: Value


@dataclass
class Function:
    result: str
    parameters: list[str]


@dataclass
class Site:
    makes_cache: bool
    units: set[str] = field(default_factory=set)


class Graph:
    def __init__(self) -> None:
        self.sources: dict[str, set[str]] = defaultdict(set)
        self.containers: dict[str, set[str]] = defaultdict(set)
        self.sites: dict[str, Site] = {}
        self.functions: dict[str, list[Function]] = defaultdict(list)
        self.calls: list[Call] = []
        self.indirect_calls: list[Call] = []
        # Constants that are or-ed or stored into each field.
        self.bits: dict[str, int] = defaultdict(int)

    def flow(self, source: Value, sink: Value) -> None:
        if not sink.node:
            return
        if source.node:
            self.sources[sink.node].add(source.node)
        if is_double(source.kind) or is_double(sink.kind):
            cell = source.target or source.node and "*" + source.node
            if cell:
                self.sources[cell].add("*" + sink.node)
                self.sources["*" + sink.node].add(cell)

    def read(self, dump: str, unit: str) -> None:
        for name, head, body in FUNCTION.findall(dump):
            Reader(self, unit, name, head).read(body)

    def _enter(self, call: Call, name: str) -> None:
        for function in self.functions[name]:
            for index, (argument, kind) in enumerate(zip(call.arguments, function.parameters)):
                # A pointer to a pointer that is passed as void * is seldom written through.
                source = argument if is_double(kind) else Value(argument.node)
                self.flow(source, Value(f"{name}#{index}", kind))
            self.flow(Value(f"{name}#r", function.result), call.result)

    def link(self) -> None:
        """Joins calls to functions, once all files are read."""
        alike = defaultdict(set)
        for name, functions in self.functions.items():
            for function in functions:
                alike[signature(function.parameters)].add(name)
        for call in self.calls:
            if call.callee in self.functions:
                self._enter(call, call.callee)
        for call in self.indirect_calls:
            for name in alike[call.callee]:
                self._enter(call, name)

    def origins(self, nodes: Iterable[str]) -> set[str]:
        """The sites whose results can reach these nodes.

        An object has one type: on the way back, only a plain cast leads from
        one struct to another. Else each void *private would join them all.
        """
        seen = {(node, node.startswith("struct ")) for node in nodes}
        work = list(seen)
        while work:
            node, typed = work.pop()
            for source in self.sources.get(node, ()):
                is_struct = source.startswith("struct ")
                if is_struct and typed and not node.startswith("struct "):
                    continue
                if (state := (source, typed or is_struct)) not in seen:
                    seen.add(state)
                    work.append(state)
        return {node[5:] for node, _ in seen if node.startswith("site ")}


class Reader:
    """Adds one function to a graph."""

    def __init__(self, graph: Graph, unit: str, name: str, head: str) -> None:
        self.graph, self.unit, self.name = graph, unit, name
        self.kinds: dict[str, str] = {}
        self.addresses: dict[str, str] = {}
        self.constants: dict[str, int] = {}
        start = re.search(rf"\b{re.escape(name)}(?:D\.\d+)? \(", head)
        function = Function(plain(head[:start.start()]).strip() if start else "", [])
        for index, text in enumerate(split(head[start.end():-1]) if start else []):
            kind, _, variable = text.rpartition(" ")
            kind = plain(kind)
            self.declare(variable, kind)
            function.parameters.append(kind)
            graph.flow(Value(f"{name}#{index}", kind), self.variable(variable))
        if function not in graph.functions[name]:
            graph.functions[name].append(function)

    def declare(self, name: str, kind: str) -> None:
        """The dump does not tell a name's scopes apart, so one with two types gets none."""
        name, kind = plain(name) or name, plain(kind)
        self.kinds[name] = kind if self.kinds.get(name, kind) == kind else "void *"

    def kind(self, name: str) -> str:
        return self.kinds.get(plain(name) or name, self.kinds.get(name.rpartition("_")[0], ""))

    def variable(self, name: str) -> Value:
        kind = self.kind(name)
        tag = tag_of(kind, 1)
        # Caches are told apart: keeping one must not keep all.
        if tag and tag != "kmem_cache":
            return Value("struct " + tag, kind)
        if not kind and "D." in name:
            return Value(plain(name))
        return Value(f"{self.unit} {self.name}:{plain(name) or name}", kind)

    def reference(self, text: str, store: bool = False) -> Value:
        """The node of a variable, or of anything in memory."""
        text = re.sub(r"\{\w+:[^}]*\}", "", text)
        tag = ""
        if memory := MEMORY.match(text):
            tag = tag_of(plain(memory[1]), 0)
            text = ("*" + memory[2]).replace("*&", "") + text[memory.end():]
        found = REFERENCE.match(re.sub(r"\[[^]]*\]|^\((?=\*)|\)", "", text))
        if not found:
            return Value()
        star, base, path = found.groups()
        members = MEMBER.findall(path)
        if members:
            tag = tag or tag_of(self.kind(base), 1) or tag_of(self.kind(base), 0)
            return self.member(members[-2] if members[1:] else tag or plain(base), members[-1],
                               bool(tag) and not members[1:], store)
        if star and base in self.addresses:
            return self.reference(self.addresses[base], store)
        value = self.variable(base)
        return Value("*" + value.node) if star else value

    def member(self, owner: str, name: str, exact: bool, store: bool) -> Value:
        """Where the dump does not tell the struct, a member may be any of that name."""
        node, sources = f"field {owner}.{name}", self.graph.sources
        if store:
            sources[f"any {name}"].add(node)
            if not exact:
                sources[f"vague {name}"].add(node)
            return Value(node)
        sources[f"load {owner}.{name}"] |= {node, f"vague {name}" if exact else f"any {name}"}
        for cell in (f"*load {owner}.{name}", f"*{node}"):
            sources[cell].add(f"*any {name}")
            sources[f"*any {name}"].add(cell)
        return Value(f"load {owner}.{name}")

    def value(self, text: str) -> Value:
        text = re.sub(r"^\(.*\) (?=\S+$)", "", text)
        if text.startswith("&"):
            return Value(target=self.reference(text[1:], store=True).node)
        return self.reference(text)

    def assign(self, left: str, right: str) -> None:
        sink = self.reference(left, store=True)
        if found := re.match(r"(\S+) ([-+&|^]) (\S+)$", right):
            source = self.value(found[1])
            if found[2] == "|" and found[3].isdigit():
                self.constants[left] = int(found[3]) | self.constants.get(found[1], 0)
            # Arithmetic that changes the type is container_of(), or the way to a private part.
            if not (source.node.startswith("struct ") and sink.node.startswith("struct ")):
                self.graph.flow(source, sink)
            return
        self.graph.bits[sink.node] |= int(right) if right.isdigit() else \
            self.constants.get(right, 0)
        if right.startswith("&"):
            self.addresses[left] = right[1:]
            outer = re.match(rf"&({NAME})->", right)
            if outer and sink.node.startswith("struct "):
                self.graph.containers[sink.node].add(self.variable(outer[1]).node)
        elif (copied := re.sub(r"^\(.*\) ", "", right)) in self.addresses:
            self.addresses[left] = self.addresses[copied]
        self.graph.flow(self.value(right), sink)

    def call(self, left: str, callee: str, text: str, site: str) -> None:
        call = Call(plain(callee), list(map(self.value, split(text))), self.reference(left, True))
        if site:
            self.graph.sites.setdefault(site, Site("cache_create" in callee)).units.add(self.unit)
            self.graph.flow(Value("site " + site), call.result)
            if "realloc" in callee:
                self.graph.flow(call.arguments[1], call.result)
        elif pointer := re.search(r"\) \((.*)\)$", self.kind(callee)):
            call.callee = signature(split(pointer[1]))
            self.graph.indirect_calls.append(call)
        else:
            # An object counts as its cache: to keep the one is to keep the other.
            if PASS_THROUGH.match(call.callee) and call.arguments:
                self.graph.flow(Value(call.arguments[0].node), call.result)
            self.graph.calls.append(call)

    def assembly(self, text: str) -> None:
        """xchg() and its like: any operand may end up in any other."""
        operands = re.findall(r'"" ([^\s,]+?)(?=[\s,]|\)?$)', text)
        if any(operand.startswith("*") for operand in operands):
            for source in operands:
                for sink in operands:
                    self.graph.flow(self.value(source), self.reference(sink, store=True))

    def statement(self, line: str) -> None:
        site = SITE.search(line)
        # NAME_3(D) is the value that a parameter came with.
        line = re.sub(r"_\d+\(D\)|\(ab\)", "", STRING.sub('""', line)).strip()
        if phi := re.match(r"# (\S+) = PHI <(.*)>$", line):
            for operand in split(phi[2]):
                self.assign(phi[1], operand.rpartition("(")[0])
            return
        line = line.rpartition(";")[0]
        if line.startswith("__asm__"):
            self.assembly(line)
        elif line.startswith("return "):
            self.graph.flow(self.value(line[7:]), Value(self.name + "#r"))
        else:
            assignment = re.match(r"(.+?) =(?:\{v\})? (.*)", line)
            left, right = assignment.groups() if assignment else ("", line)
            if found := CALL.match(right):
                name = site[1].encode("latin-1").decode("unicode_escape") if site else ""
                self.call(left, found[1], found[2], name)
            elif left:
                self.assign(left, right)

    def read(self, body: str) -> None:
        declarations, _, statements = body.partition("  <bb ")
        for line in declarations.split("\n"):
            if (found := DECLARATION.match(line)) and not line.startswith("  extern "):
                self.declare(found[2], found[1])
        # Only the text of an asm spans lines.
        statements = re.sub(r'(?ms)^  __asm__[^"\n]*\(".*?"(?= :|\);$)', '  __asm__(', statements)
        for line in statements.split("\n"):
            if line.startswith("  ") and not line.startswith(("  # DEBUG", "  <", "   ")):
                self.statement(line)
