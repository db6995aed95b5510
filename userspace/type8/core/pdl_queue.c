// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* The user's side of a PDL connection: its queues (IEC 61158-4-8, 4.3.3) and variables (4.3.4). */
#include "pdl_machines.h"

const struct t8_pdl_conf t8_pdl_defaults = T8_PDL_DEFAULTS;

static const struct {
	const char *name;
	const char *text;
} results[] = {
	[T8_OK] = { "OK", "the other end has the message" },
	[T8_RR] = { "RR", "the other end had no room" },
	[T8_LR] = { "LR", "this end has no room" },
	[T8_NA] = { "NA", "no confirmation came, so the message may or may not have arrived" },
	[T8_DS] = { "DS", "the connection is not synchronized" },
	[T8_IV] = { "IV", "the message is empty or too long" },
};

/**
 * t8_result_name() - name the result of a message
 * @result: an enum t8_result
 *
 * Return: the standard's abbreviation, such as "RR".
 */
const char *t8_result_name(u32 result)
{
	return result < ARRAY_SIZE(results) ? results[result].name : "unknown";
}

/**
 * t8_result_text() - explain the result of a message
 * @result: an enum t8_result
 *
 * Return: a phrase, such as "the other end had no room".
 */
const char *t8_result_text(u32 result)
{
	return result < ARRAY_SIZE(results) ? results[result].text : "unknown result";
}

/**
 * t8_pdl_conf_check() - check the ranges of a connection's variables
 * @conf: the variables
 *
 * Return: NULL, or a sentence that names the bad variable.
 */
const char *t8_pdl_conf_check(const struct t8_pdl_conf *conf)
{
	if (conf->max_spa_retry > 14 || conf->max_spa_retry % 2)
		return "max_spa_retry must be an even number from 0 to 14";
	if (conf->max_swa_count > U8_MAX)
		return "max_swa_count must be from 0 to 255";
	if (!conf->add_wait || conf->add_wait > 4)
		return "add_wait must be from 1 to 4";
	if (!conf->send_size || conf->send_size > T8_MESSAGE_MAX)
		return "send_size must be from 1 to 256";
	if (!conf->receive_size || conf->receive_size > T8_MESSAGE_MAX)
		return "receive_size must be from 1 to 256";
	if (!conf->send_queue || conf->send_queue > PDL_QUEUE_MAX)
		return "send_queue must be from 1 to 256";
	if (!conf->receive_queue || conf->receive_queue > PDL_QUEUE_MAX)
		return "receive_queue must be from 1 to 256";
	return NULL;
}

struct t8_pdl *t8_pdl_new(bool master, u32 channel, const struct t8_pdl_conf *conf)
{
	struct t8_pdl *pdl;

	if ((channel != 2 && channel != 4 && channel != 8) || t8_pdl_conf_check(conf))
		return NULL;
	pdl = calloc(1, sizeof(*pdl));
	if (!pdl)
		return NULL;
	pdl->messages = malloc(PDL_QUEUE_MAX * sizeof(*pdl->messages));
	if (!pdl->messages) {
		free(pdl);
		return NULL;
	}
	pdl->master = master;
	pdl->width = channel - 1;
	pdl->conf = *conf;
	pdl->tail = &pdl->requests;
	t8_pdl_restart(pdl);
	return pdl;
}

static void drop_request(struct t8_pdl *pdl)
{
	struct pdl_request *request = pdl->requests;

	pdl->requests = request->next;
	if (!--pdl->nr_requests)
		pdl->tail = &pdl->requests;
	free(request);
}

void t8_pdl_free(struct t8_pdl *pdl)
{
	if (!pdl)
		return;
	while (pdl->requests)
		drop_request(pdl);
	free(pdl->messages);
	free(pdl);
}

void t8_pdl_reset(struct t8_pdl *pdl)
{
	t8_pdl_restart(pdl);
	while (pdl->current)
		t8_pdl_finish(pdl, T8_NA);
	pdl->first_message = 0;
	pdl->nr_messages = 0;
}

/**
 * t8_pdl_set() - change a connection's variables
 * @pdl: one end of a connection
 * @conf: the variables
 *
 * The master synchronizes the connection again if the slave must learn a new value.
 *
 * Return: 0, or -EINVAL for a variable out of range.
 */
