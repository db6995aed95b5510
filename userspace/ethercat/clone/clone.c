// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Runs the steps that turn a capture into a description of each slave, and writes the result as a
 * network file. The steps themselves are in the clone_*.c files.
 */
#include <stdarg.h>

#include "analysis.h"
#include "util/array.h"

#define GUESSES_MAX	(32 * CLONE_SLAVES_MAX)

const char *const clone_topics[GUESS_TOPICS] = {
	[GUESS_SETUP] = "set-up",
	[GUESS_TOPOLOGY] = "topology",
	[GUESS_DELAY] = "delay",
	[GUESS_IDENTITY] = "controller",
	[GUESS_REGISTERS] = "registers",
	[GUESS_SII] = "SII",
	[GUESS_FIRMWARE] = "firmware",
};

void *analysis_grow(struct analysis *an, void *array, size_t count, size_t size)
{
	void *grown = array_grow(array, count, size);

	an->no_memory |= !grown;
	return grown;
}

void analysis_guess(struct analysis *an, u32 position, enum clone_topic topic, const char *fmt, ...)
{
	struct clone *clone = an->clone;
	struct clone_guess *guess;
	va_list args;

	if (clone->guess_count == GUESSES_MAX)
		return;
	guess = analysis_grow(an, clone->guesses, clone->guess_count, sizeof(*guess));
	if (!guess)
		return;
	clone->guesses = guess;
	guess += clone->guess_count;
	*guess = (struct clone_guess){ .position = position, .topic = topic };
	va_start(args, fmt);
	if (vasprintf(&guess->text, fmt, args) < 0)
		an->no_memory = true;
	else
		clone->guess_count++;
	va_end(args);
}

void analysis_pass(struct analysis *an, observer_t *observe)
{
	struct problem ignored;
	u32 i;

	an->no_memory |= !!track_init(&an->track, an->clone->start, an->clone->count, &ignored);
	for (i = 0; i < an->cap->pair_count && !an->no_memory; i++)
		for (struct exchange x = {}; track_next(&an->track, &an->cap->pairs[i], &x);)
			if (an->track.sure && x.sent.len && datagram_is(&x.sent, CMD_PHYSICAL))
				observe(an, &x);
	track_free(&an->track);
}

static void observe_all(struct analysis *an, const struct exchange *x)
{
	regs_observe(an, x);
	wire_observe_times(an, x);
	sii_observe(an, x);
	mailbox_observe(an, x);
}

static void analysis_free(struct analysis *an)
{
	u32 i;

	for (i = 0; an->slaves && i < an->clone->count; i++) {
		struct evidence *e = &an->slaves[i];

		free(e->reaches);
		free(e->sii);
		free(e->sii_marks);
		if (e->mailbox)
			free(e->mailbox->upload.bytes);
		free(e->mailbox);
	}
	free(an->slaves);
	regs_free(an);
}

static void describe(struct analysis *an)
{
	struct clone *clone = an->clone;
	u32 i;

	for (i = 1; i < clone->count; i++)
		clone->start[i] = (struct track_start){ .parent = i - 1, .parent_port = 1 };
	wire_find_stations(an);
	wire_find_tree(an);
	analysis_pass(an, observe_all);
	if (!clone->has_setup)
		analysis_guess(an, NOBODY, GUESS_SETUP,
			       "the capture has no set-up, so most of the machine is unknown; record from before the master starts");
	regs_describe(an);
	wire_describe(an);
	for (i = 0; i < clone->count && !an->no_memory; i++)
		sii_describe(an, i);
	for (i = 0; i < clone->count && !an->no_memory; i++)
		clone->devices[i].firmware.model = device_default_model(&clone->devices[i]);
}

/**
 * clone_capture() - work out the slaves that answered in a capture
 * @clone: receives the result; an error leaves nothing to free
 * @cap: the capture
 * @why: receives the cause of an error
 *
 * Return: 0, -E2BIG for more than CLONE_SLAVES_MAX slaves, or -ENOMEM.
 */
int clone_capture(struct clone *clone, const struct capture *cap, struct problem *why)
{
	struct analysis an = { .clone = clone, .cap = cap };
	u32 count;

	*clone = (struct clone){};
	count = wire_count(&an);
	if (count > CLONE_SLAVES_MAX) {
		clone_free(clone);
		return fail(why, -E2BIG, "the capture shows %u slaves, and a clone has at most %u",
			    count, CLONE_SLAVES_MAX);
	}
	clone->devices = calloc(count, sizeof(*clone->devices));
	clone->start = calloc(count, sizeof(*clone->start));
	an.slaves = calloc(count, sizeof(*an.slaves));
	if (clone->devices && clone->start && an.slaves) {
		clone->count = count;
		describe(&an);
	}
	analysis_free(&an);
	if (clone->count && !an.no_memory)
		return 0;
	clone_free(clone);
	return fail_memory(why);
}

/**
 * clone_free() - free what clone_capture() allocated
 * @clone: the clone
 */
void clone_free(struct clone *clone)
{
	u32 i;

	for (i = 0; i < clone->count; i++)
		device_free(&clone->devices[i]);
	for (i = 0; i < clone->guess_count; i++)
		free(clone->guesses[i].text);
	free(clone->devices);
	free(clone->start);
	free(clone->guesses);
	*clone = (struct clone){};
}

/**
 * clone_has_firmware() - test whether a cloned slave needs firmware
 * @clone: the clone
 * @position: the slave
 *
 * Return: true unless the controller itself copies AL control to AL status.
 */
bool clone_has_firmware(const struct clone *clone, u32 position)
{
	const struct device_desc *dev = &clone->devices[position];

	return !(dev->profile.modes & ESC_MODE_AL_COPY) &&
	       !(sii_checksum_ok(dev->sii) && (dev->sii[1] & ESC_CONFIG_AL_COPY));
}

static void write_guesses(const struct clone *clone, u32 position, FILE *file)
{
	u32 i;

	for (i = 0; i < clone->guess_count; i++)
		if (clone->guesses[i].position == position)
			fprintf(file, "; guessed %s: %s\n", clone_topics[clone->guesses[i].topic],
				clone->guesses[i].text);
}

static void write_title(const struct device_desc *dev, u32 position, FILE *file)
{
	struct problem ignored;
	struct sii_info info;
	const char *p;

	sii_decode(&info, dev->sii, dev->sii_len, &ignored);
	fprintf(file, "\n; %u: 0x%08x:0x%08x%s", position, info.vendor, info.product,
		*sii_name(&info) ? " " : "");
	for (p = sii_name(&info); *p && p < sii_name(&info) + 100; p++)
		fputc(*p >= ' ' && *p <= '~' ? *p : '?', file);
	fputs("\n[slave]\n", file);
	sii_free(&info);
}

/**
 * clone_write() - write a clone as a network file, with the guesses as comments
 * @clone: the clone
 * @file: where to write
 * @why: receives the cause of an error
 *
 * Return: 0 or a negative errno.
 */
int clone_write(const struct clone *clone, FILE *file, struct problem *why)
{
	const struct network empty = {};
	int err;
	u32 i;

	write_guesses(clone, NOBODY, file);
	err = network_write(&empty, file, why);
	for (i = 0; i < clone->count && !err; i++) {
		write_title(&clone->devices[i], i, file);
		write_guesses(clone, i, file);
		err = network_write_device(&clone->devices[i], file, why);
	}
	return err;
}
