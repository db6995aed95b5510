// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Implements the library's calls for configurations, places, variables, faults and statistics. */
#include "api.h"

#define IN_CYCLES	(SOFTESC_T8_IN_ID_CYCLES | SOFTESC_T8_IN_DATA_CYCLES)

T8_API_SAME(FLIP, FLIP);
T8_API_SAME(DROP, DROP);
T8_API_SAME(INSERT, INSERT);
T8_API_SAME(CUT, CUT);
_Static_assert(BIT(T8_ID_CYCLE) == SOFTESC_T8_IN_ID_CYCLES &&
	       BIT(T8_DATA_CYCLE) == SOFTESC_T8_IN_DATA_CYCLES, "the cycles of a fault");

static struct softesc_t8_slave describe(u16 code, u32 level)
{
	struct t8_shape shape;

	if (t8_code_shape(code, &shape))
		shape = (struct t8_shape){};
	return (struct softesc_t8_slave){
		.code = code, .level = level, .bits = shape.bits, .data_bits = shape.data_bits,
		.channel = shape.channel,
		.flags = (shape.inputs ? SOFTESC_T8_HAS_INPUTS : 0) |
			 (shape.outputs ? SOFTESC_T8_HAS_OUTPUTS : 0) |
			 (shape.coupler ? SOFTESC_T8_IS_COUPLER : 0),
	};
}

/* The first element's size is the stride, so only that one needs to be set. */
static int list(const struct t8_configuration *configuration, struct softesc_t8_slave *slaves,
		u32 count)
{
	int err = count ? t8_api_check(slaves, softesc_t8_slave, flags) : 0;
	u32 i;

	if (err || !configuration)
		return err;
	for (i = 0; i < min(count, configuration->count); i++) {
		const struct t8_entry *entry = &configuration->slaves[i];
		struct softesc_t8_slave slave = describe(entry->code, entry->level);
		size_t *to = (size_t *)slaves + i * (slaves->size / sizeof(size_t));

		*to = slaves->size;
		t8_api_copy_out(to, &slave, sizeof(slave));
	}
	return configuration->count;
}

int softesc_t8_active(const struct softesc_t8 *t8, struct softesc_t8_slave *slaves, uint32_t count)
{
	return t8_api_need_master(t8) ?: list(t8_master_active(t8->ring->master), slaves, count);
}

int softesc_t8_found(const struct softesc_t8 *t8, struct softesc_t8_slave *slaves, uint32_t count)
{
	return t8_api_need_master(t8) ?: list(t8_master_found(t8->ring->master), slaves, count);
}

static int begun(struct softesc_t8 *t8, int err)
{
	if (err == -EBUSY)
		return sesc_fail(err, "a scan or an activation is already running");
	if (err)
		return sesc_fail(err, "%s", strerror(-err));
	t8->busy = true;
	t8_api_kick(t8);
	return 0;
}

int softesc_t8_scan(struct softesc_t8 *t8, uint32_t flags)
{
	if (flags & ~SOFTESC_T8_LEAVE_CLOSED)
		return sesc_fail(-EINVAL, "unknown flags %#x", flags);
	return t8_api_take_over(t8) ?: begun(t8, t8_master_scan(t8->ring->master, !flags));
}

static int activate(struct softesc_t8 *t8, const struct t8_configuration *wanted, u32 flags)
{
	struct t8_master *master = t8->ring->master;
	u32 position = 0;
	const char *cause = t8_configuration_check(wanted, &position);

	if (flags & ~SOFTESC_T8_ONLY_THESE)
		return sesc_fail(-EINVAL, "unknown flags %#x", flags);
	if (cause && position)
		return sesc_fail(-EINVAL, "slave %u: %s", position, cause);
	if (cause)
		return sesc_fail(-EINVAL, "%s", cause);
	return t8_api_take_over(t8) ?: begun(t8, flags ? t8_master_activate_part(master, wanted) :
							 t8_master_activate(master, wanted));
}

