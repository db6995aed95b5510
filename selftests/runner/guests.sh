# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
# shellcheck shell=bash
#
# Which kselftests each guest runs, and how it is started. Sourced by check.sh.
# A guest is named KERNEL, KERNEL-2 for the rest of a kernel's tests, or
# KERNEL+CARD. The patterns are make's, for names such as hook_pdi_test.tc.

readonly GUEST_TIMEOUT=1200
# Seconds for a whole guest and for one program, under the debug kernel.
readonly DEBUG_TIMEOUT=7200 DEBUG_PROGRAM_TIMEOUT=1200

kernel_of()
{
	echo "${1%%[-+]*}"
}

is_guest()
{
	[[ $1 =~ ^(6\.12?|rt|latest|arm64|debug)(\+(igb|e1000e|virtio|vmxnet3))?$ ||
	   $1 =~ ^(6\.12|debug)-2$ ]]
}

# Sets "hooks", "only" and "except" for a guest.
choose_tests()
{
	# Programs that spend their time in Python or another master can do with one hook.
	local scripts_again='%.py.tc %.py.rx hook_cli_test.sh.tc hook_cli_test.sh.rx'
	local debug_second_half='alloc_% t22_message_% hook_%.rx hook_%.tc'
	local masters='igh_% soem_%'

	hooks="xdp tc rx" only='' except=alloc_%
	case $1 in
	# "make check" has rx on 6.1, and so leaves 6.12's to "make check-all".
	6.12) hooks="xdp tc" ;;
	6.12-2) hooks=rx only=hook_% ;;
	# Its BPF hooks differ only in how they get BTF, and in that tc is a filter.
	6.1)
		hooks="xdp tc rx user"
		except+=" $(echo hook_{cli,control,fault,firmware}_%.{xdp,tc})"
		except+=" hook_deaf_%.xdp hook_link_%.xdp"
		except+=" $(echo hook_{hostile,mailbox,pdi,soem,wire}_%.{xdp,tc})"
		;;
	rt | latest) except+=" $masters $scripts_again" ;;
	# That guest has no Python, and cannot run this machine's builds of other masters.
	arm64)
		except+=" $masters $scripts_again %.py %.py.xdp hook_soem_%"
		unset SOFTESC_SOEM
		;;
	debug) hooks=xdp except="$debug_second_half cost_% $masters" ;;
	debug-2) hooks="tc rx" only=$debug_second_half except=$scripts_again ;;
	# The other tests make veth pairs of their own, and so would not use the cards.
	*+*)
		hooks="xdp tc rx user"
		only=$(printf 'hook_%s_test%% ' card fault firmware mailbox pdi soem wire)
		;;
	esac
}

run_guest()
{
	local kernel hooks only except limit=$GUEST_TIMEOUT options=() variables=()

	kernel=$(kernel_of "$1")
	choose_tests "$1"
	[[ $1 != *+* ]] || options=(-N "${1#*+}")
	if [ "$kernel" = debug ]; then
		limit=$DEBUG_TIMEOUT options+=(-u)
		variables=(kselftest_override_timeout="$DEBUG_PROGRAM_TIMEOUT")
		export SOFTESC_T22_MESSAGES=${SOFTESC_T22_MESSAGES-10000}
	fi
	export SOFTESC_HOOKS=${SOFTESC_HOOKS-$hooks}

	# shellcheck disable=SC2154 # common.sh sets them
	"$runner/cache.sh" "$kernel" && build "module-$kernel" >&2 &&
		SOFTESC_MODULE='' SOFTESC_CARD=any \
			build_for "$kernel" -C selftests/softesc all >&2 &&
		"$top/selftests/vm.sh" -n -k "$kernel" -t "${SOFTESC_TIMEOUT:-$limit}" \
			"${options[@]}" make -s -C selftests/softesc -o all run_tests T="${T-}" \
			ONLY="$only" EXCEPT="$except" "${variables[@]}" </dev/null 2>&1
}
