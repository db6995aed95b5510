// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Carries out the control socket's requests on a slave: describing it, reading and writing its
 * objects, and injecting faults.
 */
#include "control_request.h"
#include "lib/internal.h"

#define EMERGENCY_DATA	5

int control_slave(struct server *server, u32 position, struct fw_slave **slave, struct problem *why)
{
	*slave = position < server_slaves(server) ? server_slave(server, position) : NULL;
	return *slave ? 0 : fail(why, -ESRCH, "this firmware does not serve it");
}

int control_find(struct fw_slave *slave, const struct control_item *request, struct od_ref *ref,
		 struct problem *why)
{
	u32 code;

	if (*request->text)
		return od_find_name(slave->od, request->text, ref, why);
	code = od_find(slave->od, request->index, request->subindex, ref);
	return code ? fail(why, -ENOENT, "0x%04x:%02x: %s", request->index, request->subindex,
			   sdo_abort_text(code)) : 0;
}

void control_put_entry(struct stream_buffer *out, u32 position, const struct od_ref *ref,
		       u32 most)
{
	const struct dict_entry *entry = ref->entry;
	struct control_item item = {
		.what = CONTROL_ENTRY, .position = position, .number = sesc_now_ns(),
		.index = ref->object->index, .subindex = entry->subindex,
		.type = entry->type, .access = entry->access, .bits = entry->bits,
		.text = *entry->name ? entry->name : ref->object->name,
		.data = ref->value, .len = control_value_size(ref),
	};

	if (item.len > most)
		item.len = 0;
	control_put(out, &item);
}

/* Replies with a network file in which this is the only slave. */
static int describe(struct fw_slave *slave, struct stream_buffer *out, struct problem *why)
{
	struct device_desc dev = slave->shared->dev;
	struct network net = { .devices = &dev, .device_count = 1, .slave_count = 1 };
	char *text = NULL;
	size_t len;
	FILE *file = open_memstream(&text, &len);
	int err;

	if (!file)
		return fail_memory(why);
	dev.count = 1;
	dev.alias_counts = false;
	dev.parent = 0;
	dev.parent_port = 0;
	err = network_write(&net, file, why);
	if (fclose(file) && !err)
		err = fail_memory(why);
	if (!err)
		control_put(out, &(struct control_item){ .what = CONTROL_DESCRIBE, .text = text });
	free(text);
	return err;
}

static void list(struct fw_slave *slave, struct stream_buffer *out)
{
	const struct dictionary *dict = od_dictionary(slave->od);
	struct od_ref ref;
	u32 i, j;

	for (i = 0; i < dict->count; i++) {
		const struct dict_object *object = &dict->objects[i];
		struct control_item item = { .what = CONTROL_OBJECT, .index = object->index,
					     .type = object->code, .text = object->name };

		control_put(out, &item);
		for (j = 0; j < object->count; j++)
			if (!od_find(slave->od, object->index, object->entries[j].subindex, &ref))
				control_put_entry(out, slave->position, &ref, sizeof(u64));
	}
}

static void put_sizes(struct fw_slave *slave, struct stream_buffer *out)
{
	u32 bytes[ESC_SMS_MAX], sm;
	struct control_item item = { .what = CONTROL_SIZES, .data = (u8 *)bytes,
				     .len = sizeof(bytes) };
	struct problem ignored;
	struct pdo_map *map;
	bool outputs;

	if (pdo_map_new(&map, slave->od, &outputs, &ignored))
		return;
	for (sm = 0; sm < ESC_SMS_MAX; sm++)
		bytes[sm] = pdo_map_bytes(map, sm);
	pdo_map_free(map);
	control_put(out, &item);
}

static bool may_be_short(u16 type)
{
	return type == SOFTESC_STRING || type == SOFTESC_OCTET_STRING ||
	       type == SOFTESC_UNICODE_STRING || type == SOFTESC_DOMAIN;
}

static int set(struct fw_slave *slave, const struct od_ref *ref, const struct control_item *request,
	       struct problem *why)
{
	u32 size = control_value_size(ref), len = request->len, odd = ref->entry->bits % 8;

	if (len > size || (len < size && !may_be_short(ref->entry->type)))
		return fail(why, -EINVAL, "0x%04x:%02x has a size of %u, and the value of %u",
			    ref->object->index, ref->entry->subindex, size, len);
	if (odd && len == size && request->data[len - 1] >> odd)
		return fail(why, -ERANGE, "the value does not fit the %u bits of 0x%04x:%02x",
			    ref->entry->bits, ref->object->index, ref->entry->subindex);
	memcpy(ref->value, request->data, len);
	memset(ref->value + len, 0, size - len);
	slave_changed(slave);
	return 0;
}

static void transfer(struct fw_slave *slave, const struct control_item *request,
		     struct stream_buffer *out)
{
	struct sdo_address at = { request->index, request->subindex,
				  request->flags & CONTROL_COMPLETE };
	/* A master would first take the slave to where it has CoE. */
	u8 state = slave->state < ESC_AL_SAFEOP ? ESC_AL_PREOP : slave->state;
	struct control_item reply = { .what = request->what };
	u8 *data = NULL;
	u32 len = 0;

