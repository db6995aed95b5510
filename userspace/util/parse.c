// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Parses numbers, times, bytes, lists and words, for both command lines and files. */
#include <ctype.h>
#include <stdio.h>
#include <strings.h>

#include "parse.h"

static int digit_value(char c)
{
	if (isdigit((u8)c))
		return c - '0';
	return isxdigit((u8)c) ? tolower((u8)c) - 'a' + 10 : -1;
}

static bool has_hex_prefix(const char *text)
{
	return !strncasecmp(text, "0x", 2) || !strncasecmp(text, "#x", 2);
}

/* strtoull() is no use here, since it accepts signs, blanks and a second prefix. */
static int scan_number(const char **text, u64 *value)
{
	const char *p = *text, *first;
	int base = 10, digit;

	if (has_hex_prefix(p)) {
		base = 16;
		p += 2;
	}
	*value = 0;
	for (first = p; (digit = digit_value(*p)) >= 0 && digit < base; p++)
		if (__builtin_mul_overflow(*value, base, value) ||
		    __builtin_add_overflow(*value, digit, value))
			return -ERANGE;
	*text = p;
	return p == first ? -EINVAL : 0;
}

static int scan_whole(const char *text, bool *negative, u64 *magnitude)
{
	int err;

	*negative = *text == '-';
	text += *text == '-' || *text == '+';
	err = scan_number(&text, magnitude);
	return !err && *text ? -EINVAL : err;
}

static int not_a_number(const char *text, struct problem *why)
{
	return fail(why, -EINVAL, "'%.60s' is not a whole number", text);
}

/**
 * parse_u64() - parse an unsigned 64-bit number
 * @text: as typed
 * @min: the lowest value allowed
 * @max: the highest
 * @value: receives the result
 * @why: receives the cause of a failure
 *
 * Return: 0, or -EINVAL.
 */
int parse_u64(const char *text, u64 min, u64 max, u64 *value,
	      struct problem *why)
{
	bool negative;
	int err = scan_whole(text, &negative, value);

	if (err == -EINVAL)
		return not_a_number(text, why);
	if (err || negative || *value < min || *value > max)
		return fail(why, -EINVAL, "%.60s is out of range (%llu to %llu)",
			    text, min, max);
	return 0;
}

/**
 * parse_u32() - parse an unsigned 32-bit number
 * @text: as typed
 * @min: the lowest value allowed
 * @max: the highest
 * @value: receives the result
 * @why: receives the cause of a failure
 *
 * Return: 0, or -EINVAL with @value unchanged.
 */
int parse_u32(const char *text, u32 min, u32 max, u32 *value,
	      struct problem *why)
{
	u64 wide;
	int err = parse_u64(text, min, max, &wide, why);

	if (!err)
		*value = wide;
	return err;
}

/**
 * parse_s64() - parse a signed number
 * @text: as typed
 * @min: the lowest value allowed
 * @max: the highest
 * @value: receives the result
 * @why: receives the cause of a failure
 *
 * Return: 0, or -EINVAL.
 */
int parse_s64(const char *text, s64 min, s64 max, s64 *value,
	      struct problem *why)
{
	bool negative;
	u64 magnitude;
	int err = scan_whole(text, &negative, &magnitude);

	if (err == -EINVAL)
		return not_a_number(text, why);
	*value = (s64)(negative ? -magnitude : magnitude);
	if (err || magnitude > (u64)INT64_MAX + negative ||
	    *value < min || *value > max)
		return fail(why, -EINVAL, "%.60s is out of range (%lld to %lld)",
			    text, min, max);
	return 0;
}

/**
 * parse_bool() - parse yes, on, true or 1, or their opposites
 * @text: as typed
 * @value: receives the result
 * @why: receives the cause of a failure
 *
 * Return: 0, or -EINVAL.
 */
int parse_bool(const char *text, bool *value, struct problem *why)
{
	static const struct word words[] = {
		{ "yes", 1 }, { "no", 0 }, { "on", 1 }, { "off", 0 },
		{ "true", 1 }, { "false", 0 }, { "1", 1 }, { "0", 0 }, {}
	};
	u32 word;

	if (parse_word(text, words, &word, why))
		return fail(why, -EINVAL, "'%.60s' is neither yes nor no", text);
	*value = word;
	return 0;
}

/**
 * parse_duration() - parse a whole number followed by ns, us, ms or s
 * @text: as typed
 * @unit: the nanoseconds that a number without a unit counts
 * @max: the longest time allowed, in nanoseconds
 * @ns: receives the time
 * @why: receives the cause of a failure
 *
 * Return: 0, or -EINVAL.
 */
