#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""Tests the replies to frames on a veth pair or a cable, through the hook in SOFTESC_HOOK.

scapy builds the requests and tshark decodes the replies, so that the product's code judges
neither. Table numbers refer to IEC 61158-4-12.
"""

import os
import shutil
import struct
import sys

sys.path.insert(0, os.path.join(os.path.dirname(__file__), "../lib"))

from tap import complaints_of, run_named, skip_all
from testlib import CARD, MASTER, PORT, Tshark, Wire, enter_namespace, escctl, run, segment

try:
    from scapy.contrib import ethercat
    from scapy.layers.l2 import ARP, Dot1Q, Ether
except ImportError:
    skip_all("needs scapy")

SLAVES = "io,count=4"
SOURCE = "10:10:10:10:10:10"
BROADCAST = "ff:ff:ff:ff:ff:ff"
FIELDS = {
    "length": "frame.len", "dst": "eth.dst", "src": "eth.src", "vlan": "vlan.id",
    "priority": "vlan.priority", "cmd": "ecat.cmd", "idx": "ecat.idx", "adp": "ecat.adp",
    "ado": "ecat.ado", "adr": "ecat.lad", "irq": "ecat.int", "data": "ecat.data",
    "wkc": "ecat.cnt", "malformed": "_ws.malformed",
}


def datagram(command, data, **fields):
    return getattr(ethercat, "EtherCat" + command)(data=list(data), **fields)


def frame(*datagrams, src=SOURCE, dst=BROADCAST, tag=None):
    packet = Ether(src=src, dst=dst)
    if tag:
        packet /= tag
    packet /= ethercat.EtherCat(type=1)
    for each in datagrams:
        packet /= each
    return bytes(packet)


def first_request(**ethernet):
    """What SOEM sends first. It is 29 bytes long before padding."""
    return frame(datagram("BWR", b"\0", idx=1, ado=0x0103), **ethernet)


def matches(text, expected):
    if isinstance(expected, str):
        return text == expected
    values = expected if isinstance(expected, list) else [expected]
    parse = bytes.fromhex if isinstance(values[0], bytes) else lambda word: int(word, 0)
    return [parse(word) for word in text.split(",") if word] == values


def check(seen, expected):
    if seen != expected:
        raise AssertionError(f"{seen!r}, not {expected!r}")


class Line:
    """Four slaves, and the replies that tshark has yet to judge."""

    def __init__(self, info, wire, replies):
        self.port0 = info["port0"]
        self.wire = wire
        self.replies = replies

    def ask(self, request, sender=None, **expected):
        """Wants exactly one reply, in which tshark is to find these FIELDS."""
        replies = self.wire.exchange(request, sender)
        check(len(replies), 1)
        self.replies.append((replies[0], {"malformed": "", **expected}))
        return replies[0]

    def write(self, position, address, data):
        self.ask(frame(datagram("APWR", data, adp=-position & 0xffff, ado=address)), wkc=1)

    def fmmu(self, position, index, logical, length, physical, kind, bits=(0, 7)):
        """Table 56"""
        self.write(position, 0x0600 + 16 * index,
                   struct.pack("<IHBBHxBB3x", logical, length, *bits, physical, kind, 1))

    def sync_manager(self, position, index, start, length, control):
        """Table 58"""
        self.write(position, 0x0800 + 8 * index, struct.pack("<HHBxBx", start, length, control, 1))


def counter(name):
    return escctl("list")[0][name]


def every_command(line):
    """Tables 14 to 27. The slaves hold 1, 2, 4 and 8, and the request 0x80."""
    rows = [  # command, code, address; the reply's address, counter and data; memory
        ("APRD", 0x01, 0xffff, 0x0003, 1, 0x02, "01020408"),
        ("APWR", 0x02, 0xffff, 0x0003, 1, 0x80, "01800408"),
        ("APRW", 0x03, 0xffff, 0x0003, 3, 0x02, "01800408"),
        ("FPRD", 0x04, 0x1001, 0x1001, 1, 0x02, "01020408"),
        ("FPWR", 0x05, 0x1001, 0x1001, 1, 0x80, "01800408"),
        ("FPRW", 0x06, 0x1001, 0x1001, 3, 0x02, "01800408"),
        ("BRD", 0x07, 0x0000, 0x0004, 4, 0x8f, "01020408"),
        ("BWR", 0x08, 0x0000, 0x0004, 4, 0x80, "80808080"),
        ("BRW", 0x09, 0x0000, 0x0004, 12, 0x8f, "80818387"),
        ("LRD", 0x0a, 0x70005, 0x70005, 1, 0x02, "01020408"),
        ("LWR", 0x0b, 0x70005, 0x70005, 1, 0x80, "01800408"),
        ("LRW", 0x0c, 0x70005, 0x70005, 3, 0x02, "01800408"),
        ("ARMW", 0x0d, 0xffff, 0x0003, 4, 0x02, "80020202"),
        ("FRMW", 0x0e, 0x1001, 0x1001, 4, 0x02, "80020202"),
    ]
    fill, dump = (frame(*(datagram(command, [1 << n], adp=-n & 0xffff, ado=0x1000)
                          for n in range(4))) for command in ("APWR", "APRD"))
    line.write(1, 0x0010, b"\x01\x10")
    line.fmmu(1, 0, 0x70005, 1, 0x1000, 3)
    for command, code, address, after, wkc, data, memory in rows:
        key, more = ("adr", {}) if command[0] == "L" else ("adp", {"ado": 0x1000})
        line.ask(fill, wkc=[1, 1, 1, 1])
        line.ask(frame(datagram(command, b"\x80", idx=0x40 + code, **{key: address}, **more)),
                 cmd=code, idx=0x40 + code, wkc=wkc, data=bytes([data]), irq=0, length=60,
                 **{key: after}, **more)
        line.ask(dump, data=[bytes([byte]) for byte in bytes.fromhex(memory)])


def nop(line):
    request = frame(datagram("BWR", b"\x80", _cmd=0, adp=7, ado=0x1000), src="12:10:10:10:10:10")
    check(line.ask(request, cmd=0, adp=7, wkc=0), request)


def irq_field(line):
    """Table 38: the DL status event of power-on, until it is read."""
    line.write(2, 0x0200, b"\x04\x00")
    line.ask(frame(datagram("LRD", b"\0"), datagram("BRD", b"\0\0", ado=0x0110)), irq=[4, 4])
    line.ask(first_request(), irq=0)


def short_request_is_padded(line):
    for _ in range(4):
        # Leaves ones in the buffer that the next frame is likely to get.
        line.ask(frame(datagram("LRD", b"\xff" * 40)), wkc=0, length=68)
        reply = line.ask(first_request()[:29], length=60, adp=4, wkc=4)
        check(reply[29:], bytes(31))


def addresses(line):
    """Table 33: bit 1 of the source is set, and nothing else changes."""
    for src, dst, after in [(SOURCE, BROADCAST, "12:10:10:10:10:10"),
                            ("01:01:01:01:01:01", BROADCAST, "03:01:01:01:01:01"),
                            ("12:10:10:10:10:10", "01:01:05:01:00:00", "12:10:10:10:10:10"),
                            (SOURCE, "02:00:00:00:00:99", "12:10:10:10:10:10")]:
        line.ask(first_request(src=src, dst=dst), src=after, dst=dst, wkc=4)


def each_request_runs_once(line):
    requests = [frame(datagram("BRD", b"\0", idx=n)) for n in range(16)]
    before = counter("frames")
    for request in requests[:-1]:
        line.wire.send(request)
    replies = line.wire.exchange(requests[-1])
    check(len(replies), 16)
    line.replies += [(reply, {"idx": n, "wkc": 4}) for n, reply in enumerate(replies)]
    # The exchange ends with a frame of its own.
    check(counter("frames") - before, 17)


def full_size_frames(line):
    # With a small first word, tshark would take it for a mailbox message.
    data = bytes(255 - n % 251 for n in range(1486))
    line.ask(frame(datagram("BWR", data, ado=0x1800)), length=1514, wkc=4, data=data)
    read = datagram("APRD", bytes(1486), adp=0xfffd, ado=0x1800)
    line.ask(frame(read), length=1514, wkc=1, data=data)
    line.ask(frame(read, tag=Dot1Q(vlan=5)), length=1518, vlan=5, wkc=1, data=data)


def malformed_frames(line):
    write = datagram("BWR", b"\xee" * 4, ado=0x2000)
    broken = [
        frame(write)[:31],
        frame(write)[:16],
        frame(write, datagram("BRD", b"\0", len=100)),
        frame(write, datagram("BRD", bytes(40), next=1)),
    ]
    if CARD:
        # On a cable the first two are padded, which makes them whole again.
        broken[:2] = broken[2:]
    before = counter("malformed")
    for request in broken:
        check(line.wire.exchange(request), [])
    check(counter("malformed") - before, 4)
    line.ask(frame(datagram("BRD", bytes(4), ado=0x2000)), wkc=4, data=bytes(4))
    # Table 42. tshark takes registers apart, so this is read by position.
    check(line.ask(frame(datagram("APRD", b"\0", ado=0x030c)), wkc=1)[26], 4)


def other_traffic_reaches_the_host(line):
    run("ip", "address", "add", "192.0.2.1/24", "dev", line.port0)
    line.wire.send(bytes(Ether(src=SOURCE, dst=BROADCAST) /
                         ARP(hwsrc=SOURCE, psrc="192.0.2.2", pdst="192.0.2.1")))
    answer = Ether(line.wire.receive())
    run("ip", "address", "flush", "dev", line.port0)
    check((answer.dst, answer.op, answer.psrc), (SOURCE, 2, "192.0.2.1"))

    # Table 12: network variables have our EtherType, but are not for slaves.
    variables = bytes(Ether(src=SOURCE, dst=BROADCAST) / ethercat.EtherCat(type=4) / bytes(12))
    with Wire(line.port0, 0x88a4) as host:
        line.wire.send(variables)
        check(host.receive(), variables)
    line.ask(first_request(), wkc=4)


def process_data(line):
    """Outputs and inputs overlap in two slaves, and two others share a byte."""
    for n in (0, 1):
        line.sync_manager(n, 0, 0x1100, 2, 0x24)
        line.sync_manager(n, 1, 0x1200, 2, 0x20)
        line.fmmu(n, 1, 0x100 + 2 * n, 2, 0x1100, 2)
        line.fmmu(n, 2, 0x100 + 2 * n, 2, 0x1200, 1)
        line.fmmu(2 + n, 0, 0x104, 1, 0x0f00, 2, bits=(4 * n, 4 * n + 3))
    for inputs in (["1112", "2122"], ["1314", "2324"]):
        for n, value in enumerate(inputs):
            escctl("data", "set", "-p", str(n), "inputs", value)
        for cycle in range(4):
            line.ask(frame(datagram("LRW", [cycle, 0xa2, 0xb1, cycle, 0xa5], adr=0x100)),
                     wkc=10, data=bytes.fromhex("".join(inputs) + "a5"))
    check([slave["outputs"] for slave in escctl("data", "show", "-p", "0,1")], ["03a2", "b103"])
    line.ask(frame(*(datagram("APRD", b"\0", adp=adp, ado=0x0f00) for adp in (0xfffe, 0xfffd))),
             data=[b"\x05", b"\x0a"])


def multicast_source_is_served(line):
    """SOEM's, which a bridge would drop."""
    for tag, wanted in ((None, {}), (Dot1Q(vlan=3), {"vlan": 3})):
        line.ask(first_request(src="01:01:01:01:01:01", tag=tag),
                 src="03:01:01:01:01:01", wkc=4, **wanted)


