/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/*
 * A naive segment, to judge the controller by. It shares no code with it, and
 * goes slave by slave, port by port, byte by byte and bit by bit. Keep it slow:
 * it is of use only while it is obviously right.
 *
 * Each call does what its namesake in esc.h does, at the time that
 * model_advance() was last given.
 */
#ifndef _SELFTESTS_MODEL_H
#define _SELFTESTS_MODEL_H

#include "esc/esc.h"

#define MODEL_SLAVES_MAX	70
#define MODEL_QUIRKS_MAX	6
#define MODEL_MEMORY		0x10000
#define MODEL_REGISTERS		0x0a00

enum model_side { MODEL_MASTER, MODEL_PDI };
enum model_dog { MODEL_SM_DOG, MODEL_PDI_DOG, MODEL_DOGS };

struct model_phy {
	u16 control;
	u16 advertised;
	bool lost;			/* the link, since its status was read */
};

struct model_port {
	struct model_slave *peer;	/* NULL: a host port, or nothing */
	u32 peer_port;
	u32 delay;
	struct model_phy phy;
	bool to_host;
	bool carrier;			/* of that host port */
	bool cut;
	bool link;
	bool open;
	bool arrived;			/* this frame came in here, */
	u64 arrival;			/* so long after it left the host */
};

struct model_transfer {
	bool on_copy;
	bool ending;			/* this frame reached the last byte */
	u32 buffer;			/* its number in Annex A.2 */
};

struct model_sm {
	bool running;
	u32 start;
	u32 len;
	u8 control;
	struct model_transfer reader;
	struct model_transfer writer;
	u32 spare;			/* "next" if @spare_is_new, else "free" */
	bool spare_is_new;
};

struct model_watchdog {
	bool started;
	bool expired;
	u64 fed;
};

struct model_sii {
	u8 *bytes;
	u64 done;
	u64 recovered;
	bool too_soon;
	bool with_pdi;
};

/* Local time was @base at @since. Rates are in 2^-32. */
struct model_clock {
	u64 since;
	u64 base;
	u64 offset;
	s64 trim;
	s64 slew;
	s64 gap;
	u64 gap_since;
	bool compared;			/* at @since */
};

struct model_signal {
	bool running;
	u64 next;
	u64 period;
};

struct model_armed_fault {
	struct esc_fault fault;
	u32 seen;
};

struct model_slave {
	struct model *model;
	struct esc_slave_conf conf;
	struct model_port ports[ESC_PORTS];
	struct model_sm sms[ESC_SMS_MAX];
	struct model_watchdog dogs[MODEL_DOGS];
	struct model_sii sii;
	u8 lasting_loops;
	u64 loops_until;		/* the end of a temporary setting */
	bool watch_outputs;
	bool inputs_expire;
	u64 unit_time;			/* local time of this frame */
	struct model_clock clock;
	struct model_signal signals[2];
	bool sync_active;
	bool latch_levels[2];
	s32 drift_ppb;
	bool off;
	bool unplugged;
	struct esc_quirk quirks[MODEL_QUIRKS_MAX];

	/* What this frame has done to the registers. */
	bool read[MODEL_REGISTERS];
	bool written[MODEL_REGISTERS];
	u8 shadow[MODEL_REGISTERS];

	u8 mem[MODEL_MEMORY];
};

struct model {
	u64 born;
	u64 now;
	struct esc_stats stats;
	bool causes[256];		/* by errno: what the last read or write met */
	bool exclusive;
	bool destroyed;			/* the last frame, so its bytes mean nothing */
	struct model_armed_fault armed[ESC_FAULTS_MAX];
	u32 armed_count;
	u32 count;
	struct model_slave slaves[];
};

#define model_for_each(s, m) \
	for ((s) = (m)->slaves; (s) < (m)->slaves + (m)->count; (s)++)

/* One datagram, FMMU or PDI call, reaching [@addr, @addr + @len). */
struct model_access {
	enum model_side side;
	u32 addr;
	u32 len;
	struct model_sm *sm;		/* if it names one, and not addresses */
};

/* model.c */
struct model *model_create(const struct esc_slave_conf *confs, u32 count, u64 now);
void model_destroy(struct model *m);
void model_reset(struct model_slave *s);
const struct esc_quirk *model_quirk(const struct model_slave *s, u32 addr);
void model_advance(struct model *m, u64 now);
u64 model_deadline(const struct model *m);
int model_read_byte(struct model_slave *s, const struct model_access *acc, u32 addr, u8 *value);
int model_write_byte(struct model_slave *s, const struct model_access *acc, u32 addr,
		     u8 value, u8 bits);
bool model_is_memory(const struct model_slave *s, u32 addr);
void model_end_frame(struct model_slave *s, enum model_side side);

u64 model_get(const struct model_slave *s, u32 addr, u32 size);
void model_put(struct model_slave *s, u32 addr, u32 size, u64 value);
void model_flag(struct model_slave *s, u32 addr, u32 bits, bool on);
void model_count(struct model_slave *s, u32 addr);

/* frame.c */
bool model_frame_is_ours(const u8 *frame, u32 len);
int model_frame(struct model *m, u32 port, u8 *frame, u32 len);

