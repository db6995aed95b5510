// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Provides libFuzzer's entry points, the calls that take an input apart, and the clock and
 * scratch folder to which the code under test is confined.
 */
#include <dirent.h>
#include <fcntl.h>
#include <limits.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "fuzz.h"

u64 fuzz_now;

static char folder[PATH_MAX - NAME_MAX - 1];
static FILE *seed;

void fuzz_fail(const char *file, int line, const char *what, const char *detail)
{
	fflush(stdout);
	fprintf(stderr, "%s:%d: does not hold: %s\n%s\n", file, line, what, detail);
	abort();
}

const u8 *take_bytes(struct input *in, u32 *len)
{
	*len = min_t(size_t, *len, in->left);
	in->left -= *len;
	in->at += *len;
	return in->at - *len;
}

u8 *take_copy(struct input *in, u32 *len)
{
	const u8 *bytes = take_bytes(in, len);
	u8 *copy = malloc(*len ?: 1);

	must(copy);
	return memcpy(copy, bytes, *len);
}

u64 take(struct input *in, u32 size)
{
	const u8 *bytes = take_bytes(in, &size);
	u8 all[sizeof(u64)] = {};

	return get_unaligned_le64(memcpy(all, bytes, size));
}

const char *fuzz_path(const char *name)
{
	static char path[PATH_MAX];

	snprintf(path, sizeof(path), "%s/%s", folder, name);
	return path;
}

const char *fuzz_file(const char *name, const void *data, size_t len)
{
	const char *path = fuzz_path(name);
	FILE *file;

	/* Some file systems write a truncated file out at once. */
	unlink(path);
	file = fopen(path, "we");
	must(file && fwrite(data, 1, len, file) == len && !fclose(file));
	return path;
}

void fuzz_empty(void)
{
	const struct dirent *member;
	DIR *dir = opendir(folder);

	must(dir);
	while ((member = readdir(dir)))
		if (member->d_type != DT_DIR)
			unlinkat(dirfd(dir), member->d_name, 0);
	closedir(dir);
}

static void remove_folder(void)
{
	fuzz_empty();
	rmdir(folder);
}

/* The folder has no links, so the text of a path tells where it leads. */
static bool inside(const char *path)
{
	size_t len = strlen(folder);

	if (!strncmp(path, folder, len) && path[len] == '/' && !strstr(path + len, ".."))
		return true;
	errno = ENOENT;
	return false;
}

FILE *fuzz_fopen(const char *path, const char *mode)
{
	return inside(path) ? fopen(path, mode) : NULL;
}

int fuzz_open(const char *path, int flags, ...)
{
	return inside(path) ? open(path, flags, 0600) : -1;
}

DIR *fuzz_opendir(const char *path)
{
	return inside(path) ? opendir(path) : NULL;
}

int fuzz_stat(const char *path, struct stat *st)
{
	return inside(path) ? stat(path, st) : -1;
}

int fuzz_access(const char *path, int mode)
{
	return inside(path) ? access(path, mode) : -1;
}

int fuzz_clock_gettime(clockid_t clock, struct timespec *now)
{
	*now = (struct timespec){ fuzz_now / NSEC_PER_SEC, fuzz_now % NSEC_PER_SEC };
	return 0;
}

void seed_bytes(const void *data, size_t len)
{
	const char *seeds = getenv("SOFTESC_FUZZ_SEEDS");
	char path[PATH_MAX];
	static u32 count;

	if (!seeds)
		return;
	if (!seed) {
		snprintf(path, sizeof(path), "%s/seed-%u", seeds, count++);
		seed = fopen(path, "we");
	}
	must(seed && fwrite(data, 1, len, seed) == len);
}

void seed_number(u64 value, u32 size)
{
	u8 bytes[sizeof(value)];

	put_unaligned_le64(value, bytes);
	seed_bytes(bytes, size);
}

void seed_end(void)
{
	must(!seed || !fclose(seed));
	seed = NULL;
}

/* NOLINTNEXTLINE(readability-identifier-naming) */
int LLVMFuzzerInitialize(int *argc, char ***argv)
{
	const char *under = getenv("TMPDIR");

	snprintf(folder, sizeof(folder), "%s/softesc-fuzz-XXXXXX",
		 under && *under == '/' ? under : "/tmp");
	must(mkdtemp(folder) && !atexit(remove_folder));
	fuzz_init();
	return 0;
}

/* NOLINTNEXTLINE(readability-identifier-naming) */
int LLVMFuzzerTestOneInput(const u8 *data, size_t size)
{
	fuzz_now = NSEC_PER_SEC;
	fuzz_one(&(struct input){ data, size });
	return 0;
}
