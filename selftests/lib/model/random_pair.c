// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* The controller and the model side by side. */
#include <assert.h>
#include <stdarg.h>
#include <stdio.h>

#include "invariants.h"
#include "random.h"

static void __printf(2, 3) fail(struct random_pair *p, const char *format, ...)
{
	va_list args;

	if (p->failed)
		return;
	p->failed = true;
	printf("# seed %llu, step %u: ", p->seed, p->step);
	va_start(args, format);
	vprintf(format, args);
	va_end(args);
	printf("\n");
}

static void print_bytes(const char *name, const u8 *bytes, u32 len)
{
	printf("#   %-10s", name);
	while (len--)
		printf(" %02x", *bytes++);
	printf("\n");
}

static void trace(struct random_pair *p, const char *call, u32 where, u32 what,
		  const u8 *bytes, u32 len)
{
	if (!p->trace || p->failed)
		return;
	printf("# step %u at %llu ns: %s %u %#x\n", p->step, p->now - p->model->born, call,
	       where, what);
	if (len)
		print_bytes("", bytes, len);
}

static void same(struct random_pair *p, const char *what, s64 got, s64 want)
{
	if (got != want)
		fail(p, "%s is %lld in the controller, %lld in the model", what, got, want);
}

static void same_result(struct random_pair *p, const char *what, int got, int want)
{
	if (!want || got >= 0 || !p->model->causes[(u8)-got])
		same(p, what, got, want);
}

static void same_bytes(struct random_pair *p, const char *what, u32 where, const u8 *got,
		       const u8 *want, u32 len)
{
	u32 at = 0, row;

	if (p->failed || !memcmp(got, want, len))
		return;
	while (got[at] == want[at])
		at++;
	row = at & ~15;
	fail(p, "%s %u: byte %#x differs; from byte %#x:", what, where, at, row);
	print_bytes("controller", got + row, min(len - row, 24U));
	print_bytes("model", want + row, min(len - row, 24U));
}

static void note_pending(struct random_pair *p)
{
	u32 pos;

	for (pos = 0; pos < p->model->count; pos++) {
		bool pending = model_pdi_pending(&p->model->slaves[pos]);

		p->owed[pos] = pending && (p->owed[pos] || !p->pending[pos]);
		p->pending[pos] = pending;
	}
}

/*
 * Checks the controller's invariants, and does what a host does after each call.
 * None of this makes a slave catch up, so each stays as far behind as it was.
 * A signal may wait for a deadline that is due.
 */
static void after_call(struct random_pair *p)
{
	u64 deadline = esc_deadline(p->seg), expiry = model_deadline(p->model);
	const char *broken = esc_broken_invariant(p->seg);
	u32 pos;

	if (broken)
		fail(p, "the controller has broken %s", broken);
	note_pending(p);
	if (esc_take_signals(p->seg) & ESC_SIGNAL_PDI)
		memset(p->owed, 0, sizeof(p->owed));
	for (pos = 0; pos < p->model->count; pos++)
		if (p->owed[pos] && deadline > p->now)
			fail(p, "slave %u turned pending with no signal", pos);
	if (deadline > expiry)
		fail(p, "the deadline is %llu, but something expires at %llu", deadline, expiry);
}

void random_pair_create(struct random_pair *p, const struct esc_slave_conf *confs, u32 count)
{
	struct esc_refusal why = { .reason = "no memory" };

	p->model = model_create(confs, count, p->now);
	if (esc_create(&p->seg, confs, count, p->now, &why))
		fail(p, "slave %u was refused: %s", why.position, why.reason);
	else
		after_call(p);
}

void random_pair_destroy(struct random_pair *p)
{
	esc_destroy(p->seg);
	model_destroy(p->model);
}

/* The controller learns of it with the next call. */
void random_pair_wait(struct random_pair *p, u64 ns)
{
	p->now += ns;
	model_advance(p->model, p->now);
	after_call(p);
}

