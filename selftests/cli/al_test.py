#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""Tests the firmware's AL state machine, its checks of the master's settings, and its cycle."""

import contextlib
import os
import signal
import struct
import sys
import tempfile
import time

sys.path.insert(0, os.path.join(os.path.dirname(__file__), "../lib"))
import testlib
from ecmaster import (BOOT, COE, ERROR, INIT, LRD, OP, PREOP, SAFEOP, SOE, MailboxError, Master,
                      wait)
from tap import run_cases
from testlib import escctl, segment

MAILBOX = [(0x1000, 128, 0x26, 1, 1), (0x1080, 128, 0x22, 1, 2)]
UPLOAD = struct.pack("<HBHB4x", 0x2000, 0x40, 0x1018, 1)
MS = 1_000_000


def image(sms, pdos):
    """An SII with a mailbox. A PDO is (index, sync manager, [(index, sub, type, bits)])."""
    def category(kind, data):
        return struct.pack("<HH", kind, len(data) // 2) + data

    config, crc = b"\x05" + bytes(13), 0xff
    for byte in config:
        crc ^= byte
        for _ in range(8):
            crc = (crc << 1 ^ (7 if crc & 0x80 else 0)) & 0xff
    head = config + struct.pack("<H4I16x5H", crc, 1, 2, 3, 0, 0x1000, 128, 0x1080, 128, 4)
    data = head.ljust(0x7c, b"\0") + struct.pack("<HH", 15, 1)
    data += category(41, b"".join(struct.pack("<HHBxBB", *sm) for sm in MAILBOX + sms))
    for index, sm, entries in pdos:
        data += category(51 if index < 0x1a00 else 50,
                         struct.pack("<HBB4x", index, len(entries), sm) +
                         b"".join(struct.pack("<HBxBB2x", *entry) for entry in entries))
    return data + b"\xff\xff"


@contextlib.contextmanager
def running(device="loopback", state=INIT, watchdog=0):
    """The watchdog is off unless asked for, since a test can be late."""
    with tempfile.NamedTemporaryFile(suffix=".bin") as file:
        if isinstance(device, bytes):
            file.write(device)
            file.flush()
            device = f"{file.name},firmware=loopback"
        with segment("--veth", "ecat0", device) as info, Master("ecat0") as master:
            slave = master.slaves[0]
            slave.pid = info["firmware_pid"]
            slave.write(0x420, struct.pack("<H", watchdog))
            master.start(state)
            yield slave


def control(slave, value):
    """Writes AL control just as it is, and waits until the firmware is done with it."""
    slave.control(value)
    wait(lambda: not slave.register(0x220, 1) & 1, "read of AL control")
    testlib.run("escctl", "log")
    return slave.status()


def logged(*words):
    lines = testlib.run("escctl", "log").splitlines()
    assert any(all(word in line for word in words) for line in lines[-2:]), lines


def stays(slave, status, seconds=0.25, cycling=False):
    end = time.monotonic() + seconds
    while time.monotonic() < end:
        if cycling:
            slave.master.cycle()
        assert slave.status() == status, slave.status()
        time.sleep(0.002)


def becomes(slave, status):
    wait(lambda: slave.status() == status, f"status {status}")


def echoes(slave, data):
    slave.outputs[:] = data
    slave.master.until(lambda: slave.inputs == data)


def every_change_of_state():
    good, bad = 0, 0x11
    table = {
        INIT: {PREOP: (PREOP, good), BOOT: (BOOT, good), SAFEOP: (INIT, bad), OP: (INIT, bad)},
        PREOP: {BOOT: (PREOP, bad), SAFEOP: (SAFEOP, good), OP: (PREOP, bad)},
        BOOT: {PREOP: (INIT, bad), SAFEOP: (INIT, bad), OP: (INIT, bad)},
        SAFEOP: {PREOP: (PREOP, good), BOOT: (SAFEOP, bad), OP: (OP, good)},
        OP: {PREOP: (PREOP, good), BOOT: (SAFEOP, bad), SAFEOP: (SAFEOP, good)},
    }
    with running(state=OP) as slave:
        for start, row in table.items():
            row |= {INIT: (INIT, good), start: (start, good)}
            row |= {to: (min(start, SAFEOP), 0x12) for to in (0, 5, 15)}
            for to, (state, code) in row.items():
                slave.enter(INIT)
                for step in (BOOT,) if start == BOOT else (PREOP, SAFEOP, OP):
                    if step <= start:
                        slave.enter(step)
                status = control(slave, to)
                assert status == (state | ERROR * bool(code), code), (start, to, status)


def errors_stay_until_acknowledged():
    with running(state=PREOP) as slave:
        slave.setup_process_data()
        assert control(slave, OP) == (PREOP | ERROR, 0x11)
        logged("OP in PREOP", "SAFEOP first")
        assert control(slave, SAFEOP) == (PREOP | ERROR, 0x11)
        assert control(slave, PREOP) == (PREOP | ERROR, 0x11)
        assert control(slave, SAFEOP | ERROR) == (SAFEOP, 0)
        assert control(slave, 7) == (SAFEOP | ERROR, 0x12)
        assert control(slave, INIT) == (INIT, 0)
        assert control(slave, INIT | ERROR) == (INIT, 0)


def the_id_is_the_alias():
    with running("loopback,alias=77") as slave:
        control(slave, INIT | 0x20)
        assert (slave.register(0x130), slave.register(0x134)) == (0x21, 77)
        control(slave, INIT)
        assert (slave.register(0x130), slave.register(0x134)) == (0x01, 0)


def wrong_mailboxes():
    with running() as slave:
        for number, *settings in ((0, 0x1000, 64, 0x26), (0, 0x1800, 128, 0x26),
                                  (0, 0x1000, 128, 0x22), (1, 0x1080, 128, 0x20),
                                  (1, 0x1080, 128, 0x22, 0)):
            slave.setup_mailbox()
            slave.set_sm(number, *settings)
            assert slave.request(BOOT) == (INIT | ERROR, 0x15), settings
            assert slave.request(PREOP) == (INIT | ERROR, 0x16), settings
        logged("SM1", "expected start 0x1080, length 128", "disabled")
    with running(image([], [])) as slave:
        slave.setup_mailbox()
        assert slave.request(BOOT) == (INIT | ERROR, 0x13)


def protocols_follow_the_sii_and_the_state():
    def refusal(kind):
        try:
            slave.exchange(kind, UPLOAD)
        except MailboxError as error:
            return error.code
        return None

    with running(state=PREOP) as slave:
        assert (refusal(COE), refusal(SOE), refusal(15)) == (None, 2, 2)
        slave.enter(INIT)
        slave.enter(BOOT)
        assert refusal(COE) == 2


def a_mailbox_without_events_is_polled():
    with running() as slave:
        slave.setup_mailbox()
        slave.set_sm(0, 0x1000, 128, 0x06)
        slave.set_sm(1, 0x1080, 128, 0x02)
        slave.enter(PREOP)
        assert [slave.get(0x2020, sub, "B") for sub in (1, 2)] == [1, 2]


def wrong_process_data():
    with running(state=PREOP) as slave:
        for number, code in ((2, 0x1d), (3, 0x1e)):
            start, size, mode = slave.sync_managers()[number][:3]
            for settings in ((start + 16, size, mode), (start, size, mode ^ 4),
                             (start, size, mode | 2), (start, size, mode, 0), (start, 0, mode),
                             (start, size + 1, mode)):
                slave.setup_process_data()
                slave.set_sm(number, *settings)
                assert slave.request(SAFEOP) == (PREOP | ERROR, code), (number, settings)
            logged(f"SM{number}", f"expected start {start:#06x}, length {size}",
                   f"length {size + 1}")
        slave.setup_process_data()
        slave.set_sm(5, slave.sync_managers()[3].start + 1, 2, 0x22)
        assert slave.request(SAFEOP) == (PREOP | ERROR, 0x1e)
        logged("overlaps SM5")


def lengths_follow_the_mapping():
    with running(state=PREOP) as slave:
        slave.setup_process_data()
        slave.set(0x1600, 0, "B", 2)
        assert slave.request(SAFEOP) == (PREOP | ERROR, 0x1d)
        slave.master.start(OP)
        assert len(slave.outputs) == 2


def a_change_while_running():
    with running(state=OP) as slave:
        slave.write(0x816, b"\0")
        becomes(slave, (PREOP | ERROR, 0x1d))
        slave.master.start(OP)
        slave.write(0x80e, b"\0")
        becomes(slave, (INIT | ERROR, 0x16))


def inputs_come_first_and_outputs_go_safe():
    with running("cia402", PREOP) as slave:
        slave.setup_process_data()
        slave.enter(SAFEOP)
        assert slave.read(slave.sync_managers()[3].start, len(slave.inputs))[0] & 0x4f == 0x40
    with running(state=SAFEOP) as slave:
        slave.outputs[:] = b"abcd"
        stays(slave, (SAFEOP, 0), 0.05, cycling=True)
        assert slave.inputs == bytes(4)
        slave.enter(OP)
        echoes(slave, b"abcd")
        slave.enter(PREOP)
        assert slave.get(0x7000, 1, "B") == 0


def bits_and_a_gap():
    def bools(index):
        return [(index, sub, 1, 1) for sub in (1, 2, 3, 4)] + [(0, 0, 0, 4)]

    device = image([(0x1100, 0, 0x24, 1, 3), (0x1180, 0, 0x20, 1, 4)],
                   [(0x1600, 2, bools(0x7000)), (0x1a00, 3, bools(0x6000))])
    with running(device, OP) as slave:
        assert (slave.register(0x812), slave.register(0x81a)) == (1, 1)
        slave.outputs[0] = 0xf5
        slave.master.until(lambda: slave.inputs == b"\x05")
        slave.write(0x620, struct.pack("<IHBBHBBB3x", 0x100, 1, 5, 5, 0x80d, 3, 1, 1))
        assert slave.master.datagram(LRD, 0x100, b"\0") == (b"\0", 1)
        slave.send(COE, UPLOAD)
        wait(slave.has_mail, "reply")
        assert slave.master.datagram(LRD, 0x100, b"\0") == (b"\x20", 1)


def eight_sync_managers_with_two_unused():
    unused = (0, 0, 0, 0, 0)
    device = image([(0x1100, 2, 0x24, 1, 3), (0x1200, 2, 0x20, 1, 4), unused, unused,
                    (0x1300, 4, 0x24, 1, 3), (0x1400, 4, 0x20, 1, 4)],
                   [(0x1600, 2, [(0x7000, 1, 6, 16)]), (0x1610, 6, [(0x7010, 1, 7, 32)]),
                    (0x1a00, 3, [(0x6000, 1, 6, 16)]), (0x1a10, 7, [(0x6010, 1, 7, 32)])])
    with running(device, OP) as slave:
        assert slave.read(4, 2) == bytes([8, 8])
        assert [slave.register(0x802 + 8 * n) for n in range(2, 8)] == [2, 2, 0, 0, 4, 4]
        echoes(slave, b"abcdef")
        assert (slave.upload(0x7000, 1), slave.upload(0x7010, 1)) == (b"ab", b"cdef")


def enabled_with_no_length():
    for device, number, code in (("loopback,out=0", 2, 0x1d), ("loopback,in=0", 3, 0x1e)):
        with running(device, PREOP) as slave:
            slave.setup_process_data()
            slave.write(0x806 + 8 * number, b"\1")
            assert slave.request(SAFEOP) == (PREOP | ERROR, code)
            logged(f"SM{number}", "expected it disabled")
            slave.master.start(OP)


def virtual_and_one_buffer_areas():
    pdos = [(0x1600, 2, [(0x7000, 1, 6, 16)]), (0x1a00, 3, [(0x6000, 1, 6, 16)])]
    with running(image([(0x1100, 2, 0x24, 1, 3), (0x1200, 2, 0, 4, 4)], pdos), PREOP) as slave:
        slave.setup_process_data()
        slave.write(0x81e, b"\0")
        slave.enter(SAFEOP)
        slave.enter(OP)
        echoes(slave, b"ab")
    with running(image([(0x1100, 2, 0x26, 1, 3), (0x1200, 2, 0x20, 1, 4)], pdos), OP) as slave:
        echoes(slave, b"cd")


def the_watchdog():
    with running(state=SAFEOP, watchdog=1000) as slave:
        assert slave.register(0x814, 1) == 0x64
        stays(slave, (SAFEOP, 0))
        slave.write(0x120, struct.pack("<H", OP))
        stays(slave, (SAFEOP, 0))
        slave.outputs[:] = b"abcd"
        slave.master.until(lambda: slave.inputs == b"abcd")
        last = time.monotonic()
        slave.master.cycle()
        becomes(slave, (SAFEOP | ERROR, 0x1b))
        assert time.monotonic() - last >= 0.1
        stays(slave, (SAFEOP | ERROR, 0x1b), cycling=True)
        assert slave.inputs == bytes(4)
        slave.acknowledge()
        wait(lambda: not slave.register(0x440, 1), "expiry")
        slave.write(0x120, struct.pack("<H", OP))
        becomes(slave, (SAFEOP | ERROR, 0x1b))
        logged("expected outputs before OP")


def no_watchdog():
    for device, number, mode, watchdog in (("loopback", 2, 0x24, 1000), ("loopback", 2, 0x64, 0),
                                           ("loopback,out=0", 3, 0x60, 1000)):
        with running(device, PREOP, watchdog) as slave:
            slave.setup_process_data()
            slave.set_sm(number, *slave.sync_managers()[number][:2], mode)
            slave.enter(SAFEOP)
            slave.enter(OP)
            stays(slave, (OP, 0))


def sync0_drives_the_cycle():
    with running(state=SAFEOP) as slave:
        slave.sync0(300 * MS, 100 * MS)
        slave.enter(OP)
        assert not slave.register(0x984, 1) & 1
        echoes(slave, b"sync")
        pulse = slave.register(0x990, 8)
        echoes(slave, b"next")
        assert slave.register(0x910, 8) >= pulse
        slave.sync0(0)
        slave.master.until(lambda: slave.status() == (SAFEOP | ERROR, 0x2c))


def wrong_dc():
    with running(state=PREOP) as slave:
        slave.setup_process_data()
        for activate in (0x100, 0x500):
            slave.sync0(MS, activate=activate)
            assert slave.request(SAFEOP) == (PREOP | ERROR, 0x30)
        logged("expected one of", "0x03", "set 0x05")
        slave.sync0(MS, -MS)
        slave.enter(SAFEOP)
        assert slave.request(OP) == (SAFEOP | ERROR, 0x2d)
        slave.sync0(MS, 200 * MS)
        slave.enter(OP)
        becomes(slave, (SAFEOP | ERROR, 0x1a))


def a_late_process_is_no_fault():
    with running(state=SAFEOP) as slave:
        slave.sync0(MS, 200 * MS)
        slave.enter(OP)
        os.kill(slave.pid, signal.SIGSTOP)
        try:
            stays(slave, (OP, 0), 1.2, cycling=True)
        finally:
            os.kill(slave.pid, signal.SIGCONT)
        echoes(slave, b"late")
        stays(slave, (OP, 0), 0.1, cycling=True)


def idle():
    def ticks():
        with open(f"/proc/{slave.pid}/stat") as stat:
            return sum(map(int, stat.read().split(")")[1].split()[11:13]))

    with running(state=OP) as slave:
        slave.write(0x410, struct.pack("<H", 4000))
        slave.enter(OP)
        slave.write(0x443, b"\0")
        before = ticks()
        time.sleep(1)
        assert slave.register(0x443, 1) == 0 and slave.register(0x110) & 2
        assert ticks() - before < os.sysconf("SC_CLK_TCK") // 4


def a_default_size_with_no_pdo_may_be_left_off():
    """As on the NI 9144. SOEM sets the SII's size, and IgH goes by the empty assignment."""
    device = image([(0x1100, 16, 0x64, 1, 3), (0x1200, 2, 0x20, 1, 4)],
                   [(0x1a00, 3, [(0x6000, 1, 6, 16)])])
    for size, status in (16, (SAFEOP, 0)), (0, (SAFEOP, 0)), (8, (PREOP | ERROR, 0x1d)):
        with running(device, PREOP) as slave:
            slave.setup_process_data(sizes={2: size})
            assert slave.request(SAFEOP) == status, size


def a_mapping_that_cannot_work():
    for assignment, code in ("0x1c12:1", 0x25), ("0x1c13:1", 0x24):
        with running(state=PREOP) as slave:
            slave.setup_process_data()
            escctl("object", "set", assignment, "0x1018")
            assert slave.request(SAFEOP) == (PREOP | ERROR, code)
            logged("0x1018", "not a PDO")


def a_power_cycle():
    with running(state=OP) as slave:
        slave.set(0x2007, 0, "I", 5)
        escctl("fault", "power", "-p0", "cycle")
        with Master("ecat0") as master:
            slave = master.slaves[0]
            assert slave.status() == (INIT, 0)
            slave.write(0x420, bytes(2))
            master.start(OP)
            assert slave.get(0x2007, 0, "I") == 0
            echoes(slave, b"anew")


def firmware_follows_a_copied_state():
    with running("io,firmware=loopback", OP) as slave:
        echoes(slave, b"copy")
        slave.enter(SAFEOP)
        slave.master.until(lambda: slave.inputs == bytes(4))


testlib.enter_namespace()
os.environ["SOFTESC_HOOK"] = "user"
run_cases(every_change_of_state, errors_stay_until_acknowledged, the_id_is_the_alias,
          wrong_mailboxes, protocols_follow_the_sii_and_the_state,
          a_mailbox_without_events_is_polled, wrong_process_data, lengths_follow_the_mapping,
          a_change_while_running, inputs_come_first_and_outputs_go_safe, bits_and_a_gap,
          eight_sync_managers_with_two_unused, enabled_with_no_length, virtual_and_one_buffer_areas,
          the_watchdog, no_watchdog, sync0_drives_the_cycle, wrong_dc, a_late_process_is_no_fault,
          idle, a_power_cycle, a_default_size_with_no_pdo_may_be_left_off,
          a_mapping_that_cannot_work, firmware_follows_a_copied_state)
