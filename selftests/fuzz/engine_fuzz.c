// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Fuzzes the engine's netlink and PDI requests, and so the handlers that the engine shares with
 * the module. This file stands in for the engine's connections, ports and monitors. The input's
 * first byte says how far the segment has been set up, and the rest is a list of steps.
 */
#include <sys/mman.h>
#include <unistd.h>

#include "ethercat/engine/engine.h"
#include "fuzz.h"
#include "model/random.h"

#define SLAVES_MAX	8
#define STEPS_MAX	32
#define NO_SOCKET	INT32_MAX

enum step { STEP_REQUEST, STEP_RAW, STEP_CALL, STEP_BATCH, STEP_FRAME, STEPS };

/* In a request's flags */
#define AS_DUMP		0x1
#define AS_ONLOOKER	0x2
#define NO_SELECTOR	0x4

struct list_head peers = { &peers, &peers };

static struct peer pdi_peer;
static struct engine_batch *shared;
static int pdi_socket[2];
static u32 outcomes;
static int outcome;

void peer_send(struct peer *peer, struct sk_buff *msg)
{
	const struct nlmsghdr *nlh = (void *)msg->data;
	int left = msg->len;

	for (; mnl_nlmsg_ok(nlh, left); nlh = mnl_nlmsg_next(nlh, &left)) {
		if (nlh->nlmsg_type == ENGINE_FAMILY)
			continue;
		outcomes++;
		outcome = *(int *)nlmsg_data(nlh);
		/* A refusal has a message. */
		must_with(!outcome || nlh->nlmsg_flags & NLM_F_ACK_TLVS, strerror(-outcome));
	}
	must(!left);
	nlmsg_free(msg);
}

int peers_listen(int fd)
{
	return 0;
}

void peers_stop_listening(void)
{
}

int __wrap_sesc_unix_bind(const char *prefix, const char *name)
{
	return NO_SOCKET;
}

int ports_open(struct genl_info *info)
{
	for (u32 i = 0; i < ESC_HOST_PORTS && info->attrs[SOFTESC_A_HOST_PORT(i)]; i++) {
		int err = softesc_link_parse(&engine.core.links[i],
					     info->attrs[SOFTESC_A_HOST_PORT(i)], info->extack);

		if (err)
			return err;
		engine.core.links[i].ifindex = i + 1;
		softesc_link_update(&engine.core, i, "none", true, 0);
	}
	return 0;
}

void ports_close(void)
{
}

void monitors_find(bool greet)
{
}

bool softesc_has_listeners(struct softesc_core *core)
{
	return true;
}

void softesc_multicast(struct softesc_core *core, struct sk_buff *msg)
{
	peer_send(NULL, msg);
}

int __real_softesc_layout_parse(struct softesc_core *core, struct genl_info *info, u32 limit);

int __wrap_softesc_layout_parse(struct softesc_core *core, struct genl_info *info, u32 limit)
{
	return __real_softesc_layout_parse(core, info, SLAVES_MAX);
}

/* Pairs of a type and a u32. For a nest, that is how many pairs it has. */
#define ATTRS(...)	((const u32[]){ __VA_ARGS__, 0 })
#define A(type)		SOFTESC_A_##type
#define NEST(type)	(SOFTESC_A_##type | NLA_F_NESTED)
#define ATTRS_SIZE	128

static const u32 two_slaves[] = { A(COUNT), 2, A(SII_SIZE), ESC_SII_MIN, A(SII), 0, 0 };
static const u32 one_port[] = {
	A(HOOK), SOFTESC_HOOK_USER, NEST(PORT0), 1, A(IFACE_IFINDEX), 1, 0
};

static u32 encode(const u32 *pair, u8 bytes[ATTRS_SIZE])
{
	u32 len = 0;

	for (; *pair; pair += 2) {
		u32 size = NLA_HDRLEN + sizeof(u32);
		bool nest = *pair & NLA_F_NESTED;
		struct nlattr head = { nest ? NLA_HDRLEN + pair[1] * size : size, *pair };

		memcpy(bytes + len, &head, NLA_HDRLEN);
		memcpy(bytes + len + NLA_HDRLEN, pair + 1, sizeof(u32));
		len += nest ? NLA_HDRLEN : size;
	}
	return len;
}

static void seed_request(u8 cmd, u8 flags, const u32 *pairs)
{
	u8 attrs[ATTRS_SIZE], len = encode(pairs, attrs);

	seed_bytes((u8[]){ STEP_REQUEST, cmd, flags, len }, 4);
	seed_bytes(attrs, len);
}

