// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Tests what cloning infers from a capture. The captures are of real hardware, and of simulated
 * segments whose every setting the test knows.
 */
#include "capture_helpers.h"

static void clone_corpus(struct __test_metadata *_metadata, struct clone *clone, const char *name)
{
	struct capture cap;
	struct problem why;

	OK(capture_load(&cap, corpus_capture(name), &why));
	OK(clone_capture(clone, &cap, &why));
	capture_free(&cap);
}

#define NO_CLOCK	(ESC_PART_DC_CLOCK | ESC_PART_DC_SYNC)
#define CHECKED_PARTS	(NO_CLOCK | ESC_PART_SII_READ_8 | ESC_PART_ALIAS | ESC_PART_ECAT_EVENT)

TEST(controllers_are_as_the_corpus_documents_them)
{
	static const struct {
		const char *name;
		u32 count;
		u32 position;
		struct esc_profile profile;
		u16 pdi;
	} *c, cases[] = {
		{ "twincat-ek1100-el1004.pcap", 2, 0,
		  { 0x11, 0, 3, 8, 8, 8, 0x3b, 0x00fc, .lacks = 0 }, 0 },
		{ "twincat-ek1100-el1004.pcap", 2, 1,
		  { 0x12, 1, 1, 3, 4, 1, 0x4a, 0x01fc, .lacks = NO_CLOCK }, 0x0104 },
		{ "twincat-akd.pcap", 1, 0,
		  { 4, 2, 0x43, 3, 4, 4, 0x0f, 0x0184, .lacks = ESC_PART_SII_READ_8,
		    .modes = ESC_MODE_SII_EMULATED }, 0 },
		{ "wiki-five-terminals.pcap", 5, 0,
		  { 3, 1, 0x0b, 1, 0, 4, 0, 4, .lacks = ESC_PART_SII_READ_8 | ESC_PART_DC_SYNC },
		  0x0100 },
		{ "wiki-five-terminals.pcap", 5, 4,
		  { 1, 1, 0x0c, 2, 4, 4, 0, 0, .lacks = CHECKED_PARTS }, 0x0005 },
	};
	struct clone clone;

	if (!have_captures())
		SKIP(return, NO_CAPTURES);
	for (c = cases; c < cases + ARRAY_SIZE(cases); c++) {
		const struct device_desc *dev;

		clone_corpus(_metadata, &clone, c->name);
		ASSERT_EQ(c->count, clone.count);
		dev = &clone.devices[c->position];
		EXPECT_EQ(0, memcmp(&c->profile, &dev->profile,
				    offsetof(struct esc_profile, features) + sizeof(u16)));
		EXPECT_EQ(c->profile.lacks, dev->profile.lacks & CHECKED_PARTS);
		EXPECT_EQ(c->profile.modes, dev->profile.modes);
		EXPECT_TRUE(!c->pdi || c->pdi == get_unaligned_le16(dev->sii));
		EXPECT_TRUE(sii_checksum_ok(dev->sii));
		EXPECT_EQ(0, dev->overrides.quirk_count);
		clone_free(&clone);
	}
}

TEST(delays_firmware_and_the_sii_before_a_write)
{
	static const char *const images[] = {
		"beckhoff-ek1100", "beckhoff-el2828", "beckhoff-el2889"
	};
	struct problem why;
	struct clone clone;

	if (!have_captures())
		SKIP(return, NO_CAPTURES);
	clone_corpus(_metadata, &clone, "ethercrab-dc.pcapng");
	EXPECT_EQ(600, 2 * (clone.devices[1].delay_ns + clone.devices[2].delay_ns));
	EXPECT_EQ(310, 2 * clone.devices[2].delay_ns);
	for (u32 i = 0; i < ARRAY_SIZE(images); i++) {
		const struct device_desc *dev = &clone.devices[i];
		struct network net = {};

		OK(add_device(&net, corpus_image(images[i], ""), &why));
		EXPECT_EQ(0, memcmp(net.devices->sii + SII_VENDOR, dev->sii + SII_VENDOR, 16));
		for (u32 at = SII_VENDOR; at < sii_extent(dev->sii, dev->sii_len) - 2; at++)
			ASSERT_TRUE(!dev->sii[at] || dev->sii[at] == net.devices->sii[at]);
		EXPECT_FALSE(clone_has_firmware(&clone, i));
		network_free(&net);
	}
	clone_free(&clone);

	clone_corpus(_metadata, &clone, "soem-lan9252.pcapng");
	EXPECT_EQ(0x0e89, get_unaligned_le16(clone.devices->sii));
	EXPECT_TRUE(clone_has_firmware(&clone, 0));
	EXPECT_EQ(6, clone.devices->overrides.object_count);
	clone_free(&clone);
}

