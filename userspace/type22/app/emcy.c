// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Sends and receives emergency (EMCY) messages, and keeps the error register and the event log. */
#include "app.h"

#define ERROR_GENERIC		0x01
#define ERROR_CURRENT		0x02
#define ERROR_VOLTAGE		0x04
#define ERROR_TEMPERATURE	0x08
#define ERROR_COMMUNICATION	0x10
#define ERROR_VENDOR		0x80

static u8 error_register(const struct app_emergencies *e)
{
	return e->raised | (e->faults ? ERROR_GENERIC | ERROR_COMMUNICATION : 0);
}

void app_emcy_show(struct t22_app *app)
{
	const struct app_emergencies *e = &app->emcy;

	*app_value(app, OD_ERROR_REGISTER, 0) = error_register(e);
	*app_value(app, APP_EVENT_LOG, 0) = e->logged;
	for (u32 n = 0; n < e->logged; n++)
		memcpy(app_value(app, APP_EVENT_LOG, n + 1), e->log[n], APP_EVENT_SIZE);
	app->changed = true;
}

static void report(struct t22_app *app, const char *who, const struct t22_emcy *emcy)
{
	const u8 *v = emcy->vendor;

	t22_report(app->node, "emcy",
		   "%s: 0x%04x (%s), register 0x%02x, data %02x %02x %02x %02x %02x", who,
		   emcy->code, t22_emcy_text(emcy->code), emcy->error_register, v[0], v[1], v[2],
		   v[3], v[4]);
}

static void dequeue(struct app_emergencies *e)
{
	e->queued--;
	memmove(e->queue, e->queue + 1, e->queued * sizeof(e->queue[0]));
}

static void emit(struct t22_app *app, u16 code, const u8 *vendor)
{
	struct app_emergencies *e = &app->emcy;
	struct t22_emcy emcy = {
		.code = code, .error_register = error_register(e), .extended = true,
	};
	u8 message[T22_EMCY_EXTENDED_SIZE];
	u64 ns;

	t22_system_time(app->node, &ns);
	emcy.seconds = ns / NSEC_PER_SEC;
	emcy.fraction = (ns % NSEC_PER_SEC << 16) / NSEC_PER_SEC;
	memcpy(emcy.vendor, vendor, sizeof(emcy.vendor));
	t22_emcy_encode(&emcy, message);
	report(app, "this device", &emcy);

	/* Table 15 is the message, with a reserved octet in place of the error register. */
	for (u32 n = APP_EVENTS - 1; n; n--)
		memcpy(e->log[n], e->log[n - 1], APP_EVENT_SIZE);
	memcpy(e->log[0], message + 1, APP_EVENT_SIZE);
	e->log[0][2] = 0;
	e->logged += e->logged < APP_EVENTS;
	app_emcy_show(app);

	if (!app_number(app, APP_EMCY_ENABLE, 0))
		return;
	if (e->queued == APP_EVENTS)
		dequeue(e);
	memcpy(e->queue[e->queued++], message, sizeof(message));
}

void app_fault_begin(struct t22_app *app, u16 code, u8 cause, u32 pid)
{
	u8 vendor[T22_EMCY_VENDOR_SIZE] = { cause };

	put_unaligned_le32(pid, vendor + 1);
	app->emcy.faults++;
	emit(app, code, vendor);
}

void app_fault_end(struct t22_app *app)
{
	const u8 vendor[T22_EMCY_VENDOR_SIZE] = {};

	if (!--app->emcy.faults)
		emit(app, 0, vendor);
}

/* Reading 33: to all on the line, and to the address in 0x1014. Returns whether it has left. */
static bool send_first(struct t22_app *app)
{
	struct t22_address all = { .channel = T22_RTFL, .device = T22_ADDRESS_ALL };
	struct t22_address peer = { .channel = T22_RTFN };
	struct t22_node *node = app->node;
	const u8 *message = app->emcy.queue[0];
	bool sent = false;
	struct app_ip ip;

	app_target_decode(&ip, app_value(app, APP_EMCY_TARGET, 0));
	if (node->running)
		sent = !t22_send(node, &all, message, T22_EMCY_EXTENDED_SIZE, NULL, NULL);
	if (t22_has_rtfn(node) && app_ip_address(&ip, &peer))
		sent |= !t22_send(node, &peer, message, T22_EMCY_EXTENDED_SIZE, NULL, NULL);
	app->emcy.sent += sent;
	/* A line may come back, but a peer with no target has nobody to wait for. */
	return sent || node->role == T22_ROLE_PEER;
}

void app_emcy_advance(struct t22_app *app, u64 *due)
{
	struct app_emergencies *e = &app->emcy;

	while (e->queued && app->node->now >= e->next && send_first(app)) {
		dequeue(e);
		e->next = app->node->now + app_number(app, APP_EMCY_INHIBIT, 0) * APP_INHIBIT_UNIT;
	}
	if (e->queued && app->node->now < e->next)
		*due = min(*due, e->next);
}

int app_emcy_take(struct t22_app *app, const struct t22_address *from, const u8 *message, u32 len)
{
	char who[sizeof("device ") + T22_ADDRESS_TEXT] = "device ";
	struct t22_emcy emcy;
	int err = t22_emcy_decode(&emcy, message, len);

	if (err || !app_peer_is_listed(app, APP_EMCY_SOURCES, from))
		return err;
	app->emcy.received++;
	t22_address_format(from, who + strlen(who));
	report(app, who, &emcy);
	return 0;
}

static u8 class_of(u16 code)
{
	static const u8 classes[16] = {
		[2] = ERROR_CURRENT, [3] = ERROR_VOLTAGE, [4] = ERROR_TEMPERATURE,
		[8] = ERROR_COMMUNICATION,
	};

	return ERROR_GENERIC | (code >> 8 == 0xff ? ERROR_VENDOR : classes[code >> 12]);
}

int app_request_emergency(struct t22_node *node, struct request *request, struct problem *why)
{
	u8 vendor[T22_EMCY_VENDOR_SIZE] = {}, *data = NULL;
	struct app_emergencies *e = &node->app->emcy;
	u32 code, len;
	int err;

	err = js_need_u32(request->args, "code", 0, U16_MAX, &code, why) ?:
	      js_need_hex(request->args, "data", &data, &len, why);
	if (err)
		return err;
	memcpy(vendor, data, min_t(u32, len, sizeof(vendor)));
	free(data);
	if (len > sizeof(vendor))
		return fail(why, -EINVAL, "an emergency has %zu octets of data", sizeof(vendor));
	e->raised = code >> 8 ? e->raised | class_of(code) : 0;
	emit(node->app, code, vendor);
	return 0;
}
