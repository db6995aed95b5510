#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""Tests `t22ctl decode` and the Wireshark dissector on frames from the standard's tables."""

import functools
import json
import os
import shutil
import struct
import subprocess
import sys
import tempfile
import zlib

HERE = os.path.dirname(os.path.abspath(__file__))
sys.path.insert(0, os.path.join(HERE, "../lib"))
import testlib
from tap import Skip, run_cases

DISSECTOR = os.path.join(HERE, "../../userspace/type22/decode/type22.lua")
NOBODY = 65534
M1, M2, M3 = (f"02:00:00:00:00:0{n}" for n in (1, 2, 3))


def octets(text):
    """Hex digits, in which 00*3 is three zeros."""
    words = [word.partition("*") for word in text.replace(":", "").split()]
    return b"".join(bytes.fromhex(digits) * int(times or 1) for digits, _, times in words)


def ethernet(dlpdu, tag="", pad=60):
    return (octets(f"{M2} {M1} {tag} 9c40") + dlpdu).ljust(pad, b"\0")


def udp(dlpdu, source=2, flags=0x4000):
    ip = struct.pack("!BxH2xHBB2x4B4B", 0x45, 28 + len(dlpdu), flags, 64, 17,
                     192, 0, 2, source, 192, 0, 2, 1)
    head = struct.pack("!HHH2x", 40000, 40000, 8 + len(dlpdu))
    return (octets(f"{M1} {M2} 0800") + ip + head + dlpdu).ljust(60, b"\0")


def mtp(command, kind="10", ip=""):
    """Table 39, from device 1 to 2."""
    rest = octets(f"{ip} {command}")
    return f"{kind} 0002 0001 {7 + len(rest):04x} {rest.hex()}"


def fast(message):
    return "70 " + mtp(f"41 01 {len(octets(message)):08x} 01 {message}")


def mscl(*frames):
    area = octets(" ".join(frames))
    return f"01 0001 00 00*10 {8 + len(area):04x} {len(area):04x} 00*6 {area.hex()} 00"


def tunnel(frame, damage=0):
    return "20 " + (frame + struct.pack("<I", zlib.crc32(frame) ^ damage)).hex()


IP = "c0000207 ffffff00 c0000201 c0000235 00*4 20010db8 00*11 07 40 00*32 11"
IDENTITY = "00000063 0000abcd 00000011 00010002 0006 005000fc006d 00*122 00020192"
IDENT1 = f"0001 {IDENTITY} f1 80 11 {IP} {M1} {M2} 15"
IDENT2 = (f"0002 {IDENTITY} 01 31 f2 00 c0000209 {M2} {M3} {IP} {M1} {M3} 0002 01 00*7 09 000f4240 "
          "002dc6c0 01 0028 0020 001f 00*7 05 00000006 00*7 07 00000008 0102")
ARP = octets(f"ff*6 {M3} 0806 0001 0800 06 04 0001 {M3} c0000203 00*6 c0000204 00*18")
IDS = "01 0002 000102 01 c0000202 abcdef 00 00000000"
IDS_JSON = {"version": 1, "ids": [{"pid": 0x102, "udp": True, "subscriber": "192.0.2.2"},
                                  {"pid": 0xabcdef, "udp": False}]}
IDS_FIELDS = {"pid": "0x000102,0xabcdef", "cdcn.subscriber": "192.0.2.2,0.0.0.0"}


def service(message, decoded, fields):
    return fast(message), {"mtp": [{"message": decoded}]}, fields


