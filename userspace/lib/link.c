// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Finds a host interface or makes a veth pair, prepares it to be a port, and undoes those
 * changes.
 */

#include <stdio.h>
#include <sys/ioctl.h>
#include <unistd.h>
#include <linux/ethtool.h>
#include <linux/if.h>
#include <linux/if_arp.h>
#include <linux/pkt_sched.h>
#include <linux/sockios.h>
#include <linux/wireless.h>
#include <netlink/route/classifier.h>
#include <netlink/route/link.h>
#include <netlink/route/link/veth.h>
#include <netlink/route/qdisc.h>

#include "internal.h"

#define SETTLE_TRIES	5000
#define SETTLE_STEP_US	1000

/* libnl has error numbers of its own. */
static int nl_fail(int code, const char *what)
{
	static const int errnos[] = {
		[NLE_EXIST] = EEXIST, [NLE_NOMEM] = ENOMEM, [NLE_INVAL] = EINVAL,
		[NLE_OPNOTSUPP] = EOPNOTSUPP, [NLE_OBJ_NOTFOUND] = ENOENT,
		[NLE_BUSY] = EBUSY, [NLE_PERM] = EPERM, [NLE_NODEV] = ENODEV,
	};
	size_t index = -code;
	int err = index < ARRAY_SIZE(errnos) ? -errnos[index] : 0;

	return sesc_fail(err < 0 ? err : -EIO, "%s: %s", what, nl_geterror(code));
}

int sesc_link_adopt(struct sesc_link *link, int ifindex)
{
	int code;

	*link = (struct sesc_link){ .ifindex = ifindex, .sock = nl_socket_alloc() };
	if (!link->sock)
		return sesc_no_memory();
	code = nl_connect(link->sock, NETLINK_ROUTE);
	return code ? nl_fail(code, "cannot open rtnetlink") : 0;
}

void sesc_link_close(struct sesc_link *link)
{
	nl_socket_free(link->sock);
	link->sock = NULL;
}

/* Applies the kernel's rule for names, and also refuses a template such as "eth%d". */
static int check_name(const char *name)
{
	if (!*name || strlen(name) >= IFNAMSIZ)
		return sesc_fail(-EINVAL, "'%s': an interface name has 1 to %d characters",
				 name, IFNAMSIZ - 1);
	if (strpbrk(name, "/:% \t\n\v\f\r") || !strcmp(name, ".") || !strcmp(name, ".."))
		return sesc_fail(-EINVAL, "'%s' is not a valid interface name", name);
	return 0;
}

/* A Wi-Fi station can send only from its own address, but a reply carries the master's. */
static bool is_wifi_station(struct sesc_link *link)
{
	struct iwreq request = {};

	strscpy(request.ifr_name, link->name, IFNAMSIZ);
	return !ioctl(nl_socket_get_fd(link->sock), SIOCGIWMODE, &request) &&
	       (request.u.mode == IW_MODE_INFRA || request.u.mode == IW_MODE_ADHOC);
}

static int look_up(struct sesc_link *link, const char *name)
{
	struct rtnl_link *found;
	int code, netns;
	bool ethernet;

	code = rtnl_link_get_kernel(link->sock, 0, name, &found);
	if (code == -NLE_NODEV || code == -NLE_OBJ_NOTFOUND)
		return sesc_fail(-ENODEV, "%s: no such interface", name);
	if (code)
		return nl_fail(code, name);

	ethernet = rtnl_link_get_arptype(found) == ARPHRD_ETHER;
	link->ifindex = rtnl_link_get_ifindex(found);
	strscpy(link->name, rtnl_link_get_name(found) ?: name, sizeof(link->name));
	link->mtu = rtnl_link_get_mtu(found);
	link->is_veth = !strcmp(rtnl_link_get_type(found) ?: "", "veth");
	if (link->is_veth && rtnl_link_get_link_netnsid(found, &netns) < 0)
		link->peer = rtnl_link_get_link(found);
	code = rtnl_link_get_flags(found) & IFF_LOOPBACK;
	rtnl_link_put(found);

	if (code)
		return sesc_fail(-EINVAL, "%s: a loopback interface cannot be a port", name);
	if (is_wifi_station(link))
		return sesc_fail(-EINVAL, "%s: a Wi-Fi station cannot be a port", name);
	return ethernet ? 0 : sesc_fail(-EINVAL, "%s: the interface is not Ethernet", name);
}

