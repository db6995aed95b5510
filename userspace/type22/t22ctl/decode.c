// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* t22ctl decode: prints the Type 22 frames of a capture. */
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "t22ctl.h"
#include "type22/decode/decode.h"

#define ENOUGH	1

struct listing {
	struct t22_decoder decoder;
	u64 first_ns;
	u64 shown;
	u32 count;
	bool verbose;
	bool live;		/* the capture is still being made */
};

static void print_end(struct json_object *frame, const char *before, const char *ip,
		      const char *mac)
{
	out_string(NULL, before, js_get_string(frame, js_get(frame, ip) ? ip : mac));
}

static void print_line(const struct listing *listing, struct json_object *frame, u64 time)
{
	bool back = time < listing->first_ns;
	u64 since = back ? listing->first_ns - time : time - listing->first_ns;

	out_text("%llu %s%llu.%06llu", listing->decoder.frames, back ? "-" : "",
		 since / NSEC_PER_SEC, since % NSEC_PER_SEC / NSEC_PER_USEC);
	print_end(frame, " ", "source_ip", "source");
	if (js_get(frame, "destination") || js_get(frame, "destination_ip"))
		print_end(frame, " > ", "destination_ip", "destination");
	out_string(NULL, " ", js_get_string(frame, "summary"));
	out_text("\n");
}

static int show_frame(void *arg, const struct recorded *recorded, struct problem *why)
{
	struct listing *listing = arg;
	struct json_object *frame;

	if (!listing->decoder.frames)
		listing->first_ns = recorded->time;
	frame = t22_decode(&listing->decoder, recorded);
	if (!frame)
		return 0;
	if (!out_is_json()) {
		print_line(listing, frame, recorded->time);
		json_object_object_del(frame, "summary");
	}
	if (out_is_json() || listing->verbose)
		daemon_print(NULL, frame);
	if (listing->verbose)
		out_text("\n");
	json_object_put(frame);
	if (listing->live)
		fflush(stdout);
	return ferror(stdout) || ++listing->shown == listing->count ? ENOUGH : 0;
}

/* The walk closes its file, and a batch may still need standard input. */
static FILE *open_capture(const char *path, bool *live)
{
	int fd = strcmp(path, "-") ? open(path, O_RDONLY | O_CLOEXEC) :
				     fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0);
	struct stat st;
	FILE *file;

	if (fd < 0)
		return NULL;
	*live = fstat(fd, &st) || !S_ISREG(st.st_mode);
	file = fdopen(fd, "r");
	if (!file)
		close(fd);
	return file;
}

int cmd_decode(const struct cli_args *args, struct problem *why)
{
	struct listing listing = { .verbose = args->options[OPT_VERBOSE] };
	const char *path = args->operands[0];
	FILE *file;
	int err;

	err = cli_u32(args, OPT_COUNT, 0, U32_MAX, &listing.count, why);
	if (err)
		return err;
	file = open_capture(path, &listing.live);
	if (!file)
		return fail_errno(why, path);
	out_stream();
	err = recording_walk(file, show_frame, &listing, why);
	if (err == -EBADMSG)
		problem_set(why, "the file is cut off or damaged after frame %llu",
			    listing.decoder.frames);
	t22_decoder_clear(&listing.decoder);
	return err < 0 ? fail_at(why, err, "%s", path) : 0;
}
