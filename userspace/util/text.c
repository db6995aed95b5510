// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Loads files, guesses their encoding and converts them to UTF-8. It also escapes
 * whatever a terminal would obey as a control code, and resolves paths that a file
 * gives.
 */
#include <iconv.h>
#include <strings.h>
#include <unistd.h>

#include "text.h"

/**
 * path_beside() - resolve a path that a file gives, from that file's folder
 * @name: the path as given
 * @origin: the file that gave it, or NULL for the working folder
 *
 * Return: a path that the caller frees, or NULL if memory is short.
 */
char *path_beside(const char *name, const char *origin)
{
	const char *slash = origin && *name != '/' ? strrchr(origin, '/') : NULL;
	char *path;

	return asprintf(&path, "%.*s%s", slash ? (int)(slash + 1 - origin) : 0,
			slash ? origin : "", name) < 0 ? NULL : path;
}

/**
 * path_absolute() - resolve a path as path_beside() does, and make it absolute
 * @name: the path as given
 * @origin: the file that gave it, or NULL for the working folder
 * @path: receives the result, which the caller frees; the file need not exist
 * @why: receives the cause of a failure
 *
 * Return: 0, or a negative errno.
 */
int path_absolute(const char *name, const char *origin, char **path, struct problem *why)
{
	char *near = path_beside(name, origin), *cwd;
	int err = 0;

	*path = near;
	if (!near)
		return fail_memory(why);
	if (*near == '/')
		return 0;
	cwd = getcwd(NULL, 0);
	if (!cwd)
		err = fail_errno(why, "the working folder");
	else if (asprintf(path, "%s/%s", cwd[1] ? cwd : "", near) < 0)
		err = fail_memory(why);
	if (err)
		*path = NULL;
	free(cwd);
	free(near);
	return err;
}

static int stream_load(FILE *file, const char *path, u32 limit, u8 **data,
		       u32 *len, struct problem *why)
{
	size_t size = 4096, used = 0;
	u8 *buf = NULL, *bigger;
	int err = 0;

	do {
		size = min(size * 2, (size_t)limit + 1);
		bigger = realloc(buf, size);
		if (!bigger) {
			err = fail_memory(why);
			break;
		}
		buf = bigger;
		used += fread(buf + used, 1, size - used, file);
		if (ferror(file))
			err = fail_errno(why, path);
		else if (used > limit)
			err = fail(why, -EFBIG, "%s: too large: over %u bytes",
				   path, limit);
	} while (!err && used == size && !feof(file));

	if (err) {
		free(buf);
		return err;
	}
	*data = buf;
	*len = used;
	return 0;
}

/**
 * file_load() - read a whole file
 * @path: the file, or "-" for standard input
 * @limit: the largest size allowed, in bytes
 * @data: receives the bytes, which the caller frees
 * @len: receives how many
 * @why: receives the cause of a failure
 *
 * Return: 0, -EFBIG for a file larger than @limit, or another negative errno.
 */
int file_load(const char *path, u32 limit, u8 **data, u32 *len,
	      struct problem *why)
{
	FILE *file;
	int err;

	if (!strcmp(path, "-"))
		return stream_load(stdin, path, limit, data, len, why);
	file = fopen(path, "re");
	if (!file)
		return fail_errno(why, path);
	err = stream_load(file, path, limit, data, len, why);
	fclose(file);
	return err;
}

/* The length of the character at @p, or 0 if it is not UTF-8. */
static size_t utf8_decode(const u8 *p, size_t left, u32 *code)
{
	static const u32 least[] = { 0, 0, 0x80, 0x800, 0x10000 };
	size_t len, i;

	*code = p[0];
	if (p[0] < 0x80)
		return 1;
	len = p[0] >= 0xf0 ? 4 : p[0] >= 0xe0 ? 3 : 2;
	if (p[0] < 0xc0 || p[0] >= 0xf8 || len > left)
		return 0;
	*code &= 0x7f >> len;
	for (i = 1; i < len; i++) {
		if ((p[i] & 0xc0) != 0x80)
			return 0;
		*code = *code << 6 | (p[i] & 0x3f);
	}
	if (*code < least[len] || *code > 0x10ffff || (*code >> 11) == 0x1b)
		return 0;
	return len;
}

struct survey {
	bool multibyte;		/* some bytes are UTF-8 beyond ASCII */
	bool invalid;		/* some are not UTF-8 */
};

static struct survey survey(const u8 *p, size_t size)
{
	struct survey found = {};
	size_t at, len;
	u32 code;

	for (at = 0; at < size; at += len ?: 1) {
		len = utf8_decode(p + at, size - at, &code);
		found.multibyte |= len > 1;
		found.invalid |= !len;
	}
	return found;
}

