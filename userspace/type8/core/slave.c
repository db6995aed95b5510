// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Implements a slave. It loads its inputs or its device code into its shift register, and after
 * a good cycle takes its outputs or its control code from there.
 */
#include "mac_slave.h"
#include "slave.h"

/**
 * struct t8_slave - a slave or a bus coupler
 * @mac: its shift register
 * @shape: from its code
 * @control: the last valid control code, less the resets that have been taken
 * @crc_error: bit 14 of its device code
 * @expiry: of the watchdog
 * @pdl: or NULL
 * @stats: since it was made
 * @conf: as it was made
 * @inputs: process data
 * @outputs: process data
 * @echo_len: of @echo, or 0
 * @echo: a message that waits for the PDL to take it back
 */
struct t8_slave {
	struct t8_mac_slave mac;
	struct t8_shape shape;
	u16 control;
	bool crc_error;
	u64 expiry;
	struct t8_pdl *pdl;
	struct t8_slave_stats stats;
	struct t8_slave_conf conf;
	u8 inputs[T8_SLOT_MAX];
	u8 outputs[T8_SLOT_MAX];
	u32 echo_len;
	u8 echo[T8_MESSAGE_MAX];
};

static void clear_outputs(struct t8_slave *slave)
{
	memset(slave->outputs, 0, sizeof(slave->outputs));
	if (slave->conf.loopback)
		memset(slave->inputs, 0, sizeof(slave->inputs));
	slave->expiry = T8_NEVER;
}

static void power_on(struct t8_slave *slave)
{
	memset(&slave->mac, 0, sizeof(slave->mac));
	/* Reading 8: every slave starts with both of its interfaces disabled. */
	slave->control = T8_CONTROL_CLOSED;
	slave->crc_error = false;
	slave->echo_len = 0;
	clear_outputs(slave);
}

void t8_slave_reset(struct t8_slave *slave)
{
	power_on(slave);
	if (slave->pdl)
		t8_pdl_reset(slave->pdl);
}

const char *t8_slave_conf_check(const struct t8_slave_conf *conf)
{
	struct t8_shape shape;
	const char *cause = t8_code_shape(conf->code, &shape);

	if (cause)
		return cause;
	return shape.channel ? t8_pdl_conf_check(&conf->pdl) : NULL;
}

int t8_slave_new(struct t8_slave **made, const struct t8_slave_conf *conf)
{
	struct t8_slave *slave;

	if (t8_slave_conf_check(conf))
		return -EINVAL;
	slave = kvzalloc(sizeof(*slave), GFP_KERNEL);
	if (!slave)
		return -ENOMEM;
	slave->conf = *conf;
	t8_code_shape(conf->code, &slave->shape);
	if (slave->shape.channel) {
		slave->pdl = t8_pdl_new(false, slave->shape.channel, &conf->pdl);
		if (!slave->pdl) {
			kvfree(slave);
			return -ENOMEM;
		}
	}
	power_on(slave);
	*made = slave;
	return 0;
}

void t8_slave_free(struct t8_slave *slave)
{
	if (slave && slave->pdl)
		t8_pdl_free(slave->pdl);
	kvfree(slave);
}

/* Reading 10: the standard gives a slave no safe state at this layer; this one is ours. */
static void watch(struct t8_slave *slave, u64 now)
{
	if (now >= slave->expiry && slave->expiry != T8_NEVER)
		clear_outputs(slave);
}

static void feed_watchdog(struct t8_slave *slave, u64 now)
{
	if (slave->conf.watchdog_ns)
		slave->expiry = now + min(slave->conf.watchdog_ns, T8_NEVER - now);
}

/* A message is taken only when the last has gone, so a full queue pushes back on the master. */
static void echo_messages(struct t8_slave *slave)
{
	enum t8_result result;
	u64 tag;

	while (t8_pdl_confirm(slave->pdl, &tag, &result))
		;
	for (;;) {
		if (!slave->echo_len)
			slave->echo_len = t8_pdl_receive(slave->pdl, slave->echo);
		if (!slave->echo_len)
			return;
		result = t8_pdl_send(slave->pdl, slave->echo, slave->echo_len, 0);
		if (result == T8_LR || result == T8_DS)
			return;
		slave->echo_len = 0;
	}
}

static void commit_data(struct t8_slave *slave, u64 now)
{
	const struct t8_shape *shape = &slave->shape;
	u8 segment[T8_SEGMENT_MAX];

	t8_slot_get(slave->mac.reg, 0, shape, shape->outputs ? slave->outputs : NULL, segment);
	slave->stats.commits++;
	feed_watchdog(slave, now);
	if (slave->pdl)
		t8_pdl_cycle(slave->pdl, segment);
	if (!slave->conf.loopback)
		return;
	if (shape->outputs)
		memcpy(slave->inputs, slave->outputs, sizeof(slave->inputs));
	if (slave->pdl)
		echo_messages(slave);
}

