/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * A node is one Type 22 (SafetyNET p) device in user space. It consists of a table of units,
 * such as the line, the clock and the application layer, and of a link (link/link.h) that
 * carries the cycle. Each unit reads its own sections of the device file, and is told of every
 * event. A node has one thread, and so no locks. Times are monotonic nanoseconds.
 *
 * A device talks on two channels: RTFL, a line whose root sends frames through every device in
 * each cycle, and RTFN, a network of peers. Both carry packets, which are cyclic data named by
 * a packet ID (PID), and messages.
 */
#ifndef _TYPE22_NODE_H
#define _TYPE22_NODE_H

#include "ipc/loop.h"
#include "ipc/request.h"
#include "type22/link/link.h"
#include "util/inisection.h"

/* Of device files. */
#define T22_FORMAT	1

struct t22_node;

enum t22_channel { T22_RTFL, T22_RTFN, T22_CHANNELS };
enum t22_role { T22_ROLE_ORDINARY, T22_ROLE_ROOT, T22_ROLE_PEER /* RTFN only */ };

/*
 * The other end of a message. On RTFL it is @device; with an @ip, that is a
 * gateway and the peer lies beyond it. On RTFN it is @ip, and @device may name
 * one on the line behind that gateway.
 */
struct t22_address {
	u8 channel;
	u8 ip_len;		/* 0, 4 or 16 */
	u16 device;
	u16 port;		/* UDP; 0 is the standard's */
	u8 ip[16];
};

/* A table of these ends with a NULL name. @run may return REQUEST_LATER. */
struct t22_command {
	const char *name;
	int (*run)(struct t22_node *node, struct request *request, struct problem *why);
};

/**
 * struct t22_unit - a part of a device; each call may be NULL
 * @sections: the first words of the sections that it reads, ended by NULL
 * @commands: the requests that it serves
 * @create: with its defaults; touches nothing outside the process
 * @configure: an error names the file and the line
 * @check: once all is read
 * @start: in the order of the table, once the link is open
 * @stop: in the reverse order, if it was started, while all the others are still there
 * @destroy: after all have stopped, if it was created; it calls no other unit
 * @advance: does what is due, after every event; returns when it is next due
 * @link_event: a cycle, a management frame, an MSC-MTP frame, a time stamp
 * @line_changed: @node->running or @node->address has changed
 * @message: a whole message, from its service type on
 * @packet: a CDC packet, by either channel, for which some unit has subscribed
 * @status: adds to what `t22ctl show` shows
 */
struct t22_unit {
	const char *const *sections;
	const struct t22_command *commands;
	int (*create)(struct t22_node *node);
	int (*configure)(struct t22_node *node, const struct ini_section *section,
			 struct problem *why);
	int (*check)(struct t22_node *node, struct problem *why);
	int (*start)(struct t22_node *node, struct problem *why);
	void (*stop)(struct t22_node *node);
	void (*destroy)(struct t22_node *node);
	u64 (*advance)(struct t22_node *node);
	void (*link_event)(struct t22_node *node, const struct t22_link_event *event);
	void (*line_changed)(struct t22_node *node);
	void (*message)(struct t22_node *node, const struct t22_address *from,
			const u8 *message, u32 len);
	void (*packet)(struct t22_node *node, u32 channel, u32 pid, const u8 *data, u32 len);
	void (*status)(struct t22_node *node, struct json_object *status);
};

extern const struct t22_unit t22_line_unit, t22_clock_unit, t22_packet_unit, t22_mtp_unit,
			     t22_rtfn_unit, t22_relay_unit, t22_app_unit, t22_tunnel_unit,
			     t22_ethercat_unit;

/* What the section [device] says of it, for identification and for the dictionary. */
struct t22_identity {
	char *name;
	u32 device_type;
	u32 vendor;
	u32 product;
	u32 revision;
	u32 serial;
};

/**
 * struct t22_node - a device
 * @now: as of the current event
 * @name: by which t22ctl finds it
 * @path: of the device file, for errors
 * @role: enum t22_role
 * @identity: from the file
 * @loop: watches the link and the descriptors of the units; closed until the start
 * @link: NULL for T22_ROLE_PEER
 * @running: the line is cycling; kept by the line unit, like the next three
 * @address: on the line, or 0
 * @cycle_ns: of the line, or 0
 * @message_max: the longest MSC-MTP frame on the line, or 0
 * @malformed: frames and messages that user space has dropped as such
 * @host: node.c's own
 */