int softesc_t8_activate(struct softesc_t8 *t8, const struct softesc_t8_slave *slaves,
			uint32_t count, uint32_t flags)
{
	struct t8_configuration wanted = { .count = count };
	int err = t8_api_need_master(t8);
	u32 i;

	if (err)
		return err;
	if (count > T8_SLAVES_MAX)
		return sesc_fail(-EINVAL, "a ring has at most %u slaves", T8_SLAVES_MAX);
	if (!slaves && !count)
		wanted = *t8_master_found(t8->ring->master);
	for (i = 0; i < count; i++) {
		struct softesc_t8_slave slave;

		err = sesc_import_at(&slave, softesc_t8_slave, flags, slaves, i);
		if (err)
			return err;
		if (slave.code > T8_CODE_MASK || slave.level >= T8_LEVELS_MAX)
			return sesc_fail(-EINVAL, "slave %u: no such code or level", i + 1);
		wanted.slaves[i] = (struct t8_entry){ .code = slave.code, .level = slave.level };
	}
	return activate(t8, &wanted, flags);
}

int softesc_t8_activate_file(struct softesc_t8 *t8, const char *path, uint32_t flags)
{
	struct t8_configuration wanted;
	struct problem why;

	if (!path)
		return sesc_fail(-EINVAL, "no stored configuration is named");
	return t8_api_fail(t8_configuration_load(&wanted, path, &why), &why) ?:
	       activate(t8, &wanted, flags);
}

int t8_api_check_place(const struct softesc_t8 *t8, u32 place)
{
	u32 count = t8_tree_count(t8->ring->tree);

	if (!place || place > count)
		return sesc_fail(-ENXIO, "this host has no place %u: it has %u", place, count);
	return 0;
}

int softesc_t8_find(const struct softesc_t8 *t8, const char *tag)
{
	struct problem why;
	u32 place;

	if (t8_ring_find(t8->ring, tag ?: "", &place, &why))
		return t8_api_fail(-ENXIO, &why);
	return place + 1;
}

int softesc_t8_place(const struct softesc_t8 *t8, uint32_t place, struct softesc_t8_place *info,
		     struct softesc_t8_slave *slave)
{
	struct softesc_t8_slave kind = { .flags = SOFTESC_T8_IS_REMOTE };
	const struct t8_ring *ring = t8->ring;
	struct softesc_t8_place all = {};
	const struct t8_slave *local;
	int err = t8_api_check_place(t8, place);

	if (err)
		return err;
	place--;
	local = t8_tree_slave(ring->tree, place);
	if (local) {
		kind = describe(t8_slave_conf(local)->code, 0);
		all.commits = t8_slave_stats(local)->commits;
		all.crc_errors = t8_slave_stats(local)->crc_errors;
	}
	kind.level = t8_tree_level(ring->tree, place);
	all.tag = t8_ring_tag(ring, place);
	all.position = t8_ring_position(ring, place);
	if (info)
		err = t8_api_export(info, &all, softesc_t8_place, crc_errors);
	if (slave && !err)
		err = t8_api_export(slave, &kind, softesc_t8_slave, flags);
	return err;
}

