// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Serves the daemon's requests to inject, list and clear faults, and to swap slaves. */
#include "fault.h"
#include "host.h"

static int find_hop(const struct host *host, const struct job *job, u32 *place, struct problem *why)
{
	*place = T8_RETURN_HOP;
	if (!strcmp(js_get_string(job->request->args, "position"), FAULT_RETURN))
		return 0;
	return host_find_place(host, job, place, why);
}

static int run_fault(struct host *host, struct job *job, struct problem *why)
{
	struct json_object *args = job->request->args;
	struct t8_fault fault = {};
	int err;

	err = find_hop(host, job, &fault.place, why) ?:
	      js_need_u32(args, "kind", 0, U32_MAX, &fault.kind, why) ?:
	      js_need_u32(args, "cycles", 0, U32_MAX, &fault.cycles, why) ?:
	      js_need_u32(args, "sequence", 0, U32_MAX, &fault.sequence, why) ?:
	      js_need_u32(args, "bit", 0, U32_MAX, &fault.bit, why) ?:
	      js_need_u32(args, "after", 0, U32_MAX, &fault.after, why) ?:
	      js_need_u32(args, "every", 0, U32_MAX, &fault.every, why) ?:
	      js_need_u32(args, "count", 0, U32_MAX, &fault.count, why);
	if (err)
		return err;
	err = t8_tree_add_fault(host->ring->tree, &fault);
	if (err == -ENOSPC)
		return fail(why, err, "there are already %u faults", T8_FAULTS_MAX);
	return err ? fail(why, err, "there is no such fault") : 0;
}

static int run_faults(struct host *host, struct job *job, struct problem *why)
{
	struct json_object *faults = js_array(job->request->reply, "faults"), *item;
	const struct t8_fault *fault;
	u32 i;

	for (i = 0; (fault = t8_tree_fault(host->ring->tree, i)); i++) {
		item = js_object(faults, NULL);
		if (fault->place == T8_RETURN_HOP)
			js_string(item, "tag", FAULT_RETURN);
		else
			host_put_place(host, fault->place, item);
		js_string(item, "kind", word_name(fault_kinds, fault->kind));
		js_uint(item, "strikes", fault->strikes);
		if (fault->kind == T8_CUT)
			continue;
		js_string(item, "cycle", word_name(fault_cycles, fault->cycles));
		js_string(item, "sequence", word_name(fault_sequences, fault->sequence));
		js_uint(item, "bit", fault->bit);
		js_uint(item, "every", fault->every ?: 1);
		js_uint(item, "count", fault->count);
	}
	return 0;
}

static int run_clear(struct host *host, struct job *job, struct problem *why)
{
	t8_tree_clear_faults(host->ring->tree);
	return 0;
}

static int run_swap(struct host *host, struct job *job, struct problem *why)
{
	const char *cause = NULL;
	struct t8_slave_conf conf;
	u32 place;
	int err;

	err = host_find_place(host, job, &place, why) ?:
	      t8_slave_parse(&conf, js_get_string(job->request->args, "device"), why);
	if (err)
		return err;
	err = t8_tree_swap(host->ring->tree, place, &conf, &cause);
	return err ? fail(why, err, "%s", cause ?: strerror(-err)) : 0;
}

const struct host_command host_fault_commands[] = {
	{ "fault", run_fault }, { "faults", run_faults }, { "clear", run_clear },
	{ "swap", run_swap }, {}
};
