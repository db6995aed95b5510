# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
# shellcheck shell=bash
#
# Functions for the transcripts. Several turn a list into a JSON object, because an
# object may gain keys and a list may not grow.

cable() {
	ip link add "$1" up type veth peer name "$2" && ip link set "$2" up
}

# listening FILE: waits until a command with -v has said so there.
listening() {
	until grep -qsi listening "$1"; do sleep 0.02; done
}

# registers ARGUMENT...: the address, size and data of registers, by name.
registers() {
	escctl -j reg_read "$@" | jq -c 'map({"\(.position):\(.name)": [.address, .data]}) | add'
}

# dictionary COMMAND...: the objects that "sdos" prints, by index.
dictionary() {
	"$@" | jq -c '[.. | objects | select(.entries) | {"\(.index)": .}] | add'
}

# type22_values NAME FILTER: the value of each readable entry whose object passes jq's FILTER.
type22_values() {
	t22ctl -jn "$1" sdos | jq -r ".objects[] | select($2) | .index as \$index | .entries[] |
		select(.access | startswith(\"r\")) | \"upload \(\$index) \(.subindex)\"" |
		t22ctl -jn "$1" -b - | jq -sc 'map({"\(.index):\(.subindex)": .data}) | add'
}

# sysfs FOLDER...: the mode and the contents of each file of ours.
sysfs() {
	local path mode text comma='{'

	while read -r mode path; do
		read -r text <"$path" || return
		printf '%s"%s":{"mode":"%s","%s":"%s"}' \
			"$comma" "$path" "$mode" "${path##*/}" "$text"
		comma=,
	done < <(find "$@" -name power -prune -o -type f ! -name uevent -printf '%m %p\n')
	echo '}'
}
