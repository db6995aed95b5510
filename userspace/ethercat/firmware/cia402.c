// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Runs the state machine of a CiA 402 drive, for each axis that a dictionary has. */
#include <math.h>

#include "cia402.h"

#define AXES_MAX		8
/* A longer gap between cycles is a master that was stopped, as in a debugger. */
#define CYCLE_MAX_NS		NSEC_PER_SEC

#define ERROR_COMMUNICATION	0x8100
#define ERROR_FOLLOWING		0x8611

/* Object 0x1001 */
#define REGISTER_GENERIC	0x01
#define REGISTER_COMMUNICATION	0x10
#define REGISTER_PROFILE	0x20

/* Object 0x60fd */
#define INPUT_NEGATIVE_SWITCH	0x01
#define INPUT_POSITIVE_SWITCH	0x02

/* Object 0x605a. With 4 added, each of the ramps stays in Quick Stop Active. */
enum { STOP_COAST, STOP_SLOW_RAMP, STOP_QUICK_RAMP, STOP_STAY = 4 };

struct drive {
	u32 count;
	struct axis axes[];
};

static bool is_faulty(const struct axis *axis)
{
	return axis->state == DRIVE_FAULT || axis->state == DRIVE_FAULT_REACTION;
}

static bool is_powered(const struct axis *axis)
{
	return axis->state == DRIVE_ENABLED || axis->state == DRIVE_QUICK_STOP ||
	       axis->state == DRIVE_FAULT_REACTION;
}

/* A @code of 0 tells the master that an error is over. */
static void report(struct fw_slave *slave, struct axis *axis, u16 code)
{
	const struct drive *drive = slave->model_state;
	const u8 data[5] = { axis->number };
	const struct axis *other;
	struct od_ref ref;
	u8 errors = 0;

	axis_set(axis, OBJ_ERROR_CODE, code);
	for (other = drive->axes; other < drive->axes + drive->count; other++) {
		if (!is_faulty(other))
			continue;
		errors |= REGISTER_GENERIC;
		if ((other == axis ? code : axis_get(other, OBJ_ERROR_CODE)) == ERROR_COMMUNICATION)
			errors |= REGISTER_COMMUNICATION;
		else
			errors |= REGISTER_PROFILE;
	}
	if (!od_find(slave->od, 0x1001, 0, &ref) && ref.entry->bits == 8)
		*ref.value = errors;
	coe_emergency(slave, code, errors, data);
}

static void trip(struct fw_slave *slave, struct axis *axis, u16 code, const char *cause)
{
	slave_log(slave, "axis %u: fault 0x%04x: %s", axis->number, code, cause);
	axis->state = is_powered(axis) ? DRIVE_FAULT_REACTION : DRIVE_FAULT;
	report(slave, axis, code);
}

static s64 quick_stop_option(const struct axis *axis)
{
	s64 option = axis_get(axis, OBJ_QUICK_STOP_OPTION);

	/* The others are the vendor's own. */
	return option >= 0 && option <= 2 * STOP_STAY ? option : STOP_QUICK_RAMP;
}

/* Where the controlword leads from a state that is not a fault. */
static enum drive_state commanded(const struct axis *axis)
{
	const u16 enable = CW_SWITCH_ON | CW_NO_QUICK_STOP | CW_ENABLE_OPERATION;
	enum drive_state state = axis->state;
	u16 control = axis->control;

	if (!(control & CW_ENABLE_VOLTAGE))
		return DRIVE_SWITCH_ON_DISABLED;
	if (state == DRIVE_QUICK_STOP)
		return (control & enable) == enable && quick_stop_option(axis) > STOP_STAY ?
		       DRIVE_ENABLED : state;
	if (!(control & CW_NO_QUICK_STOP))
		return state == DRIVE_ENABLED ? DRIVE_QUICK_STOP : DRIVE_SWITCH_ON_DISABLED;
	if (!(control & CW_SWITCH_ON))
		return DRIVE_READY;
	if (state == DRIVE_SWITCH_ON_DISABLED)
		return state;
	return control & CW_ENABLE_OPERATION ? DRIVE_ENABLED : DRIVE_SWITCHED_ON;
}

