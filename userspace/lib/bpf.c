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

static int attach_xdp(struct sesc_link *link, int program, bool *unused)
{
	LIBBPF_OPTS(bpf_link_create_opts, opts, .flags = XDP_FLAGS_DRV_MODE);
	int fd = -EOPNOTSUPP;

	if (sesc_link_tune(link))
		fd = bpf_link_create(program, link->ifindex, BPF_XDP, &opts);
	if (fd >= 0)
		return fd;

	sesc_link_untune(link);
	opts.flags = XDP_FLAGS_SKB_MODE;
	fd = bpf_link_create(program, link->ifindex, BPF_XDP, &opts);
	if (fd == -EBUSY || fd == -EEXIST)
		return sesc_fail(-EBUSY, "the interface has another XDP program");
	return fd < 0 ? bpf_fail(fd, "cannot attach the XDP program") : fd;
}

static int attach_tc(struct sesc_link *link, int program, bool *made_qdisc)
{
	LIBBPF_OPTS(bpf_tc_hook, hook, .ifindex = link->ifindex,
		    .attach_point = BPF_TC_INGRESS);
	int err = bpf_tc_hook_create(&hook);
	u32 priority;

	if (err && err != -EEXIST)
		return bpf_fail(err, "cannot add a clsact qdisc");
	*made_qdisc = !err;

	/* It replaces only what a segment that ended uncleanly has left. */
	err = -EINVAL;
	for (priority = 1; priority <= TC_LAST_PRIORITY && err == -EINVAL; priority++) {
		LIBBPF_OPTS(bpf_tc_opts, opts, .prog_fd = program, .flags = BPF_TC_F_REPLACE,
			    .handle = SESC_TC_HANDLE, .priority = priority);

		*remark = '\0';
		err = bpf_tc_attach(&hook, &opts);
	}
	return err ? bpf_fail(err, "cannot add the tc filter") : 0;
}

/* Loads the one program called @name, and returns its file descriptor. */
static int load_program(struct bpf_object *object, const char *name)
{
	struct bpf_program *program;
	int err;

	bpf_object__for_each_program(program, object)
		bpf_program__set_autoload(program, !strcmp(bpf_program__name(program), name));
	err = bpf_object__load(object);
	if (err == -EPERM)
		return sesc_fail(err, "not permitted: loading it needs CAP_SYS_ADMIN on the host");
	if (err)
		return bpf_fail(err, "cannot load the BPF program");
	return bpf_program__fd(bpf_object__find_program_by_name(object, name));
}

static int with_program(const char *name, struct sesc_link *link, bool *made_qdisc,
			int (*attach)(struct sesc_link *link, int program, bool *made_qdisc))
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
		ret = attach(link, ret, made_qdisc);
	bpf_object__close(object);
	libbpf_set_print(old_log);
	pthread_mutex_unlock(&log_lock);
	return ret;
}

int sesc_attach_xdp(struct sesc_link *link)
{
	return with_program("softesc_xdp", link, NULL, attach_xdp);
}

int sesc_attach_tc(struct sesc_link *link, bool *made_qdisc)
{
	return with_program("softesc_tc", link, made_qdisc, attach_tc);
}
