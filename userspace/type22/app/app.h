/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * The state and the calls that the files of the Type 22 application layer (IEC 61158-6-22)
 * share. The object dictionary is the only record of the layer's settings: a device file gives
 * only their defaults. Calls that return u32 return 0 or an SDO abort code.
 */
#ifndef _TYPE22_APP_APP_H
#define _TYPE22_APP_APP_H

#include "canopen/od_layout.h"
#include "pdu.h"
#include "type22/node.h"
#include "util/store_file.h"

#define APP_VENDOR_STATUS	0x1002
#define APP_EVENT_LOG		0x1003
#define APP_HARDWARE_VERSION	0x1009
#define APP_CL			0x100b
#define APP_SYNC		0x100c
#define APP_SYNC_STATE		0x100d
#define APP_DIAGNOSIS		0x1012
#define APP_THRESHOLDS		0x1013
#define APP_EMCY_TARGET		0x1014
#define APP_EMCY_INHIBIT	0x1015
#define APP_CONSUMERS		0x1016
#define APP_PRODUCER		0x1017
#define APP_SDO_TIMEOUT		0x101b
#define APP_CLIENT_ENABLE	0x101c
#define APP_EMCY_ENABLE		0x101d
#define APP_PDO_TOLERANCE	0x101e
#define APP_EMCY_SOURCES	0x1028
#define APP_SERVERS		0x1280
#define APP_RX_PARAMS		0x1400
#define APP_TX_PARAMS		0x1800
#define APP_LAST_INDEX		0xc8ff

/* Subindexes of APP_CL. */
#define APP_CL_NAME		1
#define APP_CL_CYCLE		3

/* Of APP_DIAGNOSIS, and where they have one, of APP_THRESHOLDS. */
#define APP_DIAG_STATE		0x01
#define APP_DIAG_RTFL		0x05
#define APP_DIAG_RTFN		0x06
#define APP_DIAG_DELAYED	0x07
#define APP_DIAG_DELAYED_RATE	0x08
#define APP_DIAG_CORRUPT	0x09
#define APP_DIAG_MESSAGES	0x0c

/* Of a PDO's parameters, and of APP_PRODUCER. */
#define APP_PARAM_RTFL_PID	0x01
#define APP_PARAM_RTFN_PID	0x02
#define APP_PARAM_TYPE		0x04
#define APP_PARAM_SYNC		0x05
#define APP_PARAM_TIMEOUT	0x06
#define APP_PARAM_MULTIPLIER	0x07
#define APP_PARAM_OFFSET	0x08
#define APP_PARAM_DEVICE	0x0a
#define APP_PARAM_IPV4		0x0b
#define APP_PARAM_IPV6		0x0c

#define APP_NAME_SIZE		64
#define APP_EVENT_SIZE		15
#define APP_SYNC_SIZE		32
#define APP_CONSUMER_SIZE	40
#define APP_PEER_SIZE		32
#define APP_LIST_MAX		254

#define APP_EVENTS		16
#define APP_JOBS		16
#define APP_ORDERS		8
#define APP_CYCLE_MIN		(100 * NSEC_PER_USEC)
/* Reading 8: as in CANopen. */
#define APP_INHIBIT_UNIT	(100 * NSEC_PER_USEC)

/* Reading 56: a heartbeat whose RTFL PID is 0 takes this plus its device's address. */
#define APP_HEARTBEAT_PID		0xff0000
#define APP_HEARTBEAT_MULTIPLIER	8
#define APP_HEARTBEAT_TIMEOUT		64

#define APP_EMCY_COMMUNICATION	0x8100
#define APP_EMCY_PDO_SHORT	0x8210
#define APP_EMCY_PDO_LONG	0x8220

/* The first vendor octet of our own emergencies. The next three are a PID. */
enum app_cause { APP_CAUSE_PDO = 1, APP_CAUSE_HEARTBEAT, APP_CAUSE_DELAYED, APP_CAUSE_CORRUPT };