/* The command before a set is its get. */
#define seed_live(cmd, ...) ({								\
	seed_number(ENGINE_LIVE, 1);							\
	seed_request(SOFTESC_CMD_##cmd, 0, ATTRS(A(POSITION), 1, __VA_ARGS__));		\
	seed_request(SOFTESC_CMD_##cmd - 1, AS_DUMP | NO_SELECTOR, ATTRS(A(ID), 0));	\
	seed_end();									\
})

void fuzz_init(void)
{
	must(!loop_open(&engine.loop) && !segment_init());
	must(!socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_NONBLOCK, 0, pdi_socket));

	seed_number(ENGINE_EMPTY, 1);
	seed_request(SOFTESC_CMD_SEGMENT_NEW, NO_SELECTOR, ATTRS(A(NAME), 'a'));
	seed_request(SOFTESC_CMD_SLAVE_NEW, 0, two_slaves);
	seed_request(SOFTESC_CMD_SLAVE_NEW, 0,
		     ATTRS(A(SII_SIZE), ESC_SII_MIN, A(PARENT), 0, A(PARENT_PORT), 2, A(LABEL), 'a',
			   NEST(PROFILE), 2, A(PROFILE_SMS), 4, A(PROFILE_MODES), 1,
			   NEST(QUIRK), 2, A(QUIRK_KIND), 1, A(QUIRK_LENGTH), 1));
	seed_request(SOFTESC_CMD_SEGMENT_START, 0, one_port);
	seed_request(SOFTESC_CMD_SLAVE_GET, AS_ONLOOKER, ATTRS(A(POSITION), 2));
	seed_end();

	seed_live(MEM_GET, A(ADDRESS), 0, A(LENGTH), 16);
	seed_live(MEM_SET, A(ADDRESS), ESC_REG_AL_CONTROL, A(DATA), 2);
	seed_live(SII_GET, A(ADDRESS), 0, A(LENGTH), 16);
	seed_live(SII_SET, A(ADDRESS), 8, A(DATA), 2);
	seed_live(FMMU_SET, A(INDEX), 0, NEST(FMMU), 2, A(FMMU_LENGTH), 4, A(FMMU_ENABLE), 1);
	seed_live(SM_SET, A(INDEX), 0,
		  NEST(SM), 3, A(SM_START), ESC_MEM_RAM, A(SM_LENGTH), 4, A(SM_ENABLE), 1);
	seed_live(PORT_SET, A(INDEX), 1, NEST(PORT), 1, A(PORT_LOOP), 3);
	seed_live(FAULT_SET, NEST(FAULT), 2, A(FAULT_KIND), ESC_FAULT_DROP, A(FAULT_AFTER), 1);

	seed_bytes((u8[]){ ENGINE_LIVE, STEP_CALL, 1, 0 }, 4);
	seed_bytes(&(struct softesc_claim){ .count = 2 }, sizeof(struct softesc_claim));
	seed_bytes((u8[]){ STEP_BATCH, SOFTESC_OP_PEEK, 8, 0, 0, 0 }, 6);
	for (int code = SOFTESC_OP_OUTPUTS; code <= SOFTESC_OP_PEEK; code++)
		seed_bytes(&(struct softesc_op){ .code = code, .len = 4 },
			   sizeof(struct softesc_op));
	seed_end();
}

/* Consumes @packet. Returns false if the engine would hang up. */
static bool serve(void *packet, u32 len, bool admin)
{
	struct peer peer = { .watch.fd = NO_SOCKET, .admin = admin };
	bool stays;

	outcomes = 0;
	stays = request_serve(&peer, packet, len);
	free(packet);
	while (peer.dump)
		request_dump_more(&peer);
	if (peer.pdi)
		pdi_user_close(peer.pdi);
	return stays;
}

static int request(u8 cmd, u8 flags, const void *attrs, u32 len)
{
	const struct nlattr selector[2] = { { sizeof(selector), SOFTESC_A_ID } };
	u32 at = NLMSG_HDRLEN + GENL_HDRLEN + (flags & NO_SELECTOR ? 0 : sizeof(selector));
	struct nlmsghdr *nlh = calloc(1, at + len);

	must(nlh);
	nlh->nlmsg_len = at + len;
	nlh->nlmsg_type = ENGINE_FAMILY;
	nlh->nlmsg_flags = NLM_F_REQUEST | (flags & AS_DUMP ? NLM_F_DUMP : NLM_F_ACK);
	*(u8 *)nlmsg_data(nlh) = cmd;
	if (!(flags & NO_SELECTOR))
		memcpy((u8 *)nlh + at - sizeof(selector), selector, sizeof(selector));
	memcpy((u8 *)nlh + at, attrs, len);
	must(serve(nlh, at + len, !(flags & AS_ONLOOKER)) && outcomes == 1);
	if (flags & AS_ONLOOKER && !outcome)
		must(cmd == SOFTESC_CMD_SEGMENT_GET || cmd == SOFTESC_CMD_SLAVE_GET ||
		     cmd == SOFTESC_CMD_FAULT_GET);
	return outcome;
}