/* 0, which a master sends in a PDO that it does not fill in, leaves the mode as it is. */
static void take_mode(struct axis *axis, s64 mode)
{
	if (mode == axis->mode || !mode_supported(mode))
		return;
	axis->mode = mode;
	axis_set(axis, OBJ_MODE_DISPLAY, mode);
	mode_begin(axis);
}

static void obey(struct fw_slave *slave, struct axis *axis)
{
	u16 control = slave->state == ESC_AL_OP ? axis_get(axis, OBJ_CONTROLWORD) : 0;
	u16 code = axis_get(axis, OBJ_ERROR_CODE);
	enum drive_state before = axis->state;

	axis->rising = control & ~axis->control;
	axis->control = control;
	if (slave->state == ESC_AL_OP)
		take_mode(axis, axis_get(axis, OBJ_MODE));

	if (before == DRIVE_FAULT && axis->rising & CW_FAULT_RESET) {
		axis->state = DRIVE_SWITCH_ON_DISABLED;
		report(slave, axis, 0);
	} else if (!is_faulty(axis) && code) {
		trip(slave, axis, code, "the error code was set");
	} else if (!is_faulty(axis)) {
		axis->state = commanded(axis);
	}
	if (axis->state != before)
		mode_begin(axis);
}

static void quick_stop(struct axis *axis, double dt)
{
	s64 option = quick_stop_option(axis);
	double deceleration = 0;
	bool stopped = true;

	if (option % STOP_STAY == STOP_SLOW_RAMP)
		deceleration = axis_get(axis, OBJ_DECELERATION);
	else if (option % STOP_STAY == STOP_QUICK_RAMP)
		deceleration = axis_get(axis, OBJ_QUICK_DECELERATION);

	if (option == STOP_COAST)
		mode_coast(axis, dt);
	else
		stopped = mode_brake(axis, deceleration, dt);
	if (stopped && option <= STOP_STAY)
		axis->state = DRIVE_SWITCH_ON_DISABLED;
	axis->mode_status = stopped && option > STOP_STAY ? SW_TARGET_REACHED : 0;
}

static void move(struct fw_slave *slave, struct axis *axis, double dt)
{
	axis_load_motor(axis);
	switch (axis->state) {
	case DRIVE_ENABLED:
		if (!mode_run(axis, dt))
			trip(slave, axis, ERROR_FOLLOWING, "following error");
		break;
	case DRIVE_QUICK_STOP:
		quick_stop(axis, dt);
		break;
	case DRIVE_FAULT_REACTION:
		if (mode_brake(axis, axis_get(axis, OBJ_QUICK_DECELERATION), dt))
			axis->state = DRIVE_FAULT;
		break;
	default:
		mode_coast(axis, dt);
	}
}

static void publish(const struct axis *axis)
{
	const struct motor *motor = &axis->motor;
	s64 position = axis_counts(axis, motor->position);
	u16 status = axis->state | SW_VOLTAGE_ENABLED | SW_REMOTE;
	double place = round(motor->position);

	status |= axis->mode_status & (is_faulty(axis) ? SW_FOLLOWING_ERROR : U16_MAX);
	if (axis->mode == MODE_HOMING && axis->homed)
		status |= SW_HOMING_ATTAINED;
	axis_set(axis, OBJ_STATUSWORD, status);
	axis_set(axis, OBJ_MODE_DISPLAY, axis->mode);
	axis_set(axis, OBJ_POSITION, position);
	axis_set(axis, OBJ_POSITION_INTERNAL, position);
	axis_set(axis, OBJ_POSITION_DEMAND, axis_counts(axis, axis->demand.position));
	axis_show(axis, OBJ_FOLLOWING_ERROR, axis->demand.position - motor->position);
	axis_show(axis, OBJ_VELOCITY, motor->velocity);
	axis_show(axis, OBJ_VELOCITY_DEMAND, axis->demand.velocity);
	axis_show(axis, OBJ_TORQUE, motor->torque);
	axis_show(axis, OBJ_TORQUE_DEMAND, motor->torque);
	axis_set(axis, OBJ_DIGITAL_INPUTS,
		 (axis_get(axis, OBJ_DIGITAL_INPUTS) &
		  ~(INPUT_NEGATIVE_SWITCH | INPUT_POSITIVE_SWITCH)) |
		 (place < axis_get(axis, OBJ_NEGATIVE_SWITCH) ? INPUT_NEGATIVE_SWITCH : 0) |
		 (place > axis_get(axis, OBJ_POSITIVE_SWITCH) ? INPUT_POSITIVE_SWITCH : 0));
}

