#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#
# Tests escctl's commands crc, graph and top, which show where a segment is damaged. They read
# the same registers on every hook, so only the user hook is tried.

# shellcheck source=selftests/lib/testlib.sh
. "${0%/*}/../lib/testlib.sh"
HOOK=user
enter_namespace

# 6.2.3: the port that finds an error counts it, and those after it tell it apart.
crc_points_at_the_bad_link() {
	up io,count=3
	escctl fault corrupt -p 1 port 0 count 2
	escctl master scan ecat0 --timeout 50ms >/dev/null
	holds '[.[0][] | [.ports[0, 1] | [.frame_errors, .forwarded_errors]]] ==
	       [[[0, 0], [0, 2]], [[2, 0], [0, 2]], [[0, 2], [0, 0]]] and
	       [.[0][].malformed] == [0, 2, 2]' escctl -j crc
	same "    1|  2   0   0   0|  0   0   2   0|               |               |  2|" \
		"$(escctl crc -p 1 | tail -n 1 | cut -c-74)"
	escctl crc reset
	holds '[.[0][] | .malformed, (.ports[] | .frame_errors, .forwarded_errors)] | add == 0' \
		escctl -j crc
	refused 2 "reset" escctl crc rest
}

graph_shows_the_tree_and_its_cuts() {
	up io io,parent=0,parent-port=3 io,parent=0,parent-port=1 io,parent=0,parent-port=2
	escctl fault cut -p 0 port 1
	holds '[.[0].links[] | [.from, .from_port, .to, .state]] ==
	       [[null, null, 0, "up"], [0, 3, 1, "up"], [0, 1, 2, "cut"], [0, 2, 3, "up"]]' \
		escctl -j graph
	escctl graph >bus.dot
	holds '[.[0].edges[] | [.tail, .head, .label[:3], .color]] ==
	       [[0, 1, "", null], [1, 2, "", null], [1, 3, "cut", "red"], [1, 4, "", null]] and
	       (.[0].edges[2].label | contains("at 2: crc 0 phy 0 fwd 0 lost 1"))' \
		dot -Tjson bus.dot
}

names_stay_text_in_dot() {
	local name='a"]; x -- y [label="\N &lt;'

	up "io,name=$name"
	escctl graph >bus.dot
	NAME=$name holds '.[0].objects | length == 2 and
	       (.[1]._ldraw_ | map(.text // empty)[0]) == "0: " + env.NAME' dot -Tjson bus.dot
}

top_shows_rates_and_states() {
	up io,count=3
	escctl master cycle ecat0 --count 20000 >/dev/null 2>&1 &
	eventually in_op
	holds 'length == 2 and all(.[]; .frames_per_second > 0 and .slaves[2].state == "OP") and
	       .[1].frames > .[0].frames' escctl -j top --count 2 --period 200ms
	escctl fault power off -p 2
	escctl top --count 1 --period 1ms >screen
	grep -q '^2 in OP, 1 off' screen
	grep -Eq '^ +1  OP +\+ 0000  0\.\.\. +0 +0 +0 +1 ' screen
}

in_op() {
	[ "$(escctl states -p 2)" = "2  OP" ]
}

run_cases crc_points_at_the_bad_link graph_shows_the_tree_and_its_cuts names_stay_text_in_dot \
	top_shows_rates_and_states
