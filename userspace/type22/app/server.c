// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * The SDO server, which lets other devices read and write this device's dictionary.
 *
 * Reading 27: the standard defines the messages but no procedure. A job has one request
 * outstanding, and ends when as many octets have passed as were announced.
 */
#include "app.h"

/* What MSC-MTP puts before a message that goes in one frame. */
#define INIT_FAST_HEAD	7
#define MESSAGE_MIN	16
#define MESSAGE_MAX	1400

u32 app_sdo_room(const struct t22_app *app, const struct t22_address *to, u32 head)
{
	int fits = (int)app->node->message_max - T22_MTP_HEAD - to->ip_len - INIT_FAST_HEAD;

	if (to->channel == T22_RTFN)
		return MESSAGE_MAX - head;
	return clamp_t(int, fits, MESSAGE_MIN, MESSAGE_MAX) - head;
}

int app_sdo_send(struct t22_app *app, const struct t22_address *to, const struct t22_sdo *sdo,
		 t22_sent_fn sent, void *arg)
{
	u8 message[MESSAGE_MAX];

	return t22_send(app->node, to, message, t22_sdo_encode(sdo, message), sent, arg);
}

/* Reading 8: in milliseconds. */
u64 app_sdo_deadline(const struct t22_app *app)
{
	return app->node->now + max(app_number(app, APP_SDO_TIMEOUT, 0), 1U) * NSEC_PER_MSEC;
}

static void abort_job(struct t22_app *app, struct app_job *job, u32 code)
{
	struct t22_sdo abort = { .command = T22_SDO_SERVER_ABORT, .job = job->id, .code = code };

	sdo_end(&job->transfer);
	app_sdo_send(app, &job->peer, &abort, NULL, NULL);
}

/* The job that is under way, or else a free one, or else NULL. */
static struct app_job *find_job(struct t22_app *app, const struct t22_address *from, u8 id)
{
	struct app_job *spare = NULL;

	app_for_each(job, app->served, APP_JOBS) {
		if (!sdo_busy(&job->transfer))
			spare = job;
		else if (job->id == id && t22_address_equal(&job->peer, from))
			return job;
	}
	return spare;
}

static u32 commit_if_whole(struct t22_app *app, struct sdo_transfer *t)
{
	return t->done == t->len ? app_commit(app, t) : 0;
}

/* @data has room for what @out is to carry. */
static u32 step(struct t22_app *app, struct app_job *job, const struct t22_sdo *in,
		struct t22_sdo *out, u8 *data)
{
	u32 room = app_sdo_room(app, &job->peer, T22_SDO_HEAD), code;
	struct sdo_transfer *t = &job->transfer;

	switch (in->command) {
	case T22_SDO_EXPEDITED_DOWNLOAD:
		sdo_end(t);
		return app_download(app, in->index, in->subindex, in->data, in->len);
	case T22_SDO_DOWNLOAD:
		return app_begin_download(app, t, in->index, in->subindex, in->size) ?:
		       commit_if_whole(app, t);
	case T22_SDO_DOWNLOAD_SEGMENT:
		return sdo_next_segment(t, true, t->toggle) ?: sdo_write(t, in->data, in->len) ?:
		       commit_if_whole(app, t);
	case T22_SDO_UPLOAD:
		code = app_begin_upload(app, t, in->index, in->subindex);
		if (!code && t->len > room) {
			out->command = T22_SDO_UPLOAD_READY;
			out->size = t->len;
			return 0;
		}
		break;
	default:
		code = sdo_next_segment(t, false, t->toggle);
	}
	if (!code)
		out->len = sdo_read(t, data, room);
	return code;
}

void app_serve(struct t22_app *app, const struct t22_address *from, const struct t22_sdo *sdo,
	       int err)
{
	u8 data[MESSAGE_MAX];
	/* Each response but one has the number after its request's. */
	struct t22_sdo out = { .command = sdo->command + 1, .job = sdo->job, .data = data };
	/* What takes one message each way needs no place in the table. */
	struct app_job brief = {}, *job = find_job(app, from, sdo->job) ?: &brief;
	u32 code;

	if (sdo->command == T22_SDO_CLIENT_ABORT) {
		if (!err)
			sdo_end(&job->transfer);
		return;
	}
	job->peer = *from;
	job->id = sdo->job;
	job->deadline = app_sdo_deadline(app);
	if (err)
		code = err == -EOPNOTSUPP ? SOFTESC_ABORT_COMMAND : T22_ABORT_PROTOCOL;
	else
		code = t22_abort_of(step(app, job, sdo, &out, data));
	if (!code && sdo_busy(&brief.transfer))
		code = T22_ABORT_QUEUE_FULL;
	if (code)
		abort_job(app, job, code);
	else if (app_sdo_send(app, from, &out, NULL, NULL))
		sdo_end(&job->transfer);
}

void app_server_advance(struct t22_app *app, u64 *due)
{
	app_for_each(job, app->served, APP_JOBS) {
		if (!sdo_busy(&job->transfer))
			continue;
		if (app->node->now >= job->deadline)
			abort_job(app, job, SOFTESC_ABORT_TIMEOUT);
		else
			*due = min(*due, job->deadline);
	}
}

void app_server_cancel(struct t22_app *app)
{
	app_for_each(job, app->served, APP_JOBS)
		if (sdo_busy(&job->transfer))
			abort_job(app, job, T22_ABORT_STATE_CHANGED);
}
