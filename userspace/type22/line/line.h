/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * The management of a real-time frame line (RTFL; IEC 61158-4-22, 7.1.7). The root finds the
 * ordinary devices by a network verification, configures them, and begins the cycle. This
 * header has the state and the calls that the folder's files share.
 */
#ifndef _TYPE22_LINE_LINE_H
#define _TYPE22_LINE_LINE_H

#include "pdu.h"
#include "type22/node.h"

/* Reading 14: the root has address 1, and positions count the others from 1. */
#define T22_ROOT_ADDRESS	1
/* A position is one octet. */
#define T22_LINE_DEVICES_MAX	255

enum t22_line_state {
	LINE_INIT,
	LINE_READY,
	LINE_VERIFYING,
	LINE_CONFIGURED,
	LINE_PCS,
	LINE_RUN,
	LINE_STOP,
	LINE_ERROR,
};

struct t22_mac_list {
	u32 count;
	u8 macs[T22_LINE_DEVICES_MAX][ETH_ALEN];
};

/* The section [line]. */
struct t22_line_conf {
	u64 cycle_ns;
	u64 watchdog_ns;
	u64 settle_ns;
	u64 probe_ns;
	u64 retry_ns;
	u32 tries;
	u32 version;
	u32 cdc_frames;
	u32 cdc_size;
	u32 msc_size;
	u32 message_max;
	u32 expect_count;
	bool recover;
	struct t22_mac_list expect;
	struct t22_mac_list order;
};

/* A frame that is sent until it is acknowledged. */
struct t22_retry {
	u64 due;
	u32 left;
};

/**
 * struct t22_ordinary - an ordinary device's part in a verification
 * @root: the MAC address of the root that began the verification
 * @predecessor: the device that passed the verification on to this one
 * @sequence: the verification's sequence number
 * @version: the verification's version
 * @upstream: the port where it came in
 * @has_follower: a device has answered on the other port
 * @has_config: a configuration has come, valid or not
 * @config_sequence: that configuration's sequence number
 * @config_taken: that configuration was valid
 * @inform: the retries of the information frame to the root
 * @informed_at: when that began
 * @pass_on: the retries of the verification on the other port
 * @passed_at: when that was last done, and for a reset
 */
struct t22_ordinary {
	u8 root[ETH_ALEN];
	u8 predecessor[ETH_ALEN];
	u16 sequence;
	u8 version;
	u32 upstream;
	bool has_follower;
	bool has_config;
	u16 config_sequence;
	bool config_taken;
	struct t22_retry inform;
	u64 informed_at;
	struct t22_retry pass_on;
	u64 passed_at[2];
};

/**
 * struct t22_member - what the root knows of a device
 * @ident: as it last gave it
 * @config: as it last acknowledged it
 * @parent: while the line is laid out: the device it named as predecessor, or NULL
 * @address: stays reserved while it is away; 0 if it has none
 * @position: in the line as last laid out, or 0
 * @present: it has answered the current verification
 * @configured: since then
 * @joined: it was part of the line when that last ran
 * @lost: it once was
 * @reported: as one that is not expected
 */
struct t22_member {
	struct t22_ident ident;
	struct t22_config config;
	struct t22_member *parent;
	u16 address;
	u8 position;
	bool present;
	bool configured;
	bool joined;
	bool lost;
	bool reported;
};

/* @order has the @length devices that have a position. */
struct t22_roster {
	struct t22_member members[T22_LINE_DEVICES_MAX];
	u32 count;
	struct t22_member *order[T22_LINE_DEVICES_MAX];
	u32 length;
};

#define roster_for_each(member, roster) \
	for ((member) = (roster)->members; (member) < (roster)->members + (roster)->count; \
	     (member)++)

struct t22_line_frame {
	struct t22_line_pdu pdu;
	const struct t22_link_event *event;
	const u8 *source;
};

/* What the root does one way, and an ordinary device another. */
struct t22_line_role {
	void (*start)(struct t22_node *node);
	/* Leaves the line and forgets it. */
	void (*reset)(struct t22_node *node);
	void (*frame)(struct t22_node *node, const struct t22_line_frame *frame);
	/* The first cycle has passed. May be NULL. */
	void (*running)(struct t22_node *node);
	void (*watchdog)(struct t22_node *node);
	u64 (*advance)(struct t22_node *node);
};

