// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Tests the objects that a Type 22 device file puts into the dictionary, and the storing and
 * restoring of parameters.
 */
#include <sys/stat.h>
#include <unistd.h>

#include "t22_app_helpers.h"
#include "kselftest_harness.h"

#define SAVE	"73617665"
#define LOAD	"6c6f6164"

static const char *own(u16 index, u8 subindex)
{
	return ask(1, "{'command': 'upload', 'index': %u, 'subindex': %u}", index, subindex);
}

static const char *put(u16 index, u8 subindex, const char *hex)
{
	return ask(1, "{'command': 'download', 'index': %u, 'subindex': %u, 'data': '%s'}", index,
		   subindex, hex);
}

TEST(identity_and_the_mandatory_objects)
{
	added(net_add(&net, ONE_PORT "name = pump\ndevice-type = 0x191\nvendor = 1\nproduct = 2\n"
		      "revision = 3\nserial = 4\n[application]\nhardware-version = B\n"));
	EXPECT_STREQ("91010000", own(0x1000, 0));
	EXPECT_STREQ("00", own(0x1001, 0));
	EXPECT_STREQ("00", own(0x1003, 0));
	EXPECT_STREQ("70756d70", own(0x1008, 0));
	EXPECT_STREQ("42", own(0x1009, 0));
	EXPECT_STREQ("01000000", own(0x1010, 1));
	EXPECT_STREQ("0c", own(0x1017, 0));
	EXPECT_STREQ("abort 06090011", own(0x1017, 6));
	EXPECT_STREQ("04", own(0x1018, 0));
	EXPECT_STREQ("02000000", own(0x1018, 2));
	EXPECT_STREQ("03000000", own(0x1018, 3));
	EXPECT_STREQ("04000000", own(0x1018, 4));
	EXPECT_STREQ("abort 06020000", own(0x1023, 0));
	EXPECT_STREQ("", set(1, "0x1002", "78563412"));
	EXPECT_STREQ("78563412", own(0x1002, 0));
	EXPECT_HAS(set(1, "0x1000", "00000000"), "communication object");
	EXPECT_HAS(set(1, "0x1002", "00"), "has 4 octets, not 1");
	EXPECT_HAS(get(1, "0x1018"), "several entries");

	EXPECT_STREQ("abort 06090030", put(0x100b, 1, "1b"));
	EXPECT_STREQ("", put(0x100b, 1, "66616e"));
	EXPECT_STREQ("fan", DEV(1)->node->identity.name);
	EXPECT_STREQ("pump", DEV(1)->node->name);
	net_free(&net);
}

TEST(addresses_in_objects)
{
	added(net_add(&net, ONE_PORT OBJECTS "dict.0x3000 = record 0 Pair\n"
		      "dict.0x3000.2 = 5 8 0 7 Timeout\n"
		      "[emergency]\npeer = 192.0.2.7\nfrom = 3@192.0.2.1\n"
		      "[transmit]\npid = 1\nmap = Speed\npeer = 192.0.2.1\naddress = 0x102\n"
		      "[receive]\npid = 1\nmap = Target\npeer = 2001:db8::1\nmultiplier = 50\n"));
	EXPECT_STREQ("070200c0000000000000000000000000", own(0x1014, 0));
	EXPECT_STREQ("0300c00002010000000000000000000000000000000000000000000000000000",
		     own(0x1028, 1));
	EXPECT_STREQ("0201", own(0x1800, 0xa));
	EXPECT_STREQ("010200c0", own(0x1800, 0xb));
	EXPECT_STREQ("010000000000000000000000b80d0120", own(0x1400, 0xc));
	EXPECT_STREQ("c800", own(0x1400, 6));
	EXPECT_STREQ("02", own(0x3000, 0));
	EXPECT_STREQ("00", get(1, "timeout"));
	net_free(&net);
}

TEST(bad_files_name_their_line)
{
#define ONE	"[dictionary]\n" VAR(0x6000, 6, 16, 0x87, "Speed")
#define BLOCK	"[dictionary]\n" VAR(0x6000, 10, 248, 0x87, "B")
	static const char *const files[][2] = {
		{ "[dictionary]\nspeed = 1\n", ":4: speed: the keys of" },
		{ "[dictionary]\ndict.0x1000 = var 7 A\n", ":4: dict.0x1000: a device's own" },
		{ "[dictionary]\ndict.0xc900 = var 7 A\n", ":4: dict.0xc900: a device's own" },
		{ "[dictionary]\ndict.0x2000 = var 7 A\n", ":3: object 0x2000 has no entry" },
		{ "[dictionary]\n" VAR(0x2000, 7, 16, 7, "A"), ":5: dict.0x2000.0: type 0x0007" },
		{ "[dictionary]\n" VAR(0x2000, 0x30, 1, 7, "A"), ":5: dict.0x2000.0: Type 22" },
		{ "[dictionary]\n" VAR(0x2000, 15, 524288, 7, "A"), ":5: dict.0x2000.0: its bits" },
		{ "[application x]\n", ":3: [application] takes no name" },
		{ "[application]\nsdo-server = all\n", ":4: " },
		{ "[emergency]\npeer = pump\n", ":4: " },
		{ "[transmit]\npid = 1\n", ":3: " },
		{ "[transmit]\npid = 1\nmap = Speed\n", ":5: no object is named 'Speed'" },
		{ "[transmit]\npid = 1\nmap = 0x6000\n", ":5: there is no object 0x6000" },
		{ ONE "[receive]\npid = 1\nmap = Speed\n", ":8: 'Speed' needs 0x0040" },
		{ ONE "[transmit]\npid = 1\nmap = Speed,\n", ":8: " },
		{ ONE "[transmit]\nmap = Speed\n", ":6: it needs a pid" },
		{ ONE "[transmit]\npid = 0x1000000\nmap = Speed\n", ":7: " },
		{ ONE "[transmit]\nrtfn-pid = 1\nmap = Speed\n", ":6: an rtfn-pid needs" },
		{ ONE "[transmit]\npid = 1\noffset = 1\nmap = Speed\n", ":6: the offset must" },
		{ ONE "[transmit]\npid = 1\ntype = sync\nmap = Speed\n", ":6: no [sync] has" },
		{ ONE "[transmit]\npid = 1\nmap = Speed\n[heartbeat]\npid = 1\n", ":6: the dev" },
		{ BLOCK "[transmit]\npid = 1\nmap = B,B,B,B,B,B,B,B,B\n", ":6: the PDO would be" },
		{ "[heartbeat]\noffset = 8\n", ":3: the offset must" },
		{ "[watch]\ntimeout = 1\n", ":3: it needs a pid" },
		{ "[sync a]\nid = 1\ncycle = 1\n[sync b]\nid = 1\ncycle = 2\n", ":3: another" },
	};

	for (u32 i = 0; i < ARRAY_SIZE(files); i++) {
		ASSERT_EQ(NULL, net_add(&net, ONE_PORT "%s", files[i][0]))
			TH_LOG("%s", files[i][0]);
		EXPECT_HAS(net.why.text, files[i][1]);
	}
	net_free(&net);
}

