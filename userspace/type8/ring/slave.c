// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Reads a [slave] section, and works out the slave's device code from its keys. */
#include "priv.h"

#define SLOT_BITS		(8 * T8_SLOT_MAX)
#define WATCHDOG_MAX_NS		(3600 * NSEC_PER_SEC)

/* Of tables 56 to 58. */
#define ID_OUTPUTS		0x01
#define ID_INPUTS		0x02
#define ID_COUPLER_WITH_DATA	0x0b
#define ID_COUPLER		0x0c
#define ID_CHANNEL_OF_4		0xf0
#define ID_CHANNEL_OF_8		0xf1
#define ID_CHANNEL_OF_2		0xf3

int t8_refuse_at(const struct ini_section *section, const char *key, struct problem *why)
{
	const struct inifile_item *item = key ? ini_find(section, key) : NULL;
	u32 line = item ? item->line : section->line;

	return ini_fail_at(why, -EINVAL, section->path, line);
}

static int parse_inputs(const char *text, void *field, struct problem *why)
{
	struct t8_octets *inputs = field;
	u8 *data;
	int err;

	err = parse_hex(text, &data, &inputs->len, why);
	if (err)
		return err;
	memcpy(inputs->data, data, min_t(u32, inputs->len, sizeof(inputs->data)));
	free(data);
	return 0;
}

static const struct word channels[] = { { "0", 0 }, { "2", 2 }, { "4", 4 }, { "8", 8 }, {} };

#define KEY(key, kind, member)	INI_KEY(key, kind, struct t8_slave_section, member)

static const struct ini_key slave_keys[] = {
	{ KEY("code", U32, code), .max = T8_CODE_MASK },
	{ KEY("id", U32, id), .max = U8_MAX },
	{ KEY("in-bits", U32, in_bits), .max = SLOT_BITS },
	{ KEY("out-bits", U32, out_bits), .max = SLOT_BITS },
	{ KEY("channel", WORD, channel), .words = channels },
	{ KEY("coupler", BOOL, coupler) },
	{ KEY("level", U32, where.level), .max = T8_LEVELS_MAX - 1 },
	{ KEY("branch", BOOL, where.branch) },
	{ KEY("count", U32, count), .min = 1, .max = T8_SLAVES_MAX },
	{ KEY("inputs", OTHER, inputs), .parse = parse_inputs },
	{ KEY("loopback", BOOL, conf.loopback) },
	{ KEY("watchdog", DURATION, conf.watchdog_ns), .max = WATCHDOG_MAX_NS },
	{ T8_SIZE_KEY("send-size", struct t8_slave_section, send_size) },
	{ T8_SIZE_KEY("receive-size", struct t8_slave_section, receive_size) },
	{ T8_SIZE_KEY("send-queue", struct t8_slave_section, send_queue) },
	{ T8_SIZE_KEY("receive-queue", struct t8_slave_section, receive_queue) },
	{}
};

static const char *first_of(const struct ini_section *section, const char *const *keys)
{
	while (*keys && !ini_find(section, *keys))
		keys++;
	return *keys;
}

static u8 choose_id(const struct t8_slave_section *slave)
{
	if (slave->coupler)
		return slave->in_bits || slave->out_bits ? ID_COUPLER_WITH_DATA : ID_COUPLER;
	if (slave->channel == 2)
		return ID_CHANNEL_OF_2;
	if (slave->channel)
		return slave->channel == 4 ? ID_CHANNEL_OF_4 : ID_CHANNEL_OF_8;
	return (slave->in_bits ? ID_INPUTS : 0) | (slave->out_bits ? ID_OUTPUTS : 0);
}

static int make_code(struct t8_slave_section *slave, const struct ini_section *section,
		     struct problem *why)
{
	u8 id = ini_find(section, "id") ? slave->id : choose_id(slave);
	u32 data_bits = max(slave->in_bits, slave->out_bits), bits;
	struct t8_shape widest;
	const char *cause;

