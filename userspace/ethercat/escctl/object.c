// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * `escctl upload` and `download` access a slave's objects with a master's rights. `escctl object`
 * gets, sets and watches them with the firmware's rights.
 */
#include "canopen/od.h"
#include "firmware.h"

static struct type type_of(const struct control_item *entry)
{
	return object_type(entry->type, entry->bits);
}

/* What a command line says of an object. */
struct target {
	struct control_item item;
	struct type type;
	bool typed;		/* by -t */
};

static int read_type(struct target *target, const struct cli_args *args, struct problem *why)
{
	target->typed = args->options[OPT_TYPE];
	return object_type_option(args, OPT_TYPE, &target->type, why);
}

int parse_address(const char *text, struct control_item *item, struct problem *why)
{
	u32 index, subindex;

	if (od_parse_address(text, &index, &subindex, why))
		return CLI_USAGE;
	item->index = index;
	item->subindex = subindex == OD_ANY_SUBINDEX ? 0 : subindex;
	if (subindex == OD_ANY_SUBINDEX)
		item->flags |= CONTROL_ANY_SUBINDEX;
	return 0;
}

static int parse_object(const char *text, struct control_item *item, struct problem *why)
{
	if (!*text)
		return fail_usage(why, "an object needs an index or a name");
	if (od_is_address(text))
		return parse_address(text, item, why);
	item->text = text;
	return 0;
}

static int parse_value(const struct type *type, const char *text, struct control_item *item,
		       u8 **bytes, struct problem *why)
{
	if (type_parse(type, text, bytes, &item->len, why))
		return fail_at(why, CLI_USAGE, "value");
	item->data = *bytes;
	return 0;
}

static int check_size(const struct type *type, const struct control_item *value,
		      struct problem *why)
{
	return object_check_size(type, value->index, value->subindex, value->len, why);
}

/* Opens a JSON object. */
static void print_place(const struct control_item *item)
{
	out_object(NULL);
	out_json_uint("position", item->position);
	out_json_uint("index", item->index);
	out_json_uint("subindex", item->subindex);
}

static void print_value(const struct type *type, const struct control_item *value)
{
	type_print(type, value->data, value->len);
	out_text("\n");
	out_close();
}

static void print_origin(const struct selection *sel, const struct slave *slave)
{
	if (sel->count > 1)
		out_text("slave %u: ", slave->position);
}

/* Transfers, with a master's rights */

/* Without -t, and for an object that is not there, the transfer still has the last word. */
static int find_type(const struct selection *sel, const struct slave *slave,
		     const struct target *target, struct type *type, struct problem *why)
{
	struct control_item entry = target->item;
	int err;

	*type = target->type;
	if (target->typed || entry.flags & CONTROL_COMPLETE)
		return 0;
	entry.what = CONTROL_GET;
	err = slave_call(sel, slave, &entry, why);
	if (!err)
		*type = type_of(&entry);
	return err == -ENOENT ? 1 : err;
}

static int call_sdo(const struct selection *sel, const struct slave *slave,
		    struct control_item *item, struct problem *why)
{
	struct control_item request = *item;
	int err = slave_call(sel, slave, item, why);

	item->position = slave->position;
	item->index = request.index;
	item->subindex = request.subindex;
	if (err || !item->number)
		return err;
	problem_set(why, "SDO transfer aborted with code 0x%08x: %s", (u32)item->number,
		    sdo_abort_text(item->number));
	return about_slave(slave, -EREMOTEIO, why);
}

static int upload(const struct selection *sel, const struct slave *slave,
		  const struct target *target, const char *unused, struct problem *why)
{
	struct control_item item = target->item;
	struct type type;
	int err = min(find_type(sel, slave, target, &type, why), 0);

	item.what = CONTROL_UPLOAD;
	err = err ?: call_sdo(sel, slave, &item, why) ?:
	      about_slave(slave, check_size(&type, &item, why), why);
	if (err)
		return err;
	print_origin(sel, slave);
	print_place(&item);
	print_value(&type, &item);
	return 0;
}