def vlan(line):
    """Table 9. A VLAN device keeps its tag beside the frame if it may."""
    # A card that inserts the tag itself may pad the frame first, and so send 64 bytes.
    length = {} if CARD else {"length": 60}
    reply = line.ask(first_request(tag=Dot1Q(vlan=7, prio=5))[:33],
                     vlan=7, priority=5, src="12:10:10:10:10:10", wkc=4, **length)
    check(reply[33:] in (bytes(27), bytes(31)), True)

    master = line.wire.getsockname()[0]
    run("ip", "link", "add", "link", master, "name", f"{master}.9", "up", "type", "vlan", "id", "9")
    with Wire(f"{master}.9") as tagged:
        line.ask(first_request()[:29], tagged, vlan=9, wkc=4, **length)
    run("ip", "link", "del", f"{master}.9")


def vlan_on_own_pair(line, offload):
    master, port0 = f"master-{offload}", f"port0-{offload}"
    run("ip", "link", "add", master, "type", "veth", "peer", "name", port0)
    for interface in (master, port0):
        run("ip", "link", "set", interface, "up")
        run("ethtool", "-K", interface, "rxvlan", offload, "txvlan", offload)
    with segment("--port0", port0, SLAVES) as info, Wire(master) as wire:
        own = Line(info, wire, line.replies)
        vlan(own)
        multicast_source_is_served(own)


