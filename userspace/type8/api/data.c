// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Implements the library's calls for process data and messages, as the master or as a slave. */
#include "api.h"

/* @local is NULL at the master's end. */
struct side {
	const struct t8_shape *shape;
	struct t8_slave *local;
};

/* What a call waits for. The channel is looked up each time: an activation replaces it. */
struct wish {
	u32 end;
	void *to;
};

static int find_side(struct softesc_t8 *t8, u32 end, struct side *side)
{
	u32 place = end - SOFTESC_T8_LOCAL(0);
	int err;

	*side = (struct side){};
	if (end < SOFTESC_T8_LOCAL(0)) {
		err = t8_api_need_master(t8);
		if (err)
			return err;
		side->shape = t8_master_shape(t8->ring->master, end);
		if (!side->shape)
			return sesc_fail(-ENXIO, "the active configuration has no slave %u", end);
		return 0;
	}
	err = t8_api_check_place(t8, place);
	if (err)
		return err;
	side->local = t8_tree_slave(t8->ring->tree, place - 1);
	if (!side->local)
		return sesc_fail(-ENXIO, "place %u is a remote part", place);
	side->shape = t8_slave_shape(side->local);
	return 0;
}

static int find_data(struct softesc_t8 *t8, u32 end, bool put, u32 offset, size_t len,
		     struct side *side)
{
	int err = find_side(t8, end, side);
	bool inputs = put == !!side->local;
	u32 size;

	if (err)
		return err;
	size = DIV_ROUND_UP(side->shape->data_bits, 8);
	if (!(inputs ? side->shape->inputs : side->shape->outputs))
		size = 0;
	if (offset > size || len > size - offset)
		return sesc_fail(-ERANGE, "the slave has %u octets of %s", size,
				 inputs ? "inputs" : "outputs");
	return 0;
}

int softesc_t8_put(struct softesc_t8 *t8, uint32_t end, uint32_t offset, const void *data,
		   size_t len)
{
	struct side side;
	int err = find_data(t8, end, true, offset, len, &side);

	if (err || !len)
		return err;
	if (!side.local)
		return t8_master_put(t8->ring->master, end, offset, data, len);
	memcpy(t8_slave_inputs(side.local) + offset, data, len);
	return 0;
}

int softesc_t8_get(struct softesc_t8 *t8, uint32_t end, uint32_t offset, void *data, size_t len)
{
	struct side side;
	int err = find_data(t8, end, false, offset, len, &side);

	if (err || !len)
		return err;
	if (!side.local)
		return t8_master_get_inputs(t8->ring->master, end, offset, data, len);
	memcpy(data, t8_slave_outputs(side.local, sesc_now_ns()) + offset, len);
	return 0;
}

int t8_api_find_pdl(struct softesc_t8 *t8, u32 end, struct t8_pdl **pdl)
{
	struct side side;
	int err = find_side(t8, end, &side);

	if (err)
		return err;
	*pdl = side.local ? t8_slave_pdl(side.local) : t8_master_pdl(t8->ring->master, end);
	return *pdl ? 0 : sesc_fail(-ENOPROTOOPT, "the slave has no parameter channel");
}

static int tell_result(enum t8_result result)
{
	static const int errors[] = {
		[T8_RR] = -EREMOTEIO, [T8_LR] = -ENOBUFS, [T8_NA] = -ECOMM, [T8_DS] = -ENOTCONN,
		[T8_IV] = -EMSGSIZE,
	};

	if (result == T8_OK)
		return 0;
	return sesc_fail(errors[result], "%s (%s)", t8_result_text(result), t8_result_name(result));
}

int softesc_t8_send(struct softesc_t8 *t8, uint32_t end, const void *message, size_t len,
		    uint64_t tag)
{
	struct t8_pdl *pdl;

	return t8_api_find_pdl(t8, end, &pdl) ?:
	       tell_result(len > T8_MESSAGE_MAX ? T8_IV : t8_pdl_send(pdl, message, len, tag));
}

static int try_confirm(struct softesc_t8 *t8, void *arg)
{
	const struct wish *wish = arg;
	enum t8_result result;
	struct t8_pdl *pdl;
	int err = t8_api_find_pdl(t8, wish->end, &pdl);
	u64 tag;

	if (err)
		return err;
	if (!t8_pdl_confirm(pdl, &tag, &result))
		return -EAGAIN;
	if (wish->to)
		*(uint64_t *)wish->to = tag;
	return tell_result(result);
}

int softesc_t8_confirm(struct softesc_t8 *t8, uint32_t end, uint64_t *tag, int timeout_ms)
{
	return t8_api_run(t8, try_confirm, &(struct wish){ end, tag }, timeout_ms,
			  "a confirmation");
}

static int try_receive(struct softesc_t8 *t8, void *arg)
{
	const struct wish *wish = arg;
	struct t8_pdl *pdl;

	return t8_api_find_pdl(t8, wish->end, &pdl) ?: (int)t8_pdl_receive(pdl, wish->to) ?:
	       -EAGAIN;
}

int softesc_t8_receive(struct softesc_t8 *t8, uint32_t end, void *message, size_t size,
		       int timeout_ms)
{
	if (size < T8_MESSAGE_MAX)
		return sesc_fail(-EMSGSIZE, "a message needs room for %u octets", T8_MESSAGE_MAX);
	return t8_api_run(t8, try_receive, &(struct wish){ end, message }, timeout_ms, "a message");
}

int softesc_t8_channel(struct softesc_t8 *t8, uint32_t end, struct softesc_t8_channel *to)
{
	const struct t8_pdl_stats *stats;
	struct softesc_t8_channel all;
	struct t8_pdl *pdl;
	int err = t8_api_find_pdl(t8, end, &pdl);

	if (err)
		return err;
	stats = t8_pdl_stats(pdl);
	all = (struct softesc_t8_channel){
		.ready = t8_pdl_is_ready(pdl), .sent = stats->sent, .received = stats->received,
		.rewinds = stats->rewinds, .retries = stats->retries,
		.synchronizations = stats->synchronizations,
	};
	return t8_api_export(to, &all, softesc_t8_channel, synchronizations);
}