FIXTURE(lab) {
	struct network net;
	struct direct_link direct;
	struct master m;
	struct capture cap;
	struct clone clone;
};

FIXTURE_SETUP(lab)
{
	memset(self, 0, sizeof(*self));
}

FIXTURE_TEARDOWN(lab)
{
	clone_free(&self->clone);
	capture_free(&self->cap);
	master_free(&self->m);
	if (self->direct.seg)
		esc_destroy(self->direct.seg);
	network_free(&self->net);
}

#define LAB	FIXTURE_DATA(lab)

static void build(struct __test_metadata *_metadata, LAB *lab, const char *const *devices)
{
	struct problem why;

	for (; *devices; devices++)
		OK(add_device(&lab->net, *devices, &why));
	OK(direct_start(&lab->direct, &lab->net, &why));
	lab->direct.tape = tape_new(PCAP_ETHERNET);
	master_init(&lab->m, &lab->direct.link);
}

static void ask(LAB *lab, u8 command, u16 adp, u16 ado, u16 len, u64 value)
{
	u8 data[64] = {};
	struct transfer t = { data, (u32)ado << 16 | adp, len, 0, command };
	struct problem ignored;

	put_unaligned_le64(value, data);
	master_exchange(&lab->m, &t, 1, 1, &ignored);
}

static void finish(struct __test_metadata *_metadata, LAB *lab)
{
	struct problem why;

	OK(tape_load(&lab->cap, lab->direct.tape, &why));
	OK(clone_capture(&lab->clone, &lab->cap, &why));
	ASSERT_EQ(lab->net.slave_count, lab->clone.count);
	expect_faithful(_metadata, &lab->cap);
}

static const char *const tree[] = {
	"io,in=1,out=0,name=hub,esc-type=1",
	"io,in=0,out-bits=4,parent-port=3,delay=700,fmmus=2,sms=2,ram=1,ports=0x0a,alias=9",
	"io,in=9,out=3,delay=40,lacks=sii-read-8+lost-links,sii-size=4096,sii-read-time=50us",
	"io,in=2,out=2,parent=0,delay=2000,sii-emulated,absent.0x0420=2,read-only.0x0410=2",
	"io,in=3,out=1,parent-port=2,delay=90,read-only.0x0e00=4,value.0x0e00=01020304",
	"io,in=1,out=7,parent=0,parent-port=2,writable.0x0020=1,features=0x0004,fmmus=11",
	NULL
};

