// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Tests escctl's built-in master directly against the controller, in simulated time. */
#include "config_helpers.h"
#include "ethercat/master/master.h"

#define QUEUE	8

FIXTURE(line) {
	struct master_link link;
	struct esc_segment *seg;
	struct network net;
	struct master m;
	struct problem why;
	u64 now;
	u8 frames[QUEUE][ETH_FRAME_LEN];
	u32 lens[QUEUE];
	u32 queued;
	u32 taken;
	u32 sent;
	u32 lose_every;		/* replies */
	bool noisy;		/* other frames come before each reply */
	u16 refuse;		/* slave 0's firmware runs, and refuses this state */
};

#define LINE	FIXTURE_DATA(line)

static LINE *line_of(struct master_link *link)
{
	return container_of(link, LINE, link);
}

static u8 *enqueue(LINE *line, const u8 *frame, u32 len)
{
	line->lens[line->queued] = len;
	return memcpy(line->frames[line->queued++], frame, len);
}

static void run_firmware(LINE *line)
{
	u8 control[2], status[6] = {};

	esc_pdi_read(line->seg, 0, ESC_REG_AL_CONTROL, control, 2, line->now);
	status[0] = control[0] & ESC_AL_STATE_MASK;
	if (status[0] == line->refuse) {
		status[0] = status[0] >> 1 | ESC_AL_ERROR;
		status[4] = 0x1d;
	}
	esc_pdi_write(line->seg, 0, ESC_REG_AL_STATUS, status, 6, line->now);
}

static int line_send(struct master_link *link, const u8 *request, u32 len)
{
	LINE *line = line_of(link);
	u8 frame[ETH_FRAME_LEN];

	if (len < ETH_ZLEN || len > ETH_HLEN + link->mtu)
		return -EMSGSIZE;
	line->queued = 0;
	line->taken = 0;
	line->now += 20 * NSEC_PER_USEC;
	esc_advance(line->seg, line->now);
	memcpy(frame, request, len);
	if (esc_frame(line->seg, 0, frame, len, line->now) != 0)
		return 0;
	if (line->refuse && line->sent % 3 == 0)
		run_firmware(line);
	if (line->noisy) {
		enqueue(line, request, len);
		enqueue(line, frame, 20);
		/* Another index, another register, another length. */
		memset(enqueue(line, frame, len) + 17, frame[17] - 1, 1);
		enqueue(line, frame, len)[20] ^= 1;
		enqueue(line, frame, len)[22] ^= 1;
		for (u32 i = 2; i < 5; i++)
			memset(line->frames[i] + 26, 0xee, 3);
	}
	if (++line->sent % (line->lose_every ?: U32_MAX))
		enqueue(line, frame, len);
	return 0;
}

static int line_receive(struct master_link *link, u8 *frame, u32 size, u64 deadline)
{
	LINE *line = line_of(link);

	if (line->taken == line->queued) {
		line->now = deadline;
		return 0;
	}
	memcpy(frame, line->frames[line->taken], line->lens[line->taken]);
	return (int)line->lens[line->taken++];
}

static u64 line_now(struct master_link *link)
{
	return line_of(link)->now;
}

static void line_sleep_until(struct master_link *link, u64 time)
{
	line_of(link)->now = max(line_of(link)->now, time);
}

FIXTURE_SETUP(line)
{
	memset(self, 0, sizeof(*self));
	self->link = (struct master_link){
		.send = line_send, .receive = line_receive, .now = line_now,
		.sleep_until = line_sleep_until, .mtu = ETH_DATA_LEN,
	};
	master_init(&self->m, &self->link);
}

FIXTURE_TEARDOWN(line)
{
	master_free(&self->m);
	network_free(&self->net);
	if (self->seg)
		esc_destroy(self->seg);
}

#define OK(call) do {						\
	int _err = (call);					\
								\
	ASSERT_EQ(0, _err)					\
		TH_LOG("%s", self->why.text);			\
} while (0)
#define ADD(arg) OK(add_device(&self->net, arg, &self->why))

static int scan(LINE *line)
{
	struct esc_slave_conf *confs = calloc(line->net.slave_count, sizeof(*confs));
	const struct device_desc *dev = line->net.devices;
	struct esc_refusal refusal;
	u32 count = 0, i;

	for (; !line->seg && count < line->net.slave_count; dev++)
		for (i = 0; i < dev->count; i++)
			confs[count++] = (struct esc_slave_conf){
				.profile = dev->profile, .sii = dev->sii,
				.sii_len = dev->sii_len, .sii_size = dev->sii_size,
			};
	if (!line->seg && esc_create(&line->seg, confs, count, line->now, &refusal))
		abort();
	free(confs);
	master_free(&line->m);
	master_init(&line->m, &line->link);
	return master_scan(&line->m, &line->why);
}

