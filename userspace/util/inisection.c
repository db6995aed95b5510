// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Walks the sections of an INI file and reads their keys by table. It also adds keys
 * from the command line to a file's items, so that both are checked in the same way.
 */
#include <ctype.h>

#include "array.h"
#include "inisection.h"

/* The length of the head's first word. */
static size_t kind_len(const struct inifile_item *head)
{
	return strcspn(head->name, " \t");
}

static const char *argument_of(const struct inifile_item *head)
{
	const char *rest = head->name + kind_len(head);

	return rest + strspn(rest, " \t");
}

static bool is_head(const struct inifile_item *item, const char *kind)
{
	return !item->value && kind_len(item) == strlen(kind) &&
	       !strncasecmp(item->name, kind, strlen(kind));
}

/* The index after the last key of the section whose head is item @head. */
static u32 section_end(const struct inifile *ini, u32 head)
{
	while (++head < ini->count && ini->items[head].value)
		;
	return head;
}

static int by_head(const void *pa, const void *pb)
{
	const struct inifile_item *a = pa, *b = pb;

	return (int)kind_len(a) - (int)kind_len(b) ?: strncasecmp(a->name, b->name, kind_len(a)) ?:
	       strcmp(argument_of(a), argument_of(b));
}

static int by_head_and_line(const void *pa, const void *pb)
{
	const struct inifile_item *a = pa, *b = pb;

	return by_head(a, b) ?: (int)a->line - (int)b->line;
}

static int check_heads(const struct inifile *ini, const char *path, const char *listed,
		       struct problem *why)
{
	struct inifile_item *heads = calloc(ini->count + 1, sizeof(*heads));
	u32 count = 0, i;
	int err = 0;

	if (!heads)
		return fail_memory(why);
	for (i = 0; i < ini->count; i++)
		if (!ini->items[i].value && (!listed || strcasecmp(ini->items[i].name, listed)))
			heads[count++] = ini->items[i];
	qsort(heads, count, sizeof(*heads), by_head_and_line);
	for (i = 1; i < count && !err; i++)
		if (!by_head(&heads[i - 1], &heads[i]))
			err = fail(why, -EINVAL, "%s:%u: [%.60s] is already in line %u", path,
				   heads[i].line, heads[i].name, heads[i - 1].line);
	free(heads);
	return err;
}

/**
 * ini_walk_sections() - call a function for each section, until a call fails
 * @ini: the file's items
 * @path: the file's name, for errors
 * @listed: a head without an argument that may repeat; or INI_ANY_HEAD; or NULL
 * @fn: the function; its section is valid only during the call
 * @arg: passed to @fn
 * @why: receives the cause of a failure
 *
 * A key before the first head is refused, and so is any other head that comes twice.
 *
 * Return: 0, a negative errno, or what @fn failed with.
 */
int ini_walk_sections(const struct inifile *ini, const char *path, const char *listed,
		      ini_section_fn fn, void *arg, struct problem *why)
{
	struct ini_section section;
	u32 at, end;
	int err;

	if (ini->count && ini->items->value)
		return fail(why, -EINVAL, "%s:%u: '%.60s' is outside any section", path,
			    ini->items->line, ini->items->name);
	err = listed && !strcmp(listed, INI_ANY_HEAD) ? 0 : check_heads(ini, path, listed, why);
	for (at = 0; at < ini->count && !err; at = end) {
		const struct inifile_item *head = &ini->items[at];
		char *kind = strndup(head->name, kind_len(head)), *c;

		if (!kind)
			return fail_memory(why);
		for (c = kind; *c; c++)
			*c = (char)tolower((u8)*c);
		end = section_end(ini, at);
		section = (struct ini_section){
			.path = path, .head = head->name, .kind = kind,
			.argument = argument_of(head),
			.keys = head + 1, .count = end - at - 1, .line = head->line,
		};
		err = fn(arg, &section, why);
		free(kind);
	}
	return err;
}

/**
 * ini_find() - look up a key in a section
 * @section: the section
 * @key: its name, as for inifile_key_is()
 *
 * Return: the first such key, or NULL.
 */
const struct inifile_item *ini_find(const struct ini_section *section, const char *key)
{
	u32 i;

	for (i = 0; i < section->count; i++)
		if (inifile_key_is(section->keys[i].name, key))
			return &section->keys[i];
	return NULL;
}

