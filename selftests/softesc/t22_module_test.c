// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Tests softesc_type22.ko through netlink, its character device, sysfs and the wire. The frames
 * are derived from IEC 61158-4-22, tables 32 and 36. Device n has the address
 * 02:00:00:00:00:0n, and device 2 is under test.
 *
 *	wire0 --- port0 :device: port1 --- wire1
 */

#include <poll.h>
#include <sched.h>
#include <signal.h>
#include <sys/mman.h>
#include <sys/mount.h>
#include <sys/stat.h>
#include <linux/genetlink.h>
#include <linux/if_packet.h>
#include <linux/softesc_type22_netlink.h>

#include "t22_dut.h"
#include "util/json_builder.h"
#include "type22/link/priv.h"
#include "kselftest_harness.h"

#define USER		60010
#define CMD(name)	SOFTESC_T22_CMD_DEVICE_##name

#define OCTETS(...)		__VA_ARGS__
#define MAC(n)			OCTETS(2, 0, 0, 0, 0, n)
#define HEAD(to, from)		OCTETS(MAC(to), MAC(from), 0x9c, 0x40)
#define CDCL(type, fill)	OCTETS(type, 0, 7, 0, 0, 0x2a, 0, fill)
#define PDO			OCTETS(0x00, 0x01, 0x02, 6, 0x34, 0x12)
#define HEARTBEAT		OCTETS(0x00, 0x07, 0x01, 5, 0x05)
#define SDO_UPLOAD		OCTETS(0x10, 0, 2, 0, 1, 0, 0x15, 0x41, 1, 0, 0, 0, 7, 1, \
				       3, 7, 0x2a, 0x18, 0x10, 1, 0)
#define MSCL(type)		OCTETS(type, 0, 7, 0x0c, 0, 0, 0, 0, 0x3b, 0x9a, 0xca, 0, 0, 0, \
				       0, 0x28, 0, 0x15, 0, 0, 0, 0, 0, 0, SDO_UPLOAD)

static const u8 cdcl_empty[63] = { HEAD(2, 1), CDCL(2, 0) };
static const u8 cdcl_passed[63] = { HEAD(3, 2), CDCL(2, 0) };
static const u8 mscl_write[71] = { HEAD(2, 1), MSCL(0) };

static const struct sesc_protocol protocol = { SOFTESC_T22_FAMILY_NAME, 1 };

static const struct t22_cycle_conf middle = {
	.address = 2, .msc_area = 32, .cdc_area = 40, .message_max = 32, .cdc_frames = 1,
	.previous = { MAC(1) }, .next = { MAC(3) }, .next_port = 1,
};

static const struct t22_cycle_conf as_root = {
	.cycle_ns = 5 * NSEC_PER_MSEC, .address = 1, .msc_area = 32, .cdc_area = 40,
	.message_max = 32, .cdc_frames = 1, .next = { MAC(3) },
};

/* Each test is a process of its own. These are of the last answer. */
static struct sesc_channel chan;
static struct sesc_reply reply;
static struct sesc_attrs attrs;

static int talk(void)
{
	int err = sesc_talk(&chan, &reply);

	sesc_parse(err ? NULL : sesc_next(&reply, NULL), &attrs);
	return err;
}

static struct nlmsghdr *about(u8 cmd, const char *name)
{
	struct nlmsghdr *nlh = sesc_request(&chan, cmd, 0);

	mnl_attr_put_strz(nlh, SOFTESC_T22_A_NAME, name);
	return nlh;
}

static int ask(u8 cmd, const char *name)
{
	about(cmd, name);
	return talk();
}

static void ask_for_new(const char *name, bool root, const char *port0, const char *port1)
{
	struct nlmsghdr *nlh = about(CMD(NEW), name);
	const char *ports[T22_PORTS] = { port0, port1 };
	struct nlattr *nest;

	if (root)
		mnl_attr_put(nlh, SOFTESC_T22_A_ROOT, 0, "");
	for (int i = 0; i < T22_PORTS && ports[i]; i++) {
		nest = mnl_attr_nest_start(nlh, SOFTESC_T22_A_PORT0 + i);
		mnl_attr_put_strz(nlh, SOFTESC_T22_A_IFACE_IFNAME, ports[i]);
		mnl_attr_nest_end(nlh, nest);
	}
}

