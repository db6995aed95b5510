// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Converts a struct network to the structures that libsoftesc takes, and brings the segment up. */
#include "launch.h"

/* A network as the library takes it. */
struct slave_tables {
	struct softesc_slave_conf *slaves;
	struct softesc_profile *profiles;	/* these four for each device */
	struct softesc_quirk **quirks;
	char **labels;
	u8 **images;
	u32 slave_count;
	u32 device_count;
};

static struct softesc_profile library_profile(const struct esc_profile *profile)
{
	return (struct softesc_profile){
		.size = sizeof(struct softesc_profile),
		.given = SOFTESC_GIVEN(SOFTESC_A_PROFILE_SII_RECOVER_NS + 1) -
			 SOFTESC_GIVEN(SOFTESC_A_PROFILE_TYPE),
		PROFILE_FIELDS(profile),
	};
}

static int add_device(struct slave_tables *tables, const struct device_desc *dev,
		      launch_label_fn label)
{
	/* Slaves whose aliases differ each need an image. */
	u32 entries = dev->alias_counts ? dev->count : 1, n = tables->device_count++, i;

	tables->profiles[n] = library_profile(&dev->profile);
	tables->labels[n] = label ? label(dev) : strdup("");
	tables->images[n] = calloc(entries, dev->sii_len);
	tables->quirks[n] = calloc(dev->overrides.quirk_count + 1, sizeof(**tables->quirks));
	if (!tables->images[n] || !tables->quirks[n] || !tables->labels[n])
		return -ENOMEM;
	for (i = 0; i < dev->overrides.quirk_count; i++) {
		const struct esc_quirk *q = &dev->overrides.quirks[i];

		tables->quirks[n][i] = (struct softesc_quirk){ q->kind, q->addr, q->len, q->value };
	}
	for (i = 0; i < entries; i++) {
		u8 *image = tables->images[n] + (size_t)i * dev->sii_len;

		device_sii(dev, i, image);
		tables->slaves[tables->slave_count++] = (struct softesc_slave_conf){
			.size = sizeof(struct softesc_slave_conf),
			.profile = &tables->profiles[n],
			.label = tables->labels[n],
			.sii = image,
			.sii_len = dev->sii_len,
			.sii_size = dev->sii_size,
			.count = dev->count / entries,
			.flags = SOFTESC_SLAVE_DELAY,
			.delay_ns = dev->delay_ns,
			.parent = i ? 0 : dev->parent,
			.parent_port = i ? 0 : dev->parent_port,
			.quirks = tables->quirks[n],
			.nr_quirks = dev->overrides.quirk_count,
		};
	}
	return 0;
}

static int add_network(struct slave_tables *tables, const struct network *net,
		       launch_label_fn label, struct problem *why)
{
	u32 i;

	*tables = (struct slave_tables){
		.slaves = calloc(net->slave_count, sizeof(*tables->slaves)),
		.profiles = calloc(net->device_count, sizeof(*tables->profiles)),
		.quirks = calloc(net->device_count, sizeof(struct softesc_quirk *)),
		.labels = calloc(net->device_count, sizeof(*tables->labels)),
		.images = calloc(net->device_count, sizeof(*tables->images)),
	};
	if (!tables->slaves || !tables->profiles || !tables->quirks || !tables->labels ||
	    !tables->images)
		return fail_memory(why);
	for (i = 0; i < net->device_count; i++)
		if (add_device(tables, &net->devices[i], label))
			return fail_memory(why);
	return 0;
}

static void free_tables(struct slave_tables *tables)
{
	u32 i;

	for (i = 0; i < tables->device_count; i++) {
		free(tables->quirks[i]);
		free(tables->labels[i]);
		free(tables->images[i]);
	}
	free(tables->slaves);
	free(tables->profiles);
	free(tables->quirks);
	free(tables->labels);
	free(tables->images);
}

/**
 * launch() - call softesc_up() with the devices of a description as the slaves
 * @seg: receives the segment
 * @conf: its settings, apart from the slaves
 * @net: the description
 * @label: makes each device's label; may be NULL
 * @why: receives the cause of an error
 *
 * Return: 0 or a negative errno.
 */
int launch(struct softesc **seg, struct softesc_conf conf, const struct network *net,
	   launch_label_fn label, struct problem *why)
{
	struct slave_tables tables;
	int err = add_network(&tables, net, label, why);

	if (!err) {
		conf.slaves = tables.slaves;
		conf.nr_slaves = tables.slave_count;
		err = softesc_up(seg, &conf);
		if (err)
			problem_set(why, "%s", softesc_error());
	}
	free_tables(&tables);
	return err;
}
