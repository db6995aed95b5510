// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Fuzzes a whole firmware, on a controller in this process, with CoE, FoE, EoE, state changes
 * and control messages. A socket stands in for the TAP interface. The input's first two bytes
 * choose the device and the sizes of its mailboxes, and the rest is a list of steps.
 */
#include <sys/eventfd.h>
#include <unistd.h>

#include "driver/shared/core.h"
#include "ethercat/firmware/control_request.h"
#include "ethercat/firmware/slave_priv.h"
#include "fuzz.h"
#include "lib/internal.h"
#include "sim.h"

#define STEPS_MAX	48
#define HEADER		6
#define BOX_MAX		128
#define REQUESTS	ESC_MEM_RAM
#define REPLIES		(ESC_MEM_RAM + BOX_MAX)

enum step {
	STEP_ASK, STEP_POST, STEP_RAW, STEP_FETCH, STEP_REPEAT, STEP_STATE, STEP_CYCLE,
	STEP_REGISTER, STEP_TAP, STEP_CONTROL, STEP_CONTROL_RAW, STEPS
};

static struct network devices;
static struct softesc_client *owner;
static u8 claim_flags;
static struct softesc_core core = { .slaves = 1, .owners = &owner, .claim_flags = &claim_flags };
static struct softesc_client client = { .core = &core };
static struct server *server;
static u32 request_size, reply_size, counter;
static int tap[2];

u64 softesc_lock(struct softesc_core *core)
{
	return sim_now;
}

void softesc_unlock(struct softesc_core *core)
{
}

static int call(struct softesc_pdi *pdi, unsigned long request, void *arg)
{
	const struct softesc_batch *batch = arg;
	struct softesc_op *ops;

	if (request == SOFTESC_IOC_CLAIM)
		return softesc_client_claim(&client, arg);
	if (request == SOFTESC_IOC_RELEASE)
		return softesc_client_release(&client, arg);
	ops = (void *)(uintptr_t)batch->ops;
	must(!softesc_batch_check(ops, batch->nr_ops, batch->data_len));
	softesc_client_run(&client, ops, batch->nr_ops, (void *)(uintptr_t)batch->data);
	return 0;
}

int __wrap_softesc_pdi_open(struct softesc_pdi **pdi, const char *name)
{
	*pdi = malloc(sizeof(**pdi));
	must(*pdi);
	**pdi = (struct softesc_pdi){ .call = call, .fd = eventfd(0, 0), .info.slaves = 1 };
	return 0;
}

int __wrap_softesc_open(struct softesc **seg, const char *name)
{
	*seg = NULL;
	return 0;
}

int __wrap_softesc_info(struct softesc *seg, const struct softesc_info **info)
{
	static const struct softesc_info only = { .name = "fuzz", .slaves = 1 };

	*info = &only;
	return 0;
}

int __wrap_control_open(struct control **control, struct server *unused, struct problem *why)
{
	return 0;
}

int __real_fuzz_open(const char *path, int flags, ...);

int __wrap_fuzz_open(const char *path, int flags, ...)
{
	return strcmp(path, "/dev/net/tun") ? __real_fuzz_open(path, flags) : dup(tap[0]);
}

int __wrap_ioctl(int fd, unsigned long request, ...)
{
	return 0;
}

/* @mail is a type and then the data. */
#define seed_mail(mail) ({					\
	seed_bytes((u8[]){ STEP_ASK, sizeof(mail) - 2 }, 2);	\
	seed_bytes(mail, sizeof(mail) - 1);			\
})

static void seed_coe(void)
{
	seed_mail("\3\0\x20\x40\x18\x10\1\0\0\0\0");
	seed_mail("\3\0\x20\x50\x12\x1c\0\0\0\0\0");
	seed_mail("\3\0\x20\x2f\x12\x1c\0\0\0\0\0");
	seed_mail("\3\0\x20\x31\x12\x1c\0\4\0\0\0\1\0\0\x16");
	seed_mail("\3\0\x20\x40\x11\x20\0\0\0\0\0");
	seed_mail("\3\0\x20\x60\0\0\0\0\0\0\0");
	seed_mail("\3\0\x20\x21\x10\x20\0\x08\0\0\0a");
	seed_mail("\3\0\x20\1bcdefgh");
	seed_mail("\3\0\x20\x23\x10\x10\1save");
}

static void seed_info(void)
{
	seed_mail("\3\0\x80\1\0\0\0\1\0");
	seed_number(STEP_FETCH, 1);
	seed_mail("\3\0\x80\3\0\0\0\x18\x10");
	seed_mail("\3\0\x80\5\0\0\0\x18\x10\1\x7f");
}

static void seed_foe(void)
{
	seed_mail("\4\2\0\0\0\0\0a");
	seed_mail("\4\3\0\1\0\0\0abcdefghij");
	seed_mail("\4\3\0\2\0\0\0");
	seed_mail("\4\1\0\0\0\0\0a");
	seed_mail("\4\4\0\1\0\0\0");
}

