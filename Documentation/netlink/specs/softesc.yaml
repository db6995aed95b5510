# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause

name: softesc
# Only this schema knows uns-admin-perm. Nothing else here is legacy.
protocol: genetlink-legacy
uapi-header: linux/softesc_netlink.h

doc: >-
  Segments of EtherCAT slaves in software. A segment belongs to a network
  namespace, and is built by segment-new, slave-new and segment-start.

definitions:
  -
    name: name-max
    type: const
    value: 31
  -
    name: label-max
    type: const
    value: 1023
  -
    name: data-max
    type: const
    value: 61440
  -
    name: hook
    type: enum
    value-start: 1
    entries: [ xdp, tc, rx, user ]
  -
    name: xdp-obstacle
    type: enum
    entries:
      -
        name: none
      -
        name: vlan-stripping
        doc: The card strips VLAN tags, which XDP cannot put back.
      -
        name: peer-gro
        doc: The other end of the veth has GRO off, and so drops what XDP sends.
      -
        name: peer-vlan
        doc: The other end of the veth offloads VLAN tags, which XDP then does not see.
  -
    name: notice
    type: enum
    entries:
      -
        name: lost
        doc: The value says how many notices did not fit the queue.
      -
        name: state
        doc: The value is AL status, with its code in the high half.
      -
        name: ports
        doc: The value is DL status, after a link or a loop changed.
      -
        name: sii
        doc: The value is the first word that was written, by the master, the PDI or netlink.
      -
        name: watchdog
        doc: The value is 0 for the sync managers', 1 for the PDI's.
      -
        name: fault
        doc: The value is a fault's kind, with its port in the high half.

