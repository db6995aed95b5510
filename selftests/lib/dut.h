/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * Provides the device under test (DUT) of the kselftests: a running segment in a network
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
/* The offsets, in a frame with one datagram, of that datagram and of its data. */
#define DUT_DATAGRAM	(ETH_HLEN + ECAT_HEADER_SIZE)
#define DUT_DATA	(DUT_DATAGRAM + sizeof(struct ecat_datagram))
/* The address field of an APRD, APWR or APRW to the slave at @position. */
#define DUT_AT(position, address)	((u16)-(position) | (u32)(address) << 16)

/* dut_map() gives each slave 4 bytes out, then 4 bytes in, at logical address 8 * position. */
#define DUT_OUTPUTS	0x1000
#define DUT_INPUTS	0x1100
#define DUT_MAILBOX	0x1200	/* sync manager 2: 8 bytes from the master */

/* These two check a library call's result, and log the library's message on a mismatch. */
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

/* A minimal SII with a valid checksum. It makes AL status follow AL control. */
extern const u8 dut_sii[16];

struct dut {
	struct softesc *seg;
	int wire;
};

/* The calls of this group that return an int return 0 on success. */

/* Moves the process into a new network namespace. */
int dut_enter(void);
/* Starts @count slaves on the hook of dut_hook(), on @port0 or, if that is NULL, a new veth. */
int dut_up(struct dut *dut, const char *port0, u32 count);
/* Starts the segment @name on a new veth, whose master's end is also called @name. */
int dut_up_named(struct dut *dut, const char *name, unsigned int hook, u32 count);
/* Calls dut_enter() and dut_up(). In the guest of "vm.sh -N" it uses the cards instead. */
int dut_start(struct dut *dut, u32 count);
void dut_down(struct dut *dut);
/* Runs a command with "sh -e", and returns its exit status. */
int dut_shell(const char *format, ...) __printf(1, 2);
/* Sets up the sync managers and FMMUs of the first @count slaves. */
int dut_map(struct dut *dut, u32 count);
/* Calls dut_map(), sets both watchdogs to over a minute, and requests OP. */
int dut_operate(struct dut *dut, u32 count);

/* Returns the hook that SOFTESC_HOOK names, or else rx. */
unsigned int dut_hook(void);
/* Returns the name of the master's interface after dut_start(). */
const char *dut_master(void);

static inline bool dut_on_engine(void)
{
	return dut_hook() == SOFTESC_HOOK_USER;
}

/* These two return the configuration that dut_up() uses, for a test to change. */
struct softesc_conf dut_conf(const struct softesc_slave_conf *slaves, u32 nr_slaves);
struct softesc_slave_conf dut_slaves(u32 count);
int dut_count_segments(void);

int dut_socket(const char *ifname, u16 ethertype);
/* Builds a frame with one datagram and no padding, and returns its length. */
size_t dut_frame(u8 *frame, u8 command, u32 address, const void *data, u16 len);
/* Receives one frame. Returns its length, or -1 after @timeout_ms. */
int dut_receive(int fd, u8 *frame, size_t size, int timeout_ms);
/* Sends one datagram, and returns its working counter or -1. */
int dut_exchange(struct dut *dut, u8 command, u32 address, void *data, u16 len);
/* Forks a child that exits with the result or errno of softesc_pdi_wait(). Returns its pid. */
int dut_waiter(struct softesc_pdi *pdi);
/* Waits for a child. Returns its exit status, or -1 if it did not exit normally. */
int dut_exit_status(int pid);

/* The rest is in dut_process.c. The first three calls return 0 on success. */

int dut_put_text(const char *path, const char *text);
int dut_become(uid_t user);
/* Enters new user, network and mount namespaces, as `unshare -rnm` does. */
int dut_enter_own_namespaces(void);

#define DUT_FAILING_NEEDS	"needs CONFIG_FAILSLAB and CONFIG_FAIL_PAGE_ALLOC"

/* Sets up the kernel's fault injection. Call it before the two calls below. */
bool dut_can_fail_allocations(void);
/* Makes the kernel fail this thread's @nth allocation from now. */
void dut_fail_allocation(int nth);
/* Cancels the failure. Returns how many allocations were still to go, or 0 if one failed. */
int dut_stop_failing(void);

#endif /* _SELFTESTS_DUT_H */