static void seed_eoe(void)
{
	seed_mail("\2\0\0\x80\0abcdefghijklmnopqrstuvwxyzabcdef");
	seed_mail("\2\0\1\x41\0abcd");
	seed_mail("\2\2\1\0\0\6\0\0\0\1\2\0\xc0\0\xff\xff\xff");
	seed_mail("\2\6\1\0\0");
	seed_mail("\2\4\1\0\0\1\0abcdef");
	seed_bytes((u8[]){ STEP_TAP, 200, 0, STEP_FETCH, STEP_REPEAT, STEP_FETCH }, 6);
}

static void seed_op(void)
{
	seed_bytes((u8[]){ STEP_STATE, ESC_AL_SAFEOP, STEP_CYCLE, 1, 0, STEP_STATE, ESC_AL_OP }, 7);
	for (const char *word = "\6\7\x0f\x1f"; *word; word++)
		seed_bytes((u8[]){ STEP_CYCLE, 10, 8, *word, 0, 0, 1, 0, 0, 8, 0 }, 11);
	seed_mail("\3\0\x20\x2f\x60\x60\0\1\0\0\0");
	seed_bytes((u8[]){ STEP_CONTROL, CONTROL_GET, 0x18, 0x10, 1 }, 5);
}

void fuzz_init(void)
{
	static void (*const seeds[])(void) = { seed_coe, seed_info, seed_foe, seed_eoe, seed_op };
	static const u16 setups[] = { 0, 1, (BOX_MAX - 22) * 0x202 };
	struct problem why;

	must_work(fuzz_add_device(&devices, "loopback,in-bits=21,tap=t,foe=.", &why) ?:
		  fuzz_add_device(&devices, "cia402,tap=t,foe=.", &why), &why);
	must(!socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_NONBLOCK, 0, tap));
	for (u32 i = 0; i < 3 * ARRAY_SIZE(seeds); i++) {
		seed_number(setups[i % 3], 2);
		seeds[i / 3]();
		seed_end();
	}
}

static void run_firmware(void)
{
	struct problem why;

	fuzz_now = sim_now;
	server->pdi_watch.ready(&server->pdi_watch);
	must_with(server_step(server, 0, &why) >= 0, why.text);
}

static bool move(u8 command, u16 address, u8 *data, u32 len)
{
	struct sim_dg dg = { .cmd = command, .ado = address, .len = len, .data = data };

	must(sim_frame(0, &dg, 1) == 0);
	run_firmware();
	return dg.wkc;
}

static void put(u16 address, u32 size, struct input *in, u32 len)
{
	const u8 *data = take_bytes(in, &len);
	u8 bytes[ECAT_DATA_MAX] = {};

	move(ECAT_APWR, address, memcpy(bytes, data, len), min_t(u32, size, sizeof(bytes)));
}

static void post(struct input *in)
{
	u32 len = take(in, 1) % BOX_MAX, type = take(in, 1) % 16;
	const u8 *data = take_bytes(in, &len);
	u8 box[HEADER + BOX_MAX] = { len };

	counter = counter % 7 + 1;
	box[HEADER - 1] = counter << 4 | type;
	memcpy(box + HEADER, data, len);
	move(ECAT_APWR, REQUESTS, box, request_size);
}

/* Returns the reply, if there is one. */
static const u8 *fetch(void)
{
	static u8 box[BOX_MAX];

	return move(ECAT_APRD, REPLIES, box, reply_size) ? box : NULL;
}

static void request_state(u8 control)
{
	struct fw_slave *slave = server_slave(server, 0);
	struct problem why;
	struct pdo_map *map;
	bool outputs;

	if (slave->state == ESC_AL_INIT) {
		sim_sm(0, 0, REQUESTS, request_size, SIM_MAILBOX_OUT);
		sim_sm(0, 1, REPLIES, reply_size, SIM_MAILBOX_IN);
	}
	if (slave->state == ESC_AL_PREOP && control == ESC_AL_SAFEOP &&
	    !refused(pdo_map_new(&map, slave->od, &outputs, &why), &why)) {
		for (u32 n = 2; n < 4; n++)
			sim_sm(0, n, slave->shared->sii.sms[n].start, pdo_map_bytes(map, n),
			       slave->shared->sii.sms[n].control);
		pdo_map_free(map);
	}
	move(ECAT_APWR, ESC_REG_AL_CONTROL, (u8[]){ control, 0 }, 2);
}

static void answer(struct stream_buffer *request)
{
	struct control_message message;
	struct stream_buffer out = {};
	struct control_item item;
	struct problem why;
	int err;

	(void)refused(err = control_take(request, CONTROL_REQUEST_MAX, &message, &why), &why);
	if (err <= 0 || !control_next(&message, &item))
		return;
	control_begin(&out);
	(void)refused(err = control_answer(server, &item, &out, &why), &why);
	control_end(&out, err, &why);
	must(control_take(&out, CONTROL_REPLY_MAX, &message, &why) == (err ?: 1));
	free(out.bytes);
}

