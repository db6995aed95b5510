#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""Tests the firmware process that `escctl up` leaves running: its start, end and socket."""

import contextlib
import errno
import os
import select
import signal
import socket
import struct
import subprocess
import sys
import tempfile

sys.path.insert(0, os.path.join(os.path.dirname(__file__), "../lib"))
import testlib
from ecmaster import PREOP, Master, wait
from tap import Skip, run_cases
from testlib import escctl, segment

VETH = ("--veth", "ecat0")
UP = ("up", "--hook", "user", *VETH)
RELEASE, LIST, GET, SET, AL_ERROR, FOLLOW, WATCH = 4, 5, 6, 7, 10, 20, 21


def attempt(*args):
    return subprocess.run(["escctl", *args], capture_output=True, text=True, timeout=60)


@contextlib.contextmanager
def process(pid):
    """Yields a descriptor that is readable once it has ended."""
    fd = os.pidfd_open(pid)
    try:
        yield fd
    finally:
        os.close(fd)


def has_ended(fd, timeout=0):
    return bool(select.select([fd], [], [], timeout)[0])


def addresses():
    with open("/proc/thread-self/net/unix") as table:
        return {line.split("@")[1].strip() for line in table if "@softesc/firmware/" in line}


def nothing_is_left():
    return not escctl("list") and not addresses() and "ecat0" not in testlib.run("ip", "link")


def lives_as_long_as_the_segment():
    with segment(*VETH, "io") as info:
        assert "firmware_pid" not in info and not addresses()
    pid = escctl(*UP, "loopback", "cia402,count=3")["firmware_pid"]
    with process(pid) as fd:
        try:
            assert escctl("list")[0]["firmware_pid"] == pid
            assert all(slave["claimed"] for slave in escctl("slaves"))
            with open(f"/proc/{pid}/cmdline") as line:
                assert line.read().rstrip("\0") == "softesc-firmware"
            assert os.getsid(pid) != os.getsid(0)
            assert {os.readlink(f"/proc/{pid}/fd/{n}") for n in range(3)} == {"/dev/null"}
        finally:
            escctl("down")
        assert has_ended(fd) and nothing_is_left()


def a_failed_start_leaves_nothing():
    with tempfile.NamedTemporaryFile() as file:
        done = attempt(*UP, "--state", file.name, "loopback")
        assert done.returncode == 1 and file.name in done.stderr, done
    assert nothing_is_left()


def commands_tell_of_its_death():
    with segment(*VETH, "loopback") as info, process(info["firmware_pid"]) as fd:
        with subprocess.Popen(["timeout", "20", "escctl", "object", "watch", "-v", "Uint8"],
                              stdout=subprocess.PIPE, stderr=subprocess.PIPE) as watch:
            assert watch.stdout.readline()
            signal.pidfd_send_signal(fd, signal.SIGKILL)
            assert watch.wait() == 1
        assert has_ended(fd, testlib.TIMEOUT)
        wait(lambda: not escctl("slaves")[0]["claimed"], "end of the claim")
        for line in ("sdos", "pdos", "log", "showconf", "upload 0x1018 1", "states PREOP"):
            done = attempt(*line.split())
            assert done.returncode == 1 and "firmware has died" in done.stderr, done
        assert "firmware has died" in attempt("slaves").stderr
        assert escctl("list")[0]["firmware_died"]
    assert nothing_is_left()


def in_the_foreground():
    for end, status in (("term", 0), ("down", 0), ("kill", 1)):
        with subprocess.Popen(["escctl", *UP, "--foreground", "loopback"], text=True,
                              stdout=subprocess.PIPE, stderr=subprocess.PIPE) as up:
            try:
                assert up.stdout.readline()
                pid = escctl("list")[0]["firmware_pid"]
                escctl("fault", "al-error", "0x8123")
                if end == "term":
                    up.terminate()
                elif end == "down":
                    escctl("down")
                else:
                    wait(lambda: "0x8123" in up.stderr.readline(), "log line")
                    os.kill(pid, signal.SIGKILL)
                assert up.wait(testlib.TIMEOUT) == status
                assert ("has died" if status else "0x8123") in up.stderr.read()
            finally:
                up.terminate()
        wait(nothing_is_left, "end")


def showconf_brings_up_the_same():
    def looks():
        return [escctl(command) for command in ("showconf", "sdos", "pdos", "slaves")]

    with tempfile.TemporaryDirectory() as folder:
        with segment(*VETH, "--state", f"{folder}/state", "io", "cia402,count=3,alias=5",
                     f"loopback,foe={folder},name=mine", "loopback,firmware=none",
                     "loopback,firmware=plain,in=9"):
            escctl("alias", "-p2", "77")
            before = looks()
            with open(f"{folder}/net", "w") as file:
                file.write(testlib.run("escctl", "showconf"))
        assert before[0]["segment"]["state"] == f"{folder}/state"
        assert [s["alias"] for s in before[3][1:4]] == [5, 77, 7]
        assert [s["claimed"] for s in before[3][4:]] == [True, False, True]
        for state in ((), ("--state", f"{folder}/empty")):
            with segment("-f", f"{folder}/net", *state):
                assert looks()[bool(state):] == before[bool(state):]