	if (request->what == CONTROL_UPLOAD)
		reply.number = sdo_upload(slave->od, state, at, &data, &len);
	else
		reply.number = sdo_download(slave->od, state, at, request->data, request->len);
	if (!reply.number) {
		reply.data = data;
		reply.len = len;
	}
	control_put(out, &reply);
	if (reply.number)
		return;
	free(data);
	if (request->what == CONTROL_DOWNLOAD)
		slave_changed(slave);
}

static int al_error(struct fw_slave *slave, const struct control_item *request, struct problem *why)
{
	u16 state = request->type;

	if (!request->number || request->number > U16_MAX ||
	    (state != ESC_AL_INIT && state != ESC_AL_PREOP && state != ESC_AL_SAFEOP))
		return fail(why, -EINVAL, "an AL error needs a code, and INIT, PREOP or SAFEOP");
	slave_log(slave, "fault: AL error 0x%04x", (u16)request->number);
	slave_fail(slave, state, request->number);
	return 0;
}

static int send_emergency(struct fw_slave *slave, const struct control_item *request,
			  struct problem *why)
{
	int err;

	if (request->len != EMERGENCY_DATA)
		return fail(why, -EINVAL, "an emergency has %d bytes of data", EMERGENCY_DATA);
	err = coe_emergency(slave, request->number, request->type, request->data);
	switch (err) {
	case 0:
		return 0;
	case -EOPNOTSUPP:
		return fail(why, err, "it has no CoE, and so no emergencies");
	case -ENOTCONN:
		return fail(why, err, "emergencies need PREOP, SAFEOP or OP");
	case -EAGAIN:
		return fail(why, err, "the master has not read the emergencies that wait");
	default:
		return fail(why, err, "cannot send an emergency: %s", strerror(-err));
	}
}

static int arm(struct fw_slave *slave, const struct control_item *request, struct problem *why)
{
	struct slave_faults *faults = &slave->faults;

	if (request->what == CONTROL_ABORT) {
		if (!(u32)request->number)
			return fail(why, -EINVAL, "an abort needs a code");
		faults->abort_code = request->number;
		faults->abort_count = request->count;
		faults->abort_index = request->flags & CONTROL_ANY_INDEX ? -1 : request->index;
		faults->abort_subindex = request->flags & CONTROL_ANY_SUBINDEX ?
					 -1 : request->subindex;
	} else if (!slave->shared->sii.mailbox.in_size &&
		   !slave->shared->sii.boot_mailbox.in_size) {
		return fail(why, -EOPNOTSUPP, "it has no mailbox");
	} else if (request->what == CONTROL_SLOW) {
		faults->delay_ns = min_t(u64, request->number, CONTROL_DELAY_MAX);
		faults->delay_count = request->count;
	} else {
		faults->lose_count = request->count;
	}
	return 0;
}

static void put_faults(const struct fw_slave *slave, struct stream_buffer *out)
{
	const struct slave_faults *f = &slave->faults;
	struct control_item *item, items[] = {
		{ .what = CONTROL_ABORT, .count = f->abort_count, .number = f->abort_code,
		  .index = f->abort_index, .subindex = f->abort_subindex,
		  .flags = (f->abort_index < 0 ? CONTROL_ANY_INDEX : 0) |
			   (f->abort_subindex < 0 ? CONTROL_ANY_SUBINDEX : 0) },
		{ .what = CONTROL_SLOW, .count = f->delay_count, .number = f->delay_ns },
		{ .what = CONTROL_LOSE, .count = f->lose_count },
	};

	for (item = items; item < items + ARRAY_SIZE(items); item++) {
		item->position = slave->position;
		if (item->count)
			control_put(out, item);
	}
}

static int answer_for(struct fw_slave *slave, const struct control_item *request,
		      struct stream_buffer *out, struct problem *why)
{
	struct od_ref ref;
	int err;

	switch (request->what) {
	case CONTROL_DESCRIBE:
		return describe(slave, out, why);
	case CONTROL_LIST:
		list(slave, out);
		return 0;
	case CONTROL_SIZES:
		put_sizes(slave, out);
		return 0;
	case CONTROL_GET:
		err = control_find(slave, request, &ref, why);
		if (!err)
			control_put_entry(out, slave->position, &ref, U32_MAX);
		return err;
	case CONTROL_SET:
		return control_find(slave, request, &ref, why) ?: set(slave, &ref, request, why);
	case CONTROL_UPLOAD:
	case CONTROL_DOWNLOAD:
		transfer(slave, request, out);
		return 0;
	case CONTROL_AL_ERROR:
		return al_error(slave, request, why);
	case CONTROL_EMERGENCY:
		return send_emergency(slave, request, why);
	case CONTROL_ABORT:
	case CONTROL_SLOW:
	case CONTROL_LOSE:
		return arm(slave, request, why);
	default:
		return fail(why, -EOPNOTSUPP, "the firmware knows no request %u", request->what);
	}
}

int control_answer(struct server *server, const struct control_item *request,
		   struct stream_buffer *out, struct problem *why)
{
	struct fw_slave *slave;
	u32 i;

	if (request->what != CONTROL_FAULTS && request->what != CONTROL_CLEAR)
		return control_slave(server, request->position, &slave, why) ?:
		       answer_for(slave, request, out, why);
	for (i = 0; i < server_slaves(server); i++) {
		slave = server_slave(server, i);
		if (slave && request->what == CONTROL_FAULTS)
			put_faults(slave, out);
		else if (slave)
			slave->faults = (struct slave_faults){};
	}
	return 0;
}
