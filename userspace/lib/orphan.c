// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Reserves interfaces for engines, and deletes the veth pairs that a killed engine has left
 * behind. An alias on the port marks such a pair.
 */

#include <stdio.h>
#include <unistd.h>
#include <netlink/route/link.h>

#include "engine_protocol.h"
#include "internal.h"

/* The port's alias is this prefix, followed by the segment's name. */
#define MARK	ENGINE_PROGRAM " "

/**
 * sesc_link_claim() - reserve an interface for one process
 * @ifindex: the interface
 *
 * Return: a socket that holds the claim until it is closed, -EADDRINUSE, or another -errno.
 */
int sesc_link_claim(int ifindex)
{
	char number[16];

	snprintf(number, sizeof(number), "%d", ifindex);
	return sesc_unix_bind(ENGINE_AT_PORT, number);
}

/*
 * Marks a veth as made for the engine of segment @name. After a failure, an orphaned pair would
 * only have to be deleted by hand.
 */
void sesc_link_mark(struct sesc_link *link, const char *name)
{
	struct rtnl_link *which = rtnl_link_alloc(), *change = rtnl_link_alloc();
	char alias[sizeof(MARK) + SOFTESC_NAME_MAX];

	snprintf(alias, sizeof(alias), MARK "%s", name);
	if (which && change) {
		rtnl_link_set_ifindex(which, link->ifindex);
		rtnl_link_set_ifalias(change, alias);
		rtnl_link_change(link->sock, which, change, 0);
	}
	rtnl_link_put(which);
	rtnl_link_put(change);
}

static bool is_marked(struct rtnl_link *found, const char *name)
{
	const char *alias = rtnl_link_get_ifalias(found);

	return alias && !strncmp(alias, MARK, strlen(MARK)) &&
	       (!name || !strcmp(alias + strlen(MARK), name));
}

static int has_port(const struct softesc_info *info, void *ifindex)
{
	return !!sesc_port_of(info, *(int *)ifindex);
}

/**
 * sesc_link_is_port() - find out whether an EtherCAT segment uses an interface
 * @ifindex: the interface
 *
 * Return: 1 if one does, 0 if none does, or -errno.
 */
int sesc_link_is_port(int ifindex)
{
	return softesc_for_each_segment(has_port, &ifindex);
}

/* Returns 1 if the interface was an orphan, and is gone. */
static int remove_if_free(struct sesc_link *link)
{
	int err, claim = sesc_link_claim(link->ifindex);

	if (claim < 0)
		return claim == -EADDRINUSE ? 0 : claim;
	/* A segment of the module may have taken the interface since the engine died. */
	err = sesc_link_is_port(link->ifindex) ?: sesc_link_delete(link);
	close(claim);
	return err < 0 ? err : !err;
}

int softesc_tidy(const char *name)
{
	struct nl_cache *links = NULL;
	struct nl_object *each = NULL;
	struct sesc_link link;
	int ret, count = 0;

	ret = sesc_link_adopt(&link, 0);
	if (!ret && rtnl_link_alloc_cache(link.sock, AF_UNSPEC, &links))
		ret = sesc_fail(-EIO, "cannot list the interfaces");
	if (!ret)
		each = nl_cache_get_first(links);
	for (; each && ret >= 0; each = nl_cache_get_next(each)) {
		if (!is_marked((struct rtnl_link *)each, name))
			continue;
		link.ifindex = rtnl_link_get_ifindex((struct rtnl_link *)each);
		ret = remove_if_free(&link);
		count += ret > 0;
	}
	nl_cache_free(links);
	sesc_link_close(&link);
	return ret < 0 ? ret : count;
}
