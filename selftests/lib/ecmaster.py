# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""Provides a small EtherCAT master for the Python tests. It shares no code with the product.

    with segment("--veth", "ecat0", "cia402"), Master("ecat0") as master:
        drive = master.slaves[0]
        master.start(PREOP)
        drive.set(0x6060, 0, "b", 8)
        master.start(OP)
        drive.outputs[0:2] = b"\\x06\\x00"
        master.until(lambda: drive.inputs[0] & 1)
"""

import collections
import struct
import time

from testlib import TIMEOUT, Wire

NOP, APRD, APWR, APRW, FPRD, FPWR, FPRW, BRD, BWR, BRW, LRD, LWR, LRW, ARMW, FRMW = range(15)
INIT, PREOP, BOOT, SAFEOP, OP, ERROR = 1, 2, 3, 4, 8, 0x10
MBX_ERROR, AOE, EOE, COE, FOE, SOE = range(6)
EMERGENCY, SDO_REQUEST, SDO_RESPONSE, SDO_INFO = 1, 2, 3, 8
SM_OUTPUTS, SM_INPUTS = 3, 4
CATEGORY_SM, CATEGORY_TXPDO, CATEGORY_RXPDO = 41, 50, 51
MAX_DATA = 1486

Mail = collections.namedtuple("Mail", "type counter data")
Emergency = collections.namedtuple("Emergency", "code register data")
SyncManager = collections.namedtuple("SyncManager", "start size control enable kind")
Entry = collections.namedtuple("Entry", "index sub bits")


class Abort(Exception):
    """An SDO abort."""

    def __init__(self, index, sub, code):
        super().__init__(f"{index:#06x}:{sub:02x}: abort {code:#010x}")
        self.index, self.sub, self.code = index, sub, code


class MailboxError(Exception):
    """A reply of the mailbox type 0."""

    def __init__(self, code):
        super().__init__(f"mailbox error {code}")
        self.code = code


def expect(truth, complaint):
    if not truth:
        raise RuntimeError(complaint)


def wait(condition, what, timeout=TIMEOUT):
    """Returns the first true result of @condition, or raises TimeoutError."""
    end = time.monotonic() + timeout
    while not (result := condition()):
        if time.monotonic() > end:
            raise TimeoutError(f"no {what} in {timeout} s")
        time.sleep(0.0005)
    return result


class Master:
    """Counts the slaves on an interface and gives them station addresses."""

    def __init__(self, interface):
        self.wire = Wire(interface, 0x88a4)
        self.index = 0
        self.wkc = 0
        count = self.datagram(BRD, 0, bytes(2))[1]
        self.slaves = [Slave(self, position) for position in range(count)]

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.wire.close()

    def datagram(self, command, address, data):
        """Returns (data, working counter). @address is logical, or offset << 16 | slave."""
        self.index = (self.index + 1) % 256
        frame = (b"\xff" * 6 + b"\x10" * 6 + b"\x88\xa4" +
                 struct.pack("<HBBIHH", 0x1000 | len(data) + 12, command, self.index,
                             address, len(data), 0) + data + bytes(2))
        self.wire.send(frame.ljust(60, b"\0"))
        while (reply := self.wire.receive())[16:18] != frame[16:18]:
            pass
        return struct.unpack_from(f"<{len(data)}sH", reply, 26)

    def cycle(self):
        """Exchanges all slaves' .outputs and .inputs. Returns the working counter."""
        image = b"".join(bytes(s.outputs) + bytes(len(s.inputs)) for s in self.slaves)
        replies = [self.datagram(LRW, at, image[at:at + MAX_DATA])
                   for at in range(0, len(image), MAX_DATA)]
        image = b"".join(data for data, _ in replies)
        for slave in self.slaves:
            at = slave.logical() + len(slave.outputs)
            slave.inputs = image[at:at + len(slave.inputs)]
        self.wkc = sum(wkc for _, wkc in replies)
        return self.wkc

    def until(self, condition, timeout=TIMEOUT):
        """Cycles until @condition holds."""
        def step():
            self.cycle()
            return condition()
        return wait(step, "such cycle", timeout)

    def start(self, state=OP):
        """Takes all slaves up to @state from where they are, setting them up on the way."""
        for step in (PREOP, SAFEOP, OP):
            for slave in self.slaves:
                if step > state or slave.status()[0] & 0xf >= step:
                    continue
                if step == PREOP:
                    slave.setup_mailbox()
                elif step == SAFEOP:
                    slave.setup_process_data()
                slave.enter(step)


