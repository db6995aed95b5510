// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Tests Type 8 ring files and stored configurations, and that a ring starts as its file asks. */
#include <unistd.h>

#include "t8_hosts.h"

#include <kselftest_harness.h>

#define DIGITAL	"[slave]\ncode = 0x0103\n"
#define COUPLER	"[slave]\ncoupler = yes\n"
#define FOUR	DIGITAL "[slave]\ncode = 8\n[slave]\ncode = 0x08bf\nlevel = 1\n"	\
		"[slave]\ncode = 0x02f3\nlevel = 0\n"

FIXTURE(file) {
	struct t8_ring *ring;
	struct problem why;
	char folder[32];
	char stored[64];
	char path[64];
	u64 now;
};

FIXTURE_SETUP(file)
{
	strscpy(self->folder, "/tmp/t8-file.XXXXXX", sizeof(self->folder));
	ASSERT_NE(NULL, mkdtemp(self->folder));
	snprintf(self->stored, sizeof(self->stored), "%s/stored.ini", self->folder);
	snprintf(self->path, sizeof(self->path), "%s/ring.ini", self->folder);
}

FIXTURE_TEARDOWN(file)
{
	t8_ring_free(self->ring);
	unlink(self->stored);
	rmdir(self->folder);
}

static int load(FIXTURE_DATA(file) * self, const char *text)
{
	t8_ring_free(self->ring);
	return ring_from(&self->ring, self->path, text, &self->why);
}

#define LOAD(lines) do {			\
	int _err = load(self, lines);		\
						\
	ASSERT_EQ(0, _err)			\
		TH_LOG("%s", self->why.text);	\
} while (0)

static void store(FIXTURE_DATA(file) * self, const char *text)
{
	FILE *file = fopen(self->stored, "we");

	fputs(text, file);
	fclose(file);
}

/* Returns how many events of that type there were. */
static u32 run(FIXTURE_DATA(file) * self, u32 ms, u32 type)
{
	u64 end = self->now + ms * NSEC_PER_MSEC;
	struct t8_event event;
	u32 count = 0;

	while (self->now < end) {
		u64 next = t8_ring_step(self->ring, self->now);

		self->now = clamp_t(u64, next, self->now + 100 * NSEC_PER_USEC, end);
		while (t8_ring_event(self->ring, &event))
			count += event.type == type;
	}
	return count;
}

/* The codes are put together from tables 56 to 58 and 60. */
TEST_F(file, codes_from_keys)
{
	static const struct {
		const char *keys;
		u16 code;
	} cases[] = {
		{ "code=0x02f3", 0x02f3 }, { "in-bits=16,out-bits=8", 0x0103 },
		{ "in-bits=1", 0x0c02 }, { "out-bits=3", 0x0801 }, { "in-bits=9", 0x0a02 },
		{ "in-bits=33", 0x0302 }, { "out-bits=417", 0x1401 }, { "in-bits=0", 0x0000 },
		{ "coupler=yes", 0x000c }, { "coupler=yes,in-bits=8", 0x090b }, { "id=8", 0x0008 },
		{ "channel=2", 0x01f3 }, { "channel=4,in-bits=16", 0x03f0 },
		{ "channel=8,out-bits=448", 0x14f1 }, { "id=0xdf,in-bits=4", 0x0bdf },
		{ "id=0xbf,in-bits=4", 0x08bf },
	};
	struct t8_slave_conf conf;
	u32 i;

	for (i = 0; i < ARRAY_SIZE(cases); i++) {
		ASSERT_EQ(0, t8_slave_parse(&conf, cases[i].keys, &self->why))
			TH_LOG("%s: %s", cases[i].keys, self->why.text);
		EXPECT_EQ(cases[i].code, conf.code);
	}
	ASSERT_EQ(-EINVAL, t8_slave_parse(&conf, "code=3,level=1", &self->why));
	ASSERT_STREQ("level is only for a ring file", self->why.text);
	ASSERT_EQ(-EINVAL, t8_slave_parse(&conf, "", &self->why));
}