#define VARIABLE(name, member, most) \
	[SOFTESC_T8_##name] = { offsetof(struct t8_master_conf, member), most }

/* @max also tells the member's type. */
static const struct variable {
	size_t offset;
	u64 max;
} variables[] = {
	VARIABLE(CYCLE_NS, update_ns, U64_MAX),
	VARIABLE(BUS_TIMEOUT_NS, bus_timeout_ns, U64_MAX),
	VARIABLE(RECEIVE_TIMEOUT_NS, receive_timeout_ns, U64_MAX),
	VARIABLE(RETRY_NS, retry_ns, U64_MAX),
	VARIABLE(LOOPBACK_WORD, loopback_word, U16_MAX),
	VARIABLE(TRIGGERED, triggered, true),
	VARIABLE(MAX_SPA_RETRY, pdl.max_spa_retry, U32_MAX),
	VARIABLE(MAX_SWA_COUNT, pdl.max_swa_count, U32_MAX),
	VARIABLE(ADD_WAIT, pdl.add_wait, U32_MAX),
	VARIABLE(SEND_SIZE, pdl.send_size, U32_MAX),
	VARIABLE(RECEIVE_SIZE, pdl.receive_size, U32_MAX),
	VARIABLE(SEND_QUEUE, pdl.send_queue, U32_MAX),
	VARIABLE(RECEIVE_QUEUE, pdl.receive_queue, U32_MAX),
};

/* @pdl stays NULL for the master. For any other end, only @conf->pdl counts. */
static int get_variables(struct softesc_t8 *t8, u32 end, u32 variable,
			 struct t8_master_conf *conf, struct t8_pdl **pdl)
{
	int err;

	if (variable >= ARRAY_SIZE(variables))
		return sesc_fail(-EINVAL, "there is no variable %u", variable);
	if (end == SOFTESC_T8_MASTER) {
		err = t8_api_need_master(t8);
		if (!err)
			*conf = *t8_master_get(t8->ring->master);
		return err;
	}
	if (variables[variable].offset < offsetof(struct t8_master_conf, pdl))
		return sesc_fail(-EINVAL, "only the master has variable %u", variable);
	err = t8_api_find_pdl(t8, end, pdl);
	if (!err)
		conf->pdl = *t8_pdl_get(*pdl);
	return err;
}

int softesc_t8_get_value(struct softesc_t8 *t8, uint32_t end, uint32_t variable, uint64_t *value)
{
	struct t8_master_conf conf = {};
	struct t8_pdl *pdl = NULL;
	int err = get_variables(t8, end, variable, &conf, &pdl);
	const void *member;
	u64 max;

	if (err)
		return err;
	member = (u8 *)&conf + variables[variable].offset;
	max = variables[variable].max;
	*value = max == U64_MAX ? *(const u64 *)member : max == U32_MAX ? *(const u32 *)member :
		 max == U16_MAX ? *(const u16 *)member : *(const bool *)member;
	return 0;
}

int softesc_t8_set_value(struct softesc_t8 *t8, uint32_t end, uint32_t variable, uint64_t value)
{
	struct t8_master_conf conf = {};
	struct t8_pdl *pdl = NULL;
	int err = get_variables(t8, end, variable, &conf, &pdl);
	const char *cause;
	void *member;
	u64 max;

	if (err)
		return err;
	member = (u8 *)&conf + variables[variable].offset;
	max = variables[variable].max;
	if (value > max)
		return sesc_fail(-EINVAL, "%llu is too much for variable %u", (u64)value, variable);
	if (max == U64_MAX)
		*(u64 *)member = value;
	else if (max == U32_MAX)
		*(u32 *)member = value;
	else if (max == U16_MAX)
		*(u16 *)member = value;
	else
		*(bool *)member = value;
	cause = pdl ? t8_pdl_conf_check(&conf.pdl) : t8_master_conf_check(&conf);
	if (cause)
		return sesc_fail(-EINVAL, "%s", cause);
	t8_api_kick(t8);
	err = pdl ? t8_pdl_set(pdl, &conf.pdl) : t8_master_set(t8->ring->master, &conf);
	return err ? sesc_fail(err, "cannot set variable %u: %s", variable, strerror(-err)) : 0;
}

int softesc_t8_fault_inject(struct softesc_t8 *t8, const struct softesc_t8_fault *given)
{
	struct softesc_t8_fault fault;
	int err = sesc_import(&fault, softesc_t8_fault, strikes, given);

	if (!err && fault.place)
		err = t8_api_check_place(t8, fault.place);
	if (err)
		return err;
	if (fault.kind > T8_CUT || fault.flags & ~(IN_CYCLES | SOFTESC_T8_IN_CHECK) ||
	    fault.reserved)
		return sesc_fail(-EINVAL, "the fault's kind or one of its flags is unknown");
	err = t8_tree_add_fault(t8->ring->tree, &(struct t8_fault){
		.place = fault.place ? fault.place - 1 : T8_RETURN_HOP,
		.kind = fault.kind,
		.cycles = fault.flags & IN_CYCLES ?: IN_CYCLES,
		.sequence = fault.flags & SOFTESC_T8_IN_CHECK ? T8_CHECK_SEQUENCE :
								T8_DATA_SEQUENCE,
		.bit = fault.bit, .after = fault.after, .every = fault.every, .count = fault.count,
	});
	if (err == -ENOSPC)
		return sesc_fail(err, "there are already %u faults", T8_FAULTS_MAX);
	return err ? sesc_fail(err, "there can be no such fault") : 0;
}

int softesc_t8_fault_get(const struct softesc_t8 *t8, uint32_t index, struct softesc_t8_fault *to)
{
	const struct t8_fault *fault = t8_tree_fault(t8->ring->tree, index);
	struct softesc_t8_fault all;

	if (!fault)
		return sesc_fail(-ENOENT, "there is no fault %u", index);
	all = (struct softesc_t8_fault){
		.place = fault->place == T8_RETURN_HOP ? 0 : fault->place + 1,
		.kind = fault->kind,
		.flags = fault->cycles |
			 (fault->sequence == T8_CHECK_SEQUENCE ? SOFTESC_T8_IN_CHECK : 0),
		.bit = fault->bit, .after = fault->after, .every = fault->every,
		.count = fault->count, .strikes = fault->strikes,
	};
	return t8_api_export(to, &all, softesc_t8_fault, strikes);
}

void softesc_t8_fault_clear(struct softesc_t8 *t8)
{
	t8_tree_clear_faults(t8->ring->tree);
}

int softesc_t8_swap(struct softesc_t8 *t8, uint32_t place, const char *slave)
{
	struct t8_slave_conf conf;
	const char *cause = NULL;
	struct problem why;
	int err;

	err = t8_api_check_place(t8, place) ?:
	      t8_api_fail(t8_slave_parse(&conf, slave ?: "", &why), &why);
	if (err)
		return err;
	err = t8_tree_swap(t8->ring->tree, place - 1, &conf, &cause);
	return err ? sesc_fail(err, "%s", cause) : 0;
}

int softesc_t8_stats(const struct softesc_t8 *t8, struct softesc_t8_stats *to)
{
	const struct t8_master_stats *stats;
	int err = t8_api_need_master(t8);
	struct softesc_t8_stats all;

	if (err)
		return err;
	stats = t8_master_stats(t8->ring->master);
	all = (struct softesc_t8_stats){
		.data_cycles = stats->data_cycles, .id_cycles = stats->id_cycles,
		.cycle_errors = stats->cycle_errors, .timeouts = stats->timeouts,
		.loopback_errors = stats->loopback_errors, .crc_errors = stats->crc_errors,
		.status_errors = stats->status_errors, .noise = stats->noise,
		.update_timeouts = stats->update_timeouts,
	};
	return t8_api_export(to, &all, softesc_t8_stats, update_timeouts);
}

int softesc_t8_carrier(const struct softesc_t8 *t8, uint32_t index, struct softesc_t8_carrier *to)
{
	struct softesc_t8_carrier all;
	struct t8_carrier_info info;

	if (!t8_ring_carrier(t8->ring, index, &info))
		return sesc_fail(-ENOENT, "there is no carrier %u", index);
	all = (struct softesc_t8_carrier){
		.kind = info.kind, .device = info.device, .upstream = info.upstream,
		.ring_id = info.ring_id, .sent = info.sent, .received = info.received,
		.malformed = info.malformed, .stale = info.stale, .errors = info.errors,
	};
	return t8_api_export(to, &all, softesc_t8_carrier, errors);
}