enum app_state {
	APP_INIT,
	APP_RESET_APPLICATION,
	APP_RESET_COMMUNICATION,
	APP_PRE_OPERATIONAL,
	APP_OPERATIONAL,
	APP_STOPPED,
};

/* Reading 24: the standard gives transmission types no values, so these are ours. */
enum app_transmission {
	APP_OFF,
	APP_CYCLIC,
	APP_ON_CHANGE,
	APP_MESSAGE,
	APP_CYCLIC_MESSAGE,
	APP_ON_SYNC,
};

/* What is known of a device that is watched, beside an enum t22_heartbeat. */
#define APP_UNKNOWN		0x100
#define APP_LOST		0x101

/* Addresses are in network order, and all zeros is none. */
struct app_ip {
	u8 v4[4];
	u8 v6[16];
};

/* How a PDO or a heartbeat travels. A PID of 0 leaves its channel unused. */
struct app_params {
	u32 pid[T22_CHANNELS];
	u32 type;
	u32 sync;
	u32 timeout;
	u32 multiplier;
	u32 offset;
	u32 device;
	struct app_ip ip;
};

/**
 * struct app_flow - a PDO or a heartbeat, in one direction
 * @p: as they were when it started
 * @active: between its start and its stop
 * @receives: its direction
 * @heartbeat: not a PDO
 * @fresh: @data has yet to leave by that channel
 * @sending: a message of its is on its way there
 * @failed: an error has been reported, and none is until something succeeds
 * @heard: data have been received
 * @heard_channel: the channel that they last came by
 * @heard_tick: that channel's tick at the time
 * @fault: the code of the emergency that stands for it, or 0
 * @next: the tick of each channel before which nothing more is sent
 * @sync_due: the next tick of its timer
 * @count: of times that it came
 * @len: of @data
 * @data: as on the wire
 */
struct app_flow {
	struct app_params p;
	bool active;
	bool receives;
	bool heartbeat;
	bool fresh[T22_CHANNELS];
	bool sending[T22_CHANNELS];
	bool failed;
	bool heard;
	u8 heard_channel;
	u64 heard_tick;
	u16 fault;
	u64 next[T22_CHANNELS];
	u64 sync_due;
	u64 count;
	u32 len;
	u8 data[T22_PACKET_DATA_MAX];
};

struct app_pdo {
	struct app_flow flow;
	struct pdo_map *map;	/* while it is active */
	u16 index;		/* of its parameters; its mapping is OD_PDOS further */
	bool latched;		/* data has come, and waits for the timer */
};

/* Another device of a root's line. */
struct app_member {
	u64 heard;		/* the cycle of its last heartbeat, or in which it joined */
	u16 state;
	bool known;		/* it has been on the line */
	bool present;
	bool starting;
	bool started;		/* or commanded otherwise, so that the root leaves it be */
	bool held;		/* taken out of operation, and so not started again unasked */
	u16 surveyed;		/* the state that @held last followed */
	u8 mac[ETH_ALEN];
};

/* One transfer, on either side. A client's has a request. */
struct app_job {
	struct sdo_transfer transfer;
	struct t22_address peer;
	struct request *request;
	u64 deadline;
	u32 segments;
	u32 unsent;		/* messages that have yet to be confirmed */
	u8 id;
	u8 awaited;
};

/* A management command whose effect a request waits for. */
struct app_order {
	struct request *request;
	struct t22_address to;
	u64 deadline;
	int err;
	u8 awaited;
	bool unsent;
};

/* A section with a name: [transmit], [receive], [watch] or [sync]. */
struct app_part {
	struct app_params p;
	char *name;
	char *map;
	u64 cycle_ns;
	u64 offset_ns;
	bool master;
	u32 line;
	u32 map_line;
};

enum app_kind { APP_TRANSMIT, APP_RECEIVE, APP_WATCH, APP_TIMER, APP_KINDS };

/* A list of addresses, as in tables 47 and 49. */
struct app_peers {
	u8 entries[APP_LIST_MAX][APP_PEER_SIZE];
	u32 count;
};

