// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Joins the master's layers (MAC, BLL, PDL and PNM2) and offers them as the calls of master.h. */
#include "pnm.h"

#define UPDATE_MAX_NS		(32768 * 100 * NSEC_PER_USEC)
#define BUS_TIMEOUT_MAX_NS	(32768 * NSEC_PER_MSEC)
#define WAIT_MAX_NS		(3600 * NSEC_PER_SEC)

struct t8_master {
	struct t8_master_conf conf;
	bool reset_due;
	struct t8_events events;
	struct t8_mac_master mac;
	struct t8_bll bll;
	struct t8_pnm pnm;
};

const struct t8_master_conf t8_master_defaults = {
	.update_ns = NSEC_PER_MSEC,
	.receive_timeout_ns = 100 * NSEC_PER_MSEC,
	.retry_ns = 100 * NSEC_PER_MSEC,
	/* Its width field is a reserved one, so no device code looks like it. */
	.loopback_word = 0x9a50,
	.pdl = T8_PDL_DEFAULTS,
};

/**
 * t8_master_conf_check() - check the ranges of a master's variables
 * @conf: the variables
 *
 * Return: NULL, or a sentence that names the bad variable.
 */
const char *t8_master_conf_check(const struct t8_master_conf *conf)
{
	if (conf->update_ns > UPDATE_MAX_NS)
		return "the update time must be at most 3276.8 ms";
	if (conf->bus_timeout_ns > BUS_TIMEOUT_MAX_NS)
		return "the bus timeout must be at most 32768 ms";
	if (conf->bus_timeout_ns && conf->bus_timeout_ns <= conf->update_ns)
		return "the bus timeout must be longer than the update time";
	if (!conf->receive_timeout_ns || conf->receive_timeout_ns > WAIT_MAX_NS)
		return "the receive timeout must be above 0 and at most an hour";
	if (conf->retry_ns > WAIT_MAX_NS)
		return "the retry time must be at most an hour";
	return t8_pdl_conf_check(&conf->pdl);
}

/**
 * t8_master_new() - make a stopped master that has no configuration
 *
 * Return: the master, or NULL if memory is short.
 */
struct t8_master *t8_master_new(void)
{
	struct t8_master *master = kvzalloc(sizeof(*master), GFP_KERNEL);

	if (!master)
		return NULL;
	master->bll.conf = &master->conf;
	master->bll.events = &master->events;
	master->pnm.mac = &master->mac;
	master->pnm.bll = &master->bll;
	t8_master_set(master, &t8_master_defaults);
	return master;
}

/**
 * t8_master_free() - free a master
 * @master: the master, or NULL
 */
void t8_master_free(struct t8_master *master)
{
	if (!master)
		return;
	t8_image_free(master->pnm.image);
	t8_image_free(master->pnm.wanted);
	kvfree(master);
}

/**
 * t8_master_set() - change the master's variables
 * @master: the master
 * @conf: the variables
 *
 * Return: 0, or -EINVAL if t8_master_conf_check() refuses them.
 */
int t8_master_set(struct t8_master *master, const struct t8_master_conf *conf)
{
	if (t8_master_conf_check(conf))
		return -EINVAL;
	if (memcmp(&conf->pdl, &master->conf.pdl, sizeof(conf->pdl))) {
		t8_image_set(master->pnm.image, &conf->pdl);
		t8_image_set(master->pnm.wanted, &conf->pdl);
	}
	master->conf = *conf;
	master->mac.loopback_word = conf->loopback_word;
	master->mac.timeout_ns = conf->receive_timeout_ns;
	return 0;
}

/**
 * t8_master_get() - read the master's variables
 * @master: the master
 *
 * Return: the master's own copy.
 */
const struct t8_master_conf *t8_master_get(const struct t8_master *master)
{
	return &master->conf;
}

/**
 * t8_master_reset() - reset the master and the ring, keeping only the master's variables
 * @master: the master
 */
void t8_master_reset(struct t8_master *master)
{
	t8_bll_set_started(&master->bll, false);
	t8_bll_set_valid(&master->bll, false);
	t8_pnm_reset(&master->pnm);
	t8_events_clear(&master->events);
	master->reset_due = true;
}

