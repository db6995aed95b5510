#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#
# lint.sh [FILE...]
#
# Runs the linters on the files, or on the whole project, and prints TAP. Each
# lint_* function fails if it has a complaint, and is skipped without files.

set -uo pipefail
# shellcheck source=selftests/runner/common.sh
. "$(dirname "$(realpath "$0")")/runner/common.sh"

readonly NOTHING_TO_DO=4
export WERROR=-Werror
# For each function. Ten times as many, the default, takes minutes.
readonly ANALYZER_STEPS=22500
readonly MODULE_CODE='^(kernel/(esc|driver|type22)|include/uapi)/.*\.[ch]$'
readonly KERNEL_CODE='^(kernel|include/uapi)/'
readonly TEST_MODULE='^selftests/bench/guest/reflector\.c$'
readonly VERSIONED='^kernel/.*/(compat|env)\.h$'
# Loading a spec checks it against the schema and resolves its references.
readonly CHECK_SPEC='
import sys, lib
sys.tracebacklimit = 0
spec, schemas = sys.argv[1:]
protocol = lib.SpecFamily(spec, "").proto
lib.SpecFamily(spec, f"{schemas}/{protocol}.yaml")'
linux=$SOFTESC_CACHE/source
work=$O/lint
passed=$SOFTESC_CACHE/lint

# checkpatch advice that has no meaning outside the kernel.
user_ignores=(
	PREFER_KERNEL_TYPES		# <stdint.h> is the way there
	PREFER_DEFINED_ATTRIBUTE_MACRO	# no __packed, __printf and the like
	PREFER_FALLTHROUGH		# nor fallthrough
	STRCPY STRLCPY STRNCPY		# no strscpy()
	SSCANF_TO_KSTRTO		# no kstrtoint()
	PREFER_ETHER_ADDR_COPY PREFER_ETHER_ADDR_EQUAL	# no <linux/etherdevice.h>
	PREFER_ETH_BROADCAST_ADDR PREFER_ETH_ZERO_ADDR
	VOLATILE			# signal handlers need it
	CAMELCASE			# PRIu64 and libraries; clang-tidy checks ours
)
# One source serves several kernels, so two headers compare the version, which
# it takes for a constant, and define away or rename what old kernels lack.
version_ignores=(LINUX_VERSION_CODE CONSTANT_COMPARISON MACRO_ARG_UNUSED EXPORT_SYMBOL)
# In a script, it takes every line for a comment.
script_ignores=(REPEATED_WORD EMBEDDED_FILENAME)
# What Wireshark gives a dissector.
wireshark_globals=(ByteArray Dissector DissectorTable ENC_BIG_ENDIAN ENC_UTF_16 Proto ProtoExpert
	ProtoField base bit expert)

all_files()
{
	find Makefile Kbuild .ci include kernel userspace selftests Documentation \
		-type f -not -path '*/__pycache__/*' 2>/dev/null | sort
}

