/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/* A test bed: a network namespace, a segment in it, and the master's end of the wire. */
#ifndef _SELFTESTS_BED_H
#define _SELFTESTS_BED_H

#include <fcntl.h>
#include <linux/softesc_frame.h>
#include <softesc/pdi.h>

#include "compat/kernel.h"

#define BED_WIRE	"ecat0"
#define BED_PATIENCE_MS	10000
/* BPF_TCX_INGRESS and BPF_F_BEFORE, which the headers of Linux 6.1 lack. */
#define BED_TCX_INGRESS	((enum bpf_attach_type)46)
#define BED_TCX_FIRST	BIT(3)
/* Where the one datagram of a frame, and then its data, begin. */
#define BED_DATAGRAM	(ETH_HLEN + ECAT_HEADER_SIZE)
#define BED_DATA	(BED_DATAGRAM + sizeof(struct ecat_datagram))
/* For APRD, APWR and APRW. */
#define BED_AT(position, address)	((u16)-(position) | (u32)(address) << 16)

/* Each slave has 4 bytes out, then 4 bytes in, at logical address 8 * position. */
#define BED_OUTPUTS	0x1000
#define BED_INPUTS	0x1100
#define BED_MAILBOX	0x1200	/* sync manager 2: 8 bytes from the master */

/* Checks a library call, and shows its message. */
#define ASSERT_OK(call)							\
	do {								\
		int _ret = (call);					\
									\
		ASSERT_EQ(0, _ret)					\
			TH_LOG("%s: %s", #call, softesc_error());	\
	} while (0)
#define EXPECT_REFUSED(err, words, call)				\
	do {								\
		EXPECT_EQ(-(err), call);				\
		EXPECT_NE(NULL, strstr(softesc_error(), words))		\
			TH_LOG("the message is: %s", softesc_error());	\
	} while (0)

/* Sums up right, and makes AL status follow AL control. */
extern const u8 bed_sii[16];

struct bed {
	struct softesc *seg;
	int wire;
};

/* These return 0 on success. */
int bed_enter(void);
/* @count slaves on the hook in SOFTESC_HOOK, or else rx; on @port0, or a new veth. */
int bed_up(struct bed *bed, const char *port0, u32 count);
/* On a new veth, whose master's end is called @name like the segment. */
int bed_up_named(struct bed *bed, const char *name, unsigned int hook, u32 count);
/* bed_enter(), and bed_up() on a new veth; or in the guest of "vm.sh -N", on its cards. */
int bed_start(struct bed *bed, u32 count);
void bed_down(struct bed *bed);
int bed_shell(const char *format, ...) __printf(1, 2);
/* Sets up the sync managers and FMMUs of the first @count slaves. */
int bed_map(struct bed *bed, u32 count);
/* bed_map(), and then OP with both watchdogs set to over a minute. */
int bed_operate(struct bed *bed, u32 count);

unsigned int bed_hook(void);
/* The interface of the master after bed_start(). */
const char *bed_master(void);

static inline bool bed_on_engine(void)
{
	return bed_hook() == SOFTESC_HOOK_USER;
}

/* A configuration like that of bed_up(). */
struct softesc_conf bed_conf(const struct softesc_slave_conf *slaves, u32 nr_slaves);
struct softesc_slave_conf bed_slaves(u32 count);
int bed_count_segments(void);

int bed_socket(const char *ifname, u16 ethertype);
/* Returns the length of the frame, which is not padded. */
size_t bed_frame(u8 *frame, u8 command, u32 address, const void *data, u16 len);
/* Returns the length, or -1 after @timeout_ms. */
int bed_receive(int fd, u8 *frame, size_t size, int timeout_ms);
/* Sends one datagram, and returns its working counter or -1. */
int bed_exchange(struct bed *bed, u8 command, u32 address, void *data, u16 len);
/* Starts a process that exits with the errno, or else the result, of a long wait. */
int bed_waiter(struct softesc_pdi *pdi);
int bed_exit_status(int pid);

/* bed_process.c. The first three return 0 on success. */

int bed_put_text(const char *path, const char *text);
int bed_become(uid_t user);
/* As `unshare -rnm` does. */
int bed_enter_own_namespaces(void);

#define BED_FAILING_NEEDS	"needs CONFIG_FAILSLAB and CONFIG_FAIL_PAGE_ALLOC"

bool bed_can_fail_allocations(void);
/* The @nth from now, in this thread. */
void bed_fail_allocation(int nth);
/* Returns how many allocations were still to go: 0 if one has failed. */
int bed_stop_failing(void);

#endif /* _SELFTESTS_BED_H */