static int make(const char *name, bool root, const char *port0, const char *port1)
{
	ask_for_new(name, root, port0, port1);
	return talk();
}

static int run(const char *name, const struct t22_cycle_conf *conf)
{
	t22_put_cycle(about(CMD(RUN), name), conf);
	return talk();
}

static u64 counter(const char *name, int type)
{
	struct sesc_attrs stats;

	if (ask(CMD(GET), name))
		return U64_MAX;
	sesc_parse_nest(attrs.of[SOFTESC_T22_A_STATS], &stats);
	return sesc_u64(&stats, type);
}

static int count_devices(void)
{
	const struct nlmsghdr *nlh = NULL;
	int count = 0;

	sesc_request(&chan, CMD(GET), NLM_F_DUMP);
	if (talk())
		return -1;
	while ((nlh = sesc_next(&reply, nlh)))
		count++;
	return count;
}

/* Of the device in the last answer. */
static const char *node_path(void)
{
	static char path[64];

	snprintf(path, sizeof(path), "/dev/softesc_type22_%u", sesc_u32(&attrs, SOFTESC_T22_A_ID));
	return path;
}

/* Returns 0 or a negative errno. */
static int command(int node, u16 type, u32 id, const void *payload, u16 len)
{
	struct {
		struct softesc_t22_record head;
		u8 payload[64];
	} record = { .head = { type, len, id } };

	memcpy(record.payload, payload, len);
	return write(node, &record, sizeof(record.head) + len) < 0 ? -errno : 0;
}

/* Returns the next event of that type, or NULL. It lasts until the next call. */
static const struct softesc_t22_record *await(int node, u16 type)
{
	static u64 buffer[SOFTESC_T22_RECORD_MAX / sizeof(u64)];
	const struct softesc_t22_record *record = (const void *)buffer;

	/* With the least room, a read gives one. */
	for (int left = 1000; left && sesc_poll(node, DUT_PATIENCE_MS) == POLLIN; left--)
		if (read(node, buffer, sizeof(buffer)) > 0 && record->type == type)
			return record;
	return NULL;
}

static bool comes(int wire, const u8 *frame, int len)
{
	u8 got[ETH_FRAME_LEN];

	return dut_receive(wire, got, sizeof(got), DUT_PATIENCE_MS) == len &&
	       !memcmp(got, frame, len);
}

#define SEND(wire, frame)	ASSERT_EQ(sizeof(frame), send(wire, frame, sizeof(frame), 0))
#define EXPECT_FRAME(wire, frame) EXPECT_TRUE(comes(wire, frame, sizeof(frame)))

static int enter(void)
{
	return t22_dut_enter() ?: sesc_module_connect(&chan, &protocol, false);
}

/* An ordinary device in the middle of a line. */
FIXTURE(line) {
	int wire0, wire1, node;
	char path[64];
	u32 id;
};

FIXTURE_SETUP(line)
{
	ASSERT_OK(enter() ?: make("a", false, "port0", "port1"));
	self->id = sesc_u32(&attrs, SOFTESC_T22_A_ID);
	strscpy(self->path, node_path(), sizeof(self->path));
	self->node = open(self->path, O_RDWR | O_NONBLOCK);
	self->wire0 = dut_socket("wire0", T22_ETHERTYPE);
	self->wire1 = dut_socket("wire1", T22_ETHERTYPE);
	ASSERT_LE(0, self->node);
	ASSERT_OK(run("a", &middle));
}

FIXTURE_TEARDOWN(line)
{
}