void random_pair_advance(struct random_pair *p)
{
	u64 next = esc_advance(p->seg, p->now);

	trace(p, "advance", 0, 0, NULL, 0);
	if (next <= p->now || next != esc_deadline(p->seg))
		fail(p, "advancing to %llu gave the deadline %llu", p->now, next);
	after_call(p);
}

void random_pair_link(struct random_pair *p, u32 port, bool up)
{
	trace(p, "link", port, up, NULL, 0);
	esc_host_link(p->seg, port, up, p->now);
	model_host_link(p->model, port, up);
	after_call(p);
}

/* Of the exact size, so that ASan sees a step beyond it. */
static u8 *duplicate(const u8 *bytes, u32 len)
{
	u8 *copy = malloc(len ? len : 1);

	assert(copy);
	return memcpy(copy, bytes, len);
}

static void same_faults(struct random_pair *p)
{
	struct esc_fault got;
	u32 i;

	for (i = 0; esc_get_fault(p->seg, i, &got); i++)
		same_bytes(p, "fault", i, (u8 *)&got, (u8 *)&p->model->armed[i].fault, sizeof(got));
	same(p, "the number of faults", i, p->model->armed_count);
}

void random_pair_inject(struct random_pair *p, const struct esc_fault *fault)
{
	const char *reason;

	trace(p, "fault", fault->position, fault->kind, (const u8 *)fault, sizeof(*fault));
	same(p, "a fault's result", esc_inject(p->seg, fault, p->now, &reason),
	     model_inject(p->model, fault));
	same_faults(p);
	after_call(p);
}

/* Leaves the model's reply in @frame. */
void random_pair_frame(struct random_pair *p, u32 port, struct random_frame *frame)
{
	u8 *got = duplicate(frame->bytes, frame->len);
	struct esc_stats stats;
	int verdict;

	trace(p, "frame", port, frame->len, got, frame->len);
	same(p, "whether it is ours", esc_frame_is_ours(got, frame->len),
	     model_frame_is_ours(got, frame->len));
	verdict = model_frame(p->model, port, frame->bytes, frame->len);
	same(p, "the verdict", esc_frame(p->seg, port, got, frame->len, p->now), verdict);
	if (!p->model->destroyed)
		same_bytes(p, "frame from port", port, got, frame->bytes, frame->len);
	free(got);

	esc_get_stats(p->seg, &stats);
	same(p, "the count of frames", stats.frames, p->model->stats.frames);
	same(p, "the count of datagrams", stats.datagrams, p->model->stats.datagrams);
	same(p, "the count of malformed frames", stats.malformed, p->model->stats.malformed);
	same(p, "the count of dropped frames", stats.dropped, p->model->stats.dropped);
	same_faults(p);
	after_call(p);
}

/* The model leaves the time of the last frame in its clocks. */
static struct model_slave *enter(struct random_pair *p, u32 pos)
{
	model_advance(p->model, p->now);
	return &p->model->slaves[pos];
}

void random_pair_read(struct random_pair *p, u32 pos, u32 addr, u32 len)
{
	u8 got[ECAT_DATA_MAX], want[ECAT_DATA_MAX];

	trace(p, "PDI read", pos, addr, NULL, 0);
	random_fill(p, got, len);
	memcpy(want, got, len);
	same_result(p, "a PDI read's result", esc_pdi_read(p->seg, pos, addr, got, len, p->now),
		    model_pdi_read(enter(p, pos), addr, want, len));
	same_bytes(p, "PDI read of slave", pos, got, want, len);
	after_call(p);
}

void random_pair_write(struct random_pair *p, enum model_side side, u32 pos, u32 addr,
		       const u8 *buf, u32 len)
{
	bool pdi = side == MODEL_PDI;

	trace(p, pdi ? "PDI write" : "master write", pos, addr, buf, len);
	same_result(p, "a write's result",
		    (pdi ? esc_pdi_write : esc_master_write)(p->seg, pos, addr, buf, len, p->now),
		    model_write(enter(p, pos), side, addr, buf, len));
	after_call(p);
}

