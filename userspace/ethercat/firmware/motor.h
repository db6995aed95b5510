/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * A servo motor with its control loops, and a generator of trapezoid profiles.
 * Units are counts, seconds, and thousandths of the rated torque. Each call
 * advances by @dt, which is above 0, and is stable however large that is.
 */
#ifndef _FIRMWARE_MOTOR_H
#define _FIRMWARE_MOTOR_H

#include "compat/kernel.h"

/**
 * struct motor - a mass with friction
 * @gain: the acceleration from one unit of torque
 * @top_speed: it goes no faster
 * @dry_friction: a torque
 * @viscous_friction: a torque for each unit of speed
 * @torque_limit: the most that the drive gives
 * @blocked: the shaft is held
 * @position: now
 * @velocity: now
 * @torque: now
 */
struct motor {
	double gain;
	double top_speed;
	double dry_friction;
	double viscous_friction;
	double torque_limit;
	bool blocked;
	double position;
	double velocity;
	double torque;
};

void motor_apply_torque(struct motor *motor, double torque, double dt);
void motor_follow_velocity(struct motor *motor, double velocity, double dt);
void motor_follow_position(struct motor *motor, double position, double dt);

struct profile {
	double position;
	double velocity;
};

/* All are above 0. */
struct profile_limits {
	double velocity;
	double acceleration;
	double deceleration;
};

/* Towards @velocity, whatever that of @limits. Both return true once they are there. */
bool profile_ramp(struct profile *profile, double velocity, const struct profile_limits *limits,
		  double dt);
bool profile_move(struct profile *profile, double target, const struct profile_limits *limits,
		  double dt);

#endif /* _FIRMWARE_MOTOR_H */
