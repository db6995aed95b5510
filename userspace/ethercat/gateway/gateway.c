// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Moves data between the EtherCAT slave and the other bus, and decides which maps are valid. The
 * calls here do nothing for a gateway that has no map.
 */
#include <softesc/pdi.h>

#include "canopen/od_layout.h"
#include "internal.h"

/* A fifth of the default time of the PDI's watchdog, which each access feeds. */
#define TICK_NS		(20 * NSEC_PER_MSEC)
#define RETRY_NS	(250 * NSEC_PER_MSEC)

#define EVENTS		(ESC_AL_EVENT_CONTROL | ESC_AL_EVENT_SM_CHANGE | \
			 ESC_AL_EVENT_WATCHDOG | ESC_AL_EVENT_RESET)

/**
 * gateway_receive() - store data from the other bus, for the next step to pass on
 * @gw: the gateway
 * @name: the bus's structure that names the place
 * @data: the place's data
 * @bits: their length
 * @now: the present time
 */
void gateway_receive(struct gateway *gw, const void *name, const u8 *data, u32 bits, u64 now)
{
	struct place *place = gateway_find_place(gw, GATEWAY_TO_ETHERCAT, name);

	if (!place)
		return;
	od_copy_bits(place->data, 0, data, 0, min(bits, place->bus.bits));
	place->came_bits = bits;
	place->came_at = now;
}

static void let_go(struct gateway *gw)
{
	gw->bus->watch(gw->arg, -1);
	softesc_pdi_close(gw->pdi);
	gw->pdi = NULL;
	gw->state = 0;
	gw->watchdog = false;
	gw->outputs_until = 0;
}

static void lose_segment(struct gateway *gw, const char *text, u64 now)
{
	struct problem trouble;

	problem_set(&trouble, "%s", text);
	let_go(gw);
	gw->tick_at = now + RETRY_NS;
	if (strcmp(trouble.text, gw->trouble.text))
		gateway_report(gw, "no slave: %s", trouble.text);
	gw->trouble = trouble;
}

static void attach(struct gateway *gw, u64 now)
{
	u32 flags = SOFTESC_CLAIM_CLEAR | (gw->conf.watchdog ? SOFTESC_CLAIM_WATCHDOG : 0) |
		    (gw->outputs.len ? SOFTESC_CLAIM_OUTPUTS : 0);
	u32 position = gw->conf.position;
	int err;

	/* Outputs that wait already may be of any age, so they are thrown away. */
	if (softesc_pdi_open(&gw->pdi, gw->conf.segment) ||
	    softesc_pdi_claim(gw->pdi, position, 1, EVENTS, flags) ||
	    softesc_pdi_outputs(gw->pdi, position, gw->outputs.bytes, gw->outputs.len, NULL) < 0) {
		lose_segment(gw, softesc_error(), now);
		return;
	}
	err = gw->bus->watch(gw->arg, softesc_pdi_fd(gw->pdi));
	if (err) {
		lose_segment(gw, strerror(-err), now);
		return;
	}
	gw->trouble.text[0] = 0;
	gateway_report(gw, "attached to slave %u", position);
}

static int run(struct gateway *gw, struct softesc_op *ops, u32 count)
{
	u32 i;

	for (i = 0; i < count; i++)
		ops[i].position = gw->conf.position;
	return softesc_pdi_batch(gw->pdi, ops, count, gw->inputs.bytes,
				 gw->scratch + SCRATCH_SIZE - gw->inputs.bytes);
}

#define ACKNOWLEDGE(gw, reg, size) { \
	.code = SOFTESC_OP_READ, .address = (reg), .len = (size), \
	.offset = (gw)->scratch - (gw)->inputs.bytes }

/*
 * Reads the slave's state and outputs. The events are acknowledged first, so that one that comes
 * meanwhile wakes us again. Returns 1 if outputs have come, and sets @restart if the sync managers
 * may have lost our inputs.
 */