static int download(const struct selection *sel, const struct slave *slave,
		    const struct target *target, const char *value, struct problem *why)
{
	struct control_item item = target->item;
	u8 *bytes = NULL;
	struct type type;
	int err = find_type(sel, slave, target, &type, why);

	item.what = CONTROL_DOWNLOAD;
	if (!err)
		err = parse_value(&type, value, &item, &bytes, why);
	if (err >= 0)
		err = call_sdo(sel, slave, &item, why);
	free(bytes);
	return err;
}

/* Objects, with the firmware's rights */

static int get_entry(const struct selection *sel, const struct slave *slave,
		     const struct target *target, struct control_item *entry, struct type *type,
		     struct problem *why)
{
	int err;

	*entry = target->item;
	entry->what = CONTROL_GET;
	err = slave_call(sel, slave, entry, why);
	*type = target->typed ? target->type : type_of(entry);
	return err ?: about_slave(slave, check_size(type, entry, why), why);
}

static int get(const struct selection *sel, const struct slave *slave,
	       const struct target *target, const char *unused, struct problem *why)
{
	struct control_item entry;
	struct type type;
	int err = get_entry(sel, slave, target, &entry, &type, why);

	if (err)
		return err;
	print_origin(sel, slave);
	print_place(&entry);
	out_string("name", NULL, entry.text);
	print_value(&type, &entry);
	return 0;
}

static int set(const struct selection *sel, const struct slave *slave,
	       const struct target *target, const char *value, struct problem *why)
{
	struct control_item entry, item = target->item;
	u8 *bytes = NULL;
	struct type type;
	int err;

	item.what = CONTROL_SET;
	err = get_entry(sel, slave, target, &entry, &type, why) ?:
	      parse_value(&type, value, &item, &bytes, why) ?:
	      slave_call(sel, slave, &item, why);
	free(bytes);
	return err;
}

typedef int action_t(const struct selection *sel, const struct slave *slave,
		     const struct target *target, const char *value, struct problem *why);

/* @value is NULL for those that read. */
static int act(action_t *action, struct target *target, const char *value,
	       const struct cli_args *args, struct problem *why)
{
	struct selection sel = {};
	int err = read_type(target, args, why) ?: select_firmware(&sel, args, SELECT_NAMED, why);

	if (!value)
		out_array(NULL);
	for_each_chosen(&sel, slave)
		err = err ?: action(&sel, slave, target, value, why);
	if (!value && !err)
		out_close();
	selection_free(&sel);
	return err;
}

static int run_transfer(action_t *action, const char *value, const struct cli_args *args,
			struct problem *why)
{
	bool complete = args->count - !!value == 1;
	struct target target = { .item.flags = complete ? CONTROL_COMPLETE : 0 };

	return object_parse_numbers(args->operands[0], complete ? NULL : args->operands[1],
				    &target.item.index, &target.item.subindex, why) ?:
	       act(action, &target, value, args, why);
}

int cmd_upload(const struct cli_args *args, struct problem *why)
{
	return run_transfer(upload, NULL, args, why);
}

int cmd_download(const struct cli_args *args, struct problem *why)
{
	return run_transfer(download, args->operands[args->count - 1], args, why);
}

static int cmd_get(const struct cli_args *args, struct problem *why)
{
	struct target target = {};

	return parse_object(args->operands[0], &target.item, why) ?:
	       act(get, &target, NULL, args, why);
}

static int cmd_set(const struct cli_args *args, struct problem *why)
{
	struct target target = {};

	return parse_object(args->operands[0], &target.item, why) ?:
	       act(set, &target, args->operands[1], args, why);
}

/* Watching */

struct watcher {
	struct target target;
	u32 left;		/* changes to print; 0 is no limit */
	bool verbose;
};