attribute-sets:
  -
    name: iface
    doc: A host interface.
    attributes:
      -
        name: ifindex
        type: u32
        doc: Its index. A request has this or ifname, not both.
      -
        name: ifname
        type: string
        checks: { max-len: 15 }
        doc: Its name.
      -
        name: carrier
        type: flag
        doc: It is up and has a carrier. Only in replies.
      -
        name: link-fd
        type: u32
        doc: >-
          The bpf_link that attaches the program, which the segment holds until it
          ends. The xdp hook needs one. The tc hook takes a tcx link, and without
          one expects a tc filter. Only in requests.
      -
        name: xdp-generic
        type: flag
        doc: XDP runs in the stack, not in the driver. Only in replies.
      -
        name: veth
        type: string
        checks: { max-len: 15 }
        doc: >-
          The interface was made for this segment, as the peer of a veth of this
          name. Stored for whoever takes the segment down.
      -
        name: own-qdisc
        type: flag
        doc: Its clsact qdisc was made for this segment. Stored likewise.
      -
        name: tcx
        type: flag
        doc: The tc hook is attached by a tcx link, not as a filter. Only in replies.
      -
        name: xdp-obstacle
        type: u32
        enum: xdp-obstacle
        doc: Why native XDP cannot answer at present; absent if it can. Only in replies.
  -
    name: stats
    doc: Counters of a segment.
    attributes:
      -
        name: pad
        type: pad
      -
        name: frames
        type: u64
        doc: Frames executed.
      -
        name: datagrams
        type: u64
        doc: Datagrams in those frames.
      -
        name: malformed
        type: u64
        doc: Frames dropped for their structure.
      -
        name: dropped
        type: u64
        doc: Frames lost at a port, to a forwarding rule or to a fault.
      -
        name: host-errors
        type: u64
        doc: Frames lost for want of memory or queue space.
      -
        name: overruns
        type: u64
        doc: Dropped frames that asked for too much work, or were shed in a flood.
      -
        name: bypassed
        type: u64
        doc: Frames that missed the xdp or tc hook, and were served further up the stack.
  -
    name: profile
    doc: A model of controller. What a request leaves out is the default.
    attributes:
      -
        name: type
        type: u32
        doc: Register 0x0000.
      -
        name: revision
        type: u32
        doc: Register 0x0001.
      -
        name: build
        type: u32
        doc: Register 0x0002.
      -
        name: fmmus
        type: u32
        doc: Number of FMMUs, up to 16.
      -
        name: sms
        type: u32
        doc: Number of sync managers, up to 16.
      -
        name: ram-kib
        type: u32
        doc: Process RAM in KiB, up to 60.
      -
        name: ports
        type: u32
        doc: Register 0x0007.
      -
        name: features
        type: u32
        doc: Register 0x0008.
      -
        name: lacks
        type: u32
        doc: The ESC_PART_* of softesc_regs.h that are left out.
      -
        name: modes
        type: u32
        doc: The ESC_MODE_* of softesc_regs.h.
      -
        name: sii-read-ns
        type: u32
        doc: How long the SII is busy with a read or a reload.
      -
        name: sii-write-ns
        type: u32
        doc: How long the SII is busy with a write.
      -
        name: sii-recover-ns
        type: u32
        doc: How long after a write the EEPROM refuses the next.
  -
    name: fmmu
    doc: An FMMU.
    attributes:
      -
        name: logical
        type: u32
        doc: First logical address.
      -
        name: length
        type: u32
        doc: Logical bytes that it touches, up to 65535.
      -
        name: start-bit
        type: u32
        doc: First bit of the first logical byte, up to 7.
      -
        name: end-bit
        type: u32
        doc: Last bit of the last logical byte, up to 7.
      -
        name: physical
        type: u32
        doc: First address in the slave, up to 65535.
      -
        name: physical-bit
        type: u32
        doc: First bit there, up to 7.
      -
        name: read
        type: u32
        doc: 1 if it serves reads.
      -
        name: write
        type: u32
        doc: 1 if it serves writes.
      -
        name: enable
        type: u32
        doc: 1 if it is enabled.
  -
    name: sm
    doc: A sync manager.
    attributes:
      -
        name: start
        type: u32
        doc: First address, up to 65535.
      -
        name: length
        type: u32
        doc: Bytes in one buffer, up to 65535.
      -
        name: control
        type: u32
        doc: The control byte. The next five are parts of it, and override it.
      -
        name: mode
        type: u32
        doc: 0 for three buffers, 2 for a mailbox.
      -
        name: direction
        type: u32
        doc: 0 if the master reads, 1 if it writes.
      -
        name: ecat-event
        type: u32
        doc: 1 if it raises events for the master.
      -
        name: al-event
        type: u32
        doc: 1 if it raises events for the PDI.
      -
        name: watchdog
        type: u32
        doc: 1 if writes feed the watchdog.
      -
        name: enable
        type: u32
        doc: 1 if it is enabled.
      -
        name: status
        type: u32
        doc: The status byte. Only in replies.
      -
        name: activate
        type: u32
        doc: The activation byte. Only in replies.
      -
        name: pdi-control
        type: u32
        doc: The PDI's control byte. Only in replies.
  -
    name: port
    doc: A port of a slave. All but loop are only in replies.
    attributes:
      -
        name: loop
        type: u32
        doc: 0 auto, 1 auto-close, 2 open, 3 closed.
      -
        name: type
        type: u32
        doc: 0 absent, 1 unconfigured, 2 E-bus, 3 MII.
      -
        name: link
        type: u32
        doc: 1 if it has a link.
      -
        name: closed
        type: u32
        doc: 1 if its loop is closed.
      -
        name: signal
        type: u32
        doc: 1 if it has a signal.
      -
        name: frame-errors
        type: u32
        doc: Register 0x0300 + 2 * index.
      -
        name: physical-errors
        type: u32
        doc: Register 0x0301 + 2 * index.
      -
        name: forwarded-errors
        type: u32
        doc: Register 0x0308 + index.
      -
        name: lost-links
        type: u32
        doc: Register 0x0310 + index.
  -
    name: quirk
    doc: Bytes that depart from the register table. What is left out is 0.
    attributes:
      -
        name: kind
        type: u32
        doc: An ESC_QUIRK_* of softesc_regs.h.
      -
        name: address
        type: u32
        doc: Of the first byte.
      -
        name: length
        type: u32
        doc: How many bytes.
      -
        name: value
        type: u32
        doc: For ESC_QUIRK_VALUE, what they hold at power-on.
  -
    name: fault
    doc: Something done to a running segment. What is left out is 0.
    attributes:
      -
        name: pad
        type: pad
      -
        name: kind
        type: u32
        doc: An ESC_FAULT_* of softesc_regs.h, which explains port and value.
      -
        name: port
        type: u32
        doc: A port of the slave, or a latch input.
      -
        name: after
        type: u32
        doc: It waits until this many more frames have come in.
      -
        name: count
        type: u32
        doc: How many frames to drop or corrupt. 0 is all, until cleared.
      -
        name: every
        type: u32
        doc: Only the last of each so many frames. 0 means 1.
      -
        name: value
        type: s64
        doc: As the kind says.
  -
    name: softesc
    doc: The top level of every message.
    attributes:
      -
        name: pad
        type: pad
      -
        name: id
        type: u32
        doc: >-
          The N of /dev/softescN. A request names a segment by this or by name.
      -
        name: serial
        type: u64
        doc: >-
          Unlike id and name, never used again while the module is loaded. A
          request that has it fails on any other segment.
      -
        name: name
        type: string
        checks: { max-len: name-max }
        doc: >-
          Unique in the namespace. Letters, digits, '_', and after the first
          character '-' and '.'.
      -
        name: hook
        type: u32
        enum: hook
        doc: Where frames are taken.
      -
        name: port0
        type: nest
        nested-attributes: iface
        doc: The interface towards the master.
      -
        name: slaves
        type: u32
        doc: How many slaves the segment has.
      -
        name: stats
        type: nest
        nested-attributes: stats
        doc: Its counters.
      -
        name: position
        type: u32
        doc: Of a slave, from 0, in the order of the wire.
      -
        name: count
        type: u32
        doc: How many equal slaves to append, in a line. 1 if absent.
      -
        name: profile
        type: nest
        nested-attributes: profile
        doc: The slave's controller.
      -
        name: sii
        type: binary
        multi-attr: true
        checks: { max-len: data-max }
        doc: >-
          The start of the EEPROM, up to 128 KiB in pieces that are joined in
          order. The rest is 0xff.
      -
        name: sii-size
        type: u32
        doc: >-
          Size of the EEPROM in bytes. If absent, the least power of two from
          2048 that fits.
      -
        name: delay-ns
        type: u32
        doc: One-way delay of the link into the slave's port 0. 150 if absent.
      -
        name: parent
        type: u32
        doc: >-
          Position of the slave at the other end of that link. If absent, it is
          port 1 of the slave before.
      -
        name: parent-port
        type: u32
        doc: The port there, from 1 to 3. It goes with parent.
      -
        name: label
        type: string
        checks: { max-len: label-max }
        doc: Stored and returned, for tools to remember what the device was.
      -
        name: al-status
        type: u32
        doc: Register 0x0130.
      -
        name: al-code
        type: u32
        doc: Register 0x0134.
      -
        name: station
        type: u32
        doc: Register 0x0010.
      -
        name: alias
        type: u32
        doc: Register 0x0012.
      -
        name: dl-status
        type: u32
        doc: Register 0x0110.
      -
        name: claimed
        type: flag
        doc: A program holds the slave's PDI.
      -
        name: address
        type: u32
        doc: In bytes, in the SII too.
      -
        name: length
        type: u32
        doc: Bytes to read, from 1 to data-max.
      -
        name: data
        type: binary
        checks: { max-len: data-max }
        doc: The bytes.
      -
        name: as-pdi
        type: flag
        doc: Write as the slave's firmware would, not as the master.
      -
        name: reload
        type: flag
        doc: Then load the SII's configuration area into the registers.
      -
        name: index
        type: u32
        doc: Of an FMMU, a sync manager or a port, from 0.
      -
        name: fmmu
        type: nest
        nested-attributes: fmmu
        doc: An FMMU.
      -
        name: sm
        type: nest
        nested-attributes: sm
        doc: A sync manager.
      -
        name: port
        type: nest
        nested-attributes: port
        doc: A port.
      -
        name: notice
        type: u32
        enum: notice
        doc: What happened.
      -
        name: value
        type: u32
        doc: As the notice says.
      -
        name: time-ns
        type: u64
        doc: When, by CLOCK_MONOTONIC.
      -
        name: busy-poll
        type: flag
        doc: The engine never sleeps. The module refuses it, as it does the user hook.
      -
        name: pid
        type: u32
        doc: The engine's process, in its own PID namespace.
      -
        name: port1
        type: nest
        nested-attributes: iface
        doc: The interface behind the last slave, for as long as it is there.
      -
        name: exclusive
        type: flag
        doc: Other frames follow the slaves' forwarding rule, and none is for the host.
      -
        name: quirk
        type: nest
        nested-attributes: quirk
        multi-attr: true
        doc: Up to 128 for a slave, in order.
      -
        name: "off"
        type: flag
        doc: The slave has no power.
      -
        name: cut
        type: u32
        doc: A bit for each port whose link is cut.
      -
        name: drift-ppb
        type: s32
        doc: How far the slave's oscillator is off, in parts per 10^9.
      -
        name: fault
        type: nest
        nested-attributes: fault
        doc: A fault.

