#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#
# Tests the commands that clone a capture and replay it, and the network files that they need.

# shellcheck source=selftests/lib/testlib.sh
. "${0%/*}/../lib/testlib.sh"
HOOK=user
enter_namespace

CAPTURE=${SII%/*}/captures/soem-ek1100-el1004.pcap

a_clone_answers_as_the_hardware_did() {
	need_corpus
	escctl clone "$CAPTURE" >machine.ini 2>said
	grep -q guessed said
	grep -q '^; guessed SII' machine.ini
	holds '.[0] | (.slaves | length) == 2 and .guesses != []' escctl -j clone -q "$CAPTURE"
	up -f machine.ini
	holds '.[0] | .match and .frames == 290 and .totals.wkc.equal == 290' \
		escctl -j replay "$CAPTURE" ecat0
	holds '.[0].frames == 7' escctl -j replay -v --count 7 "$CAPTURE" ecat0
}

another_machine_does_not() {
	need_corpus
	up io,count=2
	refused 1 "differ from the recording" escctl replay "$CAPTURE" ecat0
	grep -q '^different  data    type  *frame 8:' stdout
	refused 1 "differ from the recording" escctl -j replay "$CAPTURE" ecat0
	holds '.[0] | .match == false and .registers[0].cause == "different"' cat stdout
}

bad_files_are_named() {
	need_corpus
	head -c 20000 "$CAPTURE" >cut.pcap
	refused 0 "cut off" escctl clone cut.pcap
	escctl up -q --dry-run -f stdout
	refused 1 "not a capture" escctl clone "$SII/beckhoff-ek1100.bin"
	refused 1 "is empty" escctl replay /dev/null ecat0
}

showconf_keeps_trees_modes_quirks_and_port_1() {
	printf '[segment]\nveth1 = far0\nexclusive = yes\n' >segment.ini
	set -- -f segment.ini io,sii-emulated io,parent-port=3,unplugged \
		io,parent=0,absent.0x0420=2,value.0x0400=0102
	up "$@"
	same "$(escctl up --dry-run --veth ecat0 --hook user "$@")" "$(escctl showconf)"
	holds '.[0][0] | .veth1 == "far0" and .exclusive' escctl -j list
	holds '.[0] | map(.off) == [false, true, false]' escctl -j slaves
	escctl slaves -p 1 | grep -q OFF
}

run_cases a_clone_answers_as_the_hardware_did another_machine_does_not bad_files_are_named \
	showconf_keeps_trees_modes_quirks_and_port_1