static int fetch(struct gateway *gw, bool *restart, u64 now)
{
	struct softesc_op ops[] = {
		{ .code = SOFTESC_OP_INPUTS },
		ACKNOWLEDGE(gw, ESC_REG_AL_CONTROL, 2),
		ACKNOWLEDGE(gw, ESC_REG_AL_EVENT, 4),
		ACKNOWLEDGE(gw, ESC_REG_WD_SM_STATUS, 2),
		{ .code = SOFTESC_OP_OUTPUTS, .offset = gw->inputs.len, .len = gw->outputs.len },
	};
	const struct softesc_op *outputs = &ops[ARRAY_SIZE(ops) - 1];
	int err = run(gw, ops, ARRAY_SIZE(ops));
	bool fresh = outputs->status & SOFTESC_STATUS_FRESH;

	if (err)
		return err;
	*restart |= !!(ops[0].events & EVENTS);
	gw->inputs.size = ops[0].size;
	gw->outputs.size = outputs->size;
	gw->state = outputs->al_status & ESC_AL_STATE_MASK;
	gw->watchdog = outputs->status & SOFTESC_STATUS_WATCHDOG;
	if (gw->state != ESC_AL_OP || gw->watchdog)
		gw->outputs_until = 0;
	else if (fresh)
		gw->outputs_until = now + gw->conf.timeout_ns;
	return fresh;
}

static int supply(struct gateway *gw)
{
	struct softesc_op op = { .code = SOFTESC_OP_INPUTS, .len = gw->inputs.len };

	memcpy(gw->supplied, gw->inputs.bytes, gw->inputs.len);
	return op.len ? run(gw, &op, 1) : 0;
}

/* A slave's process data have a size only once the master has set up its sync managers. */
static enum cause judge_slave(const struct gateway *gw, const struct map *map)
{
	if (!gw->pdi)
		return CAUSE_NO_SEGMENT;
	if (gw->state != ESC_AL_OP && gw->state != ESC_AL_SAFEOP)
		return CAUSE_STATE;
	if (map_end(map, GATEWAY_TO_ETHERCAT) > 8 * gw->inputs.size ||
	    map_end(map, GATEWAY_FROM_ETHERCAT) > 8 * gw->outputs.size)
		return CAUSE_OUTSIDE;
	/* The master must not be left with data whose counter it cannot see. */
	if (gw->conf.counter != NO_BIT && gw->conf.counter + COUNTER_BITS > 8 * gw->inputs.size)
		return CAUSE_OUTSIDE;
	return CAUSE_NONE;
}

static enum cause judge_source(const struct gateway *gw, const struct map *map, u64 now)
{
	const struct place *place = &gw->places[map->place];

	if (map->direction == GATEWAY_TO_ETHERCAT) {
		if (!place->came_bits || now >= place->came_at + map->timeout_ns)
			return CAUSE_NO_DATA;
		return place->came_bits < map->bus_offset + map->length ? CAUSE_SHORT : CAUSE_NONE;
	}
	if (gw->state != ESC_AL_OP)
		return CAUSE_STATE;
	if (gw->watchdog)
		return CAUSE_WATCHDOG;
	return now < gw->outputs_until ? CAUSE_NONE : CAUSE_NO_OUTPUTS;
}

static void judge(struct gateway *gw, u64 now)
{
	for_each_place(gw, place) {
		place->sound = gw->bus->is_up(gw->arg, &place->bus);
		if (!place->sound)
			place->came_bits = 0;
	}
	for_each_map(gw, map)
		map->cause = judge_slave(gw, map) ?:
			     !gw->places[map->place].sound ? CAUSE_BUS_DOWN :
							     judge_source(gw, map, now);
}

static void offer(struct gateway *gw, struct place *place)
{
	u32 len = DIV_ROUND_UP(place->bus.bits, 8);
	u8 *last = place->data + len;
	bool changed = !place->offered || place->refusal || memcmp(last, place->data, len);

	memcpy(last, place->data, len);
	place->refusal = gw->bus->send(gw->arg, &place->bus, place->data, changed);
	place->offered = true;
	if (place->refusal)
		gw->bus->withdraw(gw->arg, &place->bus);
}

/* A place goes out whole or not at all, since the bus cannot mark a part of it. */
static void serve_bus(struct gateway *gw, bool fresh)
{
	for_each_map(gw, map) {
		struct place *place = &gw->places[map->place];

		if (map->direction != GATEWAY_FROM_ETHERCAT)
			continue;
		if (map->cause)
			place->sound = false;
		else if (fresh || !place->offered)
			od_copy_bits(place->data, map->bus_offset, gw->outputs.bytes,
				     map->ethercat_offset, map->length);
	}
	for_each_place(gw, place) {
		if (place->bus.direction != GATEWAY_FROM_ETHERCAT)
			continue;
		if (place->sound && (fresh || !place->offered))
			offer(gw, place);
		if (place->offered && !place->sound)
			gw->bus->withdraw(gw->arg, &place->bus);
		place->offered &= place->sound;
	}
	for_each_map(gw, map) {
		const struct place *place = &gw->places[map->place];

		if (map->direction == GATEWAY_FROM_ETHERCAT && !map->cause)
			map->cause = !place->sound ? CAUSE_OTHER_MAP :
				     place->refusal ? CAUSE_REFUSED : CAUSE_NONE;
	}
}

