#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#
# Tests the parts of escctl that need no segment: help, the parsing of the command line, exit
# statuses and batches.

# shellcheck source=selftests/lib/testlib.sh
. "${0%/*}/../lib/testlib.sh"

help_comes_from_the_table() {
	[[ $(escctl help) = *reg_read*"master cycle"* ]]
	[[ $(escctl help up) = *--foreground* ]]
	same "$(escctl help sm set)" "$(escctl sm set -h)"
	same "$(escctl help fmmu)" "$(escctl fmmu help)"
	holds '.[0].program == "escctl" and .[0] == .[1]' \
		escctl -j -b - <<<$'version\n--version'
}

commands_may_be_abbreviated() {
	same "$(escctl version)" "$(escctl ver)"
	same "$(escctl help reg_write)" "$(escctl help REG-W)"
	refused 2 "'sii_' is ambiguous: sii_read, sii_write" escctl sii_
	refused 2 "'s' is ambiguous: show, set" escctl sm s
	refused 2 "unknown command 'slave2'" escctl slave2
}

a_wrong_line_is_status_2() {
	refused 2 "a command is missing" escctl
	refused 2 "a command is missing" escctl master
	refused 2 "option '--wings'" escctl slaves --wings
	refused 2 "slaves takes no --type" escctl -t uint8 slaves
	refused 2 "-p needs a value" escctl slaves -p
	refused 2 "--position is given twice" escctl slaves -p 1 -p 2
	refused 2 "not a list" escctl slaves -p 3-1
	refused 2 "one word too many" escctl slaves 1
	refused 2 "alias needs ALIAS" escctl alias
	refused 2 "out of range" escctl alias 65536
	refused 2 "not one of: INIT" escctl states RUN
	refused 2 "no register 'al-mood'" escctl reg_read al-mood
	refused 2 "give a size or a type" escctl reg_read 0x1000
	refused 2 "pass the last address" escctl reg_read 0xffff 2
	refused 2 "uint16 has 2 bytes, not 4" escctl reg_read -t uint16 0 4
	refused 2 "out of range (-128 to 127)" escctl reg_write -t int8 0x1000 -129
	refused 2 "status cannot be set" escctl sm set index 0 status 1
	refused 2 "length takes one value" escctl fmmu set index 0 length
	refused 2 "not one of: auto," escctl port set index 1 loop ajar
	refused 2 "not pairs of hex digits" escctl data set outputs 123
	refused 2 "--period: '1.5ms' is not a time" escctl master cycle none --period 1.5ms
	refused 2 "give a DEVICE" escctl up --veth ecat0
	refused 2 "give an interface" escctl up io
	refused 2 "not both" escctl up --veth a --port0 b io
	refused 2 "io,in=x: in:" escctl up --dry-run io,in=x
	refused 1 "options follow one after commas" escctl up --dry-run io count=3
}

a_failure_is_status_1_and_prints_no_json() {
	printf '[slave]\ndevice = io\nin = x\n' >bad.ini
	refused 1 "bad.ini:3: in:" escctl -j up --dry-run -f bad.ini
	[ ! -s stdout ]
	printf '[segment]\n' >empty.ini
	refused 1 "no [slave]" escctl up --dry-run -f empty.ini
	refused 1 "no interface no-such-if" escctl -j master scan no-such-if
	[ ! -s stdout ]
	refused 1 "No space left" sh -c 'escctl version >/dev/full'
}

flags_override_the_file() {
	printf '[segment]\nport0 = eth1\nname = a\n[slave]\ndevice = io\nin = 1\n' >net.ini
	holds '.[0] | .segment == {format: 1, name: "a", veth: "v"} and
	       [.slaves[] | [.in, .count]] == [[1, null], [4, 2]]' \
		escctl up io,count=2 -f net.ini --veth v --dry-run -j
}

a_batch_stops_unless_forced() {
	printf '\xef\xbb\xbf# first\r\nversion\r\n\r\nnonsense\r\n' >lines
	printf 'up --dry-run "io,name=a b" # c\r\n' >>lines
	refused 2 "lines:4: unknown command" escctl -j -b lines
	holds 'length == 1' cat stdout
	refused 2 "lines:4: unknown command" escctl -j -f -b lines
	holds '.[1].slaves[0].name == "a b"' cat stdout
	refused 2 "quote is not closed" escctl -b - <<<'version "'
	refused 2 "cannot start another" escctl -b - <<<'-b lines'
}

errors_hold_no_control_characters() {
	refused 2 '\x1b[2J\x9b' escctl $'\e[2J\x9b'
}

run_cases help_comes_from_the_table commands_may_be_abbreviated \
	a_wrong_line_is_status_2 a_failure_is_status_1_and_prints_no_json \
	flags_override_the_file a_batch_stops_unless_forced \
	errors_hold_no_control_characters
