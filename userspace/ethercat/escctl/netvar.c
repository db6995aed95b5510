// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* `escctl netvar publish` and `netvar subscribe` send and receive network variables. */
#include <softesc/netvar.h>

#include "endpoint.h"

/* More than a frame holds. */
#define VARIABLES_MAX	255

enum { KEY_PUBLISHER, KEY_INDEX, KEY_HASH, KEY_QUALITY, KEY_DATA, KEY_CYCLE };

#define PER_VARIABLE	(BIT(KEY_INDEX) | BIT(KEY_HASH) | BIT(KEY_QUALITY) | BIT(KEY_DATA))

struct job {
	struct endpoint end;
	u8 *publisher;
	u16 cycle;
	u32 count;
	struct softesc_netvar vars[VARIABLES_MAX];
	u8 given[VARIABLES_MAX];	/* BIT() of each keyword */
};

static int parse_variable(struct job *job, u32 key, const char *value, struct problem *why)
{
	struct softesc_netvar *var;
	u8 *data;
	u32 len;

	if (key == KEY_INDEX && job->count == VARIABLES_MAX)
		return fail(why, -E2BIG, "there are more than %u", VARIABLES_MAX);
	job->count += key == KEY_INDEX;
	if (!job->count || (job->given[job->count - 1] & BIT(key)))
		return fail(why, -EINVAL, "it comes once, after its variable's index");
	job->given[job->count - 1] |= BIT(key);
	var = &job->vars[job->count - 1];
	var->size = sizeof(*var);
	if (key == KEY_INDEX)
		return parse_u16(value, &var->index, why);
	if (key != KEY_DATA)
		return parse_u16(value, key == KEY_HASH ? &var->hash : &var->quality, why);
	if (parse_hex(value, &data, &len, why))
		return -EINVAL;
	var->data = data;
	var->len = len;
	return len > U16_MAX ? fail(why, -EMSGSIZE, "it does not fit in a frame") : 0;
}

static int parse(struct endpoint *end, u32 key, const char *value, struct problem *why)
{
	struct job *job = container_of(end, struct job, end);
	u32 len;

	if (key == KEY_CYCLE)
		return parse_u16(value, &job->cycle, why);
	if (key != KEY_PUBLISHER)
		return parse_variable(job, key, value, why);
	if (parse_hex(value, &job->publisher, &len, why))
		return -EINVAL;
	return len == SOFTESC_PUBLISHER_SIZE ? 0 : fail(why, -EINVAL, "an ID has 6 bytes");
}

static void finish(struct job *job)
{
	softesc_wire_close(job->end.wire);
	free(job->publisher);
	for (u32 i = 0; i < job->count; i++)
		free((void *)job->vars[i].data);
}

static int check_variables(struct endpoint *end, struct problem *why)
{
	if (!container_of(end, struct job, end)->count)
		return fail_usage(why, "name a variable, as in: index 1 data 2a00");
	return 0;
}

static int publish(struct endpoint *end, struct problem *why)
{
	struct job *job = container_of(end, struct job, end);

	return from_library(softesc_netvar_publish(end->wire, job->publisher, job->cycle++,
						   job->vars, job->count), why);
}

static int cmd_publish(const struct cli_args *args, struct problem *why)
{
	static const struct word keywords[] = {
		{ "publisher", KEY_PUBLISHER }, { "cycle", KEY_CYCLE }, { "index", KEY_INDEX },
		{ "hash", KEY_HASH }, { "quality", KEY_QUALITY }, { "data", KEY_DATA }, {}
	};
	struct job job = { .end = {
		.role = SOFTESC_WIRE_PUBLISHER, .count = 1, .period = NSEC_PER_MSEC,
		.keywords = keywords, .repeatable = PER_VARIABLE,
		.parse = parse, .check = check_variables, .step = publish,
	} };
	int err = endpoint_open(&job.end, args, why) ?: endpoint_repeat(&job.end, why);

	if (!err) {
		out_object(NULL);
		out_json_uint("sent", softesc_wire_stats(job.end.wire)->sent);
		out_close();
	}
	finish(&job);
	return err;
}

static int add_filters(const struct job *job, struct problem *why)
{
	struct softesc_netvar_filter filter = { .size = sizeof(filter) };
	int err = 0;

	if (job->publisher)
		memcpy(filter.publisher, job->publisher, sizeof(filter.publisher));
	for (u32 i = 0; i < (job->count ?: 1) && !err; i++) {
		filter.index = job->vars[i].index;
		filter.hash = job->vars[i].hash;
		filter.match = (job->publisher ? SOFTESC_MATCH_PUBLISHER : 0) |
			       (job->count ? SOFTESC_MATCH_INDEX : 0) |
			       (job->given[i] & BIT(KEY_HASH) ? SOFTESC_MATCH_HASH : 0);
		err = softesc_netvar_subscribe(job->end.wire, &filter);
	}
	return from_library(err, why);
}

static int print_next(struct endpoint *end, struct problem *why)
{
	const struct softesc_netvar *var;
	int ret = softesc_netvar_next(end->wire, &var, 0);

	if (ret <= 0)
		return from_library(ret, why);
	out_object(NULL);
	out_hex("publisher", "", var->publisher, sizeof(var->publisher));
	out_uint("cycle", " cycle %u", var->cycle);
	out_uint("index", " index 0x%04x", var->index);
	out_uint("hash", " hash 0x%04x", var->hash);
	out_uint("quality", " quality %u ", var->quality);
	print_data("data", var->data, var->len);
	out_json_uint("missed", var->missed);
	if (var->missed)
		out_text(" missed %u", var->missed);
	out_text("\n");
	out_close();
	return 1;
}

static int cmd_subscribe(const struct cli_args *args, struct problem *why)
{
	static const struct word keywords[] = {
		{ "publisher", KEY_PUBLISHER }, { "index", KEY_INDEX }, { "hash", KEY_HASH }, {}
	};
	struct job job = { .end = {
		.role = SOFTESC_WIRE_SUBSCRIBER, .keywords = keywords, .repeatable = PER_VARIABLE,
		.parse = parse, .step = print_next,
	} };
	int err = endpoint_open(&job.end, args, why) ?: add_filters(&job, why) ?:
		  endpoint_listen(&job.end, args, why);

	finish(&job);
	return err;
}

static const char publish_keywords[] =
	"to MAC|IPV4  over ethernet|udp  publisher ID  cycle FIRST\n"
	"For each variable: index N [hash N] [quality N] [data HEX]\n"
	"It broadcasts one frame unless told otherwise.\n";

static const char subscribe_keywords[] =
	"from MAC|IPV4  over ethernet|udp  publisher ID\n"
	"For each variable that is wanted, if not all are: index N [hash N]\n"
	"--count counts variables. --timeout ends it after a silence; there is no default.\n";

const struct cli_command netvar_verbs[] = {
	{ .name = "publish", .operands = "IF KEYWORD VALUE...",
	  .summary = "send network variables", .details = publish_keywords,
	  .run = cmd_publish, .options = OPT(COUNT) | OPT(PERIOD), .min = 1, .max = CLI_ANY },
	{ .name = "subscribe", .operands = "IF [KEYWORD VALUE...]",
	  .summary = "print those that arrive", .details = subscribe_keywords,
	  .run = cmd_subscribe, .options = OPT(COUNT) | OPT(TIMEOUT) | OPT(VERBOSE),
	  .min = 1, .max = CLI_ANY },
	{}
};
