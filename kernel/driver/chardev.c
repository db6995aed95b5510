// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Implements /dev/softescN, which <linux/softesc.h> describes. This file copies data to and
 * from user space, outside the segment's lock, and shared/pdi.c runs the operations.
 */

#include <linux/fs.h>
#include <linux/module.h>
#include <linux/poll.h>
#include <linux/uaccess.h>

#include "driver.h"

/* A buffer that only grows, so that a program's cyclic calls do not allocate. */
struct scratch {
	void *bytes;
	size_t size;
};

/* An open device node. @lock is held over copies to and from user space. */
struct softesc_file {
	struct softesc_segment *seg;
	struct mutex lock;	/* guards the buffers, and serializes calls on @client */
	struct softesc_client client;
	struct scratch ops;
	struct scratch data;
};

static int reserve(struct scratch *scratch, size_t size)
{
	if (scratch->bytes && size <= scratch->size)
		return 0;
	kvfree(scratch->bytes);
	scratch->size = roundup_pow_of_two(max_t(size_t, size, 256));
	scratch->bytes = kvzalloc(scratch->size, GFP_KERNEL_ACCOUNT | __GFP_NOWARN);
	return scratch->bytes ? 0 : -ENOMEM;
}

/* The node appears shortly before the start finishes, so wait for setup_lock first. */
static bool has_started(struct softesc_member *member)
{
	struct softesc_segment *seg = softesc_member_segment(member);
	bool live;

	mutex_lock(&seg->setup_lock);
	live = softesc_is_live(seg);
	mutex_unlock(&seg->setup_lock);
	return live;
}

static int softesc_open(struct inode *inode, struct file *file)
{
	struct softesc_member *member = softesc_node_open(&softesc_ethercat, file, has_started);
	struct softesc_file *sf;

	if (IS_ERR(member))
		return PTR_ERR(member);
	sf = kzalloc(sizeof(*sf), GFP_KERNEL_ACCOUNT);
	if (!sf) {
		softesc_member_put(member);
		return -ENOMEM;
	}
	sf->seg = softesc_member_segment(member);
	sf->client.core = &sf->seg->core;
	mutex_init(&sf->lock);
	file->private_data = sf;
	return 0;
}

static int softesc_close(struct inode *inode, struct file *file)
{
	struct softesc_file *sf = file->private_data;

	softesc_client_release_all(&sf->client);
	softesc_put(&sf->seg->core);
	kvfree(sf->ops.bytes);
	kvfree(sf->data.bytes);
	mutex_destroy(&sf->lock);
	kfree(sf);
	return 0;
}

static loff_t file_size(const struct softesc_file *sf)
{
	return SOFTESC_OFFSET(sf->seg->core.slaves, 0);
}

static loff_t softesc_llseek(struct file *file, loff_t offset, int whence)
{
	struct softesc_file *sf = file->private_data;

	if (!softesc_is_live(sf->seg))
		return -ENODEV;
	return generic_file_llseek_size(file, offset, whence, OFFSET_MAX, file_size(sf));
}

/*
 * With @in, copies from user space the bytes that the operations will write. Otherwise copies
 * to user space the bytes that they have fetched. Adjacent operations share one copy.
 */
static int copy_data(u8 *data, u8 __user *user, const struct softesc_op *ops,
		     u32 nr_ops, bool in)
{
	u32 i = 0, start, end;

	while (i < nr_ops) {
		start = ops[i].offset;
		for (end = start; i < nr_ops; i++) {
			int len = in ? (int)ops[i].len : ops[i].result;

			if (softesc_op_writes(&ops[i]) != in || len <= 0)
				continue;
			if (ops[i].offset != end)
				break;
			end += len;
		}
		if (in ? copy_from_user(data + start, user + start, end - start) :
			 copy_to_user(user + start, data + start, end - start))
			return -EFAULT;
		cond_resched();
	}
	return 0;
}

static int run(struct softesc_file *sf, struct softesc_op *ops, u32 nr_ops,
	       u8 __user *user, u32 len)
{
	int err;

	lockdep_assert_held(&sf->lock);
	err = softesc_batch_check(ops, nr_ops, len) ?: reserve(&sf->data, len) ?:
	      copy_data(sf->data.bytes, user, ops, nr_ops, true);
	if (err)
		return err;
	softesc_client_run(&sf->client, ops, nr_ops, sf->data.bytes);
	return copy_data(sf->data.bytes, user, ops, nr_ops, false);
}