# Each is a DLPDU, some of what t22ctl must make of it, and some of the dissector's fields.
SOUND = [
    (f"10 0001 01 {M1}", {"name": "nv-prepare", "sequence": 1, "version": 1, "root": M1},
     {"sequence": "1", "root": M1}),
    (f"11 0102 01 {M1} {M2}", {"sequence": 258, "root": M1, "predecessor": M2},
     {"sequence": "258", "predecessor": M2}),
    (f"12 0003 01 {IDENT1}",
     {"identification": {"serial": 99, "vendor_id": 0xabcd, "name": "P\xfcm", "mac": M2,
                         "device_type": 0x20192, "predecessor": M1, "ipv6": "2001:db8::7",
                         "roles": ["root", "ordinary", "pcs"]}},
     {"ident.name": "P\xfcm", "ident.mac": M2, "ident.roles": "0x15", "ip.address": "192.0.2.7",
      "ident.port.speed": "1,0", "ident.vendor": "0x0000abcd"}),
    ("13 0003 01 12", {"name": "nv-ack", "acknowledged": 0x12}, {"acknowledged": "0x12"}),
    (f"20 0002 01 {M1} {M3} {M2} 0004 0100 03 000f4240 002dc6c0 0001 {IP}",
     {"alternative": M2, "address": 4, "message_max": 256, "cdc_frames": 2, "master_clock": 1,
      "ipv4_gateway": "192.0.2.1"},
     {"alternative": M2, "frames": "3", "master_clock": "1", "ip.source": "0x11"}),
    (f"20 0002 02 {M1} {M3} 0002 01 00*8 000f4240 002dc6c0 01 0028 0020 0020",
     {"predecessor": M1, "successor": M3, "address": 2, "position": 1, "cycle_ns": 1000000,
      "watchdog_ns": 3000000, "cdc_frames": 1, "cdc_size": 40, "msc_size": 32},
     {"successor": M3, "cycle_time": "1000000", "cdc_size": "40", "message_max": "32"}),
    ("21 0002 02", {"name": "config-ack", "version": 2}, {"version": "2"}),
    ("30", {"name": "control"}, {}),
    ("02 0007 00 002a 000b 000102 06 3412 000701 05 05 00*29 00",
     {"name": "cdcl-write", "cycle": 7, "number": 0, "area": 40, "filled": 11, "status": 0,
      "packets": [{"pid": 0x102, "data": "3412"}, {"pid": 0x701, "data": "05"}]},
     {"cycle": "7", "pointer": "11", "pid": "0x000102,0x000701", "packet.data": "3412,05"}),
    ("03 ffff 02 0006 0004 000001 04 01",
     {"name": "cdcl-read", "number": 2, "status": 1, "packets": [{"pid": 1, "data": ""}]},
     {"number": "2", "status": "1", "damaged": "1"}),
    ("00 0007 0c 000000003b9aca00 0000 0028 0015 00*6 10 0002 0001 0015 41 01 00000007 01 "
     "03 07 2a 1810 0100 00*11 00",
     {"name": "mscl-write", "control": 12, "system_time_ns": 10**9, "area": 32, "filled": 21,
      "mtp": [{"priority": 2, "source": 1, "destination": 2, "name": "Init_Fast", "handle": 1,
               "with_ack": True,
               "message": {"name": "upload", "job": 42, "index": 0x1018, "subindex": 1}}]},
     {"system_time": "1000000000", "control": "0x0c", "mtp.priority": "2", "mtp.handle": "1",
      "sdo.index": "0x1018", "sdo.subindex": "1", "sdo.job": "42"}),
    ("01 0008 01 00*10 000a 0000 0001 0002 0003 0000 00",
     {"name": "mscl-read", "reservations": [1, 2, 3], "mtp": []},
     {"reservations1": "1", "reservations3": "3"}),
    *((f"{code} {IDS}", IDS_JSON, IDS_FIELDS) for code in (40, 41, 42, 44)),
    ("43", {"name": "cdcn-alive"}, {}),
    ("60 01 0006 000102 06 3412", {"packets": [{"pid": 0x102, "data": "3412"}]},
     {"cdcn.size": "6", "packet.data": "3412"}),
    ("80", {"name": "scan-request"}, {}),
    (f"81 {IDENT2}",
     {"identification": {"version": 2, "scanner": "192.0.2.9", "mac": M2, "relayed": M3,
                         "start_ns": 9, "line": {"message_max": 31}, "paa": 258,
                         "interrupts": [{"start_ns": 5}, {"cycle_ns": 8}]}},
     {"ident.rtfl": "0x31", "ident.relayed": M3, "message_max": "31", "ident.paa": "258",
      "ident.interrupt_cycle": "6,8"}),
    ("70 10 0001 0002 000f a1 01 00000007 0100", {"mtp": [{"name": "Ack", "count": 7, "mss": 256}]},
     {"mtp.command": "5", "mtp.count": "7", "mtp.mss": "256"}),
    ("70 " + mtp("03 0000000c 64", "48", "c0000209"),
     {"mtp": [{"destination_ip": "192.0.2.9", "priority": 1, "reason": 12, "handle": 3,
               "last_command": 3, "last_handle": 4}]},
     {"mtp.ip": "192.0.2.9", "mtp.reason": "12", "mtp.last_command": "3", "mtp.last_handle": "4"}),
    ("70 " + mtp("25 01 00 00000100", "b8", "20010db8 00*11 09"),
     {"mtp": [{"source_ip": "2001:db8::9", "with_ack": False, "count": 256}]},
     {"mtp.ip6": "2001:db8::9", "mtp.mode": "2", "mtp.count": "256"}),
    service("03 08 2a 78563412", {"name": "upload-expedited", "data": "78563412"},
            {"sdo.data": "78563412"}),
    service("03 ff 2a 00000206", {"code": 0x06020000}, {"sdo.abort": "0x06020000"}),
    service("03 03 01 0020 0200 0010", {"index": 0x2000, "subindex": 2, "size": 4096},
            {"sdo.size": "4096"}),
    service("03 0a 01 0201", {"size": 258}, {"sdo.size": "258"}),
    *(service(f"03 {code:02x} 09", {"command": code, "job": 9}, {"sdo.command": f"{code:#04x}"})
      for code in (2, 4, 6, 11)),
    *(service(f"03 {code:02x} 09 aabb", {"data": "aabb"}, {"sdo.data": "aabb"}) for code in (5, 12)),
    service("01 05", {"service": "management", "name": "start"}, {"management": "0x05"}),
    service("02 000102 06 3412", {"service": "pdo", "pid": 0x102, "data": "3412"},
            {"pid": "0x000102", "packet.data": "3412"}),
    service("02 000701 7f", {"service": "heartbeat", "pid": 0x701, "state": 0x7f},
            {"heartbeat": "0x7f"}),
    service("04 0081 11 0102030405", {"code": 0x8100, "error_register": 17, "vendor": "0102030405"},
            {"emcy.code": "0x8100", "emcy.vendor": "0102030405"}),
    service("04 0010 01 00*5 01000000 0080 02 cafe",
            {"seconds": 1, "fraction": 0x8000, "data": "cafe"},
            {"emcy.seconds": "1", "emcy.fraction": "32768", "emcy.extra": "cafe"}),
    service(tunnel(ARP), {"service": "tunnel", "source": M3, "ethertype": 0x806},
            {"/arp.dst.proto_ipv4": "192.0.2.4"}),
    service("f0 01 07 10", {"handle": 7, "cycles": 16}, {"time.cycles": "16"}),
    service("f0 02 07 00000102", {"delay_ns": 258}, {"time.delay": "258"}),
    service("f0 03 07 00000103", {"compensation_ns": 259}, {"time.compensation": "259"}),
    service("f4 12 07 0104", {"name": "sync-request", "sync_id": 260}, {"time.sync_id": "260"}),
    service("f4 13 07 0104 00*6 0105", {"start_ns": 261}, {"time.start": "261"}),
    service("77 aabb", {"service": "unknown", "undecoded": "aabb"}, {"service.data": "aabb"}),
]

