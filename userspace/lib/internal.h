/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * The internals of libsoftesc, which the rest of user space uses too. Names that begin with
 * sesc_ are private: the shared library exports only those that libsoftesc.map lists.
 */
#ifndef _LIB_INTERNAL_H
#define _LIB_INTERNAL_H

#include <pthread.h>
#include <sys/socket.h>
#include <time.h>
#include <libmnl/libmnl.h>
#include <softesc/pdi.h>

#include "compat/kernel.h"

/* error.c */

#define SESC_ERROR_SIZE		512

void sesc_set_error(const char *format, ...) __printf(1, 2);
void sesc_prefix_error(const char *format, ...) __printf(1, 2);

/* Both set the error message and yield @err. sesc_within() keeps the old message as the end. */
#define sesc_fail(err, ...)	({ int _err = (err); sesc_set_error(__VA_ARGS__); _err; })
#define sesc_within(err, ...)	({ int _in = (err); sesc_prefix_error(__VA_ARGS__); _in; })

/* Sets the message to @what and the text of errno. Returns -errno. */
static inline int sesc_fail_errno(const char *what)
{
	int err = errno > 0 ? -errno : -EIO;

	return sesc_fail(err, "%s: %s", what, strerror(-err));
}

static inline int sesc_no_memory(void)
{
	return sesc_fail(-ENOMEM, "out of memory");
}

int sesc_poll(int fd, int timeout_ms);

static inline u64 sesc_now_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * NSEC_PER_SEC + now.tv_nsec;
}

/* libmnl 1.0.4 compares the length as an int, so one of 2 GiB or more would pass. */
static inline bool sesc_nlmsg_ok(const struct nlmsghdr *nlh, int len)
{
	return mnl_nlmsg_ok(nlh, len) && nlh->nlmsg_len <= (u32)len;
}

static inline int sesc_set_option(int fd, int level, int name, int value)
{
	return setsockopt(fd, level, name, &value, sizeof(value));
}

/* Enlarges the receive queue: beyond the system's limit if permitted, else up to it. */
static inline void sesc_enlarge_queue(int fd, int bytes)
{
	if (sesc_set_option(fd, SOL_SOCKET, SO_RCVBUFFORCE, bytes))
		sesc_set_option(fd, SOL_SOCKET, SO_RCVBUF, bytes);
}

/* sized.c: a caller's structure is never read or written in place, since it may be shorter. */

int sesc_check_size(const void *object, size_t least, const char *name);
int sesc_import_sized(void *to, size_t known, size_t least, const char *name, const void *array,
		      size_t index);

/*
 * Copies element @index of a caller's array of struct @type, which must reach at least to the
 * end of the member @last. Programs rely on that minimum: never raise it.
 */
#define sesc_import_at(to, type, last, array, index)					\
	sesc_import_sized(to, sizeof(struct type), offsetofend(struct type, last), #type,	\
			  array, index)
#define sesc_import(to, type, last, from)	sesc_import_at(to, type, last, from, 0)

/* channel.c: netlink messages over a socket that keeps their boundaries. */

/* A generic netlink family, and the module of the same name. */
struct sesc_protocol {
	const char *name;
	u8 version;
};

extern const struct sesc_protocol sesc_ethercat;

struct sesc_channel {
	const struct sesc_protocol *protocol;	/* at first, EtherCAT */
	int fd;
	u16 family;
	bool to_engine;
	u32 seq;
	char *buf;	/* the request, and then each part of the answer */
};

/* The messages that answered a request, end to end. */
struct sesc_reply {
	char *buf;
	size_t len;
	size_t capacity;
};

/* Takes over @fd, even on failure. */
int sesc_channel_init(struct sesc_channel *chan, int fd, u16 family);
void sesc_channel_close(struct sesc_channel *chan);
struct nlmsghdr *sesc_request(struct sesc_channel *chan, u8 cmd, u16 flags);
int sesc_talk(struct sesc_channel *chan, struct sesc_reply *reply);
/* Receives one datagram into @chan->buf. Returns its length, or -errno. */
int sesc_receive(struct sesc_channel *chan, int flags);
const struct nlmsghdr *sesc_next(const struct sesc_reply *reply, const struct nlmsghdr *nlh);

