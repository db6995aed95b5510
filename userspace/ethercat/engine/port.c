// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Connects the controller to host interfaces. Frames come through a packet socket, and changes
 * of carrier through rtnetlink.
 */
#include <netinet/in.h>
#include <stdio.h>
#include <sys/mman.h>
#include <unistd.h>
#include <linux/ip.h>
#include <linux/udp.h>

#include "engine.h"
#include "lib/raw.h"

/* After this many frames, the other watches get their turn. */
#define FRAMES_AT_ONCE	64
/* One byte more than the controller takes, so that it sees what is too long. */
#define SNAP_LEN	(ESC_FRAME_MAX + 1)

/* A slot has the kernel's header, room for a tag, and a frame. Blocks are whole pages. */
#define SLOT_BYTES	ALIGN(TPACKET2_HDRLEN + 32 + VLAN_TAG_SIZE + SNAP_LEN, 64)
#define BLOCK_BYTES	(64 << 10)
#define BLOCK_SLOTS	(BLOCK_BYTES / SLOT_BYTES)
#define RING_BYTES	(2 << 20)
#define RING_SLOTS	(RING_BYTES / BLOCK_BYTES * BLOCK_SLOTS)

struct port {
	struct watch watch;
	struct sesc_link link;
	u8 *ring;		/* where frames arrive when polling, or NULL */
	u32 next_slot;
	int claim;
	bool open;
};

static struct port ports[ESC_HOST_PORTS];
static struct watch link_watch = { .fd = -1 };

static void transmit(const struct port *port, u8 *frame, size_t len,
		     const struct tpacket_auxdata *aux)
{
	if (!port->open || !sesc_raw_forward(port->watch.fd, frame, len, aux))
		engine.host_errors++;
}

/* @frame has room for a tag before it, and for padding after it. */
static void execute(const struct port *port, u8 *frame, size_t len,
		    const struct tpacket_auxdata *aux)
{
	int verdict = esc_frame(engine.core.esc, port - ports, frame, len,
				softesc_lock(&engine.core));

	/* As in the kernel, a program is awake by the time the master has its reply. */
	segment_wake_users();
	/* A frame of another protocol may be longer than we captured, and cannot be passed on. */
	if (verdict >= 0 && len > ESC_FRAME_MAX)
		engine.host_errors++;
	else if (verdict >= 0)
		transmit(&ports[verdict], frame, len, aux);
}

static bool take_from_queue(const struct port *port)
{
	static u8 buf[VLAN_TAG_SIZE + SNAP_LEN];
	struct tpacket_auxdata aux;
	ssize_t len = sesc_raw_receive(port->watch.fd, buf + VLAN_TAG_SIZE, SNAP_LEN, &aux);

	if (len < 0)
		return false;
	execute(port, buf + VLAN_TAG_SIZE, len, &aux);
	return true;
}

static bool take_from_ring(struct port *port)
{
	u8 *slot = port->ring + (size_t)(port->next_slot / BLOCK_SLOTS) * BLOCK_BYTES +
		   (size_t)(port->next_slot % BLOCK_SLOTS) * SLOT_BYTES;
	struct tpacket2_hdr *header = (struct tpacket2_hdr *)slot;
	struct tpacket_auxdata aux = {
		.tp_status = __atomic_load_n(&header->tp_status, __ATOMIC_ACQUIRE),
	};

	if (!(aux.tp_status & TP_STATUS_USER))
		return false;
	aux.tp_vlan_tci = header->tp_vlan_tci;
	aux.tp_vlan_tpid = header->tp_vlan_tpid;
	execute(port, slot + header->tp_mac, header->tp_snaplen, &aux);
	__atomic_store_n(&header->tp_status, TP_STATUS_KERNEL, __ATOMIC_RELEASE);
	port->next_slot = (port->next_slot + 1) % RING_SLOTS;
	return true;
}

static bool take_frames(struct port *port)
{
	int n = 0;

	while (n < FRAMES_AT_ONCE && (port->ring ? take_from_ring(port) : take_from_queue(port)))
		n++;
	return n;
}

static void port_ready(struct watch *watch)
{
	take_frames(container_of(watch, struct port, watch));
}

bool ports_poll(void)
{
	bool any = false;
	u32 i;

	for (i = 0; i < ESC_HOST_PORTS; i++)
		if (ports[i].open)
			any |= take_frames(&ports[i]);
	return any;
}

/* Returns false if the interface has been deleted, or has left the namespace. */
static bool follow(u32 index)
{
	struct port *port = &ports[index];
	char name[IFNAMSIZ];
	bool carrier;

	if (!sesc_raw_is_bound(port->watch.fd, port->link.ifindex))
		return false;
	if (!sesc_link_state(&port->link, name, &carrier))
		softesc_link_update(&engine.core, index, name, carrier, port->link.carrier_downs);
	return true;
}

static void close_port(struct port *port)
{
	if (!port->open)
		return;
	loop_watch(&engine.loop, &port->watch, 0);
	if (port->ring)
		munmap(port->ring, RING_BYTES);
	if (port->watch.fd >= 0)
		close(port->watch.fd);
	if (port->claim >= 0)
		close(port->claim);
	sesc_link_close(&port->link);
	port->open = false;
}

static void links_changed(struct watch *watch)
{
	sesc_link_news_take(watch->fd);
	if (ports[0].open && !follow(0))
		segment_end();
	if (ports[1].open && !follow(1)) {
		close_port(&ports[1]);
		softesc_link_forget(&engine.core, 1);
	}
}

