// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Opens and runs a device that a user's program implements. Such a device is a firmware server with
 * one slave, whose model calls the program's callbacks.
 */
#include <search.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "api.h"
#include "ethercat/firmware/launch.h"
#include "ethercat/firmware/control.h"
#include "lib/internal.h"

struct problem *api_problem(void)
{
	static __thread struct problem problem;

	return &problem;
}

const char *softesc_device_error(void)
{
	return api_problem()->text;
}

static struct softesc_device *owner_of(const struct fw_slave *slave)
{
	return slave_priv(slave)->owner;
}

static void on_reset(struct fw_slave *slave)
{
	struct softesc_device *dev = owner_of(slave);

	if (dev->running && dev->conf.reset)
		dev->conf.reset(dev, dev->conf.arg);
}

static u16 on_state(struct fw_slave *slave, u8 from, u8 to)
{
	struct softesc_device *dev = owner_of(slave);

	return dev->conf.state ? dev->conf.state(dev, from, to, dev->conf.arg) : 0;
}

static void on_cycle(struct fw_slave *slave, u64 elapsed_ns)
{
	struct softesc_device *dev = owner_of(slave);

	if (dev->conf.cycle)
		dev->conf.cycle(dev, elapsed_ns, dev->conf.arg);
}

/* The value is only lent: the download is stored once all its entries have been accepted. */
static u32 on_check(struct fw_slave *slave, const struct od_ref *ref, const u8 *data, u32 len)
{
	struct softesc_device *dev = owner_of(slave);
	struct softesc_entry *entry;
	u32 code;
	u8 *old;

	if (!dev->conf.write)
		return 0;
	entry = api_entry(dev, ref);
	old = entry ? malloc(len + 1) : NULL;
	if (!old)
		return SOFTESC_ABORT_MEMORY;
	memcpy(old, ref->value, len);
	memcpy(ref->value, data, len);
	code = dev->conf.write(dev, entry, dev->conf.arg);
	memcpy(ref->value, old, len);
	free(old);
	return code;
}

static const struct model callbacks = {
	.reset = on_reset, .state = on_state, .cycle = on_cycle, .check = on_check,
};

static int from_string(struct device_desc *dev, const char *text, struct problem *why)
{
	struct device_options opts = {};
	int err = options_parse(&opts, text, why) ?: device_from_options(dev, &opts, NULL, why);

	options_free(&opts);
	return err;
}

static int from_eeprom(struct device_desc *dev, struct softesc *seg, u32 position, bool *claimed,
		       struct problem *why)
{
	const struct softesc_slave *info;
	int err = softesc_slave_get(seg, position, &info);
	u8 *image;

	if (err)
		return fail(why, err, "%s", softesc_error());
	*claimed = info->claimed;
	dev->count = 1;
	/* All that firmware asks of its controller. */
	dev->profile = esc_default_profile;
	dev->profile.ram_kib = info->profile->ram_kib;
	dev->profile.features = info->profile->features;
	image = malloc(info->sii_size);
	if (!image)
		return fail_memory(why);
	err = fail_library(why, softesc_sii_read(seg, position, 0, image, info->sii_size)) ?:
	      device_set_sii(dev, image, info->sii_size, why);
	free(image);
	return err;
}

static int check_identity(const struct device_desc *want, const struct device_desc *is,
			  u32 position, struct problem *why)
{
	if (!memcmp(want->sii + SII_VENDOR, is->sii + SII_VENDOR, SII_REVISION - SII_VENDOR))
		return 0;
	return fail(why, -EINVAL, "slave %u is 0x%08x:0x%08x, and the device 0x%08x:0x%08x",
		    position, get_unaligned_le32(is->sii + SII_VENDOR),
		    get_unaligned_le32(is->sii + SII_PRODUCT),
		    get_unaligned_le32(want->sii + SII_VENDOR),
		    get_unaligned_le32(want->sii + SII_PRODUCT));
}

static int from_firmware(struct device_desc *dev, struct softesc *seg, u32 position,
			 struct problem *why)
{
	struct control_links links = {};
	const struct softesc_info *info;
	int err = softesc_info(seg, &info);

