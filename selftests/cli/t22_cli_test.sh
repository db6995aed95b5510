#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#
# Tests how t22ctl starts, monitors and stops a Type 22 device, and the [device] section of the
# device's file.

SOFTESC_HOOK=user
# shellcheck source=selftests/lib/testlib.sh
. "$(dirname "$0")/../lib/testlib.sh"
enter_namespace

# Each case makes its own cable, and ends the devices with it.
cable()
{
	ip link add name a type veth peer name b
	trap 'ip link del dev a 2>/dev/null || :; end_case; eventually none_is_up' EXIT
}

none_is_up()
{
	[ "$(t22ctl -j list)" = "[]" ]
}

cycles()
{
	[ "$(t22ctl -j show -n "$1" | jq '.link.cycles > 10')" = true ]
}

a_line_needs_no_file()
{
	cable
	holds '.[0] | .name == "b" and .role == "ordinary"' t22ctl -j up --hook user --port0 b
	t22ctl up -q --hook user --root --port0 a --name first
	eventually cycles b
	holds '.[0] | map([.name, .address]) == [["b", 2], ["first", 1]]' t22ctl -j list
	refused 1 "several devices are up, so give --name: b first" t22ctl show
	t22ctl down first
	holds '.[0].name == "b"' t22ctl -j show
	t22ctl down
	none_is_up
	refused 1 "no device is up" t22ctl down
	[[ $(ip -d link show dev a) = *"promiscuity 0"* ]]
}

up_is_all_or_nothing()
{
	cable
	refused 2 "give the line's interface" t22ctl up
	refused 2 "the same interface" t22ctl up --port0 a --port1 a
	refused 2 "name: 'a/b' is not" t22ctl up --port0 a --name a/b
	refused 1 "nowhere" t22ctl up --hook user --port0 a --port1 nowhere
	none_is_up
	t22ctl up -q --hook user --port0 a
	refused 1 "a device named a is already up" t22ctl up --hook user --port0 b --name a
	refused 1 "a port of another" t22ctl up --hook user --port0 a --name other
	refused 1 "a port of another" escctl up --hook user --port0 a io
	refused 1 "no device is named other" t22ctl show -n other
}

# bad_file WORDS LINE...
bad_file()
{
	printf '%s\n' "${@:2}" >d.ini
	refused 1 "$1" t22ctl up --dry-run -f d.ini
}

a_bad_file_names_its_line()
{
	bad_file "d.ini:2: format 2 needs a newer softesc" "[device]" "format = 2" "novel = 1"
	bad_file "d.ini:2: unknown key 'prot0': [device] has format, name" "[device]" "prot0 = a"
	bad_file "d.ini:3: port0 is given twice" "[device]" "port0 = a" "Port0 = b"
	bad_file "d.ini:3: unknown section [lien]" "[device]" "port0 = a" "[lien]"
	bad_file "d.ini:3: [DEVICE] is already in line 1" "[device]" "port0 = a" "[DEVICE]"
	bad_file "d.ini:1: 'port0' is outside any section" "port0 = a"
	bad_file "d.ini:3: role" "[device]" "port0 = a" "role = master"
	bad_file "d.ini:1: a peer has no port" "[device]" "port0 = a" "role = peer"
	bad_file "the file has no sections" "# nothing"
}

samples_are_sound()
{
	local file

	for file in "$TOP"/{userspace/examples/type22-*.ini,selftests/fuzz/seeds/t22_file/*}; do
		t22ctl up --dry-run -f "$file"
	done
}

monitor_follows_to_the_end()
{
	cable
	t22ctl up -q --hook user --port0 b
	t22ctl -jv monitor >events 2>said &
	eventually has_said said listening
	t22ctl up -q --hook user --root --port0 a
	eventually has_said events '"state"'
	t22ctl down b
	wait $!
	holds 'all(.name == "b" and .time_ns > 0) and last.event == "down"' cat events
}

a_killed_device_leaves_nothing()
{
	cable
	t22ctl up -q --hook user --port0 a
	t22ctl -v monitor 2>said &
	eventually has_said said listening
	kill -9 "$(t22ctl -j show | jq .pid)"
	wait $! && fail "the monitor did not fail"
	has_said said "a: its process has ended"
	eventually t22ctl up -q --hook user --port0 a
}

foreground_ends_with_a_signal_or_its_port()
{
	cable
	t22ctl up --foreground --hook user --port0 a >started &
	eventually has_said started "a: ordinary"
	kill $!
	wait $!
	none_is_up
	t22ctl up --foreground --hook user --port0 a >again 2>said &
	eventually has_said again "a: ordinary"
	ip link del dev a
	wait $! && fail "it did not fail"
	has_said said "port 0 has gone"
}

bad_requests_harm_nobody()
{
	cable
	t22ctl up -q --hook user --port0 a
	python3 - <<-'END'
	import contextlib, socket
	def ask(*packets):
	    with socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET) as s:
	        s.connect("\0softesc/type22/a")
	        with contextlib.suppress(ConnectionError):
	            for packet in packets:
	                s.send(packet)
	            return s.recv(65536)
	for bad in (b"\n", b"[]\n", b"\0\xff\n", b"[" * 9999 + b"\n"):
	    assert not ask(bad)
	assert not ask(*[b" " * 32768] * 40)
	assert b"no request" in ask(b'{"command"', b':7}\n')
	assert b"index" in ask(b'{"command":"upload","index":"x"}\n')
	END
	holds '.[0].name == "a"' t22ctl -j show
}

the_demo_runs_in_processes()
{
	unshare -rnpf --mount-proc "$TOP/selftests/demo/type22.sh" >said
	has_said said "Every value was right"
}

export SOFTESC_HOOK
run_cases a_line_needs_no_file up_is_all_or_nothing a_bad_file_names_its_line samples_are_sound \
	monitor_follows_to_the_end a_killed_device_leaves_nothing \
	foreground_ends_with_a_signal_or_its_port bad_requests_harm_nobody \
	the_demo_runs_in_processes
