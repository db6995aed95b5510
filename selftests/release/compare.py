# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""The one comparison of these checks: whether today has all that a release had."""

import json
import subprocess
from collections.abc import Collection, Iterator
from typing import Any


def losses(old: Any, new: Any, varying: Collection[str] = (), path: str = "") -> Iterator[str]:
    """Describes each way in which the JSON value new falls short of old.

    An object may gain keys. All else must be equal, except that the value of a
    key in varying need only keep its type.
    """
    name = path.rpartition(".")[2]

    if isinstance(old, dict) and isinstance(new, dict):
        for key, value in old.items():
            if key in new:
                yield from losses(value, new[key], varying, f"{path}.{key}")
            else:
                yield f"{path}.{key} is gone"
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for index, pair in enumerate(zip(old, new)):
            yield from losses(pair[0], pair[1], varying, f"{path}[{index}]")
    elif kind(old) != kind(new) or (old != new and name not in varying):
        yield f"{path} was {json.dumps(old):.300}, and is {json.dumps(new):.300}"


def kind(value: object) -> str:
    """JSON has one type of number."""
    return type(value).__name__.replace("int", "float")


def run(*command: object, stdin: str = "") -> str:
    """Returns a command's output, or fails with all that the command said."""
    words = [str(word) for word in command]
    done = subprocess.run(words, input=stdin, capture_output=True, text=True, timeout=120)
    if done.returncode:
        raise AssertionError(f"{' '.join(words)}\n{done.stdout}{done.stderr}")
    return done.stdout