struct t22_node {
	u64 now;
	const char *name;
	const char *path;
	u32 role;
	struct t22_identity identity;
	struct loop loop;
	struct t22_link *link;
	bool running;
	u16 address;
	u64 cycle_ns;
	u32 message_max;
	u64 malformed;
	struct t22_host *host;

	/* private: the state of each unit */
	struct t22_line *line;
	struct t22_clock *clock;
	struct t22_packets *packets;
	struct t22_mtp *mtp;
	struct t22_rtfn *rtfn;
	struct t22_relay *relay;
	struct t22_app *app;
	struct t22_tunnel *tunnel;
	struct t22_ethercat *ethercat;
};

/* node.c */

int t22_node_new(struct t22_node **node, const struct inifile *ini, const char *path,
		 struct problem *why);
const struct t22_link_conf *t22_node_link_conf(const struct t22_node *node);
int t22_node_start(struct t22_node *node, struct t22_link *link, u64 now, struct problem *why);
void t22_node_free(struct t22_node *node);
int t22_node_fd(const struct t22_node *node);
u64 t22_node_step(struct t22_node *node, u64 now);
bool t22_node_has_ended(const struct t22_node *node);
void t22_node_request(struct t22_node *node, struct request *request, u64 now);

typedef void (*t22_report_fn)(void *arg, const char *kind, const char *text);
void t22_node_listen(struct t22_node *node, t22_report_fn fn, void *arg);

__printf(3, 4) void t22_report(struct t22_node *node, const char *kind, const char *fmt, ...);

void t22_line_changed(struct t22_node *node);
void t22_deliver(struct t22_node *node, const struct t22_address *from, const u8 *message,
		 u32 len);
void t22_deliver_packet(struct t22_node *node, u32 channel, u32 pid, const u8 *data, u32 len);

/* rtfn/packet.c: cyclic data on either channel */

int t22_publish(struct t22_node *node, u32 channel, u32 pid, const u8 *data, u32 len,
		u32 multiplier, u32 offset);
void t22_unpublish(struct t22_node *node, u32 channel, u32 pid);
int t22_subscribe(struct t22_node *node, u32 channel, u32 pid,
		  const struct t22_address *publisher);
void t22_unsubscribe(struct t22_node *node, u32 channel, u32 pid);

/* line/roster.c */

u32 t22_line_addresses(const struct t22_node *node, u16 *addresses);
const u8 *t22_line_mac(const struct t22_node *node, u16 address);

/* clock/clock.c */

bool t22_system_time(const struct t22_node *node, u64 *ns);

/* app/state.c */

bool t22_is_operational(const struct t22_node *node);

enum t22_app_service {
	T22_APP_SDO,
	T22_APP_PDO,
	T22_APP_HEARTBEAT,
	T22_APP_SEND_FRAME,
	T22_APP_MANAGEMENT,
};

bool t22_app_allows(const struct t22_node *node, enum t22_app_service service);

/* mtp/send.c */

/* @err is 0 once the message is acknowledged, or sent if it is a broadcast. */
typedef void (*t22_sent_fn)(struct t22_node *node, void *arg, int err);

int t22_send(struct t22_node *node, const struct t22_address *to, const u8 *message, u32 len,
	     t22_sent_fn sent, void *arg);
int t22_send_unconfirmed(struct t22_node *node, const struct t22_address *to, const u8 *message,
			 u32 len, t22_sent_fn sent, void *arg);
const char *t22_send_strerror(int err);

/* mtp/address.c. An address of all zeros means this device. */

#define T22_ADDRESS_TEXT	64

int t22_address_parse(const char *text, void *address, struct problem *why);
int t22_address_of_request(const struct t22_node *node, const struct request *request,
			   struct t22_address *address, struct problem *why);
const char *t22_address_format(const struct t22_address *address, char *text);
bool t22_address_equal(const struct t22_address *a, const struct t22_address *b);
bool t22_address_is_own(const struct t22_node *node, const struct t22_address *address);

/* rtfn/rtfn.c */

bool t22_has_rtfn(const struct t22_node *node);
bool t22_is_gateway(const struct t22_node *node);
bool t22_rtfn_ipv4(const struct t22_node *node, u8 *ip, u8 *mask);

#endif /* _TYPE22_NODE_H */
