// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Tests Type 8 rings that span several hosts. All the hosts run in this process, in simulated
 * time. Line N has the ends aN and bN, which are a veth pair or two pseudo-terminals between
 * which the test copies.
 */
#include <arpa/inet.h>
#include <fcntl.h>
#include <net/if.h>
#include <poll.h>
#include <sched.h>
#include <stdarg.h>
#include <termios.h>
#include <unistd.h>

#include "lib/raw.h"
#include "t8_hosts.h"

#include <kselftest_harness.h>

#define HOSTS		4
#define LINES		2
#define TICK_NS		(100 * NSEC_PER_USEC)
#define TICKS_MAX	20000
/* Odd, so that records are cut at all sorts of places. */
#define CHUNK		61

#define HEAD		"[ring]\ncycle = 0\nretry = 2\n"
#define QUICK		HEAD "receive-timeout = 10\n"
#define MIRROR		"[slave]\ncode = 0x0103\nloopback = yes\n"
#define TALKER		"[slave]\ncode = 0x03f0\nloopback = yes\n"
#define COUPLER		"[slave]\ncode = 0x000c\n"
/* These two take the kind of carrier as the format's argument. */
#define TO(line)	"[remote r" #line "]\ncarrier = %1$s:a" #line "\n"
#define FROM(line)	"[ring]\nupstream = %1$s:b" #line "\n"

FIXTURE(lan) {
	const char *kind;
	bool tty;
	struct t8_ring *hosts[HOSTS];
	struct t8_master *master;
	int ptys[LINES][2];
	char folder[32];
	struct problem why;
	u64 now;
	bool deaf;	/* the ttys lose all */
	bool damage;	/* outward, to the last bit of data sequences of 32 bits */
};

FIXTURE_VARIANT(lan) { const char *kind; };
FIXTURE_VARIANT_ADD(lan, ethernet) { "ethernet" };
FIXTURE_VARIANT_ADD(lan, tty) { "tty" };

static __printf(1, 2) int ip(const char *format, ...)
{
	/* NOLINTNEXTLINE(cert-env33-c): the command is a constant. */
	FILE *pipe = popen("ip -batch -", "w");
	va_list args;

	if (!pipe)
		return -1;
	va_start(args, format);
	vfprintf(pipe, format, args);
	va_end(args);
	return pclose(pipe);
}

static int make_veth(u32 line)
{
	char name[] = { 'a', '0' + line, 0 };
	struct sesc_link link;
	int err;

	if (ip("link add a%u up type veth peer name b%u\nlink set b%u up\n", line, line, line))
		return -1;
	err = sesc_link_find(&link, name) ?: sesc_link_settle(&link);
	sesc_link_close(&link);
	return err;
}

static int plug(FIXTURE_DATA(lan) * self, u32 line)
{
	u32 side;

	if (!self->tty)
		return make_veth(line);
	for (side = 0; side < 2; side++) {
		int fd = posix_openpt(O_RDWR | O_NOCTTY | O_NONBLOCK);
		char name[] = { "ab"[side], '0' + line, 0 };

		self->ptys[line][side] = fd;
		if (fd < 0 || unlockpt(fd) || symlink(ptsname(fd), name))
			return -1;
	}
	return 0;
}

static int unplug(FIXTURE_DATA(lan) * self, u32 line)
{
	u32 side;

	if (!self->tty)
		return ip("link del a%u\n", line);
	for (side = 0; side < 2; side++) {
		char name[] = { "ab"[side], '0' + line, 0 };

		close(self->ptys[line][side]);
		self->ptys[line][side] = -1;
		unlink(name);
	}
	return 0;
}

FIXTURE_SETUP(lan)
{
	self->kind = variant->kind;
	self->tty = !strcmp(self->kind, "tty");
	if (self->tty && access("/dev/ptmx", R_OK | W_OK))
		SKIP(return, "needs pseudo-terminals");
	if (!self->tty && unshare(CLONE_NEWNET))
		SKIP(return, "needs a network namespace");
	if (self->tty) {
		strscpy(self->folder, "/tmp/t8-carrier.XXXXXX", sizeof(self->folder));
		ASSERT_NE(NULL, mkdtemp(self->folder));
		ASSERT_EQ(0, chdir(self->folder));
	}
	if (plug(self, 0) || plug(self, 1))
		SKIP(return, "cannot make the lines: needs ip and veth, or pseudo-terminals");
}

FIXTURE_TEARDOWN(lan)
{
	u32 i;

	for (i = 0; i < HOSTS; i++)
		t8_ring_free(self->hosts[i]);
	for (i = 0; i < LINES && *self->folder; i++)
		unplug(self, i);
	rmdir(self->folder);
}

