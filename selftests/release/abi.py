# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""Compares the public libraries and headers with a release's.

abidiff judges calls and types. Its own rule for appended members would hide every
other change to the same structure, so what may legally be added is first removed
from abidw's descriptions, and abidiff then has to find no change at all.
"""

import re
import tempfile
import xml.etree.ElementTree as ET
from collections.abc import Iterator
from pathlib import Path

from compare import losses, run

ABIDW = ("abidw", "--no-show-locs", "--no-corpus-path", "--no-elf-needed", "--no-parameter-names")
PRIVATE = "SOFTESC_PRIVATE"
# A macro's definition as the preprocessor lists it.
DEFINE = re.compile(r"#define (?P<name>\w+)(?P<args>\(.*?\))? (?P<body>.+)")
PRINT_CONSTANT = """
#include <stdio.h>
#define PRINT(name, x) printf(_Generic((x), char *: "%s\\t%s\\n", default: "%s\\t%lld\\n"), \\
	name, _Generic((x), char *: (x), default: (long long)(x)));
"""


class NoDebugInformation(Exception):
    pass


def headers(tree: Path) -> str:
    """C source that includes every public header."""
    found = [*tree.glob("include/softesc/*.h"), *tree.glob("include/uapi/linux/*.h")]
    return "".join(f"#include <{path.parent.name}/{path.name}>\n" for path in sorted(found))


def compile_against(tree: Path, source: str, *options: object) -> str:
    return run("cc", f"-I{tree}/include", f"-I{tree}/include/uapi", *options, "-xc", "-",
               stdin=source)


def declarations(tree: Path) -> str:
    """The public headers' own text after preprocessing, with their macros."""
    parts = re.split(r'^# \d+ "(.*)".*\n', compile_against(tree, headers(tree), "-E", "-dD"),
                     flags=re.MULTILINE)
    return "".join(text for file, text in zip(parts[1::2], parts[2::2])
                   if file.startswith(f"{tree}/include/"))


def public_types(tree: Path) -> list[str]:
    return re.findall(r"\b((?:struct|union|enum) \w+) \{", declarations(tree))


def is_sentinel(name: str, names: set[str]) -> bool:
    """__X_MAX and X_MAX count the values of an enum, and so grow with it."""
    return name.startswith("__") or f"__{name}" in names


def public_calls(corpus: ET.Element, library: Path) -> Iterator[ET.Element]:
    """Yields a declaration for each public symbol, and removes the private symbols."""
    calls = {call.get("name"): call for call in corpus.iter("function-decl")}

    for symbols in corpus.iterfind("*[elf-symbol]"):
        symbols[:] = [symbol for symbol in symbols if symbol.get("version") != PRIVATE]
    for symbol in corpus.iterfind("elf-function-symbols/elf-symbol"):
        name, version = symbol.attrib["name"], symbol.get("version")
        if name not in calls:
            raise NoDebugInformation(f"{library} has no debug information for {name}")
        # abidw 2.2 leaves some calls without their symbol, and abidiff would ignore them.
        calls[name].set("mangled-name", name)
        calls[name].set("elf-symbol-id", f"{name}@@{version}" if version else name)
        yield calls[name]


def describe(library: Path, public: set[str]) -> ET.Element:
    """abidw's description of a library's public calls, and of the types that they reach."""
    corpus = ET.fromstring(run(*ABIDW, library))
    types = {node.get("id"): node for node in corpus.iterfind("abi-instr/*[@id]")}
    waiting, reached = list(public_calls(corpus, library)), set()

    while waiting:
        node = waiting.pop()
        if node in reached:
            continue
        reached.add(node)
        # A structure that no public header defines is an opaque handle.
        if node.tag == "class-decl" and node.get("name") not in public \
                and node.get("is-anonymous") != "yes":
            node.attrib = {"name": node.attrib["name"], "id": node.attrib["id"],
                           "is-struct": "yes", "is-declaration-only": "yes"}
            node[:] = []
        waiting += [types[user.get("type-id")] for user in node.iter() if "type-id" in user.attrib]
    for unit in corpus.iterfind("abi-instr"):
        unit[:] = [node for node in unit if node in reached]
    return corpus


