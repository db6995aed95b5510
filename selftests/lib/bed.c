// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* See bed.h. */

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

#include "bed.h"

const u8 bed_sii[16] = { 0x80, ESC_CONFIG_AL_COPY, [14] = 0x7d };

int bed_enter(void)
{
	return unshare(CLONE_NEWNET);
}

unsigned int bed_hook(void)
{
	return softesc_hook_parse(getenv("SOFTESC_HOOK") ?: "rx");
}

struct softesc_slave_conf bed_slaves(u32 count)
{
	return (struct softesc_slave_conf){
		.size = sizeof(struct softesc_slave_conf),
		.sii = bed_sii,
		.sii_len = sizeof(bed_sii),
		.count = count,
	};
}

struct softesc_conf bed_conf(const struct softesc_slave_conf *slaves, u32 nr_slaves)
{
	return (struct softesc_conf){
		.size = sizeof(struct softesc_conf),
		.veth = BED_WIRE,
		.slaves = slaves,
		.nr_slaves = nr_slaves,
		.hook = bed_hook(),
	};
}

int bed_up(struct bed *bed, const char *port0, u32 count)
{
	struct softesc_slave_conf slaves = bed_slaves(count);
	struct softesc_conf conf = bed_conf(&slaves, 1);
	int err;

	if (port0) {
		conf.port0 = port0;
		conf.veth = NULL;
	}
	err = softesc_up(&bed->seg, &conf);
	bed->wire = err ? -1 : bed_socket(BED_WIRE, ECAT_ETHERTYPE);
	return err;
}

int bed_up_named(struct bed *bed, const char *name, unsigned int hook, u32 count)
{
	struct softesc_slave_conf slaves = bed_slaves(count);
	struct softesc_conf conf = bed_conf(&slaves, 1);
	int err;

	conf.name = name;
	conf.veth = name;
	conf.hook = hook;
	err = softesc_up(&bed->seg, &conf);
	bed->wire = err ? -1 : bed_socket(name, ECAT_ETHERTYPE);
	return err;
}

static bool has_cards(void)
{
	return *(getenv("SOFTESC_CARD") ?: "");
}

const char *bed_master(void)
{
	return has_cards() ? "m0" : BED_WIRE;
}

int bed_start(struct bed *bed, u32 count)
{
	int err;

	if (!has_cards())
		return bed_enter() ?: bed_up(bed, NULL, count);
	err = bed_up(bed, "p0", count);
	bed->wire = bed_socket(bed_master(), ECAT_ETHERTYPE);
	return err;
}

void bed_down(struct bed *bed)
{
	if (!bed->seg)
		return;
	softesc_down(bed->seg);
	softesc_close(bed->seg);
	close(bed->wire);
	bed->seg = NULL;
}

static int count_one(const struct softesc_info *info, void *count)
{
	++*(int *)count;
	return 0;
}

int bed_count_segments(void)
{
	int count = 0;

	return softesc_for_each_segment(count_one, &count) ?: count;
}

int bed_exit_status(int pid)
{
	int status;

	return pid > 0 && waitpid(pid, &status, 0) == pid && WIFEXITED(status) ?
	       WEXITSTATUS(status) : -1;
}

int bed_shell(const char *format, ...)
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
	return bed_exit_status(pid);
}

int bed_waiter(struct softesc_pdi *pdi)
{
	int pid = fork();

	if (!pid)
		_exit(abs(softesc_pdi_wait(pdi, BED_PATIENCE_MS)));
	/* Lets it fall asleep. The outcome is the same if it has not. */
	usleep(100000);
	return pid;
}

int bed_socket(const char *ifname, u16 ethertype)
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