/* The device file. */
struct app_conf {
	struct dictionary dict;
	struct app_part *parts[APP_KINDS];
	u32 counts[APP_KINDS];
	struct app_part producer;
	struct app_peers sources;
	struct app_peers servers;
	struct app_ip emcy_target;
	char *state;
	char *hardware_version;
	u64 rtfn_cycle_ns;
	u64 sdo_timeout_ns;
	u64 inhibit_ns;
	u64 round_trip_ns;
	u32 delayed_rate;
	u32 corrupt_rate;
	u32 tolerance;
	u32 spare;
	u32 map_entries;
	bool start;
	bool emcy;
	bool client;
};

struct app_emergencies {
	u8 log[APP_EVENTS][APP_EVENT_SIZE];	/* the newest first */
	u8 queue[APP_EVENTS][T22_EMCY_EXTENDED_SIZE];
	u64 next;		/* the end of the inhibit time */
	u64 sent;
	u64 received;
	u32 logged;
	u32 queued;
	u32 faults;		/* of communication, that still stand */
	u8 raised;		/* the application's bits of the error register */
};

/* A count that must not grow too much in a second. */
struct app_rate {
	u64 before;
	bool exceeded;
};

struct t22_app {
	struct t22_node *node;
	struct app_conf conf;
	enum app_state state;
	bool held;		/* the last command took it out of operation */

	struct od_layout *layout;
	struct od *od;
	struct od *stored;	/* what a reset brings back */
	struct store_folder folder;
	u8 store_part;		/* the subindex of 0x1010 or 0x1011 that is being written */
	bool changed;		/* some value, since the PDOs were last made up */
	char name[APP_NAME_SIZE + 1];
	char *file_name;	/* the node's own, while @name stands in for it */

	u64 cycles;		/* of the line, since this device started */
	u64 rtfn_cycle_ns;
	u16 cycle_number;	/* of the latest */
	bool counting;		/* a cycle has come since the line started */

	struct app_pdo *pdos;	/* those received, then those transmitted */
	u32 pdo_count;
	struct app_flow producer;
	struct app_flow *consumers;
	u32 consumer_count;
	s32 timers[APP_LIST_MAX];	/* the sync ID that each entry has started, or -1 */

	struct app_member members[T22_ADDRESS_MAX + 1];
	u32 members_end;
	struct app_order orders[APP_ORDERS];
	struct app_job served[APP_JOBS];
	struct app_job asked[APP_JOBS];
	u8 next_job;
	struct app_emergencies emcy;

	u64 messages;
	u64 delayed;
	u64 second_end;
	struct app_rate delayed_rate;
	struct app_rate corrupt_rate;
};

#define app_for_each(item, array, count) \
	for (__auto_type item = (array); (item) && (item) < (array) + (count); (item)++)

static inline bool app_is_zero(const u8 *bytes, u32 len)
{
	return !*bytes && !memcmp(bytes, bytes + 1, len - 1);
}

static inline bool app_is_params(u16 index)
{
	return od_is_mapping(index + OD_PDOS);
}

/* file.c */

void app_conf_init(struct app_conf *conf, u32 role);
void app_conf_free(struct app_conf *conf);
int app_configure(struct t22_node *node, const struct ini_section *section, struct problem *why);
/* Whether a value of this type may have any size, and be given in part. */
bool app_is_string(u16 type);
/* In octets, or 0 for a string and for what table 8 does not have. */
u32 app_type_size(u16 type);

/* objects.c */

/* Makes @app->layout from the device file. */
int app_build(struct t22_app *app, struct problem *why);
/* An index as in "0x6000" or "0x6000:01", or a name. */
int app_find(struct od *od, const char *text, struct od_ref *ref, struct problem *why);
/* For the communication objects that every device has. */
u8 *app_value(const struct t22_app *app, u16 index, u8 subindex);
u32 app_number(const struct t22_app *app, u16 index, u8 subindex);

/* params.c: the layouts of communication objects */

