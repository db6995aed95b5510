// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Parses XML files with libxml2, and caches the trees. The files are untrusted, so their size and
 * depth are limited, and libxml2 may not expand entities or read anything else.
 */
#include <dirent.h>
#include <libxml/SAX2.h>
#include <libxml/parserInternals.h>
#include <limits.h>
#include <strings.h>
#include <sys/stat.h>

#include "util/text.h"
#include "xml.h"

struct xml_file {
	struct xml_file *next;
	xmlDoc *doc;
	struct stat stat;
	char path[];
};

static __thread struct xml_file *files;

struct parse {
	struct xml_reader *r;
	const char *path;
	u32 elements;
};

static void refuse(xmlParserCtxt *ctxt, int line, const char *cause)
{
	struct parse *p = ctxt->_private;

	if (!p->r->err)
		p->r->err = fail(p->r->why, -EINVAL, "%s:%d: %.*s", p->path, line,
				 (int)strcspn(cause, "\n"), cause);
}

static void stop(xmlParserCtxt *ctxt, const char *cause)
{
	refuse(ctxt, xmlSAX2GetLineNumber(ctxt), cause);
	xmlStopParser(ctxt);
}

static void on_error(void *ctxt, const xmlError *error)
{
	if (error->level == XML_ERR_FATAL || error->code == XML_ERR_NO_MEMORY)
		refuse(ctxt, error->line, error->message ?: "not XML");
}

static void on_entity(void *ctxt, const xmlChar *name, int type, const xmlChar *public_id,
		      const xmlChar *system_id, xmlChar *content)
{
	stop(ctxt, "the file declares an entity, and none is allowed");
}

static void on_element(void *data, const xmlChar *name, const xmlChar *prefix, const xmlChar *uri,
		       int space_count, const xmlChar **spaces, int count, int defaulted,
		       const xmlChar **attributes)
{
	xmlParserCtxt *ctxt = data;
	struct parse *p = ctxt->_private;

	if (ctxt->nodeNr >= XML_DEPTH_MAX) {
		stop(ctxt, "elements are nested too deeply: the limit is 64");
	} else if (++p->elements > XML_ELEMENTS_MAX) {
		stop(ctxt, "too many elements: the limit is 4194304");
	} else {
		xmlSAX2StartElementNs(ctxt, name, prefix, uri, space_count, spaces, count,
				      defaulted, attributes);
		/* Keep the line number in psvi, since the node's own field has only 16 bits. */
		if (ctxt->node)
			ctxt->node->psvi = (void *)(intptr_t)xmlSAX2GetLineNumber(ctxt);
	}
}

/* Limits the attributes of elements and DTDs, for which libxml2 takes quadratic time. */
static int check_attributes(const char *text, const char *path, struct problem *why)
{
	u32 count = 0, line = 1;

	for (; *text; text++) {
		line += *text == '\n';
		count = *text == '<' ? 0 : count + (*text == '"' || *text == '\'');
		if (count > 2 * XML_ATTRIBUTES_MAX)
			return fail(why, -E2BIG, "%s:%u: an element has over %u attributes", path,
				    line, XML_ATTRIBUTES_MAX);
		if (*text == '<' && text[1] == '!' && !strncmp(text, "<!ATTLIST", 9))
			return fail(why, -EINVAL, "%s:%u: a DTD is not allowed", path, line);
	}
	return 0;
}

/*
 * Blanks the XML declaration. The text is UTF-8 already, and editors leave blank lines before the
 * declaration, which XML forbids.
 */
static void blank_declaration(char *text)
{
	char *end;

	text += strspn(text, " \t\n");
	end = strncmp(text, "<?xml", 5) ? NULL : strstr(text, "?>");
	for (; end && text < end + 2; text++)
		if (*text != '\n')
			*text = ' ';
}

static xmlDoc *parse(struct xml_reader *r, char *text, const char *path)
{
	struct parse p = { .r = r, .path = path };
	xmlParserCtxt *ctxt = xmlNewParserCtxt();
	xmlDoc *doc;

	if (!ctxt)
		return NULL;
	ctxt->_private = &p;
	/* The second parameter became const in libxml2 2.12. */
	ctxt->sax->serror = (xmlStructuredErrorFunc)on_error;
	ctxt->sax->entityDecl = on_entity;
	ctxt->sax->startElementNs = on_element;
	ctxt->sax->externalSubset = NULL;
	ctxt->sax->resolveEntity = NULL;
	ctxt->sax->comment = NULL;
	ctxt->sax->processingInstruction = NULL;
	blank_declaration(text);
	doc = xmlCtxtReadMemory(ctxt, text, (int)strlen(text), NULL, "UTF-8",
				XML_PARSE_NONET | XML_PARSE_NOBLANKS | XML_PARSE_NOCDATA |
				XML_PARSE_NODICT | XML_PARSE_NOERROR | XML_PARSE_NOWARNING);
	xmlFreeParserCtxt(ctxt);
	return doc;
}