def down_saves_the_last_write():
    with tempfile.TemporaryDirectory() as folder:
        for alias in range(3):
            with segment(*VETH, "--state", folder, "io"):
                assert escctl("slaves")[0]["alias"] == alias
                escctl("alias", str(alias + 1))


def a_users_program_is_reached_too():
    with subprocess.Popen(["softesc-oven", "ecat0"]) as oven:
        try:
            wait(lambda: addresses() and not attempt("states", "OP").returncode, "oven in OP")
            assert escctl("object", "get", "Limit")[0]["value"] == 200
            assert "firmware_pid" not in escctl("list")[0]
            with connect() as client:
                assert error_of(client, message(item(RELEASE))) == errno.EBUSY
        finally:
            oven.terminate()
    assert nothing_is_left()


def item(what, index=0, position=0, number=0, kind=0, text=b"\0", data=b"", length=None):
    return struct.pack("=Q5I5H2B", number, position, 0, 0, len(data) if length is None else length,
                       len(text), what, 0, index, kind, 0, 0, 0) + text + data


def message(body, version=1, length=None):
    return struct.pack("=3I", version, 0, len(body) if length is None else length) + body


def connect():
    client = socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET)
    client.settimeout(testlib.TIMEOUT)
    client.connect("\0" + addresses().pop())
    assert client.recv(1 << 16)[:8] == struct.pack("=2I", 1, 0)
    return client


def error_of(client, request):
    """The errno of the reply, or None if the server hangs up."""
    client.send(request)
    reply = client.recv(1 << 16)
    return struct.unpack_from("=I", reply, 4)[0] if reply else None


def bad_messages_do_no_harm():
    with segment(*VETH, "loopback"):
        for request in (message(b"", version=2), message(b"", length=2**32 - 1), message(b"x"),
                        message(item(GET, text=b"unended")), message(item(GET, text=b"")),
                        message(item(SET, length=2**32 - 1)), bytes(40000)):
            with connect() as client:
                assert error_of(client, request) is None, request
        with connect() as client:
            for body in (b"", item(999), item(GET, position=2**32 - 1), item(WATCH, 0x5555),
                         item(SET, 0x2005, data=b"ab"), item(SET, 0x2000, data=b"\2"),
                         item(AL_ERROR, number=1, kind=8)):
                assert error_of(client, message(body)), body
            assert error_of(client, message(item(GET, 0x2005))) == 0


def no_client_holds_it_up():
    with segment(*VETH, "loopback"), Master("ecat0") as master, contextlib.ExitStack() as stack:
        half, deaf, watcher, follower, busy = (stack.enter_context(connect()) for _ in range(5))
        half.send(message(b"", length=100))
        deaf.setblocking(False)
        with contextlib.suppress(BlockingIOError):
            for _ in range(1000):
                deaf.send(message(item(LIST)))
        watcher.send(message(item(WATCH, 0x2011)))
        follower.send(message(item(FOLLOW)))
        for n in range(5000):
            assert not error_of(busy, message(item(SET, 0x2011, data=b"%d" % n)))
            assert not error_of(busy, message(item(AL_ERROR, number=n + 1, kind=1)))
        master.start(PREOP)
        assert master.slaves[0].upload(0x2011, 0).startswith(b"4999")
        log = attempt("log")
        assert "lost" in log.stderr and log.stdout.count("\n") == 4096
        # A watcher that has fallen behind still ends with the present value.
        heard = b""
        while b"4999\0\0\0\0" not in heard:
            heard = heard[-8:] + (watcher.recv(1 << 16) or sys.exit("hung up"))


def strangers_are_turned_away():
    with segment(*VETH, "loopback"):
        address = addresses().pop()
        with socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET) as client:
            client.settimeout(testlib.TIMEOUT)
            try:
                os.seteuid(65534)
            except OSError:
                raise Skip("needs a second user")
            try:
                client.connect("\0" + address)
            finally:
                os.seteuid(0)
            assert b"only root" in client.recv(4096) and not client.recv(4096)


testlib.enter_namespace()
os.environ["SOFTESC_HOOK"] = "user"
run_cases(lives_as_long_as_the_segment, a_failed_start_leaves_nothing, commands_tell_of_its_death,
          in_the_foreground, showconf_brings_up_the_same, down_saves_the_last_write,
          a_users_program_is_reached_too, bad_messages_do_no_harm, no_client_holds_it_up,
          strangers_are_turned_away)