TEST_F(lab, a_tree_comes_back_as_it_was)
{
	struct master_result result;
	struct problem why;
	u32 i;

	build(_metadata, self, tree);
	OK(master_scan(&self->m, &why) ?: master_map(&self->m, &why) ?:
	   master_start(&self->m, &why) ?: master_cycle(&self->m, &result, &why));
	ask(self, ECAT_BWR, 0, ESC_REG_DC_RX_TIME(0), 4, 0);
	ask(self, ECAT_BWR, 0, ESC_REG_LOST_LINKS, 4, 0);
	ask(self, ECAT_BWR, 0, 0x0020, 1, 0);
	for (i = 0; i < self->net.slave_count; i++) {
		ask(self, ECAT_APRD, -i, ESC_REG_DC_RX_TIME(0), 16, 0);
		ask(self, ECAT_APRD, -i, ESC_REG_LOST_LINKS, 4, 0);
		ask(self, ECAT_APRD, -i, ESC_REG_WD_SM_TIME, 2, 0);
		ask(self, ECAT_APWR, -i, ESC_REG_WD_PDI_TIME, 2, 1000);
		ask(self, ECAT_APRD, -i, 0x0e00, 4, 0);
		ask(self, ECAT_APWR, -i, 0x0020, 1, 0);
	}
	finish(_metadata, self);
	for (i = 0; i < self->net.slave_count; i++) {
		const struct device_desc *was = &self->net.devices[i],
		*is = &self->clone.devices[i];
		struct device_options differences = {};

		EXPECT_EQ(was->parent, is->parent);
		EXPECT_EQ(was->parent_port, is->parent_port);
		EXPECT_EQ(was->delay_ns, is->delay_ns);
		options_from_profile(&differences, &is->profile, &was->profile);
		EXPECT_EQ(0, differences.given & ~BIT_ULL(OPTION_SII_READ_TIME));
		EXPECT_EQ(was->profile.modes, is->profile.modes);
		EXPECT_EQ(was->overrides.quirk_count, is->overrides.quirk_count);
		EXPECT_EQ(was->sii_size, is->sii_size);
		ASSERT_GE(is->sii_len, was->sii_len);
		EXPECT_EQ(0, memcmp(was->sii, is->sii, was->sii_len));
	}
	EXPECT_TRUE(overrides_equal(&self->net.devices[4].overrides,
				    &self->clone.devices[4].overrides));
}

/* With the branch on port 3 shut off, position 1 is another slave. */
TEST_F(lab, closed_loops_and_new_addresses_are_followed)
{
	u32 i;

	build(_metadata, self, tree);
	for (i = 0; i < self->net.slave_count; i++) {
		ask(self, ECAT_APWR, -i, ESC_REG_STATION, 2, 100 + i);
		ask(self, ECAT_FPRD, 100 + i, ESC_REG_DL_STATUS, 2, 0);
	}
	ask(self, ECAT_FPWR, 100, ESC_REG_LOOP_CONTROL, 1, ESC_LOOP_CLOSED << 6);
	ask(self, ECAT_APWR, -1, ESC_REG_STATION, 2, 7);
	ask(self, ECAT_FPRD, 7, ESC_REG_SII_CONTROL, 2, 0);
	ask(self, ECAT_FPRD, 101, ESC_REG_FMMU(0), 16, 0);
	ask(self, ECAT_APRD, -3, ESC_REG_TYPE, 10, 0);
	ask(self, ECAT_FPWR, 100, ESC_REG_LOOP_CONTROL, 1, 0);
	ask(self, ECAT_FPRD, 101, ESC_REG_FMMU(2), 16, 0);
	ask(self, ECAT_FRMW, 100, ESC_REG_FMMU(9), 4, 0);
	finish(_metadata, self);
	EXPECT_EQ(ESC_MODE_SII_EMULATED, self->clone.devices[3].profile.modes);
	EXPECT_EQ(11, self->clone.devices[5].profile.fmmus);
	EXPECT_EQ(2, self->clone.devices[1].profile.fmmus);
}

TEST_F(lab, the_sii_is_as_it_was_before_a_write)
{
	build(_metadata, self, (const char *const[]){ "io,alias=5,serial=0x1234", NULL });
	ask(self, ECAT_APRD, 0, ESC_REG_ALIAS, 2, 0);
	ask(self, ECAT_APWR, 0, ESC_REG_SII_DATA, 2, 77);
	ask(self, ECAT_APWR, 0, ESC_REG_SII_CONTROL, 6,
	    4 << 16 | ESC_SII_CMD_WRITE | ESC_SII_WRITE_ENABLE);
	ask(self, ECAT_APWR, 0, ESC_REG_SII_CONTROL, 6, 4 << 16 | ESC_SII_CMD_READ);
	ask(self, ECAT_APRD, 0, ESC_REG_SII_CONTROL, 14, 0);
	finish(_metadata, self);
	EXPECT_EQ(5, get_unaligned_le16(self->clone.devices->sii + SII_ALIAS));
	EXPECT_EQ(self->net.devices->sii[SII_CHECKSUM], self->clone.devices->sii[SII_CHECKSUM]);
	EXPECT_TRUE(sii_checksum_ok(self->clone.devices->sii));
}

