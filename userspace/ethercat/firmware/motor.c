// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Simulates the drive's motor and its control loops, and generates its motion profiles. */
#include <math.h>

#include "motor.h"

/* Less than this, in counts, is rounding. */
#define NEGLIGIBLE	0.001

static double within(double value, double limit)
{
	return copysign(fmin(fabs(value), limit), value);
}

/* Friction is taken at the end of the step, so it can stop the motor but never reverse it. */
void motor_apply_torque(struct motor *motor, double torque, double dt)
{
	double step = motor->gain * dt, velocity, speed;

	motor->torque = within(torque, motor->torque_limit);
	velocity = motor->velocity + motor->torque * step;
	speed = fmax(fabs(velocity) - motor->dry_friction * step, 0) /
		(1 + motor->viscous_friction * step);
	motor->velocity = motor->blocked ? 0 : copysign(fmin(speed, motor->top_speed), velocity);
	motor->position += motor->velocity * dt;
}

/* The torque that would just get there in this step. */
void motor_follow_velocity(struct motor *motor, double velocity, double dt)
{
	double torque;

	velocity = within(velocity, motor->top_speed);
	torque = (velocity - motor->velocity) / (motor->gain * dt) +
		 motor->viscous_friction * velocity;
	if (velocity != 0)
		torque += copysign(motor->dry_friction, velocity);
	/* The loops would wind up against a shaft that does not turn. */
	if (motor->blocked && velocity != 0)
		torque = copysign(motor->torque_limit, velocity);
	motor_apply_torque(motor, torque, dt);
}

/* No faster than lets half of the torque stop it in time, so it lags but does not overshoot. */
void motor_follow_position(struct motor *motor, double position, double dt)
{
	double error = position - motor->position;
	double speed = sqrt(motor->gain * motor->torque_limit * fabs(error));

	motor_follow_velocity(motor, fabs(error) < NEGLIGIBLE ? 0 : within(error / dt, speed), dt);
}

bool profile_ramp(struct profile *profile, double velocity, const struct profile_limits *limits,
		  double dt)
{
	double change = velocity - profile->velocity;
	double most = dt * (change * profile->velocity < 0 ? limits->deceleration :
							     limits->acceleration);
	bool there = fabs(change) <= most;

	profile->velocity = there ? velocity : profile->velocity + copysign(most, change);
	profile->position += profile->velocity * dt;
	return there;
}

bool profile_move(struct profile *profile, double target, const struct profile_limits *limits,
		  double dt)
{
	double left = target - profile->position, step = limits->deceleration * dt;
	/* From this speed, steps of @dt come to rest in what is left. */
	double speed = sqrt(step * step / 4 + 2 * limits->deceleration * fabs(left)) - step / 2;

	/* Within one step of rest, it lands on the target exactly. */
	if (fabs(left) <= fmin(step, limits->velocity) * dt &&
	    fabs(profile->velocity) <= 2 * step) {
		*profile = (struct profile){ .position = target };
		return true;
	}
	profile_ramp(profile, copysign(fmin(speed, limits->velocity), left), limits, dt);
	return false;
}