# Each with some words of the cause, as t22ctl and as the dissector put it.
MALFORMED = [
    ("99", "unknown type 0x99", "unknown type 0x99"),
    ("02 0007 00 0006 0005 00*4 00", "write pointer", "write pointer"),
    ("02 0007 00 0001 0000 00", "length", "length is 1"),
    ("02 0007 00 0006 0004 000001 03 00", "length is 3", "length is 3"),
    ("60 01 0005 000001 06 00", "length is 6", "a packet"),
    ("40 01 0100", "header counts", "an ID"),
    ("20 0001 03 00*103", "version 3", "version 3"),
    ("81 0003 00*310", "version 3", "version 3"),
    ("81 0001 00*16 0082 00*220", "name", "name"),
    ("70 " + mtp("c0 00*8"), "command 6", "command 6"),
    ("70 " + mtp("a1 00*7", "c0", "00*4"), "reserved", "reserved"),
    ("70 " + mtp("a1 01"), "too few for Ack", "Octet counter"),
    ("70 " + mtp("41 01 00000003 01 0105"), "counter of Init_Fast is 3", "counter is 3"),
    ("70 " + mtp("61 00000001 aabb"), "counter of Send is 1", "counter"),
    (mscl("10 0002 0001 0000 00"), "length is 0", "length is 0"),
    (fast("03 09 01"), "SDO command 0x09", "SDO command 0x09"),
    (fast("03 07 01 1810 01"), "SDO of 6 octets", "Subindex"),
    (fast("04 0081 11 00*6"), "EMCY of 10 octets", "Seconds"),
    (fast("02 000102 07 3412"), "PDO's length", "a packet"),
    (fast("01 05 00"), "management", "management"),
    (fast("f0 12 00 0000"), "command 0x12", "command 0x12"),
    (fast(tunnel(ARP, 1)), "wrong FCS", "wrong FCS"),
    (fast("20 00*17"), "not 17", "not 17"),
]

