# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""Checks a netlink family's header and policies against its YAML spec.

It talks to the family through the kernel's own ynl library, and skips the test without it.
"""

import os
import re
import sys
from pathlib import Path

from tap import skip_all

TOP = Path(__file__).resolve().parents[2]
SPECS = TOP / "Documentation/netlink/specs"
CACHE = Path(os.environ.get("SOFTESC_CACHE", Path.home() / ".cache/softesc"))

sys.path.insert(0, str(CACHE / "source/tools/net/ynl"))
try:
    import lib as ynllib
except ImportError as missing:
    skip_all(f"no ynl: {missing}")


def connect(family):
    return ynllib.YnlFamily(str(SPECS / f"{family}.yaml"), "")


def refusal(call, *args):
    try:
        call(*args)
    except ynllib.NlError as error:
        return -error.nl_msg.error, (error.nl_msg.extack or {}).get("msg", "")
    return 0, ""


def check_header(ynl, main):
    """The main attribute set also gives the prefix of the header's names."""
    def c_name(*parts):
        return "_".join((main,) + parts).upper().replace("-", "_")

    text = (TOP / "include/uapi" / ynl.yaml["uapi-header"]).read_text()
    text = re.sub(r"/\*.*?\*/", "", text, flags=re.S)
    header = {name: int(value) for name, value in re.findall(r"define (\w+_MAX)\s+(\d+)", text)}
    for body in re.findall(r"enum[^{]*{(.*?)(?:__SOFTESC|})", text, flags=re.S):
        value = -1
        for name, given in re.findall(r"(\w+)(?: = (\d+))?,", body):
            header[name] = value = int(given) if given else value + 1

    spec = {c_name("cmd", name): msg.value for name, msg in ynl.msgs.items()}
    for name, attrs in ynl.attr_sets.items():
        prefix = ("a",) if name == main else ("a", name)
        spec.update({c_name(*prefix, key): attr.value for key, attr in attrs.items()})
    for name, const in ynl.consts.items():
        if const["type"] == "const":
            spec[c_name(name)] = const["value"]
        else:
            spec.update({c_name(name, key): e.value for key, e in const.entries.items()})
    assert header == spec, set(header.items()) ^ set(spec.items())


def check_policies(ynl, main):
    samples = {"u32": 1, "s32": 1, "u64": 1, "string": "-", "binary": b"x", "flag": True,
               "nest": {}}
    for op_name, op in ynl.ops.items():
        if "do" not in op:
            continue
        for name, attr in ynl.attr_sets[main].items():
            if attr["type"] == "pad":
                continue
            # An id of 1 could name a segment, but none of this namespace.
            code, text = refusal(ynl.do, op_name, {name: samples[attr["type"]]})
            unknown = text in ("Unknown attribute type", "Unsupported attribute")
            assert code and text, (op_name, name)
            assert unknown != (name in op["do"]["request"]["attributes"]), (op_name, name, text)