static bool same_file(const struct stat *a, const struct stat *b)
{
	return a->st_dev == b->st_dev && a->st_ino == b->st_ino && a->st_size == b->st_size &&
	       !memcmp(&a->st_mtim, &b->st_mtim, sizeof(a->st_mtim));
}

const xmlNode *xml_open(struct xml_reader *r, const char *path)
{
	struct xml_file *file;
	char *text = NULL;
	struct stat st;
	xmlDoc *doc;

	if (!r->err && stat(path, &st))
		r->err = fail_errno(r->why, path);
	else if (!r->err && st.st_size > XML_SIZE_MAX)
		r->err = fail(r->why, -EFBIG, "%s: too large: over %u bytes", path, XML_SIZE_MAX);
	if (r->err)
		return NULL;
	for (file = files; file; file = file->next)
		if (same_file(&file->stat, &st) && !strcmp(file->path, path))
			return xmlDocGetRootElement(file->doc);

	r->err = text_load_xml(path, XML_SIZE_MAX, &text, r->why) ?:
		 check_attributes(text, path, r->why);
	doc = r->err ? NULL : parse(r, text, path);
	free(text);
	if (!r->err && !xmlDocGetRootElement(doc))
		r->err = fail(r->why, -EINVAL, "%s:1: there is no XML in the file", path);
	file = r->err ? NULL : malloc(sizeof(*file) + strlen(path) + 1);
	if (!file) {
		xml_no_memory(r);
		xmlFreeDoc(doc);
		return NULL;
	}
	*file = (struct xml_file){ .next = files, .doc = doc, .stat = st };
	doc->_private = memcpy(file->path, path, strlen(path) + 1);
	files = file;
	return xmlDocGetRootElement(doc);
}

void xml_forget(void)
{
	while (files) {
		struct xml_file *file = files;

		files = file->next;
		xmlFreeDoc(file->doc);
		free(file);
	}
}

/* Appends to the folder @path its member called @name, matched without regard to case. */
static bool descend(char path[PATH_MAX], const char *name, size_t len)
{
	size_t used = strlen(path);
	const struct dirent *member;
	bool found = false;
	DIR *dir;

	dir = used + len + 2 > PATH_MAX ? NULL : opendir(used ? path : ".");
	if (!dir)
		return false;
	if (used && path[used - 1] != '/')
		path[used++] = '/';
	while ((member = readdir(dir))) {
		if (strlen(member->d_name) != len || strncasecmp(member->d_name, name, len) != 0 ||
		    !strcmp(member->d_name, "..") || (found && memcmp(member->d_name, name, len)))
			continue;
		memcpy(path + used, member->d_name, len + 1);
		found = true;
	}
	closedir(dir);
	return found;
}

static bool locate(char path[PATH_MAX], const char *origin, const char *name)
{
	const char *slash = strrchr(origin, '/');
	struct stat st;
	size_t len;

	snprintf(path, PATH_MAX, "%.*s", slash ? (int)(slash + 1 - origin) : 0, origin);
	for (; *(name += strspn(name, "/\\")); name += len) {
		len = strcspn(name, "/\\");
		if (!descend(path, name, len))
			return false;
	}
	return !stat(path, &st) && S_ISREG(st.st_mode);
}

const xmlNode *xml_follow(struct xml_reader *r, const xmlNode *link)
{
	const char *name = xml_text(link, "") ?: "", *last = name + strlen(name);
	char path[PATH_MAX];

	/* People often copy the files into one folder. */
	while (last > name && !strchr("/\\", last[-1]))
		last--;
	if (locate(path, link->doc->_private, name) || locate(path, link->doc->_private, last))
		return xml_open(r, path);
	xml_fail(r, link, "%s '%.200s' is needed, and is not in or below this file's folder",
		 link->name, name);
	return NULL;
}
