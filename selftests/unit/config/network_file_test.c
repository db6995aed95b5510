// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Tests the reading and writing of network files: the encodings and layouts that editors
 * produce, errors that name their line, and a written file that reads back the same.
 */
#include <iconv.h>

#include "config_helpers.h"

static const char clean[] =
	"[segment]\nformat = 1\nveth = ecat0\nhook = xdp\n\n"
	"[slave]\ndevice = io\ncount = 10\nname = Gr\u00f6\u00dfe\nin = 16\nout-bits = 4\n\n"
	"[slave]\ndevice = io\nin = 4\nout = 4\nalias = 7\nal-copy = yes\n";

static int load(struct network *net, const char *text, struct problem *why)
{
	return load_bytes(net, text, strlen(text), why);
}

static char *written(const struct network *net)
{
	struct problem why;
	size_t size;
	char *text;
	FILE *file = open_memstream(&text, &size);

	if (!file || network_write(net, file, &why) || fclose(file))
		abort();
	return text;
}

static void expect_clean(struct __test_metadata *_metadata, const void *bytes, size_t len)
{
	struct network net = {};
	struct problem why;
	char *text;

	ASSERT_EQ(0, load_bytes(&net, bytes, len, &why))
		TH_LOG("%s", why.text);
	EXPECT_EQ(11, net.slave_count);
	text = written(&net);
	EXPECT_STREQ(clean, text);
	free(text);
	network_free(&net);
}

TEST(encodings_and_line_ends_do_not_matter)
{
	static const struct {
		const char *encoding;
		bool mark;
	} forms[] = {
		{ "UTF-8", false }, { "UTF-8", true }, { "ISO-8859-1", false },
		{ "UTF-16LE", true }, { "UTF-16BE", true }, { "UTF-16LE", false },
		{ "UTF-16BE", false }, { "UTF-32LE", true },
	};
	static const char *const ends[] = { "\n", "\r\n", "\r" };
	char text[1024], bytes[4096], *in, *out;
	size_t in_left, out_left, i;
	iconv_t converter;
	const char *p;

	for (i = 0; i < ARRAY_SIZE(forms) * ARRAY_SIZE(ends); i++) {
		out = stpcpy(text, forms[i / 3].mark ? "\ufeff" : "");
		for (p = clean; *p; p++)
			out = *p == '\n' ? stpcpy(out, ends[i % 3]) : mempcpy(out, p, 1);
		in = text;
		in_left = out - text;
		out = bytes;
		out_left = sizeof(bytes);
		converter = iconv_open(forms[i / 3].encoding, "UTF-8");
		ASSERT_EQ(0, iconv(converter, &in, &in_left, &out, &out_left));
		iconv_close(converter);
		expect_clean(_metadata, bytes, out - bytes);
	}
}

TEST(case_spacing_and_comments_do_not_matter)
{
	char text[8192];

	/* The comment and the number are each longer than inih's own limit. */
	snprintf(text, sizeof(text),
		 "; %0500d\n  [ Slave  front ] ; a tag\n\tDEVICE=IO\n\t\tCount\t=\t010\n"
		 "   Name = \"Gr\u00f6\u00dfe\" \t\n   IN: #x10 # sixteen\n  Out_Bits=%0500d\n"
		 "#x\n[SEGMENT]\n Hook = XDP ; fast\n VETH\u00a0= ecat0\n"
		 "[slave]\nal-copy = On\nalias=0X7\ndevice=io", 0, 4);
	expect_clean(_metadata, text, strlen(text));
}

