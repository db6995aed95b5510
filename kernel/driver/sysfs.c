// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Shows segments and their slaves in /sys/class/softesc. Removing a sysfs file waits for its
 * readers, so a reader needs no reference to the segment. A reader must not take RTNL, because
 * the remover holds RTNL while it waits.
 */

#include <linux/device.h>
#include <linux/kobject.h>

#include "driver.h"

/* Segments */

static struct softesc_segment *segment_of(const struct device *dev)
{
	return softesc_member_segment(dev_get_drvdata(dev));
}

#define SEGMENT_ATTR(name, format, value)					\
static ssize_t name##_show(struct device *dev, struct device_attribute *attr,	\
			   char *buf)						\
{										\
	struct softesc_segment *seg = segment_of(dev);				\
	struct esc_stats stats;							\
	ssize_t len;								\
										\
	softesc_lock(&seg->core);						\
	esc_get_stats(softesc_esc(&seg->core), &stats);				\
	len = sysfs_emit(buf, format "\n", value);				\
	softesc_unlock(&seg->core);						\
	return len;								\
}										\
static DEVICE_ATTR_RO(name)

SEGMENT_ATTR(name, "%s", seg->core.name);
SEGMENT_ATTR(hook, "%s", softesc_hook_name(seg->core.hook));
SEGMENT_ATTR(port0, "%s", seg->core.links[0].name);
SEGMENT_ATTR(port1, "%s", seg->core.links[1].name);
SEGMENT_ATTR(exclusive, "%d", seg->core.exclusive);
SEGMENT_ATTR(slave_count, "%u", seg->core.slaves);
SEGMENT_ATTR(frames, "%llu", stats.frames);
SEGMENT_ATTR(datagrams, "%llu", stats.datagrams);
SEGMENT_ATTR(malformed, "%llu", stats.malformed);
SEGMENT_ATTR(dropped, "%llu", stats.dropped);
SEGMENT_ATTR(overruns, "%llu", stats.overruns);
SEGMENT_ATTR(bypassed, "%llu", seg->core.bypassed);
SEGMENT_ATTR(host_errors, "%lld", atomic64_read(&seg->host_errors));

static struct attribute *segment_attrs[] = {
	&dev_attr_name.attr,
	&dev_attr_hook.attr,
	&dev_attr_port0.attr,
	&dev_attr_port1.attr,
	&dev_attr_exclusive.attr,
	&dev_attr_slave_count.attr,
	&dev_attr_frames.attr,
	&dev_attr_datagrams.attr,
	&dev_attr_malformed.attr,
	&dev_attr_dropped.attr,
	&dev_attr_overruns.attr,
	&dev_attr_bypassed.attr,
	&dev_attr_host_errors.attr,
	NULL
};

static const struct attribute_group segment_group = { .attrs = segment_attrs };
const struct attribute_group *softesc_segment_groups[] = { &segment_group, NULL };

/* Slaves are bare kobjects, since a struct device and its uevent cost many times more. */

struct slave_dir {
	struct kobject kobj;
	struct softesc_core *core;
	u32 pos;
};

struct slave_attribute {
	struct attribute attr;
	ssize_t (*format)(char *buf, u16 value);
	u16 reg;
};

static ssize_t format_hex(char *buf, u16 value)
{
	return sysfs_emit(buf, "0x%04x\n", value);
}

static ssize_t format_state(char *buf, u16 al_status)
{
	static const char * const names[ESC_AL_STATE_MASK + 1] = {
		[ESC_AL_INIT] = "INIT",
		[ESC_AL_PREOP] = "PREOP",
		[ESC_AL_BOOT] = "BOOT",
		[ESC_AL_SAFEOP] = "SAFEOP",
		[ESC_AL_OP] = "OP",
	};

	return sysfs_emit(buf, "%s%s\n", names[al_status & ESC_AL_STATE_MASK] ?: "UNKNOWN",
			  al_status & ESC_AL_ERROR ? "+ERROR" : "");
}

