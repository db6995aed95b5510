#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""Checks that the manual agrees with itself and with the programs, and runs its examples."""

import json
import pathlib
import re
import shutil
import subprocess
import sys
import tempfile

TOP = pathlib.Path(__file__).resolve().parents[2]
sys.path.insert(0, str(TOP / "selftests/lib"))

from tap import run_cases  # noqa: E402

DOCS = TOP / "Documentation"
PAGES = [TOP / "README.md", *sorted(DOCS.rglob("*.md"))]
MAN = sorted(DOCS.glob("man/*.[1-8]"))
TOOLS = [page.stem for page in MAN if page.name.endswith("ctl.8")]


def output(*command, **more):
    done = subprocess.run(command, capture_output=True, text=True, timeout=120, **more)
    assert not done.returncode, f"{command}: {done.stdout}{done.stderr}"
    return done.stdout


def script(text):
    """Runs it in namespaces that end with it, so that no engine is left."""
    with tempfile.TemporaryDirectory() as folder:
        return output("unshare", "-rnpf", "--mount-proc", "sh", "-ec", text, cwd=folder)


def plain(*pages):
    text = " ".join(" ".join(page.read_text() for page in pages).split())
    return re.sub(r"\\f[BIRP]|\\&", "", text).replace("\\-", "-")


def lacking(words, text):
    assert words
    return [f"no {word}" for word in sorted(set(words))
            if not re.search(rf"(?<![\w-]){re.escape(word)}(?![\w-])", text)]


def prose(page):
    return re.sub(r"(?ms)^```.*?^```", "", page.read_text())


def links(page):
    for target in re.findall(r"\]\(([^)\s]+)\)", re.sub(r"`[^`\n]*`", "", prose(page))):
        if "://" not in target:
            path, _, anchor = target.partition("#")
            yield (page.parent / path).resolve() if path else page, anchor


def anchors(page):
    return [re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-")
            for title in re.findall(r"(?m)^#+ (.*)", prose(page))]


def sources(*patterns):
    return "".join(path.read_text() for pattern in patterns for path in TOP.glob(pattern))


def groff_has_no_warning():
    assert MAN and shutil.which("groff"), "needs groff"
    for page in MAN:
        yield from subprocess.run(["groff", "-t", "-man", "-ww", "-z", "-Tutf8", page], check=True,
                                  capture_output=True, text=True).stderr.splitlines()


def man_pages_have_all_commands_and_options():
    assert "escctl" in TOOLS
    for tool in TOOLS:
        commands = re.findall(r"(?m)^  ([a-z]\S*(?: \S+)?)", output(tool, "help"))
        assert len(commands) > 3
        every = output(tool, "-b", "-", input="".join(f"help {c}\n" for c in ["", *commands]))
        options = re.findall(r"(?m)^  (?:(-\w), |    )(--\S+)", every)
        yield from lacking(commands + [name for pair in options for name in pair if name],
                           plain(DOCS / f"man/{tool}.8"))


def man_page_has_all_options_of_a_device():
    rows = re.findall(r"(?m)^(?:[A-Z]\w+: +| {12})([a-z].*)",
                      output("escctl", "help", "up").split("Options:")[0])
    words = re.findall(r"[a-z][\w-]*", re.sub(r"\(.*?\)|escctl up.*", "", "\n".join(rows)))
    return lacking(words, plain(DOCS / "man/softesc-network.5"))


def man_pages_have_all_module_parameters():
    return lacking(re.findall(r"MODULE_PARM_DESC\((\w+)", sources("kernel/**/*.c")),
                   plain(*DOCS.glob("man/*.4")))


def links_resolve():
    for page in PAGES:
        for path, anchor in links(page):
            if not path.exists() or anchor and anchor not in anchors(path):
                yield f"{page.name}: no {path.name}#{anchor}"
    for page in MAN:
        yield from (f"{page.name}: no {name}" for name in re.findall(r"[\w-]+\.md\b", plain(page))
                    if not any(DOCS.rglob(name)))


def every_page_is_linked():
    linked = {path for page in PAGES for path, _ in links(page) if path != page}
    return [f"nothing links to {page.name}" for page in PAGES[1:] + MAN if page not in linked]


def troubleshooting_quotes_real_messages():
    code = sources("kernel/**/*.c", "userspace/**/*.c")
    tables = re.findall(r"(?m)^\| Message .*\n.*\n((?:\|.*\n)+)",
                        (DOCS / "troubleshooting.md").read_text())
    quoted = [message for row in "".join(tables).splitlines()
              for message in re.findall("`(.*?)`", row.split("|")[1])]
    assert quoted
    return [f"nothing says: {message}" for message in quoted if message not in code]


def examples_run():
    blocks = [block for name in ("escctl", "network-file", "user-hook", "type22", "type8")
              for block in re.findall(r"(?ms)^```sh\n(.*?)^```", (DOCS / f"{name}.md").read_text())]
    assert len(blocks) >= 3
    for block in blocks:
        script(block)


def built_in_devices_have_no_vendor():
    """The module's own slave is checked by module_test.sh."""
    devices = re.search(r"A DEVICE is ((?:[\w-]+, )+)", output("escctl", "help", "up"))[1]
    devices = devices.replace(",", "").split()
    slaves, *identities, oven = map(json.loads, script(f"""
        escctl up -q --hook user --veth ecat0 {" ".join(devices)}
        escctl -j slaves
        escctl -j upload -p 1- 0x1018 1
        escctl down
        softesc-oven >/dev/null &
        for try in $(seq 200); do
            escctl -j upload 0x1018 1 2>/dev/null && break
            sleep 0.1
        done
        escctl -j slaves""").splitlines())
    assert [slave["vendor_id"] for slave in slaves + oven] == [0] * (len(devices) + 1)
    assert [each["value"] for each in sum(identities, [])] == [0] * len(devices)


def a_cause_is_given_once():
    said = script("""
        escctl up --veth ecat0 io
        escctl up --veth ecat0 io 2>&1 || escctl up -q --veth ecat1 io
        escctl slaves 2>&1 || :""")
    assert "several segments: choose one with --name" in said, said
    for prefix in ("  ", "escctl: "):
        causes = re.findall(rf"(?m)^{prefix}not [a-z, ]+: (.*)", said)
        assert len(causes) == len(set(causes)), said
    assert "hook user" not in said or said.count("not xdp, tc or rx: ") == 2, said


if __name__ == "__main__":
    run_cases(groff_has_no_warning, man_pages_have_all_commands_and_options,
              man_page_has_all_options_of_a_device, man_pages_have_all_module_parameters,
              links_resolve, every_page_is_linked, troubleshooting_quotes_real_messages,
              examples_run, built_in_devices_have_no_vendor, a_cause_is_given_once)
