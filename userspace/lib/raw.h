/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * Packet sockets. The sesc_packet_ calls set up any of them. The sesc_raw_ calls serve a process
 * that passes frames between interfaces, and so must see every frame with its VLAN tag.
 */
#ifndef _LIB_RAW_H
#define _LIB_RAW_H

#include <linux/filter.h>
#include <linux/if_packet.h>

#include "internal.h"

#define VLAN_TAG_SIZE	4
#define MACS_SIZE	(2 * ETH_ALEN)

/* Like the system calls that they wrap, these return -1 and set errno. */
int sesc_packet_open(int type);
int sesc_packet_bind(int fd, int ifindex, u16 protocol);
int sesc_packet_join(int fd, int ifindex, u16 type, const u8 *mac);
int sesc_attach_filter(int fd, struct sock_filter *code, u16 len);

struct sockaddr_ll sesc_packet_address(int ifindex, u16 protocol, const u8 *mac);

int sesc_raw_open(void);
int sesc_raw_bind_all(int fd, int ifindex);
bool sesc_raw_is_bound(int fd, int ifindex);

/* None of these three waits. */
ssize_t sesc_raw_receive(int fd, u8 *frame, size_t size, struct tpacket_auxdata *aux);
bool sesc_raw_send(int fd, const u8 *frame, size_t len);
bool sesc_raw_forward(int fd, u8 *frame, size_t len, const struct tpacket_auxdata *aux);

int sesc_link_news_open(void);
void sesc_link_news_take(int fd);

#endif /* _LIB_RAW_H */