size_t bed_frame(u8 *frame, u8 command, u32 address, const void *data, u16 len)
{
	struct ecat_datagram datagram = {
		.command = command,
		.logical = cpu_to_le32(address),
		.length = cpu_to_le16(len),
	};

	/* To an address that is not the port's. */
	memcpy(frame, "\x02\x11\x22\x33\x44\x55\x04\x01\x01\x01\x01\x01", 2 * ETH_ALEN);
	put_unaligned_be16(ECAT_ETHERTYPE, frame + 2 * ETH_ALEN);
	put_unaligned_le16(ECAT_TYPE_DATAGRAMS << ECAT_TYPE_SHIFT |
			   (sizeof(datagram) + len + ECAT_WKC_SIZE), frame + ETH_HLEN);
	memcpy(frame + BED_DATAGRAM, &datagram, sizeof(datagram));
	memcpy(frame + BED_DATA, data, len);
	put_unaligned_le16(0, frame + BED_DATA + len);
	return BED_DATA + len + ECAT_WKC_SIZE;
}

int bed_receive(int fd, u8 *frame, size_t size, int timeout_ms)
{
	struct pollfd watch = { .fd = fd, .events = POLLIN };

	return poll(&watch, 1, timeout_ms) == 1 ? recv(fd, frame, size, MSG_DONTWAIT) : -1;
}

int bed_exchange(struct bed *bed, u8 command, u32 address, void *data, u16 len)
{
	u8 frame[ETH_FRAME_LEN];
	int size = bed_frame(frame, command, address, data, len);

	if (send(bed->wire, frame, size, 0) != size ||
	    bed_receive(bed->wire, frame, sizeof(frame), BED_PATIENCE_MS) < size)
		return -1;
	memcpy(data, frame + BED_DATA, len);
	return get_unaligned_le16(frame + BED_DATA + len);
}

int bed_map(struct bed *bed, u32 count)
{
	u8 sms[] = {
		0x00, 0x10, 4, 0, ESC_SM_DIR_WRITE, 0, 1, 0,
		0x00, 0x11, 4, 0, ESC_SM_DIR_READ, 0, 1, 0,
		0x00, 0x12, 8, 0, ESC_SM_DIR_WRITE | ESC_SM_MODE_MAILBOX | ESC_SM_AL_EVENT, 0, 1, 0,
	};
	u32 pos;

	if (bed_exchange(bed, ECAT_BWR, BED_AT(0, ESC_REG_SM(0)), sms, sizeof(sms)) < (int)count)
		return -1;
	for (pos = 0; pos < count; pos++) {
		u8 fmmus[] = {
			0, 0, 0, 0, 4, 0, 0, 7, 0x00, 0x10, 0, ESC_FMMU_WRITE, 1, 0, 0, 0,
			0, 0, 0, 0, 4, 0, 0, 7, 0x00, 0x11, 0, ESC_FMMU_READ, 1, 0, 0, 0,
		};

		put_unaligned_le32(8 * pos, fmmus);
		put_unaligned_le32(8 * pos + 4, fmmus + ESC_FMMU_SIZE);
		if (bed_exchange(bed, ECAT_APWR, BED_AT(pos, ESC_REG_FMMU(0)), fmmus,
				 sizeof(fmmus)) != 1)
			return -1;
	}
	return 0;
}

static int write_all(struct bed *bed, u32 count, u16 address, u16 value, u16 len)
{
	__le16 data = cpu_to_le16(value);

	return bed_exchange(bed, ECAT_BWR, BED_AT(0, address), &data, len) == (int)count ? 0 : -1;
}

int bed_operate(struct bed *bed, u32 count)
{
	u16 control = ESC_REG_SM(0) + 4, activate = ESC_REG_SM(0) + 6;

	return bed_map(bed, count) ?:
	       write_all(bed, count, ESC_REG_WD_DIVIDER, 0xffff, 2) ?:
	       write_all(bed, count, ESC_REG_WD_PDI_TIME, 0xffff, 2) ?:
	       write_all(bed, count, ESC_REG_WD_SM_TIME, 0xffff, 2) ?:
	       write_all(bed, count, activate, 0, 1) ?:
	       write_all(bed, count, control, ESC_SM_DIR_WRITE | ESC_SM_WATCHDOG, 1) ?:
	       write_all(bed, count, activate, 1, 1) ?:
	       write_all(bed, count, ESC_REG_AL_CONTROL, ESC_AL_OP, 2);
}
