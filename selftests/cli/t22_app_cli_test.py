#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""Tests t22ctl's commands for the application layer, on a line and between RTFN peers."""

import json
import os
import subprocess
import sys

sys.path.insert(0, os.path.join(os.path.dirname(__file__), "../lib"))
import testlib
from t22lib import device, running, t22ctl, until
from tap import run_cases

OBJECTS = """[dictionary]
dict.0x2000 = var 0x000f Recipe
dict.0x2000.0 = 0x000f 32768 0 0x003f Recipe
dict.0x2001 = var 0x0008 Gain
dict.0x2001.0 = 0x0008 32 0 0x003f Gain
dict.0x2002 = var 0x0001 Flag
dict.0x2002.0 = 0x0001 1 0 0x003f Flag
dict.0x6000 = var 0x0006 Speed
dict.0x6000.0 = 0x0006 16 0 0x0087 Speed
dict.0x7000 = var 0x0006 Target
dict.0x7000.0 = 0x0006 16 0 0x007f Target
[application]
sdo-timeout = 20s
"""
ROOT = ("[device]\nname = root\nrole = root\nport0 = line0\nhook = user\n"
        f"[line]\ncycle = 2ms\nwatchdog = 4s\n{OBJECTS}[receive speed]\npid = 0x102\nmap = Target\n")
PUMP = ("[device]\nname = pump\nport0 = line1\nhook = user\nvendor = 0x1234\n"
        f"{OBJECTS}[transmit speed]\npid = 0x102\nmap = Speed\n")
RECIPE = bytes(range(256)).hex() * 16


def text(line):
    return testlib.run("t22ctl", *line.split())


def refused(line, status, cause):
    done = subprocess.run(["t22ctl", *line.split()], capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (status, "") and cause in done.stderr, (line, done)


def states(name):
    return [item["state"] for item in t22ctl("states", "-n", name)]


def on_a_line():
    with device(ROOT), device(PUMP):
        until(["operational"] * 2, lambda: states("root"))
        assert text("states -n root") == "  1  operational  (this device)\n  2  operational\n"
        assert t22ctl("states", "-n", "pump", "-a", "1") == [
            {"address": 1, "state": "operational", "self": False}]

        assert text("upload -n root -a 2 0x1018 1") == "0x00001234 4660\n"
        assert text("upload -n root -a 2 0x1008") == "pump\n"
        assert text("upload -n root -a 2 0x1a00 1") == "0x60000010 1610612752\n"
        text("download -n root -a 2 -t float 0x2001 1.5")
        assert text("upload -n root -a 2 0x2001") == "0x3f 0xc0 0x00 0x00\n"
        assert text("upload -n pump 0x2001") == text("data get -n pump gain") == "1.5\n"
        text("download -n pump 0x2002 yes")
        assert text("upload -n root -a 2 0x2002") == "0xff\n"
        # 4096 octets in segments of 239.
        assert json.loads(text(f"-j download -n root -a 2 -t octet_string 0x2000 0 {RECIPE}")) == {
            "index": 0x2000, "subindex": 0, "segments": 18}
        assert t22ctl("upload", "-n", "root", "-a", "2", "0x2000")["data"] == RECIPE

        refused("upload -n root -a 2 0x3000", 1, "code 0x06020000: no such object")
        refused("download -n pump 0x3000 1", 1, "code 0x06020000: no such object")
        refused("download -n pump 0x6000 1", 1, "code 0x06010002")
        refused("upload -n root -a 2 -t uint8 0x6000", 1, "has a size of 2")
        refused("download -n root -a 2 0x2001 1", 2, "-t")
        refused("download -n pump 0x7000 65536", 2, "value")
        refused("states -n root running", 2, "operational")
        refused("data set -n pump Sped 1", 1, "no object is named")

        text("data set -n pump Speed 0xabcd")
        until('receive 0x1400 "speed"  pid 0x000102  cyclic  valid  cdab\n'
              '  0x7000:00 "Target" 0xabcd 43981\n', lambda: text("data -n root"))
        text("states -n root -a 2 stopped")
        assert states("root") == ["operational", "stopped"]
        until("timed-out", lambda: t22ctl("data", "-n", "root")[0]["condition"])
        text("states -n root -a all preop")
        assert states("root") == ["pre-operational"] * 2

        objects = {item["index"]: item for item in t22ctl("sdos", "-n", "pump")["objects"]}
        assert {0x1000, 0x1017, 0x1a04, 0x7000} <= objects.keys()
        assert '  0x6000:00, r-r-r-, uint16, 16 bit, "Speed"\n' in text("sdos -n pump")


def between_peers():
    def peer(name, interface, more):
        return (f"[device]\nname = {name}\nrole = peer\n[rtfn]\ninterface = {interface}\n"
                f"alive = 100ms\n{OBJECTS}{more}")

    near = peer("near", "net0", "[receive]\nrtfn-pid = 5\npeer = 192.0.2.2\nmap = Target\n"
                "timeout = 20\n[watch]\nrtfn-pid = 6\npeer = 192.0.2.2\ntimeout = 40\n"
                "[transmit]\nrtfn-pid = 7\ntype = message\npeer = 192.0.2.2\nmap = Speed\n")
    far = peer("far", "net1", "[transmit]\nrtfn-pid = 5\nmap = Speed\n[heartbeat]\nrtfn-pid = 6\n"
               "[receive]\nrtfn-pid = 7\ntype = message\nmap = Target\n"
               "[emergency]\npeer = 192.0.2.1\n")

    def status():
        return t22ctl("show", "-n", "near")["application"]

    with running("unshare", "-n", "sh", "-c", "echo; exec sleep 300") as holder:
        holder.stdout.readline()
        there = "nsenter", "-t", str(holder.pid), "-n"
        testlib.run(*f"ip link add net0 up type veth peer name net1 netns {holder.pid}".split())
        testlib.run(*"ip address add 192.0.2.1/24 dev net0".split())
        testlib.run(*there, *"ip address add 192.0.2.2/24 dev net1".split())
        testlib.run(*there, *"ip link set net1 up".split())
        with device(near):
            with device(far, *there):
                testlib.run(*there, *"t22ctl data set -n far Speed 7".split())
                until("0x0007 7\n", lambda: text("data get -n near Target"))
                until(["operational"] * 2, lambda: states("near"))
                text("data set -n near Speed 9")
                until("0x0009 9\n", lambda: text("upload -n near --peer 192.0.2.2 -t uint16 0x7000"))
                text(f"download -n near --peer 192.0.2.2 -t octet_string 0x2000 {RECIPE}")
                assert t22ctl("upload", "-n", "near", "--peer", "192.0.2.2",
                              "0x2000")["data"] == RECIPE
                testlib.run(*there, *"t22ctl data emergency -n far 0x4200 01".split())
                until(1, lambda: status()["emergencies_received"])

                text("states -n near --peer 192.0.2.2 stop")
                until("0x0000 0\n", lambda: text("data get -n near Target"))
                text("states -n near --peer 192.0.2.2 start")
                until("0x0007 7\n", lambda: text("data get -n near Target"))
                until(0, lambda: status()["error_register"])
            until(["operational", "lost"], lambda: states("near"))
            assert status()["error_register"] == 0x11


testlib.enter_namespace()
testlib.run(*"ip link add line0 up type veth peer name line1".split())
testlib.run(*"ip link set line1 up".split())
run_cases(on_a_line, between_peers)
