/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/* Helps tests to load a capture, clone it, and replay it on the clone. */
#ifndef _SELFTESTS_CAPTURE_HELPERS_H
#define _SELFTESTS_CAPTURE_HELPERS_H

#include "direct_link.h"
#include "config_helpers.h"

#define NO_CAPTURES	"no captures in SOFTESC_CORPUS"

#define OK(call) ({ ASSERT_EQ(0, (call)) TH_LOG("%s", why.text); })

static inline const char *corpus_capture(const char *name)
{
	static char path[PATH_MAX];

	snprintf(path, sizeof(path), "%s/captures/%s",
		 getenv("SOFTESC_CORPUS") ?: "../shared/corpus", name);
	return path;
}

static inline bool have_captures(void)
{
	return !access(corpus_capture("soem-akd.pcapng"), R_OK);
}

/* Loads a recorded tape as a capture, and closes the tape. */
static inline int tape_load(struct capture *cap, FILE *tape, struct problem *why)
{
	char path[32];
	int err;

	fflush(tape);
	snprintf(path, sizeof(path), "/dev/fd/%d", fileno(tape));
	err = capture_load(cap, path, why);
	fclose(tape);
	return err;
}

/* Clones a capture as a user would, by writing the network file and loading that. */
static inline int clone_network(struct network *net, const struct capture *cap,
				struct problem *why)
{
	struct clone clone;
	FILE *file;
	char *text;
	size_t len;
	int err;

	*net = (struct network){};
	err = clone_capture(&clone, cap, why);
	if (err)
		return err;
	file = open_memstream(&text, &len);
	if (!file)
		abort();
	err = clone_write(&clone, file, why);
	fclose(file);
	err = err ?: load_bytes(net, text, len, why);
	free(text);
	clone_free(&clone);
	return err;
}

/* Clones a capture and replays it on the clone. Returns the number of frames. */
static inline u32 expect_faithful(struct __test_metadata *_metadata, const struct capture *cap)
{
	struct replay replay;
	struct network net;
	struct problem why;

	OK(clone_network(&net, cap, &why));
	OK(replay_on(&replay, cap, &net, &why));
	EXPECT_EQ(0, replay_faults(&replay));
	for (u32 i = 0; i < replay.group_count; i++) {
		const struct replay_difference *d = &replay.groups[i].first;

		EXPECT_NE(REPLAY_DIFFERENT, d->cause)
			TH_LOG("frame %u: %s of %s", d->frame, replay_fields[d->field], d->name);
	}
	replay_free(&replay);
	network_free(&net);
	return replay.frames;
}

#endif /* _SELFTESTS_CAPTURE_HELPERS_H */