#define T22_LINE_WAITERS_MAX	32

/**
 * struct t22_line - the unit
 * @conf: from the file
 * @role: by the node's
 * @state: enum t22_line_state
 * @version: of @config
 * @config: in force, or all zeros
 * @problem: why the line does not run, or ""
 * @forming: the root has not yet got anywhere, so that requests wait
 * @waiters: those requests
 * @waiting: how many
 * @losses: how often the watchdog has expired
 * @other_versions: verification frames of a version that we do not know
 * @ordinary: the state of an ordinary device
 * @root: the state of a root, private to root.c
 * @roster: a root's list of devices; NULL on an ordinary device
 */
struct t22_line {
	struct t22_line_conf conf;
	const struct t22_line_role *role;
	u32 state;
	u8 version;
	struct t22_config config;
	struct problem problem;
	bool forming;
	struct request *waiters[T22_LINE_WAITERS_MAX];
	u32 waiting;
	u64 losses;
	u64 other_versions;
	struct t22_ordinary ordinary;
	struct t22_line_root *root;
	struct t22_roster *roster;
};

/* line.c */

extern const u8 t22_line_broadcast[ETH_ALEN];

void t22_line_enter(struct t22_node *node, u32 state);
void t22_line_send(struct t22_node *node, u32 port, const u8 *to, const struct t22_line_pdu *pdu);
void t22_line_acknowledge(struct t22_node *node, const struct t22_line_frame *frame);
/* Takes part in the cycle, or changes neighbours. */
int t22_line_join(struct t22_node *node, const struct t22_config *config, u8 version,
		  u32 previous_port, u32 next_port, struct problem *why);
void t22_line_leave(struct t22_node *node);
/* Reports why the line does not run, unless that is no news, and answers those who wait. */
__printf(2, 3) void t22_line_complain(struct t22_node *node, const char *fmt, ...);

static inline void t22_retry_begin(struct t22_retry *retry, u64 now, u32 tries)
{
	*retry = (struct t22_retry){ .due = now, .left = tries };
}

/* Whether to send now. */
static inline bool t22_retry_take(struct t22_retry *retry, const struct t22_node *node)
{
	if (!retry->left || node->now < retry->due)
		return false;
	retry->left--;
	retry->due = node->now + node->line->conf.retry_ns;
	return true;
}

/* conf.c */

void t22_line_defaults(struct t22_line_conf *conf);
int t22_line_read(struct t22_node *node, const struct ini_section *section, struct problem *why);
int t22_line_refuse_keys(const struct t22_node *node, const struct ini_section *section,
			 const struct ini_key *key, u32 count, struct problem *why);
struct t22_line_settings t22_line_settings(const struct t22_line_conf *conf);
/* All but the address. Version 1 has no sizes of frames. */
int t22_line_check(const struct t22_line_settings *line, u8 version, struct problem *why);
/* Returns @list->count if it is not there. */
u32 t22_mac_list_find(const struct t22_mac_list *list, const u8 *mac);

/* ordinary.c, root.c */

extern const struct t22_line_role t22_ordinary_role, t22_root_role;

int t22_line_root_new(struct t22_line *line);

/* roster.c */

struct t22_member *t22_roster_find(struct t22_roster *roster, const u8 *mac);
/* Returns NULL if there is no room. */
struct t22_member *t22_roster_add(struct t22_roster *roster, const struct t22_ident *ident);
/* Gives a position to each device that is present and can be reached from @root. */
void t22_roster_lay_out(struct t22_roster *roster, const struct t22_line_conf *conf,
			const u8 *root);
/* Refuses a line that is not the expected one. */
int t22_roster_check(const struct t22_roster *roster, const struct t22_line_conf *conf,
		     struct problem *why);
void t22_roster_assign(struct t22_roster *roster, const struct t22_line_conf *conf);
/* Appends the devices that have a position, or the lost ones, to an array. */
void t22_roster_json(const struct t22_roster *roster, bool lost, struct json_object *to);

#endif /* _TYPE22_LINE_LINE_H */
