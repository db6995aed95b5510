// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Generates the SII of the built-in `io` device, with PDOs for the sizes that the user chose. */
#include <stdio.h>

#include "io.h"

#define IO_SII_SIZE		2048
#define IO_PDI_DIGITAL		0x04
#define IO_PORTS_MII		0x11

/* Data types of CANopen. */
#define TYPE_BOOL		0x01
#define TYPE_U8			0x05
#define TYPE_OCTETS		0x0a

/*
 * Masters read no more than 4 or 8 KiB of an SII, so only small devices can
 * afford an entry for each byte. An entry's length must fit eight bits.
 */
#define BYTE_ENTRIES_MAX	64
#define BLOCK_BYTES		30
#define PDO_ENTRIES_MAX		240
#define ENTRIES_MAX		(IO_BYTES_MAX / BLOCK_BYTES + 2 * (BYTE_ENTRIES_MAX + 8))
#define PDOS_MAX		(ENTRIES_MAX / PDO_ENTRIES_MAX + 3)

static const struct direction {
	const char *pdo_name;
	const char *entry_name;
	u16 pdo;
	u16 object;
	u8 control;
	u8 sm_type;
	u8 fmmu;
} outputs = {
	"Outputs", "Output", 0x1600, 0x7000,
	ESC_SM_DIR_WRITE | ESC_SM_AL_EVENT | ESC_SM_WATCHDOG,
	SII_SM_OUTPUTS, SII_FMMU_OUTPUTS,
}, inputs = {
	"Inputs", "Input", 0x1a00, 0x6000,
	ESC_SM_DIR_READ | ESC_SM_AL_EVENT,
	SII_SM_INPUTS, SII_FMMU_INPUTS,
};

struct io {
	struct sii_info info;
	struct sii_pdo pdos[PDOS_MAX];
	struct sii_entry entries[ENTRIES_MAX];
	u32 entry_count;
	u32 ram_next;
};

/* The next entry of a direction that has @total bits, with @left to go. */
static struct sii_entry next_entry(u32 total, u32 left)
{
	if (left < 8)
		return (struct sii_entry){ .type = TYPE_BOOL, .bits = 1 };
	if (left < 16 || total <= BYTE_ENTRIES_MAX * 8)
		return (struct sii_entry){ .type = TYPE_U8, .bits = 8 };
	return (struct sii_entry){
		.type = TYPE_OCTETS,
		.bits = min_t(u32, left / 8, BLOCK_BYTES) * 8,
	};
}

static void add_pdos(struct io *io, const struct direction *dir, u32 bits)
{
	struct sii_entry *entry;
	struct sii_pdo *pdo;
	u32 left = bits, n;

	for (n = 0; left; n++) {
		pdo = &io->pdos[io->info.pdo_count++];
		pdo->name = dir->pdo_name;
		pdo->index = dir->pdo + n;
		pdo->sm = io->info.sm_count;
		pdo->rx = dir == &outputs;
		pdo->entries = &io->entries[io->entry_count];
		while (left && pdo->entry_count < PDO_ENTRIES_MAX) {
			entry = &io->entries[io->entry_count++];
			*entry = next_entry(bits, left);
			entry->name = dir->entry_name;
			entry->index = dir->object + 0x10 * n;
			entry->subindex = ++pdo->entry_count;
			left -= entry->bits;
		}
	}
}

static void add_direction(struct io *io, const struct direction *dir, u32 bits)
{
	u32 bytes = DIV_ROUND_UP(bits, 8), start = ALIGN(io->ram_next, 16);

	/* Masters disagree about an empty sync manager, so leave it out. */
	if (!bits)
		return;
	if (start + 3 * bytes > U16_MAX + 1)
		start = io->ram_next;
	io->ram_next = start + 3 * bytes;

	add_pdos(io, dir, bits);
	io->info.fmmus[io->info.fmmu_count++] = dir->fmmu;
	io->info.sms[io->info.sm_count++] = (struct sii_sm){
		.start = start,
		.length = bytes,
		.control = dir->control,
		.enable = SII_SM_ENABLE,
		.type = dir->sm_type,
	};
}

static void default_name(char *name, size_t size, const struct io_conf *conf)
{
	u32 in = conf->in_bits, out = conf->out_bits;

	snprintf(name, size, "io in%s=%u out%s=%u",
		 in % 8 ? "-bits" : "", in % 8 ? in : in / 8,
		 out % 8 ? "-bits" : "", out % 8 ? out : out / 8);
}

/**
 * io_build() - build the SII image of an `io` device
 * @conf: the device's name and sizes
 * @image: receives the image, which the caller frees
 * @len: receives its size in bytes
 * @why: receives the cause of an error
 *
 * Return: 0, -EINVAL if the process data do not fit the RAM, or an error of sii_build().
 */
int io_build(const struct io_conf *conf, u8 **image, u32 *len,
	     struct problem *why)
{
	u32 in = DIV_ROUND_UP(conf->in_bits, 8);
	u32 out = DIV_ROUND_UP(conf->out_bits, 8);
	struct io io = { .ram_next = ESC_MEM_RAM };
	struct sii_info *info = &io.info;
	char name[64];

	if (in + out > IO_BYTES_MAX)
		return fail(why, -EINVAL,
			    "in and out come to %u bytes, and %u KiB of RAM hold three buffers of %u",
			    in + out, ESC_RAM_KIB_MAX, IO_BYTES_MAX);

	info->config[0] = IO_PDI_DIGITAL;
	info->config[1] = ESC_CONFIG_AL_COPY;
	/*
	 * Masters read the PDOs of one slave and assume them for every other
	 * with its identity, so each size needs an identity of its own.
	 */
	info->product = out << 16 | in;
	info->revision = conf->out_bits % 8 << 20 | conf->in_bits % 8 << 16 | 1;
	info->size = conf->sii_size ?: IO_SII_SIZE;
	default_name(name, sizeof(name), conf);
	info->name = conf->name ?: name;
	info->order = info->name;
	info->group = "softesc";
	info->general[SII_GENERAL_PORTS] = IO_PORTS_MII;
	info->pdos = io.pdos;
	add_direction(&io, &outputs, conf->out_bits);
	add_direction(&io, &inputs, conf->in_bits);
	return sii_build(info, image, len, why);
}

/**
 * io_measure() - find the sizes that io_build() would have made an image from
 * @info: a decoded image
 * @conf: receives the bits of inputs and outputs; its other members are cleared
 */
void io_measure(const struct sii_info *info, struct io_conf *conf)
{
	u32 sm;

	*conf = (struct io_conf){};
	for (sm = 0; sm < info->sm_count; sm++) {
		if (info->sms[sm].type == SII_SM_OUTPUTS)
			conf->out_bits = sii_sm_bits(info, sm);
		else if (info->sms[sm].type == SII_SM_INPUTS)
			conf->in_bits = sii_sm_bits(info, sm);
	}
}