/* Attributes by type. The getters return 0 or NULL for one that is absent or malformed. */
struct sesc_attrs {
	const struct nlattr *of[SOFTESC_A_MAX + 1];
};

/* @nlh and @nest may be NULL. */
void sesc_parse(const struct nlmsghdr *nlh, struct sesc_attrs *attrs);
void sesc_parse_nest(const struct nlattr *nest, struct sesc_attrs *attrs);
u32 sesc_u32(const struct sesc_attrs *attrs, int type);
u64 sesc_u64(const struct sesc_attrs *attrs, int type);
const char *sesc_string(const struct sesc_attrs *attrs, int type);

/* kernel.c: the transport to the module. */

int sesc_module_connect(struct sesc_channel *chan, const struct sesc_protocol *protocol,
			bool events);

static inline int sesc_kernel_connect(struct sesc_channel *chan, bool events)
{
	return sesc_module_connect(chan, &sesc_ethercat, events);
}

struct softesc_pdi {
	/* Carries out a SOFTESC_IOC_*. Returns 0 or -errno, and sets no message. */
	int (*call)(struct softesc_pdi *pdi, unsigned long request, void *arg);
	int fd;			/* to poll */
	struct softesc_dev_info info;
	/* With an engine: */
	pthread_mutex_t lock;	/* guards a call's use of the next two */
	int socket;
	struct engine_batch *shared;
};

int sesc_kernel_open_pdi(struct softesc_pdi *pdi, const char *path);

/* unix.c */

int sesc_unix_bind(const char *prefix, const char *name);
int sesc_unix_connect(const char *prefix, const char *name, int flags);
int sesc_unix_scan(const char *prefix, int (*fn)(const char *name, void *arg), void *arg);
bool sesc_peer_is_trusted(int fd);

/* engine.c: the transport to an engine. */

/* Starts an engine, which then waits for a draft segment. */
int sesc_engine_start(struct sesc_channel *chan);
/* -ENODEV unless a trusted engine has that name. */
int sesc_engine_connect(struct sesc_channel *chan, const char *name);
/* Sends one of the engine's own requests, and waits for the ack. */
int sesc_engine_ask(struct sesc_channel *chan, u16 type);
/* A descriptor for sesc_engine_await(), taken while the engine still runs. */
int sesc_engine_process(const struct sesc_channel *chan);
void sesc_engine_await(const struct sesc_channel *chan, int process);

/* engine_pdi.c */

int sesc_engine_open_pdi(struct softesc_pdi *pdi, const char *name);
void sesc_engine_close_pdi(struct softesc_pdi *pdi);
/* Once the engine has hung up: whether it did so without ending its segment. */
bool sesc_engine_has_died(const struct softesc_pdi *pdi);

/* fields.c: structures with a field "given", and a uint32_t for each attribute. */

struct sesc_fields {
	const char *name;
	u16 nest;
	u16 last;		/* attribute */
	u16 last_writable;
};

extern const struct sesc_fields sesc_profile_fields;

int sesc_put_fields(struct nlmsghdr *nlh, const struct sesc_fields *fields,
		    const void *object);
/* Fills in as many bytes as the size field of @object says. */
void sesc_get_fields(const struct sesc_attrs *attrs, const struct sesc_fields *fields,
		     void *object);

/* segment.c */

#define SESC_PORTS		2

/* A segment's description. Its strings point into the reply that it was parsed from. */
struct sesc_info {
	struct softesc_info info;
	struct softesc_iface ports[SESC_PORTS];	/* one that is absent has ifindex 0 */
	bool own_qdisc[SESC_PORTS];
};

struct sesc_slave {
	struct softesc_slave slave;
	struct softesc_profile profile;
	struct softesc_quirk quirks[ESC_QUIRKS_MAX];
};

struct softesc {
	struct sesc_channel chan;
	u32 id;
	u64 serial;
	char name[SOFTESC_NAME_MAX + 1];
	struct sesc_reply reply;	/* for any call's own use */
	struct sesc_reply info_reply;
	struct sesc_info info;
	struct sesc_reply slave_reply;
	struct sesc_slave slave;
};

