// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Sends netlink requests and parses the answers. The same code talks to a module, over generic
 * netlink, and to an engine, over a Unix socket.
 */

#include <sys/socket.h>
#include <unistd.h>
#include <linux/genetlink.h>

#include "engine_protocol.h"
#include "internal.h"

#define BUF_SIZE	ENGINE_REQUEST_MAX

const struct sesc_protocol sesc_ethercat = { SOFTESC_FAMILY_NAME, SOFTESC_FAMILY_VERSION };

int sesc_channel_init(struct sesc_channel *chan, int fd, u16 family)
{
	*chan = (struct sesc_channel){
		.protocol = &sesc_ethercat,
		.fd = fd,
		.family = family,
		.buf = calloc(1, BUF_SIZE),
	};
	if (chan->buf)
		return 0;
	close(fd);
	return sesc_no_memory();
}

void sesc_channel_close(struct sesc_channel *chan)
{
	if (chan->buf)
		close(chan->fd);
	free(chan->buf);
	chan->buf = NULL;
}

/**
 * sesc_request() - begin a request in the channel's one buffer
 * @chan: the channel
 * @cmd: the generic netlink command
 * @flags: NLM_F_DUMP, or 0 to ask for an ack
 *
 * Return: the message, with room for the attributes of the largest SII.
 */
struct nlmsghdr *sesc_request(struct sesc_channel *chan, u8 cmd, u16 flags)
{
	struct nlmsghdr *nlh = mnl_nlmsg_put_header(chan->buf);
	struct genlmsghdr *genl = mnl_nlmsg_put_extra_header(nlh, sizeof(*genl));

	nlh->nlmsg_type = chan->family;
	/* Every answer then has one final message: the end of the dump, or an ack. */
	nlh->nlmsg_flags = NLM_F_REQUEST | (flags ?: NLM_F_ACK);
	nlh->nlmsg_seq = ++chan->seq;
	genl->cmd = cmd;
	genl->version = chan->protocol->version;
	return nlh;
}

static void parse_stream(const void *start, long len, struct sesc_attrs *attrs)
{
	const struct nlattr *attr = start;

	*attrs = (struct sesc_attrs){};
	while (len > 0 && mnl_attr_ok(attr, len)) {
		if (mnl_attr_get_type(attr) < ARRAY_SIZE(attrs->of))
			attrs->of[mnl_attr_get_type(attr)] = attr;
		len -= MNL_ALIGN(attr->nla_len);
		attr = mnl_attr_next(attr);
	}
}

static void parse_after(const struct nlmsghdr *nlh, size_t header, struct sesc_attrs *attrs)
{
	if (nlh && mnl_nlmsg_get_payload_len(nlh) > header)
		parse_stream(mnl_nlmsg_get_payload_offset(nlh, header),
			     mnl_nlmsg_get_payload_len(nlh) - header, attrs);
	else
		parse_stream(NULL, 0, attrs);
}

void sesc_parse(const struct nlmsghdr *nlh, struct sesc_attrs *attrs)
{
	parse_after(nlh, GENL_HDRLEN, attrs);
}

void sesc_parse_nest(const struct nlattr *nest, struct sesc_attrs *attrs)
{
	parse_stream(nest ? mnl_attr_get_payload(nest) : NULL,
		     nest ? mnl_attr_get_payload_len(nest) : 0, attrs);
}

static bool is_sound(const struct nlattr *attr, enum mnl_attr_data_type type)
{
	return attr && !mnl_attr_validate(attr, type);
}

u32 sesc_u32(const struct sesc_attrs *attrs, int type)
{
	return is_sound(attrs->of[type], MNL_TYPE_U32) ? mnl_attr_get_u32(attrs->of[type]) : 0;
}

u64 sesc_u64(const struct sesc_attrs *attrs, int type)
{
	return is_sound(attrs->of[type], MNL_TYPE_U64) ? mnl_attr_get_u64(attrs->of[type]) : 0;
}

const char *sesc_string(const struct sesc_attrs *attrs, int type)
{
	const struct nlattr *attr = attrs->of[type];

	return is_sound(attr, MNL_TYPE_NUL_STRING) ? mnl_attr_get_str(attr) : NULL;
}

