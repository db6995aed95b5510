// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Makes a struct device_desc from a user's options, by loading a built-in device, an ESI file or an
 * SII image and then applying the other options. It also turns a description back into options, for
 * writing a network file.
 */
#include <strings.h>

#include "builtin.h"
#include "device.h"
#include "ethercat/esi/esi.h"
#include "ethercat/sii/io.h"
#include "util/text.h"

static const struct {
	enum device_option key;
	u32 offset;
} identity[] = {
	{ OPTION_VENDOR, SII_VENDOR },
	{ OPTION_PRODUCT, SII_PRODUCT },
	{ OPTION_REVISION, SII_REVISION },
	{ OPTION_SERIAL, SII_SERIAL },
};

static u16 alias_of(const struct device_desc *dev)
{
	return get_unaligned_le16(dev->sii + SII_ALIAS);
}

static bool is_device(const struct device_options *opts, const char *name)
{
	return !strcasecmp(opts->text[OPTION_DEVICE], name);
}

/* @bytes is OPTION_IN or OPTION_OUT, each of which has its key for bits next. */
static int io_bits(const struct device_options *opts, enum device_option bytes, u32 *bits,
		   struct problem *why)
{
	if (options_has(opts, bytes) && options_has(opts, bytes + 1))
		return fail(why, -EINVAL, "give %s or %s, not both",
			    option_name(bytes), option_name(bytes + 1));
	*bits = options_get(opts, bytes + 1,
			    8 * options_get(opts, bytes, IO_DEFAULT_BYTES));
	return 0;
}

int device_io_sizes(const struct device_options *opts, u32 *in_bits, u32 *out_bits,
		    struct problem *why)
{
	return io_bits(opts, OPTION_IN, in_bits, why) ?: io_bits(opts, OPTION_OUT, out_bits, why);
}

static int load_io(struct device_desc *dev, const struct device_options *opts,
		   struct problem *why)
{
	struct io_conf io = {
		.name = opts->text[OPTION_NAME],
		.sii_size = options_get(opts, OPTION_SII_SIZE, 0),
	};

	if (device_io_sizes(opts, &io.in_bits, &io.out_bits, why))
		return -EINVAL;
	return io_build(&io, &dev->sii, &dev->sii_len, why);
}

static const struct builtin {
	const char *name;
	int (*load)(struct device_desc *dev, const struct device_options *opts,
		    struct problem *why);
	bool sized;		/* it takes in and out */
	bool mailbox;
} builtins[] = {
	{ DEVICE_IO, load_io, .sized = true },
	{ DEVICE_LOOPBACK, builtin_loopback, .sized = true, .mailbox = true },
	{ DEVICE_CIA402, builtin_cia402, .mailbox = true },
	{}
};

static int copy_image(u8 **to, u32 *to_len, const u8 *from, u32 len,
		      struct problem *why)
{
	*to = malloc(len);
	if (!*to)
		return fail_memory(why);
	memcpy(*to, from, len);
	*to_len = len;
	return 0;
}

static int no_choice(const struct device_options *opts, struct problem *why)
{
	int key;

	for (key = OPTION_TYPE; key <= OPTION_MODULES; key++)
		if (options_has(opts, key))
			return fail(why, -EINVAL, "%s is only for an ESI file", option_name(key));
	return 0;
}

static const u32 *if_given(const struct device_options *opts, enum device_option key)
{
	return options_has(opts, key) ? &opts->number[key] : NULL;
}

static int load_esi(struct device_desc *dev, const char *path, const struct device_options *opts,
		    struct problem *why)
{
	const struct esi_choice choice = {
		.type = opts->text[OPTION_TYPE],
		.product = if_given(opts, OPTION_PRODUCT),
		.rev = if_given(opts, OPTION_REV),
		.revision = if_given(opts, OPTION_REVISION),
		.modules = opts->text[OPTION_MODULES],
	};
	struct esi_device read = {};
	int err = esi_load(&read, path, &choice, why);

	static_assert(sizeof(read.dc_modes) == sizeof(dev->firmware.dc_modes), "all modes fit");
	dev->profile = read.profile;
	dev->sii = read.sii;
	dev->sii_len = read.sii_len;
	dev->firmware.dictionary = read.dictionary;
	memcpy(dev->firmware.dc_modes, read.dc_modes, sizeof(read.dc_modes));
	dev->firmware.dc_mode_count = read.dc_mode_count;
	return err;
}

