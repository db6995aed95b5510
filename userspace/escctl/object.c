// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* upload, download and object: a slave's values, as its master and its firmware see them. */
#include <ctype.h>

#include "device/od.h"
#include "firmware.h"

#define BIT_TYPES	8

static const struct {
	const char *name;
	struct type type;
} types[SOFTESC_BIT1 + BIT_TYPES] = {
#define INTEGERS(bits)								\
	[SOFTESC_INT##bits] = { "int" #bits, { TYPE_SIGNED, (bits) / 8 } },	\
	[SOFTESC_UINT##bits] = { "uint" #bits, { TYPE_UNSIGNED, (bits) / 8 } }
#define BITS(bits)								\
	[SOFTESC_BIT1 + (bits) - 1] = { "bit" #bits, { TYPE_UNSIGNED, 1 } }
	INTEGERS(8), INTEGERS(16), INTEGERS(24), INTEGERS(32),
	INTEGERS(40), INTEGERS(48), INTEGERS(56), INTEGERS(64),
	BITS(1), BITS(2), BITS(3), BITS(4), BITS(5), BITS(6), BITS(7), BITS(8),
	[SOFTESC_BOOL] = { "bool", { TYPE_BOOL, 1 } },
	[SOFTESC_FLOAT] = { "float", { TYPE_REAL, 4 } },
	[SOFTESC_DOUBLE] = { "double", { TYPE_REAL, 8 } },
	[SOFTESC_STRING] = { "string", { TYPE_STRING, 0 } },
	[SOFTESC_OCTET_STRING] = { "octet_string", { TYPE_RAW, 0 } },
	[SOFTESC_UNICODE_STRING] = { "unicode_string", { TYPE_RAW, 0 } },
	[SOFTESC_DOMAIN] = { "domain", { TYPE_RAW, 0 } },
};

const char *object_type_name(u16 type)
{
	return type < ARRAY_SIZE(types) ? types[type].name : NULL;
}

/* The size wins over a type that contradicts it. A vendor's own type is a number if it can be. */
static struct type type_of(const struct control_item *entry)
{
	u32 size = DIV_ROUND_UP(entry->bits, 8);

	if (object_type_name(entry->type) && (types[entry->type].type.size ?: size) == size)
		return types[entry->type].type;
	if (size && size <= sizeof(u64))
		return (struct type){ TYPE_UNSIGNED, size };
	return (struct type){ TYPE_RAW, 0 };
}

/* What a command line says of an object. */
struct target {
	struct control_item item;
	struct type type;
	bool typed;		/* by -t */
};

static int read_type(struct target *target, const struct cli_args *args, struct problem *why)
{
	const char *name = args->options[OPT_TYPE];
	size_t i;

	target->typed = name;
	if (!name)
		return 0;
	for (i = 0; i < ARRAY_SIZE(types); i++) {
		if (types[i].name && !strcasecmp(types[i].name, name)) {
			target->type = types[i].type;
			return 0;
		}
	}
	return type_find(name, &target->type, why) ? cli_bad_option(args, OPT_TYPE, why) : 0;
}

static int parse_numbers(const char *index, const char *subindex, struct control_item *item,
			 struct problem *why)
{
	u32 value = 0;

	if (parse_u32(index, 0, U16_MAX, &value, why))
		return fail_at(why, CLI_USAGE, "index");
	item->index = value;
	value = 0;
	if (subindex && parse_u32(subindex, 0, U8_MAX, &value, why))
		return fail_at(why, CLI_USAGE, "subindex");
	item->subindex = value;
	return 0;
}

int parse_address(const char *text, struct control_item *item, struct problem *why)
{
	const char *colon = strchr(text, ':');
	bool hex = text[0] && tolower((u8)text[1]) == 'x';
	char index[64], subindex[64];

	if (strlen(text) >= sizeof(index) - 2)
		return fail_usage(why, "'%.60s' is no index", text);
	snprintf(index, sizeof(index), "%.*s", (int)strcspn(text, ":"), text);
	if (!colon) {
		item->flags |= CONTROL_ANY_SUBINDEX;
		return parse_numbers(index, NULL, item, why);
	}
	/* As `sdos` prints it: in 0x6000:11, both are hex. */
	snprintf(subindex, sizeof(subindex), "%s%s", hex && !strpbrk(colon, "xX") ? "0x" : "",
		 colon + 1);
	return parse_numbers(index, subindex, item, why);
}

/* A name may begin with a digit, as "1st receive PDO" does. */
static int parse_object(const char *text, struct control_item *item, struct problem *why)
{
	if (!*text)
		return fail_usage(why, "an object needs an index or a name");
	if (!strncasecmp(text, "0x", 2) || !strncasecmp(text, "#x", 2) ||
	    !text[strspn(text, "0123456789:")])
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
	if (!type->size || type->size == value->len)
		return 0;
	return fail(why, -EINVAL, "0x%04x:%02x has a size of %u, and the type of %u",
		    value->index, value->subindex, value->len, type->size);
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

/* Objects, with the firmware's */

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

	return parse_numbers(args->operands[0], complete ? NULL : args->operands[1],
			     &target.item, why) ?:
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
