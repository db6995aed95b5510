/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/* Reads untrusted XML files, and the values in them. Names match without regard to case. */
#ifndef _ESI_XML_H
#define _ESI_XML_H

#include <libxml/tree.h>

#include "util/parse.h"

#define XML_SIZE_MAX		(128 << 20)
#define XML_DEPTH_MAX		64
#define XML_ELEMENTS_MAX	(4 << 20)
#define XML_ATTRIBUTES_MAX	1000

/* The first error sticks, so that a run of reads needs one check at its end. */
struct xml_reader {
	struct problem *why;
	int err;
};

/* The next two cache the files that they read, for this thread, until xml_forget(). */
const xmlNode *xml_open(struct xml_reader *r, const char *path);
/* Opens the file that @link's text names, in or below the folder of @link's own file. */
const xmlNode *xml_follow(struct xml_reader *r, const xmlNode *link);
void xml_forget(void);

/* Records an error, with the file and line of @node. */
__printf(3, 4) void xml_fail(struct xml_reader *r, const xmlNode *node, const char *fmt, ...);
void xml_no_memory(struct xml_reader *r);

/* In all that follow, a NULL node has nothing in it. */

bool xml_is(const xmlNode *node, const char *name);
/* The first of @node and those after it that has @name. */
const xmlNode *xml_seek(const xmlNode *node, const char *name);

static inline const xmlNode *xml_child(const xmlNode *node, const char *name)
{
	return node ? xml_seek(node->children, name) : NULL;
}

#define xml_for_each(each, parent, name) \
	for (const xmlNode *(each) = xml_child(parent, name); (each); \
	     (each) = xml_seek((each)->next, name))

/*
 * @what is a child's name, '@' and an attribute's, or "" for the node's own
 * text. Blanks at the ends are cut, and NULL stands for none or an empty one.
 */
const char *xml_text(const xmlNode *node, const char *what);
/* Of the children Name: the English one, or one of no language, or the first. */
const char *xml_name(const xmlNode *node);

s64 xml_signed(struct xml_reader *r, const xmlNode *node, const char *what, s64 min, s64 max,
	       s64 otherwise);
u32 xml_number(struct xml_reader *r, const xmlNode *node, const char *what, u32 max,
	       u32 otherwise);
/* Like xml_number(), but a missing value is an error. */
u32 xml_needed(struct xml_reader *r, const xmlNode *node, const char *what, u32 max);
bool xml_flag(struct xml_reader *r, const xmlNode *node, const char *what, bool otherwise);
/* The caller frees the result, which is NULL if there are no bytes. */
u8 *xml_hex(struct xml_reader *r, const xmlNode *node, const char *what, u32 *len);

#endif /* _ESI_XML_H */
