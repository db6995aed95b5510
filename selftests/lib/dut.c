// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Starts the kselftests' segment and exchanges frames with it. dut.h describes the calls. */

#include <arpa/inet.h>
#include <net/if.h>
#include <poll.h>
#include <sched.h>
#include <stdarg.h>
#include <stdio.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>
#include <linux/if_packet.h>

#include "dut.h"

const u8 dut_sii[16] = { 0x80, ESC_CONFIG_AL_COPY, [14] = 0x7d };

int dut_enter(void)
{
	return unshare(CLONE_NEWNET);
}

unsigned int dut_hook(void)
{
	return softesc_hook_parse(getenv("SOFTESC_HOOK") ?: "rx");
}

struct softesc_slave_conf dut_slaves(u32 count)
{
	return (struct softesc_slave_conf){
		.size = sizeof(struct softesc_slave_conf),
		.sii = dut_sii,
		.sii_len = sizeof(dut_sii),
		.count = count,
	};
}

struct softesc_conf dut_conf(const struct softesc_slave_conf *slaves, u32 nr_slaves)
{
	return (struct softesc_conf){
		.size = sizeof(struct softesc_conf),
		.veth = DUT_WIRE,
		.slaves = slaves,
		.nr_slaves = nr_slaves,
		.hook = dut_hook(),
	};
}

int dut_up(struct dut *dut, const char *port0, u32 count)
{
	struct softesc_slave_conf slaves = dut_slaves(count);
	struct softesc_conf conf = dut_conf(&slaves, 1);
	int err;

	if (port0) {
		conf.port0 = port0;
		conf.veth = NULL;
	}
	err = softesc_up(&dut->seg, &conf);
	dut->wire = err ? -1 : dut_socket(DUT_WIRE, ECAT_ETHERTYPE);
	return err;
}

int dut_up_named(struct dut *dut, const char *name, unsigned int hook, u32 count)
{
	struct softesc_slave_conf slaves = dut_slaves(count);
	struct softesc_conf conf = dut_conf(&slaves, 1);
	int err;

	conf.name = name;
	conf.veth = name;
	conf.hook = hook;
	err = softesc_up(&dut->seg, &conf);
	dut->wire = err ? -1 : dut_socket(name, ECAT_ETHERTYPE);
	return err;
}

static bool has_cards(void)
{
	return *(getenv("SOFTESC_CARD") ?: "");
}

const char *dut_master(void)
{
	return has_cards() ? "m0" : DUT_WIRE;
}

int dut_start(struct dut *dut, u32 count)
{
	int err;

	if (!has_cards())
		return dut_enter() ?: dut_up(dut, NULL, count);
	err = dut_up(dut, "p0", count);
	dut->wire = dut_socket(dut_master(), ECAT_ETHERTYPE);
	return err;
}

void dut_down(struct dut *dut)
{
	if (!dut->seg)
		return;
	softesc_down(dut->seg);
	softesc_close(dut->seg);
	close(dut->wire);
	dut->seg = NULL;
}

static int count_one(const struct softesc_info *info, void *count)
{
	++*(int *)count;
	return 0;
}

int dut_count_segments(void)
{
	int count = 0;

	return softesc_for_each_segment(count_one, &count) ?: count;
}

int dut_exit_status(int pid)
{
	int status;

	return pid > 0 && waitpid(pid, &status, 0) == pid && WIFEXITED(status) ?
	       WEXITSTATUS(status) : -1;
}

int dut_shell(const char *format, ...)
{
	char command[1024];
	va_list args;
	int pid;

	va_start(args, format);
	vsnprintf(command, sizeof(command), format, args);
	va_end(args);
	pid = fork();
	if (!pid) {
		execl("/bin/sh", "sh", "-ec", command, NULL);
		_exit(127);
	}
	return dut_exit_status(pid);
}

int dut_waiter(struct softesc_pdi *pdi)
{
	int pid = fork();

	if (!pid)
		_exit(abs(softesc_pdi_wait(pdi, DUT_PATIENCE_MS)));
	/* Lets the child fall asleep. The outcome is the same if it has not. */
	usleep(100000);
	return pid;
}

int dut_socket(const char *ifname, u16 ethertype)
{
	struct sockaddr_ll address = {
		.sll_family = AF_PACKET,
		.sll_protocol = htons(ethertype),
		.sll_ifindex = if_nametoindex(ifname),
	};
	int fd = socket(AF_PACKET, SOCK_RAW | SOCK_CLOEXEC, 0);

	if (!address.sll_ifindex || bind(fd, (struct sockaddr *)&address, sizeof(address))) {
		close(fd);
		return -1;
	}
	return fd;
}