def members(definition: ET.Element) -> dict[str, ET.Element]:
    """A structure's members or an enum's values, by name."""
    return {child.get("name") or child[0].attrib["name"]: child for child in definition
            if child.tag in ("data-member", "enumerator")}


def remove_additions(old: ET.Element, new: ET.Element) -> None:
    """Leaves in both only the members and values that a program of the release can rely on."""
    def definitions(corpus: ET.Element) -> list[ET.Element]:
        return [node for tag in ("class-decl", "enum-decl") for node in corpus.iter(tag)
                if members(node) and node.get("is-anonymous") != "yes"]

    released = {node.get("name"): (list(members(node)), node.get("size-in-bits", "0"))
                for node in definitions(old)}
    for node in definitions(old) + definitions(new):
        if node.get("name") not in released:
            continue
        names, bits = released[node.get("name")]
        for name, member in members(node).items():
            if name not in names or name.startswith("reserved") or is_sentinel(name, set(names)):
                node.remove(member)
        # Only a structure that begins with its own size may grow.
        if names[0] == "size" and int(node.attrib["size-in-bits"]) > int(bits):
            node.set("size-in-bits", bits)


def compare_library(release: Path, old_library: Path, new_library: Path) -> None:
    public = {name.split()[1] for name in public_types(release)}
    old, new = describe(old_library, public), describe(new_library, public)

    remove_additions(old, new)
    with tempfile.TemporaryDirectory() as work:
        ET.ElementTree(old).write(f"{work}/release.xml")
        ET.ElementTree(new).write(f"{work}/today.xml")
        run("abidiff", "--no-default-suppression", "--no-added-syms", "--redundant",
            f"{work}/release.xml", f"{work}/today.xml")


def compare_types(release: Path, today: Path) -> None:
    """abidiff sees only the types that a call takes, so each type is given a call."""
    source = headers(release) + "".join(f"void takes_{name.split()[1]}({name} *p) {{}}\n"
                                        for name in public_types(release))

    with tempfile.TemporaryDirectory() as work:
        old, new = Path(work, "release.so"), Path(work, "today.so")
        compile_against(release, source, "-g", "-shared", "-fPIC", "-o", old)
        compile_against(today, source, "-g", "-shared", "-fPIC", "-o", new)
        compare_library(release, old, new)


def constants(tree: Path) -> list[str]:
    """An expression for each enum value and each macro, but for initializers."""
    text = declarations(tree)
    code = re.sub(r"^#.*", "", text, flags=re.MULTILINE)
    names = {value.split()[0] for body in re.findall(r"\benum \w* ?\{(.*?)\}", code, re.DOTALL)
             for value in body.split(",") if value.strip()}
    found = sorted(name for name in names if not is_sentinel(name, names))

    for macro in DEFINE.finditer(text):
        if "{" in macro["body"] or macro["body"].startswith("SOFTESC_OBJECT("):
            continue
        if macro["args"]:
            found += [macro["name"] + re.sub(r"\w+", n, macro["args"]) for n in ("1", "3")]
        else:
            found.append(macro["name"])
    return found


def compare_constants(release: Path, today: Path) -> Iterator[str]:
    """Covers what leaves no trace in a library, such as ioctl numbers."""
    prints = "".join(f'PRINT("{constant}", {constant})\n' for constant in constants(release))
    source = f"{headers(release)}{PRINT_CONSTANT}int main(void) {{\n{prints}}}\n"

    def values(tree: Path) -> dict[str, str]:
        with tempfile.TemporaryDirectory() as work:
            compile_against(tree, source, "-w", "-o", f"{work}/constants")
            return dict(line.split("\t") for line in run(f"{work}/constants").splitlines())

    return losses(values(release), values(today))