INIT, SEND = "23 01 01 0000000b", "63 00000008 03 01 2b 1010 0100 73"
LAST = "83 0000000b 617665"


def pcap(frames, snap=65535):
    return struct.pack("<IHHiIII", 0xa1b2c3d4, 2, 4, 0, 0, 65535, 1) + b"".join(
        struct.pack("<IIII", 5, n, min(len(frame), snap), len(frame)) + frame[:snap]
        for n, frame in enumerate(frames))


def pcapng(frames):
    def block(kind, body):
        body += bytes(-len(body) % 4)
        return struct.pack(">II", kind, len(body) + 12) + body + struct.pack(">I", len(body) + 12)

    return (block(0x0a0d0d0a, octets("1a2b3c4d 0001 0000 ff*8")) + block(1, octets("0001 00*6")) +
            b"".join(block(6, struct.pack(">5I", 0, 0, 5000000 + n, len(frame), len(frame)) + frame)
                     for n, frame in enumerate(frames)))


def t22ctl(capture, *options, status=0):
    done = subprocess.run(["t22ctl", "decode", *options, "-"], input=capture, capture_output=True,
                          timeout=60)
    assert done.returncode == status, (done.returncode, done.stderr)
    return (done.stderr if status else done.stdout).decode()


def decode(frames, **how):
    found = [json.loads(line) for line in t22ctl(pcap(frames, **how), "-j").splitlines()]
    assert len(found) == len(frames), f"{len(found)} of {len(frames)} frames"
    return found


def has(got, wanted):
    if isinstance(wanted, dict):
        return all(key in got and has(got[key], value) for key, value in wanted.items())
    if isinstance(wanted, list):
        return len(got) == len(wanted) and all(map(has, got, wanted))
    return got == wanted


def carried(dlpdu):
    return [ethernet(dlpdu), ethernet(dlpdu, "8100 c005"), udp(dlpdu)]


WHOLE = [frame for text, _, _ in SOUND for frame in carried(octets(text))]
BAD = [udp(octets(text)) for text, _, _ in MALFORMED]
CUT = [ethernet(octets(text)[:size], pad=0) for text, _, _ in SOUND
       for size in range(1, len(octets(text)))]
