/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * The device under test (DUT) of the kselftests: a running segment in a network
 * namespace of its own, and a socket on the master's end of its wire.
 */
#ifndef _SELFTESTS_DUT_H
#define _SELFTESTS_DUT_H

#include <fcntl.h>
#include <linux/softesc_frame.h>
#include <softesc/pdi.h>

#include "compat/kernel.h"

#define DUT_WIRE	"ecat0"
#define DUT_PATIENCE_MS	10000
/* BPF_TCX_INGRESS and BPF_F_BEFORE, which the headers of Linux 6.1 lack. */
#define DUT_TCX_INGRESS	((enum bpf_attach_type)46)
#define DUT_TCX_FIRST	BIT(3)
/* Where the one datagram of a frame, and then its data, begin. */
#define DUT_DATAGRAM	(ETH_HLEN + ECAT_HEADER_SIZE)
#define DUT_DATA	(DUT_DATAGRAM + sizeof(struct ecat_datagram))
/* For APRD, APWR and APRW. */
#define DUT_AT(position, address)	((u16)-(position) | (u32)(address) << 16)

/* Each slave has 4 bytes out, then 4 bytes in, at logical address 8 * position. */
#define DUT_OUTPUTS	0x1000
#define DUT_INPUTS	0x1100
#define DUT_MAILBOX	0x1200	/* sync manager 2: 8 bytes from the master */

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
extern const u8 dut_sii[16];

struct dut {
	struct softesc *seg;
	int wire;
};

/* These return 0 on success. */
int dut_enter(void);
/* @count slaves on the hook in SOFTESC_HOOK, or else rx; on @port0, or a new veth. */
int dut_up(struct dut *dut, const char *port0, u32 count);
/* On a new veth, whose master's end is called @name like the segment. */
int dut_up_named(struct dut *dut, const char *name, unsigned int hook, u32 count);
/* dut_enter(), and dut_up() on a new veth; or in the guest of "vm.sh -N", on its cards. */
int dut_start(struct dut *dut, u32 count);
void dut_down(struct dut *dut);
int dut_shell(const char *format, ...) __printf(1, 2);
/* Sets up the sync managers and FMMUs of the first @count slaves. */
int dut_map(struct dut *dut, u32 count);
/* dut_map(), and then OP with both watchdogs set to over a minute. */
int dut_operate(struct dut *dut, u32 count);

unsigned int dut_hook(void);
/* The interface of the master after dut_start(). */
const char *dut_master(void);

static inline bool dut_on_engine(void)
{
	return dut_hook() == SOFTESC_HOOK_USER;
}

/* A configuration like that of dut_up(). */
struct softesc_conf dut_conf(const struct softesc_slave_conf *slaves, u32 nr_slaves);
struct softesc_slave_conf dut_slaves(u32 count);
int dut_count_segments(void);

int dut_socket(const char *ifname, u16 ethertype);
/* Returns the length of the frame, which is not padded. */
size_t dut_frame(u8 *frame, u8 command, u32 address, const void *data, u16 len);
/* Returns the length, or -1 after @timeout_ms. */
int dut_receive(int fd, u8 *frame, size_t size, int timeout_ms);
/* Sends one datagram, and returns its working counter or -1. */
int dut_exchange(struct dut *dut, u8 command, u32 address, void *data, u16 len);
/* Starts a process that exits with the errno, or else the result, of a long wait. */
int dut_waiter(struct softesc_pdi *pdi);
int dut_exit_status(int pid);

/* dut_process.c. The first three return 0 on success. */

int dut_put_text(const char *path, const char *text);
int dut_become(uid_t user);
/* As `unshare -rnm` does. */
int dut_enter_own_namespaces(void);

#define DUT_FAILING_NEEDS	"needs CONFIG_FAILSLAB and CONFIG_FAIL_PAGE_ALLOC"

bool dut_can_fail_allocations(void);
/* The @nth from now, in this thread. */
void dut_fail_allocation(int nth);
/* Returns how many allocations were still to go: 0 if one has failed. */
int dut_stop_failing(void);

#endif /* _SELFTESTS_DUT_H */
