// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Collects the values that the master uploaded by CoE, so that the clone can serve them too. */
#include "analysis.h"

#define MAILBOX_HEAD	6
#define MAILBOX_TYPE	5
#define TYPE_COE	3
#define COE_HEAD	2
#define COE_REQUEST	2
#define COE_RESPONSE	3

/* An SDO: a command, index and subindex, and four bytes of data or size. */
#define SDO_SIZE	8
#define SDO_DATA	4
#define SEGMENT_LEAST	7

#define SDO_SIZED	0x01
#define SDO_EXPEDITED	0x02
#define SDO_COMPLETE	0x10
#define SEGMENT_LAST	0x01
#define SEGMENT_TOGGLE	0x10

enum { UPLOAD_SEGMENT, DOWNLOAD, UPLOAD };

/* The SDO in a message of which @have bytes are there, or NULL. */
static const u8 *find_sdo(const u8 *message, u32 have, u32 service, u32 *len)
{
	u32 size;

	if (have < MAILBOX_HEAD + COE_HEAD + SDO_SIZE)
		return NULL;
	size = get_unaligned_le16(message);
	if (size < COE_HEAD + SDO_SIZE || (message[MAILBOX_TYPE] & 0xf) != TYPE_COE ||
	    message[MAILBOX_HEAD + 1] >> 4 != service ||
	    (service == COE_RESPONSE && MAILBOX_HEAD + size > have))
		return NULL;
	*len = size - COE_HEAD;
	return message + MAILBOX_HEAD + COE_HEAD;
}

static void observe_request(struct mailbox_analysis *m, const u8 *sdo)
{
	u16 index = get_unaligned_le16(sdo + 1);

	if (sdo[0] >> 5 == DOWNLOAD)
		m->downloaded[index / 8] |= BIT(index % 8);
	else if (sdo[0] >> 5 == UPLOAD)
		m->asked_complete = sdo[0] & SDO_COMPLETE;
}

static void drop_upload(struct mailbox_analysis *m)
{
	free(m->upload.bytes);
	m->upload = (struct object_value){};
}

/* The first value is kept, and none that the master may have put there. */
static void add_bytes(struct analysis *an, u32 position, const u8 *bytes, u32 len, bool last)
{
	struct mailbox_analysis *m = an->slaves[position].mailbox;
	struct object_value *upload = &m->upload;
	struct problem ignored;

	len = min(len, m->upload_size - upload->len);
	memcpy(upload->bytes + upload->len, bytes, len);
	upload->len += len;
	if (upload->len < m->upload_size && !last)
		return;
	if (upload->len == m->upload_size &&
	    !(m->downloaded[upload->index / 8] & BIT(upload->index % 8)))
		an->no_memory |= overrides_add_object(&an->clone->devices[position].overrides,
						      upload, &ignored) == -ENOMEM;
	drop_upload(m);
}

static void observe_response(struct analysis *an, u32 position, const u8 *sdo, u32 len)
{
	struct mailbox_analysis *m = an->slaves[position].mailbox;
	bool expedited = sdo[0] & SDO_EXPEDITED;

	if (sdo[0] >> 5 == UPLOAD_SEGMENT) {
		/* The same toggle again is the same segment again. */
		if (!m->upload.bytes || !!(sdo[0] & SEGMENT_TOGGLE) != m->toggle)
			return;
		m->toggle = !m->toggle;
		add_bytes(an, position, sdo + 1,
			  len > SDO_SIZE ? len - 1 : SEGMENT_LEAST - (sdo[0] >> 1 & 7U),
			  sdo[0] & SEGMENT_LAST);
		return;
	}
	drop_upload(m);
	m->upload_size = !expedited ? get_unaligned_le32(sdo + SDO_DATA) :
			 sdo[0] & SDO_SIZED ? 4 - (sdo[0] >> 2 & 3U) : 4;
	if (sdo[0] >> 5 != UPLOAD || m->upload_size > OBJECT_SIZE_MAX)
		return;
	m->toggle = false;
	m->upload = (struct object_value){
		.bytes = malloc(m->upload_size + 1),
		.index = get_unaligned_le16(sdo + 1),
		.subindex = sdo[3],
		.complete = m->asked_complete || (sdo[0] & SDO_COMPLETE),
	};
	if (!m->upload.bytes)
		an->no_memory = true;
	else if (expedited)
		add_bytes(an, position, sdo + SDO_DATA, 4, true);
	else
		add_bytes(an, position, sdo + SDO_SIZE, len - SDO_SIZE, false);
}

/* Where the set-up was not recorded, any address may be a mailbox. */
static bool starts_mailbox(const struct tracked *s, u32 addr)
{
	u32 n;

	for (n = 0; n < ESC_SMS_MAX; n++)
		if (s->mailboxes[n].len && s->mailboxes[n].start == addr)
			return true;
	return !tracked_wrote(s, ESC_REG_SM(0), ESC_SM_SIZE);
}

void mailbox_observe(struct analysis *an, const struct exchange *x)
{
	const struct datagram *got = &x->got;
	struct mailbox_analysis *m;
	u32 position, len;
	const u8 *sdo;
	bool starts;

	if (got->ado < ESC_MEM_RAM || got->wkc != 1 || an->track.hit_count != 1)
		return;
	position = an->track.hits[0];
	starts = starts_mailbox(&an->track.slaves[position], got->ado);
	m = an->slaves[position].mailbox;
	if (!m && starts) {
		m = calloc(1, sizeof(*m));
		an->slaves[position].mailbox = m;
		an->no_memory |= !m;
	}
	if (!m)
		return;
	if (datagram_is(got, CMD_WRITE)) {
		sdo = starts ? find_sdo(got->data, got->len, COE_REQUEST, &len) : NULL;
		if (sdo)
			observe_request(m, sdo);
		return;
	}

	/* A message may be read in pieces. */
	if (!m->have || got->ado != m->start + m->have) {
		if (!starts)
			return;
		m->start = got->ado;
		m->have = 0;
	}
	len = min_t(u32, got->len, sizeof(m->message) - m->have);
	memcpy(m->message + m->have, got->data, len);
	m->have += len;
	sdo = find_sdo(m->message, m->have, COE_RESPONSE, &len);
	if (sdo) {
		m->have = 0;
		observe_response(an, position, sdo, len);
	}
}
