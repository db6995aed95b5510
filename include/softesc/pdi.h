/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * The process data interface (PDI) of libsoftesc lets a program act as the firmware of some
 * slaves. The program claims the slaves, waits until one is pending (needs service), fetches
 * its outputs and supplies its inputs.
 *
 * These calls need no capability, only the right to open the segment's device node. On the
 * user hook, the caller must be root or the user that runs the engine. Threads may share a
 * handle.
 *
 * A call that fails returns a negative errno, and softesc_error() then names the cause.
 * -ENODEV means that the segment is gone, and -ECONNRESET that its engine has died.
 * <linux/softesc.h> describes struct softesc_op and the errors of an access.
 */
#ifndef SOFTESC_PDI_H
#define SOFTESC_PDI_H

#include <linux/softesc.h>
#include <softesc/softesc.h>

#ifdef __cplusplus
extern "C" {
#endif

struct softesc_pdi;

/**
 * softesc_pdi_open() - open the PDI of a segment's slaves
 * @pdi: receives the handle
 * @name: a name as for softesc_open(), or the path of a device node
 *
 * Return: 0 or a negative errno.
 */
int softesc_pdi_open(struct softesc_pdi **pdi, const char *name);

/**
 * softesc_pdi_close() - release all claims, and free a handle
 * @pdi: the handle, or NULL
 */
void softesc_pdi_close(struct softesc_pdi *pdi);

/**
 * softesc_pdi_slaves() - count the segment's slaves
 * @pdi: the PDI handle
 *
 * Return: the number of slaves, claimed or not.
 */
uint32_t softesc_pdi_slaves(const struct softesc_pdi *pdi);

/**
 * softesc_pdi_claim() - take exclusive use of the PDI of a range of slaves
 * @pdi: the PDI handle
 * @first: the position of the first slave
 * @count: the number of slaves
 * @event_mask: the ESC_AL_EVENT_* that make a slave pending
 * @flags: SOFTESC_CLAIM_*
 *
 * With SOFTESC_CLAIM_OUTPUTS, a slave is also pending while it has outputs that were not
 * fetched. With SOFTESC_CLAIM_CLEAR, its inputs become zeros when the claim ends, even if the
 * program is killed. With SOFTESC_CLAIM_WATCHDOG, they become zeros when the PDI's watchdog
 * expires. Claim a slave again to change @event_mask or @flags.
 *
 * Return: 0 or a negative errno; -EBUSY, with nothing claimed, if another handle has any of
 *	the slaves.
 */
int softesc_pdi_claim(struct softesc_pdi *pdi, uint32_t first, uint32_t count,
		      uint32_t event_mask, unsigned int flags);

/**
 * softesc_pdi_release() - end this handle's claims on a range of slaves
 * @pdi: the PDI handle
 * @first: the position of the first slave
 * @count: the number of slaves
 *
 * Return: 0 or a negative errno.
 */
int softesc_pdi_release(struct softesc_pdi *pdi, uint32_t first, uint32_t count);

/**
 * softesc_pdi_wait() - wait until a claimed slave is pending
 * @pdi: the PDI handle
 * @timeout_ms: the longest wait; negative for no limit
 *
 * Return: 1 if a slave is pending, 0 on timeout, or a negative errno; -EINTR on a signal.
 */
int softesc_pdi_wait(struct softesc_pdi *pdi, int timeout_ms);

/**
 * softesc_pdi_fd() - get a file descriptor for an event loop
 * @pdi: the PDI handle
 *
 * When the descriptor is readable or hung up, call softesc_pdi_wait() with a timeout of 0. Do
 * not use the descriptor in any other way.
 *
 * Return: the descriptor.
 */
int softesc_pdi_fd(const struct softesc_pdi *pdi);

/**
 * softesc_pdi_batch() - run operations on any number of slaves in one system call
 * @pdi: the PDI handle
 * @ops: the operations, which also receive their results
 * @nr_ops: the number of operations
 * @data: the buffer that holds each operation's bytes, at the operation's offset
 * @data_len: the size of @data
 *
 * Return: 0 if the operations ran, even if some of them failed; or a negative errno.
 */
int softesc_pdi_batch(struct softesc_pdi *pdi, struct softesc_op *ops,
		      size_t nr_ops, void *data, size_t data_len);

/**
 * softesc_pdi_outputs() - fetch the outputs that the master last wrote to a claimed slave
 * @pdi: the PDI handle
 * @position: the slave's position, counted from 0
 * @buf: receives the bytes
 * @len: the size of @buf
 * @op: unless NULL, receives the operation's status, events, AL status and size
 *
 * Return: the number of bytes moved, or a negative errno.
 */
int softesc_pdi_outputs(struct softesc_pdi *pdi, uint32_t position, void *buf,
			size_t len, struct softesc_op *op);

/**
 * softesc_pdi_inputs() - supply the inputs that the master will read from a claimed slave
 * @pdi: the PDI handle
 * @position: the slave's position, counted from 0
 * @buf: the inputs
 * @len: the number of bytes
 * @op: unless NULL, receives the operation's status, events, AL status and size
 *
 * Return: the number of bytes moved, or a negative errno.
 */
int softesc_pdi_inputs(struct softesc_pdi *pdi, uint32_t position,
		       const void *buf, size_t len, struct softesc_op *op);

/**
 * softesc_pdi_read() - read a claimed slave's memory, with the side effects of a PDI access
 * @pdi: the PDI handle
 * @position: the slave's position, counted from 0
 * @address: the address of the first byte in the slave's memory
 * @buf: receives the bytes
 * @len: the number of bytes
 *
 * Return: the number of bytes moved, or a negative errno.
 */
int softesc_pdi_read(struct softesc_pdi *pdi, uint32_t position,
		     uint32_t address, void *buf, size_t len);

/**
 * softesc_pdi_write() - write a claimed slave's memory, with the side effects of a PDI access
 * @pdi: the PDI handle
 * @position: the slave's position, counted from 0
 * @address: the address of the first byte in the slave's memory
 * @buf: the bytes
 * @len: the number of bytes
 *
 * Return: the number of bytes moved, or a negative errno.
 */
int softesc_pdi_write(struct softesc_pdi *pdi, uint32_t position,
		      uint32_t address, const void *buf, size_t len);

/**
 * softesc_pdi_peek() - read the memory of any slave, claimed or not, with no side effects
 * @pdi: the PDI handle
 * @position: the slave's position, counted from 0
 * @address: the address of the first byte in the slave's memory
 * @buf: receives the bytes
 * @len: the number of bytes
 *
 * Return: the number of bytes moved, or a negative errno.
 */
int softesc_pdi_peek(struct softesc_pdi *pdi, uint32_t position,
		     uint32_t address, void *buf, size_t len);

#ifdef __cplusplus
}
#endif

#endif /* SOFTESC_PDI_H */
