/* SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause */
/* The options, the selection of slaves and the helpers that escctl's commands share. */
#ifndef _ESCCTL_ESCCTL_H
#define _ESCCTL_ESCCTL_H

#include <softesc/softesc.h>

#include "cli/cli.h"
#include "cli/output.h"
#include "ethercat/sii/sii.h"
#include "ethercat/firmware/launch.h"
#include "ethercat/config/overrides.h"
#include "ethercat/firmware/control.h"

enum {
	OPT_NAME = CLI_OPT_FIRST,
	OPT_POSITION,
	OPT_ALIAS,
	OPT_VERBOSE,
	OPT_QUIET,
	OPT_TYPE,
	OPT_PDI,
	OPT_FILE,
	OPT_PORT0,
	OPT_VETH,
	OPT_PORT1,
	OPT_VETH1,
	OPT_HOOK,
	OPT_BUSY_POLL,
	OPT_EXCLUSIVE,
	OPT_FOREGROUND,
	OPT_DRY_RUN,
	OPT_COUNT,
	OPT_PERIOD,
	OPT_TIMEOUT,
	OPT_OUTPUTS,
	OPT_LEAVE,
	OPT_PACE,
	OPT_STATE,
	OPT_OUTPUT,
	OPT_FOLLOW,
	OPT_END
};

#define OPT(name)	CLI_TAKES(OPT_##name)
#define SELECTORS	(OPT(NAME) | OPT(POSITION) | OPT(ALIAS))

/* For a call of libsoftesc that has just returned @err. */
static inline int from_library(int err, struct problem *why)
{
	return err < 0 ? fail(why, err, "%s", softesc_error()) : 0;
}

static inline bool is_death(const struct softesc_event *event)
{
	return event->type == SOFTESC_EVENT_DOWN && event->value == SOFTESC_DOWN_DIED;
}

/* select.c: the segment and the slaves that a command is about */

/**
 * struct slave - a slave of a segment, or one that the master found
 * @profile: its controller; from the wire, only as far as registers tell
 * @overrides: its quirks
 * @name: given by the user in place of its SII's, or NULL
 * @position: in the order of the wire
 * @alias: register 0x0012
 * @base_alias: that of the nearest slave with one, at or before it; or 0
 * @offset: how far it is after that slave, or else after the first
 * @station: register 0x0010
 * @al_status: register 0x0130
 * @al_code: register 0x0134
 * @dl_status: register 0x0110
 * @sii_size: of its EEPROM
 * @delay_ns: of the link into it
 * @parent: the slave at the other end of that link
 * @parent_port: the port there
 * @claimed: a program is its firmware
 * @off: it has no power
 * @resident: `up` has started firmware for it
 */
struct slave {
	struct esc_profile profile;
	struct device_overrides overrides;
	char *name;
	u32 position;
	u16 alias;
	u16 base_alias;
	u16 offset;
	u16 station;
	u16 al_status;
	u16 al_code;
	u16 dl_status;
	u32 sii_size;
	u32 delay_ns;
	u16 parent;
	u8 parent_port;
	bool claimed;
	bool off;
	bool resident;
};

struct selection {
	struct softesc *seg;
	struct control_links links;	/* once connected */
	struct slave *slaves;	/* the chosen, in order */
	u32 count;
	u32 total;		/* chosen or not */
	u16 alias_max;		/* of all slaves, chosen or not */
};

#define for_each_chosen(sel, each) \
	for (const struct slave *(each) = (sel)->slaves; \
	     (each) < (sel)->slaves + (sel)->count; (each)++)

/* What a command makes of a line with neither -p nor -a. */
enum select_rule {
	SELECT_ALL,
	SELECT_NAMED,	/* an error, unless there is only one slave */
	SELECT_ONE,	/* the same, and choosing several is an error */
};

/* Opens the segment that --name, or else @name, gives; or the only one. */
int open_segment(const struct cli_args *args, const char *name,
		 struct softesc **seg, struct problem *why);

/* Free @sel even after an error. */
int select_slaves(struct selection *sel, const struct cli_args *args,
		  enum select_rule rule, struct problem *why);
/* The steps of select_slaves(): load every slave of @sel->seg, then apply -p and -a. */
int selection_load(struct selection *sel, struct problem *why);
int selection_narrow(struct selection *sel, const struct cli_args *args,
		     enum select_rule rule, struct problem *why);
void selection_free(struct selection *sel);
bool selection_has(const struct selection *sel, u32 position);

/* Puts the slave in front of the cause of an error, if there is one. */
static inline int about_slave(const struct slave *slave, int err,
			      struct problem *why)
{
	return err ? fail_at(why, err, "slave %u", slave->position) : 0;
}

/* The whole EEPROM, which the caller frees. */
int slave_eeprom(const struct selection *sel, const struct slave *slave,
		 u8 **eeprom, struct problem *why);

/* Makes the label that a segment keeps for a slave. @name may be NULL. The caller frees it. */
char *label_make(const char *name, bool resident);
bool label_has_resident(const char *label);

/* slaves.c */

/* One entry of a list. @sii_problem says why @sii is not whole, or is NULL. */
void print_slave(const struct selection *sel, const struct slave *slave,
		 const struct sii_info *sii, const char *sii_problem, bool verbose);
void print_state(u16 al_status, u16 al_code);

/* states.c */

int request_states(struct selection *sel, u16 state, struct problem *why);

/* data.c */

/* The key and the bytes, or a dash if there are none. */
void print_data(const char *key, const u8 *bytes, u32 len);

/* units.c */

extern const struct word port_types[];

/* The commands */

typedef int command_t(const struct cli_args *args, struct problem *why);

command_t cmd_up, cmd_down, cmd_list, cmd_showconf, cmd_monitor;
command_t cmd_slaves, cmd_states, cmd_data_show, cmd_data_set;
command_t cmd_reg_read, cmd_reg_write, cmd_sii_read, cmd_sii_write, cmd_alias;
command_t cmd_fmmu_show, cmd_fmmu_set, cmd_sm_show, cmd_sm_set;
command_t cmd_port_show, cmd_port_set, cmd_master_scan, cmd_master_cycle;
command_t cmd_clone, cmd_replay, cmd_crc, cmd_graph, cmd_top;
command_t cmd_pdos, cmd_sdos, cmd_upload, cmd_download, cmd_log;

extern const struct cli_command fault_verbs[], netvar_verbs[], mailbox_verbs[];
extern const struct cli_command object_verbs[], esi_verbs[], sii_verbs[];

#endif /* _ESCCTL_ESCCTL_H */
