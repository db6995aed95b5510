#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""Tests devices from ESI files.

The cases cover the choice of a device in a file, the encodings in which files are saved, and
how the resulting slaves behave under a master.
"""

import os
import pathlib
import re
import struct
import sys
import tempfile

sys.path.insert(0, os.path.join(os.path.dirname(__file__), "../lib"))
import testlib
from ecmaster import BRD, COE, ERROR, LRD, OP, PREOP, SAFEOP, Abort, Master, wait
from tap import run_cases
from testlib import escctl, run, segment

SAMPLE = pathlib.Path(__file__).with_name("esi_sample.xml").read_text("utf-8")
FOLDER = tempfile.TemporaryDirectory()
MAILBOX = "".join(re.findall("<Sm .*MBox.*", SAMPLE)) + "<Mailbox><CoE/></Mailbox>"
COPY = "<Eeprom><ConfigData>0401</ConfigData></Eeprom>"


def save(text, name="a.xml", encoding="utf-8"):
    path = pathlib.Path(FOLDER.name, name)
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(text.encode(encoding) if isinstance(text, str) else text)
    return str(path)


def device(body="", name="T", product=1, revision=1):
    return (f'<Device><Type ProductCode="{product}" RevisionNo="{revision}">{name}</Type>'
            f"{body}</Device>")


def esi(*devices, head=""):
    return (f"<EtherCATInfo>{head}<Vendor><Id>7</Id></Vendor><Descriptions><Devices>"
            f"{''.join(devices)}</Devices></Descriptions></EtherCATInfo>")


def sm(kind, start, more=""):
    return (f'<Sm StartAddress="{start}" ControlByte="{0x24 if kind == "Outputs" else 0x20}" '
            f"{more}>{kind}</Sm>")


def pdo(index, number, *entries, slot=0):
    tag = "RxPdo" if index < 0x1a00 else "TxPdo"
    return (f'<{tag} Sm="{number}"><Index DependOnSlot="{slot}">{index}</Index>' +
            "".join(f'<Entry><Index DependOnSlot="{slot}">{i}</Index><SubIndex>{sub}</SubIndex>'
                    f"<BitLen>{bits}</BitLen><Name>e{i}.{sub}</Name></Entry>"
                    for i, sub, bits in entries) + f"</{tag}>")


def build(argument):
    out = pathlib.Path(FOLDER.name, "out.bin")
    run("escctl", "sii", "build", argument, "-o", str(out))
    return out.read_bytes()


def described(*arguments):
    return run("escctl", "up", "--dry-run", *arguments)


def fails(call, *words, kind=RuntimeError):
    try:
        call()
    except kind as error:
        assert all(word in str(error) for word in words), (words, str(error))
    else:
        raise AssertionError(f"accepted; wanted {words}")


def refused(text, *words, options=""):
    fails(lambda: build(save(text) + options), *words)


def choice():
    """Field case 4"""
    text = esi(device("", "A", 5, 1), device("", "A", 5, 2), device("", "B", 6, 1))
    path = save(text)
    assert [(d["type"], d["product_code"], d["revision"])
            for d in escctl("esi", "list", path)] == [("A", 5, 1), ("A", 5, 2), ("B", 6, 1)]
    for options, want in {"type=b": (6, 1), "product=5,rev=2": (5, 2), "type=A,rev=1": (5, 1),
                          "product=5,revision=2": (5, 2), "type=B,product=9": (9, 1),
                          "type=A,rev=2,revision=8": (5, 8)}.items():
        assert struct.unpack_from("<3I", build(f"{path},{options}"), 16) == (7, *want), options
    refused(text, "ambiguous", "rev=0x00000001", "rev=0x00000002", options=",type=A")
    refused(text, "no device has that type", "type=B", options=",type=C")
    refused(text, "that rev", options=",type=B,rev=2")
    refused(text, "that product", options=",product=9,rev=2")


def numbers():
    """Field case 23"""
    want = build(save(SAMPLE))
    assert struct.unpack_from("<3I", want, 16) == (2, 10, 1)
    number = r'((?:<(?:Id|Index|SubIndex|BitLen|ByteSize|AssignActivate)>)|(?:\w="))(\d+)(?=["<])'
    for form in "#x{:x}", "#x{:08X}", "0x{:x}", "0{}", " {} ":
        text = re.sub(number, lambda m: m[1] + form.format(int(m[2])), SAMPLE)
        assert text != SAMPLE and build(save(text)) == want, form
    refused(SAMPLE.replace("<Id>2", "<Id>2x"), "a.xml:4:", "2x")
    refused(SAMPLE.replace('Code="10"', 'Code="#x100000000"'), "a.xml:7:", "range")
    refused(SAMPLE.replace("<Id>2", "\n" * 70000 + "<Id>two"), "a.xml:70004:")
    refused(SAMPLE.replace('"4096"', '"65536"'), "a.xml:39:", "StartAddress")
    refused(SAMPLE.replace(">-2<", ">-2y<"), "a.xml:29:", "DefaultValue")


def encodings():
    """Field case 24"""
    want = described(save(SAMPLE))
    assert "Valve 5 µs".encode() in build(save(SAMPLE))
    for declared in "UTF-8", "ISO-8859-1", "ISO8859-1", "UTF-16", None:
        text = SAMPLE.replace("UTF-8", declared) if declared else SAMPLE.split("\n", 1)[1]
        for real in "utf-8", "utf-8-sig", "latin-1", "utf-16", "utf-16-be":
            path = save(text.replace("\n", "\r\n"), "no-suffix", real)
            assert described(path) == want, (declared, real)
    text = SAMPLE.replace("UTF-8", "GBK").replace("größer", "").replace("µs", "阀")
    assert "Valve 5 阀".encode() in build(save(text, encoding="gbk"))


def limits():
    secret = save("9", "number.txt")
    for entity in f'SYSTEM "{secret}"', '"9"':
        refused(f"<!DOCTYPE x [<!ENTITY e {entity}>]>" + esi(device(name="&e;")), "entity")
    dtd = save('<!ENTITY e "leak">', "x.dtd")
    assert b"leak" not in build(save(f'<!DOCTYPE x SYSTEM "{dtd}">' + esi(device(name="&e;"))))
    refused(esi(device("<a>" * 100 + "</a>" * 100)), "a.xml:1:", "nested")
    refused(esi(device("<a " + " ".join(f'a{n}=""' for n in range(2000)) + "/>")), "attributes")
    refused(SAMPLE.replace("<BaseType>USINT", "<BaseType>Mode"), "itself")
    refused(SAMPLE[:900], "a.xml:")
    refused("", "a.xml:1:")
    refused("<html/>", "no EtherCAT device")
    os.truncate(save(SAMPLE), 129 << 20)
    fails(lambda: build(f"{FOLDER.name}/a.xml"), "too large")


def eeprom():
    """Field case 22, and images that outgrow what the file declares."""
    extra = ("<Eeprom><ByteSize>256</ByteSize><Category><CatNo>1</CatNo><Data>a1b2</Data>"
             "</Category><Category><CatNo>2048</CatNo><DataString>hi</DataString></Category>"
             "</Eeprom>")
    pdos = [pdo(0x1a00 + n, 0, *((0x6000 + n, s, 1) for s in range(200))) for n in range(2)]
    image = build(save(esi(device(sm("Inputs", 0x1000) + "".join(pdos) + extra))))
    assert image[128:136] == b"\1\0\1\0\xa1\xb2\x0a\0" and b"\0\x08\1\0hi\xff\xff" in image
    assert image[138] == 255 and len(image) == 8192 == 128 * (image[0x7c] + 1)
    assert build(save(image, "a.bin")) == image
    assert build(save(esi(device(f"<Eeprom><Data>{image.hex()}</Data></Eeprom>")))) == image


def dictionary():
    text = described(save(SAMPLE))
    assert "dc-modes = 0x0000 0x0300" in text and described("-f", save(text, "a.ini")) == text
    with segment("--veth", "ecat0", save(SAMPLE)), Master("ecat0") as master:
        slave = master.slaves[0]
        master.start(PREOP)
        assert slave.upload(0x2000, 0, True) == struct.pack("<Hhh", 2, 0, -2)
        assert slave.get(0x2001, 5, "f") == 1.5 and slave.upload(0x2002, 0) == b"a;b"
        slave.set(0x2000, 2, "h", 300)
        fails(lambda: slave.set(0x2000, 2, "h", -6), "0x06090032", kind=Abort)
        fails(lambda: slave.set(0x2001, 5, "f", 1), "0x06010002", kind=Abort)
        master.start(OP)
        fails(lambda: slave.set(0x2000, 2, "h", 1), "abort", kind=Abort)
        sii = escctl("sii_read", "-v")
        assert [m["assign_activate"] for m in sii["dc_modes"]] == [0, 0x300]
        assert [(p["index"], p["sm"]) for p in sii["pdos"]] == [(0x1a00, 3), (0x1600, 2)]
        assert "SM2: outputs, start 0x1100, 2 bytes" in run("escctl", "sii_read", "-v")


def modules():
    slots = ('<Slots SlotPdoIncrement="1" SlotIndexIncrement="16"><Slot MinInstances="0" '
             'MaxInstances="3"><ModuleClass><Class>In</Class></ModuleClass></Slot>'
             '<ModulePdoGroup Alignment="2" TxPdo="#x1aff"/></Slots>')
    text = esi(device(MAILBOX + sm("Outputs", 0x1100) + sm("Inputs", 0x1200) + slots),
               head="<InfoReference>Parts\\IO.xml</InfoReference>")
    build(save(text))
    refused(text, "IO.xml", "needed", options=",modules=DI4")
    save("<EtherCATModule><Modules>" + "".join(
        f'<Module><Type ModuleIdent="{bits}" ModuleClass="In">DI{bits}</Type>'
        f"{pdo(0x1a00, 3, (0x6000, 1, bits), slot=1)}</Module>" for bits in (4, 8)) +
        "</Modules></EtherCATModule>", "parts/io.XML")
    refused(text, "no module 'DO4'", options=",modules=DO4")
    refused(text, "no slot", options=",modules=4+4+4+4")
    with segment("--veth", "ecat0", save(text) + ",modules=DI4+none+8"), Master("ecat0") as m:
        m.start(OP)
        slave = m.slaves[0]
        assert slave.coe_mapping(3) == [(0x6000, 1, 4), (0x6020, 1, 8), (0, 0, 4)]
        assert [slave.get(0x1c13, n, "H") for n in (1, 2, 3)] == [0x1a00, 0x1a02, 0x1aff]
        assert [slave.get(0xf050, n, "I") for n in (1, 2, 3)] == [4, 0, 8]


def dictionary_file():
    inline = re.search("<Dictionary>.*</Dictionary>", SAMPLE, re.S)[0]
    text = SAMPLE.replace(inline, "<DictionaryFile>D.xml</DictionaryFile>")
    refused(text, "a.xml:10:", "D.xml")
    save(f"<EtherCATDict>{inline}</EtherCATDict>", "d.xml")
    assert described(save(text)) == described(save(SAMPLE))


def hundred_terminals():
    """Field case 3"""
    save(esi(*(device(COPY, f"T{n}", n) for n in range(101))))
    text = "".join(f"[slave]\ndevice = a.xml\ntype = T{n}\n" for n in range(101))
    with segment("--veth", "ecat0", "-f", save(text, "a.ini")), Master("ecat0") as master:
        assert master.datagram(BRD, 0, bytes(1))[1] == 101
        assert [s.sii(10, 4)[0] for s in master.slaves] == list(range(101))
    bad = save(text.replace("T50\n", "X\n"), "a.ini")
    fails(lambda: escctl("up", "--hook", "user", "--veth", "ecat0", "-f", bad), "a.ini:151:")
    assert "ecat0" not in pathlib.Path("/proc/net/dev").read_text()


def bits_and_gaps():
    """Field case 12"""
    bools = pdo(0x1a00, 3, *((0x6000, n, 1) for n in (1, 2, 3, 4)), (0, 0, 4))
    path = save(esi(device(MAILBOX + sm("Outputs", 0x1100) + sm("Inputs", 0x1200) + bools)))
    with segment("--veth", "ecat0", path), Master("ecat0") as master:
        slave = master.slaves[0]
        master.start(SAFEOP)
        assert slave.register(0x81a) == 1
        slave.write(0x670, struct.pack("<IHBBHBBB3x", 0x9000, 1, 0, 0, 0x80d, 3, 1, 1))
        assert master.datagram(LRD, 0x9000, bytes(1)) == (b"\0", 1)
        slave.send(COE, struct.pack("<HBHB4x", 0x2000, 0x40, 0x1018, 1))
        wait(lambda: master.datagram(LRD, 0x9000, bytes(1))[0] == b"\1", "the mailbox's bit")


def unused_sync_managers():
    """Field case 14"""
    body = (MAILBOX + sm("Outputs", 0x1100) + sm("Inputs", 0x1200) + "<Sm/><Sm/>" +
            sm("Outputs", 0x1300) + sm("Inputs", 0x1400) + pdo(0x1600, 2, (0x7000, 1, 8)) +
            pdo(0x1601, 6, (0x7010, 1, 8)) + pdo(0x1a00, 3, (0x6000, 1, 8)) +
            pdo(0x1a01, 7, (0x6010, 1, 8)) + "<Info><EtherCATController><FmmuCount>4"
            "</FmmuCount><SmCount>8</SmCount></EtherCATController></Info>")
    path = save(esi(device(body))) + ",firmware=loopback"
    with segment("--veth", "ecat0", path), Master("ecat0") as master:
        slave = master.slaves[0]
        assert slave.read(4, 2) == b"\4\x08"
        assert [s.kind for s in slave.sync_managers()] == [1, 2, 3, 4, 0, 0, 3, 4]
        master.start(OP)
        slave.outputs[:] = b"\x12\x34"
        master.until(lambda: bytes(slave.inputs) == b"\x12\x34")


def empty_sync_manager():
    """Field case 15"""
    for empty, start, control, code, data in (
            (2, 0x1100, 0x24, 0x1d, pdo(0x1a00, 3, (0x6000, 1, 8))),
            (3, 0x1200, 0x20, 0x1e, pdo(0x1600, 2, (0x7000, 1, 8)))):
        path = save(esi(device(MAILBOX + sm("Outputs", 0x1100) + sm("Inputs", 0x1200) + data)))
        with segment("--veth", "ecat0", path), Master("ecat0") as master:
            slave = master.slaves[0]
            master.start(OP)
            slave.enter(PREOP)
            slave.set_sm(empty, start, 0, control)
            assert slave.request(SAFEOP) == (PREOP | ERROR, code)


os.environ["SOFTESC_HOOK"] = "user"
testlib.enter_namespace()
run_cases(choice, numbers, encodings, limits, eeprom, dictionary, modules, dictionary_file,
          hundred_terminals, bits_and_gaps, unused_sync_managers, empty_sync_manager)