static int start(LINE *line)
{
	return scan(line) ?: master_map(&line->m, &line->why) ?:
	       master_start(&line->m, &line->why);
}

static bool bit_of(const u8 *bytes, u32 bit)
{
	return bytes[bit / 8] >> bit % 8 & 1;
}

/* Every bit reaches the right slave, and every input bit the right place. */
static void expect_traded(struct __test_metadata *_metadata, LINE *self, u32 wkc)
{
	struct master *m = &self->m;
	struct master_result result;
	struct esc_pdi_state state;
	static u8 data[20480];
	u32 i;

	for (i = 0; i < m->size[MASTER_OUT]; i++)
		m->outputs[i] = i * 37 + i / 256 + 0xa5;
	OK(master_cycle(m, &result, &self->why));
	for_each_slave(m, slave) {
		const struct master_span *out = &slave->spans[MASTER_OUT];
		u32 position = master_position(m, slave);

		EXPECT_EQ(ESC_AL_OP, slave->al_status);
		esc_pdi_outputs(self->seg, position, data, sizeof(data), &state, self->now);
		ASSERT_EQ(DIV_ROUND_UP(out->bits, 8), state.size);
		for (i = 0; i < out->bits; i++)
			ASSERT_EQ(bit_of(m->outputs, out->first_bit + i), bit_of(data, i));
		for (i = 0; i < DIV_ROUND_UP(slave->spans[MASTER_IN].bits, 8); i++)
			data[i] = position * 11 + i * 3 + 5;
		esc_pdi_inputs(self->seg, position, data, i, &state, self->now);
	}
	OK(master_cycle(m, &result, &self->why));
	EXPECT_TRUE(result.right);
	EXPECT_EQ(wkc, result.wkc);
	for_each_slave(m, slave) {
		const struct master_span *in = &slave->spans[MASTER_IN];

		for (i = 0; i < in->bits; i++) {
			u8 byte = master_position(m, slave) * 11 + i / 8 * 3 + 5;

			ASSERT_EQ(bit_of(&byte, i % 8), bit_of(m->inputs, in->first_bit + i));
		}
	}
}

TEST_F(line, three_slaves_count_nine_and_start_again)
{
	ADD("io,count=3");
	OK(start(self));
	expect_traded(_metadata, self, 9);
	OK(start(self));
	expect_traded(_metadata, self, 9);
}

TEST_F(line, terminals_share_bytes)
{
	ADD("io,in=0,out-bits=4,count=2");
	ADD("io,in-bits=3,out=0,count=3");
	ADD("io,in-bits=12,out-bits=1");
	ADD("io,in=0,out=0");
	ADD("io,in-bits=1,out-bits=2,features=1");
	OK(start(self));
	EXPECT_EQ(3, self->m.size[MASTER_OUT]);
	EXPECT_EQ(5, self->m.size[MASTER_IN]);
	expect_traded(_metadata, self, 2 * 2 + 3 + 3 + 3);
}

TEST_F(line, a_slave_may_span_frames)
{
	ADD("io,in=10240,out=10240");
	OK(start(self));
	expect_traded(_metadata, self, 7 * 2 + 7);
}

TEST_F(line, a_small_mtu_and_no_lrw)
{
	self->link.mtu = 100;
	ADD("io,in=40,out=40,count=5");
	ADD("io,features=0x200");
	OK(start(self));
	expect_traded(_metadata, self, 12);
}

TEST_F(line, a_thousand_slaves_share_frames)
{
	ADD("io,count=1000");
	OK(scan(self));
	EXPECT_EQ(1000, self->m.slave_count);
	/* One datagram a frame would take over 80 for each slave. */
	EXPECT_GT(2000, self->m.frames);
	OK(start(self));
	expect_traded(_metadata, self, 3000);
}

TEST_F(line, slow_and_narrow_siis_on_a_lossy_noisy_wire)
{
	self->lose_every = 7;
	self->noisy = true;
	ADD("io,name=first,sii-read-time=700us");
	ADD("io,name=second,alias=9,lacks=sii-read-8,sii-read-time=450us");
	ADD("io,name=third,lacks=alias");
	OK(start(self));
	EXPECT_STREQ("first", sii_name(&self->m.slaves[0].sii));
	EXPECT_STREQ("second", sii_name(&self->m.slaves[1].sii));
	EXPECT_STREQ("third", sii_name(&self->m.slaves[2].sii));
	EXPECT_EQ(9, self->m.slaves[1].alias);
	self->lose_every = 0;
	expect_traded(_metadata, self, 9);
}