/**
 * sesc_link_find() - look up an interface that is to be a port
 * @link: gets the interface; call sesc_link_close() even after a failure
 * @name: the interface's name
 *
 * Return: 0, -ENODEV, -EINVAL if the interface cannot be a port, or another -errno.
 */
int sesc_link_find(struct sesc_link *link, const char *name)
{
	return sesc_link_adopt(link, 0) ?: check_name(name) ?: look_up(link, name);
}

int sesc_link_find_index(struct sesc_link *link, int ifindex)
{
	char name[IFNAMSIZ];
	bool carrier;

	return sesc_link_adopt(link, ifindex) ?: sesc_link_state(link, name, &carrier) ?:
	       look_up(link, name);
}

/**
 * sesc_link_state() - read an interface's name and carrier
 * @link: the interface; its counts of carrier changes are updated
 * @name: gets the name, and has IFNAMSIZ bytes
 * @carrier: gets whether there is a carrier
 *
 * Return: 0 or -ENODEV.
 */
int sesc_link_state(struct sesc_link *link, char *name, bool *carrier)
{
	struct rtnl_link *found;
	u32 changes;

	if (link->ifindex <= 0 || rtnl_link_get_kernel(link->sock, link->ifindex, NULL, &found))
		return sesc_fail(-ENODEV, "no such interface");
	strscpy(name, rtnl_link_get_name(found) ?: "", IFNAMSIZ);
	*carrier = rtnl_link_get_flags(found) & IFF_LOWER_UP;
	/*
	 * libnl gives only the number of carrier changes. Losses and returns alternate, so
	 * half of the new changes are losses, rounded up if the carrier is now off.
	 */
	if (!rtnl_link_get_carrier_changes(found, &changes)) {
		link->carrier_downs += (changes - link->carrier_changes +
					!rtnl_link_get_carrier(found)) / 2;
		link->carrier_changes = changes;
	}
	rtnl_link_put(found);
	return 0;
}

/* Runs an ioctl that names the interface, and leaves that name in @request. */
static int link_ioctl(struct sesc_link *link, int ifindex, unsigned long cmd,
		      struct ifreq *request)
{
	struct ifreq named = { .ifr_ifindex = ifindex };
	int fd = nl_socket_get_fd(link->sock);

	if (ioctl(fd, SIOCGIFNAME, &named))
		return -1;
	memcpy(request->ifr_name, named.ifr_name, IFNAMSIZ);
	return ioctl(fd, cmd, request);
}

static int set_up(struct sesc_link *link, int ifindex, bool up, bool *changed)
{
	struct ifreq request = {};

	if (link_ioctl(link, ifindex, SIOCGIFFLAGS, &request))
		return -1;
	if (!!(request.ifr_flags & IFF_UP) == up)
		return 0;
	request.ifr_flags ^= IFF_UP;
	if (link_ioctl(link, ifindex, SIOCSIFFLAGS, &request))
		return -1;
	*changed = true;
	return 0;
}

/* Keeps router solicitations out of the master's captures. Failure is harmless. */
static void hush(struct sesc_link *link, int ifindex)
{
	struct ifreq request = {};
	char path[80];
	FILE *file;

	if (link_ioctl(link, ifindex, SIOCGIFFLAGS, &request))
		return;
	snprintf(path, sizeof(path), "/proc/sys/net/ipv6/conf/%.*s/disable_ipv6",
		 IFNAMSIZ, request.ifr_name);
	file = fopen(path, "we");
	if (file) {
		fputc('1', file);
		fclose(file);
	}
}