	if (err)
		return fail(why, err, "%s", softesc_error());
	err = control_connect(&links, info, true, why);
	if (!err && !links.slaves[position].link)
		err = fail(why, -EBUSY, "slave %u is claimed by another program", position);
	err = err ?: control_describe(links.slaves[position].link, position, dev, why);
	control_disconnect(&links);
	return err;
}

/* The best description wins: the program's, then the firmware's, and last the EEPROM. */
static int choose_description(struct softesc_device *dev, struct device_desc *what, bool *claimed,
			      struct problem *why)
{
	struct device_desc eeprom = {}, served = {};
	u32 position = dev->conf.position;
	int err;

	err = from_eeprom(&eeprom, dev->server->seg, position, claimed, why);
	if (!err && *claimed)
		err = from_firmware(&served, dev->server->seg, position, why);
	if (!err && what->sii) {
		err = check_identity(what, &eeprom, position, why);
	} else if (!err) {
		struct device_desc *best = *claimed ? &served : &eeprom;

		swap(*what, *best);
		err = api_add_table(&what->firmware.dictionary, &dev->conf, why);
	}
	device_free(&eeprom);
	device_free(&served);
	return err;
}

static int take_over(const struct softesc_device *dev, struct problem *why)
{
	struct device_desc served;
	int err = control_take_over(dev->server->name, dev->conf.position, &served, why);

	if (!err)
		device_free(&served);
	return err;
}

static int bring_up(struct softesc_device *dev, struct device_desc *what, struct problem *why)
{
	const struct network net = { .devices = what, .device_count = 1, .slave_count = 1 };
	struct softesc_conf conf = {
		.size = sizeof(conf),
		.name = dev->conf.segment,
		.port0 = dev->conf.port0,
		.veth = dev->conf.veth,
		.hook = dev->conf.hook,
	};
	const struct softesc_info *info;
	int err = launch(&dev->own, conf, &net, NULL, why);

	if (err)
		return err;
	err = softesc_info(dev->own, &info);
	return err ? fail(why, err, "%s", softesc_error()) :
		     server_new(&dev->server, info->name, why);
}

static int describe(struct device_desc *what, const struct softesc_device_conf *conf,
		    struct problem *why)
{
	bool own = conf->port0 || conf->veth;
	int err = api_check_table(conf, why);

	if (err)
		return err;
	if (conf->flags)
		return fail(why, -EINVAL, "unknown flags");
	if (own && conf->position)
		return fail(why, -EINVAL, "in a segment of its own a device has position 0");
	if (conf->options && (conf->device || !own))
		return fail(why, -EINVAL, "options are only for a new device, made from objects");
	if (conf->device)
		err = from_string(what, conf->device, why) ?:
		      api_add_table(&what->firmware.dictionary, conf, why);
	else if (own)
		err = api_table_device(what, conf, why);
	if (!err && what->count > 1)
		return fail(why, -EINVAL, "a device is one slave, and count is %u", what->count);
	return err;
}

static void on_stop(struct watch *watch)
{
	eventfd_t count;

	if (!eventfd_read(watch->fd, &count))
		container_of(watch, struct softesc_device, stopper)->stopped = true;
}

static int start(struct softesc_device *dev, struct device_desc *what, struct problem *why)
{
	const struct softesc_device_conf *conf = &dev->conf;
	struct network net = { .devices = what, .device_count = 1, .slave_count = 1 };
	bool claimed = false;
	int err;

	if (conf->port0 || conf->veth)
		err = bring_up(dev, what, why);
	else
		err = server_new(&dev->server, conf->segment, why) ?:
		      choose_description(dev, what, &claimed, why);
	err = err ?: server_add(dev->server, what, conf->position, &callbacks, dev, why);
	if (err)
		return err;
	dev->slave = &dev->server->slaves[conf->position]->slave;
	dev->stopper.ready = on_stop;
	dev->stopper.fd = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
	if (dev->stopper.fd < 0 || loop_watch(&dev->server->loop, &dev->stopper, EPOLLIN))
		return fail_errno(why, "eventfd");
	if (conf->state_folder)
		err = store_open(dev->server, conf->state_folder, dev->own ? &net : NULL, why);
	/* As late as can be, so that a mistake leaves the slave with its firmware. */
	if (!err && claimed)
		err = take_over(dev, why);
	return err ?: server_start(dev->server, why);
}

