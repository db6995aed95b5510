// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* `escctl data show` and `data set` read and change the slaves' outputs and inputs. */
#include "cli/keywords.h"
#include "escctl.h"

enum { OUTPUTS, INPUTS, DIRECTIONS };

static const struct word directions[] = {
	{ "outputs", OUTPUTS }, { "inputs", INPUTS }, {}
};

/* A slave's outputs or inputs: its sync managers' buffers, end to end. */
struct image {
	struct {
		u32 start;
		u32 len;
	} areas[ESC_SMS_MAX];
	u32 count;
	u32 len;
	u8 *bytes;
};

static void add_area(struct image *image, u32 start, u32 len)
{
	if (!len || start + len > U16_MAX + 1)
		return;
	image->areas[image->count].start = start;
	image->areas[image->count++].len = len;
	image->len += len;
}

static int areas_from_sms(const struct selection *sel, const struct slave *slave,
			  struct image images[DIRECTIONS], struct problem *why)
{
	u8 regs[ESC_SMS_MAX][ESC_SM_SIZE], *sm;
	int err, i;

	err = softesc_mem_read(sel->seg, slave->position, ESC_REG_SM(0), regs, sizeof(regs));
	for (i = 0; i < ESC_SMS_MAX && !err; i++) {
		sm = regs[i];
		if (!(sm[ESC_SM_ACTIVATE] & ESC_SM_ENABLE) ||
		    (sm[ESC_SM_CONTROL] & ESC_SM_MODE_MASK) != ESC_SM_MODE_BUFFERED)
			continue;
		add_area(&images[sm[ESC_SM_CONTROL] & ESC_SM_DIR_WRITE ? OUTPUTS : INPUTS],
			 get_unaligned_le16(sm + ESC_SM_START),
			 get_unaligned_le16(sm + ESC_SM_LENGTH));
	}
	return from_library(err, why);
}

static int areas_from_sii(const struct selection *sel, const struct slave *slave,
			  struct image images[DIRECTIONS], struct problem *why)
{
	struct problem ignored;
	struct sii_info sii;
	u8 *eeprom, type;
	int err;
	u32 sm;

	err = slave_eeprom(sel, slave, &eeprom, why);
	if (err)
		return err;
	sii_decode(&sii, eeprom, slave->sii_size, &ignored);
	for (sm = 0; sm < sii.sm_count; sm++) {
		type = sii_sm_type(&sii, sm);
		if (type == SII_SM_OUTPUTS || type == SII_SM_INPUTS)
			add_area(&images[type == SII_SM_OUTPUTS ? OUTPUTS : INPUTS],
				 sii.sms[sm].start, DIV_ROUND_UP(sii_sm_bits(&sii, sm), 8));
	}
	sii_free(&sii);
	free(eeprom);
	return 0;
}

static int read_image(const struct selection *sel, const struct slave *slave,
		      struct image *image, struct problem *why)
{
	u32 at = 0, i;
	int err = 0;

	image->bytes = malloc(image->len + 1);
	if (!image->bytes)
		return fail_memory(why);
	for (i = 0; i < image->count && !err; at += image->areas[i++].len)
		err = softesc_mem_read(sel->seg, slave->position, image->areas[i].start,
				       image->bytes + at, image->areas[i].len);
	return from_library(err, why);
}

/* Until a master has set up the sync managers, the SII says where they go. */
static int read_images(const struct selection *sel, const struct slave *slave,
		       struct image images[DIRECTIONS], bool *running,
		       struct problem *why)
{
	int err;

	memset(images, 0, DIRECTIONS * sizeof(*images));
	err = areas_from_sms(sel, slave, images, why);
	*running = images[OUTPUTS].count || images[INPUTS].count;
	if (!err && !*running)
		err = areas_from_sii(sel, slave, images, why);
	return err ?: read_image(sel, slave, &images[OUTPUTS], why) ?:
	       read_image(sel, slave, &images[INPUTS], why);
}

static void free_images(struct image images[DIRECTIONS])
{
	free(images[OUTPUTS].bytes);
	free(images[INPUTS].bytes);
}

void print_data(const char *key, const u8 *bytes, u32 len)
{
	out_text("%s", key);
	out_hex(key, len ? " " : " -", bytes, len);
}

static int show_slave(const struct selection *sel, const struct slave *slave,
		      struct problem *why)
{
	struct image images[DIRECTIONS];
	bool running;
	int err, dir;

	err = read_images(sel, slave, images, &running, why);
	if (!err) {
		out_object(NULL);
		out_uint("position", "%u", slave->position);
		for (dir = 0; dir < DIRECTIONS; dir++) {
			out_text("  ");
			print_data(directions[dir].name, images[dir].bytes, images[dir].len);
		}
		out_json_bool("running", running);
		out_text("\n");
		out_close();
	}
	free_images(images);
	return err;
}

int cmd_data_show(const struct cli_args *args, struct problem *why)
{
	struct selection sel;
	int err = select_slaves(&sel, args, SELECT_ALL, why);

	out_array(NULL);
	for_each_chosen(&sel, slave)
		err = err ?: show_slave(&sel, slave, why);
	if (!err)
		out_close();
	selection_free(&sel);
	return err;
}

struct change {
	u8 *bytes[DIRECTIONS];
	u32 len[DIRECTIONS];
};

static int parse_change(struct change *change, const struct cli_args *args,
			struct problem *why)
{
	struct cli_keywords line = { .words = directions, .as_typed = true, .lists_words = true };
	int err;

	while ((err = cli_next_keyword(&line, args, why)) > 0)
		if (parse_hex(line.value, &change->bytes[line.key], &change->len[line.key], why))
			return CLI_USAGE;
	return err;
}

/* A buffer is handed over only when written whole, so the rest is kept. */
static int write_image(const struct selection *sel, const struct slave *slave,
		       const struct image *image, int dir, u32 len)
{
	u32 at = 0, i;
	int err = 0;

	for (i = 0; at < len && !err; at += image->areas[i++].len)
		err = softesc_mem_write(sel->seg, slave->position, image->areas[i].start,
					image->bytes + at, image->areas[i].len,
					dir == INPUTS ? SOFTESC_MEM_AS_PDI : 0);
	return err;
}

static int change_slave(const struct selection *sel, const struct slave *slave,
			const struct change *change, bool really, struct problem *why)
{
	struct image images[DIRECTIONS], *image;
	bool running;
	int err, dir;

	err = read_images(sel, slave, images, &running, why);
	for (dir = 0; dir < DIRECTIONS && !err; dir++) {
		image = &images[dir];
		if (change->len[dir] > image->len) {
			err = fail(why, -EMSGSIZE, "it has %u bytes of %s, not %u",
				   image->len, directions[dir].name, change->len[dir]);
		} else if (really && change->bytes[dir]) {
			memcpy(image->bytes, change->bytes[dir], change->len[dir]);
			err = write_image(sel, slave, image, dir, change->len[dir]);
			err = from_library(err, why);
		}
	}
	free_images(images);
	return about_slave(slave, err, why);
}

int cmd_data_set(const struct cli_args *args, struct problem *why)
{
	struct selection sel = {};
	struct change change = {};
	int err;

	err = parse_change(&change, args, why) ?:
	      select_slaves(&sel, args, SELECT_NAMED, why);
	for_each_chosen(&sel, slave)
		err = err ?: change_slave(&sel, slave, &change, false, why);
	for_each_chosen(&sel, slave)
		err = err ?: change_slave(&sel, slave, &change, true, why);
	selection_free(&sel);
	free(change.bytes[OUTPUTS]);
	free(change.bytes[INPUTS]);
	return err;
}
