// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * The SDO client, which serves upload and download requests. A request for this device's own
 * objects goes straight to the dictionary.
 */
#include "app.h"

#define EXPEDITED_HEAD	7

static int fail_abort(u32 code, struct problem *why)
{
	return fail(why, code == SOFTESC_ABORT_TIMEOUT ? -ETIMEDOUT : -EREMOTEIO,
		    "SDO transfer aborted with code 0x%08x: %s", code, t22_abort_text(code));
}

static void finish(struct app_job *job, int err, struct problem *why)
{
	struct request *request = job->request;
	char text[T22_ADDRESS_TEXT];

	if (err)
		problem_locate(why, "device %s", t22_address_format(&job->peer, text));
	js_uint(request->reply, "segments", job->segments);
	sdo_end(&job->transfer);
	job->request = NULL;
	request_answer(request, err, why);
}

/* @data is an upload's value. */
static void succeed(struct app_job *job, const u8 *data, u32 len)
{
	struct problem none = {};

	if (data)
		js_hex(job->request->reply, "data", data, len);
	finish(job, 0, &none);
}

static void abort_job(struct t22_app *app, struct app_job *job, u32 code)
{
	struct t22_sdo abort = { .command = T22_SDO_CLIENT_ABORT, .job = job->id, .code = code };
	struct problem why;

	app_sdo_send(app, &job->peer, &abort, NULL, NULL);
	finish(job, fail_abort(code, &why), &why);
}

static void fail_to_send(struct app_job *job, int err)
{
	struct problem why;

	finish(job, fail(&why, err, "%s", t22_send_strerror(err)), &why);
}

/* An answer can overtake the acknowledgment, so only the latest request's fate counts. */
static void request_sent(struct t22_node *node, void *arg, int err)
{
	struct app_job *job = arg;

	if (!--job->unsent && err && job->request)
		fail_to_send(job, err);
}

static void ask(struct t22_app *app, struct app_job *job, struct t22_sdo *sdo)
{
	int err;

	sdo->job = job->id;
	job->awaited = sdo->command + 1;
	job->deadline = app_sdo_deadline(app);
	err = app_sdo_send(app, &job->peer, sdo, request_sent, job);
	if (err)
		fail_to_send(job, err);
	else
		job->unsent++;
}

static void next_segment(struct t22_app *app, struct app_job *job)
{
	struct sdo_transfer *t = &job->transfer;
	struct t22_sdo sdo = { .command = T22_SDO_UPLOAD_SEGMENT };

	if (t->done == t->len) {
		succeed(job, t->download ? NULL : t->data, t->len);
		return;
	}
	if (t->download) {
		sdo.command = T22_SDO_DOWNLOAD_SEGMENT;
		sdo.data = t->data + t->done;
		sdo.len = min(t->len - t->done, app_sdo_room(app, &job->peer, T22_SDO_HEAD));
		t->done += sdo.len;
	}
	job->segments++;
	ask(app, job, &sdo);
}

/* Returns a code for the client's own abort. */
static u32 step(struct t22_app *app, struct app_job *job, const struct t22_sdo *in)
{
	struct sdo_transfer *t = &job->transfer;

	if (in->command != job->awaited &&
	    !(in->command == T22_SDO_UPLOAD_READY && job->awaited == T22_SDO_UPLOAD_EXPEDITED))
		return SOFTESC_ABORT_COMMAND;
	switch (in->command) {
	case T22_SDO_UPLOAD_EXPEDITED:
		succeed(job, in->data, in->len);
		return 0;
	case T22_SDO_UPLOAD_READY:
		*t = (struct sdo_transfer){ .data = malloc(in->size + 1), .len = in->size };
		if (!t->data)
			return SOFTESC_ABORT_MEMORY;
		break;
	case T22_SDO_UPLOAD_SEGMENT_DATA:
		/* Empty segments could go on for ever. */
		if (!in->len)
			return T22_ABORT_PROTOCOL;
		if (sdo_write(t, in->data, in->len))
			return T22_ABORT_TOO_LONG;
		break;
	}
	next_segment(app, job);
	return 0;
}

static struct app_job *find_job(struct t22_app *app, u8 id)
{
	app_for_each(job, app->asked, APP_JOBS)
		if (job->request && job->id == id)
			return job;
	return NULL;
}

void app_client_take(struct t22_app *app, const struct t22_address *from,
		     const struct t22_sdo *sdo, int err)
{
	struct app_job *job = find_job(app, sdo->job);
	struct problem why;
	u32 code;

	if (!job || !t22_address_equal(&job->peer, from))
		return;
	if (!err && sdo->command == T22_SDO_SERVER_ABORT) {
		finish(job, fail_abort(sdo->code, &why), &why);
		return;
	}
	code = err ? T22_ABORT_PROTOCOL : step(app, job, sdo);
	if (code)
		abort_job(app, job, code);
}

