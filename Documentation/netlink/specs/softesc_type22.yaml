# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause

name: softesc_type22
# Only this schema knows uns-admin-perm. Nothing else here is legacy.
protocol: genetlink-legacy
uapi-header: linux/softesc_type22_netlink.h

doc: >-
  Root and ordinary devices of an IEC 61158 Type 22 line. A device belongs to a
  network namespace, and ends with the socket that made it.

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
    name: cycle
    doc: What the configuration of a line has settled. What a request leaves out is 0.
    attributes:
      -
        name: pad
        type: pad
      -
        name: period-ns
        type: u64
        doc: A root's period; at least 50 us, and 10 us for each frame.
      -
        name: watchdog-ns
        type: u64
        doc: How long it waits for a cycle before it says so; 0 is for ever.
      -
        name: address
        type: u16
        doc: The device's, from 1 to 512.
      -
        name: msc-area
        type: u16
        doc: Octets of messages. With 0, an ordinary device takes any size.
      -
        name: cdc-area
        type: u16
        doc: Octets of packets in each CDCL frame, likewise.
      -
        name: message-max
        type: u16
        doc: The longest MSC-MTP frame.
      -
        name: cdc-frames
        type: u8
        doc: CDCL frames in each cycle.
      -
        name: previous
        type: binary
        checks: { exact-len: 6 }
        display-hint: mac
        doc: The neighbour towards the root. A root has none.
      -
        name: next
        type: binary
        checks: { exact-len: 6 }
        display-hint: mac
        doc: The other neighbour; zeros at the end of the line.
      -
        name: previous-port
        type: u8
        doc: Where the previous device is, 0 or 1.
      -
        name: next-port
        type: u8
        doc: Where the next one is.
  -
    name: stats
    doc: Counters of a device.
    attributes:
      -
        name: pad
        type: pad
      -
        name: frames
        type: u64
        doc: Frames of the line's types for this device.
      -
        name: cycles
        type: u64
        doc: Cycles that came back whole.
      -
        name: malformed
        type: u64
        doc: Frames dropped for their structure or size.
      -
        name: unexpected
        type: u64
        doc: Frames dropped for coming outside the cycle, or from a stranger.
      -
        name: bad-status
        type: u64
        doc: Frames that another device has marked.
      -
        name: messages-sent
        type: u64
        doc: MSC-MTP frames written into the cycle.
      -
        name: messages-received
        type: u64
        doc: Those read from it.
      -
        name: messages-dropped
        type: u64
        doc: Those that were longer than the area turned out to be.
      -
        name: events-dropped
        type: u64
        doc: Events that were not read in time.
      -
        name: packets-omitted
        type: u64
        doc: Packets that were due, with no room in the cycle.
      -
        name: cycles-skipped
        type: u64
        doc: Cycles that a root came too late for.
      -
        name: watchdogs
        type: u64
        doc: Expiries of the watchdog.
      -
        name: host-errors
        type: u64
        doc: Frames lost for want of memory or queue space, or above an MTU.
  -
    name: softesc-t22
    doc: A device.
    attributes:
      -
        name: pad
        type: pad
      -
        name: id
        type: u32
        doc: The N of /dev/softesc_type22_N, and its minor. It is used again.
      -
        name: serial
        type: u64
        doc: Never used again. A request may add the one that it expects.
      -
        name: name
        type: string
        checks: { max-len: 31 }
        doc: Unique in the namespace. The default is that of the node.
      -
        name: major
        type: u32
        doc: Of the node.
      -
        name: root
        type: flag
        doc: It is a root device.
      -
        name: mac
        type: binary
        checks: { exact-len: 6 }
        display-hint: mac
        doc: Its address, which port 0 had when it was made.
      -
        name: port0
        type: nest
        nested-attributes: iface
        doc: The interface without which it ends.
      -
        name: port1
        type: nest
        nested-attributes: iface
        doc: A second one, until that goes.
      -
        name: cycle
        type: nest
        nested-attributes: cycle
        doc: In replies, only while it runs.
      -
        name: stats
        type: nest
        nested-attributes: stats
        doc: Its counters.

operations:
  list:
    -
      name: device-new
      doc: >-
        Make a device, outside the cycle. Its node belongs to the sender.
      attribute-set: softesc-t22
      flags: [ uns-admin-perm ]
      do:
        request:
          attributes: [ name, root, port0, port1 ]
        reply:
          attributes: [ id, serial, name, major, root, mac, port0, port1, cycle, stats ]
    -
      name: device-del
      doc: >-
        End a device.
      attribute-set: softesc-t22
      flags: [ uns-admin-perm ]
      do:
        request:
          attributes: [ id, serial, name ]
    -
      name: device-get
      doc: >-
        Get a device, or all of the namespace.
      attribute-set: softesc-t22
      do:
        request:
          attributes: [ id, serial, name ]
        reply:
          attributes: [ id, serial, name, major, root, mac, port0, port1, cycle, stats ]
      dump:
        reply:
          attributes: [ id, serial, name, major, root, mac, port0, port1, cycle, stats ]
    -
      name: device-run
      doc: >-
        Join the cycle, or as a root begin it. Messages that wait are dropped. A
        refusal changes nothing.
      attribute-set: softesc-t22
      flags: [ uns-admin-perm ]
      do:
        request:
          attributes: [ id, serial, name, cycle ]
    -
      name: device-stop
      doc: >-
        Leave the cycle.
      attribute-set: softesc-t22
      flags: [ uns-admin-perm ]
      do:
        request:
          attributes: [ id, serial, name ]
    -
      name: device-new-ntf
      doc: A device has been made.
      notify: device-get
      mcgrp: monitor
    -
      name: device-del-ntf
      doc: A device has ended.
      notify: device-get
      mcgrp: monitor
    -
      name: device-change-ntf
      doc: A device was told to run or stop, or something happened to a port.
      notify: device-get
      mcgrp: monitor

mcast-groups:
  list:
    -
      name: monitor