static void count(struct t8_master *master, enum t8_outcome outcome)
{
	struct t8_master_stats *stats = &master->events.stats;
	bool good = outcome == T8_CYCLE_GOOD;

	stats->data_cycles += good && master->mac.cycle == T8_DATA_CYCLE;
	stats->id_cycles += good && master->mac.cycle == T8_ID_CYCLE;
	stats->cycle_errors += !good;
	stats->timeouts += outcome == T8_CYCLE_TIMEOUT;
	stats->loopback_errors += outcome == T8_CYCLE_LOOPBACK;
	stats->crc_errors += outcome == T8_CYCLE_CRC;
	stats->status_errors += outcome == T8_CYCLE_STATUS;
}

static void dispatch(struct t8_master *master, enum t8_outcome outcome, u64 now)
{
	bool good = outcome == T8_CYCLE_GOOD;

	if (outcome == T8_CYCLE_PENDING)
		return;
	if (outcome == T8_CYCLE_NOISE) {
		master->events.stats.noise++;
		t8_events_add(&master->events, (struct t8_event){ .type = T8_EVENT_NOISE });
		return;
	}
	count(master, outcome);
	if (master->mac.cycle == T8_ID_CYCLE) {
		t8_pnm_id_cycle_end(&master->pnm, outcome, now);
	} else if (master->bll.valid) {
		t8_image_take(master->pnm.image, good ? master->mac.in : NULL);
		t8_pnm_data_cycle_end(&master->pnm, outcome);
		t8_bll_cycle_end(&master->bll, good, now);
		if (good)
			t8_events_add(&master->events,
				      (struct t8_event){ .type = T8_EVENT_BUFFER_RECEIVED });
	}
}

/**
 * t8_master_transmit() - do the work that is due
 * @master: the master
 * @seq: receives the next sequence
 * @now: the time
 *
 * Return: true if @seq was filled, and must be sent round the ring.
 */
bool t8_master_transmit(struct t8_master *master, struct t8_sequence *seq, u64 now)
{
	struct t8_mac_master *mac = &master->mac;
	u32 at;

	if (master->reset_due) {
		master->reset_due = false;
		t8_mac_master_reset(mac, seq);
		return true;
	}
	dispatch(master, t8_mac_master_expire(mac, now), now);
	if (!t8_bll_watch(&master->bll, master->pnm.asked, now))
		t8_pnm_void(&master->pnm);
	if (mac->state != T8_MAC_IDLE)
		return t8_mac_master_check(mac, seq, now);
	if (t8_pnm_transmit(&master->pnm, seq, now))
		return true;
	if (!t8_bll_cycle_start(&master->bll, now))
		return false;
	at = t8_mac_master_begin(mac, seq, T8_DATA_CYCLE, master->pnm.image->bits);
	t8_image_put(master->pnm.image, seq->octets, at);
	t8_mac_master_send(mac, seq, now);
	return true;
}

/**
 * t8_master_receive() - give the master a sequence from the ring, awaited or not
 * @master: the master
 * @seq: the sequence
 * @now: the time
 */
void t8_master_receive(struct t8_master *master, const struct t8_sequence *seq, u64 now)
{
	if (!master->reset_due)
		dispatch(master, t8_mac_master_receive(&master->mac, seq), now);
}

/**
 * t8_master_deadline() - tell when t8_master_transmit() is next due
 * @master: the master
 *
 * Return: a time, which may have passed, or T8_NEVER.
 */
u64 t8_master_deadline(const struct t8_master *master)
{
	u64 due = master->mac.expiry;

	if (master->reset_due || master->mac.state == T8_MAC_CHECK_DUE)
		return 0;
	if (master->mac.state == T8_MAC_IDLE)
		due = min(t8_pnm_deadline(&master->pnm), t8_bll_cycle_deadline(&master->bll));
	return min(due, t8_bll_watch_deadline(&master->bll, master->pnm.asked));
}