static void open_pdi(void)
{
	struct engine_answer answer;
	union engine_fds control;
	struct msghdr msg = {
		.msg_iov = &(struct iovec){ &answer, sizeof(answer) }, .msg_iovlen = 1,
		.msg_control = &control, .msg_controllen = sizeof(control),
	};
	int fds[2];

	pdi_peer = (struct peer){ .watch.fd = pdi_socket[0], .admin = true };
	must(pdi_user_open(&pdi_peer) && recvmsg(pdi_socket[1], &msg, 0) > 0 && !answer.result);
	list_add_tail(&pdi_peer.node, &peers);
	memcpy(fds, CMSG_DATA(&control.header), sizeof(fds));
	shared = mmap(NULL, sizeof(*shared), PROT_READ | PROT_WRITE, MAP_SHARED, fds[1], 0);
	must(shared != MAP_FAILED);
	close(fds[0]);
	close(fds[1]);
}

static void call_pdi(struct input *in, bool batch)
{
	static const u32 requests[] = {
		SOFTESC_IOC_INFO, SOFTESC_IOC_CLAIM, SOFTESC_IOC_RELEASE, 0
	};
	struct engine_call call = { .request = SOFTESC_IOC_BATCH };
	u32 number = take(in, 1), cut = 0, len;
	struct engine_answer answer;
	const u8 *bytes;

	if (!shared)
		open_pdi();
	if (batch) {
		call.nr_ops = number;
		call.data_len = take(in, 4);
		len = number * sizeof(struct softesc_op);
	} else {
		call.request = requests[number % ARRAY_SIZE(requests)];
		cut = take(in, 1) % sizeof(call);
		len = sizeof(call.claim);
	}
	bytes = take_bytes(in, &len);
	memcpy(batch ? (void *)shared->ops : &call.claim, bytes, len);
	must(pdi_user_serve(&pdi_peer, &call, sizeof(call) - cut));
	must(recv(pdi_socket[1], &answer, sizeof(answer), 0) == sizeof(answer));
	for (u32 i = 0; !answer.result && i < call.nr_ops; i++)
		must(shared->ops[i].result <= (s32)shared->ops[i].len);
}

static void send_frame(struct input *in)
{
	u32 command = take(in, 1), address = take(in, 4), len = take(in, 1);
	const u8 *data = take_bytes(in, &len);
	struct random_frame frame;

	random_frame_begin(&frame, false);
	random_frame_add(&frame, command, address, data, len);
	esc_frame(engine.core.esc, 0, frame.bytes, frame.len, fuzz_now);
}

static void step(struct input *in)
{
	u32 kind = take(in, 1) % STEPS, cmd, flags, len;
	const u8 *attrs;
	u8 *packet;

	if (kind == STEP_REQUEST) {
		cmd = take(in, 1);
		flags = take(in, 1);
		len = take(in, 1);
		attrs = take_bytes(in, &len);
		request(cmd, flags, attrs, len);
	} else if (kind == STEP_RAW) {
		len = take(in, 2);
		packet = take_copy(in, &len);
		serve(packet, len, true);
	} else if (engine.state == ENGINE_LIVE && kind == STEP_FRAME) {
		send_frame(in);
	} else if (engine.state == ENGINE_LIVE) {
		call_pdi(in, kind == STEP_BATCH);
	}
	fuzz_now += NSEC_PER_MSEC;
	segment_catch_up();
}

void fuzz_one(struct input *in)
{
	u32 state = take(in, 1), steps = STEPS_MAX;
	u8 attrs[ATTRS_SIZE];

	if (state >= ENGINE_DRAFT)
		must(!request(SOFTESC_CMD_SEGMENT_NEW, NO_SELECTOR, "", 0));
	if (state >= ENGINE_LIVE)
		must(!request(SOFTESC_CMD_SLAVE_NEW, 0, attrs, encode(two_slaves, attrs)) &&
		     !request(SOFTESC_CMD_SEGMENT_START, 0, attrs, encode(one_port, attrs)));
	while (in->left && steps-- && engine.state != ENGINE_ENDED)
		step(in);

	if (shared) {
		list_del_init(&pdi_peer.node);
		pdi_user_close(pdi_peer.pdi);
		munmap(shared, sizeof(*shared));
		shared = NULL;
	}
	softesc_power_off(&engine.core);
	softesc_layout_free(&engine.core);
	engine = (struct engine){};
}