FIXTURE(store) {
	char folder[32];
	char file[64];
	char text[2048];
};

FIXTURE_SETUP(store)
{
	strscpy(self->folder, "/tmp/t22-store-XXXXXX", sizeof(self->folder));
	ASSERT_NE(NULL, mkdtemp(self->folder));
	snprintf(self->file, sizeof(self->file), "%s/device.parameters", self->folder);
	snprintf(self->text, sizeof(self->text), OBJECTS "[receive]\npid = 1\nmap = Target\n"
		 "[application]\nstate = %s\n", self->folder);
	added(net_add(&net, ONE_PORT "%s", self->text));
	put(0x2001, 0, "1100");
	put(0x101e, 0, "09");
}

FIXTURE_TEARDOWN(store)
{
	net_free(&net);
	remove(self->file);
	EXPECT_EQ(0, rmdir(self->folder));
}

/* One application parameter and one of communication, after a power cycle. */
static const char *kept(const char *text)
{
	static char both[16];

	added(net_revive(DEV(1), ONE_PORT "%s", text));
	snprintf(both, sizeof(both), "%.4s ", own(0x2001, 0));
	strscpy(both + 5, own(0x101e, 0), 3);
	return both;
}

TEST_F(store, all_and_back)
{
	put(0x7000, 0, "0100");
	ask(1, "{'command': 'emergency', 'code': 4096, 'data': ''}");
	EXPECT_STREQ("", put(0x1010, 1, SAVE));
	EXPECT_STREQ("1100 09", kept(self->text));
	EXPECT_STREQ("0700", own(0x7000, 0));
	EXPECT_STREQ("00", own(0x1003, 0));
	EXPECT_STREQ("abort 0a010005", put(0x1011, 1, SAVE));
	EXPECT_STREQ("", put(0x1011, 1, LOAD));
	EXPECT_STREQ("1100", own(0x2001, 0));
	EXPECT_STREQ("3200 00", kept(self->text));
}

TEST_F(store, in_parts)
{
	EXPECT_STREQ("", put(0x1010, 2, SAVE));
	EXPECT_STREQ("3200 09", kept(self->text));
	put(0x2001, 0, "1200");
	put(0x101e, 0, "08");
	EXPECT_STREQ("", put(0x1010, 3, SAVE));
	EXPECT_STREQ("1200 09", kept(self->text));
	EXPECT_STREQ("", put(0x1011, 2, LOAD));
	EXPECT_STREQ("1200 00", kept(self->text));
	EXPECT_STREQ("", put(0x1011, 3, LOAD));
	EXPECT_STREQ("3200 00", kept(self->text));
}

TEST_F(store, a_damaged_or_foreign_file_is_left_alone)
{
	struct stat st;

	EXPECT_STREQ("", put(0x1010, 1, SAVE));
	EXPECT_EQ(NULL, net_revive(DEV(1), ONE_PORT "product = 2\n%s", self->text));
	EXPECT_HAS(net.why.text, "device.parameters: it is of another device");
	ASSERT_EQ(0, truncate(self->file, 40));
	EXPECT_EQ(NULL, net_revive(DEV(1), ONE_PORT "%s", self->text));
	EXPECT_HAS(net.why.text, "device.parameters: it is damaged");
	ASSERT_EQ(0, stat(self->file, &st));
	EXPECT_EQ(40, st.st_size);
}

TEST_F(store, a_failure_is_an_abort)
{
	ASSERT_EQ(0, mkdir(self->file, 0700));
	EXPECT_STREQ("abort 0a010005", put(0x1010, 1, SAVE));
	EXPECT_HAS(DEV(1)->reports, "store: ");
}

TEST(without_a_folder_they_outlast_a_reset)
{
	trio("", OBJECTS, "");
	download(2, 0x2001, 0, "1100");
	EXPECT_STREQ("", download(2, 0x1010, 1, SAVE));
	download(2, 0x2001, 0, "1200");
	EXPECT_STREQ("", manage("2", "reset-node"));
	EXPECT_STREQ("1100", upload(2, 0x2001, 0));
	net_free(&net);
}

TEST_HARNESS_MAIN