/* fmmu.c; returns whether any bit was let through. */
bool model_fmmu(struct model_slave *s, u32 n, u8 type, u32 logical, u8 *data, u32 len);

/* port.c */
struct model_way {
	struct model_slave *units[MODEL_SLAVES_MAX];
	u32 count;
	struct model_hop {
		struct model_slave *slave;
		u32 port;		/* by which the frame comes in, */
		u32 passed;		/* after so many units */
	} hops[2 * MODEL_SLAVES_MAX];
	u32 hop_count;
	struct model_slave *turned;	/* at this one's closed port 0 */
	struct model_slave *lost_at;	/* the slave whose closed port loses the frame */
	u32 lost_at_port;		/* that port */
	int verdict;
};

void model_ports_init(struct model *m);
void model_ports_reset(struct model_slave *s);
void model_ports_relink(struct model *m);
void model_ports_walk(struct model *m, u32 host_port, struct model_way *way);
void model_ports_lose_frame(struct model_slave *s, u32 port);
void model_ports_written(struct model_slave *s);
void model_ports_tick(struct model_slave *s);
void model_dl_status(struct model_slave *s);
void model_host_link(struct model *m, u32 port, bool up);
bool model_has_port(const struct esc_profile *profile, u32 port);

/* fault.c */
int model_inject(struct model *m, const struct esc_fault *fault);
void model_plug(struct model_slave *s, bool plugged);
bool model_catch(struct model *m, const struct model_way *way, u32 *reach);
void model_count_frame(struct model *m);

/* mii.c */
void model_mii_reset(struct model_slave *s);
int model_mii_may_write(const struct model_slave *s, enum model_side side, u32 addr);
void model_mii_written(struct model_slave *s, enum model_side side);

/* reg.c */
void model_reg_init(struct model_slave *s);
bool model_reg_exists(const struct model_slave *s, u32 addr);
bool model_reg_is_gap(u32 addr);
void model_reg_load(struct model_slave *s, u32 addr, u32 size, u64 value);
int model_reg_read(struct model_slave *s, enum model_side side, u32 addr, u8 *value);
int model_reg_write(struct model_slave *s, enum model_side side, u32 addr, u8 value, u8 bits);
bool model_reg_written(const struct model_slave *s, u32 addr, u32 size);
void model_reg_end_frame(struct model_slave *s, enum model_side side);
void model_ecat_event(struct model_slave *s, u32 bits, bool on);

/* sm.c */
struct model_sm *model_sm_at(struct model_slave *s, u32 addr);
bool model_sm_is_mailbox(const struct model_sm *sm);
bool model_sm_is_output(const struct model_sm *sm);
u8 *model_sm_status(struct model_slave *s, const struct model_sm *sm);
int model_sm_reach(struct model_slave *s, struct model_sm *sm, const struct model_access *acc,
		   bool write, u32 *addr);
bool model_sm_fits(const struct model_slave *s, const struct model_sm *sm, u32 buffers);
void model_sm_end_frame(struct model_slave *s);
void model_sm_configure(struct model_slave *s, u32 n);
void model_sm_abandon(struct model_slave *s, struct model_sm *sm);

/* sii.c */
void model_sii_init(struct model_slave *s, const struct esc_slave_conf *conf);
void model_sii_reset(struct model_slave *s);
void model_sii_mask_written(struct model_slave *s);
int model_sii_reload(struct model_slave *s);
int model_sii_may_write(const struct model_slave *s, enum model_side side, u32 addr);
void model_sii_written(struct model_slave *s, enum model_side side);
void model_sii_tick(struct model_slave *s);
u64 model_sii_deadline(const struct model_slave *s);

/* watchdog.c */
void model_watchdog_feed(struct model_slave *s, enum model_dog dog);
void model_watchdog_tick(struct model_slave *s);
u64 model_watchdog_deadline(const struct model_slave *s, enum model_dog dog);

/* clock.c */
u64 model_system_time(const struct model_slave *s, u64 when);
void model_clock_show(struct model_slave *s, u64 delay);
void model_clock_rebase(struct model_slave *s);
void model_clock_stop_slewing(struct model_slave *s);
void model_clock_written(struct model_slave *s);

/* sync.c */
void model_sync_tick(struct model_slave *s);
u64 model_sync_deadline(const struct model_slave *s, u32 n);
void model_sync_written(struct model_slave *s);
void model_latch_event(struct model_slave *s);
void model_latch_input(struct model_slave *s, u32 n, bool level);

/* pdi.c */
int model_pdi_read(struct model_slave *s, u32 addr, u8 *buf, u32 len);
int model_write(struct model_slave *s, enum model_side side, u32 addr, const u8 *buf, u32 len);
int model_pdi_data(struct model_slave *s, bool outputs, u8 *buf, u32 len,
		   struct esc_pdi_state *state);
void model_pdi_watch(struct model_slave *s, u32 mask, bool outputs);
void model_pdi_detach(struct model_slave *s);
bool model_pdi_pending(struct model_slave *s);

#endif /* _SELFTESTS_MODEL_H */
