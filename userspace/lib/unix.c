// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Binds, connects to and lists abstract Unix sockets, and decides whether to trust a peer.
 * Engines, firmware, daemons and their clients find each other this way.
 */

#include <fcntl.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <sys/un.h>
#include <unistd.h>
#include <linux/nsfs.h>

#include "internal.h"

#define SOCKET_LIST	"/proc/thread-self/net/unix"
/* The Flags column of a socket that listens. */
#define LISTENING	" 00010000 "
#define OVERFLOW_UID	65534
/* The end of a uid_map line whose range covers every user. */
#define ALL_USERS	" 4294967295\n"

static int open_at(const char *prefix, const char *name, int flags, bool binds)
{
	struct sockaddr_un address = { .sun_family = AF_UNIX };
	size_t len = strlen(prefix) + strlen(name);
	int fd, err;

	if (len + 2 > sizeof(address.sun_path))
		return sesc_fail(-ENAMETOOLONG, "the name is too long");
	stpcpy(stpcpy(address.sun_path + 1, prefix), name);
	len += offsetof(struct sockaddr_un, sun_path) + 1;

	fd = socket(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC | flags, 0);
	if (fd < 0)
		return sesc_fail_errno("cannot open a Unix socket");
	if (binds ? !bind(fd, (struct sockaddr *)&address, len) :
		    !TEMP_FAILURE_RETRY(connect(fd, (struct sockaddr *)&address, len)))
		return fd;
	err = sesc_fail_errno(address.sun_path + 1);
	close(fd);
	return err;
}

/**
 * sesc_unix_bind() - claim an abstract address with a SOCK_SEQPACKET socket
 * @prefix: the start of the address
 * @name: the rest of it
 *
 * Return: the socket, which does not yet listen; -EADDRINUSE; or another -errno.
 */
int sesc_unix_bind(const char *prefix, const char *name)
{
	return open_at(prefix, name, 0, true);
}

/**
 * sesc_unix_connect() - connect to an abstract address
 * @prefix: the start of the address
 * @name: the rest of it
 * @flags: SOCK_NONBLOCK or 0
 *
 * Anyone can bind such an address, so check the peer with sesc_peer_is_trusted().
 *
 * Return: the socket, or -errno.
 */
int sesc_unix_connect(const char *prefix, const char *name, int flags)
{
	return open_at(prefix, name, flags, false);
}

struct names {
	char **all;
	size_t count;
};

static int add_name(struct names *names, const char *name)
{
	char **all = reallocarray(names->all, names->count + 1, sizeof(*all));

	if (!all)
		return sesc_no_memory();
	names->all = all;
	all[names->count] = strndup(name, strcspn(name, "\n"));
	return all[names->count++] ? 0 : sesc_no_memory();
}

static int list_names(const char *prefix, struct names *names)
{
	FILE *list = fopen(SOCKET_LIST, "re");
	char line[256];
	int err = 0;

	if (!list)
		return sesc_fail_errno(SOCKET_LIST);
	while (!err && fgets(line, sizeof(line), list)) {
		const char *path = strstr(line, " @");

		if (path && strstr(line, LISTENING) && !strncmp(path + 2, prefix, strlen(prefix)))
			err = add_name(names, path + 2 + strlen(prefix));
	}
	fclose(list);
	return err;
}

static int by_name(const void *a, const void *b)
{
	return strverscmp(*(char *const *)a, *(char *const *)b);
}

/**
 * sesc_unix_scan() - call a function for each listening socket, in the order of their names
 * @prefix: the start of the addresses to list
 * @fn: gets the rest of an address; a result other than 0 ends the scan
 * @arg: passed to @fn
 *
 * Return: 0, the result that ended the scan, or -errno.
 */
int sesc_unix_scan(const char *prefix, int (*fn)(const char *name, void *arg), void *arg)
{
	struct names names = {};
	int err = list_names(prefix, &names);
	size_t i;

	if (!err && names.count)
		qsort(names.all, names.count, sizeof(*names.all), by_name);
	/* A list that changes while it is read may have a line twice. */
	for (i = 0; i < names.count && !err; i++)
		if (!i || strcmp(names.all[i], names.all[i - 1]))
			err = fn(names.all[i], arg);
	for (i = 0; i < names.count; i++)
		free(names.all[i]);
	free(names.all);
	return err;
}

/* The owner of our network namespace's user namespace has every capability over it. */
static bool owns_namespace(uid_t uid)
{
	int net = open("/proc/thread-self/ns/net", O_RDONLY | O_CLOEXEC);
	int user = net < 0 ? -1 : ioctl(net, NS_GET_USERNS);
	uid_t owner = 0;
	bool owns = user >= 0 && !ioctl(user, NS_GET_OWNER_UID, &owner) && owner == uid;

	if (user >= 0)
		close(user);
	if (net >= 0)
		close(net);
	return owns;
}

/* The first line of a file, or "". */
static const char *first_line(const char *path, char *line, int size)
{
	FILE *file = fopen(path, "re");

	if (!file || !fgets(line, size, file))
		*line = 0;
	if (file)
		fclose(file);
	return line;
}

/*
 * Every user that our user namespace does not map shows as the overflow uid, so that uid
 * identifies nobody.
 */
static bool is_ambiguous(uid_t uid)
{
	char line[64];

	first_line("/proc/sys/kernel/overflowuid", line, sizeof(line));
	return uid == (*line ? strtoul(line, NULL, 10) : OVERFLOW_UID) &&
	       !strstr(first_line("/proc/thread-self/uid_map", line, sizeof(line)), ALL_USERS);
}

/**
 * sesc_peer_is_trusted() - check the user at the other end of a Unix socket
 * @fd: a connected socket
 *
 * Return: true for root, our own user, and the owner of the network namespace.
 */
bool sesc_peer_is_trusted(int fd)
{
	socklen_t len = sizeof(struct ucred);
	struct ucred peer;

	if (getsockopt(fd, SOL_SOCKET, SO_PEERCRED, &peer, &len))
		return false;
	return !peer.uid ||
	       ((peer.uid == geteuid() || owns_namespace(peer.uid)) && !is_ambiguous(peer.uid));
}
