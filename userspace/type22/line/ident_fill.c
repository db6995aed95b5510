// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Collects this device's identification data from its file, its ports and its line. */
#include <linux/ethtool.h>
#include <linux/sockios.h>
#include <net/if.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <unistd.h>

#include "line.h"

#define PHY_GIGABIT	2

/* Table 19 cannot say "unknown". Nor has it every speed, so the others round down. */
static u8 link_mode(const char *name)
{
	struct ethtool_cmd settings = { .cmd = ETHTOOL_GSET };
	struct ifreq request = { .ifr_data = (void *)&settings };
	int fd = name ? socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0) : -1;
	u32 speed = 0;

	if (fd >= 0) {
		strscpy(request.ifr_name, name, sizeof(request.ifr_name));
		if (!ioctl(fd, SIOCETHTOOL, &request))
			speed = ethtool_cmd_speed(&settings);
		close(fd);
	}
	if (!speed || speed == (u32)SPEED_UNKNOWN)
		return PHY_GIGABIT | T22_PHY_FULL_DUPLEX;
	return ((speed >= SPEED_100) + (speed >= SPEED_1000) + (speed >= SPEED_10000)) |
	       (settings.duplex == DUPLEX_HALF ? 0 : T22_PHY_FULL_DUPLEX) |
	       (settings.autoneg ? T22_PHY_AUTONEG : 0);
}

/**
 * t22_ident_port() - describe a port for identification data
 * @name: the interface, or NULL for a simulated wire
 * @carrier: whether the link is up
 *
 * Return: a set of T22_PHY_*.
 */
u8 t22_ident_port(const char *name, bool carrier)
{
	return T22_PHY_PRESENT | (carrier ? T22_PHY_LINK | link_mode(name) : 0);
}

static void fill_line(struct t22_ident *ident, const struct t22_node *node)
{
	const struct t22_link_conf *conf = t22_node_link_conf(node);
	const struct t22_line *line = node->line;
	bool real = t22_link_fd(node->link) >= 0;
	u32 port;

	ident->rtfl = T22_RTF_SUPPORTED;
	ident->roles |= T22_CAN_PCS | (line->roster ? T22_CAN_ROOT : T22_CAN_ORDINARY);
	for (port = 0; port < T22_PORTS; port++) {
		bool carrier;

		if (!t22_link_has_port(node->link, port))
			continue;
		carrier = t22_link_carrier(node->link, port);
		ident->ports[port] = t22_ident_port(real ? conf->ports[port] : NULL, carrier);
		ident->rtfl |= T22_RTF_PHY(port) | (carrier ? T22_RTF_ACTIVE(port) : 0);
	}
	memcpy(ident->mac, t22_link_mac(node->link), ETH_ALEN);
	memcpy(ident->predecessor, line->ordinary.predecessor, ETH_ALEN);
	memcpy(ident->successor, line->config.next, ETH_ALEN);
	ident->line = line->config.line;
}

/**
 * t22_ident_fill() - collect this device's identification data
 * @ident: receives the data. For a device on no line, the caller fills in the MAC address and
 *  the ports.
 * @node: the device
 * @version: 1 or 2
 *
 * Reading 21: the scanner, the relayed device, the interrupts and "PAA" are left at 0.
 */
void t22_ident_fill(struct t22_ident *ident, const struct t22_node *node, u16 version)
{
	*ident = (struct t22_ident){
		.version = version,
		.serial = node->identity.serial,
		.vendor = node->identity.vendor,
		.product = node->identity.product,
		.revision = node->identity.revision,
		.device_type = node->identity.device_type,
		.rtfn = t22_has_rtfn(node) ? T22_RTF_SUPPORTED : 0,
		.roles = t22_is_gateway(node) ? T22_CAN_GATEWAY : 0,
	};
	strscpy(ident->name, node->identity.name, sizeof(ident->name));
	t22_rtfn_ipv4(node, ident->ip.ip4, ident->ip.mask4);
	if (node->link)
		fill_line(ident, node);
}
