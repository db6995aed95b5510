#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#
# Tests devices with firmware under IgH's unmodified master. The expected values for a vendor's
# device come from its ESI file.

# shellcheck source=selftests/lib/masters.sh
. "${0%/*}/../lib/masters.sh"

[ -n "${SOFTESC_IGH:-}" ] || skip_all "SOFTESC_IGH does not name a build of IgH's master"
IGH=$(realpath "$SOFTESC_IGH")
CYCLIC=("$IGH/cyclic")
release=$(modinfo -F vermagic "$IGH/master/ec_master.ko") || exit
[ "${release%% *}" = "$(uname -r)" ] || skip_all "IgH's master is built for ${release%% *}"
[ $EUID = 0 ] || skip_all "needs root"
# Its generic driver sees the first network namespace only.
! compgen -G '/sys/class/net/*/device' >/dev/null || skip_all "needs a guest with no network card"

ethercat() {
	"$IGH/tool/ethercat" "$@"
}

finish() {
	end_case
	rmmod ec_generic ec_master || :
	escctl down "$(<segment)"
}

# scanned COUNT
scanned() {
	[ "$(ethercat slaves | grep -c ' PREOP  +  ')" = "$1" ]
}

# attach DEVICE...: one slave each, and the master has taken them to PREOP.
attach() {
	escctl -j up --veth ecat0 --hook "$HOOK" "$@" | jq -r .name >segment
	trap finish EXIT
	insmod "$IGH/master/ec_master.ko" main_devices="$(</sys/class/net/ecat0/address)"
	insmod "$IGH/devices/ec_generic.ko"
	eventually scanned $#
}

# listed POSITION LAST_ENTRY: the master fetches the dictionaries by itself, in order.
# Until it has, it can take the reply to an FoE request for one of its own.
listed() {
	sleep 1
	ethercat sdos -p "$1" >info && grep -q "$2" info
}

three_vendors_drives() {
	need_esi
	attach "$ELMO" "$INOVANCE" "$SYNAPTICON"
	ethercat slaves -v >info
	has info "Vendor Id: 0x0000009a" "Product code: 0x00030924" \
		"Revision number: 0x00010420" "Vendor Id: 0x00100000" "Product code: 0x000c0108" \
		"Vendor Id: 0x000022d2" "Revision number: 0x0a000002" \
		"Bootstrap RX: 0x1800/140, TX: 0x1900/140" \
		"Standard RX: 0x1000/128, TX: 0x1400/128" "Supported protocols: EoE, CoE, FoE"

	ethercat pdos -p 1 >info
	has info "SM2: PhysAddr 0x1800" "RxPDO 0x1701" "SM3: PhysAddr 0x1c00" "TxPDO 0x1b01"
	same "6040:00 607a:00 60b8:00 60fe:01 603f:00 6041:00 6064:00 6077:00 60f4:00 $(
		)60b9:00 60ba:00 60bc:00 60fd:00" "$(grep -oP 'entry 0x\K[^,]*' info | xargs)"

	eventually listed 2 0xf010:ff
	has info '0xf008:00, rwrwrw, uint32, 32 bit, "Code word"'
	ethercat sdos -p 0 >info
	has info 'SDO 0x1018, "Identity Object"' \
		'0x1008:00, r-r-r-, string, 152 bit, "Manufacturer Device Name"' \
		'0x607a:00, rwrwrw, int32, 32 bit, "Target position"'

	same "0x00020192 131474" "$(ethercat upload -p 0 0x1000 0)"
	same "Elmo Motion Control" "$(ethercat upload -p 0 0x1008 0)"
	same "0x001aaaab 1747627" "$(ethercat upload -p 1 -t uint32 0x6081 0)"
	ethercat download -p 1 -t uint32 0x6081 0 123456
	same "0x0001e240 123456" "$(ethercat upload -p 1 -t uint32 0x6081 0)"
	same "0x0001e240 123456" "$(escctl upload -p 1 0x6081 0)"
	refused 1 0x06010002 ethercat download -p 0 0x1000 0 1
	refused 1 0x06020000 ethercat upload -p 0 -t uint8 0x5fff 0

	ethercat sii_read -p 0 >read.bin
	same "05 0c 03 04 e8 03" "$(od -An -tx1 -N6 read.bin | xargs)"
	escctl sii_read -p 0 >whole.bin
	cmp -n "$(stat -c %s read.bin)" read.bin whole.bin
	ethercat sii_read -p 0 -v >info
	has info "SII Category 0x001e (General)" "SII Category 0x0029 (SyncM)"

	need_cyclic
	start_cyclic
	sync0_runs
	stop_cyclic 9
}

# The mailbox of 128 bytes carries 116 a packet, so a file of 928 ends in an empty one.
files_go_both_ways() {
	local size

	need_esi
	mkdir files
	attach "$SYNAPTICON,foe=$PWD/files"
	eventually listed 0 0xf010:ff
	for size in 928 5000; do
		head -c $size /dev/urandom >sent.bin
		ethercat foe_write -p 0 -o "file$size" sent.bin
		cmp sent.bin "files/file$size"
		ethercat foe_read -p 0 "file$size" | cmp sent.bin -
	done
	refused 1 "0x00008001" ethercat foe_read -p 0 missing
}

cia402_moves() {
	need_cyclic
	attach cia402
	drive_moves
}

elmo_moves() {
	need_esi
	need_cyclic
	attach "$ELMO,firmware=cia402"
	drive_moves
}

run_cases three_vendors_drives files_go_both_ways cia402_moves elmo_moves
