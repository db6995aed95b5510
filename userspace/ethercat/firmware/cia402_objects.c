// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Finds an axis's objects in a dictionary, which may be any vendor's, and reads and writes them.
 * Defaults stand in for the objects that are missing.
 */
#include <math.h>

#include "cia402.h"
#include "ethercat/config/builtin.h"

#define AXIS_STRIDE	0x800
#define RATED_TORQUE	1000
#define ENCODER_COUNTS	131072

/* Vendors' files are careless of signs, so the profile's word is taken for them. */
#define SIGNED		0x01
/* Files often give no default, and a limit of 0 would freeze the motor. */
#define NOT_0		0x02
/* It is in counts, so a finer encoder needs more of it. */
#define SCALES		0x04
#define RATE		(NOT_0 | SCALES)

static const struct {
	u16 index;
	u8 subindex;
	u8 flags;
	s32 otherwise;
} table[OBJ_COUNT] = {
	[OBJ_ERROR_CODE]		= { 0x603f, 0, 0, 0 },
	[OBJ_CONTROLWORD]		= { 0x6040, 0, 0, 0 },
	[OBJ_STATUSWORD]		= { 0x6041, 0, 0, 0 },
	[OBJ_QUICK_STOP_OPTION]		= { 0x605a, 0, SIGNED, 2 },
	[OBJ_MODE]			= { 0x6060, 0, SIGNED, 0 },
	[OBJ_MODE_DISPLAY]		= { 0x6061, 0, SIGNED, 0 },
	[OBJ_POSITION_DEMAND]		= { 0x6062, 0, SIGNED, 0 },
	[OBJ_POSITION_INTERNAL]		= { 0x6063, 0, SIGNED, 0 },
	[OBJ_POSITION]			= { 0x6064, 0, SIGNED, 0 },
	[OBJ_FOLLOWING_WINDOW]		= { 0x6065, 0, 0, 0 },
	[OBJ_FOLLOWING_TIME]		= { 0x6066, 0, 0, 100 },
	[OBJ_POSITION_WINDOW]		= { 0x6067, 0, 0, 10 },
	[OBJ_POSITION_TIME]		= { 0x6068, 0, 0, 0 },
	[OBJ_VELOCITY_DEMAND]		= { 0x606b, 0, SIGNED, 0 },
	[OBJ_VELOCITY]			= { 0x606c, 0, SIGNED, 0 },
	[OBJ_TARGET_TORQUE]		= { 0x6071, 0, SIGNED, 0 },
	[OBJ_MAX_TORQUE]		= { 0x6072, 0, NOT_0, 3000 },
	[OBJ_TORQUE_DEMAND]		= { 0x6074, 0, SIGNED, 0 },
	[OBJ_TORQUE]			= { 0x6077, 0, SIGNED, 0 },
	[OBJ_TARGET_POSITION]		= { 0x607a, 0, SIGNED, 0 },
	[OBJ_HOME_OFFSET]		= { 0x607c, 0, SIGNED, 0 },
	[OBJ_MIN_POSITION]		= { 0x607d, 1, SIGNED, 0 },
	[OBJ_MAX_POSITION]		= { 0x607d, 2, SIGNED, 0 },
	[OBJ_MAX_VELOCITY]		= { 0x607f, 0, RATE, 10000000 },
	[OBJ_PROFILE_VELOCITY]		= { 0x6081, 0, RATE, 1000000 },
	[OBJ_ACCELERATION]		= { 0x6083, 0, RATE, 10000000 },
	[OBJ_DECELERATION]		= { 0x6084, 0, RATE, 10000000 },
	[OBJ_QUICK_DECELERATION]	= { 0x6085, 0, RATE, 100000000 },
	[OBJ_ENCODER]			= { 0x608f, 1, NOT_0, ENCODER_COUNTS },
	[OBJ_HOMING_METHOD]		= { 0x6098, 0, SIGNED, 37 },
	[OBJ_SWITCH_SPEED]		= { 0x6099, 1, RATE, 1000000 },
	[OBJ_ZERO_SPEED]		= { 0x6099, 2, RATE, 100000 },
	[OBJ_HOMING_ACCELERATION]	= { 0x609a, 0, RATE, 10000000 },
	[OBJ_POSITION_OFFSET]		= { 0x60b0, 0, SIGNED, 0 },
	[OBJ_VELOCITY_OFFSET]		= { 0x60b1, 0, SIGNED, 0 },
	[OBJ_TORQUE_OFFSET]		= { 0x60b2, 0, SIGNED, 0 },
	[OBJ_FOLLOWING_ERROR]		= { 0x60f4, 0, SIGNED, 0 },
	[OBJ_DIGITAL_INPUTS]		= { 0x60fd, 0, 0, 0 },
	[OBJ_TARGET_VELOCITY]		= { 0x60ff, 0, SIGNED, 0 },
	[OBJ_SUPPORTED_MODES]		= { 0x6502, 0, 0, 0 },
	[OBJ_MOTOR_ACCELERATION]	= { BUILTIN_MOTOR, 1, RATE, 500000000 },
	[OBJ_MOTOR_TOP_SPEED]		= { BUILTIN_MOTOR, 2, RATE, 10000000 },
	[OBJ_MOTOR_DRY_FRICTION]	= { BUILTIN_MOTOR, 3, 0, 20 },
	[OBJ_MOTOR_VISCOUS_FRICTION]	= { BUILTIN_MOTOR, 4, 0, 200 },
	[OBJ_NEGATIVE_SWITCH]		= { BUILTIN_MOTOR, 5, SIGNED | SCALES, -1000000 },
	[OBJ_POSITIVE_SWITCH]		= { BUILTIN_MOTOR, 6, SIGNED | SCALES, 1000000 },
	/* A vendor's window is meant for a motor other than ours. */
	[OBJ_FOLLOWING_FAULTS]		= { BUILTIN_MOTOR, 7, 0, 0 },
	[OBJ_MOTOR_BLOCKED]		= { BUILTIN_MOTOR, 8, 0, 0 },
};