static ssize_t format_ports(char *buf, u16 dl_status)
{
	int port, len = 0;

	for (port = 0; port < ESC_PORTS; port++) {
		bool link = dl_status & ESC_DL_LINK(port);
		const char *word = link ? "open" : "forced";

		if (dl_status & ESC_DL_CLOSED(port))
			word = link ? "closed" : "down";
		len += sysfs_emit_at(buf, len, "%s%c", word, port < ESC_PORTS - 1 ? ' ' : '\n');
	}
	return len;
}

#define SLAVE_ATTR(file, address, formatter)			\
	static struct slave_attribute slave_attr_##file = {	\
		.attr = { .name = #file, .mode = 0444 },	\
		.format = (formatter),				\
		.reg = (address),				\
	}

SLAVE_ATTR(state, ESC_REG_AL_STATUS, format_state);
SLAVE_ATTR(al_code, ESC_REG_AL_CODE, format_hex);
SLAVE_ATTR(station, ESC_REG_STATION, format_hex);
SLAVE_ATTR(alias, ESC_REG_ALIAS, format_hex);
SLAVE_ATTR(ports, ESC_REG_DL_STATUS, format_ports);

static struct attribute *slave_attrs[] = {
	&slave_attr_state.attr,
	&slave_attr_al_code.attr,
	&slave_attr_station.attr,
	&slave_attr_alias.attr,
	&slave_attr_ports.attr,
	NULL
};
ATTRIBUTE_GROUPS(slave);

static ssize_t slave_show(struct kobject *kobj, struct attribute *attr, char *buf)
{
	struct slave_attribute *file = container_of(attr, struct slave_attribute, attr);
	struct slave_dir *dir = container_of(kobj, struct slave_dir, kobj);
	u64 now = softesc_lock(dir->core);
	u16 value = softesc_reg16(dir->core, dir->pos, file->reg, now);

	softesc_unlock(dir->core);
	return file->format(buf, value);
}

static void slave_release(struct kobject *kobj)
{
	kfree(container_of(kobj, struct slave_dir, kobj));
}

static const struct sysfs_ops slave_ops = {
	.show = slave_show,
};

static const struct kobj_type slave_type = {
	.release = slave_release,
	.sysfs_ops = &slave_ops,
	.default_groups = slave_groups,
};

static int add_slaves(struct softesc_segment *seg)
{
	struct slave_dir *dir;
	int err = 0;
	u32 pos;

	ASSERT_RTNL();
	seg->slaves_dir = kobject_create_and_add("slaves", &seg->member.device->kobj);
	seg->slave_dirs = kvcalloc(seg->core.slaves, sizeof(*seg->slave_dirs),
				   GFP_KERNEL_ACCOUNT);
	if (!seg->slaves_dir || !seg->slave_dirs)
		return -ENOMEM;

	for (pos = 0; pos < seg->core.slaves && !err; pos++) {
		dir = kzalloc(sizeof(*dir), GFP_KERNEL_ACCOUNT);
		if (!dir)
			return -ENOMEM;
		dir->core = &seg->core;
		dir->pos = pos;
		err = kobject_init_and_add(&dir->kobj, &slave_type, seg->slaves_dir, "%u", pos);
		/* softesc_sysfs_del() must not delete a kobject that was never added. */
		if (err)
			kobject_put(&dir->kobj);
		else
			seg->slave_dirs[pos] = &dir->kobj;
		cond_resched();
	}
	return err;
}

int softesc_sysfs_add(struct softesc_segment *seg)
{
	int err = softesc_node_add(&seg->member);

	if (err)
		return err;
	/* Linux charges sysfs nodes to no cgroup, so a user namespace gets no slave folders. */
	if (seg->member.user_ns != &init_user_ns)
		return 0;
	err = add_slaves(seg);
	if (err)
		softesc_sysfs_del(seg);
	return err;
}

void softesc_sysfs_del(struct softesc_segment *seg)
{
	u32 pos;

	ASSERT_RTNL();
	for (pos = 0; seg->slave_dirs && pos < seg->core.slaves; pos++) {
		kobject_del(seg->slave_dirs[pos]);
		kobject_put(seg->slave_dirs[pos]);
		cond_resched();
	}
	kvfree(seg->slave_dirs);
	kobject_del(seg->slaves_dir);
	kobject_put(seg->slaves_dir);
	softesc_node_del(&seg->member);
}
