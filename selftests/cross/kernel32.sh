#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#
# kernel32.sh SOURCE...
#
# Compiles kernel code as for a 32-bit x86 kernel, and looks for calls to libgcc,
# which no kernel has. The cached headers serve, with their configuration changed.
# Netfilter is turned off too, so that this branch of compat.h is compiled somewhere.

set -euo pipefail
# shellcheck source=selftests/runner/common.sh
. "$(dirname "$0")/../runner/common.sh"

readonly OFF='64BIT|X86_64|X86_5LEVEL|X86_VSYSCALL_EMULATION|COMPAT|IA32_EMULATION|X86_X32_ABI
	|PGTABLE_LEVELS|PAGE_OFFSET|ILLEGAL_POINTER_VALUE|PHYS_ADDR_T_64BIT|.*INT128|SPARSEMEM.*
	|NUMA.*|PARAVIRT.*|XEN.*|(AMD|X86)_MEM_ENCRYPT|DYNAMIC_.*|MITIGATION_.*|CALL_.*
	|X86_KERNEL_IBT|X86_CET|X86_USER_SHADOW_STACK|.*TRANSPARENT_HUGEPAGE.*|.*PKEYS
	|.*PROTECTION_KEYS|.*HIGH_VMA_FLAGS|.*SOFT_DIRTY|.*USERFAULTFD.*|ZONE_DEVICE
	|.*PTE_DEVMAP|MEMORY_HOT.*
	|.*OBJTOOL|HAVE_.*_(HACK|VALIDATION)|HAVE_STATIC_CALL_INLINE|UNWINDER_ORC|RANDOMIZE_.*
	|HUGETLB.*|.*THP.*|PGTABLE_HAS_HUGE_LEAVES|ARCH_SUPPORTS_.*PFNMAP|ADDRESS_MASKING
	|ARCH_USES_PG_ARCH_.*|DEVICE_PRIVATE|INTEL_TDX_.*|NETFILTER.*|NF_.*'
built=$(realpath "$SOFTESC_CACHE/6.12/build")
common=${built%-*}-common
work=$O/cross/kernel32

rm -rf "$work" && mkdir -p "$work/generated"
{
	grep -vE "^#define CONFIG_($(tr -d '\n\t' <<<"$OFF")) " \
		"$built/include/generated/autoconf.h"
	printf '#define CONFIG_%s\n' 'X86_32 1' 'M686 1' 'FLATMEM 1' 'PGTABLE_LEVELS 2' \
		'PAGE_OFFSET 0xc0000000' 'ILLEGAL_POINTER_VALUE 0'
} >"$work/generated/autoconf.h"
sed -E 's/(MAX_NR_ZONES) [0-9]+/\1 4/' "$built/include/generated/bounds.h" \
	>"$work/generated/bounds.h"

# With -O2, x86 would divide by some constants inline, where other targets call.
flags=(-m32 -march=i686 -Os -std=gnu11 -fno-pie -fno-stack-protector -fno-strict-aliasing
	-mgeneral-regs-only -nostdinc -D__KERNEL__ -DMODULE '-DKBUILD_MODNAME="softesc"'
	-Werror=implicit-function-declaration -Werror=pointer-to-int-cast
	-Werror=int-to-pointer-cast -Werror=shift-count-overflow -I"$work" -Ikernel -Iinclude/uapi
	-I"$common"/{arch/x86/,}include{,/uapi} -I"$built"/{arch/x86/,}include{,/generated{,/uapi}}
	-include "$work/prefix.h")

# Parsing the kernel's headers takes most of the time, so it is done once.
printf '#include <linux/%s.h>\n' kconfig compiler_types mm slab >"$work/prefix.h"
gcc "${flags[@]:0:${#flags[@]}-2}" -x c-header "$work/prefix.h" -o "$work/prefix.h.gch"

# calls_libgcc SOURCE
calls_libgcc()
{
	gcc "${flags[@]}" -c "$1" -o "$work/object.o" || return 0
	nm -u "$work/object.o" | grep -E ' __[a-z]+[dt][if][0-9]?$' | sed 's/^ */# /' | grep .
}

echo "TAP version 13"
echo "1..$(($# + 1))"
echo 'u64 divide(u64 a); u64 divide(u64 a) { return a / 10; }' >"$work/control.c"
if calls_libgcc "$work/control.c" | grep __udivdi3; then
	echo "ok 1 a 64-bit division is found"
else
	echo "not ok 1 a 64-bit division is found"
fi
number=1
for source; do
	! calls_libgcc "$source" || printf 'not '
	echo "ok $((++number)) $source"
done