void app_client_advance(struct t22_app *app, u64 *due)
{
	app_for_each(job, app->asked, APP_JOBS) {
		if (!job->request)
			continue;
		if (app->node->now >= job->deadline)
			abort_job(app, job, SOFTESC_ABORT_TIMEOUT);
		else
			*due = min(*due, job->deadline);
	}
}

void app_client_cancel(struct t22_app *app)
{
	app_for_each(job, app->asked, APP_JOBS)
		if (job->request)
			abort_job(app, job, T22_ABORT_STATE_CHANGED);
}

/* Reading 58: 0x101c switches the client, and 0x1280 limits it to the servers that it lists. */
static int check_server(struct t22_app *app, const struct t22_address *to, struct problem *why)
{
	if (to->device >= T22_ADDRESS_TUNNEL)
		return fail(why, -EINVAL, "a transfer is with one device");
	if (app->state == APP_INIT)
		return fail(why, -ENETDOWN, "the line is not running");
	if (!t22_app_allows(app->node, T22_APP_SDO))
		return fail(why, -EPERM, "this device is stopped, and so has no SDO client");
	if (!app_number(app, APP_CLIENT_ENABLE, 0))
		return fail(why, -EPERM, "object 0x101c has switched the SDO client off");
	if (!app_peer_is_listed(app, APP_SERVERS, to))
		return fail(why, -EPERM, "object 0x1280 does not list that server");
	return 0;
}

/* Takes over @t, which holds a download's value. */
static int begin_remote(struct t22_app *app, struct request *request,
			const struct t22_address *to, struct sdo_transfer *t, struct problem *why)
{
	struct t22_sdo sdo = {
		.command = T22_SDO_UPLOAD, .index = t->at.index, .subindex = t->at.subindex,
	};
	struct app_job *job = app->asked;
	int err = check_server(app, to, why);

	if (err)
		return err;
	while (job->request || job->unsent)
		if (++job == app->asked + APP_JOBS)
			return fail_abort(T22_ABORT_QUEUE_FULL, why);
	while (find_job(app, ++app->next_job))
		;
	if (t->download && t->len <= app_sdo_room(app, to, EXPEDITED_HEAD)) {
		sdo.command = T22_SDO_EXPEDITED_DOWNLOAD;
		sdo.data = t->data;
		sdo.len = t->len;
		t->done = t->len;
	} else if (t->download) {
		sdo.command = T22_SDO_DOWNLOAD;
		sdo.size = t->len;
	}
	*job = (struct app_job){
		.transfer = *t, .peer = *to, .request = request, .id = app->next_job,
	};
	*t = (struct sdo_transfer){};
	ask(app, job, &sdo);
	return REQUEST_LATER;
}

/* It crosses no wire, so table 83 does not bar it in any state. */
static int do_local(struct t22_app *app, struct request *request, struct sdo_transfer *t,
		    struct problem *why)
{
	struct sdo_address at = t->at;
	u32 code;

	if (t->download)
		code = app_download(app, at.index, at.subindex, t->data, t->len);
	else
		code = app_begin_upload(app, t, at.index, at.subindex);
	if (code)
		return fail_abort(code, why);
	if (!t->download)
		js_hex(request->reply, "data", t->data, t->len);
	js_uint(request->reply, "segments", 0);
	return 0;
}

static int run_sdo(struct t22_node *node, struct request *request, bool download,
		   struct problem *why)
{
	struct sdo_transfer t = { .download = download };
	struct t22_address to;
	u32 index, subindex;
	int err;

	err = t22_address_of_request(node, request, &to, why) ?:
	      js_need_u32(request->args, "index", 0, U16_MAX, &index, why) ?:
	      js_need_u32(request->args, "subindex", 0, U8_MAX, &subindex, why) ?:
	      download ? js_need_hex(request->args, "data", &t.data, &t.len, why) : 0;
	if (err)
		return err;
	t.at = (struct sdo_address){ .index = index, .subindex = subindex };
	if (t.len > U16_MAX)
		err = fail(why, -EMSGSIZE, "a transfer has at most %u octets", U16_MAX);
	else if (t22_address_is_own(node, &to))
		err = do_local(node->app, request, &t, why);
	else
		err = begin_remote(node->app, request, &to, &t, why);
	sdo_end(&t);
	return err;
}

int app_request_upload(struct t22_node *node, struct request *request, struct problem *why)
{
	return run_sdo(node, request, false, why);
}

int app_request_download(struct t22_node *node, struct request *request, struct problem *why)
{
	return run_sdo(node, request, true, why);
}
