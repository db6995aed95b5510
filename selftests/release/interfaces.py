# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""interfaces.py RELEASE TODAY BUILD: compares today's interfaces with a release's, in TAP.

RELEASE is the release's tree, built, and BUILD is today's build folder.
"""

import importlib
import re
import shutil
import sys
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import abi
from compare import losses, run
from tap import Case, Skip, run_named

COMMAND = re.compile(r"^  ([a-z]\S*(?: [a-z]\S*)?)(?:  |$)", re.MULTILINE)
OPTION = re.compile(r"^  (?:(-\w), |    )(--\S+) (\S*)", re.MULTILINE)


def by_name(items: list[Any], first: int) -> dict[str, Any]:
    """Keys a spec's list by name, and gives each item the number that its place implies."""
    found = {}

    for item in items:
        fields = {"name": item} if isinstance(item, str) else item
        found[fields["name"]] = {"value": first} | without_docs(fields)
        first = found[fields["name"]]["value"] + 1
    return found


def without_docs(node: Any) -> Any:
    """Also turns each list of attributes' names into an object, so that it may grow."""
    if not isinstance(node, dict):
        return node
    return {key: dict.fromkeys(value, True) if key == "attributes" else without_docs(value)
            for key, value in node.items() if key != "doc"}


def netlink_spec(path: Path) -> dict[str, Any]:
    try:
        yaml = importlib.import_module("yaml")
    except ImportError:
        raise Skip("Python has no yaml") from None

    spec = yaml.safe_load(path.read_text())
    return {
        "name": spec["name"],
        "definitions": {
            item["name"]: by_name(item["entries"], item.get("value-start", 0))
            if "entries" in item else without_docs(item) for item in spec.get("definitions", [])},
        "attribute-sets": {item["name"]: by_name(item["attributes"], 1)
                           for item in spec["attribute-sets"]},
        "operations": by_name(spec["operations"]["list"], 1),
        "mcast-groups": {item["name"]: True for item in spec["mcast-groups"]["list"]},
    }


def compare_spec(old: Path, new: Path) -> Iterator[str]:
    return losses(netlink_spec(old), netlink_spec(new))


def options(program: Path) -> dict[str, Any]:
    """Each command's options. Help is made from the tables that parse the command line."""
    def listed(text: str) -> dict[str, Any]:
        return {name: {"takes a value": bool(value)} | ({"letter": letter} if letter else {})
                for letter, name, value in OPTION.findall(text)}

    overview = run(program, "help")
    found = {command: listed(run(program, "help", *command.split()))
             for command in COMMAND.findall(overview)}
    assert "--file" in found["up"], f"cannot read the help of {program}"
    return found | {"every command": listed(overview)}


def compare_options(old: Path, new: Path) -> Iterator[str]:
    return losses(options(old), options(new))


def with_abidiff(check: Callable[..., None], *paths: Path) -> None:
    if not shutil.which("abidiff"):
        raise Skip("abidiff is not installed")
    try:
        check(*paths)
    except abi.NoDebugInformation as error:
        raise Skip(str(error)) from None


def examples_compile(release: Path, today: Path) -> None:
    examples = list(release.glob("userspace/examples/*.c"))

    assert examples
    for example in examples:
        abi.compile_against(today, example.read_text(), "-fsyntax-only",
                            "-Werror=implicit-function-declaration",
                            "-Werror=incompatible-pointer-types")


def main(release: Path, today: Path, build: Path) -> None:
    cases: dict[str, Case] = {}

    for old in sorted(release.glob("build/lib/*.so")):
        cases[f"calls of {old.name}"] = partial(with_abidiff, abi.compare_library, release, old,
                                                build / "lib" / old.name)
    cases["types of the headers"] = partial(with_abidiff, abi.compare_types, release, today)
    cases["constants of the headers"] = partial(abi.compare_constants, release, today)
    cases["the examples compile"] = partial(examples_compile, release, today)
    for old in sorted(release.glob("Documentation/netlink/specs/*.yaml")):
        cases[f"netlink spec {old.name}"] = partial(compare_spec, old,
                                                    today / old.relative_to(release))
    for old in sorted(release.glob("build/bin/*ctl")):
        cases[f"commands and flags of {old.name}"] = partial(compare_options, old,
                                                             build / "bin" / old.name)
    run_named(cases.items())


if __name__ == "__main__":
    main(*(Path(path).resolve() for path in sys.argv[1:]))