operations:
  list:
    -
      name: segment-new
      doc: >-
        Make a draft. Only the sending socket can see it, and it vanishes with
        that socket. The default name is softescN.
      attribute-set: softesc
      flags: [ uns-admin-perm ]
      do:
        request:
          attributes: [ name ]
        reply:
          attributes: [ id, serial, name ]
    -
      name: segment-start
      doc: >-
        Power a draft's slaves and bind its interfaces. On failure the draft is
        as it was.
      attribute-set: softesc
      flags: [ uns-admin-perm ]
      do:
        request:
          attributes: [ id, serial, name, hook, busy-poll, exclusive, port0, port1 ]
    -
      name: segment-del
      doc: >-
        End a segment or a draft.
      attribute-set: softesc
      flags: [ uns-admin-perm ]
      do:
        request:
          attributes: [ id, serial, name ]
    -
      name: segment-get
      doc: >-
        Get a segment, or all of the namespace.
      attribute-set: softesc
      do:
        request:
          attributes: [ id, serial, name ]
        reply:
          attributes: [ id, serial, name, time-ns, hook, slaves, pid, busy-poll,
            exclusive, port0, port1, stats ]
      dump:
        reply:
          attributes: [ id, serial, name, time-ns, hook, slaves, pid, busy-poll,
            exclusive, port0, port1, stats ]
    -
      name: segment-new-ntf
      doc: >-
        A segment has started.
      notify: segment-get
      mcgrp: monitor
    -
      name: segment-del-ntf
      doc: >-
        A segment has ended.
      notify: segment-get
      mcgrp: monitor
    -
      name: slave-new
      doc: >-
        Append slaves to a draft.
      attribute-set: softesc
      flags: [ uns-admin-perm ]
      do:
        request:
          attributes: [ id, serial, name, count, profile, sii, sii-size,
            delay-ns, parent, parent-port, label, quirk ]
    -
      name: slave-get
      doc: >-
        Get a slave, or all of a segment.
      attribute-set: softesc
      do:
        request:
          attributes: [ id, serial, name, position ]
        reply:
          attributes: [ position, al-status, al-code, station, alias, dl-status,
            claimed, profile, sii-size, delay-ns, label, parent, parent-port,
            quirk, "off", cut, drift-ppb ]
      dump:
        request:
          attributes: [ id, serial, name, position ]
        reply:
          attributes: [ position, al-status, al-code, station, alias, dl-status,
            claimed, profile, sii-size, delay-ns, label, parent, parent-port,
            quirk, "off", cut, drift-ppb ]
    -
      name: slave-ntf
      doc: >-
        Something happened in a slave.
      attribute-set: softesc
      event:
        attributes: [ id, serial, name, time-ns, position, notice, value ]
      mcgrp: monitor
    -
      name: mem-get
      doc: >-
        Read a slave's memory, with no side effects.
      attribute-set: softesc
      flags: [ uns-admin-perm ]
      do:
        request:
          attributes: [ id, serial, name, position, address, length ]
        reply:
          attributes: [ data ]
    -
      name: mem-set
      doc: >-
        Write a slave's memory in one access. It fails if no byte was taken.
      attribute-set: softesc
      flags: [ uns-admin-perm ]
      do:
        request:
          attributes: [ id, serial, name, position, address, data, as-pdi ]
    -
      name: sii-get
      doc: >-
        Read the EEPROM.
      attribute-set: softesc
      flags: [ uns-admin-perm ]
      do:
        request:
          attributes: [ id, serial, name, position, address, length ]
        reply:
          attributes: [ data ]
    -
      name: sii-set
      doc: >-
        Write the EEPROM, reload from it, or both. If the reload fails, the
        bytes stay written.
      attribute-set: softesc
      flags: [ uns-admin-perm ]
      do:
        request:
          attributes: [ id, serial, name, position, address, data, reload ]
    -
      name: fmmu-get
      doc: >-
        Get an FMMU, or all of a slave or of a segment.
      attribute-set: softesc
      flags: [ uns-admin-perm ]
      do:
        request:
          attributes: [ id, serial, name, position, index ]
        reply:
          attributes: [ position, index, fmmu ]
      dump:
        request:
          attributes: [ id, serial, name, position ]
        reply:
          attributes: [ position, index, fmmu ]
    -
      name: fmmu-set
      doc: >-
        Change the given fields of an FMMU atomically, as a write by the master.
      attribute-set: softesc
      flags: [ uns-admin-perm ]
      do:
        request:
          attributes: [ id, serial, name, position, index, fmmu ]
    -
      name: sm-get
      doc: >-
        Get a sync manager, or all of a slave or of a segment.
      attribute-set: softesc
      flags: [ uns-admin-perm ]
      do:
        request:
          attributes: [ id, serial, name, position, index ]
        reply:
          attributes: [ position, index, sm ]
      dump:
        request:
          attributes: [ id, serial, name, position ]
        reply:
          attributes: [ position, index, sm ]
    -
      name: sm-set
      doc: >-
        Change the given fields of a sync manager atomically, as a write by the
        master. New settings restart one that is running.
      attribute-set: softesc
      flags: [ uns-admin-perm ]
      do:
        request:
          attributes: [ id, serial, name, position, index, sm ]
    -
      name: port-get
      doc: >-
        Get a port, or all of a slave or of a segment.
      attribute-set: softesc
      flags: [ uns-admin-perm ]
      do:
        request:
          attributes: [ id, serial, name, position, index ]
        reply:
          attributes: [ position, index, port ]
      dump:
        request:
          attributes: [ id, serial, name, position ]
        reply:
          attributes: [ position, index, port ]
    -
      name: port-set
      doc: >-
        Change the given fields of a port atomically, as a write by the master.
      attribute-set: softesc
      flags: [ uns-admin-perm ]
      do:
        request:
          attributes: [ id, serial, name, position, index, port ]
    -
      name: fault-get
      doc: >-
        Get the faults that wait or last, with what is left of after and count.
      attribute-set: softesc
      dump:
        request:
          attributes: [ id, serial, name ]
        reply:
          attributes: [ position, fault ]
    -
      name: fault-set
      doc: >-
        Inject a fault, now or after some frames. Only ESC_FAULT_CLEAR needs no
        position.
      attribute-set: softesc
      flags: [ uns-admin-perm ]
      do:
        request:
          attributes: [ id, serial, name, position, fault ]

mcast-groups:
  list:
    -
      name: monitor