# pick PATTERN [EXCEPT]: sets "picked", and fails if it is empty.
pick()
{
	mapfile -t picked < <(printf '%s\n' "${files[@]}" | grep -E "$1" |
			      grep -Ev "${2:-^$}")
	[ ${#picked[@]} != 0 ]
}

# one STAMP COMMAND...: output is held back so that the jobs' lines do not mix.
one()
{
	local output

	if output=$("${@:2}" 2>&1); then
		: >"$1"
	else
		echo "$output"
		return 1
	fi
}
export -f one

# fingerprint FILE: its digest, with those of our headers if "deep" is set.
fingerprint()
{
	local inputs=("$1")

	[ -z "${deep-}" ] ||
		mapfile -t inputs < <(cc -MM -MG -D"$deep" -nostdinc -Iinclude -Iinclude/uapi \
			-Iuserspace -Ikernel -Iselftests/lib -idirafter . \
			-D'KERNEL_VERSION(...)=0' -D'IS_ENABLED(...)=0' "$1" |
			grep -oE '[^ ]+\.h\b')
	sha256sum "$1" "${inputs[@]}" 2>/dev/null | sha256sum | cut -c-32
}

# each COMMAND...: runs it on every picked file, with {} for the name. A pass
# stands, in any checkout, until the command, the file's fingerprint or the
# digest in "context" changes.
each()
{
	local file stamp key="$* $context"

	key=${key//"$O"/}
	key=$(sha256sum <<<"${key//"$top"/}" | cut -c-32)
	for file in "${picked[@]}"; do
		stamp=$passed/$key-$(fingerprint "$file")
		[ -e "$stamp" ] || printf '%s\0' "$stamp" "${@//\{\}/$file}"
	done | xargs -0r -n $(($# + 1)) -P "$jobs" bash -c 'one "$@"' bash
}

# digest PATTERN: of the settings, the linters, and the project's matching files.
digest()
{
	{
		all_files | grep -E "$1" | xargs -d '\n' cat .checkpatch.conf .clang-tidy \
			"$linux/release"
		stat -Lc %Y "$(command -v clang-tidy)" "$(command -v shellcheck)"
	} 2>/dev/null | sha256sum
}

lint_checkpatch()
(
	local run=(perl "$linux/scripts/checkpatch.pl") status=0
	local scripts='\.(sh|py|mk|yaml)$|(^|/)(Makefile|Kbuild|run)$'

	pick "\.[ch]$|$scripts" || exit $NOTHING_TO_DO
	# It leaves a cache in its working folder, so it gets one of its own.
	mkdir -p "$work/checkpatch" && cd "$work/checkpatch" &&
		ln -sf "$top"/{.checkpatch.conf,.ci,*} . || exit

	! pick "$KERNEL_CODE" "$VERSIONED" || each "${run[@]}" {} || status=1
	! pick "$VERSIONED" || each "${run[@]}" "${version_ignores[@]/#/--ignore=}" {} ||
		status=1
	! pick '\.[ch]$' "$KERNEL_CODE" ||
		each "${run[@]}" "${user_ignores[@]/#/--ignore=}" {} || status=1
	! pick "$scripts" "$KERNEL_CODE" ||
		each "${run[@]}" "${script_ignores[@]/#/--ignore=}" {} || status=1
	exit $status
)

# tidy CHECKS FLAGS: FLAGS is quoted as for a shell. A fault in a header is
# shown once, not for every file that includes it.
tidy()
{
	local flags

	mapfile -t flags < <(xargs -n1 printf '%s\n' <<<"$2")
	each clang-tidy --quiet --config-file="$top/.clang-tidy" --checks="$1" {} -- \
		"${flags[@]}" -fno-caret-diagnostics \
		-Xclang -analyzer-config -Xclang max-nodes=$ANALYZER_STEPS |
		awk '!seen[$0]++'
}

# What Kbuild's flags for the 6.12 headers come to, less those only GCC knows.
driver_flags()
{
	local headers=("$SOFTESC_CACHE"/6.12/usr/src/linux-headers-*) dir sub

	for sub in arch/x86/include{,/generated} include \
		   arch/x86/include{,/generated}/uapi include{,/generated}/uapi; do
		for dir in "${headers[@]}"; do
			echo "-isystem $dir/$sub"
		done
	done
	echo "-nostdinc -std=gnu11 -O2 -w -D__KERNEL__ -DMODULE -DCC_USING_FENTRY"
	echo "-include linux/compiler-version.h -include linux/kconfig.h"
	echo "-include linux/compiler_types.h -Ikernel -Iinclude/uapi"
	echo "-DKBUILD_MODNAME='\"softesc\"' -DKBUILD_BASENAME='\"softesc\"'"
	echo "-D__KBUILD_MODNAME=kmod_softesc"
}

lint_clang_tidy()
{
	local user deep=_GNU_SOURCE status=0

	pick '\.c$' || return $NOTHING_TO_DO
	user="$(make_variable USER_FLAGS) $(make_variable BPF_DEFINE) -w"

	! pick '^(kernel/esc/|kernel/type22/rtfl/|userspace/).*\.c$' || tidy '' "$user" || status=1
	# The harness's assertions trip these, and the analyzer cannot follow them.
	! can_get source || ! pick '^selftests/.*\.c$' "$TEST_MODULE"'|\.bpf\.c$' ||
		tidy '-clang-analyzer-*,-bugprone-sizeof-expression,-*-semicolon' \
		     "$user $(make_variable TEST_FLAGS)" || status=1
	! pick '\.bpf\.c$' || tidy '' "$(make_variable BPF_FLAGS) -w" || status=1
	if can_get 6.12 && pick "$TEST_MODULE"'|^kernel/(driver|type22)/.*\.c$' '/rtfl/'; then
		# The kernel's own macros trip these two.
		"$runner/cache.sh" 6.12 &&
			deep=__KERNEL__ tidy '-clang-analyzer-*,-bugprone-sizeof-expression' \
			     "$(driver_flags)" || status=1
	fi
	return $status
}

# module KERNEL [VARIABLE...]: the guest's own build, which has W=1 and -Werror.
# Remarks on the kernel's headers are not ours.
module()
{
	local output status=0

	pick "$MODULE_CODE" || return $NOTHING_TO_DO
	# modpost warns only when it runs.
	rm -f "$O/$1".*/Module.symvers
	output=$(build -k "module-$1" "${@:2}" 2>&1) || status=1
	output=${output//"$O/$(<"$SOFTESC_CACHE/$1/release")/"/}
	if [ $status != 0 ]; then
		echo "$output"
		return 1
	fi
	! grep -E '(warning|error):|WARNING' <<<"$output" | grep -vF "$SOFTESC_CACHE/" |
		sort -u | grep .
}

lint_module_6_12_sparse()
{
	module 6.12 C=2
}

lint_module_6_1()
{
	module 6.1
}

lint_shellcheck()
{
	pick '\.sh$|^\.ci/run$|/completion/' || return $NOTHING_TO_DO
	context=$(digest '\.sh$') each shellcheck -x -P SCRIPTDIR -f gcc {}
}

lint_pyflakes()
{
	pick '\.py$' || return $NOTHING_TO_DO
	"$python" -m pyflakes "${picked[@]}"
}

lint_mypy()
{
	pick '\.py$' '_test\.py$|^selftests/lib/(ecmaster|.*lib)\.py$' ||
		return $NOTHING_TO_DO
	MYPYPATH=selftests/lib "$python" -m mypy --strict --no-error-summary \
		--cache-dir "$work/mypy" "${picked[@]}"
}

lint_luacheck()
{
	pick '\.lua$' || return $NOTHING_TO_DO
	luacheck -q --no-color --no-config --std min --max-line-length 100 "${picked[@]}" \
		--read-globals "${wireshark_globals[@]}"
}

lint_netlink_spec()
{
	pick '^Documentation/netlink/specs/.*\.yaml$' || return $NOTHING_TO_DO
	PYTHONPATH=$linux/tools/net/ynl each "$python" -c "$CHECK_SPEC" {} \
		"$linux/Documentation/netlink"
}

lint_layers()
{
	pick '^(kernel|userspace)/' || return $NOTHING_TO_DO
	"$python" "$runner/layers.py" "$top"
}

# Prints what a linter needs and this machine lacks. Debian 12 and 13 have it all.
lacks()
{
	[ -z "$debian" ] || [[ $1 = module_* ]] || return 0
	case $1 in
	checkpatch | netlink_spec) can_get source || echo "kernel source in SOFTESC_LINUX" ;;
	module_6_12_sparse) can_get 6.12 || echo "Debian's kernel headers" ;;
	module_6_1) can_get 6.1 || echo "Debian's kernel headers" ;;
	layers) command -v "$python" >/dev/null || echo Python ;;
	pyflakes | mypy) "$python" -c "import $1" 2>/dev/null || echo "$1" ;;
	*) command -v "${1/_/-}" >/dev/null || echo "${1/_/-}" ;;
	esac
}

