#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""Tests the gateway between Type 22 and EtherCAT, with each part in a real process:

    ordinary device -- line1 == line0 -- root and gateway -- io slave == ecat0 -- master
"""

import contextlib
import os
import signal
import subprocess
import sys

sys.path.insert(0, os.path.join(os.path.dirname(__file__), "../lib"))
import testlib
from t22lib import device, hung, running, t22ctl, until
from tap import run_cases

SLAVE = "--veth", "ecat0", "--name", "plc", "io,in=8,out=4"

GATEWAY = """[device]
name = gateway
role = root
port0 = line0
hook = user
[line]
cycle = 5ms
watchdog = 4s
[ethercat]
segment = plc
timeout = 300ms
counter = 7
watchdog = no
[map speed]
direction = to-ethercat
pid = 0x102
length = 2
valid-bit = 6.0
[map part]
direction = to-ethercat
pid = 0x102
bus-offset = 0.4
ethercat-offset = 2.3
length = 9 bits
invalid = hold
valid-bit = 6.1
[map low]
direction = from-ethercat
pid = 0x201
packet-size = 3
ethercat-offset = 1.4
length = 1
valid-bit = 6.2
[map high]
direction = from-ethercat
pid = 0x201
packet-size = 3
bus-offset = 1.2
length = 0.4
"""
DICTIONARY = """[dictionary]
dict.0x6000 = var 0x0006 Speed
dict.0x6000.0 = 0x0006 16 0 0x0087 Speed
dict.0x6000.0.default = 3412
"""
DEVICE = f"""[device]
name = device
port0 = line1
hook = user
{DICTIONARY}
[transmit speed]
pid = 0x102
map = 0x6000:00
"""
# Bits 4 to 12 of 0x1234 are 0x123, and three bits up that is 0x918.
VALID, HELD = "3412180900000{:x}", "0000180900000{:x}"
# Of these outputs, bits 12 to 19 are 0x7c; and bits 0 to 3, two bits up, are 0x14.
OUTPUTS, PACKET = "a5c007ff", "7c1400"


def master(outputs=OUTPUTS, *options):
    return running("escctl", "-j", "master", "cycle", "ecat0", "--count", "20000", "--period", "5ms",
                   "--timeout", "10s", "--outputs", outputs, *options)


def status():
    return t22ctl("show", "-n", "gateway")["ethercat"]


def causes():
    return [item.get("cause") for item in status()["maps"]]


def inputs():
    """Without the counter."""
    return testlib.escctl("data")[0]["inputs"][:14]


def packet(pid=0x201):
    """Its data in the next CDCL frame to leave the root, or None."""
    with testlib.Wire("line1", 0x9c40) as wire:
        while (frame := wire.receive())[14] != 2:
            pass
    area = frame[22:22 + int.from_bytes(frame[20:22], "big")]
    while area and int.from_bytes(area[:3], "big") != pid:
        area = area[area[3]:]
    return area[4:area[3]].hex() if area else None


def all_is_valid():
    until(VALID.format(7), inputs)
    until(PACKET, packet)


@contextlib.contextmanager
def machine(text=GATEWAY):
    with testlib.segment(*SLAVE), device(DEVICE), device(text) as gateway:
        yield gateway


def data_cross_both_ways():
    with machine():
        with master():
            all_is_valid()
            t22ctl("data", "set", "-n", "device", "Speed", "0xe00f")
            until("0fe00000000007", inputs)
        with master("0af00f00"):
            until("ff2800", packet)
        # And this is what comes by the wire.
        until("0fe00000000007", lambda: testlib.escctl(
            "master", "cycle", "ecat0", "--count", "50", "--timeout", "10s")["inputs"][:14])


def inputs_are_invalid_while_the_bus_is_silent():
    with machine(), master():
        all_is_valid()
        t22ctl("states", "-n", "device", "stop")
        until(HELD.format(4), inputs)
        until(["no-data", "no-data", None, None], causes)
        t22ctl("states", "-n", "device", "start")
        all_is_valid()

        t22ctl("states", "-n", "gateway", "pre-operational")
        assert causes() == ["bus-down"] * 4 and inputs() == HELD.format(0)
        until(None, packet)
        t22ctl("states", "-n", "gateway", "start")
        all_is_valid()


def the_packet_stops_with_the_master():
    def stops(cause):
        until([None, None, cause, cause], causes)
        until(None, packet)
        until(VALID.format(3), inputs)

    with machine():
        with master():
            all_is_valid()
        stops("watchdog")
        with master(OUTPUTS, "--leave", "SAFEOP"):
            all_is_valid()
        stops("state")
        with master():
            all_is_valid()
            testlib.escctl("reg_write", "-p0", "-t", "uint16", "0x420", "0")
        stops("no-outputs")


def the_segment_comes_late_goes_and_returns():
    with device(DEVICE), device(GATEWAY), running("t22ctl", "monitor", "-n", "gateway") as monitor:
        for _ in range(2):
            until(["no-segment"] * 4, causes)
            assert not status()["attached"] and status()["error"]
            until(None, packet)
            with testlib.segment(*SLAVE), master() as process:
                all_is_valid()
                process.terminate()
                process.wait()
        until(False, lambda: status()["attached"])
        monitor.terminate()
        lines = monitor.stdout.read()
    for words in "attached to slave 0", "map low is valid", "no slave: ", "map speed is invalid":
        assert words in lines, lines


def a_stopped_gateway_leaves_nothing_valid():
    with machine() as gateway, master():
        all_is_valid()
        gateway.terminate()
        assert gateway.wait() == 0
        assert inputs() == HELD.format(0)


def pdi_watchdog_is_good():
    return bool(testlib.escctl("reg_read", "-p0", "-t", "uint8", "0x110")[0]["value"] & 2)


def a_killed_gateway_leaves_no_input_valid():
    def counter():
        return testlib.escctl("data")[0]["inputs"][14:]

    with machine() as gateway, master():
        all_is_valid()
        first = counter()
        until(True, lambda: counter() != first)
        until(True, pdi_watchdog_is_good)
        gateway.send_signal(signal.SIGKILL)
        gateway.wait()
        until("00" * 8, lambda: testlib.escctl("data")[0]["inputs"])
        until(False, pdi_watchdog_is_good)


def a_hung_gateway_leaves_no_input_valid():
    with machine(GATEWAY.replace("watchdog = no\n", "")) as gateway, master():
        all_is_valid()
        with hung(gateway):
            until("00" * 8, lambda: testlib.escctl("data")[0]["inputs"])
        all_is_valid()


def unless_its_file_says_so():
    with machine() as gateway, master():
        all_is_valid()
        with hung(gateway):
            until(False, pdi_watchdog_is_good)
            assert inputs() == VALID.format(7)


def maps_that_do_not_fit_are_reported():
    line = GATEWAY.count("\n") + 1
    more = ("[map far]\ndirection = from-ethercat\npid = 0x202\nethercat-offset = 3.1\nlength = 1\n"
            "[map near]\ndirection = from-ethercat\npid = 0x202\nbus-offset = 1\nlength = 1\n"
            "[map long]\ndirection = to-ethercat\npid = 0x102\nbus-offset = 1.1\nlength = 1\n"
            "ethercat-offset = 4\nvalid-bit = 6.1\n")
    with machine(GATEWAY + more), master():
        until([None] * 4 + ["outside", "other-map", "short"], causes)
        far, _, long = (item["error"] for item in status()["maps"][4:])
        assert far.endswith(f".ini:{line}: it needs 5 bytes of outputs, and the slave has 4"), far
        assert long.endswith(f":{line + 10}: it needs 17 bits from the bus, and 16 have come"), long
        assert packet(0x202) is None
        # The last shares its validity bit with "part".
        until(VALID.format(5), inputs)


def rtfn_carries_them_too():
    head = "[device]\nname = {}\nrole = peer\n[rtfn]\ninterface = {}\ntransport = mac\nalive = 100ms\n"
    maps = ("[ethercat]\ntimeout = 300ms\n"
            "[map in]\ndirection = to-ethercat\npid = 5\nlength = 2\nvalid-bit = 6.0\n"
            "[map out]\ndirection = from-ethercat\npid = 6\nlength = 2\n")
    peer = (f"{DICTIONARY}dict.0x7000 = var 0x0006 Goal\ndict.0x7000.0 = 0x0006 16 0 0x007f Goal\n"
            "[transmit speed]\nrtfn-pid = 5\nmap = 0x6000\n"
            "[receive goal]\nrtfn-pid = 6\nmap = 0x7000\n")
    with testlib.segment(*SLAVE), device(head.format("gateway", "line0") + maps), master():
        with device(head.format("device", "line1") + peer):
            until("34120000000001", inputs)
            until(0xc0a5, lambda: t22ctl("upload", "-n", "device", "0x7000")["value"])
        until("00000000000000", inputs)


def bad_files_are_refused():
    to = "direction = to-ethercat\npid = 1\n"
    back = "direction = from-ethercat\npid = 1\n"
    first = f"[map a]\n{to}length = 1.4\nvalid-bit = 3\n"
    for text, cause in (
        (f"{first}[map b]\n{to}ethercat-offset = 11 bits\nlength = 1",
         "6: [map b]: it overlaps, in the slave's inputs, [map a] of line 1"),
        (f"{first}[map b]\n{to}ethercat-offset = 1.4\nlength = 1.5", "6: [map b]: its data cover"),
        (f"{first}[map b]\n{back}length = 1\nvalid-bit = 1.3", "6: [map b]: its valid-bit lies"),
        (f"{first}[ethercat]\ncounter = 2.1", "1: [map a]: it overlaps the counter"),
        (f"[map a]\n{back}length = 1\n[map b]\n{back}length = 1\nbus-offset = 0.7",
         "5: [map b]: it overlaps, on the bus,"),
        (f"[map a]\n{back}length = 1\n[map b]\n{back}length = 1\nbus-offset = 1\nmultiplier = 2",
         "5: [map b]: [map a] of line 1 has other settings"),
        (f"[map a]\n{to}length = 1\nvalid-bit = 0.7", "1: [map a]: its valid-bit lies in its own"),
        (f"[map a]\n{to}length = 0", "1: [map a]: the length is 0"),
        (f"[map a]\n{to}length = 1.8", "4: length: '1.8' is not"),
        (f"[map a]\n{to}length = 2 bytes", "4: length: '2 bytes' is not"),
        (f"[map a]\n{to}length = 251.1", "1: [map a]: it needs 252 bytes"),
        (f"[map a]\n{to}length = 1\nethercat-offset = 65535", "1: [map a]: it ends beyond"),
        (f"[map a]\n{back}length = 1\ninvalid = hold", "1: [map a]: timeout and invalid are for"),
        (f"[map a]\n{to}length = 1\nmultiplier = 2", "1: [map a]: multiplier and cycle-offset"),
        (f"[map a]\n{to}length = 1\nchannel = rtfn", "1: the channel rtfn needs"),
        (f"[map]\n{to}length = 1", "1: a map has a name"),
        ("[map a]\ndirection = to-ethercat\nlength = 1", "1: [map] needs the key pid"),
        ("[ethercat]\nposition = 1", "1: [ethercat] needs a [map NAME]"),
        (f"{first}[map b]\n{to}ethercat-offset = 1.4\nlength = 12bits\nvalid-bit = 3", None),
    ):
        done = subprocess.run("t22ctl up --dry-run --root --port0 line0 -f -".split(), input=text,
                              capture_output=True, text=True)
        assert done.returncode == bool(cause) and (not cause or f"-:{cause}" in done.stderr), \
            (cause, done.stderr)


testlib.enter_namespace()
os.environ["SOFTESC_HOOK"] = os.environ.get("SOFTESC_HOOK", "user")
testlib.run(*"ip link add line0 up type veth peer name line1".split())
testlib.run(*"ip link set line1 up".split())
run_cases(bad_files_are_refused, data_cross_both_ways, inputs_are_invalid_while_the_bus_is_silent,
          the_packet_stops_with_the_master, the_segment_comes_late_goes_and_returns,
          a_stopped_gateway_leaves_nothing_valid, a_killed_gateway_leaves_no_input_valid,
          a_hung_gateway_leaves_no_input_valid, unless_its_file_says_so,
          maps_that_do_not_fit_are_reported, rtfn_carries_them_too)