TEST(errors_name_the_line)
{
	static const char *const cases[][2] = {
		{ "[slave]\ndevice=io\n\nin=x\n", ":4: in: 'x' is not a whole number" },
		{ "[slave]\r\ndevice=io\r\nin=1\r\nIN=2\r\n", ":4: IN: given twice" },
		{ "[slave]\ndevice=io\nport=1\n", ":3: unknown option 'port'" },
		{ "[slave]\ndevice=io\n[slave]\n[slave]\ndevice=io\n", ":3: device is missing" },
		{ "\n[slave]\ndevice=gone.bin\n", ":2: /dev/fd/gone.bin: No such file" },
		{ "[slave]\ndevice io\n", ":2: 'device io' is neither" },
		{ "[slave\n", ":1: a section's head" },
		{ "[slave] device=io\n", ":1: a section's head" },
		{ "[slaves]\n", ":1: unknown section" },
		{ "device=io\n", ":1: 'device' is outside" },
		{ "[segment]\n[segment]\n", ":2: a file has one" },
		{ "[segment]\nname=a\nname=a\n", ":3: name: given twice" },
		{ "[segment]\nformat=1\nformat=1\n", ":3: format: given twice" },
		{ "[segment]\nveth=a\nport0=b\n", ":3: give port0 or veth" },
		{ "[segment]\nhook=fast\n", ":2: hook: 'fast'" },
		{ "[segment]\nveth=sixteen-letters-x\n", ":2: veth:" },
		{ "[segment]\ncolour=red\n", ":2: unknown key" },
		{ "[ring]\nsize=3\n[segment]\nformat=2\n", ":4: format 2 needs a newer" },
		{ "[slave]\ndevice=io\nname=\"a\n", ":3: no closing quote" },
		{ "[slave]\nsii.0=0000\nsii.4=0000\n", ":3: sii.4: out of order" },
		{ "[slave]\nsii.0=000\n", ":2: sii.0: '0' is not pairs" },
		{ "[slave]\nname=\xc3\xa4\n; \xe4 \x41\n", ":3: byte 0xe4 is not UTF-8" },
		{ "; nothing\n", "no sections" },
	};
	struct network net = {};
	struct problem why;
	char *text;
	u32 i;

	for (i = 0; i < ARRAY_SIZE(cases); i++) {
		EXPECT_CAUSE(load(&net, cases[i][0], &why), &why, cases[i][1]);
		network_free(&net);
	}
	EXPECT_CAUSE(load_bytes(&net, "[slave]\0\n", 9, &why), &why, "not a text file");
	ASSERT_LT(0, asprintf(&text, "[slave]\nin=%020000d\n", 1));
	EXPECT_CAUSE(load(&net, text, &why), &why, ":2: the line is longer");
	free(text);
}

/* It would be cut short when the file is written back. */
TEST(long_names_of_objects_are_refused)
{
	static const char head[] = "[slave]\ndevice=loopback\ndict.0x2222=var 5";
	struct network net = {};
	struct problem why;
	char text[1024];

	snprintf(text, sizeof(text), "%s %0255d\ndict.0x2222.0=5 8 0 7 %0255d\n", head, 1, 1);
	EXPECT_EQ(0, load(&net, text, &why));
	network_free(&net);
	snprintf(text, sizeof(text), "%s %0256d\n", head, 1);
	EXPECT_CAUSE(load(&net, text, &why), &why, ":3: dict.0x2222: a name has at most 255");
	network_free(&net);
	snprintf(text, sizeof(text), "%s a\ndict.0x2222.0=5 8 0 7 %0256d\n", head, 1);
	EXPECT_CAUSE(load(&net, text, &why), &why, ":4: dict.0x2222.0: a name has at most 255");
	network_free(&net);
}

/* Slave by slave, as showconf finds them in a running segment. */
static void add_eeprom(struct network *net, const struct device_desc *model, const u8 *eeprom)
{
	struct device_desc dev = *model;
	struct problem why;

	dev.count = 1;
	dev.alias_counts = false;
	dev.name = model->name ? strdup(model->name) : NULL;
	if (device_set_sii(&dev, eeprom, model->sii_size, &why) ||
	    network_add(net, &dev, &why))
		abort();
}

static const struct device_desc *eeprom_of(const struct network *net, u32 position, u8 *eeprom)
{
	const struct device_desc *dev = net->devices;

	for (; position >= dev->count; dev++)
		position -= dev->count;
	memset(eeprom, 0xff, ESC_SII_MAX);
	device_sii(dev, position, eeprom);
	return dev;
}