files=()
for file; do
	[ -f "$file" ] || die "no such file: $file"
	files+=("$(realpath --relative-to="$top" "$file")")
done
cd "$top" || exit
[ $# != 0 ] || mapfile -t files < <(all_files)
"$runner/packages.sh" lint && mkdir -p "$work" "$passed" || exit
! can_get 6.1 || "$runner/packages.sh" 6.1 || exit
! can_get source || "$runner/cache.sh" source || exit
context=$(digest '^$')

linters=(checkpatch clang_tidy module_6_12_sparse module_6_1 shellcheck pyflakes mypy
	 luacheck netlink_spec layers)
verdict=ok
printf '%s\n' "TAP version 13" "1..1" "# 1..${#linters[@]}"
for i in "${!linters[@]}"; do
	lack=$(lacks "${linters[i]}")
	if [ -n "$lack" ]; then
		echo "# ok $((i + 1)) ${linters[i]} # SKIP needs $lack"
		continue
	fi
	"lint_${linters[i]}" 2>&1 | nest | nest
	case $? in
	0) echo "# ok $((i + 1)) ${linters[i]}" ;;
	"$NOTHING_TO_DO") echo "# ok $((i + 1)) ${linters[i]} # SKIP no such files" ;;
	*) echo "# not ok $((i + 1)) ${linters[i]}"; verdict="not ok" ;;
	esac
done
echo "$verdict 1 lint"
[ "$verdict" = ok ]
