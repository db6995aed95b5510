// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* The description of `cia402`, a servo drive with one axis. Positions are in encoder counts. */
#include "builtin.h"

#define PRODUCT_CIA402		0x70000402	/* no size of `io` gives this */
#define DEVICE_TYPE_SERVO	0x00020192
/* Profile position and velocity, homing, CSP, CSV and CST. */
#define SUPPORTED_MODES		0x000003a5
#define PDOS_EACH_WAY		4
#define LARGEST_ENTRY		4

#define OUT(index, type, name)	BUILTIN_ROW(index, 0, SOFTESC_##type, BUILTIN_OUTPUT, name, 0)
#define IN(index, type, name)	BUILTIN_ROW(index, 0, SOFTESC_##type, BUILTIN_INPUT, name, 0)
#define SETTING(index, sub, type, name, value) \
	BUILTIN_ROW(index, sub, SOFTESC_##type, BUILTIN_PARAMETER, name, value)
#define MAPPABLE(index, type, name, value) \
	BUILTIN_ROW(index, 0, SOFTESC_##type, BUILTIN_PARAMETER | SOFTESC_RXPDO, name, value)

static const struct builtin_row objects[] = {
	BUILTIN_HEAD(BUILTIN_MOTOR, BUILTIN_RECORD, BUILTIN_MOTOR_NAME),
	SETTING(BUILTIN_MOTOR, 1, UINT32, "Acceleration at rated torque", 500000000),
	SETTING(BUILTIN_MOTOR, 2, UINT32, "Top speed", 10000000),
	SETTING(BUILTIN_MOTOR, 3, UINT16, "Dry friction", 20),
	SETTING(BUILTIN_MOTOR, 4, UINT16, "Viscous friction", 200),
	SETTING(BUILTIN_MOTOR, 5, INT32, "Negative limit switch", -1000000),
	SETTING(BUILTIN_MOTOR, 6, INT32, "Positive limit switch", 1000000),
	SETTING(BUILTIN_MOTOR, 7, UINT8, "Fault on following error", 1),
	BUILTIN_ROW(BUILTIN_MOTOR, 8, SOFTESC_UINT8, SOFTESC_RW, "Blocked", 0),
	IN(0x603f, UINT16, "Error code"),
	OUT(0x6040, UINT16, "Controlword"),
	IN(0x6041, UINT16, "Statusword"),
	SETTING(0x605a, 0, INT16, "Quick stop option code", 2),
	OUT(0x6060, INT8, "Modes of operation"),
	IN(0x6061, INT8, "Modes of operation display"),
	IN(0x6062, INT32, "Position demand value"),
	IN(0x6064, INT32, "Position actual value"),
	MAPPABLE(0x6065, UINT32, "Following error window", 262144),
	SETTING(0x6066, 0, UINT16, "Following error time out", 100),
	SETTING(0x6067, 0, UINT32, "Position window", 10),
	SETTING(0x6068, 0, UINT16, "Position window time", 0),
	IN(0x606b, INT32, "Velocity demand value"),
	IN(0x606c, INT32, "Velocity actual value"),
	OUT(0x6071, INT16, "Target torque"),
	MAPPABLE(0x6072, UINT16, "Max torque", 3000),
	IN(0x6074, INT16, "Torque demand"),
	IN(0x6077, INT16, "Torque actual value"),
	OUT(0x607a, INT32, "Target position"),
	MAPPABLE(0x607c, INT32, "Home offset", 0),
	BUILTIN_HEAD(0x607d, BUILTIN_ARRAY, "Software position limit"),
	SETTING(0x607d, 1, INT32, "Min position limit", 0),
	SETTING(0x607d, 2, INT32, "Max position limit", 0),
	MAPPABLE(0x607f, UINT32, "Max profile velocity", 10000000),
	MAPPABLE(0x6081, UINT32, "Profile velocity", 1000000),
	MAPPABLE(0x6083, UINT32, "Profile acceleration", 10000000),
	MAPPABLE(0x6084, UINT32, "Profile deceleration", 10000000),
	MAPPABLE(0x6085, UINT32, "Quick stop deceleration", 100000000),
	BUILTIN_HEAD(0x608f, BUILTIN_ARRAY, "Position encoder resolution"),
	BUILTIN_ROW(0x608f, 1, SOFTESC_UINT32, SOFTESC_RO, "Encoder increments", 131072),
	BUILTIN_ROW(0x608f, 2, SOFTESC_UINT32, SOFTESC_RO, "Motor revolutions", 1),
	MAPPABLE(0x6098, INT8, "Homing method", 37),
	BUILTIN_HEAD(0x6099, BUILTIN_ARRAY, "Homing speeds"),
	SETTING(0x6099, 1, UINT32, "Speed during search for switch", 1000000),
	SETTING(0x6099, 2, UINT32, "Speed during search for zero", 100000),
	MAPPABLE(0x609a, UINT32, "Homing acceleration", 10000000),
	OUT(0x60b0, INT32, "Position offset"),
	OUT(0x60b1, INT32, "Velocity offset"),
	OUT(0x60b2, INT16, "Torque offset"),
	BUILTIN_HEAD(0x60c2, BUILTIN_RECORD, "Interpolation time period"),
	SETTING(0x60c2, 1, UINT8, "Interpolation time period value", 1),
	SETTING(0x60c2, 2, INT8, "Interpolation time index", -3),
	IN(0x60f4, INT32, "Following error actual value"),
	IN(0x60fd, UINT32, "Digital inputs"),
	OUT(0x60ff, INT32, "Target velocity"),
	BUILTIN_ROW(0x6502, 0, SOFTESC_UINT32, SOFTESC_RO, "Supported drive modes",
		    SUPPORTED_MODES),
};

/* The PDO mappings. The first of each direction is assigned by default. */
static const struct {
	const char *name;
	u16 index;
	u16 objects[BUILTIN_PDO_ENTRIES];
} mappings[2 * PDOS_EACH_WAY] = {
	{ "Outputs", 0x1600, { 0x6040, 0x6071, 0x607a, 0x60ff, 0x6060 } },
	{ "Position outputs", 0x1601, { 0x6040, 0x607a } },
	{ "Velocity outputs", 0x1602, { 0x6040, 0x60ff } },
	{ "Torque outputs", 0x1603, { 0x6040, 0x6071 } },
	{ "Inputs", 0x1a00, { 0x6041, 0x6077, 0x6064, 0x606c, 0x6061 } },
	{ "Position inputs", 0x1a01, { 0x6041, 0x6064 } },
	{ "Velocity inputs", 0x1a02, { 0x6041, 0x6064, 0x606c } },
	{ "Torque inputs", 0x1a03, { 0x6041, 0x6064, 0x6077 } },
};

static void fill_pdo(struct sii_pdo *pdo, const struct dictionary *dict, const u16 *index)
{
	const struct dict_entry *entry;

	for (; *index; index++) {
		entry = dict_find(dict, *index)->entries;
		pdo->entries[pdo->entry_count++] = (struct sii_entry){
			.name = entry->name,
			.index = *index,
			.type = entry->type,
			.bits = entry->bits,
		};
	}
}

int builtin_cia402(struct device_desc *dev, const struct device_options *opts, struct problem *why)
{
	struct sii_entry entries[ARRAY_SIZE(mappings)][BUILTIN_PDO_ENTRIES];
	struct sii_pdo pdos[ARRAY_SIZE(mappings)];
	const struct builtin_desc what = {
		.name = "cia402",
		.pdos = pdos,
		.pdo_count = ARRAY_SIZE(pdos),
		.product = PRODUCT_CIA402,
		.revision = 1,
		.device_type = DEVICE_TYPE_SERVO,
		.output_room = PDOS_EACH_WAY * BUILTIN_PDO_ENTRIES * LARGEST_ENTRY,
	};
	int err;
	u32 i;

	err = builtin_add(&dev->firmware.dictionary, objects, ARRAY_SIZE(objects), why);
	if (err)
		return err;
	for (i = 0; i < ARRAY_SIZE(pdos); i++) {
		pdos[i] = (struct sii_pdo){
			.name = mappings[i].name,
			.entries = entries[i],
			.index = mappings[i].index,
			.sm = SII_PDO_UNASSIGNED,
			.rx = i < PDOS_EACH_WAY,
		};
		fill_pdo(&pdos[i], &dev->firmware.dictionary, mappings[i].objects);
	}
	pdos[0].sm = BUILTIN_SM_OUTPUTS;
	pdos[PDOS_EACH_WAY].sm = BUILTIN_SM_INPUTS;
	dev->firmware.model = FIRMWARE_CIA402;
	return builtin_finish(dev, &what, opts, why);
}