	if (slave->coupler && slave->channel)
		return t8_refuse(section, "channel", why, "a coupler has no parameter channel");
	cause = t8_code_shape(t8_code_make(id, SLOT_BITS), &widest);
	if (cause)
		return t8_refuse(section, "id", why, "id 0x%02x: %s", id, cause);
	if (ini_find(section, "channel") && slave->channel != widest.channel)
		return t8_refuse(section, "channel", why, "id 0x%02x means channel = %u", id,
				 widest.channel);
	if (ini_find(section, "coupler") && slave->coupler != widest.coupler)
		return t8_refuse(section, "coupler", why, "id 0x%02x means coupler = %s", id,
				 widest.coupler ? "yes" : "no");
	if (slave->in_bits && !widest.inputs)
		return t8_refuse(section, "in-bits", why, "id 0x%02x means no inputs", id);
	if (slave->out_bits && !widest.outputs)
		return t8_refuse(section, "out-bits", why, "id 0x%02x means no outputs", id);
	bits = data_bits + 8 * widest.channel;
	if (bits > SLOT_BITS)
		return t8_refuse(section, data_bits == slave->in_bits ? "in-bits" : "out-bits", why,
				 "%u bits and a channel of %u octets exceed a slot of %u bits",
				 data_bits, widest.channel, SLOT_BITS);
	while (t8_code_make(id, bits) < 0)
		bits++;
	slave->code = t8_code_make(id, bits);
	return 0;
}

static int check_inputs(const struct t8_slave_section *slave, const struct ini_section *section,
			struct problem *why)
{
	u32 bits = slave->shape.inputs ? slave->shape.data_bits : 0;

	if (!ini_find(section, "inputs"))
		return 0;
	if (!bits)
		return t8_refuse(section, "inputs", why, "the slave has no inputs");
	if (slave->inputs.len != DIV_ROUND_UP(bits, 8))
		return t8_refuse(section, "inputs", why,
				 "inputs: the slave has %u bits, so give %u hex digits", bits,
				 2 * DIV_ROUND_UP(bits, 8));
	if (bits % 8 && slave->inputs.data[0] >> bits % 8)
		return t8_refuse(section, "inputs", why, "inputs: that is more than %u bits", bits);
	return 0;
}

int t8_slave_read(struct t8_slave_section *slave, const struct ini_section *section,
		  const struct t8_pdl_conf *pdl, struct problem *why)
{
	static const char *const parts[] = {
		"id", "in-bits", "out-bits", "channel", "coupler", NULL
	};
	const char *part = first_of(section, parts), *cause;
	int err;

	*slave = (struct t8_slave_section){ .conf.pdl = *pdl, .count = 1 };
	err = ini_read(section, slave_keys, slave, why);
	if (err)
		return err;
	if (part && ini_find(section, "code"))
		return t8_refuse(section, part, why, "give either code or %s", part);
	if (!part && !ini_find(section, "code"))
		return t8_refuse(section, NULL, why,
				 "a slave needs code, or in-bits, out-bits, channel or coupler");
	err = part ? make_code(slave, section, why) : 0;
	if (err)
		return err;
	slave->conf.code = slave->code;
	cause = t8_code_shape(slave->code, &slave->shape);
	if (cause)
		return t8_refuse(section, "code", why, "code 0x%04x: %s", slave->code, cause);
	return check_inputs(slave, section, why);
}

static int read_alone(void *conf, const struct ini_section *section, struct problem *why)
{
	static const char *const of_files[] = { "level", "branch", "count", "inputs", NULL };
	const char *key = first_of(section, of_files);
	struct t8_slave_section slave;
	int err;

	if (key)
		return fail(why, -EINVAL, "%s is only for a ring file", key);
	err = t8_slave_read(&slave, section, &t8_pdl_defaults, why);
	if (!err)
		*(struct t8_slave_conf *)conf = slave.conf;
	return err;
}

/**
 * t8_slave_parse() - read a slave as the command line gives it
 * @conf: receives the slave's settings
 * @text: the keys of a [slave] section, as in "code=0x0103,loopback=yes"
 * @why: receives the reason for an error
 *
 * Return: 0, or a negative errno.
 */
int t8_slave_parse(struct t8_slave_conf *conf, const char *text, struct problem *why)
{
	struct inifile ini = {};
	int err;

	err = ini_append_pairs(&ini, "slave", text, why) ?:
	      ini_for_each_section(&ini, "", read_alone, conf, why);
	inifile_free(&ini);
	return err;
}
