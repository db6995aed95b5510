/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/* The state of one axis of the simulated CiA 402 drive, which the cia402*.c files share. */
#ifndef _FIRMWARE_CIA402_H
#define _FIRMWARE_CIA402_H

#include "motor.h"
#include "slave.h"

/* Controlword */
#define CW_SWITCH_ON		0x0001
#define CW_ENABLE_VOLTAGE	0x0002
#define CW_NO_QUICK_STOP	0x0004
#define CW_ENABLE_OPERATION	0x0008
#define CW_START		0x0010	/* a new set-point, or homing */
#define CW_IMMEDIATELY		0x0020
#define CW_RELATIVE		0x0040
#define CW_FAULT_RESET		0x0080
#define CW_HALT			0x0100

/* Statusword. Bits 12 and 13 depend on the mode. */
#define SW_VOLTAGE_ENABLED	0x0010
#define SW_REMOTE		0x0200
#define SW_TARGET_REACHED	0x0400
#define SW_LIMIT_ACTIVE		0x0800
#define SW_FOLLOWS_COMMAND	0x1000
#define SW_SET_POINT_TAKEN	0x1000
#define SW_STANDSTILL		0x1000
#define SW_HOMING_ATTAINED	0x1000
#define SW_FOLLOWING_ERROR	0x2000
#define SW_HOMING_ERROR		0x2000

/* The value of each state is its pattern of bits in the statusword. */
enum drive_state {
	DRIVE_SWITCH_ON_DISABLED = 0x40,
	DRIVE_READY = 0x21,
	DRIVE_SWITCHED_ON = 0x23,
	DRIVE_ENABLED = 0x27,
	DRIVE_QUICK_STOP = 0x07,
	DRIVE_FAULT_REACTION = 0x0f,
	DRIVE_FAULT = 0x08,
};

enum drive_mode {
	MODE_PP = 1,
	MODE_PV = 3,
	MODE_HOMING = 6,
	MODE_CSP = 8,
	MODE_CSV = 9,
	MODE_CST = 10,
};

/* cia402_objects.c has the index of each. */
enum drive_object {
	OBJ_ERROR_CODE,
	OBJ_CONTROLWORD,
	OBJ_STATUSWORD,
	OBJ_QUICK_STOP_OPTION,
	OBJ_MODE,
	OBJ_MODE_DISPLAY,
	OBJ_POSITION_DEMAND,
	OBJ_POSITION_INTERNAL,
	OBJ_POSITION,
	OBJ_FOLLOWING_WINDOW,
	OBJ_FOLLOWING_TIME,
	OBJ_POSITION_WINDOW,
	OBJ_POSITION_TIME,
	OBJ_VELOCITY_DEMAND,
	OBJ_VELOCITY,
	OBJ_TARGET_TORQUE,
	OBJ_MAX_TORQUE,
	OBJ_TORQUE_DEMAND,
	OBJ_TORQUE,
	OBJ_TARGET_POSITION,
	OBJ_HOME_OFFSET,
	OBJ_MIN_POSITION,
	OBJ_MAX_POSITION,
	OBJ_MAX_VELOCITY,
	OBJ_PROFILE_VELOCITY,
	OBJ_ACCELERATION,
	OBJ_DECELERATION,
	OBJ_QUICK_DECELERATION,
	OBJ_ENCODER,
	OBJ_HOMING_METHOD,
	OBJ_SWITCH_SPEED,
	OBJ_ZERO_SPEED,
	OBJ_HOMING_ACCELERATION,
	OBJ_POSITION_OFFSET,
	OBJ_VELOCITY_OFFSET,
	OBJ_TORQUE_OFFSET,
	OBJ_FOLLOWING_ERROR,
	OBJ_DIGITAL_INPUTS,
	OBJ_TARGET_VELOCITY,
	OBJ_SUPPORTED_MODES,
	/* Only the built-in drive has the rest. */
	OBJ_MOTOR_ACCELERATION,
	OBJ_MOTOR_TOP_SPEED,
	OBJ_MOTOR_DRY_FRICTION,
	OBJ_MOTOR_VISCOUS_FRICTION,
	OBJ_NEGATIVE_SWITCH,
	OBJ_POSITIVE_SWITCH,
	OBJ_FOLLOWING_FAULTS,
	OBJ_MOTOR_BLOCKED,
	OBJ_COUNT
};

struct set_point {
	double target;
	struct profile_limits limits;
};

/**
 * struct task - what a mode remembers; all zeros whenever a mode begins
 * @points: the set-point in hand, and the one that waits
 * @point_count: how many there are
 * @taken: the last set-point is still acknowledged
 * @homing: how far homing has come
 * @direction: of the search for a switch
 * @by_index: home is the first index pulse past the switch
 * @settled: for how long the motor has been in the position window
 * @lagging: for how long it has been outside the following error window
 */
struct task {
	struct set_point points[2];
	u32 point_count;
	bool taken;
	enum { HOMING_IDLE, HOMING_SEARCH, HOMING_APPROACH, HOMING_FAILED } homing;
	int direction;
	bool by_index;
	double settled;
	double lagging;
};

/**
 * struct axis - positions here are the motor's own, and neither wrap nor jump
 * @objects: @value is NULL for one that the device lacks
 * @motor: where it is
 * @demand: where it should be
 * @task: of the present mode
 * @origin: the position that the master sees as 0
 * @state: of the power stage
 * @mode: enum drive_mode
 * @control: the controlword of this cycle
 * @rising: its bits that were clear in the cycle before
 * @mode_status: bits 10 to 13 of the statusword
 * @homed: since the last start of homing
 * @number: from 0
 */
struct axis {
	struct {
		u8 *value;
		u8 bytes;
	} objects[OBJ_COUNT];
	struct motor motor;
	struct profile demand;
	struct task task;
	double origin;
	enum drive_state state;
	s8 mode;
	u16 control;
	u16 rising;
	u16 mode_status;
	bool homed;
	u8 number;
};

/* cia402_objects.c */

/* Returns false unless axis @number has a controlword and a statusword. */
bool axis_bind(struct axis *axis, struct od *od, u8 number);
/* An object that is missing, or a limit of 0, gives the value of the built-in drive. */
s64 axis_get(const struct axis *axis, enum drive_object object);
/* Keeps as many of the low bits as fit. */
void axis_set(const struct axis *axis, enum drive_object object, s64 value);
/* For a measured value, which stops at the ends of its type. */
void axis_show(const struct axis *axis, enum drive_object object, double value);
/* A position as the master counts it, before that wraps. */
s64 axis_counts(const struct axis *axis, double position);
void axis_load_motor(struct axis *axis);

/* cia402_modes.c */

bool mode_supported(s64 mode);
/* The drive is enabled, or its mode has changed. */
void mode_begin(struct axis *axis);
/* One cycle in Operation Enabled. Returns false on a following error. */
bool mode_run(struct axis *axis, double dt);
/* One cycle of braking, at the torque limit for 0. Returns true at a standstill. */
bool mode_brake(struct axis *axis, double deceleration, double dt);
void mode_coast(struct axis *axis, double dt);

#endif /* _FIRMWARE_CIA402_H */