# Each message with its envelope mended, so that the service itself meets the end.
SHORTENED = [udp(octets(fast(octets(text)[15:size].hex()))) for text, wanted, _ in SOUND
             if text.startswith("70 10 0002") for size in range(16, len(octets(text)))]
SEGMENTS = [
    # Two transfers with one handle, from two hosts; the second has lost a segment.
    *(udp(octets("70 " + mtp(text)), source) for text, source in
      ((INIT, 2), (INIT, 3), (SEND, 2), (LAST, 3), (LAST, 2))),
    # On a line, each frame passes on its way out and on its way back.
    *(ethernet(octets(mscl(*map(mtp, texts)))) for texts in
      ([INIT], [INIT], [SEND, LAST], [SEND, LAST])),
]
REASSEMBLED = [False, False, False, False, True, False, False, True, True]


def all_twenty_types_are_here():
    assert len({octets(text)[0] for text, _, _ in SOUND}) == 20
    assert [len(octets(text)) for text in (IDENT1, IDENT2)] == [238, 306]


def every_type_over_ethernet_vlan_and_udp():
    found = iter(decode(WHOLE))
    for text, wanted, _ in SOUND:
        for way in ({"source": M1, "destination": M2}, {"vlan": 5},
                    {"source_ip": "192.0.2.2", "destination_port": 40000}):
            got = next(found)
            assert has(got, {"type": octets(text)[0], **wanted, **way}), (wanted, got)
            assert "malformed" not in got, got


def malformed_frames_name_their_cause():
    for got, (_, words, _) in zip(decode(BAD), MALFORMED):
        assert words in got.get("malformed", ""), (words, got)
        assert got["summary"].endswith(f"[malformed: {got['malformed']}]"), got


def every_truncation_is_malformed():
    for got in decode(CUT + [udp(b"")]):
        assert got.get("malformed"), got
    assert sum("malformed" in got for got in decode(SHORTENED)) > len(SHORTENED) * 3 // 4


def a_snap_length_is_no_fault():
    frame = ethernet(octets(f"81 {IDENT2}"))
    for got in decode([frame], snap=100) + decode([udp(frame[14:114], flags=0x2000)]):
        assert got["clipped"] and "malformed" not in got, got


def segments_are_put_together():
    found = [got["mtp"][-1] for got in decode(SEGMENTS)]
    assert ["message" in got for got in found] == REASSEMBLED, found
    assert found[3]["reassembled"] is False
    for got in found[4], found[8]:
        assert has(got["message"], {"job": 0x2b, "index": 0x1010, "data": b"save".hex()}), got


def text_count_and_formats():
    frames = [ARP, WHOLE[24], WHOLE[32], WHOLE[0]]
    lines = [f"2 0.000001 {M1} > {M2} cdcl-write cycle 7 0x000102[2] 0x000701[1]",
             "3 0.000002 192.0.2.2 > 192.0.2.1 mscl-write cycle 7 | 1>2 Init_Fast #1 "
             "SDO upload 0x1018:01"]
    for capture in pcap(frames), pcapng(frames):
        got = t22ctl(capture, "--count", "2").splitlines()
        assert got == lines, got
        assert "cut off or damaged after frame 3" in t22ctl(capture[:-5], status=1)
    assert "\n      index 4120\n" in t22ctl(pcap(frames), "-v")
    assert t22ctl(pcap([ARP]), "-j") == ""
    assert "not a capture" in t22ctl(b"some other file, and long enough", status=1)
    assert "empty" in t22ctl(b"", status=1)


def a_name_cannot_steer_the_terminal():
    frame = ethernet(octets("81 " + IDENT1.replace("005000fc006d", "001b005b0032")))
    assert "\x1b" not in t22ctl(pcap([frame]), "-v")


def a_pipe_is_decoded_as_it_fills():
    for capture in pcap(WHOLE[:1]), pcapng(WHOLE[:1]):
        with subprocess.Popen(["t22ctl", "decode", "-c1", "-"], stdin=subprocess.PIPE,
                              stdout=subprocess.PIPE) as process:
            process.stdin.write(capture)
            process.stdin.flush()
            assert process.wait(testlib.TIMEOUT) == 0 and b"nv-prepare" in process.stdout.read()