static int watch_links(void)
{
	if (link_watch.fd >= 0)
		return 0;
	link_watch.ready = links_changed;
	link_watch.fd = sesc_link_news_open();
	return link_watch.fd < 0 ? link_watch.fd : loop_watch(&engine.loop, &link_watch, EPOLLIN);
}

/* Keeps our replies out of this process and, unless exclusive, the host's own traffic. */
static int attach_filter(int fd)
{
	struct sock_filter code[] = {
		BPF_STMT(BPF_LD | BPF_W | BPF_ABS, SKF_AD_OFF + SKF_AD_PKTTYPE),
		BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, PACKET_OUTGOING, 11, 0),
		BPF_STMT(BPF_JMP | BPF_JA, engine.core.exclusive ? 9 : 0),
		BPF_STMT(BPF_LD | BPF_H | BPF_ABS, MACS_SIZE),
		BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, ECAT_ETHERTYPE, 7, 0),
		BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, ETH_P_8021Q, 6, 0),
		BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, ETH_P_IP, 0, 6),
		BPF_STMT(BPF_LD | BPF_B | BPF_ABS, ETH_HLEN + offsetof(struct iphdr, protocol)),
		BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, IPPROTO_UDP, 0, 4),
		BPF_STMT(BPF_LDX | BPF_B | BPF_MSH, ETH_HLEN),
		BPF_STMT(BPF_LD | BPF_H | BPF_IND, ETH_HLEN + offsetof(struct udphdr, dest)),
		BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, ECAT_UDP_PORT, 0, 1),
		BPF_STMT(BPF_RET | BPF_K, SNAP_LEN),
		BPF_STMT(BPF_RET | BPF_K, 0),
	};

	return sesc_attach_filter(fd, code, ARRAY_SIZE(code));
}

/*
 * With a ring, looking for a frame takes no system call. Only busy polling uses one: an engine
 * that sleeps would gain too little for the ring's memory, and for the RCU grace period that
 * making a ring takes.
 */
static int map_ring(struct port *port)
{
	const struct tpacket_req request = {
		.tp_block_size = BLOCK_BYTES, .tp_block_nr = RING_BYTES / BLOCK_BYTES,
		.tp_frame_size = SLOT_BYTES, .tp_frame_nr = RING_SLOTS,
	};
	int fd = port->watch.fd;
	void *ring;

	if (sesc_set_option(fd, SOL_PACKET, PACKET_VERSION, TPACKET_V2) ||
	    sesc_set_option(fd, SOL_PACKET, PACKET_RESERVE, VLAN_TAG_SIZE) ||
	    setsockopt(fd, SOL_PACKET, PACKET_RX_RING, &request, sizeof(request)))
		return -1;
	ring = mmap(NULL, RING_BYTES, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
	if (ring == MAP_FAILED)
		return -1;
	port->ring = ring;
	return 0;
}

static int open_socket(struct port *port)
{
	int err, fd = sesc_raw_open();

	port->watch = (struct watch){ .fd = fd, .ready = port_ready };
	if (fd < 0)
		return fd;
	if (attach_filter(fd) || (engine.core.busy_poll && map_ring(port)))
		return sesc_fail_errno("cannot open a packet socket");
	/* Masters send to any address, and a slave has none. */
	err = sesc_raw_bind_all(fd, port->link.ifindex);
	if (err)
		return err;
	return engine.core.busy_poll ? 0 : loop_watch(&engine.loop, &port->watch, EPOLLIN);
}

static int claim(struct port *port)
{
	if (port != ports && port->link.ifindex == ports[0].link.ifindex)
		return sesc_fail(-EINVAL, "port0 and port1 are the same interface");
	port->claim = sesc_link_claim(port->link.ifindex);
	if (port->claim == -EADDRINUSE)
		return sesc_fail(-EBUSY, "the interface is a port of another segment");
	return min(port->claim, 0);
}

static int open_port(u32 index, const struct nlattr *nest, struct netlink_ext_ack *extack)
{
	const struct nlattr *ifindex = nla_find_nested(nest, SOFTESC_A_IFACE_IFINDEX);
	const struct nlattr *name = nla_find_nested(nest, SOFTESC_A_IFACE_IFNAME);
	struct softesc_link *shown = &engine.core.links[index];
	struct port *port = &ports[index];
	int err = softesc_link_parse(shown, nest, extack);

	if (err)
		return err;
	*port = (struct port){ .watch.fd = -1, .claim = -1, .open = true };
	if (name)
		err = sesc_link_find(&port->link, nla_data(name));
	else
		err = sesc_link_find_index(&port->link, nla_get_u32(ifindex));
	err = err ?: claim(port) ?: watch_links() ?: open_socket(port);
	if (err)
		return genl_fail(extack, err, "%s", softesc_error());
	shown->ifindex = port->link.ifindex;
	follow(index);
	return 0;
}

int ports_open(struct genl_info *info)
{
	int err = 0;
	u32 i;

	for (i = 0; i < ESC_HOST_PORTS && !err; i++)
		if (info->attrs[SOFTESC_A_HOST_PORT(i)])
			err = open_port(i, info->attrs[SOFTESC_A_HOST_PORT(i)], info->extack);
	return err;
}

void ports_close(void)
{
	u32 i;

	for (i = 0; i < ESC_HOST_PORTS; i++)
		close_port(&ports[i]);
}