static int load_file(struct device_desc *dev, const struct device_options *opts, const char *origin,
		     struct problem *why)
{
	const char *name = opts->text[OPTION_DEVICE];
	char *path = path_beside(name, origin);
	int err;

	if (!path)
		return fail_memory(why);
	if (esi_is_file(path))
		err = load_esi(dev, path, opts, why);
	else
		err = file_load(path, ESC_SII_MAX, &dev->sii, &dev->sii_len, why) ?:
		      no_choice(opts, why);
	free(path);
	if (err == -ENOENT && name[strcspn(name, "=/.")] == '=')
		return fail(why, err,
			    "'%s' is not a device; options follow one after commas, as in io,count=3",
			    name);
	if (err == -ENOENT && !strpbrk(name, "/."))
		return fail(why, err,
			    "'%s' is neither a file nor a built-in device (%s, %s, %s)",
			    name, DEVICE_IO, DEVICE_LOOPBACK, DEVICE_CIA402);
	return err;
}

static int load_image(struct device_desc *dev, const struct device_options *opts,
		      const char *origin, struct problem *why)
{
	const struct builtin *builtin = builtins;
	int key;

	if (!options_has(opts, OPTION_DEVICE))
		return fail(why, -EINVAL, "device is missing");
	if (is_device(opts, DEVICE_INLINE) != !!opts->sii_len)
		return fail(why, -EINVAL,
			    "sii.OFFSET keys and the device '%s' go together",
			    DEVICE_INLINE);
	while (builtin->name && !is_device(opts, builtin->name))
		builtin++;
	for (key = OPTION_IN; key <= OPTION_OUT_BITS; key++)
		if (options_has(opts, key) && !builtin->sized)
			return fail(why, -EINVAL, "%s is only for %s and %s",
				    option_name(key), DEVICE_IO, DEVICE_LOOPBACK);
	if (builtin->name)
		return no_choice(opts, why) ?: builtin->load(dev, opts, why);

	if (opts->text[OPTION_NAME]) {
		dev->name = strdup(opts->text[OPTION_NAME]);
		if (!dev->name)
			return fail_memory(why);
	}
	if (opts->sii_len)
		return no_choice(opts, why) ?:
		       copy_image(&dev->sii, &dev->sii_len, opts->sii, opts->sii_len, why);
	return load_file(dev, opts, origin, why);
}

static int check_image(struct device_desc *dev, const struct device_options *opts,
		       struct problem *why)
{
	u32 size = options_get(opts, OPTION_SII_SIZE, 0);
	bool fits = dev->sii_len >= ESC_SII_MIN &&
		    dev->sii_len <= (size ?: ESC_SII_MAX);
	struct problem cause;
	int err = 0;

	if (size % 2)
		return fail(why, -EINVAL, "sii-size: %u is not whole words", size);
	if (!fits || !options_get(opts, OPTION_RAW, false))
		err = sii_check(dev->sii, dev->sii_len, size, &cause);
	if (err == -EBADMSG && !options_get(opts, OPTION_FORCE, false))
		return fail(why, err, "%s; the option force loads it as it is",
			    cause.text);
	if (err && err != -EBADMSG)
		return fail(why, err, "%s", cause.text);
	dev->sii_size = size ?: sii_eeprom_size(dev->sii, dev->sii_len);
	return 0;
}

static int set_identity(struct device_desc *dev, const struct device_options *opts,
			struct problem *why)
{
	u32 alias = options_get(opts, OPTION_ALIAS, 0);
	size_t i;

	for (i = 0; i < ARRAY_SIZE(identity); i++)
		if (options_has(opts, identity[i].key))
			put_unaligned_le32(opts->number[identity[i].key],
					   dev->sii + identity[i].offset);
	if (options_has(opts, OPTION_ALIAS))
		sii_set_alias(dev->sii, alias);
	dev->alias_counts = alias && dev->count > 1;
	if (alias && alias + dev->count - 1 > U16_MAX)
		return fail(why, -EINVAL, "%u aliases from %u pass the last, %u",
			    dev->count, alias, U16_MAX);
	return 0;
}