/* Frees @net, and returns the file. */
static char *round_trip(struct __test_metadata *_metadata, struct network *net)
{
	static u8 want[ESC_SII_MAX], got[ESC_SII_MAX];
	struct network found = {}, again = {};
	const struct device_desc *a, *b;
	struct problem why;
	char *text;
	u32 i;

	for (i = 0; i < net->slave_count; i++)
		add_eeprom(&found, eeprom_of(net, i, want), want);
	text = written(&found);
	ASSERT_EQ(0, load(&again, text, &why))
		TH_LOG("%s", why.text);
	ASSERT_EQ(net->slave_count, again.slave_count);
	for (i = 0; i < net->slave_count; i++) {
		a = eeprom_of(net, i, want);
		b = eeprom_of(&again, i, got);
		EXPECT_EQ(0, memcmp(want, got, sizeof(want)));
		EXPECT_EQ(a->sii_size, b->sii_size);
		EXPECT_EQ(a->delay_ns, b->delay_ns);
		EXPECT_EQ(a->profile.ram_kib, b->profile.ram_kib);
		EXPECT_EQ(a->profile.lacks, b->profile.lacks);
		EXPECT_EQ(a->profile.modes, b->profile.modes);
		EXPECT_STREQ(a->name ?: "", b->name ?: "");
	}
	network_free(net);
	network_free(&found);
	network_free(&again);
	return text;
}

TEST(runs_fold_and_io_stays_io)
{
	static const char *const args[] = {
		"io,count=100", "io,count=20", "io,alias=5,count=3", "io,alias=8", "io,alias=8",
		"io,in=9000,out-bits=3,vendor=7,name= a;\"b\" # \\x41,lacks=mii+alias,delay=9",
		"io,in=400,ram=1,force,sii-size=4096",
	};
	struct network net = {};
	struct problem why;
	char *text;
	u32 i;

	for (i = 0; i < ARRAY_SIZE(args); i++)
		ASSERT_EQ(0, add_device(&net, args[i], &why));
	text = round_trip(_metadata, &net);
	EXPECT_NE(NULL, strstr(text, "count = 120\n"));
	EXPECT_NE(NULL, strstr(text, "count = 4\nin = 4\nout = 4\nalias = 5\n"));
	EXPECT_EQ(NULL, strstr(text, "sii."));
	free(text);
}

TEST(whatever_a_master_wrote_to_the_sii_comes_back)
{
	static u8 eeprom[ESC_SII_MAX];
	struct network model = {}, net = {};
	struct problem why;
	u32 at;

	ASSERT_EQ(0, add_device(&model, "io,sii-size=512", &why));
	for (at = 0; at < 512; at++) {
		eeprom_of(&model, 0, eeprom);
		eeprom[at] ^= 0x5b;
		add_eeprom(&net, model.devices, eeprom);
		add_eeprom(&net, model.devices, eeprom);
	}
	for (at = 0; at < 2; at++) {
		memset(eeprom, at ? 0xff : 0, 512);
		add_eeprom(&net, model.devices, eeprom);
	}
	free(round_trip(_metadata, &net));
	network_free(&model);
}

TEST(images_are_found_beside_the_file_and_written_inline)
{
	struct network net = {};
	struct device_options opts = {};
	struct problem why;
	char *text;

	if (!have_images())
		SKIP(return, NO_IMAGES);
	ASSERT_EQ(0, options_parse(&opts, "beckhoff-el2828.bin,count=100,name=valves", &why));
	ASSERT_EQ(0, network_add_options(&net, &opts, corpus_image("any-file", ""), &why));
	ASSERT_EQ(0, add_device(&net, corpus_image("wandercraft-foot", ",al-copy"), &why));
	text = round_trip(_metadata, &net);
	EXPECT_EQ(NULL, strstr(text, ".bin"));
	EXPECT_NE(NULL, strstr(text, "device = sii\ncount = 100\nname = valves\n"));
	EXPECT_EQ(NULL, strstr(text, "raw"));
	options_free(&opts);
	free(text);
}

#define IO	"[slave]\ndevice = io\n"

static void expect_rewritten(struct __test_metadata *_metadata, const char *file)
{
	struct network net = {};
	struct problem why;
	char *text;

	ASSERT_EQ(0, load(&net, file, &why))
		TH_LOG("%s", why.text);
	text = written(&net);
	EXPECT_STREQ(file, text);
	free(text);
	network_free(&net);
}

