#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#
# Tests escctl on a running segment. Starting a process is slow under emulation, so most cases
# put their commands in one batch.

# shellcheck source=selftests/lib/testlib.sh
. "${0%/*}/../lib/testlib.sh"
enter_namespace

batch() {
	escctl -j -b -
}

slaves_go_to_op_and_trade_data() {
	local valves=io,in=0,out-bits=4,count=2,alias=7,name=valve,vendor=9

	holds "(.[0] | .slaves == 4 and .veth == \"ecat0\" and
		(.hook == \"$HOOK\" or \"$HOOK\" == \"auto\"))"' and
	       [.[1][] | [.position, .alias, .state, .name, .vendor_id]] ==
	       [[0, 0, "INIT", "io in=4 out=4", 0], [1, 7, "INIT", "valve", 9],
		[2, 8, "INIT", "valve", 9], [3, 0, "INIT", "io in=2 out=0", 0]] and
	       .[2] == (.[1] | map(del(.claimed))) and
	       (.[4] | .wkc == 8 and .expected_wkc == 8 and .cycles == 5 and
		.slaves_in_op == 4 and .inputs == "00000000beef") and
	       [.[5][].outputs] == ["01020304", "05", "0a", ""] and
	       [.[6][] | [.position, .state]] == [[2, "OP"], [3, "OP"]] and
	       [.[8][].state] == ["SAFEOP", "SAFEOP", "OP", "OP"] and
	       (.[10][0] | .outputs == "ff020304" and .inputs == "aabb0000") and
	       (.[11][0] | .frames > 5 and .malformed == 0)' batch <<-EOF
		up --veth ecat0 --hook $HOOK io $valves io,in=2,out=0
		slaves
		master scan ecat0
		data set -p 3 inputs beef
		master cycle ecat0 --count 5 --outputs 01020304a5
		data
		states -a 8 -p 0-1
		states -p 0-1 safeop
		states
		data set -p 0 outputs ff inputs aabb
		data -p 0
		list
	EOF
	same "1  7:0  SAFEOP  +  valve" "$(escctl slaves -a 7)"
	refused 1 "slave 1: it has 1 bytes of outputs" escctl data set -p 0-1 outputs 1122
	refused 2 "choose slaves" escctl reg_write station-address 5
	refused 1 "no such slave" escctl slaves -p 4
}

registers_and_units() {
	up io,count=3
	holds '.[1][0].value == 4660 and .[1][0].name == "station-address" and
	       .[3][0].value == -2 and .[4][0].data == "feff" and .[6][0].value == 1.5 and
	       (.[9][0] | .start == 4352 and .control == 38 and .enable) and
	       [.[10][] | [.name, .address, .value]] ==
	       [["sm2-start", 2064, 4352], ["sm2-length", 2066, 128]] and
	       .[13][0].data == "00000100020003050011040201000000" and
	       (.[15][0] | .loop == "closed" and .closed) and (.[16] | length) == 2 and
	       (.[17] | map({(.name): .value}) | add | ."fmmu-count" == 8 and
		."fmmu1-length" == 2 and ."sm0-start" == null)' \
		batch <<-EOF
		reg_write -p 1 station-address 0x1234
		reg_read -p 1 0x10
		reg_write -p 1 -t int16 0x1000 -2
		reg_read -p 1 -t int16 0x1000
		reg_read -p 1 0x1000 2
		reg_write -p 1 --pdi -t octet_string 0x1000 0000c03f
		reg_read -p 1 -t float 0x1000
		sm set -p 1 index 2 start 0x1100 length 128 mode mailbox direction write
		sm set -p 1 2 al-event on enable on
		sm show -p 1 index 2
		reg_read -p 1 sm2-start 'sm2-l*'
		fmmu set -p 1 index 1 logical 0x10000 length 2 start-bit 3 end-bit 5
		fmmu set -p 1 1 physical 0x1100 physical-bit 4 write on enable on
		reg_read -p 1 0x610 16
		port set -p 1 index 1 loop closed
		port show -p 1 index 1
		master scan ecat0
		reg_read -p 1
	EOF
	same "0x1234 4660" "$(escctl reg_read -p 1 -t uint16 0x0010)"
	refused 1 "has no sm 8" escctl sm set -p 1 index 8 length 4
	refused 1 "slave 0:" escctl reg_write -p 0 fmmu-count 3
}

showconf_brings_up_the_same_segment() {
	up --name line io,count=20 io,in=100,lacks=mii
	# As a master, write ESC and a Latin-1 CSI over the start of a name.
	escctl -b - >net.ini <<-EOF
		alias -p 3 0x1234
		reg_write -p 4 -t octet_string 0x502 "0102 43000000 1b9b"
		showconf
	EOF
	holds '.[0] == .[4] and [.[0].slaves[] | .count // 1] == [3, 1, 1, 15, 1] and
	       .[1] == .[5] and .[3].name == "line" and .[5][3].alias == 4660 and
	       .[5][4].name == "\u001b\u009b in=4 out=4" and .[6].checksum_ok' batch <<-EOF
		showconf
		master scan ecat0
		down line
		up -f net.ini
		showconf
		master scan ecat0
		sii_read -a 0x1234
	EOF
	[[ $(escctl slaves -p 4) = *' \x1b\xc2\x9b in=4 out=4' ]]
}

vendors_images_read_back_unchanged() {
	local images=("$SII"/*.bin) position

	need_corpus
	up "${images[@]}" io
	for ((position = 0; position < ${#images[@]}; position++)); do
		echo "sii_read -p $position"
	done >reads
	escctl -b reads >got
	# Word 0x3e gives the size of the EEPROM, and the rest of it is erased.
	perl -0777 -pe '$_ .= "\xff" x (128 * (vec($_, 0x7c, 8) + 1) - length)' \
		"${images[@]}" >wanted
	cmp wanted got

	refused 1 "do not fit" escctl sii_write -p $position "$SII/easycat-32-32.bin"
	refused 1 "overruns" escctl sii_write -p $position <(head -c 300 "$SII/beckhoff-el2828.bin")
	holds '.[0][0].vendor_id == 0 and .[2][0].product_code == 185348178' batch <<-EOF
		slaves -p $position
		sii_write -p $position "$SII/beckhoff-el2828.bin"
		master scan ecat0 -p $position
	EOF
}

up_is_all_or_nothing() {
	printf '[slave]\ndevice = io\ncount = 100\n[slave]\ndevice = gone.bin\n' >net.ini
	refused 1 "net.ini:4:" up -f net.ini
	# A slave with only port 0 has nowhere to hang the next one.
	refused 1 "port" up io,ports=3 io
	refused 1 "ecat0" escctl master scan ecat0
	holds '. == [[]]' escctl -j list
}

several_segments_need_a_name() {
	up --name one io
	escctl up -q --hook "$HOOK" --veth ecat1 --name two io,count=2
	refused 1 "--name" escctl slaves
	holds '(.[0] | length) == 2 and [.[2][].name] == ["one"]' batch <<-EOF
		slaves -n two
		down two
		list
	EOF
}

a_cut_line_fails_the_cycle() {
	local status=0 frames

	up io,count=3
	escctl -j master cycle ecat0 --count 20000 --period 5ms >result 2>error &
	eventually in_op
	escctl port set -p 1 index 1 loop closed
	frames=$(frames)
	eventually has_executed $((frames + 3))
	kill -TERM $!
	wait $! || status=$?
	same 1 $status
	holds '.[0] | .wrong > 0 and .wkc == 6 and .expected_wkc == 9' cat result
}

frames() {
	[[ $(escctl list) =~ frames\ ([0-9]+) ]] && echo "${BASH_REMATCH[1]}"
}

has_executed() {
	(($(frames) >= $1))
}

in_op() {
	[ "$(escctl states -p 2)" = "2  OP" ]
}

foreground_ends_on_a_signal_and_the_monitor_sees_all() {
	local monitor

	mkfifo listening started
	escctl -j monitor -v >events 2>listening &
	monitor=$!
	read -r -t 20 <listening
	escctl up --foreground --veth ecat0 --hook "$HOOK" --name short io >started &
	read -r -t 20 <started
	escctl states PREOP
	eventually grep -q PREOP events
	kill -INT $!
	wait $!
	eventually grep -q down events
	kill -TERM $monitor
	wait $monitor
	holds 'map(select(.event != "ports") | [.segment, .event, .state]) ==
	       [["short", "up", null], ["short", "state", "PREOP"], ["short", "down", null]]' \
		cat events
	holds '. == [[]]' escctl -j list
}

run_cases slaves_go_to_op_and_trade_data registers_and_units \
	showconf_brings_up_the_same_segment vendors_images_read_back_unchanged \
	up_is_all_or_nothing several_segments_need_a_name a_cut_line_fails_the_cycle \
	foreground_ends_on_a_signal_and_the_monitor_sees_all