static int add_veth(struct sesc_link *link, const char *name)
{
	struct rtnl_link *master = rtnl_link_veth_alloc(), *port;
	int code;

	if (!master)
		return sesc_no_memory();
	port = rtnl_link_veth_get_peer(master);
	rtnl_link_set_name(master, name);
	rtnl_link_set_name(port, "escport%d");
	code = rtnl_link_add(link->sock, master, NLM_F_CREATE | NLM_F_EXCL);
	rtnl_link_put(port);
	rtnl_link_put(master);

	if (code == -NLE_EXIST)
		return sesc_fail(-EEXIST, "%s: an interface of that name exists", name);
	if (code == -NLE_OPNOTSUPP)
		return sesc_fail(-EOPNOTSUPP, "%s: this kernel has no veth driver", name);
	if (code == -NLE_PERM)
		return sesc_fail(-EPERM,
				 "not permitted: a veth pair needs CAP_NET_ADMIN, as in unshare -rn");
	return code ? nl_fail(code, "cannot make a veth pair") : 0;
}

int sesc_link_make_veth(struct sesc_link *link, const char *master_end)
{
	int err = sesc_link_adopt(link, 0) ?: check_name(master_end) ?:
		  add_veth(link, master_end) ?: look_up(link, master_end);

	if (err)
		return err;
	swap(link->ifindex, link->peer);
	link->made = true;
	hush(link, link->ifindex);
	hush(link, link->peer);
	return 0;
}

/**
 * sesc_link_raise() - set an interface up, and both ends of a veth pair that we made
 * @link: the interface; it remembers the change for sesc_link_undo()
 *
 * Return: 0, or -errno with the error message set.
 */
int sesc_link_raise(struct sesc_link *link)
{
	if (set_up(link, link->ifindex, true, &link->raised) ||
	    (link->made && set_up(link, link->peer, true, &link->raised)))
		return sesc_fail_errno("cannot set the interface up");
	return 0;
}

/* The kernel opens the transmit queue a moment after the carrier comes. */
static bool is_settled(struct sesc_link *link, int ifindex)
{
	struct rtnl_link *found;
	unsigned int flags;
	bool unknown;

	if (!ifindex || rtnl_link_get_kernel(link->sock, ifindex, NULL, &found))
		return true;
	flags = rtnl_link_get_flags(found);
	/* Until the queue opens, a new veth's state may be unknown, which counts as running. */
	unknown = link->is_veth && rtnl_link_get_operstate(found) == IF_OPER_UNKNOWN;
	rtnl_link_put(found);
	return !(flags & IFF_LOWER_UP) || (flags & (IFF_RUNNING | IFF_DORMANT) && !unknown);
}

/**
 * sesc_link_settle() - wait until an interface that has a carrier can send
 * @link: the interface; a veth's other end is awaited too
 *
 * Return: 0, or -ETIMEDOUT after about five seconds.
 */
int sesc_link_settle(struct sesc_link *link)
{
	int tries;

	for (tries = 0; tries < SETTLE_TRIES; tries++) {
		if (is_settled(link, link->ifindex) && is_settled(link, link->peer))
			return 0;
		usleep(SETTLE_STEP_US);
	}
	return sesc_fail(-ETIMEDOUT, "the interface has a carrier, but does not start running");
}

static int peer_ethtool(struct sesc_link *link, u32 cmd, u32 *value)
{
	struct ethtool_value arg = { .cmd = cmd, .data = *value };
	struct ifreq request = { .ifr_data = &arg };
	int failed = link_ioctl(link, link->peer, SIOCETHTOOL, &request);

	*value = arg.data;
	return failed;
}

/* Segmentation needs checksum offload, and so stops with it. Failure is harmless. */
void sesc_link_stop_offload(struct sesc_link *link)
{
	u32 off = 0;

	peer_ethtool(link, ETHTOOL_STXCSUM, &off);
}

/* These drivers run a program under another interface, so the module cannot tell the port. */
static bool hides_port_from_xdp(struct sesc_link *link)
{
	static const char *const drivers[] = { "bonding", "hv_netvsc", "mtk_soc_eth" };
	struct ethtool_drvinfo info = { .cmd = ETHTOOL_GDRVINFO };
	struct ifreq request = { .ifr_data = &info };

	if (link_ioctl(link, link->ifindex, SIOCETHTOOL, &request))
		return false;
	for (size_t i = 0; i < ARRAY_SIZE(drivers); i++)
		if (!strncmp(info.driver, drivers[i], sizeof(info.driver)))
			return true;
	return false;
}