int softesc_device_open(struct softesc_device **opened, const struct softesc_device_conf *conf)
{
	struct problem *why = api_problem();
	struct softesc_object *rows = NULL;
	struct softesc_device_conf copy;
	struct softesc_device *dev;
	struct device_desc what = {};
	int err;

	*opened = NULL;
	err = fail_library(why, sesc_import(&copy, softesc_device_conf, device, conf));
	if (err)
		return err;
	dev = malloc(sizeof(*dev));
	if (!dev)
		return fail_memory(why);
	*dev = (struct softesc_device){ .conf = copy, .stopper.fd = -1 };
	err = api_import_table(&rows, &copy, why);
	dev->conf.objects = rows;
	err = err ?: describe(&what, &dev->conf, why) ?: start(dev, &what, why);
	dev->conf.objects = NULL;
	free(rows);
	device_free(&what);
	if (err)
		softesc_device_close(dev);
	else
		*opened = dev;
	return err;
}

void softesc_device_close(struct softesc_device *dev)
{
	if (!dev)
		return;
	server_close(dev->server);
	if (dev->own)
		softesc_down(dev->own);
	softesc_close(dev->own);
	if (dev->stopper.fd >= 0)
		close(dev->stopper.fd);
	tdestroy(dev->entries, free);
	free(dev);
}

const char *softesc_device_segment(const struct softesc_device *dev)
{
	return server_segment(dev->server);
}

int softesc_device_fd(const struct softesc_device *dev)
{
	return dev->server->loop.fd;
}

int softesc_device_step(struct softesc_device *dev, int timeout_ms)
{
	int ret;

	dev->running = true;
	ret = server_step(dev->server, timeout_ms, api_problem());
	if (ret < 0 || !dev->stopped)
		return ret;
	dev->stopped = false;
	return fail(api_problem(), -ECANCELED, "the device was stopped");
}

int softesc_device_run(struct softesc_device *dev)
{
	int ret;

	do {
		ret = softesc_device_step(dev, -1);
	} while (ret >= 0 || ret == -EINTR);
	return ret == -ENODEV || ret == -ECANCELED ? 0 : ret;
}

void softesc_device_stop(struct softesc_device *dev)
{
	int saved = errno;

	eventfd_write(dev->stopper.fd, 1);
	errno = saved;
}

unsigned int softesc_device_state(const struct softesc_device *dev)
{
	return dev->slave->state | (dev->slave->error ? ESC_AL_ERROR : 0);
}

int softesc_device_fail(struct softesc_device *dev, unsigned int state, unsigned int code)
{
	if (state != ESC_AL_INIT && state != ESC_AL_PREOP && state != ESC_AL_SAFEOP)
		return fail(api_problem(), -EINVAL, "an error is shown in INIT, PREOP or SAFEOP");
	if (!code || code > U16_MAX)
		return fail(api_problem(), -EINVAL, "an AL status code is from 1 to 0xffff");
	slave_fail(dev->slave, state, code);
	return 0;
}

int softesc_device_emergency(struct softesc_device *dev, unsigned int code,
			     unsigned int error_register, const void *data)
{
	static const u8 none[5];
	int err;

	if (code > U16_MAX || error_register > U8_MAX)
		return fail(api_problem(), -EINVAL, "a code has 16 bits, and the error register 8");
	err = coe_emergency(dev->slave, code, error_register, data ?: none);
	if (!err)
		return 0;
	return fail(api_problem(), err, "no emergency was sent: %s",
		    err == -EOPNOTSUPP ? "the device has no CoE" :
		    err == -ENOTCONN ? "the mailbox does not run" :
		    err == -EAGAIN ? "too many are unread" : strerror(-err));
}