TEST(trees_by_tag_and_by_position)
{
	static const char tree[] =
		"[slave hub]\ndevice = io\n"
		"[slave arm]\ndevice = io\nparent-port = 3\ncount = 3\n"
		IO "parent = 2\nparent-port = 2\nunplugged = yes\n"
		IO "parent = HUB\nsii-emulated = yes\n"
		IO "parent = hub\nparent-port = 2\n";
	static const u8 places[][2] = { { 0, 0 }, { 0, 3 }, { 2, 2 }, { 0, 1 }, { 0, 2 } };
	struct network net = {};
	struct problem why;
	char *text;

	ASSERT_EQ(0, load(&net, tree, &why))
		TH_LOG("%s", why.text);
	ASSERT_EQ(ARRAY_SIZE(places), net.device_count);
	for (u32 i = 0; i < net.device_count; i++) {
		EXPECT_EQ(places[i][0], net.devices[i].parent);
		EXPECT_EQ(places[i][1], net.devices[i].parent_port);
	}
	EXPECT_EQ(ESC_MODE_UNPLUGGED, net.devices[2].profile.modes);
	EXPECT_EQ(ESC_MODE_SII_EMULATED, net.devices[3].profile.modes);
	text = written(&net);
	network_free(&net);
	expect_rewritten(_metadata, text);
	EXPECT_NE(NULL, strstr(text, "parent = 2\nparent-port = 2\n"));
	EXPECT_NE(NULL, strstr(text, "unplugged = yes\n"));
	free(text);
}

TEST(quirks_values_and_port_1_are_kept)
{
	static const char file[] =
		"[segment]\nformat = 1\nveth1 = far0\nexclusive = yes\n\n"
		IO "in = 4\nout = 4\nread-only.0x0e00 = 8\nabsent.0x0910 = 4\n"
		"writable.0x0020 = 1\nvalue.0x0e00 = 0102\n"
		"object.0x1018.1 = 02000000\nobject.0x2000.0 = \"\"\n"
		"complete.0x1c12.0 = 0000000000000000 0000000000000000 0000000000000000 0000000000000001\n"
		"complete.0x1c12.0.32 = ff\n\n"
		IO "in = 4\nout = 4\n";
	struct network net = {};
	struct problem why;

	ASSERT_EQ(0, load(&net, file, &why))
		TH_LOG("%s", why.text);
	ASSERT_EQ(2, net.device_count);
	EXPECT_EQ(0x0201, net.devices[0].overrides.quirks[3].value);
	EXPECT_EQ(33, net.devices[0].overrides.objects[2].len);
	network_free(&net);
	expect_rewritten(_metadata, file);
}

TEST(wrong_places_and_overrides_name_their_line)
{
	static const char *const cases[][2] = {
		{ IO "parent = 0\n", ":1: the first slave has no parent" },
		{ IO IO "parent = 1\n", ":3: parent: slave 1 does not come before" },
		{ IO IO "parent = hub\n", ":3: parent: no earlier section is [slave hub]" },
		{ "[slave a]\ndevice = io\n[slave a]\ndevice = io\n" IO "parent = a\n",
		  ":5: parent: more than one" },
		{ IO IO IO "parent = 0\n", ":5: port 1 of slave 0 is taken" },
		{ IO IO IO "parent = 0\nparent-port = 3\n", ":5: port 3 of slave 0 is out of" },
		{ IO IO "parent-port = 3\n" IO "parent = 0\n" IO "parent = 1\n",
		  ":9: port 1 of slave 1 is out of wire order" },
		{ IO "ports = 0x0f\n" IO "parent-port = 2\n", ":4: slave 0 has no port 2" },
		{ IO "ports = 0x03\n" IO, ":4: slave 0 has no port 1" },
		{ IO "parent-port = 0\n", ":3: parent-port: 0 is out of range" },
		{ IO "absent.0x0fff = 2\n", ":3: absent.0x0fff: quirks end below" },
		{ IO "absent = 2\n", ":3: absent: the key is absent.ADDRESS" },
		{ IO "value.0xe00 = 0102030405\n", ":3: value.0xe00: give one to four bytes" },
		{ IO "value.0x0010 = 01\n", "power-on value cannot be changed" },
		{ IO "object.1.0 = 01\nobject.0x1.0 = 02\n", ":4: object.0x1.0: given twice" },
		{ IO "object.1.0 = 01\nobject.1.0.2 = 02\n", ":4: object.1.0.2: out of order" },
		{ "[segment]\nport1 = a\nveth1 = b\n", ":3: give port1 or veth1" },
	};
	struct network net = {};
	struct problem why;

	for (u32 i = 0; i < ARRAY_SIZE(cases); i++) {
		EXPECT_CAUSE(load(&net, cases[i][0], &why), &why, cases[i][1]);
		network_free(&net);
	}
}

TEST_HARNESS_MAIN
