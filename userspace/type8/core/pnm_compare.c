// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Checks that a configuration is possible, and compares two (IEC 61158-4-8, annex A.2). */
#include "mac_master.h"
#include "master.h"
#include "tree.h"

/**
 * t8_configuration_check() - check that a ring can run with a configuration
 * @configuration: the slaves
 * @position: receives the position of the slave at fault, or 0
 *
 * Return: NULL, or what is wrong.
 */
const char *t8_configuration_check(const struct t8_configuration *configuration, u32 *position)
{
	u32 i, bits = T8_LBW_BITS, level = 0;
	struct t8_shape shape = {};

	*position = 0;
	if (!configuration->count || configuration->count > T8_SLAVES_MAX)
		return "a configuration has 1 to 512 slaves";
	for (i = 0; i < configuration->count; i++) {
		const struct t8_entry *entry = &configuration->slaves[i];
		const char *cause;

		*position = i + 1;
		if (entry->level > level + shape.coupler)
			return "no bus coupler leads to that level";
		if (entry->level >= T8_LEVELS_MAX)
			return "the branches are more than 16 levels deep";
		cause = t8_code_shape(entry->code, &shape);
		if (cause)
			return cause;
		level = entry->level;
		bits += shape.bits;
		if (bits > 8 * T8_OCTETS_MAX)
			return "the slots do not fit a data sequence";
	}
	*position = 0;
	return NULL;
}

/**
 * t8_compare() - find the first difference between two configurations
 * @stored: the expected slaves
 * @found: the slaves that a scan found
 * @position: receives the position of the difference, or 0
 *
 * Return: the kind of difference, or T8_SAME.
 */
enum t8_difference t8_compare(const struct t8_configuration *stored,
			      const struct t8_configuration *found, u32 *position)
{
	u32 i, both = min_t(u32, stored->count, found->count);

	*position = 0;
	if (!found->count)
		return T8_NO_CONFIGURATION;
	for (i = 0; i < both && i < T8_SLAVES_MAX; i++) {
		const struct t8_entry *was = &stored->slaves[i], *is = &found->slaves[i];

		*position = is->level > was->level ? i : i + 1;
		if (is->level != was->level)
			return is->level > was->level ? T8_EXTRA_BRANCH : T8_MISSING;
		if ((is->code ^ was->code) & T8_CODE_MASK)
			return T8_WRONG_SLAVE;
	}
	*position = stored->count == found->count ? 0 : both + 1;
	if (!*position)
		return T8_SAME;
	return found->count < stored->count ? T8_SHORTER : T8_LONGER;
}

/**
 * t8_difference_name() - name a kind of difference
 * @difference: the kind
 *
 * Return: a stable word, such as "wrong-slave".
 */
const char *t8_difference_name(enum t8_difference difference)
{
	static const char *const names[] = {
		[T8_SAME] = "same",
		[T8_NO_CONFIGURATION] = "no-configuration",
		[T8_SHORTER] = "shorter",
		[T8_LONGER] = "longer",
		[T8_EXTRA_BRANCH] = "extra-branch",
		[T8_MISSING] = "missing",
		[T8_WRONG_SLAVE] = "wrong-slave",
	};

	return (u32)difference < ARRAY_SIZE(names) ? names[difference] : "unknown";
}