int t8_pdl_set(struct t8_pdl *pdl, const struct t8_pdl_conf *conf)
{
	struct t8_pdl_conf old = pdl->conf;

	if (t8_pdl_conf_check(conf))
		return -EINVAL;
	pdl->conf = *conf;
	if (!pdl->master) {
		pdl->conf.max_spa_retry = old.max_spa_retry;
		pdl->conf.max_swa_count = old.max_swa_count;
		pdl->conf.add_wait = old.add_wait;
	} else if (conf->max_spa_retry != old.max_spa_retry ||
		   conf->max_swa_count != old.max_swa_count || conf->add_wait != old.add_wait) {
		t8_pdl_disconnect(pdl);
	}
	return 0;
}

/**
 * t8_pdl_get() - read a connection's variables
 * @pdl: one end of a connection
 *
 * Return: the connection's own copy.
 */
const struct t8_pdl_conf *t8_pdl_get(const struct t8_pdl *pdl)
{
	return &pdl->conf;
}

/**
 * t8_pdl_stats() - get a connection's counters
 * @pdl: one end of a connection
 *
 * Return: the live counters.
 */
const struct t8_pdl_stats *t8_pdl_stats(const struct t8_pdl *pdl)
{
	return &pdl->stats;
}

/**
 * t8_pdl_send() - queue a copy of a message
 * @pdl: one end of a connection
 * @message: the octets
 * @len: the number of octets
 * @tag: returned with the confirmation
 *
 * A queued message gets one confirmation: T8_OK, T8_RR or T8_NA. It can arrive twice only if
 * the connection is synchronized anew between its last segment and its confirmation.
 *
 * Return: T8_OK if the message is queued, and else T8_IV, T8_DS or T8_LR.
 */
enum t8_result t8_pdl_send(struct t8_pdl *pdl, const u8 *message, u32 len, u64 tag)
{
	struct pdl_request *request;

	if (!len || len > pdl->conf.send_size)
		return T8_IV;
	if (!pdl->ready)
		return T8_DS;
	if (pdl->nr_requests >= pdl->conf.send_queue)
		return T8_LR;
	request = calloc(1, sizeof(*request) + len);
	if (!request)
		return T8_LR;
	request->tag = tag;
	request->len = len;
	memcpy(request->octets, message, len);

	*pdl->tail = request;
	pdl->tail = &request->next;
	pdl->nr_requests++;
	if (!pdl->current)
		pdl->current = request;
	return T8_OK;
}

/* Gives the request under way its result. */
void t8_pdl_finish(struct t8_pdl *pdl, enum t8_result result)
{
	struct pdl_request *request = pdl->current;

	/* Reading 43: RR says that it did not arrive, but what was refused may be a duplicate. */
	request->result = result == T8_RR && request->in_doubt ? T8_NA : result;
	pdl->stats.sent += result == T8_OK;
	pdl->current = request->next;
}

/**
 * t8_pdl_confirm() - take the oldest confirmation, which frees a place in the send queue
 * @pdl: one end of a connection
 * @tag: receives the tag of t8_pdl_send()
 * @result: receives the result
 *
 * Return: false if there is no confirmation.
 */
bool t8_pdl_confirm(struct t8_pdl *pdl, u64 *tag, enum t8_result *result)
{
	if (pdl->requests == pdl->current)
		return false;
	*tag = pdl->requests->tag;
	*result = pdl->requests->result;
	drop_request(pdl);
	return true;
}

/* Returns false if there is no room, for one more or for one so long. */
bool t8_pdl_deliver(struct t8_pdl *pdl, const u8 *message, u32 len)
{
	struct pdl_message *slot;

	if (len > pdl->conf.receive_size || pdl->nr_messages >= pdl->conf.receive_queue)
		return false;
	slot = &pdl->messages[(pdl->first_message + pdl->nr_messages++) % PDL_QUEUE_MAX];
	slot->len = len;
	memcpy(slot->octets, message, len);
	pdl->stats.received++;
	return true;
}

/**
 * t8_pdl_receive() - take the oldest received message
 * @pdl: one end of a connection
 * @message: has room for T8_MESSAGE_MAX octets
 *
 * Return: the message's length, or 0 if there is none.
 */
u32 t8_pdl_receive(struct t8_pdl *pdl, u8 *message)
{
	const struct pdl_message *slot = &pdl->messages[pdl->first_message];

	if (!pdl->nr_messages)
		return 0;
	memcpy(message, slot->octets, slot->len);
	pdl->first_message = --pdl->nr_messages ? (pdl->first_message + 1) % PDL_QUEUE_MAX : 0;
	return slot->len;
}