struct needs {
	u32 fmmus;
	u32 sms;
	u32 ram_kib;
};

static u32 mailbox_end(const struct sii_mailbox *mailbox)
{
	u32 out = mailbox->out_size ? mailbox->out_start + mailbox->out_size : 0;
	u32 in = mailbox->in_size ? mailbox->in_start + mailbox->in_size : 0;

	return max(out, in);
}

/* What the SII needs of a controller. A malformed image counts as far as it decodes. */
static struct needs image_needs(const struct device_desc *dev)
{
	struct problem ignored;
	struct sii_info info;
	struct needs needs;
	u32 end, bytes, i;

	sii_decode(&info, dev->sii, dev->sii_len, &ignored);
	end = mailbox_end(&info.mailbox);
	needs.fmmus = info.fmmu_count;
	needs.sms = max(info.sm_count, end ? 2U : 0U);
	end = max_t(u32, end, mailbox_end(&info.boot_mailbox));
	for (i = 0; i < info.sm_count; i++) {
		const struct sii_sm *sm = &info.sms[i];

		bytes = max_t(u32, sm->length, DIV_ROUND_UP(sii_sm_bits(&info, i), 8));
		if ((sm->control & ESC_SM_MODE_MASK) == ESC_SM_MODE_BUFFERED)
			bytes *= 3;
		if (bytes && sm->start >= ESC_MEM_RAM)
			end = max(end, sm->start + bytes);
	}
	needs.ram_kib = end > ESC_MEM_RAM ? DIV_ROUND_UP(end - ESC_MEM_RAM, 1024) : 0;
	sii_free(&info);
	return needs;
}

static struct esc_profile default_profile(const struct needs *needs)
{
	struct esc_profile profile = esc_default_profile;

	profile.fmmus = max_t(u32, profile.fmmus, needs->fmmus);
	profile.sms = max_t(u32, profile.sms, needs->sms);
	profile.ram_kib = clamp_t(u32, needs->ram_kib, profile.ram_kib, ESC_RAM_KIB_MAX);
	return profile;
}

static int check_needs(const struct esc_profile *has, const struct needs *needs,
		       struct problem *why)
{
	const struct {
		const char *what;
		u32 has;
		u32 needs;
	} *p, parts[] = {
		{ "FMMUs", has->fmmus, needs->fmmus },
		{ "sync managers", has->sms, needs->sms },
		{ "KiB of RAM", has->ram_kib, needs->ram_kib },
	};

	for (p = parts; p < parts + ARRAY_SIZE(parts); p++)
		if (p->has < p->needs)
			return fail(why, -EINVAL,
				    "the SII needs %u %s and the controller has %u",
				    p->needs, p->what, p->has);
	return 0;
}

struct esc_slave_conf device_conf(const struct device_desc *dev)
{
	return (struct esc_slave_conf){
		.profile = dev->profile,
		.sii = dev->sii,
		.sii_len = dev->sii_len,
		.sii_size = dev->sii_size,
		.quirks = dev->overrides.quirks,
		.quirk_count = dev->overrides.quirk_count,
		.delay_ns = dev->delay_ns,
		.parent = dev->parent,
		.parent_port = dev->parent_port,
	};
}

static int set_profile(struct device_desc *dev, const struct device_options *opts,
		       struct problem *why)
{
	struct needs needs = image_needs(dev);
	struct esc_slave_conf conf;
	struct esc_profile told = dev->profile;
	const char *reason;

	/* What an ESI file tells of the controller gives way to what its device needs. */
	dev->profile = default_profile(&needs);
	dev->profile.ports = told.ports ?: dev->profile.ports;
	if (told.fmmus && told.fmmus >= needs.fmmus)
		dev->profile.fmmus = told.fmmus;
	if (told.sms && told.sms >= needs.sms)
		dev->profile.sms = told.sms;
	if (told.ram_kib && told.ram_kib >= needs.ram_kib)
		dev->profile.ram_kib = told.ram_kib;
	options_to_profile(opts, &dev->profile);
	conf = device_conf(dev);
	reason = esc_check_slave(&conf);
	if (reason)
		return fail(why, -EINVAL, "%s", reason);
	if (options_get(opts, OPTION_FORCE, false) || options_get(opts, OPTION_RAW, false))
		return 0;
	return check_needs(&dev->profile, &needs, why);
}