/* Makes the handle refer to the segment that @seg->reply describes. */
void sesc_handle_bind(struct softesc *seg);
int sesc_put_name(struct nlmsghdr *nlh, const char *name);
struct nlmsghdr *sesc_segment_request(struct softesc *seg, u8 cmd, u16 flags);
int sesc_get_info(struct softesc *seg, struct sesc_reply *reply, struct sesc_info *info);
/* The port of the segment that is this interface, or NULL. */
const struct softesc_iface *sesc_port_of(const struct softesc_info *info, int ifindex);

/* slave.c */

struct nlmsghdr *sesc_slave_request(struct softesc *seg, u8 cmd, u32 position);
/* As sesc_talk(), but an error message names the slave. */
int sesc_slave_talk(struct softesc *seg, u32 position, struct sesc_reply *reply);

/* link.c: host interfaces, and what was done to them. */

/* IFNAMSIZ, for which glibc and the kernel have headers that conflict. */
#define SESC_IFNAME_SIZE	16

struct nl_object;

struct sesc_link {
	struct nl_sock *sock;
	char name[SESC_IFNAME_SIZE];	/* when it was found */
	int ifindex;
	int peer;		/* a veth's other end, if in this namespace */
	bool is_veth;
	bool made;
	bool raised;
	bool peer_tuned;
	u32 peer_gro;		/* this and the next: as they were before the tuning */
	u32 peer_flags;
	u32 mtu;
	/* As of the last sesc_link_state(). Only changes in carrier_downs have a meaning. */
	u32 carrier_changes;
	u32 carrier_downs;
};

/* Call sesc_link_close() after any of these four, whatever it returns. */
int sesc_link_find(struct sesc_link *link, const char *name);
int sesc_link_find_index(struct sesc_link *link, int ifindex);
int sesc_link_make_veth(struct sesc_link *link, const char *master_end);
int sesc_link_adopt(struct sesc_link *link, int ifindex);
void sesc_link_close(struct sesc_link *link);

int sesc_link_state(struct sesc_link *link, char *name, bool *carrier);
int sesc_link_raise(struct sesc_link *link);
int sesc_link_settle(struct sesc_link *link);
/* Has a veth's other end send frames as they would be on a wire, checksums and all. */
void sesc_link_stop_offload(struct sesc_link *link);
/* Prepares the interface for native XDP. Returns NULL, or why native XDP would lose frames. */
const char *sesc_link_tune(struct sesc_link *link);
void sesc_link_untune(struct sesc_link *link);
void sesc_link_undo(struct sesc_link *link);
int sesc_link_delete(struct sesc_link *link);
bool sesc_is_our_filter(struct nl_object *filter);
/* Removes our tc filter and, with @qdisc, a clsact that is then empty. */
int sesc_link_remove_tc(struct sesc_link *link, bool qdisc);

/* orphan.c */

int sesc_link_claim(int ifindex);
int sesc_link_is_port(int ifindex);
void sesc_link_mark(struct sesc_link *link, const char *name);

/* bpf.c */

#define SESC_TC_HANDLE		0x88a4

/* The embedded BPF object, which is empty in a build without clang. */
extern const char sesc_object[] __attribute__((visibility("hidden")));
extern const char sesc_object_end[] __attribute__((visibility("hidden")));

/* A host interface on its way into a segment. */
struct sesc_port {
	struct sesc_link link;
	const char *veth;	/* the far end's name, if the pair is ours */
	int bpf_link;		/* of XDP or tcx: a descriptor, or negative */
	bool has_tc;
	bool own_qdisc;
};

/* After a failure of these, call sesc_detach() on each port. */
int sesc_attach_native_xdp(struct sesc_port *ports, u32 count);
int sesc_attach_generic_xdp(struct sesc_port *ports, u32 count);
/* sesc_attach_tc() uses tcx where the kernel has it, and otherwise a tc filter. */
int sesc_attach_tc(struct sesc_port *ports, u32 count);
int sesc_attach_tc_filter(struct sesc_port *ports, u32 count);
/* Undoes an attachment. This may overwrite the error message. */
void sesc_detach(struct sesc_port *port);
/* Whether another program runs before ours on the tcx ingress. Only root can tell. */
bool sesc_other_tcx_is_first(int ifindex);

#endif /* _LIB_INTERNAL_H */
