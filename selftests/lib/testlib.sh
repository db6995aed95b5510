# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
# shellcheck shell=bash
#
# Provides the checks and the TAP loop of the shell tests, which end by calling run_cases. A
# case is a function. It runs in a subshell in an empty folder, and fails at the first command
# that fails.

KSFT_SKIP=4
CASE_SKIPPED=77
TOP=$(realpath "${BASH_SOURCE[0]%/*}/../..")
SII=$(realpath -m "${SOFTESC_CORPUS:-$TOP/../shared/corpus}")/sii
HOOK=${SOFTESC_HOOK:-auto}
# In the guest of "vm.sh -N", the master and the segment are on its cards.
CARD=${SOFTESC_CARD-}
MASTER=ecat0 PORT=(--veth ecat0)
[ -z "$CARD" ] || MASTER=m0 PORT=(--port0 p0)
export MASTER

skip_all() {
	printf 'TAP version 13\n1..0 # SKIP %s\n' "$*"
	exit $KSFT_SKIP
}

# Skips the current case. The status is not kselftest's 4, since jq can fail with that.
skip() {
	echo "$*"
	exit $CASE_SKIPPED
}

fail() {
	echo "$*" >&2
	exit 1
}

need_corpus() {
	[ -d "$SII" ] || skip "no SII images in SOFTESC_CORPUS"
}

# Starts the script again in a network namespace of its own, unless it uses the cards.
enter_namespace() {
	local flags=-n

	[ -z "$CARD" ] || return 0
	[ "${SOFTESC_TEST_PID:-}" = $$ ] && return
	[[ $EUID = 0 || $HOOK = user ]] || skip_all "needs root"
	[ $EUID = 0 ] || flags=-rn
	unshare $flags true || skip_all "cannot make a network namespace"
	SOFTESC_TEST_PID=$$ exec unshare $flags "$0"
}

# up ARGUMENT...: starts a segment for a master on $MASTER.
up() {
	escctl up -q "${PORT[@]}" --hook "$HOOK" "$@"
}

# same WANTED GOT: fails unless the two strings are equal.
same() {
	[ "$1" = "$2" ] || fail "wanted '$1', got '$2'"
}

# holds FILTER COMMAND...: fails unless jq's FILTER is true of the command's output. The
# filter gets an array of all the JSON documents that the command printed.
holds() {
	local filter=$1 json

	shift
	json=$("$@") || fail "failed: $*"
	jq -es "$filter" <<<"$json" >/dev/null || fail "not $filter: ${json:0:2000}"
}

# refused STATUS WORDS COMMAND...: fails unless the command exits with STATUS and says WORDS on
# standard error. Its standard output is left in the file "stdout".
refused() {
	local wanted=$1 words=$2 status=0 said

	shift 2
	said=$("$@" 2>&1 >stdout) || status=$?
	[[ $status = "$wanted" && $said = *"$words"* ]] ||
		fail "$*: wanted status $wanted and '$words', got $status and '$said'"
}

# eventually COMMAND...: repeats the command until it succeeds, and fails after 20 seconds.
eventually() {
	local end=$((SECONDS + 20))

	until "$@"; do
		((SECONDS < end)) || fail "never: $*"
		sleep 0.1
	done
}

# answers INTERFACE COUNT: fails unless a master on INTERFACE takes COUNT slaves to OP and cycles.
answers() {
	holds ".[0].slaves_in_op == $2" escctl -j master cycle "$1" --count 3
}

# lists FILTER: succeeds if jq's FILTER is true of the first segment in "escctl list".
lists() {
	escctl -j list | jq -e ".[0] | $1" >/dev/null
}

# warns WORDS: fails unless "escctl list" shows a warning that contains WORDS.
warns() {
	holds ".[0][0].warnings | any(.text | contains(\"$1\"))" escctl -j list
}

# has_said FILE PATTERN: succeeds if FILE exists and a line of it matches PATTERN.
has_said() {
	grep -qs "$2" "$1"
}

end_case() {
	local job

	for job in $(jobs -p); do
		kill "$job" 2>/dev/null || :
	done
	wait
	# A script may define this, to undo what its cases leave.
	[ "$(type -t clean_up)" != function ] || clean_up
	# The segment is ended only in a namespace or guest where it must be the test's own.
	[[ ${SOFTESC_TEST_PID:-} != "$$" && -z $CARD ]] || escctl down 2>/dev/null || :
}

run_cases() {
	local name log number=0 failed=0 dirs

	dirs=$(mktemp -d) || exit
	# shellcheck disable=SC2064 # it is local, so it has to be expanded now
	trap "rm -rf '$dirs'" EXIT
	mkdir "${@/#/$dirs/}"
	printf 'TAP version 13\n1..%d\n' $#
	for name; do
		number=$((number + 1))
		log=$(
			exec 2>&1
			set -eEo pipefail
			shopt -s inherit_errexit
			trap 'echo "line $LINENO: $BASH_COMMAND" >&2' ERR
			trap end_case EXIT
			cd "$dirs/$name"
			"$name"
		)
		case $? in
		0) echo "ok $number $name" ;;
		"$CASE_SKIPPED") echo "ok $number $name # SKIP $log" ;;
		*)
			echo "# ${log//$'\n'/$'\n# '}"
			echo "not ok $number $name"
			failed=1
			;;
		esac
	done
	return $failed
}
