// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * softesc-oven [VETH]: an EtherCAT slave written with libsoftesc-device. The master sets the power
 * of a heater, and reads its temperature.
 */
#include <err.h>
#include <signal.h>
#include <softesc/device.h>

static const struct softesc_object objects[] = {
	SOFTESC_OUTPUT(0x7000, 0, SOFTESC_UINT8, "Power"),
	SOFTESC_INPUT(0x6000, 0, SOFTESC_FLOAT, "Temperature"),
	SOFTESC_PARAMETER(0x8000, 0, SOFTESC_INT16, "Limit", 200),
};

static struct softesc_entry *power, *temperature, *limit;
static struct softesc_device *oven;

static void cycle(struct softesc_device *dev, uint64_t elapsed_ns, void *arg)
{
	double was = softesc_entry_get_real(temperature), most = softesc_entry_get_real(limit);
	double goal = 20 + softesc_entry_get_real(power), seconds = (double)elapsed_ns / 1e9;
	double now = was + (goal - was) * seconds / (seconds + 0.5);

	softesc_entry_set_real(temperature, now);
	if (now > most && was <= most)
		softesc_device_emergency(dev, 0x4200, 0x08, NULL);
}

static void stop(int signal)
{
	softesc_device_stop(oven);
}

int main(int argc, char **argv)
{
	struct softesc_device_conf conf = {
		.size = sizeof(conf), .veth = argc > 1 ? argv[1] : "ecat0", .options = "name=Oven",
		.objects = objects, .nr_objects = sizeof(objects) / sizeof(*objects),
		.cycle = cycle,
	};
	struct sigaction action = { .sa_handler = stop };
	int failed;

	if (softesc_device_open(&oven, &conf))
		errx(1, "%s", softesc_device_error());
	power = softesc_device_find_name(oven, "Power");
	temperature = softesc_device_find_name(oven, "Temperature");
	limit = softesc_device_find(oven, 0x8000, 0);
	softesc_entry_set(temperature, 20);

	sigaction(SIGINT, &action, NULL);
	sigaction(SIGTERM, &action, NULL);
	failed = softesc_device_run(oven);
	if (failed)
		warnx("%s", softesc_device_error());
	signal(SIGINT, SIG_IGN);
	signal(SIGTERM, SIG_IGN);
	softesc_device_close(oven);
	return !!failed;
}