static bool is_integer(const struct dict_entry *entry)
{
	return entry->bits && entry->bits <= 64 && !(entry->bits % 8) &&
	       entry->type != SOFTESC_FLOAT && entry->type != SOFTESC_DOUBLE &&
	       entry->type != SOFTESC_STRING;
}

static bool find(struct od *od, u16 index, u8 subindex, struct od_ref *ref)
{
	if (od_find(od, index, subindex, ref))
		return false;
	/* Where a variable is made a record, subindex 0 is only its count. */
	if (!subindex && ref->object->code != DICT_VAR && od_find(od, index, 1, ref))
		return false;
	if (index == BUILTIN_MOTOR && strcmp(ref->object->name, BUILTIN_MOTOR_NAME) != 0)
		return false;
	return is_integer(ref->entry);
}

bool axis_bind(struct axis *axis, struct od *od, u8 number)
{
	struct od_ref ref;
	u16 index;
	u32 i;

	*axis = (struct axis){ .number = number };
	for (i = 0; i < OBJ_COUNT; i++) {
		index = table[i].index;
		if (index != BUILTIN_MOTOR)
			index += number * AXIS_STRIDE;
		if (find(od, index, table[i].subindex, &ref)) {
			axis->objects[i].value = ref.value;
			axis->objects[i].bytes = ref.entry->bits / 8;
		}
	}
	return axis->objects[OBJ_CONTROLWORD].bytes >= 2 &&
	       axis->objects[OBJ_STATUSWORD].bytes >= 2;
}

/* A wider object is read to 48 bits, which doubles hold exactly and whose sums cannot overflow. */
static s64 stored(const struct axis *axis, enum drive_object object)
{
	u32 bytes = min_t(u32, axis->objects[object].bytes, 6);
	const u8 *from = axis->objects[object].value;
	s64 value = 0;

	if (bytes && table[object].flags & SIGNED && from[bytes - 1] & 0x80)
		value = -1;
	while (bytes--)
		value = value * 256 + from[bytes];
	return value;
}

s64 axis_get(const struct axis *axis, enum drive_object object)
{
	s64 value = stored(axis, object);

	if (value || (axis->objects[object].value && !(table[object].flags & NOT_0)))
		return value;
	value = table[object].otherwise;
	if (table[object].flags & SCALES)
		value *= clamp_t(s64, stored(axis, OBJ_ENCODER) / ENCODER_COUNTS, 1, U16_MAX);
	return value;
}

void axis_set(const struct axis *axis, enum drive_object object, s64 value)
{
	u32 i;

	for (i = 0; i < axis->objects[object].bytes; i++)
		axis->objects[object].value[i] = (u64)value >> 8 * i;
}

void axis_show(const struct axis *axis, enum drive_object object, double value)
{
	u32 bytes = min_t(u32, axis->objects[object].bytes, 6);
	double most = bytes ? (double)(BIT_ULL(8 * bytes - 1) - 1) : 0;

	axis_set(axis, object, llround(fmax(fmin(value, most), -most)));
}

s64 axis_counts(const struct axis *axis, double position)
{
	return llround(fmod(position - axis->origin, (double)BIT_ULL(62)));
}

void axis_load_motor(struct axis *axis)
{
	struct motor *motor = &axis->motor;

	motor->gain = (double)axis_get(axis, OBJ_MOTOR_ACCELERATION) / RATED_TORQUE;
	motor->top_speed = axis_get(axis, OBJ_MOTOR_TOP_SPEED);
	/* A vendor's motor can do what its dictionary allows. */
	if (!axis->objects[OBJ_MOTOR_TOP_SPEED].value)
		motor->top_speed = fmax(motor->top_speed, axis_get(axis, OBJ_MAX_VELOCITY));
	motor->dry_friction = axis_get(axis, OBJ_MOTOR_DRY_FRICTION);
	motor->viscous_friction = axis_get(axis, OBJ_MOTOR_VISCOUS_FRICTION) / motor->top_speed;
	motor->torque_limit = axis_get(axis, OBJ_MAX_TORQUE);
	motor->blocked = axis_get(axis, OBJ_MOTOR_BLOCKED);
}
