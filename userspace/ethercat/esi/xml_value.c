// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Finds elements and attributes in an XML tree, and converts them to numbers, flags and bytes. */
#include <ctype.h>
#include <stdarg.h>
#include <strings.h>

#include "xml.h"

#define ENGLISH	1033

void xml_fail(struct xml_reader *r, const xmlNode *node, const char *fmt, ...)
{
	struct problem cause;
	va_list args;

	if (r->err)
		return;
	va_start(args, fmt);
	vsnprintf(cause.text, sizeof(cause.text), fmt, args);
	va_end(args);
	r->err = fail(r->why, -EINVAL, "%s:%lu: %s", (const char *)node->doc->_private,
		      (unsigned long)node->psvi, cause.text);
}

void xml_no_memory(struct xml_reader *r)
{
	r->err = r->err ?: fail_memory(r->why);
}

bool xml_is(const xmlNode *node, const char *name)
{
	return node && node->type == XML_ELEMENT_NODE &&
	       !strcasecmp((const char *)node->name, name);
}

const xmlNode *xml_seek(const xmlNode *node, const char *name)
{
	while (node && !xml_is(node, name))
		node = node->next;
	return node;
}

/* Trims the blanks from both ends of a text, in place in the tree. */
static const char *trimmed(const xmlNode *content)
{
	char *text, *end;

	if (!content || content->type != XML_TEXT_NODE || !content->content)
		return NULL;
	for (text = (char *)content->content; isspace((u8)*text);)
		text++;
	for (end = text + strlen(text); end > text && isspace((u8)end[-1]);)
		*--end = '\0';
	return *text ? text : NULL;
}

static const xmlNode *holder(const xmlNode *node, const char *what)
{
	return *what && *what != '@' ? xml_child(node, what) : node;
}

const char *xml_text(const xmlNode *node, const char *what)
{
	const xmlAttr *attr;

	node = holder(node, what);
	if (!node || *what != '@')
		return node ? trimmed(node->children) : NULL;
	for (attr = node->properties; attr; attr = attr->next)
		if (!strcasecmp((const char *)attr->name, what + 1))
			return trimmed(attr->children);
	return NULL;
}

const char *xml_name(const xmlNode *node)
{
	const char *first = NULL, *plain = NULL;
	struct problem ignored;
	u32 id;

	xml_for_each(name, node, "Name") {
		const char *text = xml_text(name, ""), *language = xml_text(name, "@LcId");

		if (text && language && !parse_u32(language, ENGLISH, ENGLISH, &id, &ignored))
			return text;
		first = first ?: text;
		if (!language)
			plain = plain ?: text;
	}
	return plain ?: first;
}

static void bad_value(struct xml_reader *r, const xmlNode *node, const char *what,
		      const struct problem *cause)
{
	node = holder(node, what);
	xml_fail(r, node, "%s: %s", *what == '@' ? what + 1 : (const char *)node->name,
		 cause->text);
}

s64 xml_signed(struct xml_reader *r, const xmlNode *node, const char *what, s64 min, s64 max,
	       s64 otherwise)
{
	const char *text = xml_text(node, what);
	struct problem cause;
	s64 value;

	if (!text)
		return otherwise;
	if (!parse_s64(text, min, max, &value, &cause))
		return value;
	bad_value(r, node, what, &cause);
	return otherwise;
}

u32 xml_number(struct xml_reader *r, const xmlNode *node, const char *what, u32 max,
	       u32 otherwise)
{
	/* The schema's numbers are signed, so tools write large codes as negative ones. */
	return xml_signed(r, node, what, max == U32_MAX ? INT32_MIN : 0, max, otherwise);
}

u32 xml_needed(struct xml_reader *r, const xmlNode *node, const char *what, u32 max)
{
	if (!xml_text(node, what))
		xml_fail(r, node, "%s has no %s", node->name,
			 *what ? what + (*what == '@') : "value");
	return xml_number(r, node, what, max, 0);
}

bool xml_flag(struct xml_reader *r, const xmlNode *node, const char *what, bool otherwise)
{
	const char *text = xml_text(node, what);
	struct problem cause;
	u32 number;

	if (text && !parse_u32(text, 0, 1, &number, &cause))
		return number;
	if (text && parse_bool(text, &otherwise, &cause))
		bad_value(r, node, what, &cause);
	return otherwise;
}

u8 *xml_hex(struct xml_reader *r, const xmlNode *node, const char *what, u32 *len)
{
	const char *text = xml_text(node, what);
	struct problem cause;
	u8 *bytes;

	if (text && !parse_hex(text, &bytes, len, &cause))
		return bytes;
	if (text)
		bad_value(r, node, what, &cause);
	*len = 0;
	return NULL;
}
