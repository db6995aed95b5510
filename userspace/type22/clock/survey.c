// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * The root's part in clock synchronization (IEC 61158-4-22, 7.1.8): it has each
 * device measure its delay, reads them all, and tells each its compensation. One
 * message is under way at a time, which leaves the channel to the application.
 */
#include "priv.h"

#define PATIENCE_NS	(2 * NSEC_PER_SEC)
#define AGAIN_NS	(2 * NSEC_PER_SEC)

/**
 * t22_clock_remeasure() - measure the delays again, because the running line has other devices
 * @node: the root
 */
void t22_clock_remeasure(struct t22_node *node)
{
	struct t22_survey *survey = &node->clock->survey;

	survey->step = SURVEY_IDLE;
	survey->asked = false;
	survey->due = node->now;
}

void t22_survey_reset(struct t22_node *node)
{
	node->clock->survey.complained = false;
	node->clock->survey.finished = false;
	t22_clock_remeasure(node);
}

/* The first device may be the master clock, which must be the last to hear that all is done. */
static u32 current(const struct t22_survey *survey)
{
	return survey->step == SURVEY_CONFIGURE ? survey->count - 1 - survey->done : survey->done;
}

static void next_device(struct t22_survey *survey)
{
	survey->asked = false;
	survey->done++;
}

static void finish(struct t22_node *node)
{
	struct t22_survey *survey = &node->clock->survey;
	u64 interval = survey->faulty ? AGAIN_NS : node->clock->conf.interval_ns;

	survey->step = SURVEY_IDLE;
	survey->finished = true;
	survey->due = interval ? node->now + interval : T22_NEVER;
}

static void drop_device(struct t22_node *node, const char *cause)
{
	struct t22_survey *survey = &node->clock->survey;
	u32 at = current(survey);

	if (!survey->complained)
		t22_report(node, "clock", "device %u cannot be synchronized: %s",
			   survey->devices[at].address, cause);
	survey->complained = true;
	survey->faulty = true;
	survey->devices[at].address = 0;
	next_device(survey);
	if (!at && node->clock->conf.master == MASTER_FIRST)
		finish(node);
}

static void sent(struct t22_node *node, void *arg, int err)
{
	struct t22_survey *survey = &node->clock->survey;

	survey->sending = false;
	if (!survey->asked || err == -ECANCELED)
		return;
	if (err)
		drop_device(node, t22_send_strerror(err));
	else if (survey->step != SURVEY_READ)
		next_device(survey);
}

void t22_survey_take_delay(struct t22_node *node, u16 from, const struct t22_time_message *reply)
{
	struct t22_survey *survey = &node->clock->survey;

	if (survey->step != SURVEY_READ || !survey->asked || reply->handle != survey->handle ||
	    from != survey->devices[survey->done].address)
		return;
	survey->devices[survey->done].delay = reply->value;
	next_device(survey);
}

/* Formula 3. It is negative for a root that lies ahead of the master clock. */
static s64 compensation(const struct t22_clock *clock, u32 delay)
{
	s64 master = clock->conf.master == MASTER_ROOT ? clock->pcs.trips.measured :
							 clock->survey.devices[0].delay;

	return (master - delay) / 2;
}

/* Reading 16: a delay of 0 asks for the delay, and the configuration is the compensation. */
static void ask(struct t22_node *node)
{
	struct t22_clock *clock = node->clock;
	struct t22_survey *survey = &clock->survey;
	u32 at = current(survey);
	struct t22_address to = { .channel = T22_RTFL, .device = survey->devices[at].address };
	struct t22_time_message message = { .command = T22_DELAY_READ, .handle = ++survey->handle };
	int err;

	if (survey->step == SURVEY_START) {
		message.command = T22_DELAY_START;
		message.value = clock->conf.cycles;
	} else if (survey->step == SURVEY_CONFIGURE) {
		message.command = T22_CLOCK_CONFIG;
		message.value = max_t(s64, compensation(clock, survey->devices[at].delay), 0);
	}
	err = t22_time_send(node, &to, &message, sent);
	if (err) {
		drop_device(node, t22_send_strerror(err));
		return;
	}
	survey->asked = true;
	survey->sending = true;
	survey->due = node->now + PATIENCE_NS + 4 * node->cycle_ns * clock->conf.cycles;
}

static void begin(struct t22_node *node)
{
	const struct t22_roster *roster = node->line->roster;
	struct t22_survey *survey = &node->clock->survey;
	u32 i;

	survey->count = 0;
	for (i = 0; i < roster->length; i++) {
		const struct t22_member *member = roster->order[i];

		/* Only identification of version 1 says who cannot take part. */
		if (member->joined && (member->ident.version != 1 || !i ||
				       member->ident.roles & T22_CAN_PCS))
			survey->devices[survey->count++].address = member->address;
	}
	survey->step = SURVEY_START;
	survey->done = 0;
	survey->faulty = false;
	t22_clock_measure(node, node->clock->conf.cycles);
}

/* Returns false if it has to wait. */
static bool proceed(struct t22_node *node)
{
	struct t22_clock *clock = node->clock;
	struct t22_survey *survey = &clock->survey;

	if (survey->sending)
		return false;
	if (survey->step == SURVEY_IDLE || survey->asked) {
		if (node->now < survey->due)
			return false;
		if (survey->asked)
			drop_device(node, "it does not give its delay");
		else
			begin(node);
	} else if (survey->done < survey->count) {
		if (survey->devices[current(survey)].address)
			ask(node);
		else
			next_device(survey);
	} else if (survey->step == SURVEY_CONFIGURE) {
		t22_clock_compensate(node, compensation(clock, clock->pcs.trips.measured));
		finish(node);
	} else {
		if (survey->step == SURVEY_READ && clock->pcs.trips.wanted)
			return false;
		survey->step++;
		survey->done = 0;
	}
	return true;
}

/* Whatever else it waits for comes with a cycle. */
u64 t22_survey_advance(struct t22_node *node)
{
	struct t22_survey *survey = &node->clock->survey;

	if (!node->running || node->clock->conf.master == MASTER_NONE)
		return T22_NEVER;
	while (proceed(node))
		;
	return survey->due > node->now ? survey->due : T22_NEVER;
}
