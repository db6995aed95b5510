#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""Tests CoE through a real mailbox, on a device from an ESI file that the test writes."""

import contextlib
import os
import struct
import sys
import tempfile

sys.path.insert(0, os.path.join(os.path.dirname(__file__), "../lib"))
import testlib
from ecmaster import COE, OP, PREOP, Abort, Master
from tap import run_cases

MANY = range(0x3000, 0x3000 + 500)


def variable(index, kind, bits):
    return (f"<Object><Index>{index}</Index><Name>V{index}</Name><Type>{kind}</Type>"
            f"<BitSize>{bits}</BitSize><Flags><Access>rw</Access><PdoMapping>RT</PdoMapping>"
            "</Flags></Object>")


def pdo(tag, index, attributes):
    return (f"<{tag} {attributes}><Index>{index}</Index><Name>P</Name><Entry>"
            f"<Index>{MANY[0]}</Index><SubIndex>0</SubIndex><BitLen>8</BitLen><Name>E</Name>"
            f"<DataType>USINT</DataType></Entry></{tag}>")


ESI = f"""<EtherCATInfo><Vendor><Id>1</Id></Vendor><Descriptions><Devices><Device>
<Type ProductCode="1" RevisionNo="1">Sample</Type><Name>Sample</Name>
<Profile><Dictionary><Objects>{variable(0x2000, "ARRAY [0..999] OF BYTE", 8000)}
{"".join(variable(index, "USINT", 8) for index in MANY)}</Objects></Dictionary></Profile>
<Fmmu>Outputs</Fmmu><Fmmu>Inputs</Fmmu>
<Sm StartAddress="#x1000" DefaultSize="128" ControlByte="#x26" Enable="1">MBoxOut</Sm>
<Sm StartAddress="#x1080" DefaultSize="128" ControlByte="#x22" Enable="1">MBoxIn</Sm>
<Sm StartAddress="#x1100" ControlByte="#x24" Enable="1">Outputs</Sm>
<Sm StartAddress="#x1200" ControlByte="#x20" Enable="1">Inputs</Sm>
{pdo("RxPdo", 0x1600, 'Sm="2" Fixed="0"')}{pdo("TxPdo", 0x1a00, 'Sm="3" Fixed="1"')}
<Mailbox><CoE SdoInfo="1" PdoAssign="1" PdoConfig="1" CompleteAccess="1"/></Mailbox>
<Eeprom><ByteSize>2048</ByteSize><ConfigData>05000000000000</ConfigData></Eeprom>
</Device></Devices></Descriptions></EtherCATInfo>"""


@contextlib.contextmanager
def device():
    with tempfile.NamedTemporaryFile("w", suffix=".xml") as file:
        print(ESI, file=file, flush=True)
        with testlib.segment("--veth", "ecat0", file.name), Master("ecat0") as master:
            master.start(PREOP)
            yield master, master.slaves[0]


def abort_code(call, *args):
    try:
        call(*args)
    except Abort as abort:
        return abort.code
    return 0


def the_sync_manager_follows_a_remap():
    """Field case 17"""
    with device() as (master, slave):
        slave.set(0x1600, 0, "B", 0)
        for sub in range(1, 9):
            slave.set(0x1600, sub, "I", MANY[sub] << 16 | 8)
        assert abort_code(slave.set, 0x1600, 9, "I", MANY[9] << 16 | 8) == 0x06090011
        slave.set(0x1600, 0, "B", 8)
        assert abort_code(slave.set, 0x1a00, 0, "B", 0) == 0x06010002
        master.start(OP)
        assert slave.register(0x812) == 8
        assert abort_code(slave.set, 0x1600, 0, "B", 0) == 0x08000022
        slave.outputs[:] = b"12345678"
        master.until(lambda: slave.upload(MANY[8], 0) == b"8")


def replies_outgrow_the_mailbox():
    """Field case 20"""
    with device() as (_, slave):
        slave.send(COE, struct.pack("<4H", 0x8000, 1, 0, 1))
        listed, more = b"", True
        while more:
            fragment = slave.reply(COE)
            listed, more = listed + fragment[6:], fragment[2] & 0x80
        indices = [index for index, in struct.iter_unpack("<H", listed[2:])]
        assert indices[-len(MANY):] == list(MANY)
        for complete in (False, True):
            data = bytes((n + complete) % 251 for n in range(1000))
            slave.download(0x2000, 0, data, complete)
            assert slave.upload(0x2000, 0, complete) == data


def an_abandoned_upload_blocks_nothing():
    with device() as (_, slave):
        first = slave.exchange(COE, struct.pack("<HBHBI", 0x2000, 0x40, 0x2000, 0, 0))
        assert first[2:10] == struct.pack("<BHBI", 0x41, 0x2000, 0, 1000)
        assert slave.upload(0x1c00, 0, True) == bytes([4, 0, 1, 2, 3, 4])


os.environ["SOFTESC_HOOK"] = "user"
testlib.enter_namespace()
run_cases(the_sync_manager_follows_a_remap, replies_outgrow_the_mailbox,
          an_abandoned_upload_blocks_nothing)
