// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Loads the embedded BPF programs of the xdp and tc hooks, and attaches them to ports. */

#include <pthread.h>
#include <stdio.h>
#include <sys/syscall.h>
#include <unistd.h>
#include <bpf/bpf.h>
#include <bpf/libbpf.h>
#include <linux/if_ether.h>
#include <linux/if_link.h>

#include "internal.h"

/*
 * Our filter takes the first priority that it can get, up to this one. It must run early,
 * because an earlier filter can end the search.
 */
#define TC_LAST_PRIORITY	16

/* BPF_TCX_INGRESS and BPF_F_BEFORE, which the headers of Linux 6.1 lack. */
#define TCX_INGRESS		((enum bpf_attach_type)46)
#define TCX_FIRST		BIT(3)

#define XDP_PROGRAM		"softesc_xdp"
#define VETH_PROGRAM		"softesc_veth"
#define TC_PROGRAM		"softesc_tc"
/* libbpf logs the kernel's own words after this. */
#define EXTACK_LABEL		"Kernel error message: "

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

/*
 * libbpf has one log callback for the whole process. This lock guards our use of that callback,
 * and @remark, which holds libbpf's first warning.
 */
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

static int link_program(struct sesc_port *port, int program, enum bpf_attach_type type, u32 flags)
{
	LIBBPF_OPTS(bpf_link_create_opts, opts, .flags = flags);

	port->bpf_link = bpf_link_create(program, port->link.ifindex, type, &opts);
	return min(port->bpf_link, 0);
}

/* The bpf() call gives only a number. Asked the same over netlink, a driver may say why. */
static const char *ask_driver_why(const struct sesc_link *link, int program, int err)
{
	LIBBPF_OPTS(bpf_xdp_attach_opts, opts, .old_prog_fd = program);
	const char *words;

	*remark = '\0';
	if (!bpf_xdp_attach(link->ifindex, program,
			    XDP_FLAGS_DRV_MODE | XDP_FLAGS_UPDATE_IF_NOEXIST, NULL))
		bpf_xdp_detach(link->ifindex, XDP_FLAGS_DRV_MODE, &opts);
	words = strstr(remark, EXTACK_LABEL);
	return words ? words + strlen(EXTACK_LABEL) : strerror(-err);
}

static int attach_one_xdp(struct sesc_port *port, int program, u32 mode)
{
	struct sesc_link *link = &port->link;
	const char *obstacle = mode == XDP_FLAGS_DRV_MODE ? sesc_link_tune(link) : NULL;
	int err;

	if (obstacle)
		return sesc_fail(-EOPNOTSUPP, "%s: %s", link->name, obstacle);
	err = link_program(port, program, BPF_XDP, mode);
	if (err == -EBUSY || err == -EEXIST)
		return sesc_fail(-EBUSY, "the interface has another XDP program");
	if (!err || mode != XDP_FLAGS_DRV_MODE)
		return err ? bpf_fail(err, "cannot attach the XDP program") : 0;
	if (err != -EOPNOTSUPP && link->mtu > ETH_DATA_LEN)
		return sesc_fail(err, "%s: no native XDP at its MTU of %u: %s", link->name,
				 link->mtu, ask_driver_why(link, program, err));
	return sesc_fail(err, "%s: no native XDP: %s", link->name,
			 ask_driver_why(link, program, err));
}

static int attach_native_xdp(struct sesc_port *port, int program)
{
	return attach_one_xdp(port, program, XDP_FLAGS_DRV_MODE);
}

static int attach_generic_xdp(struct sesc_port *port, int program)
{
	return attach_one_xdp(port, program, XDP_FLAGS_SKB_MODE);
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

	/* BPF_TC_F_REPLACE can only hit a filter that an earlier segment left behind. */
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

/* tcx runs before every tc filter, and needs no qdisc that someone could delete. */
static int attach_tc(struct sesc_port *port, int program)
{
	int err = link_program(port, program, TCX_INGRESS, TCX_FIRST);

	/* A kernel from before 6.6, or one built without tcx. */
	if (err == -EINVAL)
		return add_filter(port, program);
	return err ? bpf_fail(err, "cannot attach the tcx program") : 0;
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
			int (*attach)(struct sesc_port *port, int program))
{
	size_t size = (uintptr_t)sesc_object_end - (uintptr_t)sesc_object;
	struct bpf_object *object;
	libbpf_print_fn_t old_log;
	int program, err;

	if (!size)
		return sesc_fail(-EOPNOTSUPP, "libsoftesc was built without clang");
	if (access("/sys/kernel/btf/softesc", F_OK) && errno == ENOENT)
		return sesc_fail(-EOPNOTSUPP, "the module has no BTF in /sys/kernel/btf");

	pthread_mutex_lock(&log_lock);
	old_log = libbpf_set_print(keep_remark);
	*remark = '\0';
	object = bpf_object__open_mem(sesc_object, size, NULL);
	program = object ? load_program(object, name) :
			   sesc_fail_errno("cannot open the BPF object");
	*remark = '\0';
	err = min(program, 0);
	for (u32 i = 0; i < count && !err; i++)
		err = attach(&ports[i], program);
	bpf_object__close(object);
	libbpf_set_print(old_log);
	pthread_mutex_unlock(&log_lock);
	return err;
}

int sesc_attach_native_xdp(struct sesc_port *ports, u32 count)
{
	const char *name = XDP_PROGRAM;

	for (u32 i = 0; i < count; i++)
		if (ports[i].link.is_veth)
			name = VETH_PROGRAM;
	return with_program(name, ports, count, attach_native_xdp);
}

int sesc_attach_generic_xdp(struct sesc_port *ports, u32 count)
{
	return with_program(XDP_PROGRAM, ports, count, attach_generic_xdp);
}

int sesc_attach_tc(struct sesc_port *ports, u32 count)
{
	return with_program(TC_PROGRAM, ports, count, attach_tc);
}

int sesc_attach_tc_filter(struct sesc_port *ports, u32 count)
{
	return with_program(TC_PROGRAM, ports, count, add_filter);
}

void sesc_detach(struct sesc_port *port)
{
	if (port->bpf_link >= 0)
		close(port->bpf_link);
	sesc_link_untune(&port->link);
	if (port->has_tc || port->own_qdisc)
		sesc_link_remove_tc(&port->link, port->own_qdisc);
	port->bpf_link = -1;
	port->has_tc = false;
	port->own_qdisc = false;
}

bool sesc_other_tcx_is_first(int ifindex)
{
	/*
	 * The kernel writes tcx's revision to the end of union bpf_attr, whatever size it
	 * is given. An older libbpf's union is too short for that, so we make the system
	 * call ourselves, with room to spare.
	 */
	union {
		union bpf_attr attr;
		u64 room[32];
	} call;
	struct bpf_prog_info info = {};
	u32 first = 0, size = sizeof(info);
	int fd, err;

	memset(&call, 0, sizeof(call));
	call.attr.query.target_fd = ifindex;
	call.attr.query.attach_type = TCX_INGRESS;
	call.attr.query.prog_ids = (uintptr_t)&first;
	call.attr.query.prog_cnt = 1;
	if (syscall(SYS_bpf, BPF_PROG_QUERY, &call, sizeof(call)) && errno != ENOSPC)
		return false;
	fd = first ? bpf_prog_get_fd_by_id(first) : -1;
	if (fd < 0)
		return false;
	err = bpf_obj_get_info_by_fd(fd, &info, &size);
	close(fd);
	return !err && strcmp(info.name, TC_PROGRAM);
}