void app_params_get(const struct t22_app *app, u16 index, struct app_params *p);
void app_params_set(struct app_params *p, u8 subindex, const u8 *value);
/* @value has room for any subindex. */
void app_params_value(const struct app_params *p, u8 subindex, u8 *value);
void app_consumer_decode(struct app_params *p, const u8 *entry);
void app_consumer_encode(const struct app_params *p, u8 *entry);
struct t22_sync_conf;
void app_sync_decode(struct t22_sync_conf *conf, const u8 *entry);
void app_sync_encode(const struct app_part *part, u8 *entry);
void app_peer_encode(const struct t22_address *address, u8 *entry);
/* Whether the list at @index is empty, or names @address. */
bool app_peer_is_listed(const struct t22_app *app, u16 index, const struct t22_address *address);
void app_target_encode(const struct app_ip *ip, u8 *value);
void app_target_decode(struct app_ip *ip, const u8 *value);
/* Sets the IP address of @address, and returns whether there is one. */
bool app_ip_address(const struct app_ip *ip, struct t22_address *address);

/* access.c: transfers, with values as on the wire and the codes of table 68 */

extern const struct od_hooks app_hooks;

u32 app_begin_upload(struct t22_app *app, struct sdo_transfer *t, u16 index, u16 subindex);
u32 app_begin_download(struct t22_app *app, struct sdo_transfer *t, u16 index, u16 subindex,
		       u32 len);
u32 app_commit(struct t22_app *app, struct sdo_transfer *t);
/* All three steps of a download. */
u32 app_download(struct t22_app *app, u16 index, u16 subindex, const u8 *data, u32 len);
/* Takes up what APP_CL says. */
void app_apply_cl(struct t22_app *app);

/* store.c */

int app_store_open(struct t22_app *app, struct problem *why);
u32 app_store(void *arg, bool save);

/* sync.c */

void app_sync_start(struct t22_app *app, u8 subindex);
void app_sync_stop(struct t22_app *app, u8 subindex);
bool app_sync_exists(const struct t22_app *app, u16 id);
u32 app_sync_check(const struct t22_app *app, u8 subindex, const u8 *entry);

/* flow.c */

extern const struct word app_transmissions[];

/* Whether @p can work for the object @index. */
u32 app_flow_check(const struct t22_app *app, u16 index, const struct app_params *p,
		   struct problem *why);
void app_flow_start(struct t22_app *app, struct app_flow *flow, const struct app_params *p);
void app_flow_stop(struct t22_app *app, struct app_flow *flow);
void app_flow_set(struct app_flow *flow, const u8 *data, u32 len);
/* Sends what is due. Like all that follow, it lowers @due to when it must come again. */
void app_flow_send(struct t22_app *app, struct app_flow *flow, u64 *due);
/* Whether its timer has ticked. */
bool app_flow_ticks(struct t22_app *app, struct app_flow *flow, u64 *due);
/* @from is NULL for a packet. */
bool app_flow_wants(const struct app_flow *flow, u32 channel, u32 pid,
		    const struct t22_address *from);
void app_flow_heard(struct t22_app *app, struct app_flow *flow, u32 channel);
/* Whether nothing has come for @limit ticks, since something last did. */
bool app_flow_is_late(const struct t22_app *app, const struct app_flow *flow, u64 limit, u64 *due);
/* Raises an emergency for it unless that one stands; 0 ends it. */
void app_flow_fault(struct t22_app *app, struct app_flow *flow, u16 code);
void app_flow_json(const struct app_params *p, struct json_object *to);

/* pdo.c */

u32 app_pdo_check_item(void *arg, u16 list, u32 item);
/* Whether the first @count items of a mapping can work. */
u32 app_pdo_check_map(struct t22_app *app, u16 list, u32 count);
/* Whether anything but the object @index sends a PID of @p. */
bool app_pid_is_taken(const struct t22_app *app, u16 index, const struct app_params *p);
/* Whether the PDO at @index can work with @p, and with its mapping as it is. */
u32 app_pdo_check(struct t22_app *app, u16 index, const struct app_params *p,
		  struct problem *why);
void app_pdo_start(struct t22_app *app, struct app_pdo *pdo);
void app_pdo_stop(struct t22_app *app, struct app_pdo *pdo);
void app_pdo_take(struct t22_app *app, u32 channel, const struct t22_pdo *in,
		  const struct t22_address *from);
