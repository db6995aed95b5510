// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Tests the public Type 8 library, using only <softesc/type8.h>. */
#include <fcntl.h>
#include <poll.h>
#include <softesc/type8.h>

#include <kselftest_harness.h>

#define WAIT		10000
#define LOCAL		SOFTESC_T8_LOCAL

#define ASSERT_OK(call) do {			\
	int _err = (call);			\
						\
	ASSERT_EQ(0, _err)			\
		TH_LOG("%s", softesc_error());	\
} while (0)

#define ASSERT_FAILS(err, words, call) do {					\
	ASSERT_EQ(-(err), call);						\
	ASSERT_NE(NULL, strstr(softesc_error(), words))				\
		TH_LOG("%s", softesc_error());					\
} while (0)

#define SLAVES	"[slave io]\ncode = 0x0103\ninputs = cafe\n"			\
		"[slave]\ncode = 0x0008\n"					\
		"[slave]\ncode = 0x08bf\nlevel = 1\n"				\
		"[slave drive]\ncode = 0x02f3\nlevel = 0\nreceive-queue = 1\n"

FIXTURE(api) {
	struct softesc_t8 *ring;
};

FIXTURE_SETUP(api)
{
	ASSERT_OK(softesc_t8_open_text(&self->ring, "[ring]\ncycle = 0\nretry = 1\n" SLAVES));
	ASSERT_OK(softesc_t8_wait(self->ring, WAIT));
}

FIXTURE_TEARDOWN(api)
{
	softesc_t8_close(self->ring);
}

/* Passes over the events of other types. */
static int await(struct softesc_t8 *ring, uint32_t type, struct softesc_t8_event *event)
{
	for (int i = 0; i < 100000 && !softesc_t8_event(ring, event, WAIT); i++)
		if (event->type == type)
			return 0;
	return -1;
}

static uint64_t cycles(struct softesc_t8 *ring)
{
	struct softesc_t8_stats stats = { .size = sizeof(stats) };

	softesc_t8_stats(ring, &stats);
	return stats.data_cycles;
}

static void run(struct softesc_t8 *ring)
{
	for (int i = 0; i < 10; i++)
		softesc_t8_step(ring, 0);
}

TEST_F(api, configuration)
{
	struct softesc_t8_slave slaves[5] = { { .size = sizeof(slaves[0]) } };
	struct softesc_t8_event event = { .size = sizeof(event) };
	struct softesc_t8_place place = { .size = sizeof(place) };

	ASSERT_EQ(SOFTESC_T8_RUNNING, softesc_t8_state(self->ring));
	ASSERT_EQ(4, softesc_t8_active(self->ring, NULL, 0));
	ASSERT_EQ(4, softesc_t8_active(self->ring, slaves, 5));
	ASSERT_TRUE(slaves[1].flags & SOFTESC_T8_IS_COUPLER);
	ASSERT_TRUE(slaves[2].code == 0x08bf && slaves[2].level == 1 && slaves[2].bits == 4);
	ASSERT_TRUE(slaves[3].data_bits == 16 && slaves[3].channel == 2 && !slaves[4].size);
	ASSERT_EQ(4, softesc_t8_find(self->ring, "drive"));
	ASSERT_OK(softesc_t8_place(self->ring, 4, &place, NULL));
	ASSERT_TRUE(place.position == 4 && place.commits && !strcmp(place.tag, "drive"));
	ASSERT_FAILS(ENXIO, "no place 5", softesc_t8_place(self->ring, 5, &place, NULL));

	slaves[2].code = 0x08be;
	ASSERT_OK(softesc_t8_activate(self->ring, slaves, 4, 0));
	ASSERT_FAILS(EBUSY, "already", softesc_t8_scan(self->ring, 0));
	ASSERT_FAILS(ENXIO, "wrong-slave at 3", softesc_t8_wait(self->ring, WAIT));
	ASSERT_OK(softesc_t8_wait(self->ring, WAIT));
	ASSERT_EQ(4, softesc_t8_active(self->ring, slaves, 4));
	ASSERT_EQ(0x08bf, slaves[2].code);
	slaves[2].code = 0x108bf;
	ASSERT_FAILS(EINVAL, "slave 3", softesc_t8_activate(self->ring, slaves, 4, 0));
	ASSERT_FAILS(ENOENT, "/none/such", softesc_t8_activate_file(self->ring, "/none/such", 0));

	ASSERT_OK(softesc_t8_swap(self->ring, 3, "code=0x09be"));
	ASSERT_OK(await(self->ring, SOFTESC_T8_CONFIGURATION_CHANGE, &event));
	ASSERT_TRUE(event.difference == SOFTESC_T8_WRONG_SLAVE && event.position == 3);
	ASSERT_FAILS(ETIMEDOUT, "the ring", softesc_t8_wait(self->ring, 3));
	ASSERT_OK(softesc_t8_reset(self->ring));
	ASSERT_EQ(0, softesc_t8_active(self->ring, NULL, 0));
	ASSERT_OK(softesc_t8_scan(self->ring, 0) ?: softesc_t8_wait(self->ring, WAIT));
	ASSERT_EQ(4, softesc_t8_found(self->ring, slaves, 4));
	ASSERT_EQ(0x09be, slaves[2].code);
	ASSERT_OK(softesc_t8_activate(self->ring, NULL, 0, 0) ?: softesc_t8_wait(self->ring, WAIT));
	ASSERT_EQ(SOFTESC_T8_STOPPED, softesc_t8_state(self->ring));
	ASSERT_OK(softesc_t8_start(self->ring) ?: softesc_t8_wait(self->ring, WAIT));
	ASSERT_EQ(SOFTESC_T8_RUNNING, softesc_t8_state(self->ring));

	/* Without the branch, the drive moves up. */
	slaves[2] = slaves[3];
	ASSERT_OK(softesc_t8_activate(self->ring, slaves, 3, SOFTESC_T8_ONLY_THESE));
	ASSERT_OK(softesc_t8_wait(self->ring, WAIT));
	ASSERT_OK(softesc_t8_place(self->ring, 3, &place, NULL));
	ASSERT_EQ(0, place.position);
	ASSERT_OK(softesc_t8_place(self->ring, 4, &place, NULL));
	ASSERT_EQ(3, place.position);
}