/**
 * device_default_model() - choose the firmware for a device whose options name none
 * @dev: the description
 *
 * Return: FIRMWARE_PLAIN if the SII is well formed and expects firmware, or else FIRMWARE_NONE.
 */
u32 device_default_model(const struct device_desc *dev)
{
	struct problem ignored;
	int err;

	if (dev->sii[SII_ESC_CONFIG] & ESC_CONFIG_AL_COPY ||
	    dev->profile.modes & ESC_MODE_AL_COPY)
		return FIRMWARE_NONE;
	err = sii_check(dev->sii, dev->sii_len, dev->sii_size, &ignored);
	return !err || err == -EBADMSG ? FIRMWARE_PLAIN : FIRMWARE_NONE;
}

static int set_firmware(struct device_desc *dev, const struct device_options *opts,
			const char *origin, struct problem *why)
{
	if (dev->firmware.model == FIRMWARE_NONE)
		dev->firmware.model = device_default_model(dev);
	if (opts->text[OPTION_TAP] && !(dev->sii[SII_PROTOCOLS] & SII_PROTOCOL_EOE))
		return fail(why, -EINVAL, "tap needs EoE, and the device has none");
	if (opts->text[OPTION_FOE] && !(dev->sii[SII_PROTOCOLS] & SII_PROTOCOL_FOE) &&
	    !get_unaligned_le16(dev->sii + SII_BOOT_MAILBOX + 2))
		return fail(why, -EINVAL, "foe needs FoE, and the device has none");
	return firmware_from_options(&dev->firmware, opts, origin, why);
}

/**
 * device_from_options() - make the description of a device from its options
 * @dev: receives the description; an error leaves nothing to free
 * @opts: the options
 * @origin: the file that @opts came from, or NULL, or "" for text from memory
 * @why: receives the cause of an error
 *
 * Files that @opts names are found from the folder of @origin, or else from the working folder.
 * With "", the folders that @opts names need not exist. network_add_options() sets the parent.
 *
 * Return: 0 or a negative errno.
 */
int device_from_options(struct device_desc *dev, const struct device_options *opts,
			const char *origin, struct problem *why)
{
	int err;

	*dev = (struct device_desc){
		.count = options_get(opts, OPTION_COUNT, 1),
		.delay_ns = options_get(opts, OPTION_DELAY, ESC_DEFAULT_DELAY_NS),
	};
	err = load_image(dev, opts, origin, why);
	if (!err) {
		err = check_image(dev, opts, why) ?:
		      set_identity(dev, opts, why) ?:
		      overrides_copy(&dev->overrides, &opts->overrides, why) ?:
		      set_profile(dev, opts, why) ?:
		      set_firmware(dev, opts, origin, why);
		if (err)
			problem_locate(why, "%s", opts->text[OPTION_DEVICE]);
	}
	if (err)
		device_free(dev);
	return err;
}

/**
 * device_free() - free what a description holds
 * @dev: is left all zeros
 */
void device_free(struct device_desc *dev)
{
	free(dev->sii);
	free(dev->name);
	overrides_free(&dev->overrides);
	firmware_free(&dev->firmware);
	*dev = (struct device_desc){};
}

/**
 * device_copy() - make a deep copy of a description
 * @to: receives the copy; an error leaves nothing to free
 * @from: the original
 * @why: receives the cause of an error
 *
 * Return: 0 or a negative errno.
 */
int device_copy(struct device_desc *to, const struct device_desc *from, struct problem *why)
{
	int err;

	*to = *from;
	to->overrides = (struct device_overrides){};
	to->sii = NULL;
	to->name = from->name ? strdup(from->name) : NULL;
	err = firmware_copy(&to->firmware, &from->firmware, why) ?:
	      overrides_copy(&to->overrides, &from->overrides, why) ?:
	      copy_image(&to->sii, &to->sii_len, from->sii, from->sii_len, why);
	if (!err && from->name && !to->name)
		err = fail_memory(why);
	if (err)
		device_free(to);
	return err;
}