/* Returns the error in an ack or at the end of a dump, and records its message. */
static int outcome(const struct sesc_channel *chan, const struct nlmsghdr *nlh)
{
	size_t header = nlh->nlmsg_type == NLMSG_ERROR ? sizeof(struct nlmsgerr) : sizeof(int);
	struct sesc_attrs attrs = {};
	int err;

	if (mnl_nlmsg_get_payload_len(nlh) < header)
		return sesc_fail(-EPROTO, "the answer is cut short");
	err = *(const int *)mnl_nlmsg_get_payload(nlh);
	if (err >= 0)
		return 0;

	if (nlh->nlmsg_flags & NLM_F_ACK_TLVS)
		parse_after(nlh, header, &attrs);
	if (sesc_string(&attrs, NLMSGERR_ATTR_MSG))
		return sesc_fail(err, "%s", sesc_string(&attrs, NLMSGERR_ATTR_MSG));
	/* These two come from netlink itself, which gives no reasons. */
	if (err == -EPERM)
		return sesc_fail(err, "not permitted: this needs CAP_NET_ADMIN");
	if (err == -ENOENT)
		return sesc_fail(-ENODEV, "the %s module is not loaded", chan->protocol->name);
	return sesc_fail(err, "%s", strerror(-err));
}

static int keep(struct sesc_reply *reply, const struct nlmsghdr *nlh)
{
	size_t end = reply->len + MNL_ALIGN(nlh->nlmsg_len);

	if (end > reply->capacity) {
		char *buf = realloc(reply->buf, 2 * end);

		if (!buf)
			return sesc_no_memory();
		reply->buf = buf;
		reply->capacity = 2 * end;
	}
	memcpy(reply->buf + reply->len, nlh, nlh->nlmsg_len);
	reply->len = end;
	return 0;
}

/**
 * sesc_next() - step through the messages of a reply
 * @reply: filled in by sesc_talk()
 * @nlh: the previous message, or NULL for the first
 *
 * Return: the next message, or NULL at the end.
 */
const struct nlmsghdr *sesc_next(const struct sesc_reply *reply, const struct nlmsghdr *nlh)
{
	size_t at = nlh ? (const char *)nlh - reply->buf + MNL_ALIGN(nlh->nlmsg_len) : 0;

	return at < reply->len ? (const void *)(reply->buf + at) : NULL;
}

static int engine_gone(void)
{
	return sesc_fail(-ENODEV, "no such segment: its engine has ended");
}

static int socket_error(const char *what)
{
	return errno == EPIPE || errno == ECONNRESET ? engine_gone() : sesc_fail_errno(what);
}

int sesc_receive(struct sesc_channel *chan, int flags)
{
	ssize_t len = TEMP_FAILURE_RETRY(recv(chan->fd, chan->buf, BUF_SIZE, flags | MSG_TRUNC));

	if (len < 0)
		return socket_error("cannot receive");
	if (!len)
		return engine_gone();
	if (len > BUF_SIZE)
		return sesc_fail(-EMSGSIZE, "the answer is too long");
	return len;
}

/**
 * sesc_talk() - send the request, and wait for the whole answer
 * @chan: holds the request that sesc_request() began
 * @reply: gets the answer's messages in place of its old ones; may be NULL
 *
 * Return: 0, or -errno with the error message set.
 */
int sesc_talk(struct sesc_channel *chan, struct sesc_reply *reply)
{
	const struct nlmsghdr *nlh = (const void *)chan->buf;
	int len, err = 0;

	if (reply)
		reply->len = 0;
	if (TEMP_FAILURE_RETRY(send(chan->fd, nlh, nlh->nlmsg_len, MSG_NOSIGNAL)) < 0)
		return socket_error("cannot send the request");

	/* A dump is read to its end even after a failure, to free the socket. */
	while ((len = sesc_receive(chan, 0)) > 0) {
		for (nlh = (const void *)chan->buf; sesc_nlmsg_ok(nlh, len);
		     nlh = mnl_nlmsg_next(nlh, &len)) {
			if (nlh->nlmsg_seq != chan->seq)
				continue;
			if (nlh->nlmsg_type == NLMSG_ERROR || nlh->nlmsg_type == NLMSG_DONE)
				return err ?: outcome(chan, nlh);
			if (reply && !err)
				err = keep(reply, nlh);
		}
	}
	return len;
}
