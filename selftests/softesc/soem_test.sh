#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#
# Tests devices with firmware under unmodified SOEM 2. The expected values for a vendor's device
# come from its ESI file.

# shellcheck source=selftests/lib/masters.sh
. "${0%/*}/../lib/masters.sh"

[ -n "${SOFTESC_SOEM:-}" ] || skip_all "SOFTESC_SOEM does not name a build of SOEM"
[[ $(uname -r) != 6.1.* || $HOOK = user ]] || skip_all "on Linux 6.1 the master is IgH's"
enter_namespace
SOEM=$(realpath "$SOFTESC_SOEM")
CYCLIC=("$SOEM/cyclic" ecat0)

# slaveinfo OPTION: into the file info. It tells of trouble, but not by its status.
slaveinfo() {
	"$SOEM/samples/slaveinfo/slaveinfo" ecat0 "$1" >info
	! grep -E 'Time:|Not all slaves|workaround|No slaves' info || fail "slaveinfo $1"
}

eepromtool() {
	"$SOEM/samples/eepromtool/eepromtool" ecat0 "$@" >info
}

# The objects in the process image, outputs first, as INDEX:SUB/BITS.
mapped() {
	sed -nE 's/^ *\[0x.*\] 0x(....):0x(..) 0x(..).*/\1:\2\/\3/p' info | xargs
}

# eeprom_takes_alias POSITION VENDOR PRODUCT REVISION
eeprom_takes_alias() {
	eepromtool $(($1 + 1)) -walias 4660
	eepromtool $(($1 + 1)) -r read.bin
	has info "Config Alias : 1234" "Vendor ID : $2" "Product Code : $3" \
		"Revision Number : $4" "calculated : $(sed -n 's/^ Checksum *: //p' info)"
	escctl sii_read -p "$1" | cmp - read.bin
}

cia402_is_described() {
	up cia402
	slaveinfo -sdo
	has info "Calculated workcounter 3" "State: 4" "Has DC: 1" \
		'0x00 "Controlword" [UNSIGNED16 RWRWRW] 0x0000' \
		'0x00 "Statusword" [UNSIGNED16 R_R_R_]' \
		'0x00 "Target position" [INTEGER32 RWRWRW]'
	slaveinfo -map
	same "6040:00/10 6071:00/10 607A:00/20 60FF:00/20 6060:00/08 $(
		)6041:00/10 6077:00/10 6064:00/20 606C:00/20 6061:00/08" "$(mapped)"
	has info "Output size: 104bits" "Input size: 104bits"
	eeprom_takes_alias 0 00000000 70000402 00000001
}

cia402_moves() {
	need_cyclic
	up cia402
	drive_moves
}

loopback_returns_what_was_written() {
	need_cyclic
	up loopback,in=4,out=4,count=3
	start_cyclic
	has cyclic.log "inputs 02020202"
	stop_cyclic 9
}

elmo_is_described() {
	need_esi
	up "$ELMO"
	slaveinfo -sdo
	has info "Man: 0000009a ID: 00030924 Rev: 00010420" "State: 4" "Has DC: 1" \
		"SM0 A:1800 L: 140 F:00010026" "SM1 A:1900 L: 140 F:00010022" \
		"SM2 A:1100 L: 10 F:00010064" "SM3 A:1180 L: 10 F:00010020" \
		"MBX length wr: 140 rd: 140 MBX protocols : 0e" \
		'0x00 "Device Type" [UNSIGNED32 R_R_R_] 0x00020192' \
		'0x00 "Manufacturer Device Name" [VISIBLE_STR(152) R_R_R_] "Elmo Motion Control"' \
		'0x00 "Position following error window" [UNSIGNED32 RWRWRW]'
	slaveinfo -map
	same "607A:00/20 60FE:01/20 6040:00/10 6064:00/20 60FD:00/20 6041:00/10" "$(mapped)"
	eeprom_takes_alias 0 0000009A 00030924 00010420
}

