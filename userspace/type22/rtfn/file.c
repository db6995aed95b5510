// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Reads and checks the section [rtfn] of a device file. */
#include <arpa/inet.h>
#include <net/if.h>

#include "rtfn.h"
#include "type22/mtp/mtp.h"

/* Copies @text, and cuts it at the first of @marks. Returns what follows, or NULL. */
static char *split(const char *text, const char *marks, char *copy, size_t size)
{
	char *mark;

	strscpy(copy, strlen(text) < size ? text : "", size);
	mark = strpbrk(copy, marks);
	if (!mark)
		return NULL;
	*mark++ = 0;
	return mark + strspn(mark, " \t");
}

static int parse_allow(const char *text, void *field, struct problem *why)
{
	struct rtfn_subnets *allow = field;
	struct rtfn_subnet *subnet = &allow->list[allow->count];
	char ip[T22_ADDRESS_TEXT], *bits = split(text, "/", ip, sizeof(ip));
	u32 prefix = 32;

	if (allow->count == RTFN_ALLOW_MAX)
		return fail(why, -EINVAL, "there can be at most %u", RTFN_ALLOW_MAX);
	if (inet_pton(AF_INET, ip, subnet->ip) != 1 ||
	    (bits && parse_u32(bits, 0, 32, &prefix, why)))
		return fail(why, -EINVAL, "'%s' is not a subnet such as 192.0.2.0/24", text);
	put_unaligned_be32(prefix ? U32_MAX << (32 - prefix) : 0, subnet->mask);
	allow->count++;
	return 0;
}

static int parse_alias(const char *text, void *field, struct problem *why)
{
	struct rtfn_aliases *aliases = field;
	struct rtfn_alias *alias = &aliases->list[aliases->count], *other;
	char ip[2 * T22_ADDRESS_TEXT], *device = split(text, " \t", ip, sizeof(ip));

	if (aliases->count == RTFN_ALIAS_MAX)
		return fail(why, -EINVAL, "there can be at most %u", RTFN_ALIAS_MAX);
	if (!device || t22_address_parse(ip, &alias->ip, why) ||
	    t22_address_parse(device, &alias->device, why) ||
	    alias->ip.device || alias->device.channel != T22_RTFN || alias->device.ip_len != 4 ||
	    mtp_is_group(alias->device.device))
		return fail(why, -EINVAL, "'%s' is not an alias such as 198.51.100.3 3@192.0.2.9",
			    text);
	for (other = aliases->list; other < alias; other++)
		if (t22_address_equal(&other->ip, &alias->ip) ||
		    t22_address_equal(&other->device, &alias->device))
			return fail(why, -EINVAL, "'%s' repeats part of another alias", text);
	aliases->count++;
	return 0;
}

#define KEY(name, type, member)	INI_KEY(name, type, struct rtfn_conf, member)

int t22_rtfn_configure(struct t22_node *node, const struct ini_section *section,
		       struct problem *why)
{
	static const struct word transports[] = { { "udp", true }, { "mac", false }, {} };
	static const struct ini_key keys[] = {
		{ KEY("interface", STRING, interface), .min = 1, .max = IFNAMSIZ - 1,
		  .required = true },
		{ KEY("transport", WORD, udp), .words = transports },
		{ KEY("alive", DURATION, alive_ns), .min = NSEC_PER_MSEC,
		  .max = 3600 * NSEC_PER_SEC },
		{ KEY("missed", U32, missed), .min = 1, .max = 1000 },
		{ KEY("subscribers", U32, subscribers), .max = RTFN_SUBSCRIBERS_MAX },
		{ KEY("gateway", BOOL, gateway) },
		{ KEY("allow", OTHER, allow), .parse = parse_allow, .repeats = true },
		{ KEY("alias", OTHER, aliases), .parse = parse_alias, .repeats = true },
		{}
	};

	if (!*section->argument)
		return ini_read(section, keys, &node->rtfn->conf, why);
	problem_set(why, "[rtfn] takes no name");
	return ini_fail_at(why, -EINVAL, section->path, section->line);
}

int t22_rtfn_check(struct t22_node *node, struct problem *why)
{
	if (node->role == T22_ROLE_PEER && !t22_has_rtfn(node))
		return fail(why, -EINVAL, "%s: a peer needs [rtfn] and its interface",
			    node->path);
	if (node->rtfn->conf.aliases.count && !t22_is_gateway(node))
		return fail(why, -EINVAL, "%s: only a gateway can have an alias", node->path);
	return 0;
}