void app_pdo_advance(struct t22_app *app, u64 *due);
int app_request_data(struct t22_node *node, struct request *request, struct problem *why);

/* heartbeat.c */

/* The state as a heartbeat gives it. */
u8 app_heartbeat_state(const struct t22_app *app);
const char *app_heartbeat_name(u32 state);
void app_producer_params(const struct t22_app *app, struct app_params *p);
/* Each of these starts it anew, or stops it if the state has no heartbeats. */
void app_producer_restart(struct t22_app *app);
void app_consumer_restart(struct t22_app *app, u8 subindex);
/* An enum t22_heartbeat, APP_UNKNOWN or APP_LOST. */
u32 app_consumer_state(const struct app_flow *flow);
void app_heartbeat_take(struct t22_app *app, u32 channel, const struct t22_pdo *in,
			const struct t22_address *from);
void app_heartbeat_advance(struct t22_app *app, u64 *due);

/* line.c: a root and the other devices of its line */

void app_line_survey(struct t22_app *app);
void app_line_forget(struct t22_app *app);
void app_line_heard(struct t22_app *app, u32 address, u8 state);
void app_line_commanded(struct t22_app *app, u32 address, u8 command);
/* As app_consumer_state(), by whichever heartbeat of that device is watched. */
u32 app_line_state(const struct t22_app *app, u32 address);

/* state.c */

extern const struct word app_states[];

/* The line, or a peer's network, has come or gone. */
void app_connect(struct t22_app *app, bool up);
/* Returns false for a command that table 76 does not have. */
bool app_manage(struct t22_app *app, u8 command);
/* Whether a device that was @held, or not, is to stay out of operation after @command. */
bool app_command_holds(u8 command, bool held);

/* manage.c */

int app_send_command(struct t22_app *app, const struct t22_address *to, u8 command,
		     t22_sent_fn sent, void *arg);
void app_orders_advance(struct t22_app *app, u64 *due);
void app_orders_cancel(struct t22_app *app);
int app_request_states(struct t22_node *node, struct request *request, struct problem *why);
int app_request_manage(struct t22_node *node, struct request *request, struct problem *why);

/* emcy.c */

/* An error of communication begins, or one ends. */
void app_fault_begin(struct t22_app *app, u16 code, u8 cause, u32 pid);
void app_fault_end(struct t22_app *app);
/* Writes the error register and the event log into the dictionary. */
void app_emcy_show(struct t22_app *app);
int app_emcy_take(struct t22_app *app, const struct t22_address *from, const u8 *message, u32 len);
void app_emcy_advance(struct t22_app *app, u64 *due);
int app_request_emergency(struct t22_node *node, struct request *request, struct problem *why);

/* server.c */

/* How many octets of data go into one SDO message whose head has @head. */
u32 app_sdo_room(const struct t22_app *app, const struct t22_address *to, u32 head);
int app_sdo_send(struct t22_app *app, const struct t22_address *to, const struct t22_sdo *sdo,
		 t22_sent_fn sent, void *arg);
u64 app_sdo_deadline(const struct t22_app *app);
/* @err is from t22_sdo_decode(). */
void app_serve(struct t22_app *app, const struct t22_address *from, const struct t22_sdo *sdo,
	       int err);
void app_server_advance(struct t22_app *app, u64 *due);
void app_server_cancel(struct t22_app *app);

/* client.c */

void app_client_take(struct t22_app *app, const struct t22_address *from,
		     const struct t22_sdo *sdo, int err);
void app_client_advance(struct t22_app *app, u64 *due);
void app_client_cancel(struct t22_app *app);
int app_request_upload(struct t22_node *node, struct request *request, struct problem *why);
int app_request_download(struct t22_node *node, struct request *request, struct problem *why);

/* request.c */

extern const struct t22_command app_commands[];

/* Adds an entry's address, type, size, rights and name, and with @value its "data". */
void app_entry_json(const struct od_ref *ref, bool value, struct json_object *to);

#endif /* _TYPE22_APP_APP_H */