static void put_bit(u8 *bytes, u32 bit, u8 value)
{
	if (bit != NO_BIT)
		od_copy_bits(bytes, bit, &value, 0, 1);
}

static void compose_inputs(struct gateway *gw)
{
	u8 *inputs = gw->inputs.bytes;

	memset(inputs, 0, gw->inputs.len);
	for_each_map(gw, map) {
		put_bit(inputs, map->valid_bit, 1);
		if (map->direction != GATEWAY_TO_ETHERCAT)
			continue;
		if (!map->cause)
			od_copy_bits(inputs, map->ethercat_offset, gw->places[map->place].data,
				     map->bus_offset, map->length);
		else if (map->hold)
			od_copy_bits(inputs, map->ethercat_offset, gw->supplied,
				     map->ethercat_offset, map->length);
	}
	/* A bit that several maps share is set only if all are valid. */
	for_each_map(gw, map)
		if (map->cause)
			put_bit(inputs, map->valid_bit, 0);
	if (gw->conf.counter != NO_BIT)
		od_copy_bits(inputs, gw->conf.counter, &gw->ticks, 0, COUNTER_BITS);
}

static u64 next_due(const struct gateway *gw, u64 now)
{
	u64 due = gw->tick_at;

	if (gw->outputs.len && gw->outputs_until > now)
		due = min(due, gw->outputs_until);
	for_each_map(gw, map)
		if (map->direction == GATEWAY_TO_ETHERCAT && !map->cause)
			due = min(due, gw->places[map->place].came_at + map->timeout_ns);
	return due;
}

/**
 * gateway_step() - look for the segment if need be, and exchange data with the slave
 * @gw: the gateway
 * @now: the present time
 *
 * Call it after anything that may change the bus's is_up(). It costs little if nothing has.
 *
 * Return: the time by which to call it again.
 */
u64 gateway_step(struct gateway *gw, u64 now)
{
	bool tick = now >= gw->tick_at, resupply = tick;
	int fresh = 0;

	if (!gw->map_count)
		return U64_MAX;
	if (tick) {
		gw->tick_at = now + TICK_NS;
		gw->ticks++;
		if (!gw->pdi)
			attach(gw, now);
	}
	/* If it is we who are late, outputs may be waiting. */
	if (gw->outputs_until && now >= gw->outputs_until) {
		gw->outputs_until = 0;
		gw->pending = true;
	}
	if (gw->pdi && (tick || gw->pending))
		fresh = fetch(gw, &resupply, now);
	gw->pending = false;
	if (fresh < 0)
		lose_segment(gw, softesc_error(), now);

	judge(gw, now);
	serve_bus(gw, fresh > 0);
	compose_inputs(gw);
	resupply |= !!memcmp(gw->inputs.bytes, gw->supplied, gw->inputs.len);
	if (gw->pdi && resupply && supply(gw)) {
		lose_segment(gw, softesc_error(), now);
		return now;
	}
	gateway_report_changes(gw);
	return next_due(gw, now);
}

/**
 * gateway_ready() - take a step, because the descriptor given to the bus's watch() is readable
 * @gw: the gateway
 * @now: the present time
 */
void gateway_ready(struct gateway *gw, u64 now)
{
	/* A segment that has gone shows in the fetch. */
	if (gw->pdi && softesc_pdi_wait(gw->pdi, 0))
		gw->pending = true;
	gateway_step(gw, now);
}

/**
 * gateway_stop() - mark all data invalid on both sides, and release the slave
 * @gw: the gateway
 */
void gateway_stop(struct gateway *gw)
{
	if (!gw->map_count)
		return;
	for_each_map(gw, map)
		map->cause = CAUSE_STOPPED;
	serve_bus(gw, false);
	compose_inputs(gw);
	if (gw->pdi)
		supply(gw);
	/* The inputs now say that they are invalid, so those that are held may stay. */
	if (gw->pdi)
		softesc_pdi_claim(gw->pdi, gw->conf.position, 1, 0, 0);
	let_go(gw);
}
