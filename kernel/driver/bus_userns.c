// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Isolates user namespaces. It keeps them from opening each other's members, limits how many
 * members one user can create, and reserves ids for the host.
 */

#include <linux/cred.h>
#include <linux/moduleparam.h>
#include <linux/user_namespace.h>

#include "bus.h"

/* The limit applies to each bus separately. */
static unsigned int max_user_segments = 256;
module_param(max_user_segments, uint, 0644);
MODULE_PARM_DESC(max_user_segments, "Most segments in one user's user namespaces (default 256)");

/*
 * Returns the host user who created the member's outermost user namespace, so that nesting
 * namespaces gains no quota. A member of the initial namespace gives INVALID_UID.
 */
static kuid_t user_of(const struct softesc_member *member)
{
	const struct user_namespace *ns = member->user_ns;

	while (ns->level > 1)
		ns = ns->parent;
	return ns->level ? ns->owner : INVALID_UID;
}

int softesc_userns_admit(const struct softesc_member *member, struct netlink_ext_ack *extack)
{
	const struct softesc_member *other;
	kuid_t user = user_of(member);
	unsigned int count = 0;
	int id;

	lockdep_assert_held(&member->bus->lock);
	if (!uid_valid(user))
		return SOFTESC_MAX_MEMBERS;
	idr_for_each_entry(&member->bus->members, other, id)
		count += uid_eq(user, user_of(other));
	if (count >= READ_ONCE(max_user_segments))
		return softesc_refuse(extack, NULL, -EDQUOT, member->bus->over_quota);
	/* All user namespaces together get half the ids, so the host always has the other half. */
	return SOFTESC_MAX_MEMBERS / 2;
}

bool softesc_userns_may_open(const struct softesc_member *member, const struct file *file)
{
	const struct user_namespace *ns = member->user_ns;

	while (ns && ns != file->f_cred->user_ns)
		ns = ns->parent;
	return ns;
}
