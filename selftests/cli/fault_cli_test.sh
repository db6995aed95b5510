#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#
# Tests "escctl fault". The command is the same on every hook, so only the user hook is tried.

# shellcheck source=selftests/lib/testlib.sh
. "${0%/*}/../lib/testlib.sh"
HOOK=user
enter_namespace

# Sends N broadcast reads. Prints each working counter, or - for a lost frame.
count() {
	python3 - "${1:-1}" <<-'END'
		import socket, sys
		wire = socket.socket(socket.AF_PACKET, socket.SOCK_RAW, 0)
		wire.bind(("ecat0", 0x88a4))
		wire.settimeout(10)
		frames = int(sys.argv[1])
		seen = {}
		for index in range(frames):
		    wire.send(b"\xff" * 6 + b"\x10" * 6 + b"\x88\xa4\x0d\x10\x07" +
		              bytes([index, 0, 0, 0, 0, 1]) + bytes(6))
		while frames - 1 not in seen:
		    reply = wire.recv(64)
		    seen[reply[17]] = reply[27]
		print(*(seen.get(index, "-") for index in range(frames)))
	END
}

a_cut_shortens_the_line_until_it_is_healed() {
	up io,count=4
	escctl monitor -v >events 2>said &
	eventually grep -q listening said
	escctl fault cut -p 1
	same 2 "$(count)"
	holds '.[0][0] | .closed and (.link | not) and .lost_links == 1' \
		escctl -j port show -p 1 index 1
	eventually grep -q 'slave 1 fault cut port 1$' events
	eventually grep -q 'slave 1 ports 0:up,open 1:down,closed' events
	same $'slave 1: cut port 1\nslave 2: cut port 0' "$(escctl fault)"
	escctl fault heal -p 1
	same 4 "$(count)"
	holds '. == [[]]' escctl -j fault show

	escctl fault cut -p 1 port 0
	escctl fault cut -p 2
	escctl fault heal
	same 4 "$(count)"
}

faults_come_after_n_frames() {
	up io,count=4
	escctl fault cut -p 0 after 2
	escctl fault heal after 4
	holds '.[0] == [{position: 0, fault: "cut", port: 1, after: 2},
			{position: 0, fault: "heal", port: 1, after: 4}]' escctl -j fault
	same "4 4 1 1 4" "$(count 5)"
}

power_and_plugs() {
	up io,count=4
	escctl reg_write -p 2 -t uint16 0x10 7
	escctl fault power off -p 2
	same 2 "$(count)"
	same "slave 2: power-off" "$(escctl fault show -p 2)"
	escctl fault power on -p 2
	same 4 "$(count)"
	holds '.[0][0].station == 0' escctl -j slaves -v -p 2
	escctl reg_write -p 2 -t uint16 0x10 7
	escctl fault power state cycle -p 2
	holds '.[0][0].station == 0' escctl -j slaves -v -p 2
	escctl fault unplug -p 1
	same 1 "$(count)"
	escctl fault plug -p 1
	same 4 "$(count)"
}

frames_are_dropped_and_corrupted() {
	up io,count=2
	escctl fault drop -p 1
	same "- 2" "$(count 2)"
	escctl fault drop -p 0 every 3
	same "slave 0: drop port 0 count all every 3" "$(escctl fault)"
	same "2 2 - 2 2 - 2" "$(count 7)"
	escctl fault clear
	holds '[.[0][].frame_errors] | add == 0' escctl -j port show
	escctl fault corrupt -p 1 physical count 2 after 1
	same "2 - - 2" "$(count 4)"
	holds '.[0][0] | .frame_errors == 2 and .physical_errors == 2' \
		escctl -j port show -p 1 index 0
}

clocks_and_latches() {
	up io,count=2
	escctl fault drift -p 0 -12.5
	escctl fault drift -p 1 ppm 0.001
	holds '[.[0][].ppb] == [-12500, 1]' escctl -j fault
	same "slave 0: drift ppm -12.5" "$(escctl fault -p 0)"
	escctl fault drift -p 0- 0
	escctl fault clock -p 1 5000000s
	read -r _ time < <(escctl reg_read -p 1 -t uint64 0x910)
	((time >= 5 * 10 ** 15 && time < 5 * 10 ** 15 + 10 ** 11)) || fail "the time is $time"
	escctl fault latch -p 0 input 1 after 9
	holds '[.[0][] | [.input, .level]] == [[1, 1], [1, 0]]' escctl -j fault
}

mistakes_are_named() {
	up io,count=2
	refused 2 "choose one slave" escctl fault cut
	refused 2 "choose slaves" escctl fault power off
	refused 2 "state is missing" escctl fault power -p 0
	refused 2 "unknown keyword 'count'" escctl fault cut -p 0 count 1
	refused 2 "port takes one value" escctl fault cut -p 0 port
	refused 2 "after takes one value" escctl fault cut -p 0 after 1 after 2
	refused 2 "count" escctl fault drop -p 0 count 0
	for ppm in 1000.001 1.0001 99999999999999999999 1e3 .; do
		refused 2 "from -1000 to 1000" escctl fault drift -p 0 "$ppm"
	done
	refused 1 "slave 1: nothing is connected" escctl fault cut -p 1 port 3
	refused 1 "no such slave" escctl fault unplug -p 2
	holds '. == [[]]' escctl -j fault
}

run_cases a_cut_shortens_the_line_until_it_is_healed faults_come_after_n_frames power_and_plugs \
	frames_are_dropped_and_corrupted clocks_and_latches mistakes_are_named