#define BOX_OUT		0x1000
#define BOX_IN		0x1100
#define BOX_SIZE	32

/* The firmware posts an SDO, and the master reads it in two pieces. */
static void respond(LAB *lab, const char *sdo, u32 len)
{
	u8 box[BOX_SIZE] = { len + 2, [5] = 3, [7] = 0x30 };

	memcpy(box + 8, sdo, len);
	esc_pdi_write(lab->direct.seg, 0, BOX_IN, box, sizeof(box), lab->direct.now);
	ask(lab, ECAT_APRD, 0, BOX_IN, 6, 0);
	ask(lab, ECAT_APRD, 0, BOX_IN + 6, BOX_SIZE - 6, 0);
}

#define RESPOND(sdo)	respond(self, sdo, sizeof(sdo) - 1)

TEST_F(lab, uploads_of_every_kind)
{
	static const struct {
		u16 index;
		u8 subindex;
		bool complete;
		const char *text;
	} wanted[] = {
		{ 0x1018, 1, false, "abc" }, { 0x1009, 0, false, "normal" },
		{ 0x1008, 0, false, "in three segments" }, { 0x1c12, 0, true, "all" },
	};
	u8 download[BOX_SIZE] = { 10, [5] = 3, [7] = 0x20, 0x2f, 0x00, 0x20, 0, 'x' };
	struct transfer t = { download, BOX_OUT << 16, BOX_SIZE, 0, ECAT_APWR };
	const struct device_overrides *overrides;
	struct problem why;

	build(_metadata, self, (const char *const[]){ "io", NULL });
	ask(self, ECAT_APWR, 0, ESC_REG_SM(0), 8, 0x0001002600000000 | BOX_SIZE << 16 | BOX_OUT);
	ask(self, ECAT_APWR, 0, ESC_REG_SM(1), 8, 0x0001002200000000 | BOX_SIZE << 16 | BOX_IN);
	RESPOND("\x47\x18\x10\001abc?");
	RESPOND("\x47\x18\x10\001xyz?");
	RESPOND("\x41\x09\x10\0\6\0\0\0normal");
	RESPOND("\x41\x08\x10\0\x11\0\0\0in t");
	RESPOND("\0hree segme");
	RESPOND("\0hree segme");
	RESPOND("\x19nts????");
	RESPOND("\x57\x12\x1c\0all?");
	/* One that is aborted, and one that the master has written. */
	RESPOND("\x41\x0a\x10\0\x11\0\0\0in t");
	RESPOND("\x80\x0a\x10\0\0\0\0\x08");
	OK(master_exchange(&self->m, &t, 1, 1, &why));
	RESPOND("\x4f\0\x20\0x???");
	finish(_metadata, self);

	overrides = &self->clone.devices->overrides;
	ASSERT_EQ(ARRAY_SIZE(wanted), overrides->object_count);
	for (u32 i = 0; i < overrides->object_count; i++) {
		const struct object_value *object = &overrides->objects[i];

		EXPECT_EQ(wanted[i].index, object->index);
		EXPECT_EQ(wanted[i].subindex, object->subindex);
		EXPECT_EQ(wanted[i].complete, object->complete);
		ASSERT_EQ(strlen(wanted[i].text), object->len);
		EXPECT_EQ(0, memcmp(wanted[i].text, object->bytes, object->len));
	}
}

TEST_HARNESS_MAIN