int parse_duration(const char *text, u64 unit, u64 max, u64 *ns,
		   struct problem *why)
{
	static const struct word units[] = {
		{ "ns", 1 }, { "us", NSEC_PER_USEC }, { "\u00b5s", NSEC_PER_USEC },
		{ "ms", NSEC_PER_MSEC }, { "s", NSEC_PER_SEC }, {}
	};
	const char *rest = text;
	int err = scan_number(&rest, ns);
	u32 scale = unit;

	rest += strspn(rest, " \t");
	if (err == -EINVAL ||
	    (!err && *rest && parse_word(rest, units, &scale, why)))
		return fail(why, -EINVAL,
			    "'%.60s' is not a time: give a whole number of ns, us, ms or s",
			    text);
	if (err || __builtin_mul_overflow(*ns, scale, ns) || *ns > max)
		return fail(why, -EINVAL, "%.60s is longer than %llu ms", text,
			    max / NSEC_PER_MSEC);
	return 0;
}

/**
 * parse_hex() - parse pairs of hex digits, with or without blanks or colons between them
 * @text: as typed
 * @bytes: receives the bytes, which the caller frees
 * @len: receives how many
 * @why: receives the cause of a failure
 *
 * Return: 0, -EINVAL or -ENOMEM.
 */
int parse_hex(const char *text, u8 **bytes, u32 *len, struct problem *why)
{
	u8 *out = malloc(strlen(text) / 2 + 1);
	const char *p = text;

	if (!out)
		return fail_memory(why);
	for (*len = 0; *(p += strspn(p, " \t\n:")); p += 2) {
		if (digit_value(p[0]) < 0 || digit_value(p[1]) < 0) {
			free(out);
			return fail(why, -EINVAL,
				    "'%.16s' is not pairs of hex digits%s", p,
				    has_hex_prefix(p) ? "; leave out the 0x" : "");
		}
		out[(*len)++] = digit_value(p[0]) * 16 + digit_value(p[1]);
	}
	*bytes = out;
	return 0;
}

/**
 * parse_ranges() - parse a list such as "0,4-7,12-"
 * @text: as typed
 * @set: each member of the list is set to true here
 * @count: the size of @set
 * @why: receives the cause of a failure
 *
 * Return: 0, -ERANGE for a number beyond @set, or -EINVAL.
 */
int parse_ranges(const char *text, bool *set, u32 count, struct problem *why)
{
	const char *p = text;
	u64 first, last;

	do {
		if (scan_number(&p, &first))
			goto malformed;
		last = first;
		if (*p == '-') {
			p++;
			if (!*p || *p == ',')
				last = max_t(u64, first, count - 1);
			else if (scan_number(&p, &last))
				goto malformed;
		}
		if (last < first || (*p && *p != ','))
			goto malformed;
		if (last >= count)
			return fail(why, -ERANGE, "%llu is beyond the last, %u",
				    last, count - 1);
		while (first <= last)
			set[first++] = true;
	} while (*p++);
	return 0;

malformed:
	return fail(why, -EINVAL, "'%.60s' is not a list such as 0,4-7", text);
}

/**
 * parse_word() - look up a word in a table
 * @text: as typed
 * @words: the table
 * @value: receives the result
 * @why: receives the cause of a failure
 *
 * Return: 0, or -EINVAL with a cause that lists the table's words.
 */
int parse_word(const char *text, const struct word *words, u32 *value,
	       struct problem *why)
{
	char choices[512] = "";
	const struct word *word;
	size_t used = 0;

	for (word = words; word->name; word++) {
		if (!strcasecmp(text, word->name)) {
			*value = word->value;
			return 0;
		}
	}
	for (word = words; word->name && used < sizeof(choices); word++)
		used += snprintf(choices + used, sizeof(choices) - used, "%s%s",
				 used ? ", " : "", word->name);
	return fail(why, -EINVAL, "'%.60s' is not one of: %s", text, choices);
}

/**
 * parse_flags() - parse words joined by '+', blanks or commas, or the word "none"
 * @text: as typed
 * @words: the table
 * @value: receives the OR of the words' values
 * @why: receives the cause of a failure
 *
 * Return: 0, or -EINVAL.
 */
int parse_flags(const char *text, const struct word *words, u32 *value,
		struct problem *why)
{
	static const char separators[] = "+, \t";
	char name[64];
	size_t len;
	u32 flag;

	*value = 0;
	if (!strcasecmp(text, "none"))
		return 0;
	for (; *(text += strspn(text, separators)); text += len) {
		len = strcspn(text, separators);
		snprintf(name, sizeof(name), "%.*s", (int)len, text);
		if (parse_word(name, words, &flag, why))
			return -EINVAL;
		*value |= flag;
	}
	return 0;
}

/**
 * word_name() - look up a value in a table of words
 * @words: the table
 * @value: the value
 *
 * Return: the first name that has @value, or NULL.
 */
const char *word_name(const struct word *words, u32 value)
{
	while (words->name && words->value != value)
		words++;
	return words->name;
}