/**
 * t8_master_scan() - begin a scan (Get_Current_Configuration), which ends with T8_EVENT_SCANNED
 * @master: the master
 * @open: whether to leave the interfaces open if no configuration is active
 *
 * Data cycles pause, and then go on if the ring still has the active configuration.
 *
 * Return: 0, or -EBUSY while another service runs.
 */
int t8_master_scan(struct t8_master *master, bool open)
{
	if (!t8_pnm_is_free(&master->pnm))
		return -EBUSY;
	t8_pnm_ask(&master->pnm, NULL, open);
	return 0;
}

/**
 * t8_master_found() - get the slaves that the last scan or check found
 * @master: the master
 *
 * Return: the master's own list.
 */
const struct t8_configuration *t8_master_found(const struct t8_master *master)
{
	return &master->pnm.found;
}

static int activate(struct t8_master *master, const struct t8_configuration *configuration,
		    bool part)
{
	struct t8_image *image;
	u32 position;

	if (!t8_pnm_is_free(&master->pnm))
		return -EBUSY;
	if (t8_configuration_check(configuration, &position))
		return -EINVAL;
	image = t8_image_new(configuration, &master->conf.pdl);
	if (!image)
		return -ENOMEM;
	image->part = part;
	t8_pnm_ask(&master->pnm, image, true);
	return 0;
}

/**
 * t8_master_activate() - begin Set_Active_Configuration, which ends with T8_EVENT_ACTIVATED
 * @master: the master
 * @configuration: the slaves to expect; the master copies it
 *
 * If the service fails, the old configuration stays active.
 *
 * Return: 0, -EBUSY while another service runs, -EINVAL if t8_configuration_check() refuses
 * @configuration, or -ENOMEM.
 */
int t8_master_activate(struct t8_master *master, const struct t8_configuration *configuration)
{
	return activate(master, configuration, false);
}

/**
 * t8_master_activate_part() - activate part of a ring, and switch off the unused interfaces
 * @master: the master
 * @configuration: the slaves to expect; the master copies it
 *
 * Return: as t8_master_activate().
 */
int t8_master_activate_part(struct t8_master *master,
			    const struct t8_configuration *configuration)
{
	return activate(master, configuration, true);
}

/**
 * t8_master_active() - get the active configuration (Get_Active_Configuration)
 * @master: the master
 *
 * Return: the configuration, or NULL if none is active.
 */
const struct t8_configuration *t8_master_active(const struct t8_master *master)
{
	return master->bll.valid ? &master->pnm.image->configuration : NULL;
}

/**
 * t8_master_start() - run data cycles whenever the ring has the active configuration
 * @master: the master
 */
void t8_master_start(struct t8_master *master)
{
	t8_bll_set_started(&master->bll, true);
	t8_pnm_hurry(&master->pnm);
}

/**
 * t8_master_stop() - start no more data cycles
 * @master: the master
 */
void t8_master_stop(struct t8_master *master)
{
	t8_bll_set_started(&master->bll, false);
}

/**
 * t8_master_trigger() - allow one data cycle of a triggered master
 * @master: the master
 */
void t8_master_trigger(struct t8_master *master)
{
	master->bll.triggered = true;
}

/**
 * t8_master_state() - tell what the master is doing
 * @master: the master
 *
 * Return: the state.
 */
enum t8_state t8_master_state(const struct t8_master *master)
{
	if (master->pnm.asked)
		return T8_SCANNING;
	if (!master->bll.valid)
		return T8_UNCONFIGURED;
	if (t8_pnm_is_faulted(&master->pnm))
		return T8_FAULTED;
	return master->bll.started ? T8_RUNNING : T8_STOPPED;
}

/**
 * t8_state_name() - name a state of the master
 * @state: the state
 *
 * Return: a stable word, such as "running".
 */
const char *t8_state_name(enum t8_state state)
{
	static const char *const names[] = {
		[T8_UNCONFIGURED] = "unconfigured",
		[T8_SCANNING] = "scanning",
		[T8_STOPPED] = "stopped",
		[T8_RUNNING] = "running",
		[T8_FAULTED] = "faulted",
	};

	return (u32)state < ARRAY_SIZE(names) ? names[state] : "unknown";
}