@functools.cache
def dissected():
    """{frame: {field: text}} from one run of tshark, in two passes as Wireshark makes them."""
    if not shutil.which("tshark"):
        raise Skip("needs tshark")
    frames = WHOLE + BAD + CUT + SHORTENED + SEGMENTS
    names = sorted({name for _, _, fields in SOUND for name in fields} |
                   {"type", "malformed", "incomplete", "mtp.reassembled", "/_ws.col.Info",
                    "/_ws.lua.error"})
    # Some builds run no Lua as root. Where root is the only user there is, it has to do.
    with open("/proc/self/uid_map") as users:
        drop = not os.geteuid() and int(users.read().split()[2]) > NOBODY
    with tempfile.TemporaryDirectory() as folder:
        shutil.copy(DISSECTOR, folder)
        with open(f"{folder}/a.pcap", "wb") as file:
            file.write(pcap(frames))
        for name in ".", "a.pcap", "type22.lua":
            os.chmod(f"{folder}/{name}", 0o755)
        done = subprocess.run(
            ["tshark", "-n2", "-r", "a.pcap", "-X", "lua_script:type22.lua", "-T", "fields",
             *(f"-e{name[1:]}" if name[0] == "/" else f"-etype22.{name}" for name in names)],
            cwd=folder, env={"PATH": os.environ["PATH"], "HOME": folder, "LC_ALL": "C.UTF-8"},
            capture_output=True, encoding="utf-8", timeout=200,
            **({"user": NOBODY, "group": NOBODY, "extra_groups": []} if drop else {}))
    assert not done.returncode and "Lua" not in done.stderr, done.stderr
    rows = [dict(zip(names, line.split("\t"))) for line in done.stdout.splitlines()]
    assert len(rows) == len(frames)
    return dict(zip(frames, rows)), rows[-len(SEGMENTS):]


def wireshark_has_every_type():
    rows = dissected()[0]
    for text, _, fields in SOUND:
        for frame in carried(octets(text)):
            assert has(rows[frame], {"type": "0x" + text[:2], "malformed": "", **fields}), \
                (fields, {name: value for name, value in rows[frame].items() if value})
    info = rows[WHOLE[30]]["/_ws.col.Info"]
    assert info == "MSCL write cycle 7 | 1>2 Init_Fast #1 SDO upload 0x1018:01", info


def wireshark_marks_what_is_malformed():
    rows = dissected()[0]
    for frame, (_, _, words) in zip(BAD, MALFORMED):
        assert rows[frame]["malformed"] and words in rows[frame]["/_ws.col.Info"], rows[frame]
    for frame in CUT:
        assert rows[frame]["malformed"], frame.hex()
    for frame, got in zip(SHORTENED, decode(SHORTENED)):
        assert bool(rows[frame]["malformed"]) == ("malformed" in got), got
    for frame, row in rows.items():
        assert not row["/_ws.lua.error"], frame.hex()
        # Wireshark's versions have different fields for this, but the same words.
        assert "dissector bug" not in row["/_ws.col.Info"].lower(), frame.hex()


def wireshark_puts_segments_together():
    rows = dissected()[1]
    assert [row["mtp.reassembled"] == "11" for row in rows] == REASSEMBLED
    assert rows[3]["incomplete"] and not rows[4]["incomplete"]
    assert rows[4]["sdo.data"] == rows[8]["sdo.data"] == b"save".hex()


run_cases(all_twenty_types_are_here, every_type_over_ethernet_vlan_and_udp,
          malformed_frames_name_their_cause, every_truncation_is_malformed,
          a_snap_length_is_no_fault, segments_are_put_together, text_count_and_formats,
          a_name_cannot_steer_the_terminal, a_pipe_is_decoded_as_it_fills, wireshark_has_every_type,
          wireshark_marks_what_is_malformed, wireshark_puts_segments_together)
