// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Loading and attaching the programs of the xdp and tc hooks. */

#include <pthread.h>
#include <stdio.h>
#include <unistd.h>
#include <bpf/bpf.h>
#include <bpf/libbpf.h>
#include <linux/if_link.h>

#include "internal.h"

/* Early, since a filter before ours can end the search. Others may be there. */
#define TC_LAST_PRIORITY	16

#ifdef SOFTESC_BPF_OBJECT
#define INCBIN	".incbin \"" SOFTESC_BPF_OBJECT "\"\n"
#else
#define INCBIN	""
#endif

__asm__(".pushsection .rodata\n"
	".balign 8\n"
	"sesc_object:\n" INCBIN
	"sesc_object_end:\n"
	".popsection");

/* libbpf has one log for the process. This guards our turn at it, and @remark. */
static pthread_mutex_t log_lock = PTHREAD_MUTEX_INITIALIZER;
static char remark[200];

static int keep_remark(enum libbpf_print_level level, const char *format, va_list args)
{
	if (level == LIBBPF_WARN && !*remark) {
		vsnprintf(remark, sizeof(remark), format, args);
		remark[strcspn(remark, "\n")] = '\0';
	}
	return 0;
}

static int bpf_fail(int err, const char *what)
{
	return sesc_fail(err, "%s: %s", what, *remark ? remark : strerror(-err));
}

static int link_xdp(struct sesc_port *port, int program, u32 mode)
{
	LIBBPF_OPTS(bpf_link_create_opts, opts, .flags = mode);

	port->xdp_link = bpf_link_create(program, port->link.ifindex, BPF_XDP, &opts);
	return min(port->xdp_link, 0);
}

static int attach_generic_xdp(struct sesc_port *ports, u32 count, int program)
{
	int err = 0;
	u32 i;

	for (i = 0; i < count; i++)
		sesc_detach(&ports[i]);
	for (i = 0; i < count && !err; i++)
		err = link_xdp(&ports[i], program, XDP_FLAGS_SKB_MODE);
	if (err == -EBUSY || err == -EEXIST)
		return sesc_fail(-EBUSY, "the interface has another XDP program");
	return err ? bpf_fail(err, "cannot attach the XDP program") : 0;
}

/* Native on all or on none, since a driver without it cannot send another's frames. */
static int attach_xdp(struct sesc_port *ports, u32 count, int program)
{
	u32 i;

	for (i = 0; i < count; i++)
		if (!sesc_link_tune(&ports[i].link) ||
		    link_xdp(&ports[i], program, XDP_FLAGS_DRV_MODE))
			return attach_generic_xdp(ports, count, program);
	return 0;
}

static int add_filter(struct sesc_port *port, int program)
{
	LIBBPF_OPTS(bpf_tc_hook, hook, .ifindex = port->link.ifindex,
		    .attach_point = BPF_TC_INGRESS);
	int err = bpf_tc_hook_create(&hook);
	u32 priority;

	if (err && err != -EEXIST)
		return bpf_fail(err, "cannot add a clsact qdisc");
	port->own_qdisc = !err;

	/* It replaces only what a segment that ended uncleanly has left. */
	err = -EINVAL;
	for (priority = 1; priority <= TC_LAST_PRIORITY && err == -EINVAL; priority++) {
		LIBBPF_OPTS(bpf_tc_opts, opts, .prog_fd = program, .flags = BPF_TC_F_REPLACE,
			    .handle = SESC_TC_HANDLE, .priority = priority);

		*remark = '\0';
		err = bpf_tc_attach(&hook, &opts);
	}
	port->has_tc = !err;
	return err ? bpf_fail(err, "cannot add the tc filter") : 0;
}

static int attach_tc(struct sesc_port *ports, u32 count, int program)
{
	int err = 0;
	u32 i;

	for (i = 0; i < count && !err; i++)
		err = add_filter(&ports[i], program);
	return err;
}

/* Loads the one program called @name, and returns its file descriptor. */
static int load_program(struct bpf_object *object, const char *name)
{
	struct bpf_program *program;
	u32 id;
	int err;

	bpf_object__for_each_program(program, object)
		bpf_program__set_autoload(program, !strcmp(bpf_program__name(program), name));
	err = bpf_object__load(object);
	/* Where anyone may load some BPF, libbpf only says that it cannot find the module. */
	if (err == -EPERM || (err && bpf_btf_get_next_id(0, &id) == -EPERM))
		return sesc_fail(-EPERM,
				 "not permitted: loading it needs CAP_SYS_ADMIN on the host");
	if (err)
		return bpf_fail(err, "cannot load the BPF program");
	return bpf_program__fd(bpf_object__find_program_by_name(object, name));
}

static int with_program(const char *name, struct sesc_port *ports, u32 count,
			int (*attach)(struct sesc_port *ports, u32 count, int program))
{
	size_t size = (uintptr_t)sesc_object_end - (uintptr_t)sesc_object;
	struct bpf_object *object;
	libbpf_print_fn_t old_log;
	int ret;

	if (!size)
		return sesc_fail(-EOPNOTSUPP, "libsoftesc was built without clang");
	if (access("/sys/kernel/btf/softesc", F_OK) && errno == ENOENT)
		return sesc_fail(-EOPNOTSUPP, "the module has no BTF in /sys/kernel/btf");

	pthread_mutex_lock(&log_lock);
	old_log = libbpf_set_print(keep_remark);
	*remark = '\0';
	object = bpf_object__open_mem(sesc_object, size, NULL);
	ret = object ? load_program(object, name) :
		       sesc_fail_errno("cannot open the BPF object");
	*remark = '\0';
	if (ret >= 0)
		ret = attach(ports, count, ret);
	bpf_object__close(object);
	libbpf_set_print(old_log);
	pthread_mutex_unlock(&log_lock);
	return ret;
}

int sesc_attach_xdp(struct sesc_port *ports, u32 count)
{
	return with_program("softesc_xdp", ports, count, attach_xdp);
}

int sesc_attach_generic_xdp(struct sesc_port *ports, u32 count)
{
	return with_program("softesc_xdp", ports, count, attach_generic_xdp);
}

int sesc_attach_tc(struct sesc_port *ports, u32 count)
{
	return with_program("softesc_tc", ports, count, attach_tc);
}

void sesc_detach(struct sesc_port *port)
{
	if (port->xdp_link >= 0)
		close(port->xdp_link);
	sesc_link_untune(&port->link);
	if (port->has_tc || port->own_qdisc)
		sesc_link_remove_tc(&port->link, port->own_qdisc);
	port->xdp_link = -1;
	port->has_tc = false;
	port->own_qdisc = false;
}