static void send_control(struct input *in, bool raw)
{
	struct stream_buffer request = {};
	struct control_item item = {};
	u32 len = take(in, 1);
	char name[32] = "";
	const u8 *text;

	if (raw) {
		request.bytes = take_copy(in, &len);
		request.len = len;
	} else {
		item.what = len;
		item.index = take(in, 2);
		item.subindex = take(in, 1);
		item.flags = take(in, 1);
		item.type = take(in, 1);
		item.count = take(in, 1);
		item.number = take(in, 4);
		len = take(in, 1) % sizeof(name);
		text = take_bytes(in, &len);
		item.text = memcpy(name, text, len);
		item.len = take(in, 1);
		item.data = take_bytes(in, &item.len);
		control_begin(&request);
		control_put(&request, &item);
		control_end(&request, 0, NULL);
	}
	answer(&request);
	free(request.bytes);
}

static void step(struct input *in)
{
	static const u16 regs[] = { ESC_REG_SM(0), ESC_REG_SYNC_ACTIVATE - 1, 0x0400 };
	static const u8 zeros[4096];
	u32 kind = take(in, 1) % STEPS, number, len;

	switch (kind) {
	case STEP_ASK:
		post(in);
		fallthrough;
	case STEP_FETCH:
		fetch();
		break;
	case STEP_POST:
		post(in);
		break;
	case STEP_RAW:
		put(REQUESTS, request_size, in, take(in, 1));
		break;
	case STEP_REPEAT:
		number = ESC_REG_SM(1) + ESC_SM_ACTIVATE;
		move(ECAT_APWR, number, &(u8){ sim_peek(0, number, 1) ^ ESC_SM_REPEAT }, 1);
		break;
	case STEP_STATE:
		request_state(take(in, 1));
		break;
	case STEP_CYCLE:
		number = take(in, 1);
		sim_wait(number * number * 10 * NSEC_PER_USEC);
		/* Among the registers, outputs could close the port, and rightly end all talk. */
		number = max_t(u32, sim_peek(0, ESC_REG_SM(2), 2), ESC_MEM_DIGITAL_IO);
		put(number, sim_peek(0, ESC_REG_SM(2) + 2, 2) % 1024, in, take(in, 1));
		break;
	case STEP_REGISTER:
		number = take(in, 1);
		len = take(in, 1) % 16;
		put(regs[number / 64 % ARRAY_SIZE(regs)] + number % 64, len, in, len);
		break;
	case STEP_TAP:
		send(tap[1], zeros, take(in, 2) % sizeof(zeros) ?: 1, 0);
		run_firmware();
		break;
	default:
		send_control(in, kind == STEP_CONTROL_RAW);
	}
}

/* Whatever went before, a master that starts again gets the vendor ID. */
static void must_recover(void)
{
	static const u8 upload[] = "\x0a\3\0\x20\x40\x18\x10\1\0\0\0\0";
	const u8 *reply;

	server_slave(server, 0)->faults = (struct slave_faults){};
	request_state(ESC_AL_INIT | ESC_AL_ERROR);
	for (u32 n = 0; n < 8; n++)
		sim_set(0, ESC_REG_SM(n) + ESC_SM_ACTIVATE, 1, 0);
	request_state(ESC_AL_PREOP);
	must(sim_peek(0, ESC_REG_AL_STATUS, 1) == ESC_AL_PREOP);
	post(&(struct input){ upload, sizeof(upload) });
	do {
		reply = fetch();
		must(reply);
	} while (reply[HEADER - 1] % 16 != SOFTESC_MAIL_COE || reply[HEADER + 1] >> 4 == 1);
	must(!memcmp(reply + HEADER, "\0\x30\x43\x18\x10\1", 6));
}

static void power_on(struct device_desc *dev)
{
	struct network net = { .devices = dev, .device_count = 1, .slave_count = 1 };
	struct esc_slave_conf conf = device_conf(dev);
	struct problem why;

	for (u32 at = SII_BOOT_MAILBOX; at <= SII_MAILBOX; at += SII_MAILBOX - SII_BOOT_MAILBOX) {
		put_unaligned_le16(request_size, dev->sii + at + 2);
		put_unaligned_le16(reply_size, dev->sii + at + 6);
	}
	sim_now = fuzz_now;
	sim_up(&conf, 1);
	fuzz_now = sim_now;
	core.esc = sim_seg;
	counter = 0;
	must_work(server_open(&server, NULL, &net, NULL, &why), &why);
}

void fuzz_one(struct input *in)
{
	u32 setup = take(in, 2), steps = STEPS_MAX;

	request_size = BOX_MAX - (setup >> 1 & 0x7f);
	reply_size = BOX_MAX - (setup >> 9);
	/* What an expedited SDO takes. */
	if (min(request_size, reply_size) < HEADER + 10)
		return;
	power_on(&devices.devices[setup & 1]);
	request_state(ESC_AL_PREOP);
	while (in->left && steps--)
		step(in);
	for (u32 i = 0; i < ARRAY_SIZE(tap); i++)
		while (recv(tap[i], NULL, 0, MSG_TRUNC) >= 0)
			;
	must_recover();
	server_close(server);
	fuzz_empty();
}
