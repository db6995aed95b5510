// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Fuzzes SII images. Each input is decoded, built again, loaded as a device, and read by the
 * built-in master.
 */
#include "direct_link.h"
#include "fuzz.h"

void fuzz_init(void)
{
	static const char *const devices[] = { "io,in=2,out-bits=3", "loopback,tap=t", "cia402" };
	struct problem why;

	for (size_t i = 0; i < ARRAY_SIZE(devices); i++) {
		struct network net = {};

		must_work(fuzz_add_device(&net, devices[i], &why), &why);
		seed_bytes(net.devices->sii, net.devices->sii_len);
		seed_end();
		network_free(&net);
	}
}

static void builds_again(const struct sii_info *info)
{
	struct sii_info copy;
	struct problem why;
	u8 *image;
	u32 len;

	if (refused(sii_build(info, &image, &len, &why), &why))
		return;
	must_work(sii_decode(&copy, image, len, &why), &why);
	must(sii_checksum_ok(image) && copy.product == info->product);
	must(copy.sm_count == info->sm_count && copy.pdo_count == info->pdo_count);
	for (u32 sm = 0; sm < info->sm_count; sm++)
		must(sii_sm_bits(&copy, sm) == sii_sm_bits(info, sm));
	sii_free(&copy);
	free(image);
}

static void cycle(const struct network *net)
{
	struct master_result result;
	struct problem why;
	struct direct_link direct;
	struct master m;

	must_work(direct_start(&direct, net, &why), &why);
	master_init(&m, &direct.link);
	if (!refused(master_scan(&m, &why) ?: master_map(&m, &why) ?: master_start(&m, &why), &why))
		must_work(master_cycle(&m, &result, &why), &why);
	master_free(&m);
	esc_destroy(direct.seg);
}

void fuzz_one(struct input *in)
{
	struct network net = {};
	struct sii_info info;
	struct problem why;

	if (!refused(sii_decode(&info, in->at, in->left, &why), &why))
		builds_again(&info);
	sii_free(&info);
	sii_extent(in->at, in->left);

	fuzz_file("image", in->at, in->left);
	if (!refused(fuzz_add_device(&net, "image,force", &why), &why))
		fuzz_check_network(&net);
	network_free(&net);
	if (!refused(fuzz_add_device(&net, "image,raw,al-copy", &why), &why)) {
		fuzz_check_network(&net);
		cycle(&net);
	}
	network_free(&net);
}
