// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Runs the drive's modes of operation: profile position and velocity, homing, and cyclic
 * synchronous position, velocity and torque.
 */
#include <math.h>

#include "cia402.h"

/* A cycle is cut into steps of at most this many seconds, unless that makes too many. */
#define STEP		0.00025
#define STEPS_MAX	256
/* Below half a count a second, the actual velocity reads 0. */
#define STANDSTILL	0.5

static u32 step_count(double dt)
{
	return fmin(ceil(dt / STEP), STEPS_MAX);
}

static void demand_actual(struct axis *axis)
{
	axis->demand = (struct profile){ axis->motor.position, axis->motor.velocity };
}

static struct profile_limits profile_limits(const struct axis *axis)
{
	return (struct profile_limits){
		.velocity = fmin(axis_get(axis, OBJ_PROFILE_VELOCITY),
				 axis_get(axis, OBJ_MAX_VELOCITY)),
		.acceleration = axis_get(axis, OBJ_ACCELERATION),
		.deceleration = axis_get(axis, OBJ_DECELERATION),
	};
}

/* The position nearest to the demand that the master's counter, which wraps, shows as @counts. */
static double unwrap(const struct axis *axis, s64 counts)
{
	u32 bytes = axis->objects[OBJ_TARGET_POSITION].bytes ?: 4;
	double now = round(axis->demand.position - axis->origin);

	return axis->origin + now + remainder(counts - now, ldexp(1, 8 * min(bytes, 6U)));
}

/* Limits that leave no room, as both at 0, are not in use. */
static s64 limit_position(struct axis *axis, s64 counts)
{
	s64 low = axis_get(axis, OBJ_MIN_POSITION), high = axis_get(axis, OBJ_MAX_POSITION);

	return low < high ? clamp_t(s64, counts, low, high) : counts;
}

static bool settled(struct axis *axis, bool demand_there, double dt)
{
	double error = fabs(axis->demand.position - axis->motor.position);

	if (!demand_there || round(error) > axis_get(axis, OBJ_POSITION_WINDOW)) {
		axis->task.settled = 0;
		return false;
	}
	axis->task.settled += dt;
	return axis->task.settled * 1000 >= axis_get(axis, OBJ_POSITION_TIME);
}

static bool follows(struct axis *axis, double dt)
{
	s64 window = axis_get(axis, OBJ_FOLLOWING_WINDOW);

	if (!window || window == U32_MAX ||
	    fabs(axis->demand.position - axis->motor.position) <= window) {
		axis->task.lagging = 0;
		return true;
	}
	axis->task.lagging += dt;
	if (axis->task.lagging * 1000 <= axis_get(axis, OBJ_FOLLOWING_TIME))
		return true;
	axis->mode_status |= SW_FOLLOWING_ERROR;
	return !axis_get(axis, OBJ_FOLLOWING_FAULTS);
}

/* The demand goes to the target in a straight line, over the cycle that has just passed. */
static void run_csp(struct axis *axis, double dt, u32 steps)
{
	s64 wanted = axis_get(axis, OBJ_TARGET_POSITION) + axis_get(axis, OBJ_POSITION_OFFSET);
	s64 allowed = limit_position(axis, wanted);
	double target = unwrap(axis, allowed), stride = (target - axis->demand.position) / steps;

	axis->demand = (struct profile){ target, stride / dt };
	while (steps--)
		motor_follow_position(&axis->motor, target - stride * steps, dt);
	axis->mode_status = SW_FOLLOWS_COMMAND | (allowed != wanted ? SW_LIMIT_ACTIVE : 0);
}

static void run_csv(struct axis *axis, double dt, u32 steps)
{
	double velocity = axis_get(axis, OBJ_TARGET_VELOCITY) + axis_get(axis, OBJ_VELOCITY_OFFSET);

	while (steps--)
		motor_follow_velocity(&axis->motor, velocity, dt);
	axis->demand = (struct profile){ axis->motor.position, velocity };
	axis->mode_status = SW_FOLLOWS_COMMAND |
			    (fabs(velocity) > axis->motor.top_speed ? SW_LIMIT_ACTIVE : 0);
}

