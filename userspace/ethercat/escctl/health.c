// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Reads a slave's state, error counters and name, for `escctl crc`, `graph` and `top`. */
#include "ethercat/config/device.h"
#include "health.h"
#include "util/text.h"

int health_read(const struct selection *sel, const struct slave *slave, struct health *health,
		struct problem *why)
{
	u8 regs[ESC_REG_WD_PDI_COUNT + 1 - ESC_REG_RX_ERRORS];
	const struct softesc_slave *now;
	int err;
	u32 p;

	err = softesc_mem_read(sel->seg, slave->position, ESC_REG_RX_ERRORS, regs, sizeof(regs)) ?:
	      softesc_slave_get(sel->seg, slave->position, &now);
	if (err)
		return fail(why, err, "%s", softesc_error());

#define REG(addr)	regs[(addr) - ESC_REG_RX_ERRORS]
	*health = (struct health){
		.al_status = now->al_status,
		.al_code = now->al_code,
		.dl_status = now->dl_status,
		.malformed = REG(ESC_REG_MALFORMED),
		.watchdogs = min(REG(ESC_REG_WD_SM_COUNT) + REG(ESC_REG_WD_PDI_COUNT), U8_MAX),
		.cut = now->cut,
		.off = now->off,
	};
	for (p = 0; p < ESC_PORTS; p++)
		health->port[p] = (struct port_errors){
			.frame = REG(ESC_REG_RX_ERRORS + 2 * p),
			.physical = REG(ESC_REG_RX_ERRORS + 2 * p + 1),
			.forwarded = REG(ESC_REG_FORWARDED_ERRORS + p),
			.lost_links = REG(ESC_REG_LOST_LINKS + p),
		};
#undef REG
	return 0;
}

int health_name(const struct selection *sel, const struct slave *slave, char **name,
		struct problem *why)
{
	struct problem unused;
	struct sii_info sii;
	const char *bytes;
	u8 *eeprom;
	int err = slave_eeprom(sel, slave, &eeprom, why);

	if (err)
		return err;
	/* Of a wrecked SII, what could be read will do. */
	sii_decode(&sii, eeprom, slave->sii_size, &unused);
	bytes = slave->name ?: sii_name(&sii);
	*name = text_from_bytes(bytes, strlen(bytes));
	sii_free(&sii);
	free(eeprom);
	return *name ? 0 : fail_memory(why);
}

void health_json(const struct slave *slave, const struct health *health)
{
	u32 p;

	out_json_bool("off", health->off);
	out_json_uint("malformed", health->malformed);
	out_json_uint("watchdogs", health->watchdogs);
	out_array("ports");
	for (p = 0; p < ESC_PORTS; p++) {
		if (!profile_has_port(&slave->profile, p))
			continue;
		out_object(NULL);
		out_json_uint("index", p);
		out_json_bool("link", health->dl_status & ESC_DL_LINK(p));
		out_json_bool("closed", health->dl_status & ESC_DL_CLOSED(p));
		out_json_bool("cut", health->cut & BIT(p));
		out_json_uint("frame_errors", health->port[p].frame);
		out_json_uint("physical_errors", health->port[p].physical);
		out_json_uint("forwarded_errors", health->port[p].forwarded);
		out_json_uint("lost_links", health->port[p].lost_links);
		out_close();
	}
	out_close();
}
