/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * libsoftesc: the process data interface (PDI), through which a program is the
 * firmware of some slaves. It claims them, waits until one is pending, fetches
 * outputs and supplies inputs.
 *
 * This needs no capability, only the right to open the segment's device node;
 * on the user hook, to be root or the engine's own user.
 * Calls return a negative errno on failure, and softesc_error() then names the
 * cause; -ENODEV means that the segment is gone, -ECONNRESET that its engine has
 * died. <linux/softesc.h> describes struct softesc_op and the errors of an
 * access. Threads may share a handle.
 */
#ifndef SOFTESC_PDI_H
#define SOFTESC_PDI_H

#include <linux/softesc.h>
#include <softesc/softesc.h>

#ifdef __cplusplus
extern "C" {
#endif

struct softesc_pdi;

/* @name is as for softesc_open(), or the path of a device node. */
int softesc_pdi_open(struct softesc_pdi **pdi, const char *name);
/* Releases all claims. @pdi may be NULL. */
void softesc_pdi_close(struct softesc_pdi *pdi);

/* How many slaves the segment has. */
uint32_t softesc_pdi_slaves(const struct softesc_pdi *pdi);

/*
 * Takes the PDI of all of @count slaves, or of none (-EBUSY). One is pending
 * while it has any of the ESC_AL_EVENT_* in @event_mask or, if @flags has
 * SOFTESC_CLAIM_OUTPUTS, outputs that were not fetched. With SOFTESC_CLAIM_CLEAR,
 * their inputs become zeros when the claim ends, even if the program is killed;
 * with SOFTESC_CLAIM_WATCHDOG, when the PDI's watchdog expires.
 * Call again to change these.
 */
int softesc_pdi_claim(struct softesc_pdi *pdi, uint32_t first, uint32_t count,
		      uint32_t event_mask, unsigned int flags);
int softesc_pdi_release(struct softesc_pdi *pdi, uint32_t first, uint32_t count);

/*
 * Waits up to @timeout_ms, or for ever if that is negative. Returns 1 if a
 * claimed slave is pending, 0 on timeout, -EINTR on a signal.
 */
int softesc_pdi_wait(struct softesc_pdi *pdi, int timeout_ms);

/*
 * For an event loop of your own: when this is readable or hung up, call
 * softesc_pdi_wait() with a timeout of 0. Do nothing else with it.
 */
int softesc_pdi_fd(const struct softesc_pdi *pdi);

/*
 * Runs @nr_ops operations on any number of slaves in one system call. Returns 0
 * if they ran; each has its own result.
 */
int softesc_pdi_batch(struct softesc_pdi *pdi, struct softesc_op *ops,
		      size_t nr_ops, void *data, size_t data_len);

/*
 * Single operations. They return the number of bytes moved. @op, unless NULL,
 * gets the rest of the outcome: status, events, AL status and size.
 */
int softesc_pdi_outputs(struct softesc_pdi *pdi, uint32_t position, void *buf,
			size_t len, struct softesc_op *op);
int softesc_pdi_inputs(struct softesc_pdi *pdi, uint32_t position,
		       const void *buf, size_t len, struct softesc_op *op);
int softesc_pdi_read(struct softesc_pdi *pdi, uint32_t position,
		     uint32_t address, void *buf, size_t len);
int softesc_pdi_write(struct softesc_pdi *pdi, uint32_t position,
		      uint32_t address, const void *buf, size_t len);
/* Reads with no side effects, from any slave, claimed or not. */
int softesc_pdi_peek(struct softesc_pdi *pdi, uint32_t position,
		     uint32_t address, void *buf, size_t len);

#ifdef __cplusplus
}
#endif

#endif /* SOFTESC_PDI_H */