/* Writes a number as the master. */
void random_pair_put(struct random_pair *p, u32 pos, u32 addr, u32 size, u64 value)
{
	u8 buf[8];

	put_unaligned_le64(value, buf);
	random_pair_write(p, MODEL_MASTER, pos, addr, buf, size);
}

void random_pair_data(struct random_pair *p, u32 pos, bool outputs, u32 len)
{
	u8 got[ECAT_DATA_MAX], want[ECAT_DATA_MAX];
	struct esc_pdi_state state, wanted;
	int moved;

	random_fill(p, got, len);
	memcpy(want, got, len);
	trace(p, outputs ? "outputs" : "inputs", pos, len, got, outputs ? 0 : len);
	if (outputs)
		moved = esc_pdi_outputs(p->seg, pos, got, len, &state, p->now);
	else
		moved = esc_pdi_inputs(p->seg, pos, got, len, &state, p->now);
	same(p, "the number of bytes moved", moved,
	     model_pdi_data(enter(p, pos), outputs, want, len, &wanted));
	same_bytes(p, "process data of slave", pos, got, want, len);
	same(p, "state.events", state.events, wanted.events);
	same(p, "state.size", state.size, wanted.size);
	same(p, "state.al_status", state.al_status, wanted.al_status);
	same(p, "state.fresh", state.fresh, wanted.fresh);
	same(p, "state.wd_expired", state.wd_expired, wanted.wd_expired);
	after_call(p);
}

void random_pair_watch(struct random_pair *p, u32 pos, u32 mask, bool outputs)
{
	trace(p, outputs ? "watch outputs" : "watch", pos, mask, NULL, 0);
	same(p, "watch", esc_pdi_watch(p->seg, pos, mask, outputs, p->now), 0);
	model_pdi_watch(enter(p, pos), mask, outputs);
	/* As a gateway does. */
	same(p, "expire", esc_pdi_expire_inputs(p->seg, pos, outputs, p->now), 0);
	enter(p, pos)->inputs_expire = outputs;
	after_call(p);
}

void random_pair_detach(struct random_pair *p, u32 pos)
{
	trace(p, "detach", pos, 0, NULL, 0);
	same(p, "detach", esc_pdi_detach(p->seg, pos, p->now), 0);
	model_pdi_detach(enter(p, pos));
	after_call(p);
}

void random_pair_pending(struct random_pair *p, u32 pos)
{
	trace(p, "pending", pos, 0, NULL, 0);
	same(p, "pending", esc_pdi_pending(p->seg, pos, p->now), model_pdi_pending(enter(p, pos)));
	after_call(p);
}

void random_pair_reload(struct random_pair *p, u32 pos)
{
	trace(p, "reload", pos, 0, NULL, 0);
	same(p, "reload", esc_sii_reload(p->seg, pos, p->now), model_sii_reload(enter(p, pos)));
	after_call(p);
}

void random_pair_compare(struct random_pair *p, u32 pos)
{
	static u8 got[ESC_SII_MAX];
	struct model_slave *s = enter(p, pos);

	trace(p, "peek", pos, 0, NULL, 0);
	same(p, "peek", esc_peek(p->seg, pos, 0, got, MODEL_MEMORY, p->now), 0);
	same_bytes(p, "memory of slave", pos, got, s->mem, MODEL_MEMORY);
	same(p, "SII read", esc_sii_read(p->seg, pos, 0, got, s->conf.sii_size, p->now), 0);
	same_bytes(p, "SII of slave", pos, got, s->sii.bytes, s->conf.sii_size);
	after_call(p);
}

void random_pair_compare_all(struct random_pair *p)
{
	u32 pos;

	for (pos = 0; pos < p->model->count; pos++)
		random_pair_compare(p, pos);
}