static void cia402_cycle(struct fw_slave *slave, u64 elapsed_ns)
{
	double dt = (double)clamp_t(u64, elapsed_ns, NSEC_PER_USEC, CYCLE_MAX_NS) / NSEC_PER_SEC;
	struct drive *drive = slave->model_state;
	struct axis *axis;

	for (axis = drive->axes; axis < drive->axes + drive->count; axis++) {
		obey(slave, axis);
		move(slave, axis, dt);
		publish(axis);
	}
}

/* There may be no more cycles to brake in, so the motor stops at once. */
static u16 cia402_state(struct fw_slave *slave, u8 from, u8 to)
{
	struct drive *drive = slave->model_state;
	struct axis *axis;

	if (from != ESC_AL_OP || to == ESC_AL_OP)
		return 0;
	for (axis = drive->axes; axis < drive->axes + drive->count; axis++) {
		if (is_powered(axis) && !is_faulty(axis))
			trip(slave, axis, ERROR_COMMUNICATION, "the slave left OP while enabled");
		axis->state = is_faulty(axis) ? DRIVE_FAULT : DRIVE_SWITCH_ON_DISABLED;
		axis->control = 0;
		axis->motor.velocity = 0;
		axis->motor.torque = 0;
		mode_begin(axis);
		publish(axis);
	}
	return 0;
}

/* A mode that is set by SDO holds at once, though there is no cycle in PREOP. */
static u32 cia402_check(struct fw_slave *slave, const struct od_ref *ref, const u8 *data, u32 len)
{
	struct drive *drive = slave->model_state;
	struct axis *axis;

	for (axis = drive->axes; len && axis < drive->axes + drive->count; axis++) {
		if (ref->value != axis->objects[OBJ_MODE].value)
			continue;
		if (data[0] && !mode_supported(data[0]))
			return SOFTESC_ABORT_RANGE;
		take_mode(axis, data[0]);
	}
	return 0;
}

static void cia402_reset(struct fw_slave *slave)
{
	struct drive *drive = slave->model_state;
	struct axis *axis;
	s64 modes = 0;
	int mode;

	for (mode = MODE_PP; mode <= MODE_CST; mode++)
		modes |= mode_supported(mode) << (mode - 1);
	for (axis = drive->axes; axis < drive->axes + drive->count; axis++) {
		axis_bind(axis, slave->od, axis->number);
		axis->state = DRIVE_SWITCH_ON_DISABLED;
		axis->mode = MODE_CSP;
		take_mode(axis, axis_get(axis, OBJ_MODE));
		axis_set(axis, OBJ_ERROR_CODE, 0);
		if (!axis_get(axis, OBJ_SUPPORTED_MODES))
			axis_set(axis, OBJ_SUPPORTED_MODES, modes);
		publish(axis);
	}
}

static int cia402_open(struct fw_slave *slave, struct problem *why)
{
	struct axis axes[AXES_MAX];
	struct drive *drive;
	u32 count = 0, i;

	for (i = 0; i < AXES_MAX; i++)
		count += axis_bind(&axes[count], slave->od, i);
	if (!count)
		return fail(why, -EINVAL,
			    "firmware=cia402 needs a controlword 0x6040 and a statusword 0x6041 of 16 bits, and the device lacks them");
	drive = malloc(sizeof(*drive) + count * sizeof(*axes));
	if (!drive)
		return fail_memory(why);
	drive->count = count;
	memcpy(drive->axes, axes, count * sizeof(*axes));
	slave->model_state = drive;
	cia402_reset(slave);
	return 0;
}

static void cia402_close(struct fw_slave *slave)
{
	free(slave->model_state);
	slave->model_state = NULL;
}

const struct model cia402_model = {
	.open = cia402_open,
	.close = cia402_close,
	.reset = cia402_reset,
	.state = cia402_state,
	.cycle = cia402_cycle,
	.check = cia402_check,
};
