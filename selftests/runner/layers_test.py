#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""Tests that layers.py finds each kind of fault, in small trees beside the real manual."""

import os
import shutil
import sys
import tempfile
from pathlib import Path

sys.path.insert(0, os.path.join(os.path.dirname(__file__), "../lib"))

import layers
import tap

MANUAL = Path(__file__).resolve().parents[2] / "Documentation/architecture.md"


def judged(files):
    with tempfile.TemporaryDirectory() as folder:
        top = Path(folder).resolve()
        for name, text in files.items():
            (top / name).parent.mkdir(parents=True, exist_ok=True)
            (top / name).write_text(text)
        (top / "Documentation").mkdir()
        shutil.copy(MANUAL, top / "Documentation")
        return list(layers.complaints(top))


def using(user, used):
    return judged({f"userspace/{user}/a.c": f'#include "{used}/b.h"\n',
                   f"userspace/{used}/b.h": ""})


def only_lower_rows_may_be_used():
    assert not using("ethercat/config", "ethercat/esi")
    assert not using("type22/app", "type22/line")
    assert using("canopen", "ethercat/config") == [
        "userspace/canopen/a.c: canopen may not use ethercat/config/b.h, of ethercat/config"]
    assert using("canopen", "ipc")
    assert using("type22/app", "type22/t22ctl")


def other_buses_use_only_the_gateway():
    assert not using("type8/t8ctl", "ethercat/gateway")
    assert using("type22/app", "ethercat/firmware")
    assert using("type22/t22ctl", "type8/core")


def public_headers_and_relative_paths_count():
    assert judged({"userspace/util/a.c": "#include <softesc/device.h>\n"})
    assert judged({"userspace/util/a.c": '#include "../cli/b.h"\n', "userspace/cli/b.h": ""})


def a_new_folder_needs_a_layer():
    assert judged({"userspace/new/a.c": ""}) == ["userspace/new/a.c: its folder is in no layer"]


def folders_have_at_most_40_files():
    assert not judged({f"selftests/cli/{n}.sh": "" for n in range(40)})
    assert judged({f"selftests/cli/{n}.sh": "" for n in range(41)})


tap.run_cases(only_lower_rows_may_be_used, other_buses_use_only_the_gateway,
              public_headers_and_relative_paths_count, a_new_folder_needs_a_layer,
              folders_have_at_most_40_files)
