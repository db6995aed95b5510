// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * softesc-ring: a Type 8 ring inside this program. It lists the slaves, drives an
 * output, and sends a message to a slave for which it plays the firmware too.
 */

#include <stdio.h>
#include <stdlib.h>
#include <softesc/type8.h>

#define WAIT_MS	5000

static const char description[] =
	"[ring]\ncycle = 1ms\n"
	"[slave]\ncoupler = yes\n"
	"[slave valves]\nout-bits = 16\nbranch = yes\n"
	"[slave drive]\nchannel = 4\nlevel = 0\n";

static int check(int result)
{
	if (result >= 0)
		return result;
	fprintf(stderr, "softesc-ring: %s\n", softesc_error());
	exit(1);
}

int main(void)
{
	struct softesc_t8_slave slaves[3] = { { .size = sizeof(slaves[0]) } };
	uint8_t outputs[2], message[SOFTESC_T8_MESSAGE_MAX];
	struct softesc_t8 *ring;
	int valves, drive, len;

	check(softesc_t8_open_text(&ring, description));
	check(softesc_t8_wait(ring, WAIT_MS));
	check(softesc_t8_active(ring, slaves, 3));
	for (int i = 0; i < 3; i++)
		printf("%d: code 0x%04x, level %u\n", i + 1, slaves[i].code, slaves[i].level);

	/* With every slave on this host, a place is also a position. */
	valves = check(softesc_t8_find(ring, "valves"));
	drive = check(softesc_t8_find(ring, "drive"));
	check(softesc_t8_put(ring, valves, 0, "\x12\x34", 2));
	check(softesc_t8_send(ring, drive, "hello", 5, 0));
	check(softesc_t8_confirm(ring, drive, NULL, WAIT_MS));

	check(softesc_t8_get(ring, SOFTESC_T8_LOCAL(valves), 0, outputs, 2));
	len = check(softesc_t8_receive(ring, SOFTESC_T8_LOCAL(drive), message, sizeof(message), 0));
	printf("valves: %02x%02x\ndrive: %.*s\n", outputs[0], outputs[1], len, message);
	softesc_t8_close(ring);
	return 0;
}