/**
 * device_sii() - get the SII of one slave of a run, with that slave's alias
 * @dev: the description
 * @index: the slave, counted within the run
 * @image: receives @dev->sii_len bytes
 */
void device_sii(const struct device_desc *dev, u32 index, u8 *image)
{
	memcpy(image, dev->sii, dev->sii_len);
	if (dev->alias_counts)
		sii_set_alias(image, alias_of(dev) + index);
}

static u32 used_len(const u8 *image, u32 len)
{
	u32 extent = sii_extent(image, len);
	/* Do not trim into the categories, which may well end in 0xff. */
	u32 least = extent <= len ? extent : len;

	while (len > least && get_unaligned_le16(image + len - 2) == 0xffff)
		len -= 2;
	return len;
}

/**
 * device_set_sii() - give a description a copy of an EEPROM, less the erased bytes at its end
 * @dev: a description that has no SII yet
 * @eeprom: the whole EEPROM
 * @size: its size in bytes
 * @why: receives the cause of an error
 *
 * Return: 0, -EINVAL for an impossible size, or -ENOMEM.
 */
int device_set_sii(struct device_desc *dev, const u8 *eeprom, u32 size,
		   struct problem *why)
{
	if (size < ESC_SII_MIN || size % 2)
		return fail(why, -EINVAL, "no EEPROM has %u bytes", size);
	dev->sii_size = size;
	return copy_image(&dev->sii, &dev->sii_len, eeprom,
			  used_len(eeprom, size), why);
}

/* Whether two EEPROMs hold the same from byte @from on. */
static bool same_from(const struct device_desc *a, const struct device_desc *b, u32 from)
{
	return a->sii_size == b->sii_size && a->sii_len == b->sii_len &&
	       !memcmp(a->sii + from, b->sii + from, a->sii_len - from);
}

static bool same_controller(const struct device_desc *a, const struct device_desc *b)
{
	struct device_options differences = {};

	options_from_profile(&differences, &a->profile, &b->profile);
	return !differences.given && a->profile.modes == b->profile.modes &&
	       overrides_equal(&a->overrides, &b->overrides);
}

bool device_absorb(struct device_desc *dev, const struct device_desc *next)
{
	u32 alias = alias_of(dev);
	u8 config[SII_VENDOR];

	if (next->count != 1 || next->parent_port ||
	    next->delay_ns != dev->delay_ns || !same_controller(dev, next) ||
	    strcmp(dev->name ?: "", next->name ?: "") != 0 ||
	    !same_from(dev, next, sizeof(config)) ||
	    !firmware_equal(&dev->firmware, &next->firmware))
		return false;

	/* A run is written with the option `alias`, which counts up, so its aliases must too. */
	memcpy(config, dev->sii, sizeof(config));
	if (alias && sii_checksum_ok(config)) {
		if (alias + dev->count > U16_MAX)
			return false;
		sii_set_alias(config, alias + dev->count);
	}
	if (memcmp(config, next->sii, sizeof(config)) != 0)
		return false;
	dev->alias_counts = get_unaligned_le16(config + SII_ALIAS) != alias;
	dev->count++;
	return true;
}

static void put_io_size(struct device_options *opts, enum device_option bytes, u32 bits)
{
	if (bits % 8)
		options_put(opts, bytes + 1, bits);
	else
		options_put(opts, bytes, bits / 8);
}

/*
 * Adds @dev's identity and EEPROM size to the built-in device in @opts. Returns true if the options
 * then make @dev.
 */
static bool complete_builtin(const struct device_desc *dev, struct device_options *opts,
			     struct firmware *base)
{
	struct problem ignored;
	struct device_desc made;
	bool same;
	size_t i;

	if (device_from_options(&made, opts, NULL, &ignored))
		return false;
	for (i = 0; i < ARRAY_SIZE(identity); i++) {
		u32 value = get_unaligned_le32(dev->sii + identity[i].offset);

		if (value != get_unaligned_le32(made.sii + identity[i].offset))
			options_put(opts, identity[i].key, value);
	}
	if (made.sii_size != dev->sii_size)
		options_put(opts, OPTION_SII_SIZE, dev->sii_size);
	device_free(&made);