class Slave:
    def __init__(self, master, position):
        self.master = master
        self.position = position
        self.station = 0x1001 + position
        self.outputs = bytearray()
        self.inputs = b""
        self.emergencies = []
        self.counter = 0
        self.mailbox = (0, 0, 0, 0)  # start and size, to the slave and from it
        master.datagram(APWR, 0x10 << 16 | -position & 0xffff, struct.pack("<H", self.station))

    # Registers

    def access(self, command, offset, data):
        """Returns (data, working counter)."""
        return self.master.datagram(command, offset << 16 | self.station, bytes(data))

    def read(self, offset, size):
        data, wkc = self.access(FPRD, offset, bytes(size))
        expect(wkc == 1, f"reading {offset:#06x}: working counter {wkc}")
        return data

    def write(self, offset, data):
        wkc = self.access(FPWR, offset, data)[1]
        expect(wkc == 1, f"writing {offset:#06x}: working counter {wkc}")

    def register(self, offset, size=2):
        return int.from_bytes(self.read(offset, size), "little")

    # SII

    def sii_command(self, command, word):
        self.write(0x502, struct.pack("<HI", command, word))
        wait(lambda: not self.register(0x502) & 0x8000, "end of an SII command")
        expect(not self.register(0x502) & 0x6000, f"SII error at word {word:#x}")

    def sii(self, word, size):
        """Reads @size bytes of the SII, from a word address."""
        self.write(0x500, b"\2")
        self.write(0x500, b"\0")
        data = b""
        while len(data) < size:
            self.sii_command(0x100, word + len(data) // 2)
            data += self.read(0x508, 4)
        return data[:size]

    def sii_write(self, word, data):
        for at in range(0, len(data), 2):
            self.write(0x508, data[at:at + 2])
            self.sii_command(0x201, word + at // 2)

    def category(self, wanted):
        """The contents of all SII categories of that type, joined."""
        word, data = 0x40, b""
        while word < 0x10000:
            kind, words = struct.unpack("<HH", self.sii(word, 4))
            if kind == 0xffff:
                break
            if kind == wanted:
                data += self.sii(word + 2, 2 * words)
            word += 2 + words
        return data

    def sync_managers(self):
        return [SyncManager(*fields)
                for fields in struct.iter_unpack("<HHBxBB", self.category(CATEGORY_SM))]

    # States

    def status(self):
        """Returns (AL status, AL status code)."""
        status, code = struct.unpack("<H2xH", self.read(0x130, 6))
        return status & 0x1f, code

    def control(self, value):
        """Writes AL control, which is locked until firmware has read the last request."""
        wait(lambda: self.access(FPWR, 0x120, struct.pack("<H", value))[1], "write of AL control")

    def acknowledge(self):
        status = self.status()[0]
        if status & ERROR:
            self.control(status)
            # A slave without firmware copies the request, flag and all.
            if self.register(0x141, 1) & 1:
                self.control(status & 0xf)
            wait(lambda: not self.status()[0] & ERROR, "end of the error")

    def request(self, state, timeout=TIMEOUT):
        """Acknowledges any error, asks for @state, and returns status() once it is
        reached or refused. Process data runs while it waits for OP.
        """
        def answered():
            if state == OP:
                self.master.cycle()
            status = self.status()
            return status if status[0] == state or status[0] & ERROR else None

        self.acknowledge()
        if state == OP:
            self.master.cycle()
        self.control(state)
        return wait(answered, f"answer to the request for state {state}", timeout)

    def enter(self, state):
        status, code = self.request(state)
        expect(status == state,
               f"slave {self.position}, state {state}: status {status:#x}, code {code:#06x}")

    # Sync managers, FMMUs and clocks

    def set_sm(self, number, start, size, control, enable=1):
        self.write(0x806 + 8 * number, b"\0")
        self.write(0x800 + 8 * number, struct.pack("<HHBxBx", start, size, control, enable))

    def set_fmmu(self, number, logical, size, physical, write):
        self.write(0x600 + 16 * number,
                   struct.pack("<IHBBHBBB3x", logical, size, 0, 7, physical, 0, 1 + write, 1))

    def sync0(self, period_ns, delay_ns=20_000_000, activate=0x300):
        """Starts SYNC0, or with a period of 0 stops it."""
        self.write(0x980, bytes(2))
        if period_ns:
            self.write(0x9a0, struct.pack("<I", period_ns))
            self.write(0x990, struct.pack("<Q", self.register(0x910, 8) + delay_ns))
            self.write(0x980, struct.pack("<H", activate))

    def sii_mapping(self, sm):
        data, entries = self.category(CATEGORY_TXPDO) + self.category(CATEGORY_RXPDO), []
        while data:
            end = 8 + 8 * data[2]
            if data[3] == sm:
                entries += [Entry(*e) for e in struct.iter_unpack("<HB2xB2x", data[8:end])]
            data = data[end:]
        return entries

    def coe_mapping(self, sm):
        def array(index, form):
            return [self.get(index, sub + 1, form) for sub in range(self.get(index, 0, "B"))]

        return [Entry(word >> 16, word >> 8 & 0xff, word & 0xff)
                for pdo in array(0x1c10 + sm, "H") for word in array(pdo, "I")]

    def mapping(self, sm, coe=None):
        """Returns the entries mapped to a sync manager.

        They are read by CoE if @coe is true, which by default it is if the SII offers CoE.
        """
        if coe is None:
            coe = self.sii(0x1c, 2)[0] & 4
        return self.coe_mapping(sm) if coe else self.sii_mapping(sm)

    def logical(self):
        """Returns the slave's logical address, once the slaves before it are set up."""
        return sum(len(s.outputs) + len(s.inputs) for s in self.master.slaves[:self.position])

    def setup_process_data(self, sizes=None, coe=None):
        """Sets sync managers and FMMUs. @sizes, {sync manager: bytes}, overrides the mapping."""
        managers, total, fmmu = self.sync_managers(), {}, 0
        at = self.logical()
        self.write(0x600, bytes(16 * self.register(4, 1)))
        for kind in (SM_OUTPUTS, SM_INPUTS):
            begin = at
            for number, sm in enumerate(managers):
                if sm.kind != kind:
                    continue
                size = (sizes or {}).get(number)
                if size is None:
                    size = (sum(entry.bits for entry in self.mapping(number, coe)) + 7) // 8
                self.set_sm(number, sm.start, size, sm.control, size > 0)
                if size:
                    self.set_fmmu(fmmu, at, size, sm.start, kind == SM_OUTPUTS)
                    fmmu += 1
                    at += size
            total[kind] = at - begin
        self.outputs, self.inputs = bytearray(total[SM_OUTPUTS]), bytes(total[SM_INPUTS])

    # Mailbox

    def setup_mailbox(self, boot=False):
        self.mailbox = struct.unpack("<4H", self.sii(0x14 if boot else 0x18, 8))
        if self.mailbox[1]:
            self.set_sm(0, *self.mailbox[:2], 0x26)
            self.set_sm(1, *self.mailbox[2:], 0x22)

    def send(self, kind, data, counter=None, length=None):
        """Writes the mailbox once it is empty. @counter and @length override the header's."""
        start, size = self.mailbox[:2]
        if counter is None:
            counter = self.counter = self.counter % 7 + 1
        mail = struct.pack("<HHBB", len(data) if length is None else length, 0, 0,
                           counter << 4 | kind) + data
        expect(len(mail) <= size, f"{len(mail)} bytes for a mailbox of {size}")
        wait(lambda: self.access(FPWR, start, mail.ljust(size, b"\0"))[1], "room in the mailbox")

    def has_mail(self):
        return bool(self.register(0x80d, 1) & 8)

    def receive(self, timeout=TIMEOUT):
        """Returns the next Mail of any type, or raises TimeoutError."""
        wait(self.has_mail, "mail", timeout)
        mail = self.read(*self.mailbox[2:])
        length, kind = struct.unpack_from("<H3xB", mail)
        expect(length + 6 <= len(mail), f"a length of {length} in a mailbox of {len(mail)}")
        return Mail(kind & 0xf, kind >> 4 & 7, mail[6:6 + length])

    def repeat(self):
        """Asks for the last mail again, and waits for the acknowledgment."""
        activate = self.register(0x80e, 1) ^ 2
        self.write(0x80e, bytes([activate]))
        wait(lambda: not (self.register(0x80f, 1) ^ activate) & 2, "repeat acknowledgment")

    def collect(self, mail):
        """Adds @mail to .emergencies, if it is one."""
        urgent = mail.type == COE and mail.data[1] >> 4 == EMERGENCY
        if urgent:
            self.emergencies.append(Emergency(*struct.unpack_from("<HB5s", mail.data, 2)))
        return urgent

    def emergency(self, timeout=TIMEOUT):
        """Takes the oldest Emergency, waiting for one if need be."""
        if not self.emergencies:
            mail = self.receive(timeout)
            expect(self.collect(mail), f"not an emergency: {mail}")
        return self.emergencies.pop(0)

    def reply(self, kind, timeout=TIMEOUT):
        """Returns the data of the next mail that is no emergency. Its type must be @kind."""
        while self.collect(mail := self.receive(timeout)):
            pass
        if mail.type == MBX_ERROR:
            raise MailboxError(struct.unpack_from("<H", mail.data, 2)[0])
        expect(mail.type == kind, f"wanted type {kind}, got {mail}")
        return mail.data

    def exchange(self, kind, data, timeout=TIMEOUT):
        self.send(kind, data)
        return self.reply(kind, timeout)

    # CoE

    def sdo(self, request, timeout=TIMEOUT):
        """Sends an SDO request and returns its response. Both begin at the command byte."""
        data = self.exchange(COE, struct.pack("<H", SDO_REQUEST << 12) + request.ljust(8, b"\0"),
                             timeout)
        expect(len(data) >= 10, f"a short SDO: {data.hex()}")
        if data[2] == 0x80:
            raise Abort(*struct.unpack_from("<HBI", data, 3))
        expect(data[1] >> 4 == SDO_RESPONSE, f"not an SDO response: {data.hex()}")
        return data[2:]

    def initiate(self, command, index, sub, rest, specifier):
        request = struct.pack("<BHB", command, index, sub) + rest
        reply = self.sdo(request)
        expect(reply[0] >> 5 == specifier and reply[1:4] == request[1:4],
               f"{reply[:8].hex()} does not answer {request[:8].hex()}")
        return reply

    def upload(self, index, sub, complete=False):
        reply = self.initiate(0x40 | complete << 4, index, sub, b"", 2)
        if reply[0] & 2:
            return reply[4:8 - (reply[0] >> 2 & 3)]
        size, data, toggle = struct.unpack_from("<I", reply, 4)[0], reply[8:], 0
        while len(data) < size:
            reply = self.sdo(bytes([0x60 | toggle]))
            expect(reply[0] & 0xf0 == toggle, f"segment command {reply[0]:#x}")
            data += reply[1:] if len(reply) > 8 else reply[1:8 - (reply[0] >> 1 & 7)]
            expect(reply[0] & 1 == (len(data) >= size), "the wrong segment is marked last")
            toggle ^= 0x10
        expect(len(data) == size, f"{len(data)} bytes, but {size} announced")
        return data

    def download(self, index, sub, data, complete=False, expedited=True):
        command = 0x21 | complete << 4
        if expedited and 0 < len(data) <= 4:
            self.initiate(command | 2 | 4 - len(data) << 2, index, sub, data, 3)
            return
        room, toggle = self.mailbox[1] - 16, 0
        self.initiate(command, index, sub, struct.pack("<I", len(data)) + data[:room], 3)
        data = data[room:]
        while data:
            part, data = data[:room + 7], data[room + 7:]
            reply = self.sdo(bytes([toggle | max(7 - len(part), 0) << 1 | (not data)]) + part)
            expect(reply[0] & 0xf0 == 0x20 | toggle, f"segment response {reply[0]:#x}")
            toggle ^= 0x10

    def get(self, index, sub, form):
        """Uploads a number. @form is a letter of the struct module."""
        return struct.unpack("<" + form, self.upload(index, sub))[0]

    def set(self, index, sub, form, value):
        self.download(index, sub, struct.pack("<" + form, value))