static ssize_t transfer(struct file *file, u8 code, u8 __user *user, size_t len,
			loff_t *offset)
{
	struct softesc_file *sf = file->private_data;
	struct softesc_op op = {
		.code = code,
		.position = *offset >> SOFTESC_SLAVE_SHIFT,
		.address = *offset & (SOFTESC_SLAVE_SPAN - 1),
	};
	int err;

	if (!softesc_is_live(sf->seg))
		return -ENODEV;
	if (*offset >= file_size(sf))
		return code == SOFTESC_OP_WRITE ? -ENOSPC : 0;
	op.len = min_t(size_t, len, SOFTESC_SLAVE_SPAN - op.address);

	if (mutex_lock_interruptible(&sf->lock))
		return -ERESTARTSYS;
	if (code == SOFTESC_OP_READ && !softesc_client_holds(&sf->client, op.position))
		op.code = SOFTESC_OP_PEEK;
	err = run(sf, &op, 1, user, op.len);
	mutex_unlock(&sf->lock);
	if (err)
		return err;
	if (op.result > 0)
		*offset += op.result;
	return op.result;
}

static ssize_t softesc_read(struct file *file, char __user *buf, size_t len, loff_t *offset)
{
	return transfer(file, SOFTESC_OP_READ, buf, len, offset);
}

static ssize_t softesc_write(struct file *file, const char __user *buf, size_t len,
			     loff_t *offset)
{
	return transfer(file, SOFTESC_OP_WRITE, (char __user *)buf, len, offset);
}

static __poll_t softesc_poll(struct file *file, poll_table *wait)
{
	struct softesc_file *sf = file->private_data;
	bool pending;

	poll_wait(file, &sf->seg->wait, wait);
	/* This takes the segment's lock, which orders the checks after poll_wait(). */
	pending = softesc_client_pending(&sf->client);
	if (!softesc_is_live(sf->seg))
		return EPOLLHUP | EPOLLERR;
	return pending ? EPOLLIN | EPOLLRDNORM : 0;
}

static int ioctl_info(struct softesc_file *sf, void __user *arg)
{
	const struct softesc_core *core = &sf->seg->core;
	struct softesc_dev_info info = {
		.serial = core->serial,
		.id = core->id,
		.slaves = core->slaves,
	};

	return copy_to_user(arg, &info, sizeof(info)) ? -EFAULT : 0;
}

static int ioctl_batch(struct softesc_file *sf, const void __user *arg)
{
	struct softesc_batch batch;
	void __user *user_ops;
	size_t size;
	int err;

	if (copy_from_user(&batch, arg, sizeof(batch)))
		return -EFAULT;
	if (batch.flags || batch.reserved)
		return -EINVAL;
	if (batch.nr_ops > SOFTESC_BATCH_OPS_MAX || batch.data_len > SOFTESC_BATCH_DATA_MAX)
		return -E2BIG;

	user_ops = u64_to_user_ptr(batch.ops);
	size = batch.nr_ops * sizeof(struct softesc_op);
	err = reserve(&sf->ops, size);
	if (err)
		return err;
	if (copy_from_user(sf->ops.bytes, user_ops, size))
		return -EFAULT;
	err = run(sf, sf->ops.bytes, batch.nr_ops, u64_to_user_ptr(batch.data),
		  batch.data_len);
	if (err)
		return err;
	return copy_to_user(user_ops, sf->ops.bytes, size) ? -EFAULT : 0;
}

static int do_ioctl(struct file *file, unsigned int cmd, void __user *arg)
{
	struct softesc_file *sf = file->private_data;
	struct softesc_claim claim;

	lockdep_assert_held(&sf->lock);
	switch (cmd) {
	case SOFTESC_IOC_INFO:
		return ioctl_info(sf, arg);
	case SOFTESC_IOC_BATCH:
		/* Even without a claim, it can read memory. */
		return file->f_mode & FMODE_READ ? ioctl_batch(sf, arg) : -EBADF;
	case SOFTESC_IOC_CLAIM:
	case SOFTESC_IOC_RELEASE:
		if (!(file->f_mode & FMODE_WRITE))
			return -EBADF;
		if (copy_from_user(&claim, arg, sizeof(claim)))
			return -EFAULT;
		return cmd == SOFTESC_IOC_CLAIM ? softesc_client_claim(&sf->client, &claim) :
						  softesc_client_release(&sf->client, &claim);
	default:
		return -ENOTTY;
	}
}

static long softesc_ioctl(struct file *file, unsigned int cmd, unsigned long arg)
{
	struct softesc_file *sf = file->private_data;
	int err;

	if (!softesc_is_live(sf->seg))
		return -ENODEV;
	if (mutex_lock_interruptible(&sf->lock))
		return -ERESTARTSYS;
	err = do_ioctl(file, cmd, (void __user *)arg);
	mutex_unlock(&sf->lock);
	return err;
}

static int softesc_file_mmap(struct file *file, struct vm_area_struct *vma)
{
	struct softesc_file *sf = file->private_data;

	return softesc_is_live(sf->seg) ? softesc_mmap(sf->seg, vma) : -ENODEV;
}

const struct file_operations softesc_fops = {
	.owner = THIS_MODULE,
	.open = softesc_open,
	.release = softesc_close,
	.llseek = softesc_llseek,
	.read = softesc_read,
	.write = softesc_write,
	.poll = softesc_poll,
	.mmap = softesc_file_mmap,
	.unlocked_ioctl = softesc_ioctl,
	.compat_ioctl = compat_ptr_ioctl,
};