	if (device_from_options(&made, opts, NULL, &ignored))
		return false;
	same = same_from(dev, &made, 0) &&
	       (!made.firmware.dictionary.count ||
		dict_equal(&made.firmware.dictionary, &dev->firmware.dictionary));
	if (same) {
		*base = made.firmware;
		made.firmware = (struct firmware){};
	}
	device_free(&made);
	return same;
}

static void put_sizes(const struct sii_info *info, struct device_options *opts)
{
	struct io_conf io;

	io_measure(info, &io);
	put_io_size(opts, OPTION_IN, io.in_bits);
	put_io_size(opts, OPTION_OUT, io.out_bits);
}

/*
 * Whether options for a built-in device make exactly @dev. If so, @opts receives them and @base
 * their firmware. If not, @opts is unchanged.
 */
static bool recognise(const struct device_desc *dev, const struct builtin *builtin,
		      struct device_options *opts, struct firmware *base)
{
	struct problem ignored;
	struct device_options attempt = {};
	struct sii_info info;
	bool found = false;
	int named;

	if (dev->name || !builtin->mailbox != !get_unaligned_le16(dev->sii + SII_PROTOCOLS))
		return false;
	sii_decode(&info, dev->sii, dev->sii_len, &ignored);
	for (named = 0; named < 2 && !found; named++) {
		options_free(&attempt);
		attempt = *opts;
		if (builtin->sized)
			put_sizes(&info, &attempt);
		found = !options_put_text(&attempt, OPTION_DEVICE, builtin->name, &ignored) &&
			!(named && options_set(&attempt, option_name(OPTION_NAME),
					       sii_name(&info), &ignored)) &&
			complete_builtin(dev, &attempt, base);
	}
	sii_free(&info);
	if (found)
		*opts = attempt;
	else
		options_free(&attempt);
	return found;
}

static int put_image(const struct device_desc *dev, struct device_options *opts,
		     struct problem *why)
{
	options_put(opts, OPTION_SII_SIZE, dev->sii_size);
	return options_put_text(opts, OPTION_DEVICE, DEVICE_INLINE, why) ?:
	       copy_image(&opts->sii, &opts->sii_len, dev->sii,
			  used_len(dev->sii, dev->sii_len), why) ?:
	       (dev->name ? options_put_text(opts, OPTION_NAME, dev->name, why) : 0);
}

/**
 * device_to_options() - find the shortest options that make a device again, and need no file
 * @dev: the description
 * @opts: receives the options; an error leaves nothing to free
 * @why: receives the cause of an error
 *
 * Return: 0 or a negative errno.
 */
int device_to_options(const struct device_desc *dev, struct device_options *opts,
		      struct problem *why)
{
	struct needs needs = image_needs(dev);
	struct esc_profile base = default_profile(&needs);
	struct firmware usual = { .model = device_default_model(dev) };
	const struct builtin *builtin = builtins;
	int err;

	*opts = (struct device_options){};
	if (dev->parent_port) {
		options_put(opts, OPTION_PARENT, dev->parent);
		options_put(opts, OPTION_PARENT_PORT, dev->parent_port);
	}
	if (dev->count > 1)
		options_put(opts, OPTION_COUNT, dev->count);
	if (alias_of(dev) && sii_checksum_ok(dev->sii) &&
	    (dev->alias_counts || dev->count == 1))
		options_put(opts, OPTION_ALIAS, alias_of(dev));
	if (dev->delay_ns != ESC_DEFAULT_DELAY_NS)
		options_put(opts, OPTION_DELAY, dev->delay_ns);
	options_from_profile(opts, &dev->profile, &base);

	err = sii_check(dev->sii, dev->sii_len, dev->sii_size, why);
	if (err && err != -EBADMSG)
		options_put(opts, OPTION_RAW, true);
	else if (err || check_needs(&dev->profile, &needs, why))
		options_put(opts, OPTION_FORCE, true);
	while (builtin->name && !recognise(dev, builtin, opts, &usual))
		builtin++;
	err = (builtin->name ? 0 : put_image(dev, opts, why)) ?:
	      overrides_copy(&opts->overrides, &dev->overrides, why) ?:
	      firmware_to_options(&dev->firmware, &usual, opts, why);
	firmware_free(&usual);
	if (err)
		options_free(opts);
	return err;
}
