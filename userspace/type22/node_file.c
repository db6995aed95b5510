// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Reads a device file: the section [device] here, and each other section through its unit. */
#include <net/if.h>

#include "node_priv.h"

const struct word t22_roles[] = {
	{ "ordinary", T22_ROLE_ORDINARY }, { "root", T22_ROLE_ROOT }, { "peer", T22_ROLE_PEER }, {}
};

static const struct word hooks[] = {
	{ "auto", T22_HOOK_AUTO }, { "rx", T22_HOOK_RX }, { "user", T22_HOOK_USER }, {}
};

static int skip(const char *text, void *field, struct problem *why)
{
	return 0;
}

#define KEY(key, kind, member)	INI_KEY(key, kind, struct t22_host, member)

static const struct ini_key device_keys[] = {
	/* ini_check_format() has read it. */
	{ .name = "format", .type = INI_OTHER, .parse = skip },
	{ KEY("name", OTHER, node.identity.name), .parse = ini_parse_name },
	{ KEY("role", WORD, node.role), .words = t22_roles },
	{ KEY("port0", STRING, ports[0]), .min = 1, .max = IFNAMSIZ - 1 },
	{ KEY("port1", STRING, ports[1]), .min = 1, .max = IFNAMSIZ - 1 },
	{ KEY("hook", WORD, link.hook), .words = hooks },
	{ KEY("device-type", U32, node.identity.device_type), .max = U32_MAX },
	{ KEY("vendor", U32, node.identity.vendor), .max = U32_MAX },
	{ KEY("product", U32, node.identity.product), .max = U32_MAX },
	{ KEY("revision", U32, node.identity.revision), .max = U32_MAX },
	{ KEY("serial", U32, node.identity.serial), .max = U32_MAX },
	{}
};

static int read_device(void *arg, const struct ini_section *section, struct problem *why)
{
	struct t22_host *host = arg;
	int err;

	if (strcmp(section->kind, "device"))
		return 0;
	err = ini_read(section, device_keys, host, why);
	if (err)
		return err;
	if (*section->argument)
		problem_set(why, "[device] takes no name in its head: use the key name");
	else if (host->node.role == T22_ROLE_PEER && (host->ports[0] || host->ports[1]))
		problem_set(why, "a peer has no port on a line; [rtfn] names its interface");
	else if (host->ports[0] && host->ports[1] && !strcmp(host->ports[0], host->ports[1]))
		problem_set(why, "port0 and port1 are the same interface");
	else
		return 0;
	return ini_fail_at(why, -EINVAL, section->path, section->line);
}

static int read_section(void *arg, const struct ini_section *section, struct problem *why)
{
	const char *const *kind;
	struct problem known;
	u32 i;

	if (!strcmp(section->kind, "device"))
		return 0;
	problem_set(&known, "device");
	for (i = 0; i < T22_UNITS; i++) {
		for (kind = t22_units[i]->sections; kind && *kind; kind++) {
			if (!strcmp(*kind, section->kind))
				return t22_units[i]->configure(arg, section, why);
			problem_append(&known, ", %s", *kind);
		}
	}
	return fail(why, -EINVAL, "%s:%u: unknown section [%.60s]: there are %s", section->path,
		    section->line, section->kind, known.text);
}

static int complete_device(struct t22_host *host, struct problem *why)
{
	struct t22_node *node = &host->node;

	if (node->role != T22_ROLE_PEER && !host->ports[0])
		return fail(why, -EDESTADDRREQ,
			    "give the line's interface with --port0, or as port0 in [device]");
	if (!node->identity.name)
		node->identity.name = strdup(host->ports[0] ?: "peer");
	if (!node->identity.name)
		return fail_memory(why);
	node->name = node->identity.name;
	host->link.name = node->name;
	host->link.root = node->role == T22_ROLE_ROOT;
	host->link.ports[0] = host->ports[0];
	host->link.ports[1] = host->ports[1];
	return 0;
}

int t22_node_read(struct t22_node *node, const struct inifile *ini, struct problem *why)
{
	struct t22_host *host = node->host;
	int err;
	u32 i;

	/* [device] comes first wherever it stands, since the units go by the role. */
	err = ini_check_format(ini, node->path, "device", T22_FORMAT, why) ?:
	      ini_for_each_section(ini, node->path, read_device, host, why) ?:
	      complete_device(host, why);
	if (err)
		return err;
	for (; host->created < T22_UNITS; host->created++)
		if (t22_units[host->created]->create && t22_units[host->created]->create(node))
			return fail_memory(why);
	err = ini_for_each_section(ini, node->path, read_section, node, why);
	for (i = 0; i < T22_UNITS && !err; i++)
		if (t22_units[i]->check)
			err = t22_units[i]->check(node, why);
	return err;
}