TEST_F(line, a_cut_and_a_lost_frame_are_seen)
{
	const u8 closed = ESC_LOOP_CLOSED << 2;
	struct master_result result;

	ADD("io,count=3");
	OK(start(self));
	OK(esc_master_write(self->seg, 1, ESC_REG_LOOP_CONTROL, &closed, 1, self->now));
	OK(master_cycle(&self->m, &result, &self->why));
	EXPECT_FALSE(result.right);
	EXPECT_EQ(6, result.wkc);
	EXPECT_EQ(9, result.expected);
	self->lose_every = 1;
	EXPECT_EQ(-ETIMEDOUT, master_cycle(&self->m, &result, &self->why));
	EXPECT_CAUSE(scan(self), &self->why, "no slave answers");
}

TEST_F(line, a_bad_sii_is_listed_but_not_started)
{
	ADD("io,sii-read-time=4s");
	ADD("io,name=endless");
	ADD("io,name=good");
	memset(self->net.devices[1].sii + SII_CATEGORIES + 2, 0x7f, 2);
	OK(scan(self));
	EXPECT_NE(NULL, strstr(self->m.slaves[0].sii_problem, "stays busy"));
	EXPECT_NE(NULL, strstr(self->m.slaves[1].sii_problem, "no end marker"));
	EXPECT_STREQ("good", sii_name(&self->m.slaves[2].sii));
	EXPECT_CAUSE(master_map(&self->m, &self->why), &self->why, "slave 0: the SII");
}

TEST_F(line, outputs_are_not_mapped_onto_control_registers)
{
	ADD("io");
	OK(scan(self));
	self->m.slaves[0].sii.sms[0].start = ESC_REG_LOOP_CONTROL;
	EXPECT_CAUSE(master_map(&self->m, &self->why), &self->why, "outputs on register 0x0101");
}

TEST_F(line, firmware_is_waited_for_and_its_refusal_reported)
{
	ADD("io");
	self->net.devices->sii[1] &= ~ESC_CONFIG_AL_COPY;
	sii_set_alias(self->net.devices->sii, 0);
	EXPECT_CAUSE(start(self), &self->why, "stays in INIT when asked for PREOP");
	self->refuse = ESC_AL_SAFEOP;
	EXPECT_CAUSE(start(self), &self->why,
		     "refuses SAFEOP and is in PREOP: AL status code 0x001d");
	self->refuse = ESC_AL_BOOT;
	OK(start(self));
	expect_traded(_metadata, self, 3);
}

TEST_F(line, beckhoff_terminals_count_as_recorded)
{
	if (!have_images())
		SKIP(return, NO_IMAGES);
	ADD(corpus_image("beckhoff-ek1100", ""));
	ADD(corpus_image("beckhoff-el2828", ""));
	ADD(corpus_image("beckhoff-el2889", ""));
	OK(start(self));
	EXPECT_EQ(3, self->m.size[MASTER_OUT]);
	expect_traded(_metadata, self, 4);
}

TEST_F(line, images_that_expect_firmware_run_with_al_copy)
{
	/* The AKD's SM0, as SOEM sets it on the real drive. */
	const u8 mailbox[] = { 0x00, 0x18, 0x00, 0x04, 0x26 };
	u8 regs[ESC_SM_SIZE];

	if (!have_images())
		SKIP(return, NO_IMAGES);
	ADD(corpus_image("kollmorgen-akd", ",al-copy"));
	ADD(corpus_image("ni-9144-rev1", ",al-copy"));
	ADD(corpus_image("easycat-32-32", ",al-copy"));
	ADD(corpus_image("wandercraft-foot", ",al-copy"));
	ADD(corpus_image("synapticon-somanet", ",al-copy"));
	ADD(corpus_image("rtlabs-am335x", ",al-copy"));
	OK(start(self));
	esc_peek(self->seg, 0, ESC_REG_SM(0), regs, sizeof(regs), self->now);
	EXPECT_EQ(0, memcmp(mailbox, regs, sizeof(mailbox)));
	EXPECT_EQ(1, regs[ESC_SM_ACTIVATE]);
	/* The last has its PDOs only in a dictionary. */
	expect_traded(_metadata, self, 5 * 3);
	/* The master left these SIIs with their firmware. */
	OK(scan(self));
	EXPECT_EQ(0x6a, self->m.slaves[0].sii.vendor);
}

TEST_HARNESS_MAIN
