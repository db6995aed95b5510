// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Creates the one slave that "insmod softesc.ko port0=IF" gives without any tool. Most of this
 * file is that slave's SII image, with 4 bytes of outputs and 4 of inputs.
 */

#include <linux/nsproxy.h>
#include <linux/rtnetlink.h>

#include "driver.h"

#define SII_SIZE	2048

#define W(value)	cpu_to_le16(value)
#define CATEGORY(type, body)	{ W(type), W(sizeof(sii.body) / 2) }
#define SM(start, control, use)	{ W(start), W(4), (control), 0, ESC_SM_ENABLE, (use) }
/* Four entries of type UNSIGNED8. */
#define ENTRY(object, sub)	{ W(object), (sub), 0, 0x05, 8 }
#define PDO(index, sm, name, object) {						\
	W(index), 4, (sm), 0, (name), 0,					\
	{ ENTRY(object, 1), ENTRY(object, 2), ENTRY(object, 3), ENTRY(object, 4) } \
}

struct sii_category {
	__le16 type;
	__le16 words;
};

struct sii_sm {
	__le16 start;
	__le16 length;
	u8 control, status, activate, use;
};

struct sii_pdo {
	__le16 index;
	u8 nr_entries, sm, sync, name;
	__le16 flags;
	struct {
		__le16 index;
		u8 subindex, name, type, bits;
		__le16 flags;
	} entries[4];
};

static const struct {
	__le16 header[0x40];
	struct sii_category strings_head;
	u8 strings[24] __nonstring;
	struct sii_category general_head;
	u8 general[32];
	struct sii_category fmmus_head;
	u8 fmmus[2];
	struct sii_category sms_head;
	struct sii_sm sms[2];
	struct sii_category inputs_head;
	struct sii_pdo inputs;
	struct sii_category outputs_head;
	struct sii_pdo outputs;
	__le16 end;
} sii = {
	.header = {
		/* An on-chip PDI. With no firmware, AL status follows AL control. */
		[0x00] = W(0x80 | ESC_CONFIG_AL_COPY << 8),
		/*
		 * CRC-8 of the first seven words: polynomial x^8 + x^2 + x + 1, starting at
		 * 0xff.
		 */
		[0x07] = W(0x7d),
		/* The product code and revision. The vendor ID stays 0, which is unassigned. */
		[0x0a] = W(1),
		[0x0c] = W(1),
		/* The EEPROM's size in Kibit minus one, and the SII version. */
		[0x3e] = W(SII_SIZE * 8 / 1024 - 1),
		[0x3f] = W(1),
	},
	.strings_head = CATEGORY(10, strings),
	.strings = "\3\7softesc\7Outputs\6Inputs",
	.general_head = CATEGORY(30, general),
	/* The first string is group, order number and name. Ports 0 and 1 are MII. */
	.general = { [0] = 1, [2] = 1, [3] = 1, [14] = 1, [16] = 0x11 },
	/* FMMU 0 and sync manager 0 are for outputs; FMMU 1 and sync manager 1 are for inputs. */
	.fmmus_head = CATEGORY(40, fmmus),
	.fmmus = { 1, 2 },
	.sms_head = CATEGORY(41, sms),
	.sms = {
		SM(0x1000, ESC_SM_DIR_WRITE | ESC_SM_AL_EVENT | ESC_SM_WATCHDOG, 3),
		SM(0x1100, ESC_SM_DIR_READ | ESC_SM_AL_EVENT, 4),
	},
	.inputs_head = CATEGORY(50, inputs),
	.inputs = PDO(0x1a00, 1, 3, 0x6000),
	.outputs_head = CATEGORY(51, outputs),
	.outputs = PDO(0x1600, 0, 2, 0x7000),
	.end = W(0xffff),
};

static int start_on(struct softesc_segment *seg, const char *ifname,
		    struct netlink_ext_ack *extack)
{
	struct softesc_port_conf confs[ESC_HOST_PORTS] = {};
	struct net_device *dev = __dev_get_by_name(seg->member.net, ifname);
	bool was_up;
	int err;

	ASSERT_RTNL();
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
		.sii = (const u8 *)&sii,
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