TEST_F(line, frames_pass_byte_for_byte)
{
	static const u8 mscl_on[71] = { HEAD(3, 2), MSCL(0) };
	static const u8 mscl_back[71] = { HEAD(2, 3), MSCL(1) };
	static const u8 mscl_home[71] = { HEAD(1, 2), MSCL(1) };
	static const u8 cdcl_in[63] = { HEAD(2, 1), CDCL(2, 6), PDO };
	static const u8 cdcl_on[63] = { HEAD(3, 2), CDCL(2, 11), PDO, HEARTBEAT };
	static const u8 cdcl_back[63] = { HEAD(2, 3), CDCL(3, 11), PDO, HEARTBEAT };
	static const u8 cdcl_home[63] = { HEAD(1, 2), CDCL(3, 11), PDO, HEARTBEAT };
	static const u8 message[] = { SDO_UPLOAD };
	const struct {
		struct softesc_t22_schedule schedule;
		u8 state;
	} beat = { { .multiplier = 1 }, 5 };
	const struct softesc_t22_record *event;
	const struct softesc_t22_cycle *cycle;

	ASSERT_EQ(0, command(self->node, SOFTESC_T22_PUBLISH, 0x701, &beat, 9));
	ASSERT_EQ(0, command(self->node, SOFTESC_T22_SUBSCRIBE, 0x102, "", 0));
	SEND(self->wire0, mscl_write);
	EXPECT_FRAME(self->wire1, mscl_on);
	SEND(self->wire0, cdcl_in);
	EXPECT_FRAME(self->wire1, cdcl_on);
	SEND(self->wire1, mscl_back);
	EXPECT_FRAME(self->wire0, mscl_home);
	SEND(self->wire1, cdcl_back);
	EXPECT_FRAME(self->wire0, cdcl_home);

	event = await(self->node, SOFTESC_T22_EVENT_MESSAGE);
	ASSERT_TRUE(event && event->len == sizeof(message));
	EXPECT_EQ(0, memcmp(event + 1, message, sizeof(message)));
	EXPECT_EQ(0, memcmp((const u8 *)(event + 1) + sizeof(message), "\0\0", 3));
	event = await(self->node, SOFTESC_T22_EVENT_PACKET);
	ASSERT_TRUE(event && event->id == 0x102 && event->len == 2);
	EXPECT_EQ(0, memcmp(event + 1, "\x34\x12\0\0\0\0\0", 8));
	event = await(self->node, SOFTESC_T22_EVENT_CYCLE);
	ASSERT_NE(NULL, event);
	cycle = (const void *)(event + 1);
	EXPECT_EQ(7, cycle->number);
	EXPECT_EQ(NSEC_PER_SEC, cycle->system_time);
	EXPECT_TRUE(cycle->out_ns < cycle->back_ns && cycle->back_ns < sesc_now_ns());

	ASSERT_EQ(0, unshare(CLONE_NEWNS) ?: mount("", "/", "", MS_REC | MS_PRIVATE, NULL) ?:
		     mount("sysfs", "/sys", "sysfs", 0, NULL));
	EXPECT_EQ(0, dut_shell("cd /sys/class/softesc_type22/softesc_type22_%u\n"
			       "set -- $(cat name role mac port0 port1 address frames cycles)\n"
			       "[ \"$*\" = 'a ordinary 02:00:00:00:00:02 port0 port1 2 4 1' ]",
			       self->id));
}