static void down(FIXTURE_DATA(lan) * self, u32 host)
{
	t8_ring_free(self->hosts[host]);
	self->hosts[host] = NULL;
}

static int up(FIXTURE_DATA(lan) * self, u32 host, const char *format)
{
	char text[1024];
	int err;

	snprintf(text, sizeof(text), format, self->kind);
	err = ring_from(&self->hosts[host], "ring.ini", text, &self->why) ?:
	      t8_ring_start(self->hosts[host], self->now, &self->why);
	if (err)
		down(self, host);
	else if (!host)
		self->master = self->hosts[0]->master;
	return err;
}

#define UP(host, format) do {			\
	int _err = up(self, host, format);	\
						\
	ASSERT_EQ(0, _err)			\
		TH_LOG("%s", self->why.text);	\
} while (0)

static bool copy(FIXTURE_DATA(lan) * self, u32 line, u32 side)
{
	u8 chunk[CHUNK];
	ssize_t len = read(self->ptys[line][side], chunk, sizeof(chunk));

	if (self->damage && !side && len == 1 + 18 + 4 + 1)
		chunk[len - 2] ^= 0x80;
	return len > 0 && (self->deaf || write(self->ptys[line][!side], chunk, len) > 0);
}

/* Records take real time to cross the kernel, so the clock waits while all is quiet. */
static void tick(FIXTURE_DATA(lan) * self)
{
	struct pollfd fds[HOSTS + 2 * LINES] = {};
	struct t8_event event;
	bool busy = false;
	u32 count = 0, i, j;

	for (i = 0; i < HOSTS; i++) {
		if (!self->hosts[i])
			continue;
		busy |= t8_ring_step(self->hosts[i], self->now) == self->now;
		while (t8_ring_event(self->hosts[i], &event))
			;
		fds[count++] = (struct pollfd){ t8_ring_fd(self->hosts[i]), POLLIN, 0 };
	}
	for (i = 0; i < 2 * LINES && self->tty; i++) {
		errno = 0;
		for (j = 0; j < 32 && copy(self, i / 2, i % 2); j++)
			busy = true;
		if (errno == EAGAIN)
			fds[count++] = (struct pollfd){ self->ptys[i / 2][i % 2], POLLIN, 0 };
	}
	if (!busy)
		poll(fds, count, 1);
	self->now += TICK_NS;
}

#define UNTIL(condition) do {							\
	for (u32 _i = 0; !(condition); _i++, tick(self))			\
		ASSERT_GT(TICKS_MAX, _i) TH_LOG("never: %s", #condition);	\
} while (0)

static bool echoes(struct t8_master *master, u32 position, u16 value)
{
	u8 out[2] = { value >> 8, value }, in[2];

	return !t8_master_put(master, position, 0, out, 2) &&
	       !t8_master_get_inputs(master, position, 0, in, 2) && !memcmp(in, out, 2);
}

static struct t8_carrier_info counts(FIXTURE_DATA(lan) * self, u32 host)
{
	struct t8_carrier_info info = {};

	t8_ring_carrier(self->hosts[host], 0, &info);
	return info;
}

#define ACTIVE()	configuration_text(t8_master_active(self->master))
#define STATS		t8_master_stats(self->master)

TEST_F(lan, a_branch_and_the_line_on_other_hosts)
{
	u32 i;

	UP(1, FROM(0) COUPLER TALKER "level = 1\n" MIRROR "level = 0\n");
	UP(2, FROM(1) MIRROR);
	UP(0, HEAD COUPLER TO(0) "level = 1\n" MIRROR "level = 0\n" TO(1));
	UNTIL(STATS->data_cycles);
	ASSERT_STREQ("000c:0 000c:1 03f0:2 0103:1 0103:0 0103:0", ACTIVE());
	for (i = 0; i < 4; i++)
		ASSERT_EQ((u32)("1256"[i] - '0'), t8_ring_position(self->hosts[0], i));
	ASSERT_EQ(0, t8_ring_position(self->hosts[1], 0));
	for (i = 3; i <= 6; i++)
		UNTIL(echoes(self->master, i, 0xc0db + i));
	ASSERT_EQ(0, STATS->cycle_errors);
	ASSERT_EQ(0, counts(self, 0).malformed + counts(self, 0).stale + counts(self, 0).errors);
}

