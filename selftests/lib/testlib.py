# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""Helpers for the Python tests, which start a segment in a network namespace of their own.

Wire sends and receives raw frames, and Tshark decodes them.
"""

import contextlib
import ctypes
import json
import os
import socket
import struct
import subprocess
import sys

from tap import skip_all

CLONE_NEWNET = 0x40000000
ETH_P_ALL = 3
SOL_PACKET = 263
PACKET_AUXDATA = 8
TP_STATUS_VLAN_VALID = 0x10
TIMEOUT = 10
# In the guest of "vm.sh -N", the master and the segment are on its cards.
CARD = os.environ.get("SOFTESC_CARD")
MASTER, PORT = ("m0", ("--port0", "p0")) if CARD else ("ecat0", ("--veth", "ecat0"))


def run(*command):
    done = subprocess.run(command, capture_output=True, text=True, timeout=60)
    if done.returncode:
        raise RuntimeError(f"{' '.join(command)}: {done.stderr.strip()}")
    return done.stdout


def escctl(*args):
    return json.loads(run("escctl", "-j", *args) or "null")


def enter_namespace():
    """Moves into a new network namespace, which ends with the process."""
    if CARD:
        return
    if os.geteuid():
        if subprocess.run(["unshare", "-rn", "true"], capture_output=True).returncode:
            skip_all("needs root, or user namespaces")
        os.execvp("unshare", ["unshare", "-r", sys.executable, *sys.argv])
    if ctypes.CDLL(None, use_errno=True).unshare(CLONE_NEWNET):
        skip_all(f"no network namespace: {os.strerror(ctypes.get_errno())}")
    # Otherwise each new interface sends frames of its own.
    with contextlib.suppress(FileNotFoundError):
        with open("/proc/sys/net/ipv6/conf/default/disable_ipv6", "w") as setting:
            setting.write("1")


def lack_of_tun():
    """Returns the reason why no TAP interface can be made, or None if one can."""
    if not os.path.exists("/dev/net/tun"):
        subprocess.run("modprobe tun", shell=True, capture_output=True)
    try:
        os.close(os.open("/dev/net/tun", os.O_RDWR))
    except OSError as error:
        return f"no tun driver: {error.strerror}"
    return None


@contextlib.contextmanager
def segment(*args):
    """Yields what `escctl up` says of a new segment, on the hook under test."""
    hook = os.environ.get("SOFTESC_HOOK", "rx")
    info = escctl("up", "--hook", hook, *args)
    try:
        if info["hook"] != hook:
            raise RuntimeError(f"the hook is {info['hook']}, not {hook}")
        yield info
    finally:
        escctl("down", info["name"])


class Wire(socket.socket):
    """A packet socket that shows frames as they are on the wire."""

    def __init__(self, interface, protocol=ETH_P_ALL):
        super().__init__(socket.AF_PACKET, socket.SOCK_RAW, 0)
        self.setsockopt(SOL_PACKET, PACKET_AUXDATA, 1)
        self.bind((interface, protocol))
        self.settimeout(TIMEOUT)

    def receive(self):
        """Returns the next incoming frame, with the VLAN tag that Linux took out of it."""
        while True:
            frame, control, _, address = self.recvmsg(4096, 256)
            if address[2] != socket.PACKET_OUTGOING:
                break
        status, tag = struct.unpack("I12xH2x", control[0][2])
        if status & TP_STATUS_VLAN_VALID:
            frame = frame[:12] + struct.pack("!HH", 0x8100, tag) + frame[12:]
        return frame

    def exchange(self, frame, sender=None):
        """Returns every frame that comes in answer.

        A NOP follows the request, and its return shows that nothing else will:
        frames keep their order as long as the process stays on one CPU.
        """
        marker = os.urandom(8)
        (sender or self).send(frame)
        self.send(b"\xff" * 6 + b"\x10" * 6 + b"\x88\xa4" +
                  struct.pack("<H6xH2x8s2x", 0x1014, 8, marker))
        replies = []
        while marker not in (reply := self.receive()):
            replies.append(reply)
            if len(replies) > 100:
                raise RuntimeError("replies keep coming")
        return replies


class Tshark:
    """One run of tshark, which is slow to start, and so starts before it is needed."""

    def __init__(self, fields):
        self.fields = fields
        self.process = subprocess.Popen(
            ["tshark", "-n", "-r", "-", "-T", "fields", *(f"-e{name}" for name in fields)],
            stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.PIPE)

    def decode(self, frames):
        """Returns {field: text} for each frame. Commas join repeated fields."""
        pcap = struct.pack("=IHHiIII", 0xa1b2c3d4, 2, 4, 0, 0, 65535, 1)
        for frame in frames:
            pcap += struct.pack("=IIII", 0, 0, len(frame), len(frame)) + frame
        output, errors = self.process.communicate(pcap)
        lines = output.decode().splitlines()
        if self.process.returncode or len(lines) != len(frames):
            raise RuntimeError(f"tshark: {errors.decode()}")
        return [dict(zip(self.fields, line.split("\t"))) for line in lines]