/* Reading 6: a slave's position names both its buffers and its connection. */
static struct t8_slot *find_slot(const struct t8_master *master, u32 position)
{
	const struct t8_configuration *active = t8_master_active(master);

	if (!active || !position || position > active->count)
		return NULL;
	return &master->pnm.image->slots[position - 1];
}

static int check_range(const struct t8_slot *slot, u32 offset, u32 len)
{
	if (!slot)
		return -ENOENT;
	return (u64)offset + len > DIV_ROUND_UP(slot->shape.data_bits, 8U) ? -ERANGE : 0;
}

/**
 * t8_master_shape() - get the layout of a slave's slot
 * @master: the master
 * @position: the slave, in the active configuration
 *
 * Return: the layout, or NULL if there is no such slave.
 */
const struct t8_shape *t8_master_shape(const struct t8_master *master, u32 position)
{
	const struct t8_slot *slot = find_slot(master, position);

	return slot ? &slot->shape : NULL;
}

/**
 * t8_master_put() - set a slave's outputs for the next data cycle
 * @master: the master
 * @position: the slave, in the active configuration
 * @offset: the first octet, counted as t8_slot_put() lays the data out
 * @data: the new octets
 * @len: the number of octets
 *
 * Return: 0, -ENOENT if there is no such slave, or -ERANGE beyond the end of its data.
 */
int t8_master_put(struct t8_master *master, u32 position, u32 offset, const u8 *data, u32 len)
{
	struct t8_slot *slot = find_slot(master, position);
	int err = check_range(slot, offset, len);

	if (err || !len)
		return err;
	memcpy(slot->outputs + offset, data, len);
	/* What does not fit the slot is never sent, so it must not be read back. */
	slot->outputs[0] &= U8_MAX >> (-(u32)slot->shape.data_bits % 8);
	return 0;
}

static int get(const struct t8_slot *slot, bool outputs, u32 offset, u8 *data, u32 len)
{
	int err = check_range(slot, offset, len);

	if (!err && len)
		memcpy(data, (outputs ? slot->outputs : slot->inputs) + offset, len);
	return err;
}

/**
 * t8_master_get_inputs() - read a slave's inputs from the last good data cycle
 * @master: the master
 * @position: the slave, in the active configuration
 * @offset: the first octet, counted as t8_slot_put() lays the data out
 * @data: receives the octets
 * @len: the number of octets
 *
 * Return: as t8_master_put().
 */
int t8_master_get_inputs(const struct t8_master *master, u32 position, u32 offset, u8 *data,
			 u32 len)
{
	return get(find_slot(master, position), false, offset, data, len);
}

/**
 * t8_master_get_outputs() - read back a slave's outputs
 * @master: the master
 * @position: the slave, in the active configuration
 * @offset: the first octet, counted as t8_slot_put() lays the data out
 * @data: receives the octets
 * @len: the number of octets
 *
 * Return: as t8_master_put().
 */
int t8_master_get_outputs(const struct t8_master *master, u32 position, u32 offset, u8 *data,
			  u32 len)
{
	return get(find_slot(master, position), true, offset, data, len);
}

/**
 * t8_master_pdl() - get the master's end of the message connection to a slave
 * @master: the master
 * @position: the slave, in the active configuration
 *
 * Return: the connection, which lasts until another configuration is active. NULL if there is
 * no such slave, or it has no parameter channel.
 */
struct t8_pdl *t8_master_pdl(struct t8_master *master, u32 position)
{
	const struct t8_slot *slot = find_slot(master, position);

	return slot ? slot->pdl : NULL;
}

/**
 * t8_master_event() - take the oldest event
 * @master: the master
 * @event: receives the event
 *
 * A full queue drops events, but never T8_EVENT_SCANNED or T8_EVENT_ACTIVATED.
 *
 * Return: false if there is no event.
 */
bool t8_master_event(struct t8_master *master, struct t8_event *event)
{
	return t8_events_take(&master->events, event);
}

/**
 * t8_master_stats() - get the master's counters
 * @master: the master
 *
 * Return: the live counters.
 */
const struct t8_master_stats *t8_master_stats(const struct t8_master *master)
{
	return &master->events.stats;
}