static int print_entry(const struct control_item *entry, const struct watcher *watcher,
		       bool changed, struct problem *why)
{
	struct type type = watcher->target.typed ? watcher->target.type : type_of(entry);
	int err = check_size(&type, entry, why);

	if (err || (!changed && !watcher->verbose))
		return err;
	print_place(entry);
	print_time(entry->number);
	out_json_bool("changed", changed);
	out_text(" slave %u 0x%04x:%02x", entry->position, entry->index, entry->subindex);
	out_string("name", " \"", entry->text);
	out_text("\" ");
	print_value(&type, entry);
	return 0;
}

static int print_first(const struct control_item *entry, void *watcher, struct problem *why)
{
	return print_entry(entry, watcher, false, why);
}

static int print_change(const struct control_item *entry, void *arg, struct problem *why)
{
	struct watcher *watcher = arg;

	return print_entry(entry, watcher, true, why) ?: watcher->left && !--watcher->left;
}

static int start_watches(const struct selection *sel, struct control_link *link,
			 const struct cli_args *args, struct watcher *watcher, struct problem *why)
{
	struct control_item *items = calloc((size_t)sel->count * args->count, sizeof(*items));
	struct control_message reply;
	u32 count = 0, i;
	int err = 0;

	if (!items)
		return fail_memory(why);
	for_each_chosen(sel, slave) {
		for (i = 0; i < args->count && !err && slave_link(sel, slave) == link; i++) {
			items[count].what = CONTROL_WATCH;
			items[count].position = slave->position;
			err = parse_object(args->operands[i], &items[count++], why);
		}
	}
	if (!err && count)
		err = control_ask(link, items, count, &reply, why) ?:
		      each_item(&reply, print_first, watcher, why);
	free(items);
	return err;
}

static int cmd_watch(const struct cli_args *args, struct problem *why)
{
	struct watcher watcher = { .verbose = args->options[OPT_VERBOSE] };
	struct selection sel = {};
	int err;
	u32 i;

	out_stream();
	err = cli_u32(args, OPT_COUNT, 0, U32_MAX, &watcher.left, why) ?:
	      read_type(&watcher.target, args, why);
	for (i = 0; i < args->count && !err; i++)
		err = parse_object(args->operands[i], &watcher.target.item, why);
	err = err ?: select_firmware(&sel, args, SELECT_NAMED, why);
	for_each_chosen(&sel, slave)
		err = err ?: need_link(&sel, slave, why);
	for (i = 0; i < sel.links.count && !err; i++)
		err = start_watches(&sel, &sel.links.all[i], args, &watcher, why);
	err = err ?: selection_follow(&sel, print_change, &watcher, why);
	selection_free(&sel);
	/* The end of the segment fails only a script that still waits for something. */
	return err == -ENODEV && i && !watcher.left ? 0 : err;
}

#define OBJECT_HELP								\
	"An OBJECT is an index, as in 0x6041 or 0x6000:01, or a name: Entry, Object\n"	\
	"or Object.Entry. The type is the dictionary's unless -t gives another.\n"

const struct cli_command object_verbs[] = {
	{ .name = "get", .operands = "OBJECT", .summary = "show an object's value",
	  .details = OBJECT_HELP, .run = cmd_get, .options = SELECTORS | OPT(TYPE),
	  .min = 1, .max = 1 },
	{ .name = "set", .operands = "OBJECT VALUE",
	  .summary = "change it as the firmware would, even an input",
	  .details = OBJECT_HELP, .run = cmd_set, .options = SELECTORS | OPT(TYPE),
	  .min = 2, .max = 2 },
	{ .name = "watch", .operands = "OBJECT...", .summary = "print a line for each change",
	  .details = OBJECT_HELP "With -v, the present values come first.\n", .run = cmd_watch,
	  .options = SELECTORS | OPT(TYPE) | OPT(COUNT) | OPT(VERBOSE), .min = 1, .max = CLI_ANY },
	{}
};
