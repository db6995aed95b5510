/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * Helps tests to describe devices as a user would: by DEVICE arguments, by network files, and
 * by the SII images of the corpus.
 */
#ifndef _SELFTESTS_CONFIG_HELPERS_H
#define _SELFTESTS_CONFIG_HELPERS_H

#include <limits.h>
#include <unistd.h>

#include "ethercat/config/network.h"
/* The harness comes last, since it defines some macros only if the project has not. */
#include <kselftest_harness.h>

/* Appends the slaves that a DEVICE argument describes. */
static inline int add_device(struct network *net, const char *arg, struct problem *why)
{
	struct device_options opts = {};
	int err = options_parse(&opts, arg, why) ?: network_add_options(net, &opts, NULL, why);

	options_free(&opts);
	return err;
}

/* Loads a network file that holds these bytes. */
static inline int load_bytes(struct network *net, const void *bytes, size_t len,
			     struct problem *why)
{
	FILE *file = tmpfile();
	char path[32];
	int err;

	if (!file)
		return fail_errno(why, "tmpfile");
	snprintf(path, sizeof(path), "/dev/fd/%d", fileno(file));
	if (fwrite(bytes, 1, len, file) != len || fflush(file))
		err = fail_errno(why, path);
	else
		err = network_load(net, path, why);
	fclose(file);
	return err;
}

/* Returns the path of a corpus SII image with @options appended, valid until the next call. */
static inline const char *corpus_image(const char *name, const char *options)
{
	static char path[PATH_MAX];

	snprintf(path, sizeof(path), "%s/sii/%s.bin%s",
		 getenv("SOFTESC_CORPUS") ?: "../shared/corpus", name, options);
	return path;
}

#define NO_IMAGES	"no SII images in SOFTESC_CORPUS"

static inline bool have_images(void)
{
	return !access(corpus_image("beckhoff-ek1100", ""), R_OK);
}

/* Expects a failure whose cause has @words in it. */
#define EXPECT_CAUSE(err, why, words) do {				\
	const char *_words = (words);					\
	const struct problem *_why = (why);				\
	bool _refused = (err) < 0;					\
									\
	EXPECT_TRUE(_refused && strstr(_why->text, _words))		\
		TH_LOG("wanted '%s', got '%s'", _words,			\
		       _refused ? _why->text : "success");		\
} while (0)

#endif /* _SELFTESTS_CONFIG_HELPERS_H */
