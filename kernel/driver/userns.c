// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* What keeps user namespaces from each other's segments, and from using up the host's share. */

#include <linux/cred.h>
#include <linux/moduleparam.h>

#include "driver.h"

/* Upper bounds on what sysfs, the driver core and devtmpfs allocate. */
#define UNCHARGED_PER_SEGMENT	SZ_16K
#define UNCHARGED_PER_SLAVE	SZ_1K

static unsigned int max_user_segments = 256;
module_param(max_user_segments, uint, 0644);
MODULE_PARM_DESC(max_user_segments, "Most segments in one user's user namespaces (default 256)");

/* The host's user who made the outermost namespace, so that nesting gains nothing. */
static kuid_t user_of(const struct softesc_segment *seg)
{
	const struct user_namespace *ns = seg->user_ns;

	while (ns->level > 1)
		ns = ns->parent;
	return ns->level ? ns->owner : INVALID_UID;
}

int softesc_userns_admit(const struct softesc_segment *seg, struct idr *registry,
			 struct netlink_ext_ack *extack)
{
	const struct softesc_segment *other;
	kuid_t user = user_of(seg);
	unsigned int count = 0;
	int id;

	if (!uid_valid(user))
		return SOFTESC_MAX_SEGMENTS;
	idr_for_each_entry(registry, other, id)
		count += uid_eq(user, user_of(other));
	if (count >= READ_ONCE(max_user_segments))
		return softesc_refuse(extack, NULL, -EDQUOT,
				      "more segments than the max_user_segments parameter allows");
	/* However many users there are, the rest is the host's. */
	return SOFTESC_MAX_SEGMENTS / 2;
}

/* Linux charges no sysfs node to a cgroup, so as much is held that it does charge. */
int softesc_userns_charge(struct softesc_segment *seg)
{
	if (!seg->user_ns->level)
		return 0;
	seg->deposit = kvmalloc(UNCHARGED_PER_SEGMENT + seg->core.slaves * UNCHARGED_PER_SLAVE,
				GFP_KERNEL_ACCOUNT | __GFP_NOWARN | __GFP_RETRY_MAYFAIL);
	return seg->deposit ? 0 : -ENOMEM;
}

bool softesc_userns_may_open(const struct softesc_segment *seg, const struct file *file)
{
	const struct user_namespace *ns = seg->user_ns;

	while (ns && ns != file->f_cred->user_ns)
		ns = ns->parent;
	return ns;
}
