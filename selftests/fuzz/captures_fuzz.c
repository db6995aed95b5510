// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Fuzzes capture files. Each input is read, its requests are paired with their replies, and it
 * is cloned and replayed on its clone.
 */
#include "direct_link.h"
#include "ethercat/clone/analysis.h"
#include "fuzz.h"

/* One counter in a capture can claim thousands, which takes seconds and shows nothing new. */
#define SLAVES_MAX	64

static void send_one(struct master *m, u8 command, u16 reg, const char *data, u16 len)
{
	u8 bytes[128] = {};
	struct transfer transfer = { .command = command, .address = reg << 16, .data = bytes,
				     .len = reg < ESC_MEM_RAM ? len : sizeof(bytes) };
	struct problem why;

	memcpy(bytes, data, len);
	must_work(master_exchange(m, &transfer, 1, 1, &why), &why);
}

static void talk_to_io(struct master *m, struct direct_link *direct)
{
	struct master_result result;
	struct problem why;

	must_work(master_scan(m, &why) ?: master_map(m, &why) ?: master_start(m, &why) ?:
		  master_cycle(m, &result, &why), &why);
}

/* Clocks, and an SDO upload with its reply. */
static void talk_to_mailbox(struct master *m, struct direct_link *direct)
{
	u8 reply[128] = "\x0a\0\0\0\0\x13\0\x30\x43\0\x10\0\x92\x01\x02";

	send_one(m, ECAT_BRD, ESC_REG_DL_STATUS, "\0", 2);
	send_one(m, ECAT_BWR, ESC_REG_DC_RX_TIME(0), "\0\0\0", 4);
	send_one(m, ECAT_APRD, ESC_REG_DC_RX_TIME(0), "\0\0\0\0\0\0\0", 8);
	send_one(m, ECAT_APWR, ESC_REG_SM(0),
		 "\0\x10\x80\0\x26\0\x01\0\x80\x10\x80\0\x22\0\x01", 16);
	send_one(m, ECAT_APWR, 0x1000, "\x0a\0\0\0\0\x13\0\x20\x40\0\x10", 12);
	must(!esc_pdi_write(direct->seg, 0, 0x1080, reply, sizeof(reply), direct->now));
	send_one(m, ECAT_APRD, 0x1080, "", 0);
}

static void record(const char *device, void (*talk)(struct master *m, struct direct_link *direct))
{
	struct network net = {};
	struct problem why;
	struct direct_link direct;
	struct master m;
	int byte;

	must_work(fuzz_add_device(&net, device, &why) ?: direct_start(&direct, &net, &why), &why);
	direct.tape = tape_new(PCAP_ETHERNET);
	master_init(&m, &direct.link);
	talk(&m, &direct);
	if (fseek(direct.tape, 0, SEEK_SET))
		abort();
	while ((byte = fgetc(direct.tape)) != EOF)
		seed_number(byte, 1);
	seed_end();
	fclose(direct.tape);
	master_free(&m);
	esc_destroy(direct.seg);
	network_free(&net);
}

void fuzz_init(void)
{
	record("io,in=1,out=0,name=a", talk_to_io);
	record("loopback,count=2", talk_to_mailbox);
}

static void bring_up(const struct clone *clone, const struct capture *cap)
{
	struct network net = {};
	struct replay replay;
	struct problem why;
	char *text;
	size_t len;
	FILE *file = open_memstream(&text, &len);

	must(file);
	must_work(clone_write(clone, file, &why), &why);
	must(!fclose(file));
	must_work(network_parse(&net, text, len, &why), &why);
	must(net.slave_count == clone->count);
	fuzz_check_network(&net);
	must_work(replay_on(&replay, cap, &net, &why), &why);
	replay_free(&replay);
	network_free(&net);
	free(text);
}

u32 __real_wire_count(struct analysis *st);

u32 __wrap_wire_count(struct analysis *st)
{
	u32 count = __real_wire_count(st);

	return count > SLAVES_MAX ? CLONE_SLAVES_MAX + 1 : count;
}

void fuzz_one(struct input *in)
{
	struct problem why;
	struct capture cap;
	struct clone clone;

	if (refused(capture_load(&cap, fuzz_file("a.pcap", in->at, in->left), &why), &why))
		return;
	must(cap.pair_count);
	if (!refused(clone_capture(&clone, &cap, &why), &why)) {
		bring_up(&clone, &cap);
		clone_free(&clone);
	}
	capture_free(&cap);
}