TEST_F(api, process_data)
{
	char data[3] = "";

	ASSERT_OK(softesc_t8_get(self->ring, 1, 0, data, 2));
	ASSERT_STREQ("\xca\xfe", data);
	ASSERT_OK(softesc_t8_put(self->ring, 1, 0, "\x12\x34", 2));
	ASSERT_OK(softesc_t8_put(self->ring, LOCAL(1), 1, "\x56", 1));
	run(self->ring);
	ASSERT_OK(softesc_t8_get(self->ring, LOCAL(1), 0, data, 2));
	ASSERT_STREQ("\x12\x34", data);
	ASSERT_OK(softesc_t8_get(self->ring, 1, 0, data, 2));
	ASSERT_STREQ("\xca\x56", data);
	ASSERT_FAILS(ERANGE, "2 octets of outputs", softesc_t8_put(self->ring, 1, 1, data, 2));
	ASSERT_FAILS(ERANGE, "2 octets of inputs",
		     softesc_t8_put(self->ring, LOCAL(1), UINT32_MAX, data, 2));
	ASSERT_FAILS(ENXIO, "no slave 0", softesc_t8_get(self->ring, 0, 0, data, 1));
	ASSERT_FAILS(ENXIO, "no place 0", softesc_t8_get(self->ring, LOCAL(0), 0, data, 1));
}

TEST_F(api, messages)
{
	char out[SOFTESC_T8_MESSAGE_MAX + 1] = "question", in[SOFTESC_T8_MESSAGE_MAX];
	struct softesc_t8_channel channel = { .size = sizeof(channel) };
	uint64_t tag;

	ASSERT_OK(softesc_t8_send(self->ring, 4, out, 256, 1));
	ASSERT_OK(softesc_t8_send(self->ring, 4, out, 1, 2));
	ASSERT_FAILS(ETIMEDOUT, "a confirmation", softesc_t8_confirm(self->ring, 4, &tag, 0));
	ASSERT_OK(softesc_t8_confirm(self->ring, 4, &tag, WAIT));
	ASSERT_EQ(1, tag);
	ASSERT_FAILS(EREMOTEIO, "RR", softesc_t8_confirm(self->ring, 4, &tag, WAIT));
	ASSERT_EQ(2, tag);
	ASSERT_FAILS(EMSGSIZE, "256", softesc_t8_receive(self->ring, LOCAL(4), in, 255, 0));
	ASSERT_EQ(256, softesc_t8_receive(self->ring, LOCAL(4), in, sizeof(in), 0));
	ASSERT_EQ(0, memcmp(in, out, sizeof(in)));
	ASSERT_OK(softesc_t8_send(self->ring, LOCAL(4), "answer", 7, 3));
	ASSERT_EQ(7, softesc_t8_receive(self->ring, 4, in, sizeof(in), WAIT));
	ASSERT_STREQ("answer", in);
	ASSERT_OK(softesc_t8_confirm(self->ring, LOCAL(4), NULL, WAIT));
	ASSERT_OK(softesc_t8_channel(self->ring, 4, &channel));
	ASSERT_TRUE(channel.ready && channel.received == 1);
	ASSERT_FAILS(ETIMEDOUT, "a message", softesc_t8_receive(self->ring, 4, in, sizeof(in), 2));
	ASSERT_FAILS(EMSGSIZE, "IV", softesc_t8_send(self->ring, 4, out, 257, 0));
	ASSERT_FAILS(ENOPROTOOPT, "no parameter", softesc_t8_send(self->ring, 1, out, 1, 0));
}