/* A packet socket's ring leaves all but the Ethernet header in its page. */
static int send_paged(const char *ifname, const u8 *frame, u32 len)
{
	struct tpacket_req ring = { getpagesize(), 1, getpagesize(), 1 };
	int fd = dut_socket(ifname, 0);
	struct tpacket_hdr *slot;

	if (setsockopt(fd, SOL_PACKET, PACKET_TX_RING, &ring, sizeof(ring)))
		return -1;
	slot = mmap(NULL, ring.tp_block_size, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
	if (slot == MAP_FAILED)
		return -1;
	memcpy((u8 *)slot + TPACKET_ALIGN(sizeof(*slot)), frame, len);
	slot->tp_len = len;
	slot->tp_status = TP_STATUS_SEND_REQUEST;
	return send(fd, NULL, 0, 0);
}

TEST_F(line, takes_any_kind_of_buffer)
{
	static const u8 tagged[67] = { MAC(2), MAC(1), 0x81, 0, 0xc0, 0, 0x9c, 0x40, CDCL(2, 0) };
	static const u8 stubby[28] = { HEAD(2, 1), 2, 0, 7, 0, 0, 7 };
	static const u8 padded[60] = { HEAD(3, 2), 2, 0, 7, 0, 0, 7 };
	int capture = dut_socket("port0", ETH_P_ALL), all = dut_socket("wire1", ETH_P_ALL);
	union {
		struct cmsghdr head;
		u8 room[CMSG_SPACE(sizeof(struct tpacket_auxdata))];
	} control;
	struct msghdr msg = { .msg_control = &control, .msg_controllen = sizeof(control) };
	struct t22_cycle_conf conf = middle;

	/* The capture shares the frame, and must keep it as it came. */
	SEND(self->wire0, cdcl_empty);
	EXPECT_FRAME(self->wire1, cdcl_passed);
	EXPECT_FRAME(capture, cdcl_empty);
	EXPECT_FRAME(all, cdcl_passed);
	close(capture);

	ASSERT_EQ(0, sesc_set_option(all, SOL_PACKET, PACKET_AUXDATA, 1));
	SEND(self->wire0, tagged);
	EXPECT_FRAME(self->wire1, cdcl_passed);
	ASSERT_EQ(0, recvmsg(all, &msg, 0));
	EXPECT_EQ(0xc000, ((struct tpacket_auxdata *)CMSG_DATA(&control.head))->tp_vlan_tci);

	conf.cdc_area = 0;
	ASSERT_OK(run("a", &conf));
	SEND(self->wire0, stubby);
	EXPECT_FRAME(self->wire1, padded);

	ASSERT_EQ(sizeof(cdcl_empty), send_paged("wire0", cdcl_empty, sizeof(cdcl_empty)));
	EXPECT_FRAME(self->wire1, cdcl_passed);
}

TEST_F(line, drops_and_counts_what_is_malformed)
{
	static const u8 bad[][63] = {
		{ HEAD(2, 1), CDCL(2, 41) },			/* the pointer is past the area */
		{ HEAD(2, 1), CDCL(2, 4), 0, 0, 1, 3 },		/* a packet of 3 octets */
		{ HEAD(2, 1), 2, 0, 7, 0, 0xff, 0xff },		/* the length is past the frame */
		{ HEAD(2, 1), 0x0f },				/* no such type */
	};

	for (u32 i = 0; i < ARRAY_SIZE(bad); i++)
		SEND(self->wire0, bad[i]);
	ASSERT_EQ(20, send(self->wire0, cdcl_empty, 20, 0));
	SEND(self->wire0, cdcl_empty);
	EXPECT_FRAME(self->wire1, cdcl_passed);
	EXPECT_EQ(ARRAY_SIZE(bad) + 1, counter("a", SOFTESC_T22_A_STATS_MALFORMED));
}

TEST_F(line, passes_on_what_is_for_others)
{
	static const u8 theirs[60] = { MAC(3), MAC(1), 0x88, 0xb5, 1 };
	static const u8 ours[60] = { MAC(2), MAC(1), 0x88, 0xb5, 2 };
	static const u8 anyones[60] = { 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, MAC(1), 0x88, 0xb5, 3 };
	int host = dut_socket("port0", 0x88b5), beyond = dut_socket("wire1", 0x88b5);

	SEND(self->wire0, theirs);
	EXPECT_FRAME(beyond, theirs);
	SEND(self->wire0, ours);
	EXPECT_FRAME(host, ours);
	SEND(self->wire0, anyones);
	EXPECT_FRAME(beyond, anyones);
	EXPECT_FRAME(host, anyones);
}

TEST_F(line, node_checks_its_calls)
{
	static const u8 reset[15] = { HEAD(3, 2), 0x30 }, padded[60] = { HEAD(3, 2), 0x30 };
	static const u8 foreign[15] = { MAC(3), MAC(2), 0x08, 0x00 };
	static u8 buffer[2 * SOFTESC_T22_RECORD_MAX];
	struct stat node;

	EXPECT_TRUE(!fstat(self->node, &node) && (node.st_mode & 0777) == 0600);
	EXPECT_TRUE(open(self->path, O_RDONLY) < 0 && errno == EBUSY);
	EXPECT_TRUE(read(self->node, buffer, SOFTESC_T22_RECORD_MAX - 1) < 0 && errno == EINVAL);
	EXPECT_TRUE(write(self->node, buffer, sizeof(buffer)) < 0 && errno == EMSGSIZE);
	EXPECT_TRUE(write(self->node, buffer, 7) < 0 && errno == EINVAL);
	EXPECT_EQ(-EOPNOTSUPP, command(self->node, 0x1ff, 0, "", 0));
	EXPECT_EQ(-ENXIO, command(self->node, SOFTESC_T22_SEND_FRAME, 2, reset, sizeof(reset)));
	EXPECT_EQ(-EINVAL, command(self->node, SOFTESC_T22_SEND_FRAME, 1, foreign, 15));
	EXPECT_EQ(0, command(self->node, SOFTESC_T22_SEND_FRAME, 1, reset, sizeof(reset)));
	EXPECT_FRAME(self->wire1, padded);

	/* What a program has published ends with it, and the cycle goes on. */
	ASSERT_EQ(0, command(self->node, SOFTESC_T22_PUBLISH, 1, buffer, 9));
	close(self->node);
	SEND(self->wire0, cdcl_empty);
	EXPECT_FRAME(self->wire1, cdcl_passed);
	self->node = open(self->path, O_RDWR | O_NONBLOCK);
	EXPECT_TRUE(read(self->node, buffer, sizeof(buffer)) < 0 && errno == EAGAIN);
}

TEST_F(line, refusals_name_their_cause)
{
	struct softesc_slave_conf slaves = dut_slaves(1);
	struct softesc_conf ethercat = dut_conf(&slaves, 1);
	struct t22_cycle_conf conf = as_root;

	EXPECT_REFUSED(EEXIST, "of that name", make("a", false, "wire0", NULL));
	EXPECT_REFUSED(EINVAL, "a name has only", make("a/b", false, "wire0", NULL));
	EXPECT_REFUSED(EINVAL, "port0 is missing", make("b", false, NULL, NULL));
	EXPECT_REFUSED(ENODEV, "no such interface", make("b", false, "wire0", "absent"));
	EXPECT_REFUSED(EINVAL, "loopback", make("b", false, "lo", NULL));
	EXPECT_REFUSED(EINVAL, "the same interface", make("b", false, "wire0", "wire0"));
	EXPECT_REFUSED(EBUSY, "another device", make("b", false, "wire0", "port1"));
	EXPECT_REFUSED(ENODEV, "no such device", ask(CMD(STOP), "b"));
	EXPECT_REFUSED(EINVAL, "the cycle is missing", ask(CMD(RUN), "a"));
	sesc_request(&chan, CMD(GET), 0);
	EXPECT_REFUSED(EINVAL, "id or name is missing", talk());
	mnl_attr_put_u64(about(CMD(DEL), "a"), SOFTESC_T22_A_SERIAL, 0);
	EXPECT_REFUSED(ENODEV, "no such device", talk());
	mnl_attr_put_u32(about(CMD(GET), "a"), SOFTESC_T22_A_MAJOR, 0);
	EXPECT_REFUSED(EINVAL, "Unknown attribute", talk());
	EXPECT_EQ(1, count_devices());

	ASSERT_OK(make("root", true, "wire0", NULL));
	conf.cycle_ns = 50 * NSEC_PER_USEC - 1;
	EXPECT_REFUSED(EINVAL, "shortest cycle", run("root", &conf));
	conf = as_root;
	conf.next_port = 1;
	EXPECT_REFUSED(EINVAL, "no such port", run("root", &conf));

	/* An interface serves one bus. */
	ethercat.veth = NULL;
	ethercat.port0 = "port1";
	EXPECT_REFUSED(EBUSY, "a Type 22 device", softesc_up(NULL, &ethercat));
	ethercat.port0 = "wire1";
	ASSERT_OK(softesc_up(NULL, &ethercat));
	EXPECT_REFUSED(EBUSY, "an EtherCAT segment", make("b", false, "wire1", NULL));
}

/* Returns the command of the next notification. */
static int hear(struct sesc_channel *monitor)
{
	const struct nlmsghdr *nlh = (const void *)monitor->buf;

	if (sesc_poll(monitor->fd, DUT_PATIENCE_MS) != POLLIN || sesc_receive(monitor, 0) < 0)
		return -1;
	sesc_parse(nlh, &attrs);
	return ((const struct genlmsghdr *)mnl_nlmsg_get_payload(nlh))->cmd;
}

TEST_F(line, outlasts_port1_and_ends_with_port0)
{
	static u8 buffer[SOFTESC_T22_RECORD_MAX];
	const struct softesc_t22_record *event;
	struct sesc_channel monitor;
	int reader, cmd;

	ASSERT_OK(sesc_module_connect(&monitor, &protocol, true));
	ASSERT_OK(make("b", false, "wire1", NULL));
	while ((cmd = hear(&monitor)) == CMD(CHANGE_NTF))
		;
	EXPECT_EQ(CMD(NEW_NTF), cmd);
	EXPECT_STREQ("b", sesc_string(&attrs, SOFTESC_T22_A_NAME));

	ASSERT_EQ(0, dut_shell("ip link del port1"));
	event = await(self->node, SOFTESC_T22_EVENT_CARRIER);
	EXPECT_TRUE(event && event->id == 1);
	SEND(self->wire0, cdcl_empty);
	EXPECT_EQ(1, count_devices());
	EXPECT_TRUE(attrs.of[SOFTESC_T22_A_CYCLE] && !attrs.of[SOFTESC_T22_A_PORT1]);

	reader = fork();
	if (!reader) {
		fcntl(self->node, F_SETFL, 0);
		while (read(self->node, buffer, sizeof(buffer)) > 0)
			;
		_exit(errno);
	}
	ASSERT_EQ(0, dut_shell("ip link del port0"));
	EXPECT_EQ(ENODEV, dut_exit_status(reader));
	for (int ended = 0; ended < 2; ended += cmd == CMD(DEL_NTF)) {
		cmd = hear(&monitor);
		ASSERT_LT(0, cmd);
	}
	EXPECT_STREQ("a", sesc_string(&attrs, SOFTESC_T22_A_NAME));

	/* The open file outlives the device, and holds the module. */
	EXPECT_EQ(0, count_devices());
	EXPECT_EQ(-1, access(self->path, F_OK));
	EXPECT_EQ(POLLHUP | POLLERR, sesc_poll(self->node, 0));
	EXPECT_EQ(-ENODEV, command(self->node, SOFTESC_T22_SUBSCRIBE, 1, "", 0));
	EXPECT_NE(0, dut_shell("rmmod softesc_type22 2>/dev/null"));
}

TEST_F(line, is_closed_to_an_ordinary_user)
{
	close(self->node);
	ASSERT_EQ(0, chmod(self->path, 0666) ?: dut_become(USER));
	for (int cmd = CMD(NEW); cmd <= CMD(STOP); cmd++)
		EXPECT_EQ(cmd == CMD(GET) ? 0 : -EPERM, ask(cmd, "a"));
	EXPECT_TRUE(open(self->path, O_RDONLY) < 0 && errno == EPERM);

	ASSERT_EQ(0, dut_enter_own_namespaces());
	EXPECT_EQ(-EPERM, ask(CMD(DEL), "a"));
	EXPECT_TRUE(open(self->path, O_RDONLY) < 0 && errno == EACCES);
	ASSERT_OK(sesc_module_connect(&chan, &protocol, false));
	EXPECT_EQ(0, count_devices());
	EXPECT_EQ(-ENODEV, ask(CMD(DEL), "a"));
}

TEST(a_root_cycles_and_misses_its_line)
{
	/* No cycle comes back, so each cancels the reservations. */
	u8 mscl[71] = { HEAD(3, 2), 0, [17] = 0x01, [29] = 0x28 };
	u8 cdcl[63] = { HEAD(3, 2), 2, [19] = 0x2a };
	struct t22_cycle_conf conf = as_root;
	int wire, node;
	u8 got[128];

	ASSERT_OK(enter() ?: make("a", true, "port0", NULL));
	node = open(node_path(), O_RDWR);
	wire = dut_socket("wire0", T22_ETHERTYPE);
	conf.watchdog_ns = 50 * NSEC_PER_MSEC;
	ASSERT_OK(run("a", &conf));
	for (u8 cycle = 1; cycle <= 10; cycle++) {
		mscl[16] = cycle;
		cdcl[16] = cycle;
		EXPECT_FRAME(wire, mscl);
		EXPECT_FRAME(wire, cdcl);
	}
	EXPECT_NE(NULL, await(node, SOFTESC_T22_EVENT_LOST));

	ASSERT_OK(ask(CMD(STOP), "a") ?: ask(CMD(GET), "a"));
	EXPECT_EQ(NULL, attrs.of[SOFTESC_T22_A_CYCLE]);
	for (int left = 10000; dut_receive(wire, got, sizeof(got), 100) > 0; left--)
		ASSERT_LT(0, left);
}

static const char *hook_of(const struct t22_link_conf *conf, struct t22_link **link)
{
	struct json_object *status = js_new();
	struct problem why;

	if (t22_link_open(link, conf, &why))
		return strdup(why.text);
	t22_link_status(*link, status);
	return js_get_string(status, "hook");
}

TEST(a_user_namespace_has_its_own_node_and_auto_can_do_without)
{
	struct t22_link_conf conf = { .name = "a", .ports = { "port0" } };
	struct t22_link *link, *other;

	ASSERT_EQ(0, dut_become(USER) ?: dut_enter_own_namespaces());
	ASSERT_OK(t22_dut_wire() ?: sesc_module_connect(&chan, &protocol, false));
	ASSERT_STREQ("rx", hook_of(&conf, &link));
	conf.hook = T22_HOOK_USER;
	EXPECT_NE(NULL, strstr(hook_of(&conf, &other), "another device"));
	t22_link_close(link);

	ASSERT_EQ(0, mount("", "/dev", "tmpfs", 0, NULL));
	conf.hook = T22_HOOK_RX;
	EXPECT_NE(NULL, strstr(hook_of(&conf, &link), "/dev/softesc_type22_"));
	conf.hook = T22_HOOK_AUTO;
	EXPECT_STREQ("user", hook_of(&conf, &link));
	EXPECT_EQ(0, count_devices());
}

TEST(a_killed_owner_leaves_nothing_even_of_its_namespace)
{
	char path[64] = "";
	int pipes[2], pid;

	ASSERT_EQ(0, pipe(pipes));
	pid = fork();
	if (!pid) {
		if (!enter() && !make("a", true, "port0", "port1")) {
			strscpy(path, node_path(), sizeof(path));
			if (open(path, O_RDWR) >= 0 && !run("a", &as_root) &&
			    write(pipes[1], path, sizeof(path)) > 0)
				pause();
		}
		_exit(1);
	}
	close(pipes[1]);
	ASSERT_EQ(sizeof(path), read(pipes[0], path, sizeof(path)));
	EXPECT_EQ(0, access(path, F_OK));
	kill(pid, SIGKILL);
	dut_exit_status(pid);
	EXPECT_EQ(-1, access(path, F_OK));
}

/* The fastest root, and a ring in which a stranger's frames go round for as long as it is whole. */
TEST(devices_come_and_go_in_a_flooded_ring)
{
	static const u8 stray[60] = { 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, MAC(9), 0x88, 0xb5 };
	struct t22_cycle_conf conf = as_root;
	int wire, node;

	ASSERT_OK(enter() ?: make("b", false, "wire0", "wire1"));
	wire = dut_socket("wire0", 0);
	conf.cycle_ns = 50 * NSEC_PER_USEC;
	conf.cdc_frames = 4;
	for (int round = 0; round < 6; round++) {
		ASSERT_OK(make("a", true, "port0", "port1"));
		node = open(node_path(), O_RDWR);
		ASSERT_OK(run("a", &conf));
		for (int i = 0; i < 8; i++) {
			send(wire, stray, sizeof(stray), 0);
			send(wire, mscl_write, sizeof(mscl_write), 0);
		}
		usleep(20000);
		EXPECT_LT(0, counter("a", SOFTESC_T22_A_STATS_FRAMES));
		ASSERT_OK(ask(CMD(DEL), "a"));
		close(node);
	}
	EXPECT_EQ(1, count_devices());
}

/* Fails the first allocation, then the second, and so on. The guest's last scan finds leaks. */
TEST(making_a_device_is_all_or_nothing)
{
	int nth = 0, refusals = 0, left, err, node;

	if (!dut_can_fail_allocations())
		SKIP(return, DUT_FAILING_NEEDS);
	ASSERT_OK(enter());
	do {
		ask_for_new("a", false, "port0", "port1");
		dut_fail_allocation(++nth);
		err = talk();
		node = err ? -1 : open(node_path(), O_RDWR);
		left = dut_stop_failing();
		ASSERT_TRUE((!err && node >= 0) || !left);
		ASSERT_TRUE(!err || err == -ENOMEM || err == -ENOBUFS)
			TH_LOG("allocation %d: %s", nth, softesc_error());
		refusals += err == -ENOMEM;
		close(node);
		/* ENOBUFS may be for an ack that was lost. */
		if (err != -ENOMEM)
			ask(CMD(DEL), "a");
		ASSERT_EQ(0, count_devices());
	} while (!left);
	EXPECT_LT(0, refusals);
	EXPECT_EQ(0, dut_shell("ip -d link show port0 | grep -q 'promiscuity 0'"));
	TH_LOG("%d allocations, %d refusals", nth - 1, refusals);
}

int main(int argc, char **argv)
{
	return t22_dut_main(test_harness_run, argc, argv);
}