static int read_duration(const struct ini_key *key, const char *text, u64 *ns, struct problem *why)
{
	int err = parse_duration(text, NSEC_PER_MSEC, key->max, ns, why);

	if (err || *ns >= key->min)
		return err;
	if (key->min % NSEC_PER_USEC)
		return fail(why, -EINVAL, "'%.60s' is less than %lluns", text, key->min);
	return fail(why, -EINVAL, "'%.60s' is less than %lluus", text, key->min / NSEC_PER_USEC);
}

static int read_string(const struct ini_key *key, const char *text, char **field,
		       struct problem *why)
{
	size_t len = strlen(text);

	if (len < key->min || len > key->max)
		return fail(why, -EINVAL, "'%.60s' must have %llu to %llu bytes", text, key->min,
			    key->max);
	free(*field);
	*field = strdup(text);
	return *field ? 0 : fail_memory(why);
}

/**
 * ini_parse_name() - read a name that a daemon may have, as the parser of an INI_OTHER key
 * @text: up to INI_NAME_MAX letters and digits, with '-', '_' or '.' after the first
 * @field: a char *, whose old string is freed; the caller frees the new one
 * @why: receives the cause of a failure
 *
 * Return: 0, or a negative errno.
 */
int ini_parse_name(const char *text, void *field, struct problem *why)
{
	size_t len = 0;
	char **name = field;

	while (isalnum((u8)text[len]) || (len && text[len] && strchr("-_.", text[len])))
		len++;
	if (!len || len > INI_NAME_MAX || text[len])
		return fail(why, -EINVAL,
			    "'%.60s' is not 1 to %u letters and digits, with - _ or . among them",
			    text, INI_NAME_MAX);
	free(*name);
	*name = strdup(text);
	return *name ? 0 : fail_memory(why);
}

static int read_value(const struct ini_key *key, const char *text, void *field, struct problem *why)
{
	switch (key->type) {
	case INI_U32:
		return parse_u32(text, key->min, key->max, field, why);
	case INI_BOOL:
		return parse_bool(text, field, why);
	case INI_DURATION:
		return read_duration(key, text, field, why);
	case INI_WORD:
		return parse_word(text, key->words, field, why);
	case INI_STRING:
		return read_string(key, text, field, why);
	default:
		return key->parse(text, field, why);
	}
}

static int refuse_key(const struct ini_section *section, const struct ini_key *keys,
		      const char *name, struct problem *why)
{
	const struct ini_key *key;

	problem_set(why, "unknown key '%.60s': [%s] has", name, section->kind);
	for (key = keys; key->name; key++)
		problem_append(why, "%s %s", key == keys ? "" : ",", key->name);
	return -EINVAL;
}

static int read_key(const struct ini_section *section, const struct ini_key *keys,
		    const struct inifile_item *item, void *to, struct problem *why)
{
	const struct ini_key *key = keys;
	int err;

	while (key->name && !inifile_key_is(item->name, key->name))
		key++;
	if (!key->name)
		return refuse_key(section, keys, item->name, why);
	if (!key->repeats && ini_find(section, key->name) != item)
		return fail(why, -EINVAL, "%s is given twice", key->name);
	err = read_value(key, item->value, (u8 *)to + key->offset, why);
	return err ? fail_at(why, err, "%s", key->name) : 0;
}

/**
 * ini_read() - read a section's keys into a structure
 * @section: the section
 * @keys: the table of keys that the section may have
 * @to: the structure; a field whose key is not given keeps its value
 * @why: receives the cause of a failure
 *
 * Return: 0, or a negative errno for a bad value or a key that is unknown, missing or given
 * twice.
 */
int ini_read(const struct ini_section *section, const struct ini_key *keys, void *to,
	     struct problem *why)
{
	int err;
	u32 i;

	for (i = 0; i < section->count; i++) {
		err = read_key(section, keys, &section->keys[i], to, why);
		if (err)
			return ini_fail_at(why, err, section->path, section->keys[i].line);
	}
	for (; keys->name; keys++) {
		if (keys->required && !ini_find(section, keys->name)) {
			problem_set(why, "[%s] needs the key %s", section->kind, keys->name);
			return ini_fail_at(why, -EINVAL, section->path, section->line);
		}
	}
	return 0;
}

