#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""Checks softesc_type22.ko and its header against the netlink spec, using the kernel's ynl."""

import os
import sys

sys.path.insert(0, os.path.join(os.path.dirname(__file__), "../lib"))

import speclib
import t22lib
import testlib
from tap import run_cases

MAIN = "softesc-t22"


def header_has_the_numbers_of_the_spec():
    speclib.check_header(ynl, MAIN)


def policies_take_what_the_spec_lists_and_no_more():
    speclib.check_policies(ynl, MAIN)


def a_reply_has_all_that_the_spec_lists():
    cycle = {"period-ns": 10**9, "watchdog-ns": 2**33, "address": 258, "msc-area": 300,
             "cdc-area": 400, "message-max": 270, "cdc-frames": 3, "previous-port": 0,
             "next-port": 1, "previous": bytes([2, 0, 0, 0, 0, 1]),
             "next": bytes([2, 0, 0, 0, 0, 3])}
    testlib.run("ip", "link", "add", "p0", "type", "veth", "peer", "name", "p1")
    ynl.do("device-new", {"name": "a", "root": True, "port0": {"ifname": "p0"},
                          "port1": {"ifname": "p1"}})
    ynl.do("device-run", {"name": "a", "cycle": cycle})
    reply, = ynl.dump("device-get", {})
    assert set(reply) == set(ynl.ops["device-get"]["dump"]["reply"]["attributes"]), reply
    assert set(reply["stats"]) == set(ynl.attr_sets["stats"].attrs) - {"pad"}, reply
    assert reply["cycle"] == {**cycle, "previous": "02:00:00:00:00:01",
                              "next": "02:00:00:00:00:03"}, reply


# It is unloaded with the device still there.
t22lib.need_module()
testlib.enter_namespace()
ynl = speclib.connect("softesc_type22")
run_cases(header_has_the_numbers_of_the_spec, policies_take_what_the_spec_lists_and_no_more,
          a_reply_has_all_that_the_spec_lists)
