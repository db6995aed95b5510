/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/* Random segments and traffic, given to the controller and to the model alike. */
#ifndef _SELFTESTS_RANDOM_H
#define _SELFTESTS_RANDOM_H

#include "model.h"

/* SplitMix64: any seed will do, and neighbouring seeds are unrelated. */
static inline u64 random_next(u64 *state)
{
	u64 z = *state += 0x9e3779b97f4a7c15;

	z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9;
	z = (z ^ z >> 27) * 0x94d049bb133111eb;
	return z ^ z >> 31;
}

#define RANDOM_FRAME_ROOM	(ESC_FRAME_MAX + 96)
#define RANDOM_CYCLE_MAX	12
#define RANDOM_STATION		0x1001

struct random_frame {
	u32 len;
	u32 last;			/* offset of the last datagram, or 0 */
	u8 bytes[RANDOM_FRAME_ROOM];
};

/* The logical bits that are set aside for a slave. */
struct random_slot {
	u32 out, out_bits;
	u32 in, in_bits;
	u32 mail;
};

struct random_pair {
	struct esc_segment *seg;
	struct model *model;
	u64 now;
	u64 seed;
	u64 state;
	u32 step;
	bool failed;
	bool trace;
	/* Slaves that are pending, and those of them not yet signalled. */
	bool pending[MODEL_SLAVES_MAX];
	bool owed[MODEL_SLAVES_MAX];

	/* One choice in @oddity is one that no sane master would make. */
	u32 oddity;
	u32 base;			/* of the process image */
	u32 image_len;
	struct random_slot slots[MODEL_SLAVES_MAX];
	struct {
		u8 command;
		u32 offset;
		u32 len;
	} cycle[RANDOM_CYCLE_MAX];
	u32 cycle_len;
};

static inline u32 random_below(struct random_pair *p, u32 limit)
{
	return random_next(&p->state) % limit;
}

static inline u32 random_from(struct random_pair *p, u32 first, u32 last)
{
	return first + random_below(p, last - first + 1);
}

static inline bool random_one_in(struct random_pair *p, u32 n)
{
	return !random_below(p, n);
}

static inline bool random_odd(struct random_pair *p)
{
	return random_one_in(p, p->oddity);
}

static inline u32 random_slave(struct random_pair *p)
{
	return random_below(p, p->model->count);
}

static inline void random_fill(struct random_pair *p, u8 *buf, u32 len)
{
	while (len--)
		*buf++ = random_next(&p->state);
}

/* One of the arguments after @p. */
#define random_pick(p, ...) ({						\
	const u32 _choices[] = { __VA_ARGS__ };				\
	_choices[random_below(p, ARRAY_SIZE(_choices))];		\
})

/* random_pair.c: each call goes to both, and any difference sets @p->failed. */
void random_pair_create(struct random_pair *p, const struct esc_slave_conf *confs, u32 count);
void random_pair_destroy(struct random_pair *p);
void random_pair_wait(struct random_pair *p, u64 ns);
void random_pair_advance(struct random_pair *p);
void random_pair_link(struct random_pair *p, u32 port, bool up);
void random_pair_frame(struct random_pair *p, u32 port, struct random_frame *frame);
void random_pair_read(struct random_pair *p, u32 pos, u32 addr, u32 len);
void random_pair_write(struct random_pair *p, enum model_side side, u32 pos, u32 addr,
		       const u8 *buf, u32 len);
void random_pair_put(struct random_pair *p, u32 pos, u32 addr, u32 size, u64 value);
void random_pair_data(struct random_pair *p, u32 pos, bool outputs, u32 len);
void random_pair_watch(struct random_pair *p, u32 pos, u32 mask, bool outputs);
void random_pair_detach(struct random_pair *p, u32 pos);
void random_pair_pending(struct random_pair *p, u32 pos);
void random_pair_reload(struct random_pair *p, u32 pos);
void random_pair_inject(struct random_pair *p, const struct esc_fault *fault);
void random_pair_compare(struct random_pair *p, u32 pos);
void random_pair_compare_all(struct random_pair *p);

/* random_segment.c */
void random_segment(struct random_pair *p);

/* random_map.c */
void random_map_all(struct random_pair *p);
void random_map_slave(struct random_pair *p, u32 pos);
void random_map_cycle(struct random_pair *p);
void random_map_fmmu(struct random_pair *p, u32 pos, u8 *fmmu);
void random_map_sm(struct random_pair *p, u32 pos, u8 *sm);

/* random_frame.c */
struct random_access {
	u32 addr;
	u32 len;
	u8 data[ECAT_DATA_MAX];
};

void random_access(struct random_pair *p, u32 pos, struct random_access *acc);
void random_frame_begin(struct random_frame *frame, bool tagged);
u8 *random_frame_add(struct random_frame *frame, u8 command, u32 address, const u8 *data, u32 len);
void random_frame_physical(struct random_pair *p, struct random_frame *frame);
void random_frame_logical(struct random_pair *p, struct random_frame *frame);
void random_frame_cyclic(struct random_pair *p, struct random_frame *frame, u32 n);
void random_frame_to_udp(struct random_pair *p, struct random_frame *frame);
void random_frame_spoil(struct random_pair *p, struct random_frame *frame);

/* random_round.c */
void random_step(struct random_pair *p, u32 kind);
/* Returns whether the two agreed throughout. */
bool random_round(u64 seed, bool trace);

#endif /* _SELFTESTS_RANDOM_H */