# It has no SDO information, and says so when SOEM asks.
inovance_is_described() {
	need_esi
	up "$INOVANCE"
	"$SOEM/samples/slaveinfo/slaveinfo" ecat0 -sdo >info
	grep -q "error:06010000" info
	has info "End program" "Man: 00100000 ID: 000c0108 Rev: 00010001" "State: 4" "Has DC: 1" \
		"SM0 A:1000 L: 128 F:00010026" "SM1 A:1400 L: 128 F:00010022" \
		"SM2 A:1800 L: 12 F:00010064" "SM3 A:1c00 L: 28 F:00010020" "CoE details: 0d"
	slaveinfo -map
	same "6040:00/10 607A:00/20 60B8:00/10 60FE:01/20 603F:00/10 6041:00/10 6064:00/20 $(
		)6077:00/10 60F4:00/20 60B9:00/10 60BA:00/20 60BC:00/20 60FD:00/20" "$(mapped)"
	eeprom_takes_alias 0 00100000 000C0108 00010001
}

synapticon_is_described() {
	need_esi
	up "$SYNAPTICON"
	slaveinfo -sdo
	has info "Man: 000022d2 ID: 00000201 Rev: 0a000002" "State: 4" "Has DC: 1" \
		"SM0 A:1000 L: 128 F:00010026" "SM1 A:1080 L: 128 F:00010022" \
		"SM2 A:1100 L: 26 F:00010024" "SM3 A:1180 L: 26 F:00010020" \
		'0x00 "Device name" [VISIBLE_STR(48) R_R_R_] "Drive1"' \
		'0x00 "Code word" [UNSIGNED32 RWRWRW] 0x00000000'
	slaveinfo -map
	same "$(for pdo in 1600 1601; do
		echo $pdo:{01/10,02/08,03/10,04/20,05/20}
	done | xargs) $(for pdo in 1A00 1A01; do
		echo $pdo:{01/10,02/08,03/20,04/20,05/10}
	done | xargs)" "$(mapped)"
	eeprom_takes_alias 0 000022D2 00000201 0A000002
}

three_vendors_drives_reach_op() {
	need_esi
	need_cyclic
	up "$ELMO" "$INOVANCE" "$SYNAPTICON"
	start_cyclic
	sync0_runs
	stop_cyclic 9
}

# vendors_drive_moves DEVICE
vendors_drive_moves() {
	need_esi
	need_cyclic
	up "$1,firmware=cia402"
	drive_moves
}

elmo_moves() {
	vendors_drive_moves "$ELMO"
}

inovance_moves() {
	vendors_drive_moves "$INOVANCE"
}

# Its file has none of CiA 402's objects: its PDOs map their own indices.
synapticon_has_nothing_to_move() {
	need_esi
	refused 1 "needs a controlword 0x6040" up "$SYNAPTICON,firmware=cia402"
}

coupler_and_100_terminals() {
	local terminals=$ESI/beckhoff-el2xxx.xml,rev=0x120000,count=50

	need_esi
	need_cyclic
	up "$ESI/beckhoff-ek11xx.xml,type=EK1100,rev=0x120000" \
		"$terminals,type=EL2008" "$terminals,type=EL2809"
	slaveinfo -sdo
	has info "101 slaves found" "Calculated workcounter 200"
	same "1 044c2c52 50 07d83052 50 0af93052" \
		"$(sed -n 's/.*Man: 00000002 ID: \(.*\) Rev: 00120000/\1/p' info | uniq -c | xargs)"
	slaveinfo -map
	same $((50 * 8 + 50 * 16)) "$(mapped | grep -o '70.0:01/01' | wc -l)"
	eeprom_takes_alias 100 00000002 0AF93052 00120000

	start_cyclic
	# Each byte of a terminal's outputs is its position.
	same "$(printf '%02x\n' {1..50} && printf '%02x\n' {51..100} | sed 's/.*/&&/')" \
		"$(escctl -j data | jq -r '.[1:][].outputs')"
	stop_cyclic 200
}

run_cases cia402_is_described cia402_moves loopback_returns_what_was_written \
	elmo_is_described inovance_is_described synapticon_is_described \
	three_vendors_drives_reach_op elmo_moves inovance_moves \
	synapticon_has_nothing_to_move coupler_and_100_terminals
