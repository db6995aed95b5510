// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Prints a daemon's reply as a command's output. The recursion is bounded, because the
 * JSON parser limits a reply's depth.
 */
#include "client.h"
#include "output.h"
#include "util/text.h"

/**
 * daemon_print_json() - print a value in JSON only
 * @key: the JSON key, or NULL
 * @value: any value; NULL prints nothing
 */
void daemon_print_json(const char *key, struct json_object *value)
{
	if (value)
		out_json_value(key, value);
}

static bool is_container(struct json_object *value)
{
	return json_object_is_type(value, json_type_object) ||
	       json_object_is_type(value, json_type_array);
}

static void print_members(struct json_object *value, int indent);

static void print_member(const char *key, struct json_object *value, int indent)
{
	printf("%*s", indent, "");
	text_print(stdout, key);
	if (is_container(value)) {
		putchar('\n');
		print_members(value, indent + 2);
		return;
	}
	putchar(' ');
	if (json_object_is_type(value, json_type_boolean))
		fputs(json_object_get_boolean(value) ? "yes" : "no", stdout);
	else
		text_print(stdout, json_object_get_string(value) ?: "");
	putchar('\n');
}

static void print_members(struct json_object *value, int indent)
{
	struct json_object_iter member;
	struct json_object *item;

	js_for_each(item, value)
		print_member("-", item, indent);
	if (json_object_is_type(value, json_type_object))
		json_object_object_foreachC(value, member)
			print_member(member.key, member.val, indent);
}

/**
 * daemon_print() - print a value as JSON, or as indented lines of keys and values
 * @key: the JSON key, or NULL
 * @value: any value
 */
void daemon_print(const char *key, struct json_object *value)
{
	if (out_is_json())
		daemon_print_json(key, value);
	else
		print_members(value, 0);
}

/**
 * daemon_show() - print a daemon's whole status
 * @kind: the program's kind of daemon
 * @name: the daemon's name, or NULL if only one is up
 * @why: receives the cause of a failure
 *
 * Return: 0, or a negative errno.
 */
int daemon_show(const struct daemon_kind *kind, const char *name, struct problem *why)
{
	struct json_object *status;
	int err = daemon_ask(kind, name, "status", NULL, &status, why);

	if (!err)
		daemon_print(NULL, status);
	json_object_put(status);
	return err;
}
