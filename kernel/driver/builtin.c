// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* The slave that "insmod softesc.ko port0=IF" gives, with no tool at all. */

#include <linux/nsproxy.h>
#include <linux/rtnetlink.h>

#include "driver.h"

#define SII_SIZE	2048

/* An EEPROM word, as two bytes. */
#define W(value)	((value) & 0xff), ((value) >> 8)
#define AT(word)	[2 * (word)]

#define CATEGORY(type, bytes)	W(type), W((bytes) / 2)
#define SM(start, control, use)	W(start), W(4), (control), 0, ESC_SM_ENABLE, (use)
/* Four entries of type UNSIGNED8. */
#define ENTRY(object, sub)	W(object), (sub), 0, 0x05, 8, W(0)
#define PDO(index, sm, name, object)						\
	W(index), 4, (sm), 0, (name), W(0),					\
	ENTRY(object, 1), ENTRY(object, 2), ENTRY(object, 3), ENTRY(object, 4)

static const u8 sii[] = {
	/* An on-chip PDI. With no firmware, AL status follows AL control. */
	AT(0x00) = 0x80, ESC_CONFIG_AL_COPY,
	/* CRC-8 of the seven words before: x^8 + x^2 + x + 1, from 0xff. */
	AT(0x07) = 0x7d,
	/* Vendor 0, which is nobody's; product 1; revision 1. */
	AT(0x08) = W(0), W(0), W(1), W(0), W(1), W(0),
	/* The size in Kibit less one, and the version. */
	AT(0x3e) = W(SII_SIZE * 8 / 1024 - 1), W(1),

	CATEGORY(10, 24), 3,
	7, 's', 'o', 'f', 't', 'e', 's', 'c',
	7, 'O', 'u', 't', 'p', 'u', 't', 's',
	6, 'I', 'n', 'p', 'u', 't', 's',

	/* General: group, image, order and name strings; ports 0 and 1 are MII. */
	CATEGORY(30, 32), 1, 0, 1, 1, W(0), W(0), W(0), W(0), W(0), W(1),
	W(0x0011), W(0), W(0), W(0), W(0), W(0), W(0), W(0),

	/* FMMUs and sync managers: the first for outputs, the second for inputs. */
	CATEGORY(40, 2), 1, 2,
	CATEGORY(41, 16),
	SM(0x1000, ESC_SM_DIR_WRITE | ESC_SM_AL_EVENT | ESC_SM_WATCHDOG, 3),
	SM(0x1100, ESC_SM_DIR_READ | ESC_SM_AL_EVENT, 4),

	CATEGORY(50, 40), PDO(0x1a00, 1, 3, 0x6000),
	CATEGORY(51, 40), PDO(0x1600, 0, 2, 0x7000),
	W(0xffff),
};

static int start_on(struct softesc_segment *seg, const char *ifname,
		    struct netlink_ext_ack *extack)
{
	struct softesc_port_conf confs[ESC_HOST_PORTS] = {};
	struct net_device *dev = __dev_get_by_name(seg->net, ifname);
	bool was_up;
	int err;

	if (!dev)
		return softesc_refuse(extack, NULL, -ENODEV, "no such interface");
	confs[0].dev = dev;
	err = softesc_ports_check(SOFTESC_HOOK_RX, confs, extack);
	if (err)
		return err;

	was_up = dev->flags & IFF_UP;
	err = dev_open(dev, NULL);
	if (err)
		return softesc_refuse(extack, NULL, err, "cannot set the interface up");
	err = softesc_segment_start(seg, SOFTESC_HOOK_RX, confs, extack);
	if (err && !was_up)
		dev_close(dev);
	return err;
}

int softesc_builtin_up(const char *ifname, struct netlink_ext_ack *extack)
{
	const struct esc_slave_conf conf = {
		.profile = esc_default_profile,
		.sii = sii,
		.sii_len = sizeof(sii),
		.sii_size = SII_SIZE,
		.delay_ns = ESC_DEFAULT_DELAY_NS,
	};
	struct softesc_segment *seg;
	int err;

	seg = softesc_segment_new(current->nsproxy->net_ns, NULL, NULL, extack);
	if (IS_ERR(seg))
		return PTR_ERR(seg);

	mutex_lock(&seg->setup_lock);
	err = softesc_layout_add(&seg->core, &conf, 1, "", 1, extack) ?:
	      softesc_segment_prepare(seg, extack);
	if (!err) {
		rtnl_lock();
		err = start_on(seg, ifname, extack);
		rtnl_unlock();
	}
	mutex_unlock(&seg->setup_lock);

	if (err)
		softesc_segment_del(seg);
	softesc_put(&seg->core);
	return err;
}