TEST_F(lan, a_message_along_a_chain_of_three)
{
	u8 message[T8_MESSAGE_MAX], back[T8_MESSAGE_MAX];
	enum t8_result result = T8_NA;
	struct t8_pdl *pdl;
	u64 tag = 0;
	u32 i;

	UP(2, FROM(1) TALKER);
	UP(1, FROM(0) MIRROR TO(1));
	UP(0, HEAD MIRROR TO(0));
	UNTIL(STATS->data_cycles);
	ASSERT_STREQ("0103:0 0103:0 03f0:0", ACTIVE());
	pdl = t8_master_pdl(self->master, 3);
	UNTIL(t8_pdl_is_ready(pdl));
	for (i = 0; i < sizeof(message); i++)
		message[i] = i;
	ASSERT_EQ(T8_OK, t8_pdl_send(pdl, message, sizeof(message), 7));
	UNTIL(t8_pdl_confirm(pdl, &tag, &result));
	ASSERT_TRUE(tag == 7 && result == T8_OK);
	UNTIL(t8_pdl_receive(pdl, back) == sizeof(back));
	ASSERT_EQ(0, memcmp(message, back, sizeof(back)));

	/* A reset reaches the far end too. */
	UNTIL(echoes(self->master, 3, 0x1234));
	t8_master_reset(self->master);
	UNTIL(!get_unaligned_be16(t8_slave_outputs(t8_tree_slave(self->hosts[2]->tree, 0), 0)));
}

/* 4093 octets. Each slave takes a scan some cycles, so the slower carrier gets fewer. */
TEST_F(lan, the_largest_ring)
{
	u32 count = self->tty ? 66 : 512;

	UP(1, self->tty ? FROM(0) "[slave]\ncode = 0x1303\nloopback = yes\n"
				  "[slave]\ncode = 0x1403\nloopback = yes\ncount = 63\n" :
			  FROM(0) "[slave]\ncode = 0x0403\nloopback = yes\ncount = 510\n");
	UP(0, HEAD "[slave]\nin-bits = 96\n[slave]\nin-bits = 8\n" TO(0));
	UNTIL(STATS->data_cycles);
	ASSERT_EQ(count, t8_master_active(self->master)->count);
	UNTIL(echoes(self->master, 3, 0xc0c0) && echoes(self->master, count, 0xdbdb));
	ASSERT_EQ(0, STATS->cycle_errors);
}

TEST_F(lan, a_peer_that_is_late_and_goes_and_returns)
{
	UP(0, QUICK MIRROR TO(0));
	UNTIL(counts(self, 0).sent > 3);
	ASSERT_TRUE(t8_ring_is_starting(self->hosts[0]));
	UP(1, FROM(0) MIRROR);
	UNTIL(echoes(self->master, 2, 1));
	down(self, 1);
	UNTIL(t8_master_state(self->master) == T8_FAULTED && STATS->timeouts > 2);
	UP(1, FROM(0) MIRROR);
	UNTIL(echoes(self->master, 2, 2));
}

TEST_F(lan, a_device_that_goes_and_returns)
{
	UP(1, FROM(0) MIRROR);
	UP(0, QUICK TO(0));
	UNTIL(echoes(self->master, 1, 1));
	ASSERT_EQ(0, unplug(self, 0));
	UNTIL(STATS->timeouts && counts(self, 0).errors && counts(self, 1).errors);
	/* It must not spin meanwhile. */
	ASSERT_LT(self->now, t8_ring_step(self->hosts[1], self->now));
	ASSERT_EQ(0, sesc_poll(t8_ring_fd(self->hosts[1]), 0));
	ASSERT_EQ(0, plug(self, 0));
	UNTIL(echoes(self->master, 1, 2));
}

static int set_deaf(FIXTURE_DATA(lan) * self, bool deaf)
{
	self->deaf = deaf;
	return self->tty ? 0 : ip("link set b0 %s\n", deaf ? "down" : "up");
}

TEST_F(lan, a_message_survives_losses)
{
	u8 message[T8_MESSAGE_MAX], back[T8_MESSAGE_MAX];
	struct t8_pdl *pdl;
	u64 mark;
	u32 i;

	UP(1, FROM(0) TALKER);
	UP(0, QUICK TO(0));
	UNTIL((pdl = t8_master_pdl(self->master, 1)) && t8_pdl_is_ready(pdl));
	for (i = 0; i < sizeof(message); i++)
		message[i] = i;
	ASSERT_EQ(T8_OK, t8_pdl_send(pdl, message, sizeof(message), 0));
	for (i = 0; i < 3; i++) {
		mark = STATS->data_cycles;
		UNTIL(STATS->data_cycles > mark + 20);
		ASSERT_EQ(0, set_deaf(self, true));
		mark = STATS->timeouts;
		UNTIL(STATS->timeouts > mark);
		ASSERT_EQ(0, set_deaf(self, false));
	}
	UNTIL(t8_pdl_receive(t8_master_pdl(self->master, 1), back) == sizeof(back));
	ASSERT_EQ(0, memcmp(message, back, sizeof(back)));
}