TEST_F(api, faults)
{
	struct softesc_t8_fault fault = { .size = sizeof(fault) };
	struct softesc_t8_event event = { .size = sizeof(event) };
	struct softesc_t8_stats stats = { .size = sizeof(stats) };

	fault.place = 3;
	fault.flags = SOFTESC_T8_IN_DATA_CYCLES;
	ASSERT_OK(softesc_t8_fault_inject(self->ring, &fault));
	ASSERT_OK(await(self->ring, SOFTESC_T8_FAULT_LOCATED, &event));
	ASSERT_EQ(3, event.position);
	ASSERT_STREQ("fault-located", event.name);
	ASSERT_OK(softesc_t8_fault_get(self->ring, 0, &fault));
	ASSERT_TRUE(fault.place == 3 && fault.strikes && fault.flags == SOFTESC_T8_IN_DATA_CYCLES);
	softesc_t8_fault_clear(self->ring);
	ASSERT_FAILS(ENOENT, "no fault", softesc_t8_fault_get(self->ring, 0, &fault));
	ASSERT_OK(await(self->ring, SOFTESC_T8_RECOVERED, &event));
	ASSERT_OK(softesc_t8_stats(self->ring, &stats));
	ASSERT_LT(0, stats.status_errors);
	fault.flags = 0x100;
	ASSERT_FAILS(EINVAL, "unknown", softesc_t8_fault_inject(self->ring, &fault));
	ASSERT_FAILS(EINVAL, "only a bus coupler", softesc_t8_swap(self->ring, 2, "in-bits=1"));
}

TEST_F(api, variables_and_a_loop_of_ones_own)
{
	struct pollfd watch = { .fd = softesc_t8_fd(self->ring), .events = POLLIN };
	uint64_t value, before;

	ASSERT_OK(softesc_t8_set_value(self->ring, LOCAL(4), SOFTESC_T8_SEND_SIZE, 9));
	ASSERT_OK(softesc_t8_get_value(self->ring, LOCAL(4), SOFTESC_T8_SEND_SIZE, &value));
	ASSERT_EQ(9, value);
	ASSERT_OK(softesc_t8_get_value(self->ring, 0, SOFTESC_T8_RETRY_NS, &value));
	ASSERT_EQ(1000000, value);
	ASSERT_EQ(-EINVAL, softesc_t8_set_value(self->ring, 0, SOFTESC_T8_ADD_WAIT, 5));
	ASSERT_EQ(-EINVAL, softesc_t8_set_value(self->ring, 0, SOFTESC_T8_ADD_WAIT, 0x100000001));
	ASSERT_EQ(-EINVAL, softesc_t8_set_value(self->ring, 4, SOFTESC_T8_CYCLE_NS, 0));
	ASSERT_EQ(-EINVAL, softesc_t8_get_value(self->ring, 0, 1000, &value));

	ASSERT_OK(softesc_t8_set_value(self->ring, 0, SOFTESC_T8_TRIGGERED, 1));
	run(self->ring);
	before = cycles(self->ring);
	ASSERT_EQ(0, poll(&watch, 1, 0));
	ASSERT_OK(softesc_t8_trigger(self->ring));
	ASSERT_EQ(1, poll(&watch, 1, WAIT));
	run(self->ring);
	ASSERT_EQ(before + 1, cycles(self->ring));

	ASSERT_OK(softesc_t8_set_value(self->ring, 0, SOFTESC_T8_TRIGGERED, 0));
	ASSERT_OK(softesc_t8_set_value(self->ring, 0, SOFTESC_T8_CYCLE_NS, 1000000));
	for (int i = 0; cycles(self->ring) < before + 6; i++) {
		ASSERT_GT(100, i);
		ASSERT_EQ(1, poll(&watch, 1, WAIT));
		ASSERT_OK(softesc_t8_step(self->ring, 0));
	}
	ASSERT_OK(softesc_t8_stop(self->ring));
	run(self->ring);
	ASSERT_EQ(SOFTESC_T8_STOPPED, softesc_t8_state(self->ring));
}

