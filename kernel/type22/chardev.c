// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Implements /dev/softesc_type22_N, which <linux/softesc_type22.h> describes. This file copies
 * records to and from user space, and rtfl/record.c gives them their meaning.
 */

#include <linux/fs.h>
#include <linux/nospec.h>
#include <linux/poll.h>
#include <linux/uaccess.h>

#include "device.h"

/* The buffer's size also bounds how long a read holds the device's lock. */
#define BUFFER_SIZE	(4 * SOFTESC_T22_RECORD_MAX)

struct t22_file {
	struct t22_device *device;
	struct mutex lock;	/* guards the buffer; held over user copies */
	void *buffer;
};

static int claim(struct t22_device *device)
{
	bool taken;

	t22_lock(device);
	taken = device->opened;
	device->opened = true;
	t22_unlock(device);
	return taken ? -EBUSY : 0;
}

static void free_file(struct t22_file *tf)
{
	softesc_member_put(&tf->device->member);
	mutex_destroy(&tf->lock);
	kvfree(tf->buffer);
	kfree(tf);
}

static int t22_open(struct inode *inode, struct file *file)
{
	struct softesc_member *member = softesc_node_open(&t22_bus, file, t22_is_live);
	struct t22_file *tf;
	int err;

	if (IS_ERR(member))
		return PTR_ERR(member);
	tf = kzalloc(sizeof(*tf), GFP_KERNEL_ACCOUNT);
	if (!tf) {
		softesc_member_put(member);
		return -ENOMEM;
	}
	tf->device = t22_device_of(member);
	mutex_init(&tf->lock);
	tf->buffer = kvmalloc(BUFFER_SIZE, GFP_KERNEL_ACCOUNT);

	/*
	 * File permissions are not enough. A user owns the node, and its id may have passed to
	 * another user's device since the path was looked up.
	 */
	if (!file_ns_capable(file, member->user_ns, CAP_NET_ADMIN))
		err = -EPERM;
	else
		err = tf->buffer ? claim(tf->device) : -ENOMEM;
	if (err) {
		free_file(tf);
		return err;
	}
	file->private_data = tf;
	return stream_open(inode, file);
}

static int t22_close(struct inode *inode, struct file *file)
{
	struct t22_file *tf = file->private_data;

	t22_lock(tf->device);
	t22_rtfl_detach(t22_locked_rtfl(tf->device));
	tf->device->opened = false;
	t22_unlock(tf->device);
	free_file(tf);
	return 0;
}

/* This takes the spinlock directly, because t22_unlock() would wake the waiters that call it. */
static __poll_t readiness(struct t22_device *device)
{
	__poll_t mask = EPOLLOUT | EPOLLWRNORM;

	spin_lock_bh(&device->lock);
	if (!device->live)
		mask = EPOLLHUP | EPOLLERR;
	else if (t22_rtfl_has_events(t22_locked_rtfl(device)))
		mask |= EPOLLIN | EPOLLRDNORM;
	spin_unlock_bh(&device->lock);
	return mask;
}

static __poll_t t22_poll(struct file *file, poll_table *wait)
{
	struct t22_file *tf = file->private_data;

	poll_wait(file, &tf->device->wait, wait);
	return readiness(tf->device);
}

/* Returns the number of bytes read, 0 if there are no events, or a negative errno. */
static ssize_t read_events(struct t22_file *tf, char __user *to, u32 size)
{
	struct t22_device *device = tf->device;
	ssize_t len = -ENODEV;

	if (mutex_lock_interruptible(&tf->lock))
		return -ERESTARTSYS;
	t22_lock(device);
	if (device->live)
		len = t22_rtfl_read(t22_locked_rtfl(device), tf->buffer, size);
	t22_unlock(device);
	if (len > 0 && copy_to_user(to, tf->buffer, len))
		len = -EFAULT;
	mutex_unlock(&tf->lock);
	return len;
}

static ssize_t t22_read(struct file *file, char __user *to, size_t size, loff_t *offset)
{
	struct t22_file *tf = file->private_data;
	ssize_t len;

	if (size < SOFTESC_T22_RECORD_MAX)
		return -EINVAL;
	while (!(len = read_events(tf, to, min_t(size_t, size, BUFFER_SIZE)))) {
		if (file->f_flags & O_NONBLOCK)
			return -EAGAIN;
		if (wait_event_interruptible(tf->device->wait,
					     readiness(tf->device) & (EPOLLIN | EPOLLHUP)))
			return -ERESTARTSYS;
	}
	return len;
}

static int command(struct t22_device *device, const struct softesc_t22_record *record, u32 len)
{
	int ret;

	t22_lock(device);
	ret = device->live ? t22_rtfl_command(t22_locked_rtfl(device), record, len) : -ENODEV;
	t22_unlock(device);
	if (ret != T22_RTFL_SEND)
		return ret;
	t22_send_copy(&device->ports[array_index_nospec(record->id, T22_PORTS)],
		      (const u8 *)(record + 1), record->len);
	return 0;
}

static ssize_t t22_write(struct file *file, const char __user *from, size_t len, loff_t *offset)
{
	struct t22_file *tf = file->private_data;
	int err = -EFAULT;

	if (len > SOFTESC_T22_RECORD_MAX)
		return -EMSGSIZE;
	if (mutex_lock_interruptible(&tf->lock))
		return -ERESTARTSYS;
	if (!copy_from_user(tf->buffer, from, len))
		err = command(tf->device, tf->buffer, len);
	mutex_unlock(&tf->lock);
	return err ?: (ssize_t)len;
}

const struct file_operations t22_fops = {
	.owner = THIS_MODULE,
	.open = t22_open,
	.release = t22_close,
	.read = t22_read,
	.write = t22_write,
	.poll = t22_poll,
};