static bool inject(FIXTURE_DATA(lan) * self, const char *data, size_t len)
{
	struct sockaddr_ll to = {
		.sll_family = AF_PACKET, .sll_protocol = htons(0x88b5), .sll_halen = ETH_ALEN,
		.sll_ifindex = if_nametoindex("a0"), .sll_addr = { 0x03, 0x54, 0x38 },
	};
	bool sent;
	int fd;

	if (self->tty)
		return write(self->ptys[0][1], data, len) > 0;
	fd = socket(AF_PACKET, SOCK_DGRAM, 0);
	sent = sendto(fd, data, len, 0, (struct sockaddr *)&to, sizeof(to)) > 0;
	close(fd);
	return sent;
}

TEST_F(lan, garbage)
{
	UP(1, FROM(0) MIRROR);
	UP(0, QUICK TO(0));
	UNTIL(echoes(self->master, 1, 1));
	ASSERT_TRUE(inject(self, "T8\x07 is no version of ours \xdb", 27));
	UNTIL(counts(self, 1).malformed);
	UNTIL(echoes(self->master, 1, 2));
	if (!self->tty)
		return;
	/* The carrier lets a damaged bit through, and the slave's checksum finds it. */
	self->damage = true;
	UNTIL(t8_slave_stats(t8_tree_slave(self->hosts[1]->tree, 0))->crc_errors);
	self->damage = false;
	UNTIL(echoes(self->master, 1, 3));
}

static void check_ethernet(struct __test_metadata *_metadata, FIXTURE_DATA(lan) * self)
{
	int claim = sesc_link_claim(if_nametoindex("a1"));

	ASSERT_EQ(-EBUSY, up(self, 0, TO(1)));
	close(claim);
	ASSERT_EQ(0, ip("link set a1 down\nlink set a0 mtu 68\n"));
	ASSERT_EQ(-ENETDOWN, up(self, 0, TO(1)));
	ASSERT_EQ(-ENODEV, up(self, 0, TO(2)));
	ASSERT_STREQ("ethernet:a2: there is no such interface", self->why.text);

	/* Two rings share the line, in fragments; a part on another line hears neither. */
	ASSERT_EQ(0, ip("link set b0 mtu 68\n"));
	UP(1, FROM(0) "ring-id = 1\n[slave]\ncode = 0x1403\nloopback = yes\n");
	UP(3, FROM(0) "ring-id = 2\n" MIRROR MIRROR);
	UP(0, HEAD "ring-id = 1\n" TO(0));
	UP(2, HEAD TO(0) "ring-id = 2\n");
	UNTIL(echoes(self->master, 1, 1) && echoes(self->hosts[2]->master, 2, 2));
	ASSERT_STREQ("1403:0", ACTIVE());
	ASSERT_EQ(0, STATS->cycle_errors + counts(self, 0).stale + counts(self, 1).malformed);
	down(self, 3);
	UP(3, FROM(1) "ring-id = 1\n" MIRROR);
	UNTIL(echoes(self->master, 1, 3));
	ASSERT_EQ(0, counts(self, 3).received);
}

static void check_tty(struct __test_metadata *_metadata, FIXTURE_DATA(lan) * self)
{
	struct termios before = {}, during = {}, after = {};
	int fd = open("a0", O_RDWR | O_NOCTTY);

	ASSERT_EQ(0, tcgetattr(fd, &before));
	UP(0, "[ring]\nreceive-timeout = 1\nretry = 1\n" TO(0) "baud = 230400\n");
	ASSERT_EQ(-EBUSY, up(self, 1, TO(0)));
	ASSERT_EQ(0, tcgetattr(fd, &during));
	ASSERT_EQ(B230400, cfgetospeed(&during));
	ASSERT_EQ(0, during.c_lflag & ICANON);
	/* Nobody reads the other end, so the line fills up; and no step blocks. */
	for (u32 i = 0; !counts(self, 0).errors; i++, self->now += NSEC_PER_MSEC) {
		ASSERT_GT(10 * TICKS_MAX, i);
		t8_ring_step(self->hosts[0], self->now);
	}
	down(self, 0);
	ASSERT_EQ(0, tcgetattr(fd, &after));
	ASSERT_TRUE(before.c_iflag == after.c_iflag && before.c_oflag == after.c_oflag &&
		    before.c_cflag == after.c_cflag && before.c_lflag == after.c_lflag);
	close(fd);
	ASSERT_EQ(-ENOENT, up(self, 0, TO(2)));
	ASSERT_EQ(-ENOTTY, up(self, 0, "[remote]\ncarrier = %s:/dev/null\n"));
}

TEST_F(lan, the_device)
{
	(self->tty ? check_tty : check_ethernet)(_metadata, self);
}

TEST_HARNESS_MAIN