static const char *guess_encoding(const u8 *data, u32 len)
{
	static const struct {
		const char *mark;
		u32 len;
		const char *encoding;
	} marks[] = {
		{ "\xef\xbb\xbf", 3, "UTF-8" },
		{ "\xff\xfe\0\0", 4, "UTF-32LE" },
		{ "\0\0\xfe\xff", 4, "UTF-32BE" },
		{ "\xff\xfe", 2, "UTF-16LE" },
		{ "\xfe\xff", 2, "UTF-16BE" },
	};
	struct survey found;
	size_t i;

	for (i = 0; i < ARRAY_SIZE(marks); i++)
		if (len >= marks[i].len &&
		    !memcmp(data, marks[i].mark, marks[i].len))
			return marks[i].encoding;
	/* With no mark, UTF-16 shows itself by starting with ASCII. */
	if (len >= 2 && !data[0] != !data[1])
		return data[0] ? "UTF-16LE" : "UTF-16BE";
	/* A mixture of valid and invalid sequences is damaged UTF-8, and is refused as such. */
	found = survey(data, len);
	return found.invalid && !found.multibyte ? "WINDOWS-1252" : "UTF-8";
}

/* Normalises line ends and spaces in the @len bytes of @text, and terminates them. */
static void tidy(char *text, size_t len)
{
	const char *in = text, *end = text + len;
	char *out = text;

	text[len] = '\0';
	while (in < end) {
		if (*in == '\r') {
			in += in[1] == '\n' ? 2 : 1;
			*out++ = '\n';
		} else if (!strncmp(in, "\ufeff", 3)) {
			/* Files that were joined have marks in the middle. */
			in += 3;
		} else if (!strncmp(in, "\u00a0", 2)) {
			/* A no-break space comes with text pasted from a page. */
			in += 2;
			*out++ = ' ';
		} else {
			*out++ = *in++;
		}
	}
	*out = '\0';
}

static u32 line_at(const char *text, const char *at)
{
	u32 line = 1;

	for (; text < at; text++)
		line += *text == '\n';
	return line;
}

static int decode(const char *path, u8 *data, u32 len, const char *encoding,
		  char **text, struct problem *why)
{
	size_t in_left = len, out_left = (size_t)len * 3;
	char *in = (char *)data, *buf, *out;
	iconv_t converter;
	int err = 0;

	converter = iconv_open("UTF-8", encoding);
	if ((intptr_t)converter == -1)
		return fail_errno(why, encoding);
	buf = malloc(out_left + 1);
	out = buf;
	if (!buf)
		err = fail_memory(why);
	else if (iconv(converter, &in, &in_left, &out, &out_left) == (size_t)-1)
		err = fail(why, -EILSEQ, "%s:%u: byte 0x%02x is not %s text",
			   path, line_at(buf, out), (u8)*in, encoding);
	else if (memchr(buf, '\0', out - buf))
		err = fail(why, -EILSEQ, "%s: not a text file: it holds a NUL", path);
	iconv_close(converter);
	if (err) {
		free(buf);
		return err;
	}
	tidy(buf, out - buf);
	*text = buf;
	return 0;
}

/* The encoding that an XML declaration names, if it is none of the Western ones. */
static bool foreign_encoding(const u8 *data, u32 len, char name[32])
{
	char head[200] = "", *at;

	memcpy(head, data, min_t(u32, len, sizeof(head) - 1));
	at = strstr(head, "encoding");
	return at && sscanf(at, "encoding = %*1[\"']%31[-_A-Za-z0-9]", name) == 1 &&
	       strncasecmp(name, "UTF", 3) != 0 && !strstr(name, "1252") &&
	       strcmp(strstr(name, "8859") ?: "", "8859-1") != 0;
}

/* Vendors paste Western text into UTF-8, and the reverse. */
static int decode_mixed(u8 *data, u32 len, char **text, struct problem *why)
{
	iconv_t converter = iconv_open("UTF-8", "WINDOWS-1252");
	size_t at, step, one, room;
	char *in, *out;
	u32 code;

	if ((intptr_t)converter == -1)
		return fail_errno(why, "WINDOWS-1252");
	*text = malloc((size_t)len * 3 + 1);
	for (at = 0, out = *text; out && at < len; at += step ?: 1) {
		step = utf8_decode(data + at, len - at, &code);
		in = (char *)data + at;
		one = 1;
		room = 3;
		if (step)
			out = mempcpy(out, in, step);
		else if (iconv(converter, &in, &one, &out, &room) == (size_t)-1)
			*out++ = '?';
	}
	iconv_close(converter);
	if (!*text)
		return fail_memory(why);
	tidy(*text, out - *text);
	return 0;
}

static int load(const char *path, u32 limit, bool xml, char **text, struct problem *why)
{
	char declared[32];
	u8 *data;
	u32 len;
	int err;

	err = file_load(path, limit, &data, &len, why);
	if (err)
		return err;
	if (!xml || memchr(data, '\0', len) || !survey(data, len).invalid)
		err = decode(path, data, len, guess_encoding(data, len), text, why);
	else if (!foreign_encoding(data, len, declared) ||
		 decode(path, data, len, declared, text, why))
		err = decode_mixed(data, len, text, why);
	free(data);
	return err;
}