static void pass_data(struct t8_slave *slave, struct t8_sequence *seq, u64 now)
{
	const struct t8_shape *shape = &slave->shape;

	if (seq->cycle == T8_ID_CYCLE) {
		put_unaligned_le16(slave->conf.code | (slave->crc_error ? T8_CODE_CRC_ERROR : 0),
				   slave->mac.reg);
		t8_mac_slave_data(&slave->mac, seq, T8_CODE_BITS);
		return;
	}
	watch(slave, now);
	t8_slot_put(slave->mac.reg, 0, shape, shape->inputs ? slave->inputs : NULL,
		    slave->pdl ? t8_pdl_segment(slave->pdl) : NULL);
	t8_mac_slave_data(&slave->mac, seq, shape->bits);
}

/* Reading 9: bit 14 lasts from a bad checksum until a good ID cycle has reported it. */
static void pass_check(struct t8_slave *slave, struct t8_sequence *seq, u64 now)
{
	enum t8_verdict verdict = t8_mac_slave_check(&slave->mac, seq);
	u16 control;

	if (verdict == T8_VERDICT_CRC_ERROR) {
		slave->crc_error = true;
		slave->stats.crc_errors++;
	}
	if (verdict != T8_VERDICT_GOOD)
		return;
	if (seq->cycle != T8_ID_CYCLE) {
		commit_data(slave, now);
		return;
	}
	slave->crc_error = false;
	control = get_unaligned_le16(slave->mac.reg);
	if (!(control & T8_CONTROL_INVALID))
		slave->control = control;
}

void t8_slave_pass(struct t8_slave *slave, struct t8_sequence *seq, u64 now)
{
	seq->bits = min_t(u32, seq->bits, T8_BITS_MAX);
	if (seq->kind == T8_DATA_SEQUENCE)
		pass_data(slave, seq, now);
	else if (seq->kind == T8_CHECK_SEQUENCE)
		pass_check(slave, seq, now);
	else if (seq->kind == T8_RESET)
		t8_slave_reset(slave);
}

u32 t8_slave_take_resets(struct t8_slave *slave)
{
	u32 resets = slave->control & (T8_CONTROL_RESET(T8_W1) | T8_CONTROL_RESET(T8_W2));

	slave->control &= ~resets;
	return resets / T8_CONTROL_RESET(T8_W1);
}

bool t8_slave_is_open(const struct t8_slave *slave, enum t8_interface interface)
{
	return (interface == T8_W2 || slave->shape.coupler) &&
	       !(slave->control & T8_CONTROL_DISABLE(interface));
}

/**
 * t8_slave_conf() - get the settings that a slave was made with
 * @slave: the slave
 *
 * Return: the slave's own copy.
 */
const struct t8_slave_conf *t8_slave_conf(const struct t8_slave *slave)
{
	return &slave->conf;
}

/**
 * t8_slave_shape() - get the layout of a slave's slot
 * @slave: the slave
 *
 * Return: the layout.
 */
const struct t8_shape *t8_slave_shape(const struct t8_slave *slave)
{
	return &slave->shape;
}

/**
 * t8_slave_stats() - get a slave's counters
 * @slave: the slave
 *
 * Return: the live counters.
 */
const struct t8_slave_stats *t8_slave_stats(const struct t8_slave *slave)
{
	return &slave->stats;
}

/**
 * t8_slave_inputs() - get a slave's inputs, which the caller may write
 * @slave: the slave
 *
 * Return: the data, laid out as for t8_slot_put(). If the ID code has no inputs, the slave
 * sends zeros instead.
 */
u8 *t8_slave_inputs(struct t8_slave *slave)
{
	return slave->inputs;
}

/**
 * t8_slave_outputs() - get a slave's outputs
 * @slave: the slave
 * @now: the time, for the watchdog
 *
 * Return: the data, laid out as for t8_slot_put(). They stay zero if the ID code has no
 * outputs.
 */
const u8 *t8_slave_outputs(struct t8_slave *slave, u64 now)
{
	watch(slave, now);
	return slave->outputs;
}

/**
 * t8_slave_pdl() - get a slave's end of its message connection
 * @slave: the slave
 *
 * Return: the connection, or NULL if the slave has no parameter channel.
 */
struct t8_pdl *t8_slave_pdl(struct t8_slave *slave)
{
	return slave->pdl;
}