TEST_F(file, every_key)
{
	const struct t8_master_conf *conf;
	struct t8_carrier_info info;
	struct t8_slave *slave;
	u32 place;

	LOAD(COUPLER "[slave many]\nbranch = yes\ncount = 2\nin-bits = 12\ninputs = 0abc\n"
	     "[remote far]\ncarrier = tty:line\n"
	     "[slave last]\nlevel = 0\nchannel = 2\nloopback = yes\nwatchdog = 1s\nsend-size = 9\n"
	     "[ring]\nformat = 1\nname = hall-2\ncycle = 2\nbus-timeout = 3s\nretry = 5ms\n"
	     "receive-timeout = 400us\ntriggered = yes\nloopback-word = 0x9f50\nring-id = 7\n"
	     "max-spa-retry = 4\nmax-swa-count = 5\nadd-wait = 2\nreceive-queue = 3\n");
	conf = t8_master_get(self->ring->master);
	ASSERT_STREQ("hall-2", self->ring->name);
	ASSERT_TRUE(conf->update_ns == 2000000 && conf->bus_timeout_ns == 3000000000 &&
		    conf->retry_ns == 5000000 && conf->receive_timeout_ns == 400000);
	ASSERT_TRUE(conf->triggered && conf->loopback_word == 0x9f50);
	ASSERT_TRUE(conf->pdl.max_spa_retry == 4 && conf->pdl.max_swa_count == 5 &&
		    conf->pdl.add_wait == 2 && conf->pdl.send_size == 256);
	ASSERT_EQ(5, t8_tree_count(self->ring->tree));
	for (place = 0; place < 5; place++)
		ASSERT_EQ((u32)("01110"[place] - '0'), t8_tree_level(self->ring->tree, place));
	ASSERT_EQ(0, memcmp(t8_slave_inputs(t8_tree_slave(self->ring->tree, 2)), "\x0a\xbc", 2));
	ASSERT_EQ(0, t8_ring_find(self->ring, "last", &place, &self->why));
	slave = t8_tree_slave(self->ring->tree, place);
	ASSERT_TRUE(t8_slave_conf(slave)->loopback);
	ASSERT_EQ(NSEC_PER_SEC, t8_slave_conf(slave)->watchdog_ns);
	ASSERT_EQ(9, t8_slave_conf(slave)->pdl.send_size);
	ASSERT_EQ(3, t8_slave_conf(slave)->pdl.receive_queue);
	ASSERT_EQ(0, t8_ring_find(self->ring, "4", &place, &self->why));
	ASSERT_STREQ("far", t8_ring_tag(self->ring, place));
	ASSERT_EQ(-ENOENT, t8_ring_find(self->ring, "6", &place, &self->why));
	ASSERT_EQ(-ENOENT, t8_ring_find(self->ring, "", &place, &self->why));
	ASSERT_TRUE(t8_ring_carrier(self->ring, 0, &info));
	ASSERT_EQ(7, info.ring_id);
	ASSERT_EQ(0, strncmp(info.device, self->folder, strlen(self->folder)));
	ASSERT_FALSE(t8_ring_carrier(self->ring, 1, &info));
	/* The slowest line must not need a timeout that the master refuses. */
	LOAD("[remote]\ncarrier = tty:line\nbaud = 9600\n");
}

TEST_F(file, a_bad_one_names_its_line)
{
	static const struct {
		const char *text;
		const char *says;
	} cases[] = {
		{ "", ".ini: there is no [slave]" },
		{ "[ring]\nnew = 1\nformat = 2\n", ":3: format 2 needs a newer" },
		{ "[ring]\n[ring]\n", ":2: [ring] is already in line 1" },
		{ "[ring a]\n", ":1: [ring] takes no name" },
		{ "[ring]\nname = a/b\n", ":2: name:" },
		{ "[ring]\nname = a\ncycle = 4s\nretry = 1\n", ":3: " },
		{ "[ring]\ncycle = 1\nmax-spa-retry = 3\n", ":3: " },
		{ "[ring]\nupstream = tty:a\ncycle = 1\n", ":3: cycle is for the master" },
		{ "[ring]\nupstream = udp:a\n", ":2: upstream: 'udp:a' is neither" },
		{ "[ring]\nupstream = tty:\n", ":2: upstream: 'tty:' is neither" },
		{ "[ring]\nupstream = ethernet:0123456789abcdef\n", "is too long" },
		{ "[ring]\nbaud = 1234\n", ":2: baud: '1234' is none of 9600" },
		{ "[ring]\n\nexpect = none.ini\n", ":3: expect: " },
		{ DIGITAL "[slaev]\n", ":3: unknown section [slaev]" },
		{ DIGITAL "colour = red\n", ":3: unknown key 'colour'" },
		{ DIGITAL "[slave]\nlevel = 0\n", ":3: a slave needs code" },
		{ DIGITAL "in-bits = 16\n", ":3: give either code or in-bits" },
		{ "[slave]\ncode = 0x2103\n", ":2: code:" },
		{ "[slave]\ncode = 0x1003\n", ":2: code 0x1003:" },
		{ "[slave]\nchannel = 3\n", ":2: channel:" },
		{ "[slave]\nchannel = 2\nin-bits = 500\n", ":3: 500 bits and a channel" },
		{ "[slave]\nid = 0xf2\n", ":2: id 0xf2:" },
		{ "[slave]\nid = 0xf3\nchannel = 4\n", ":3: id 0xf3 means channel = 2" },
		{ "[slave]\nid = 1\nin-bits = 4\n", ":3: id 0x01 means no inputs" },
		{ COUPLER "channel = 2\n", ":3: a coupler has no" },
		{ DIGITAL "inputs = 12\n", ":3: inputs: the slave has 16 bits" },
		{ "[slave]\nin-bits = 4\ninputs = 1f\n", ":3: inputs: that is more than 4 bits" },
		{ "[slave]\nout-bits = 8\ninputs = 00\n", ":3: the slave has no inputs" },
		{ DIGITAL "level = 1\n", ":3: the first slave" },
		{ DIGITAL DIGITAL "branch = yes\n", ":5: only a bus coupler" },
		{ COUPLER DIGITAL "level = 2\n", ":5: a level can be" },
		{ COUPLER DIGITAL "level = 0\nbranch = yes\n", ":6: a branch here is at level 1" },
		{ DIGITAL "count = 512\n" DIGITAL, ":4: a ring has at most 512" },
		{ "[slave]\nin-bits = 512\ncount = 64\n", ":3: the slots of a ring" },
		{ "[slave 12]\n", ":1: the tag '12'" },
		{ "[slave a b]\n", ":1: 'a b' is not" },
		{ "[slave a]\ncode = 3\n[remote a]\n", ":3: the tag 'a' is already" },
		{ DIGITAL "[remote]\n", ":3: [remote] needs the key carrier" },
		{ "[remote]\ncarrier = ethernet:a\nbaud = 9600\n", ":3: baud is only for a tty" },
		{ "[remote]\ncarrier = tty:a\n" DIGITAL, ":3: nothing can follow" },
		{ "[ring]\nupstream = ethernet:a\n[remote]\ncarrier = ethernet:a\n",
		  ":4: a is already a carrier: give" },
	};
	u32 i;

	for (i = 0; i < ARRAY_SIZE(cases); i++) {
		ASSERT_GT(0, load(self, cases[i].text))
			TH_LOG("taken: %s", cases[i].text);
		EXPECT_NE(NULL, strstr(self->why.text, cases[i].says))
			TH_LOG("'%s' lacks '%s'", self->why.text, cases[i].says);
	}
}

