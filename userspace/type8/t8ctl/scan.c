// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* t8ctl scan, slaves, showconf and check: find, list, print and compare configurations. */
#include "t8ctl.h"
#include "type8/ring/ring.h"

/* Whether a slave of that level follows slave @i, before the branch that both are on ends. */
static bool goes_on(const struct t8_configuration *ring, u32 i, u32 level)
{
	while (++i < ring->count && ring->slaves[i].level > level)
		;
	return i < ring->count && ring->slaves[i].level == level;
}

static void read_slaves(struct json_object *slaves, struct t8_configuration *ring)
{
	struct json_object *slave;

	ring->count = 0;
	js_for_each(slave, slaves) {
		if (ring->count == T8_SLAVES_MAX)
			break;
		ring->slaves[ring->count].code = js_get_uint(slave, "code");
		ring->slaves[ring->count++].level = js_get_uint(slave, "level");
	}
}

static void print_slave(struct json_object *slave, const struct t8_configuration *ring, u32 i)
{
	u32 level;

	for (level = 0; level < ring->slaves[i].level; level++)
		out_text(goes_on(ring, i, level) ? "|  " : "   ");
	out_text("%s %u  0x%04x", goes_on(ring, i, level) ? "+-" : "`-", i + 1,
		 ring->slaves[i].code);
	out_string(NULL, "  ", js_get_string(slave, "class"));
	if (js_get_uint(slave, "in_bits"))
		out_text(", %llu bits in", js_get_uint(slave, "in_bits"));
	if (js_get_uint(slave, "out_bits"))
		out_text(", %llu bits out", js_get_uint(slave, "out_bits"));
	if (js_get_uint(slave, "channel"))
		out_text(", channel of %llu octets", js_get_uint(slave, "channel"));
	if (js_get(slave, "tag"))
		out_string(NULL, "  ", js_get_string(slave, "tag"));
	out_text("\n");
}

/* The caller puts @reply, unless it is NULL. */
static int fetch(const struct cli_args *args, const char *command, struct t8_configuration *ring,
		 struct json_object **reply, struct problem *why)
{
	struct json_object *request = js_new(), *answer;
	int err;

	js_bool(request, "adopt", args->options[OPT_ADOPT]);
	err = t8ctl_ask(args, command, request, &answer, why);
	if (err)
		return err;
	read_slaves(js_get(answer, "slaves"), ring);
	if (reply)
		*reply = answer;
	else
		json_object_put(answer);
	return 0;
}

static int print_tree(const struct cli_args *args, const char *command, struct problem *why)
{
	struct json_object *reply, *slaves;
	struct t8_configuration ring;
	int err = fetch(args, command, &ring, &reply, why);
	u32 i;

	if (err)
		return err;
	slaves = js_get(reply, "slaves");
	daemon_print_json(NULL, slaves);
	out_text("master\n");
	for (i = 0; i < ring.count && !out_is_json(); i++)
		print_slave(json_object_array_get_idx(slaves, i), &ring, i);
	json_object_put(reply);
	return 0;
}

int cmd_scan(const struct cli_args *args, struct problem *why)
{
	return print_tree(args, "scan", why);
}

int cmd_slaves(const struct cli_args *args, struct problem *why)
{
	return print_tree(args, "slaves", why);
}

int cmd_showconf(const struct cli_args *args, struct problem *why)
{
	struct t8_configuration ring;
	int err;

	if (out_is_json())
		return cmd_slaves(args, why);
	err = fetch(args, "slaves", &ring, NULL, why);
	if (!err)
		t8_configuration_write(stdout, &ring);
	return err;
}

static int load(const char *path, struct t8_configuration *ring, struct problem *why)
{
	struct inifile ini;
	int err = inifile_load(&ini, path, why) ?: t8_configuration_read(ring, &ini, path, why);

	inifile_free(&ini);
	return err;
}

static void append_slave(struct problem *why, const char *side, const struct t8_configuration *ring,
			 u32 position)
{
	if (position && position <= ring->count)
		problem_append(why, "; %s 0x%04x on level %u", side,
			       ring->slaves[position - 1].code, ring->slaves[position - 1].level);
}

int cmd_check(const struct cli_args *args, struct problem *why)
{
	struct t8_configuration stored, found;
	enum t8_difference difference;
	u32 position = 0;
	int err;

	err = (args->count ? load(args->operands[0], &stored, why) :
			     fetch(args, "slaves", &stored, NULL, why)) ?:
	      fetch(args, "scan", &found, NULL, why);
	if (err)
		return err;
	difference = t8_compare(&stored, &found, &position);
	out_object(NULL);
	out_json_bool("same", difference == T8_SAME);
	out_string("difference", NULL, t8_difference_name(difference));
	if (difference != T8_SAME)
		out_json_uint("position", position);
	out_json_uint("stored", stored.count);
	out_json_uint("found", found.count);
	out_close();
	if (difference == T8_SAME) {
		out_text("the same %u slaves\n", found.count);
		return 0;
	}
	problem_set(why, "%s at position %u", t8_difference_name(difference), position);
	append_slave(why, "stored", &stored, position);
	append_slave(why, "found", &found, position);
	return -ENXIO;
}