def vlan_with_offload(line):
    vlan_on_own_pair(line, "on")


def vlan_without_offload(line):
    vlan_on_own_pair(line, "off")


CASES = [every_command, nop, irq_field, short_request_is_padded, addresses,
         each_request_runs_once, full_size_frames, malformed_frames,
         other_traffic_reaches_the_host, process_data, multicast_source_is_served, vlan]
if not CARD:
    CASES += [vlan_with_offload, vlan_without_offload]


def main():
    if not shutil.which("tshark"):
        skip_all("needs tshark")
    enter_namespace()
    tshark = Tshark(list(FIELDS.values()))
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})

    # One run of tshark decodes the replies of all cases, so no result is known until the end.
    results, replies = {}, []
    with segment(*PORT, SLAVES) as info, Wire(MASTER) as wire:
        for case in CASES:
            line = Line(info, wire, [])
            complaints = results[case.__name__] = complaints_of(lambda: case(line))
            replies += [(reply, expected, complaints) for reply, expected in line.replies]

    decoded = tshark.decode([reply for reply, _, _ in replies])
    for (reply, expected, complaints), fields in zip(replies, decoded):
        for key, value in expected.items():
            if not matches(fields[FIELDS[key]], value):
                complaints.append(f"{key} is {fields[FIELDS[key]]!r:.80}, not {value!r:.80}, "
                                  f"in {reply[:60].hex()}")
    run_named((name, complaints.copy) for name, complaints in results.items())


if __name__ == "__main__":
    main()