static void run_cst(struct axis *axis, double dt, u32 steps)
{
	double torque = axis_get(axis, OBJ_TARGET_TORQUE) + axis_get(axis, OBJ_TORQUE_OFFSET);

	while (steps--)
		motor_apply_torque(&axis->motor, torque, dt);
	demand_actual(axis);
	axis->mode_status = SW_FOLLOWS_COMMAND |
			    (fabs(torque) > axis->motor.torque_limit ? SW_LIMIT_ACTIVE : 0);
}

static void run_pv(struct axis *axis, double dt, u32 steps)
{
	s64 wanted = axis->control & CW_HALT ? 0 : axis_get(axis, OBJ_TARGET_VELOCITY);
	s64 most = axis_get(axis, OBJ_MAX_VELOCITY);
	s64 velocity = clamp_t(s64, wanted, -most, most);
	struct profile_limits limits = profile_limits(axis);

	while (steps--) {
		profile_ramp(&axis->demand, velocity, &limits, dt);
		motor_follow_velocity(&axis->motor, axis->demand.velocity, dt);
	}
	axis->demand.position = axis->motor.position;
	axis->mode_status = (velocity != wanted ? SW_LIMIT_ACTIVE : 0) |
		(fabs(axis->motor.velocity - velocity) < STANDSTILL ? SW_TARGET_REACHED : 0) |
		(fabs(axis->motor.velocity) < STANDSTILL ? SW_STANDSTILL : 0);
}

/* One set-point can wait behind the one in hand. The acknowledgment stays up while it does. */
static void take_set_point(struct axis *axis)
{
	s64 wanted = axis_get(axis, OBJ_TARGET_POSITION), allowed;
	struct task *task = &axis->task;
	double base = axis->demand.position;
	s64 from;

	if (task->point_count)
		base = task->points[task->point_count - 1].target;
	if (axis->control & CW_IMMEDIATELY)
		task->point_count = 0;
	if (task->point_count == ARRAY_SIZE(task->points))
		return;

	/* An absolute target lies within the turn of the counter that the axis is in. */
	from = axis_counts(axis, base);
	if (axis->objects[OBJ_TARGET_POSITION].bytes <= 4)
		from = (s32)from;
	if (axis->control & CW_RELATIVE)
		wanted += from;
	allowed = limit_position(axis, wanted);
	task->points[task->point_count++] = (struct set_point){
		.target = axis->origin + axis_counts(axis, base) + (allowed - from),
		.limits = profile_limits(axis),
	};
	task->taken = true;
	axis->mode_status = allowed != wanted ? SW_LIMIT_ACTIVE : 0;
}

static void run_pp(struct axis *axis, double dt, u32 steps)
{
	struct profile_limits limits = profile_limits(axis);
	struct task *task = &axis->task;
	struct set_point *point = task->points;
	double cycle = dt * steps;
	bool there = false;

	axis->mode_status &= SW_LIMIT_ACTIVE;
	if (axis->rising & CW_START)
		take_set_point(axis);
	while (steps--) {
		if (!task->point_count || axis->control & CW_HALT) {
			there = profile_ramp(&axis->demand, 0, &limits, dt);
		} else if (profile_move(&axis->demand, point->target, &point->limits, dt)) {
			point[0] = point[1];
			there = !--task->point_count;
		}
		motor_follow_position(&axis->motor, axis->demand.position, dt);
	}
	if (!(axis->control & CW_START) && task->point_count < ARRAY_SIZE(task->points))
		task->taken = false;
	if (task->taken)
		axis->mode_status |= SW_SET_POINT_TAKEN;
	if (settled(axis, there, cycle))
		axis->mode_status |= SW_TARGET_REACHED;
}

/* Home is at @edge, or else at the first index pulse past it in @direction. */
static void approach(struct axis *axis, double edge, int direction)
{
	double turn = axis_get(axis, OBJ_ENCODER);

	if (axis->task.by_index)
		edge = direction * (floor(direction * round(edge) / turn) + 1) * turn;
	axis->task.points[0].target = edge;
	axis->task.homing = HOMING_APPROACH;
}

static void set_home(struct axis *axis)
{
	axis->origin = axis->demand.position - axis_get(axis, OBJ_HOME_OFFSET);
	axis->task.homing = HOMING_IDLE;
	axis->homed = true;
}