/*
 * A veth drops what XDP sends unless its peer has NAPI, which GRO gives it. And
 * XDP does not see a VLAN tag that the peer has left to the "hardware".
 */
const char *sesc_link_tune(struct sesc_link *link)
{
	const char *failed = "cannot set the offloads of the veth's far end for native XDP";
	u32 on = 1, flags;

	if (hides_port_from_xdp(link))
		return "its driver runs native XDP under another interface";
	if (!link->is_veth)
		return NULL;
	if (!link->peer)
		return "native XDP needs the veth's far end in this namespace";
	if (peer_ethtool(link, ETHTOOL_GGRO, &link->peer_gro) ||
	    peer_ethtool(link, ETHTOOL_GFLAGS, &link->peer_flags))
		return failed;
	link->peer_tuned = true;
	flags = link->peer_flags & ~ETH_FLAG_TXVLAN;
	if (peer_ethtool(link, ETHTOOL_SGRO, &on) || peer_ethtool(link, ETHTOOL_SFLAGS, &flags))
		return failed;
	return NULL;
}

void sesc_link_untune(struct sesc_link *link)
{
	if (!link->peer_tuned)
		return;
	peer_ethtool(link, ETHTOOL_SGRO, &link->peer_gro);
	peer_ethtool(link, ETHTOOL_SFLAGS, &link->peer_flags);
	link->peer_tuned = false;
}

int sesc_link_delete(struct sesc_link *link)
{
	struct rtnl_link *which = rtnl_link_alloc();
	int code;

	if (!which)
		return sesc_no_memory();
	rtnl_link_set_ifindex(which, link->ifindex);
	code = rtnl_link_delete(link->sock, which);
	rtnl_link_put(which);
	return code && code != -NLE_NODEV ? nl_fail(code, "cannot delete the veth pair") : 0;
}

/**
 * sesc_link_undo() - delete a veth pair that we made, or restore an interface that we changed
 * @link: the interface
 */
void sesc_link_undo(struct sesc_link *link)
{
	if (link->made) {
		sesc_link_delete(link);
		return;
	}
	sesc_link_untune(link);
	if (link->raised)
		set_up(link, link->ifindex, false, &link->raised);
}

bool sesc_is_our_filter(struct nl_object *filter)
{
	return rtnl_tc_get_handle(TC_CAST(filter)) == SESC_TC_HANDLE &&
	       !strcmp(rtnl_tc_get_kind(TC_CAST(filter)) ?: "", "bpf");
}

/*
 * Deletes our filter if @side is the ingress. Returns how many filters @side had before, or a
 * libnl error.
 */
static int sweep_filters(struct sesc_link *link, u32 side)
{
	struct nl_cache *filters;
	struct nl_object *each;
	int code, count;

	code = rtnl_cls_alloc_cache(link->sock, link->ifindex, TC_H_MAKE(TC_H_CLSACT, side),
				    &filters);
	if (code)
		return code;
	count = nl_cache_nitems(filters);
	for (each = nl_cache_get_first(filters); each && !code; each = nl_cache_get_next(each))
		if (side == TC_H_MIN_INGRESS && sesc_is_our_filter(each))
			code = rtnl_cls_delete(link->sock, (struct rtnl_cls *)each, 0);
	nl_cache_free(filters);
	return code ?: count;
}

int sesc_link_remove_tc(struct sesc_link *link, bool qdisc)
{
	int code = sweep_filters(link, TC_H_MIN_INGRESS);
	struct rtnl_qdisc *clsact;

	if (code < 0)
		return nl_fail(code, "cannot remove the tc filter");
	if (!qdisc || sweep_filters(link, TC_H_MIN_INGRESS) || sweep_filters(link, TC_H_MIN_EGRESS))
		return 0;

	clsact = rtnl_qdisc_alloc();
	if (!clsact)
		return sesc_no_memory();
	rtnl_tc_set_ifindex(TC_CAST(clsact), link->ifindex);
	rtnl_tc_set_parent(TC_CAST(clsact), TC_H_CLSACT);
	/* An error is harmless: someone else may have deleted the qdisc already. */
	rtnl_qdisc_delete(link->sock, clsact);
	rtnl_qdisc_put(clsact);
	return 0;
}