/* find_head() and find_key() return an index into the items, or @ini->count for no match. */

static u32 find_head(const struct inifile *ini, const char *kind)
{
	u32 at = 0;

	while (at < ini->count && !is_head(&ini->items[at], kind))
		at++;
	return at;
}

static u32 find_key(const struct inifile *ini, const char *kind, const char *key)
{
	u32 at = find_head(ini, kind), end = section_end(ini, at);

	while (++at < end)
		if (inifile_key_is(ini->items[at].name, key))
			return at;
	return ini->count;
}

/**
 * ini_check_format_key() - refuse a "format" key that is newer than this program
 * @key: the key
 * @path: the file's name, for errors
 * @newest: the newest format that the caller reads
 * @why: receives the cause of a failure
 *
 * Return: 0, -EINVAL for a bad number, or -EPROTONOSUPPORT.
 */
int ini_check_format_key(const struct inifile_item *key, const char *path, u32 newest,
			 struct problem *why)
{
	u32 format;

	if (parse_u32(key->value, 1, U32_MAX, &format, why))
		return fail_at(why, -EINVAL, "%s:%u: format", path, key->line);
	if (format > newest)
		return fail(why, -EPROTONOSUPPORT,
			    "%s:%u: format %u needs a newer softesc; this one reads format %u",
			    path, key->line, format, newest);
	return 0;
}

/**
 * ini_check_format() - check the first "format" key of the first section of a kind
 * @ini: the file's items
 * @path: the file's name, for errors
 * @kind: the first word of the section's head
 * @newest: the newest format that the caller reads
 * @why: receives the cause of a failure
 *
 * Return: 0 if there is no such key; otherwise as ini_check_format_key().
 */
int ini_check_format(const struct inifile *ini, const char *path, const char *kind, u32 newest,
		     struct problem *why)
{
	u32 at = find_key(ini, kind, "format");

	return at < ini->count ? ini_check_format_key(&ini->items[at], path, newest, why) : 0;
}

static int insert(struct inifile *ini, u32 at, const char *name, const char *value)
{
	struct inifile_item item = { .name = strdup(name), .value = value ? strdup(value) : NULL };
	struct inifile_item *items = array_grow(ini->items, ini->count, sizeof(*items));

	if (items)
		ini->items = items;
	if (!items || !item.name || (value && !item.value)) {
		free(item.name);
		free(item.value);
		return -ENOMEM;
	}
	memmove(items + at + 1, items + at, (ini->count++ - at) * sizeof(*items));
	items[at] = item;
	return 0;
}

/**
 * ini_override() - set a key from the command line, in place of any value in the file
 * @ini: the file's items
 * @kind: the first word of the section's head; the section is added if it is missing
 * @key: the key
 * @value: its value
 * @why: receives the cause of a failure
 *
 * Return: 0, or -ENOMEM.
 */
int ini_override(struct inifile *ini, const char *kind, const char *key, const char *value,
		 struct problem *why)
{
	u32 head = find_head(ini, kind), at = find_key(ini, kind, key);
	char *copy;

	if (at == ini->count) {
		if ((head == ini->count && insert(ini, head, kind, NULL)) ||
		    insert(ini, head + 1, key, value))
			return fail_memory(why);
		return 0;
	}
	copy = strdup(value);
	if (!copy)
		return fail_memory(why);
	free(ini->items[at].value);
	ini->items[at].value = copy;
	ini->items[at].line = 0;
	return 0;
}

/**
 * ini_append_pairs() - add a last section, from keys as the command line gives them
 * @ini: the file's items
 * @head: the new section's head
 * @pairs: such as "code=0x0103,count=2"
 * @why: receives the cause of a failure
 *
 * Return: 0, or a negative errno.
 */
int ini_append_pairs(struct inifile *ini, const char *head, const char *pairs, struct problem *why)
{
	char *text = strdup(pairs), *rest = text, *value, *key;
	int err = !text || insert(ini, ini->count, head, NULL) ? fail_memory(why) : 0;

	while (!err && (value = strsep(&rest, ","))) {
		key = strsep(&value, "=");
		if (!value)
			err = fail(why, -EINVAL, "'%.60s' is not key=value", key);
		else if (insert(ini, ini->count, key, value))
			err = fail_memory(why);
	}
	free(text);
	return err;
}
