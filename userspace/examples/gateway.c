// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * softesc-gateway [SEGMENT]: the firmware of all slaves of a segment. Each input
 * byte is the output byte at the same place, plus one. It ends with the segment.
 */

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <softesc/pdi.h>

#define ROOM	2048	/* for one slave's process data */

static void check(int err)
{
	if (!err)
		return;
	fprintf(stderr, "softesc-gateway: %s\n", softesc_error());
	exit(1);
}

/* Two system calls, however many slaves there are. */
static int cycle(struct softesc_pdi *pdi, struct softesc_op *ops, uint32_t count, uint8_t *data)
{
	for (uint32_t i = 0; i < count; i++)
		ops[i] = (struct softesc_op){ .code = SOFTESC_OP_OUTPUTS, .position = i,
					      .offset = i * ROOM, .len = ROOM };
	int err = softesc_pdi_batch(pdi, ops, count, data, count * ROOM);

	for (uint32_t i = 0; i < count; i++) {
		ops[i].code = SOFTESC_OP_INPUTS;
		ops[i].len = ops[i].result > 0 ? ops[i].result : 0;
		for (uint32_t byte = 0; byte < ops[i].len; byte++)
			data[ops[i].offset + byte]++;
	}
	return err ? err : softesc_pdi_batch(pdi, ops, count, data, count * ROOM);
}

int main(int argc, char **argv)
{
	struct softesc_pdi *pdi;

	check(softesc_pdi_open(&pdi, argc > 1 ? argv[1] : NULL));
	uint32_t count = softesc_pdi_slaves(pdi);
	struct softesc_op *ops = calloc(count, sizeof(*ops));
	uint8_t *data = calloc(count, ROOM);
	int err;

	if (!ops || !data)
		abort();
	check(softesc_pdi_claim(pdi, 0, count, 0, SOFTESC_CLAIM_OUTPUTS));
	do {
		err = softesc_pdi_wait(pdi, -1);
		if (err > 0)
			err = cycle(pdi, ops, count, data);
	} while (!err || err == -EINTR);
	check(err == -ENODEV ? 0 : err);

	softesc_pdi_close(pdi);
	free(ops);
	free(data);
	return 0;
}