static void start_homing(struct axis *axis)
{
	s64 method = axis_get(axis, OBJ_HOMING_METHOD);
	struct task *task = &axis->task;

	axis->homed = false;
	task->by_index = method != 17 && method != 18;
	task->direction = method % 2 ? -1 : 1;
	switch (method) {
	case 1:
	case 2:
	case 17:
	case 18:
		task->homing = HOMING_SEARCH;
		break;
	case 33:
	case 34:
		approach(axis, axis->motor.position, task->direction);
		break;
	case 35:
	case 37:
		set_home(axis);
		break;
	default:
		task->homing = HOMING_FAILED;
	}
}

static void step_homing(struct axis *axis, const struct profile_limits *limits, double dt)
{
	struct task *task = &axis->task;
	double edge;

	switch (task->homing) {
	case HOMING_SEARCH:
		profile_ramp(&axis->demand, task->direction * axis_get(axis, OBJ_SWITCH_SPEED),
			     limits, dt);
		edge = axis_get(axis, task->direction < 0 ? OBJ_NEGATIVE_SWITCH :
							    OBJ_POSITIVE_SWITCH);
		if (task->direction * (axis->motor.position - edge) > 0)
			approach(axis, edge, -task->direction);
		break;
	case HOMING_APPROACH:
		if (profile_move(&axis->demand, task->points[0].target, limits, dt) &&
		    fabs(axis->demand.position - axis->motor.position) < 0.5)
			set_home(axis);
		break;
	default:
		profile_ramp(&axis->demand, 0, limits, dt);
	}
	motor_follow_position(&axis->motor, axis->demand.position, dt);
}

static void run_homing(struct axis *axis, double dt, u32 steps)
{
	const struct profile_limits limits = {
		.velocity = axis_get(axis, OBJ_ZERO_SPEED),
		.acceleration = axis_get(axis, OBJ_HOMING_ACCELERATION),
		.deceleration = axis_get(axis, OBJ_HOMING_ACCELERATION),
	};
	struct task *task = &axis->task;

	if (!(axis->control & CW_START) || axis->control & CW_HALT)
		task->homing = HOMING_IDLE;
	else if (axis->rising & CW_START)
		start_homing(axis);
	while (steps--)
		step_homing(axis, &limits, dt);

	axis->mode_status = axis->homed ? SW_HOMING_ATTAINED : 0;
	if (task->homing == HOMING_FAILED)
		axis->mode_status |= SW_HOMING_ERROR;
	if (task->homing != HOMING_SEARCH && task->homing != HOMING_APPROACH &&
	    fabs(axis->motor.velocity) < STANDSTILL)
		axis->mode_status |= SW_TARGET_REACHED;
}

static const struct {
	void (*run)(struct axis *axis, double dt, u32 steps);
	bool positions;
} modes[] = {
	[MODE_PP] = { run_pp, true },
	[MODE_PV] = { run_pv, false },
	[MODE_HOMING] = { run_homing, true },
	[MODE_CSP] = { run_csp, true },
	[MODE_CSV] = { run_csv, false },
	[MODE_CST] = { run_cst, false },
};

bool mode_supported(s64 mode)
{
	return (u64)mode < ARRAY_SIZE(modes) && modes[mode].run;
}

void mode_begin(struct axis *axis)
{
	axis->task = (struct task){};
	axis->mode_status = 0;
	demand_actual(axis);
	/* At rest, a position is held on a whole count. */
	axis->demand.position = axis->origin + round(axis->motor.position - axis->origin);
}

bool mode_run(struct axis *axis, double dt)
{
	u32 steps = step_count(dt);

	modes[axis->mode].run(axis, dt / steps, steps);
	return !modes[axis->mode].positions || follows(axis, dt);
}

bool mode_brake(struct axis *axis, double deceleration, double dt)
{
	const struct profile_limits limits = { .deceleration = deceleration };
	u32 steps = step_count(dt), i;

	demand_actual(axis);
	for (i = 0; i < steps; i++) {
		if (deceleration > 0)
			profile_ramp(&axis->demand, 0, &limits, dt / steps);
		else
			axis->demand.velocity = 0;
		motor_follow_velocity(&axis->motor, axis->demand.velocity, dt / steps);
	}
	demand_actual(axis);
	return fabs(axis->motor.velocity) < STANDSTILL;
}

void mode_coast(struct axis *axis, double dt)
{
	u32 steps = axis->motor.velocity != 0 ? step_count(dt) : 1, i;

	for (i = 0; i < steps; i++)
		motor_apply_torque(&axis->motor, 0, dt / steps);
	demand_actual(axis);
}
