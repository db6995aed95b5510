// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Prints text at once, or collects JSON in a stack of open arrays and objects. A lack
 * of memory is remembered, and out_end() reports it.
 */
#include <math.h>
#include <stdarg.h>

#include "output.h"
#include "util/json_builder.h"
#include "util/text.h"

#define DEPTH_MAX	16

static struct output {
	struct json_object *open[DEPTH_MAX];
	u32 depth;
	bool json;
	bool pretty;
	bool said;
	bool failed;		/* for want of memory */
} out;

void out_begin(bool json, bool pretty)
{
	out = (struct output){ .json = json, .pretty = pretty };
}

int out_end(int err, struct problem *why)
{
	if (out.depth)
		json_object_put(out.open[0]);
	else if (out.json && !out.said && !err)
		puts("{}");
	if ((fflush(stdout) || ferror(stdout)) && !err)
		err = fail_errno(why, "standard output");
	return !err && out.failed ? fail_memory(why) : err;
}

/**
 * out_is_json() - check the form of the output
 *
 * Return: true if the command prints JSON.
 */
bool out_is_json(void)
{
	return out.json;
}

/**
 * out_stream() - declare that the command prints any number of JSON documents
 *
 * A command that prints none then ends without the usual {}.
 */
void out_stream(void)
{
	out.said = true;
}

/* Consumes @value. */
static bool add(const char *key, struct json_object *value)
{
	bool added = js_try_add(out.open[out.depth - 1], key, value);

	out.failed |= !added;
	return added;
}

static void open_container(const char *key, struct json_object *container)
{
	if (out.depth == DEPTH_MAX)
		abort();
	if (out.depth && !add(key, container))
		container = NULL;
	out.failed |= !container;
	out.open[out.depth++] = container;
}

/**
 * out_array() - open a JSON array, until out_close()
 * @key: the JSON key, or NULL
 */
void out_array(const char *key)
{
	if (out.json)
		open_container(key, json_object_new_array());
}

/**
 * out_object() - open a JSON object, until out_close()
 * @key: the JSON key, or NULL
 */
void out_object(const char *key)
{
	if (out.json)
		open_container(key, json_object_new_object());
}

/**
 * out_close() - close the innermost array or object, and print the document if it is complete
 */
void out_close(void)
{
	int flags = JSON_C_TO_STRING_NOSLASHESCAPE;
	const char *text;

	if (!out.json || --out.depth)
		return;
	if (out.pretty)
		flags |= JSON_C_TO_STRING_PRETTY | JSON_C_TO_STRING_SPACED;
	text = out.failed ? NULL : json_object_to_json_string_ext(out.open[0], flags);
	if (text)
		text_print_json(stdout, text);
	putchar('\n');
	out.failed |= !text;
	out.said = true;
	json_object_put(out.open[0]);
}

/**
 * out_text() - print in text output only
 * @fmt: a format, as for printf()
 * @...: its arguments; print untrusted strings with out_string() instead
 */
void out_text(const char *fmt, ...)
{
	va_list args;

	va_start(args, fmt);
	if (!out.json)
		vprintf(fmt, args);
	va_end(args);
}

/**
 * out_json_uint() - print an unsigned number in JSON only
 * @key: the JSON key, or NULL
 * @value: the value
 */
void out_json_uint(const char *key, u64 value)
{
	if (out.json)
		add(key, json_object_new_uint64(value));
}

/**
 * out_json_int() - print a signed number in JSON only
 * @key: the JSON key, or NULL
 * @value: the value
 */
void out_json_int(const char *key, s64 value)
{
	if (out.json)
		add(key, json_object_new_int64(value));
}

/**
 * out_json_double() - print a real number in JSON only, unless it is NaN or infinite
 * @key: the JSON key, or NULL
 * @value: the value
 */
void out_json_double(const char *key, double value)
{
	/* JSON has no NaN and no infinity. */
	if (out.json && isfinite(value))
		add(key, json_object_new_double(value));
}

/**
 * out_json_bool() - print true or false in JSON only
 * @key: the JSON key, or NULL
 * @value: the value
 */
void out_json_bool(const char *key, bool value)
{
	if (out.json)
		add(key, json_object_new_boolean(value));
}

void out_json_value(const char *key, struct json_object *value)
{
	if (!out.json)
		return;
	open_container(key, json_object_get(value));
	out_close();
}

/**
 * out_string() - print a string
 * @key: the JSON key, or NULL
 * @before: in text, printed before the value; NULL leaves the value out of text
 * @value: any bytes; JSON gets UTF-8, and text gets no control characters
 */
void out_string(const char *key, const char *before, const char *value)
{
	if (out.json) {
		add(key, js_try_string(value));
	} else if (before) {
		fputs(before, stdout);
		text_print(stdout, value);
	}
}

/**
 * out_hex() - print bytes as pairs of hex digits
 * @key: the JSON key, or NULL
 * @before: in text, printed before the value; NULL leaves the value out of text
 * @bytes: the bytes
 * @len: how many
 */
void out_hex(const char *key, const char *before, const u8 *bytes, size_t len)
{
	char *text = text_hex(bytes, len);

	out.failed |= !text;
	if (text)
		out_string(key, before, text);
	free(text);
}

/**
 * out_bool() - print true or false, which is "yes" or "no" in text
 * @key: the JSON key, or NULL
 * @before: in text, printed before the value; NULL leaves the value out of text
 * @value: the value
 */
void out_bool(const char *key, const char *before, bool value)
{
	out_json_bool(key, value);
	if (before)
		out_text("%s%s", before, value ? "yes" : "no");
}
