// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Reads and writes INI syntax. The inih library splits the lines, but it does not
 * report section heads or line numbers, joins an indented line to the one before, and
 * cuts long lines silently. So inih is given the file one trimmed line at a time.
 */
#include <ctype.h>
#include <ini.h>

#include "array.h"
#include "inifile.h"
#include "text.h"

#define BLANKS		" \t\f\v"
/* inih cuts off a section name that is longer than this. */
#define SECTION_MAX	48

struct reader {
	struct inifile *ini;
	struct problem *why;
	const char *feed[2];	/* the lines that inih has yet to be given */
	u32 line;
	int err;
	bool head;
};

static char *trim(char *text)
{
	size_t len;

	text += strspn(text, BLANKS);
	for (len = strlen(text); len && strchr(BLANKS, text[len - 1]); len--)
		text[len - 1] = '\0';
	return text;
}

/* In the middle of a line, '#' starts a comment only before a blank, since #x starts a number. */
static void cut_comment(char *line)
{
	bool quoted = false;
	char *p;

	for (p = line; *p; p++) {
		quoted ^= *p == '"';
		if (quoted || (p > line && !strchr(BLANKS "]", p[-1])))
			continue;
		if (*p == ';' ||
		    (*p == '#' && (p == line || !p[1] || isblank((u8)p[1])))) {
			*p = '\0';
			return;
		}
	}
}

static int unquote(char *value, struct problem *why)
{
	size_t len = strlen(value);
	char *in, *out = value;

	if (value[0] != '"')
		return 0;
	if (len < 2 || value[len - 1] != '"')
		return fail(why, -EINVAL,
			    "no closing quote; within quotes, write ';' as \\x3b");
	value[len - 1] = '\0';
	for (in = value + 1; *in; in++) {
		if (!strncmp(in, "\\x", 2) && isxdigit((u8)in[2]) &&
		    isxdigit((u8)in[3])) {
			char digits[] = { in[2], in[3], '\0' };

			*out = (char)strtoul(digits, NULL, 16);
			if (!*out++)
				return fail(why, -EINVAL, "\\x00 is not text");
			in += 3;
		} else {
			*out++ = *in;
		}
	}
	*out = '\0';
	return 0;
}

static int add_item(struct reader *reader, const char *name, const char *value)
{
	struct inifile *ini = reader->ini;
	struct inifile_item *item;
	char *trimmed;

	item = array_grow(ini->items, ini->count, sizeof(*item));
	if (!item)
		return fail_memory(reader->why);
	ini->items = item;
	item = &ini->items[ini->count++];
	item->line = reader->line;
	item->name = strdup(name);
	item->value = value ? strdup(value) : NULL;
	if (!item->name || (value && !item->value))
		return fail_memory(reader->why);
	trimmed = trim(item->name);
	memmove(item->name, trimmed, strlen(trimmed) + 1);
	return value ? unquote(item->value, reader->why) : 0;
}

static int on_key(void *data, const char *section, const char *name,
		  const char *value)
{
	struct reader *reader = data;

	reader->err = reader->head ? add_item(reader, section, NULL) :
				     add_item(reader, name, value ?: "");
	return !reader->err;
}

static char *feed_line(char *buf, int size, void *data)
{
	struct reader *reader = data;
	const char *line = reader->feed[0];

	if (!line)
		return NULL;
	reader->feed[0] = reader->feed[1];
	reader->feed[1] = NULL;
	if (snprintf(buf, size, "%s\n", line) < size - 1)
		return buf;
	reader->err = fail(reader->why, -E2BIG,
			   "the line is longer than %d bytes", size - 3);
	return NULL;
}

static int read_line(struct reader *reader, char *line)
{
	line = trim(line);
	cut_comment(line);
	line = trim(line);
	if (!*line)
		return 0;

	reader->head = *line == '[';
	if (reader->head && strcspn(line, "]") != strlen(line) - 1)
		return fail(reader->why, -EINVAL,
			    "a section's head must end with its ']'");
	if (reader->head && strlen(line) > SECTION_MAX + 2)
		return fail(reader->why, -EINVAL,
			    "a section's name has at most %d bytes", SECTION_MAX);
	reader->feed[0] = line;
	/* A key is the only way to make inih name the section. */
	reader->feed[1] = reader->head ? "key=" : NULL;
	if (ini_parse_stream(feed_line, reader, on_key, reader) && !reader->err)
		return fail(reader->why, -EINVAL,
			    "'%.60s' is neither [section] nor key = value", line);
	return reader->err;
}

/**
 * inifile_parse() - read INI text that is in memory
 * @ini: receives the items
 * @text: UTF-8; it is overwritten
 * @path: the name that errors give, with the line
 * @why: receives the cause of a failure
 *
 * Return: 0, or a negative errno. A failure leaves nothing to free.
 */
int inifile_parse(struct inifile *ini, char *text, const char *path, struct problem *why)
{
	struct reader reader = { .ini = ini, .why = why };
	char *rest;
	int err = 0;

	*ini = (struct inifile){};
	if (&ini_max_line)
		ini_max_line = INIFILE_LINE_MAX + 3;
	for (rest = text; rest && !err;) {
		reader.line++;
		err = read_line(&reader, strsep(&rest, "\n"));
	}
	if (!err)
		return 0;
	inifile_free(ini);
	return fail_at(why, err, "%s:%u", path, reader.line);
}

/**
 * inifile_load() - read an INI file, in any encoding that text_load() takes
 * @ini: receives the items
 * @path: the file, or "-" for standard input
 * @why: receives the cause of a failure
 *
 * Return: as inifile_parse().
 */
int inifile_load(struct inifile *ini, const char *path, struct problem *why)
{
	char *text = NULL;
	int err;

	*ini = (struct inifile){};
	err = text_load(path, INIFILE_SIZE_MAX, &text, why) ?: inifile_parse(ini, text, path, why);
	free(text);
	return err;
}

/**
 * inifile_free() - free the items, and leave the list empty
 * @ini: the list
 */
void inifile_free(struct inifile *ini)
{
	u32 i;

	for (i = 0; i < ini->count; i++) {
		free(ini->items[i].name);
		free(ini->items[i].value);
	}
	free(ini->items);
	*ini = (struct inifile){};
}

/**
 * inifile_key_is() - compare a key as typed with a known name
 * @key: as typed; case is ignored, and '_' counts as '-'
 * @name: in lower case, with '-' between words
 *
 * Return: true if they match.
 */
bool inifile_key_is(const char *key, const char *name)
{
	while (*name && (*key == '_' ? '-' : tolower((u8)*key)) == *name) {
		key++;
		name++;
	}
	return !*key && !*name;
}

/**
 * inifile_put() - write a line "key = value"
 * @file: where to write
 * @key: the key
 * @value: the value, which gets quotes and escapes if it needs them
 */
void inifile_put(FILE *file, const char *key, const char *value)
{
	static const char special[] = "\";#\\";
	size_t len = strlen(value);
	bool ascii;

	/* Escape what a terminal would obey, and what text_load() would tidy. */
	ascii = !text_is_printable(value) || strstr(value, "\u00a0") ||
		strstr(value, "\ufeff");
	if (!ascii && len && !strpbrk(value, special) &&
	    value[0] != ' ' && value[len - 1] != ' ') {
		fprintf(file, "%s = %s\n", key, value);
		return;
	}
	fprintf(file, "%s = \"", key);
	for (; *value; value++) {
		if (strchr("\";\\", *value) || (ascii && !isprint((u8)*value)))
			fprintf(file, "\\x%02x", (u8)*value);
		else
			fputc(*value, file);
	}
	fputs("\"\n", file);
}
