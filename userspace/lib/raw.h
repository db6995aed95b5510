/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/* A process as a station between interfaces: packet sockets that see every frame, tags and all. */
#ifndef _LIB_RAW_H
#define _LIB_RAW_H

#include <linux/if_packet.h>

#include "internal.h"

#define VLAN_TAG_SIZE	4
#define MACS_SIZE	(2 * ETH_ALEN)

/* These two return a descriptor or an error. A new packet socket takes no frame yet. */
int sesc_raw_open(void);
/* It is readable when any interface may have changed. */
int sesc_link_news_open(void);
void sesc_link_news_take(int fd);

/* From now on it takes all that arrives at the interface, for any address. */
int sesc_raw_bind_all(int fd, int ifindex);
/* False once the interface has been deleted, or has left the namespace. */
bool sesc_raw_is_bound(int fd, int ifindex);

/* None of these waits. The first returns the length, or -1. */
ssize_t sesc_raw_receive(int fd, u8 *frame, size_t size, struct tpacket_auxdata *aux);
bool sesc_raw_send(int fd, const u8 *frame, size_t len);
/* Puts the tag of @aux back, and pads. @frame has room before and after it for those. */
bool sesc_raw_forward(int fd, u8 *frame, size_t len, const struct tpacket_auxdata *aux);

#endif /* _LIB_RAW_H */