TEST_F(api, structures_of_a_newer_program)
{
	struct {
		struct softesc_t8_slave slave;
		uint64_t more;
	} two[2] = { { .slave.size = sizeof(two[0]), .more = 1 } };
	struct softesc_t8_stats unset = {};

	ASSERT_EQ(4, softesc_t8_active(self->ring, &two[0].slave, 2));
	ASSERT_TRUE(!two[0].more && two[1].slave.code == 8 && two[1].slave.size == sizeof(two[0]));
	two[1].more = 1;
	ASSERT_EQ(-E2BIG, softesc_t8_activate(self->ring, &two[0].slave, 2, 0));
	ASSERT_FAILS(EINVAL, "size", softesc_t8_stats(self->ring, &unset));
}

TEST(a_start_that_fails_says_why)
{
	struct softesc_t8_fault cut = { .size = sizeof(cut), .place = 1, .kind = SOFTESC_T8_CUT };
	struct softesc_t8 *ring;

	ASSERT_FAILS(EINVAL, "text:2: code", softesc_t8_open_text(&ring, "[slave]\ncode = x\n"));
	ASSERT_FAILS(ENOENT, "/none/such", softesc_t8_open(&ring, "/none/such"));
	ASSERT_OK(softesc_t8_open_text(&ring, "[ring]\nreceive-timeout = 1\nretry = 1\n" SLAVES));
	ASSERT_OK(softesc_t8_fault_inject(ring, &cut));
	ASSERT_OK(await(ring, SOFTESC_T8_SCANNED,
			&(struct softesc_t8_event){ .size = sizeof(struct softesc_t8_event) }));
	ASSERT_FAILS(ETIMEDOUT, "goes on: the ring cannot be scanned", softesc_t8_wait(ring, 5));
	ASSERT_OK(softesc_t8_scan(ring, 0));
	ASSERT_GT(0, softesc_t8_wait(ring, WAIT));
	softesc_t8_fault_clear(ring);
	ASSERT_OK(softesc_t8_scan(ring, 0) ?: softesc_t8_wait(ring, WAIT));
	ASSERT_EQ(4, softesc_t8_found(ring, NULL, 0));
	softesc_t8_close(ring);
}

TEST(a_part_has_no_master)
{
	int pty = posix_openpt(O_RDWR | O_NOCTTY);
	struct softesc_t8 *ring;
	char text[256];
	struct softesc_t8_carrier carrier = { .size = sizeof(carrier) };

	if (pty < 0 || unlockpt(pty))
		SKIP(return, "needs pseudo-terminals");
	snprintf(text, sizeof(text), "[ring]\nupstream = tty:%s\n" SLAVES, ptsname(pty));
	ASSERT_OK(softesc_t8_open_text(&ring, text));
	ASSERT_FAILS(EOPNOTSUPP, "another host", softesc_t8_scan(ring, 0));
	ASSERT_FAILS(EOPNOTSUPP, "another host", softesc_t8_put(ring, 1, 0, "a", 1));
	ASSERT_OK(softesc_t8_put(ring, LOCAL(1), 0, "a", 1));
	ASSERT_OK(softesc_t8_step(ring, 0));
	ASSERT_EQ(2, write(pty, "?\xc0", 2));
	ASSERT_OK(softesc_t8_step(ring, WAIT));
	ASSERT_OK(softesc_t8_carrier(ring, 0, &carrier));
	ASSERT_TRUE(carrier.upstream && !strcmp(carrier.kind, "tty"));
	ASSERT_EQ(1, carrier.malformed);
	softesc_t8_close(ring);
	close(pty);
}

TEST_HARNESS_MAIN