size_t dut_frame(u8 *frame, u8 command, u32 address, const void *data, u16 len)
{
	struct ecat_datagram datagram = {
		.command = command,
		.logical = cpu_to_le32(address),
		.length = cpu_to_le16(len),
	};

	/* The destination is not the port's own address. */
	memcpy(frame, "\x02\x11\x22\x33\x44\x55\x04\x01\x01\x01\x01\x01", 2 * ETH_ALEN);
	put_unaligned_be16(ECAT_ETHERTYPE, frame + 2 * ETH_ALEN);
	put_unaligned_le16(ECAT_TYPE_DATAGRAMS << ECAT_TYPE_SHIFT |
			   (sizeof(datagram) + len + ECAT_WKC_SIZE), frame + ETH_HLEN);
	memcpy(frame + DUT_DATAGRAM, &datagram, sizeof(datagram));
	memcpy(frame + DUT_DATA, data, len);
	put_unaligned_le16(0, frame + DUT_DATA + len);
	return DUT_DATA + len + ECAT_WKC_SIZE;
}

int dut_receive(int fd, u8 *frame, size_t size, int timeout_ms)
{
	struct pollfd watch = { .fd = fd, .events = POLLIN };

	return poll(&watch, 1, timeout_ms) == 1 ? recv(fd, frame, size, MSG_DONTWAIT) : -1;
}

int dut_exchange(struct dut *dut, u8 command, u32 address, void *data, u16 len)
{
	u8 frame[ETH_FRAME_LEN];
	int size = dut_frame(frame, command, address, data, len);

	if (send(dut->wire, frame, size, 0) != size ||
	    dut_receive(dut->wire, frame, sizeof(frame), DUT_PATIENCE_MS) < size)
		return -1;
	memcpy(data, frame + DUT_DATA, len);
	return get_unaligned_le16(frame + DUT_DATA + len);
}

int dut_map(struct dut *dut, u32 count)
{
	u8 sms[] = {
		0x00, 0x10, 4, 0, ESC_SM_DIR_WRITE, 0, 1, 0,
		0x00, 0x11, 4, 0, ESC_SM_DIR_READ, 0, 1, 0,
		0x00, 0x12, 8, 0, ESC_SM_DIR_WRITE | ESC_SM_MODE_MAILBOX | ESC_SM_AL_EVENT, 0, 1, 0,
	};
	u32 pos;

	if (dut_exchange(dut, ECAT_BWR, DUT_AT(0, ESC_REG_SM(0)), sms, sizeof(sms)) < (int)count)
		return -1;
	for (pos = 0; pos < count; pos++) {
		u8 fmmus[] = {
			0, 0, 0, 0, 4, 0, 0, 7, 0x00, 0x10, 0, ESC_FMMU_WRITE, 1, 0, 0, 0,
			0, 0, 0, 0, 4, 0, 0, 7, 0x00, 0x11, 0, ESC_FMMU_READ, 1, 0, 0, 0,
		};

		put_unaligned_le32(8 * pos, fmmus);
		put_unaligned_le32(8 * pos + 4, fmmus + ESC_FMMU_SIZE);
		if (dut_exchange(dut, ECAT_APWR, DUT_AT(pos, ESC_REG_FMMU(0)), fmmus,
				 sizeof(fmmus)) != 1)
			return -1;
	}
	return 0;
}

static int write_all(struct dut *dut, u32 count, u16 address, u16 value, u16 len)
{
	__le16 data = cpu_to_le16(value);

	return dut_exchange(dut, ECAT_BWR, DUT_AT(0, address), &data, len) == (int)count ? 0 : -1;
}

int dut_operate(struct dut *dut, u32 count)
{
	u16 control = ESC_REG_SM(0) + 4, activate = ESC_REG_SM(0) + 6;

	return dut_map(dut, count) ?:
	       write_all(dut, count, ESC_REG_WD_DIVIDER, 0xffff, 2) ?:
	       write_all(dut, count, ESC_REG_WD_PDI_TIME, 0xffff, 2) ?:
	       write_all(dut, count, ESC_REG_WD_SM_TIME, 0xffff, 2) ?:
	       write_all(dut, count, activate, 0, 1) ?:
	       write_all(dut, count, control, ESC_SM_DIR_WRITE | ESC_SM_WATCHDOG, 1) ?:
	       write_all(dut, count, activate, 1, 1) ?:
	       write_all(dut, count, ESC_REG_AL_CONTROL, ESC_AL_OP, 2);
}