/**
 * text_load() - read a text file in UTF-8, UTF-16, UTF-32 or Windows-1252
 * @path: the file, or "-" for standard input
 * @limit: the largest size allowed, in bytes
 * @text: receives UTF-8 with no byte-order mark and only line feeds as line ends; the
 *	caller frees it
 * @why: receives the cause of a failure
 *
 * Return: as file_load(), or -EILSEQ for a file that is not text.
 */
int text_load(const char *path, u32 limit, char **text, struct problem *why)
{
	return load(path, limit, false, text, why);
}

/**
 * text_load_xml() - read an XML file, even one that mixes encodings
 * @path: the file, or "-" for standard input
 * @limit: the largest size allowed, in bytes
 * @text: as for text_load()
 * @why: receives the cause of a failure
 *
 * The encoding that the file declares is used only if the bytes are not Unicode and are valid
 * in that encoding. Failing that, each byte that is not UTF-8 is read as Windows-1252.
 *
 * Return: as text_load().
 */
int text_load_xml(const char *path, u32 limit, char **text, struct problem *why)
{
	return load(path, limit, true, text, why);
}

/**
 * text_from_bytes() - make UTF-8 of the bytes before the first NUL
 * @bytes: kept as they are if they are valid UTF-8, and otherwise read as Latin-1
 * @len: the most bytes to read
 *
 * Return: a string that the caller frees, or NULL if memory is short.
 */
char *text_from_bytes(const void *bytes, size_t len)
{
	const u8 *in = bytes;
	char *text, *out;

	len = strnlen(bytes, len);
	if (!survey(in, len).invalid)
		return strndup(bytes, len);
	text = malloc(2 * len + 1);
	if (!text)
		return NULL;
	for (out = text; len; len--, in++) {
		if (*in >= 0x80)
			*out++ = (char)(0xc0 | *in >> 6);
		*out++ = (char)(*in >= 0x80 ? *in & 0xbf : *in);
	}
	*out = '\0';
	return text;
}

/* The length of the printable character at @text, or 0. */
static size_t printable_len(const char *text)
{
	u32 code;
	size_t len = utf8_decode((const u8 *)text, strnlen(text, 4), &code);

	if (code < 0x20 || (code >= 0x7f && code < 0xa0))
		return 0;
	/* Line separators, and marks that reorder what follows them. */
	if ((code >= 0x2028 && code <= 0x202e) ||
	    (code >= 0x2066 && code <= 0x2069))
		return 0;
	return len;
}

/**
 * text_is_printable() - check that a terminal would only show a string, and obey none of it
 * @text: any string
 *
 * Return: true for UTF-8 with no control codes, line separators or marks that reorder text.
 */
bool text_is_printable(const char *text)
{
	size_t len;

	while ((len = printable_len(text)))
		text += len;
	return !*text;
}

/**
 * text_print() - print any string safely, with \xNN for each byte that is not printable
 * @file: where to print
 * @text: the string
 */
void text_print(FILE *file, const char *text)
{
	size_t len;

	for (; *text; text += len ?: 1) {
		len = printable_len(text);
		if (len)
			fwrite(text, 1, len, file);
		else
			fprintf(file, "\\x%02x", (u8)*text);
	}
}

/**
 * text_print_json() - print JSON safely, with \uNNNN for each character that is not printable
 * @file: where to print
 * @json: a document, whose value the escapes do not change
 */
void text_print_json(FILE *file, const char *json)
{
	size_t len;
	u32 code;

	for (; *json; json += len) {
		len = utf8_decode((const u8 *)json, strnlen(json, 4), &code) ?: 1;
		/* json-c has escaped the control codes in strings, so those left are layout. */
		if (code < ' ' || printable_len(json))
			fwrite(json, 1, len, file);
		else
			fprintf(file, "\\u%04x", code);
	}
}

/**
 * text_format_hex() - write bytes as hex digits, with a blank between groups of eight bytes
 * @text: receives the string
 * @size: the room in @text; three characters a byte suffice
 * @bytes: the bytes
 * @len: how many
 */
void text_format_hex(char *text, size_t size, const u8 *bytes, u32 len)
{
	size_t used = 0;
	u32 i;

	*text = '\0';
	for (i = 0; i < len && used < size; i++)
		used += snprintf(text + used, size - used, "%s%02x",
				 i && i % 8 == 0 ? " " : "", bytes[i]);
}

/**
 * text_hex() - write bytes as hex digits, with nothing between them
 * @bytes: the bytes
 * @len: how many
 *
 * Return: a string that the caller frees, or NULL if memory is short.
 */
char *text_hex(const u8 *bytes, size_t len)
{
	static const char digits[] = "0123456789abcdef";
	char *text = calloc(2 * len + 1, 1);
	size_t i;

	for (i = 0; text && i < len; i++) {
		text[2 * i] = digits[bytes[i] >> 4];
		text[2 * i + 1] = digits[bytes[i] & 0xf];
	}
	return text;
}
