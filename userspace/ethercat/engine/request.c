// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Dispatches requests to the driver's handlers, and sends acks and dumps, as the kernel's
 * generic netlink does for the module.
 */
#include <sys/socket.h>

#include "engine.h"
#include "lib/internal.h"

#define DUMP_PART_SIZE	32768
#define OUTCOME_SIZE	256

struct genl_family softesc_family = { .id = ENGINE_FAMILY, .version = SOFTESC_FAMILY_VERSION };

/* A request in progress. A dump keeps a copy of the message after it. */
struct dump {
	const struct genl_ops *op;
	struct sk_buff skb;
	struct genl_info info;
	struct netlink_callback cb;
	struct netlink_ext_ack extack;
	struct nlattr *attrs[SOFTESC_A_MAX + 1];
};

int genlmsg_reply(struct sk_buff *msg, struct genl_info *info)
{
	peer_send(info->request->peer, msg);
	return 0;
}

/* Sends an ack (NLMSG_ERROR), or the end of a dump (NLMSG_DONE). */
static bool send_outcome(struct peer *peer, const struct nlmsghdr *request, u16 type, int err,
			 const struct netlink_ext_ack *extack)
{
	struct nlmsgerr outcome = { .error = err, .msg = *request };
	u32 size = type == NLMSG_ERROR ? sizeof(outcome) : sizeof(outcome.error);
	struct sk_buff *msg = genlmsg_new(OUTCOME_SIZE, GFP_KERNEL);
	struct nlmsghdr *nlh;

	if (!msg)
		return false;
	nlh = nlmsg_put(msg, request->nlmsg_seq, type, size,
			type == NLMSG_ERROR ? NLM_F_CAPPED : NLM_F_MULTI);
	memcpy(mnl_nlmsg_get_payload(nlh), &outcome, size);
	if (err && extack->_msg && !nla_put_string(msg, NLMSGERR_ATTR_MSG, extack->_msg))
		nlh->nlmsg_flags |= NLM_F_ACK_TLVS;
	nlmsg_end(msg, nlh);
	peer_send(peer, msg);
	return true;
}

static const struct genl_ops *find_op(u8 cmd)
{
	size_t i;

	for (i = 0; i < ARRAY_SIZE(softesc_nl_ops); i++)
		if (softesc_nl_ops[i].cmd == cmd)
			return &softesc_nl_ops[i];
	return NULL;
}

static bool asks_for_dump(const struct nlmsghdr *nlh)
{
	return (nlh->nlmsg_flags & NLM_F_DUMP) == NLM_F_DUMP;
}

static int prepare(struct dump *job, struct peer *peer, const struct nlmsghdr *nlh)
{
	const struct genlmsghdr *genl = mnl_nlmsg_get_payload(nlh);
	struct netlink_ext_ack *extack = &job->extack;

	job->skb.peer = peer;
	job->info = (struct genl_info){
		.nlhdr = nlh, .genlhdr = genl, .attrs = job->attrs, .extack = extack,
		.request = &job->skb,
	};
	job->cb = (struct netlink_callback){
		.skb = &job->skb, .nlh = nlh, .extack = extack, .info = &job->info,
	};
	if (nlh->nlmsg_type != ENGINE_FAMILY)
		return genl_fail(extack, -EOPNOTSUPP, "that is not the softesc family");
	if (nlmsg_attrlen(nlh, GENL_HDRLEN) < 0)
		return genl_fail(extack, -EINVAL, "the message is cut short");
	job->op = find_op(genl->cmd);
	if (!job->op || (asks_for_dump(nlh) ? !job->op->dumpit : !job->op->doit))
		return genl_fail(extack, -EOPNOTSUPP, "there is no such command");
	if ((job->op->flags & GENL_UNS_ADMIN_PERM) && !peer->admin)
		return genl_fail(extack, -EPERM,
				 "not permitted: this needs root, or the engine's own user");
	return genlmsg_parse(nlh, job->attrs, job->op->maxattr, job->op->policy, extack);
}

static int run(struct dump *job)
{
	const struct genl_ops *op = job->op;

	if (op->internal_flags) {
		job->info.user_ptr[0] = softesc_find(&job->skb, job->attrs, op->internal_flags,
						     &job->extack);
		if (IS_ERR(job->info.user_ptr[0]))
			return PTR_ERR(job->info.user_ptr[0]);
	}
	return op->doit(&job->skb, &job->info);
}

static void end_dump(struct peer *peer, u16 type, int err)
{
	struct dump *job = peer->dump;

	peer->dump = NULL;
	if (!send_outcome(peer, job->info.nlhdr, type, err, &job->extack))
		shutdown(peer->watch.fd, SHUT_RDWR);
	free(job);
}

void request_dump_more(struct peer *peer)
{
	struct dump *job = peer->dump;
	size_t size = max_t(size_t, DUMP_PART_SIZE, job->cb.min_dump_alloc);
	struct sk_buff *msg = genlmsg_new(size, GFP_KERNEL);
	int ret = msg ? job->op->dumpit(msg, &job->cb) : softesc_no_memory(&job->extack);

	if (msg && msg->len)
		peer_send(peer, msg);
	else
		nlmsg_free(msg);
	if (ret <= 0)
		end_dump(peer, NLMSG_DONE, ret);
}

static bool start_dump(struct peer *peer, const struct nlmsghdr *nlh)
{
	int err;

	peer->dump = calloc(1, sizeof(*peer->dump) + NLMSG_ALIGN(nlh->nlmsg_len));
	if (!peer->dump)
		return false;
	err = prepare(peer->dump, peer, memcpy(peer->dump + 1, nlh, nlh->nlmsg_len)) ?:
	      peer->dump->op->start(&peer->dump->cb);
	if (err)
		end_dump(peer, NLMSG_ERROR, err);
	else
		request_dump_more(peer);
	return true;
}

bool request_serve(struct peer *peer, const void *buf, size_t len)
{
	const struct nlmsghdr *nlh = buf;
	struct dump job = {};
	int err = 0;

	/* A packet holds one message. Without a valid header, no answer can be addressed. */
	if (!sesc_nlmsg_ok(nlh, len) || len > NLMSG_ALIGN(nlh->nlmsg_len))
		return false;
	if (nlh->nlmsg_type == ENGINE_OPEN_PDI)
		return pdi_user_open(peer);
	if (asks_for_dump(nlh))
		return start_dump(peer, nlh);

	if (nlh->nlmsg_type == ENGINE_FIND_MONITORS)
		monitors_find(true);
	else
		err = prepare(&job, peer, nlh) ?: run(&job);
	/* A client that has the answer must also see the request's effect on its bell. */
	pdi_users_ring(true);
	if (!err && !(nlh->nlmsg_flags & NLM_F_ACK))
		return true;
	return send_outcome(peer, nlh, NLMSG_ERROR, err, &job.extack);
}