TEST_F(file, a_stored_configuration_is_a_ring_file)
{
	static const char four[] = "0103:0 0008:0 08bf:1 02f3:0";
	struct t8_configuration found, again;
	size_t len;
	char *text;
	FILE *file;

	store(self, "[ring]\nexpect = stored.ini\n" FOUR "[map a]\nslave = 1\n");
	ASSERT_EQ(0, t8_configuration_load(&found, self->stored, &self->why));
	ASSERT_STREQ(four, configuration_text(&found));
	file = open_memstream(&text, &len);
	t8_configuration_write(file, &found);
	fclose(file);
	store(self, text);
	LOAD(text);
	free(text);
	ASSERT_EQ(0, t8_configuration_load(&again, self->stored, &self->why));
	ASSERT_STREQ(four, configuration_text(&again));
	ASSERT_EQ(0, t8_ring_start(self->ring, 0, &self->why));
	ASSERT_EQ(1, run(self, 20, T8_EVENT_ACTIVATED));
	ASSERT_STREQ(four, configuration_text(t8_master_active(self->ring->master)));
	ASSERT_EQ(T8_RUNNING, t8_master_state(self->ring->master));

	store(self, DIGITAL "[remote]\ncarrier = tty:a\n");
	ASSERT_EQ(-EINVAL, load(self, "[ring]\nexpect = stored.ini\n" DIGITAL));
	ASSERT_NE(NULL, strstr(self->why.text, "stored.ini:3: a stored configuration lists"));
}

TEST_F(file, the_start_waits_for_the_expected_ring)
{
	struct t8_slave_conf conf;
	const char *cause;

	store(self, DIGITAL DIGITAL);
	LOAD("[ring]\nexpect = stored.ini\nstart = no\nretry = 10\n"
	     DIGITAL "[slave]\nin-bits = 8\n");
	ASSERT_EQ(0, t8_ring_start(self->ring, 0, &self->why));
	ASSERT_EQ(1, run(self, 200, T8_EVENT_ACTIVATED));
	ASSERT_TRUE(t8_ring_is_starting(self->ring));
	ASSERT_EQ(NULL, t8_master_active(self->ring->master));
	ASSERT_EQ(0, t8_slave_parse(&conf, "code=0x0103", &self->why));
	ASSERT_EQ(0, t8_tree_swap(self->ring->tree, 1, &conf, &cause));
	ASSERT_LE(1, run(self, 200, T8_EVENT_ACTIVATED));
	ASSERT_FALSE(t8_ring_is_starting(self->ring));
	ASSERT_EQ(T8_STOPPED, t8_master_state(self->ring->master));
	ASSERT_EQ(0, t8_master_stats(self->ring->master)->data_cycles);
}

TEST_F(file, a_free_running_ring_gives_way)
{
	const struct t8_master_stats *stats;
	u64 before;

	LOAD("[ring]\ncycle = 0\n" FOUR);
	ASSERT_EQ(0, t8_ring_start(self->ring, 0, &self->why));
	run(self, 20, 0);
	stats = t8_master_stats(self->ring->master);
	before = stats->data_cycles;
	ASSERT_EQ(self->now, t8_ring_step(self->ring, self->now));
	ASSERT_LT(before, stats->data_cycles);
	ASSERT_GE(before + 4, stats->data_cycles);
}

TEST_HARNESS_MAIN
