// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Implements the slave's side of the mailbox, with its repeat protocol (IEC 61158-4-12, 8.2.4
 * and A.3). "Row" in this file means a row of the state machine in table A.17. The slave is
 * reached only through a softesc_batch_fn.
 *
 * The master can act between any two batches. Each batch therefore begins with a peek at the
 * sync managers, which shows the state that its accesses really met. A sync manager that has
 * been used never shows status 0 again unless it was restarted. That is how we notice that the
 * master has disabled and enabled it between two batches.
 */

#include "mailbox_pdu.h"
#include "wire.h"

#define QUEUE_DEFAULT	8
#define BOX_MIN		(SOFTESC_MAIL_HEADER_SIZE + SESC_ERROR_REPLY_SIZE)
#define PROCESS_RAM	0x1000
#define OPS_MAX		8
#define POLL_MS		1
#define WAKES_MAX	8

/* The inbox takes the master's requests. These are also the sync managers' numbers. */
enum { INBOX, OUTBOX, BOXES };

/* The start of each batch's data. A message follows it, if there is one. */
struct view {
	u8 sm[BOXES][ESC_SM_SIZE];
	u8 ram_kib;
	u8 events[4];
	u8 bytes[OPS_MAX];	/* one for each operation that moves only one */
};

/* A message, with room before it so that it can be the data of a batch. */
struct letter {
	struct letter *next;
	u32 len;
	struct view view;
	u8 pdu[];
};

struct box {
	u16 start;
	u16 length;
	u8 control;
	bool used;
};

struct softesc_mailbox {
	struct softesc_mailbox_conf conf;
	struct softesc_mailbox_info info;
	struct box box[BOXES];
	struct letter *queue;
	struct letter *saved;		/* the last that the master read */
	const struct letter *posted;	/* in the outbox: @queue, @saved or NULL */
	struct letter *request;		/* the inbox's contents, for @mail */
	struct softesc_mail mail;
	u8 counter[BOXES];		/* the last in each direction */
	bool started;
	bool waiting;			/* a request was left in the inbox */
	bool unfinished;		/* something failed, so look again */
};

struct batch {
	struct softesc_op ops[OPS_MAX];
	struct view *view;
	u32 count;
	u32 len;
};

static void add(struct batch *b, u8 code, u32 address, const u8 *bytes, u32 len)
{
	u32 offset = bytes - (u8 *)b->view;

	b->ops[b->count++] = (struct softesc_op){
		.code = code, .address = address, .offset = offset, .len = len,
	};
	b->len = max(b->len, offset + len);
}

static void add_byte(struct batch *b, u8 code, u32 address, u8 value)
{
	b->view->bytes[b->count] = value;
	add(b, code, address, &b->view->bytes[b->count], 1);
}

static void begin(struct batch *b, struct view *view)
{
	*view = (struct view){};
	*b = (struct batch){ .view = view };
	add(b, SOFTESC_OP_PEEK, ESC_REG_SM(0), (u8 *)view->sm, sizeof(view->sm));
	add(b, SOFTESC_OP_PEEK, ESC_REG_RAM_SIZE, &view->ram_kib, 1);
}

static void add_control(struct batch *b, u32 n, u8 value)
{
	add_byte(b, SOFTESC_OP_WRITE, ESC_REG_SM(n) + ESC_SM_PDI_CONTROL, value);
}

/*
 * Empties box @n by deactivating and reactivating its sync manager. Between the two writes the
 * box is plain memory, so no frame may come between them: see SOFTESC_MAILBOX_ATOMIC.
 */
static void add_flush(struct batch *b, u32 n, u8 ack)
{
	add_control(b, n, ack | ESC_SM_DEACTIVATE);
	add_control(b, n, ack);
}

/* An access that a sync manager refuses is no error: the view tells why. */
static int run(struct softesc_mailbox *mbx, struct batch *b)
{
	u32 i, pos = mbx->conf.position;
	int err;

	for (i = 0; i < b->count; i++)
		b->ops[i].position = pos;
	err = mbx->conf.batch(mbx->conf.arg, b->ops, b->count, b->view, b->len);
	for (i = 0; i < b->count && !err; i++) {
		if (b->ops[i].result == -EPERM)
			err = sesc_fail(-EPERM, "slave %u: it is not claimed", pos);
		else if (b->ops[i].result == -ENXIO)
			err = sesc_fail(-ENXIO, "slave %u: no slave at that position", pos);
	}
	mbx->unfinished |= err < 0;
	return min(err, 0);
}

static u8 status(const struct view *view, u32 n)
{
	return view->sm[n][ESC_SM_STATUS];
}

/* The repeat request and its acknowledge use the same bit, so they can be compared. */
static u8 repeat_request(const struct view *view)
{
	return view->sm[OUTBOX][ESC_SM_ACTIVATE] & ESC_SM_REPEAT;
}

static u8 repeat_ack(const struct view *view)
{
	return view->sm[OUTBOX][ESC_SM_PDI_CONTROL] & ESC_SM_REPEAT_ACK;
}

/* Returns a box of length 0 unless sync manager @n is an enabled mailbox of the right direction. */
static struct box box_in(const struct view *view, u32 n)
{
	u8 kind = ESC_SM_MODE_MAILBOX | (n == INBOX ? ESC_SM_DIR_WRITE : ESC_SM_DIR_READ);
	const u8 *reg = view->sm[n];
	struct box box = {
		.start = get_unaligned_le16(reg + ESC_SM_START),
		.length = get_unaligned_le16(reg + ESC_SM_LENGTH),
		.control = reg[ESC_SM_CONTROL],
	};

	if (!(reg[ESC_SM_ACTIVATE] & ESC_SM_ENABLE) ||
	    (box.control & (ESC_SM_MODE_MASK | ESC_SM_DIR_MASK)) != kind)
		return (struct box){};
	return box;
}

static u32 end_of(const struct box *box)
{
	return (u32)box->start + box->length;
}

static bool is_usable(const struct box *boxes, const struct view *view)
{
	for (u32 n = 0; n < BOXES; n++)
		if (boxes[n].length < BOX_MIN || boxes[n].start < PROCESS_RAM ||
		    end_of(&boxes[n]) > PROCESS_RAM + 1024U * view->ram_kib)
			return false;
	return end_of(&boxes[INBOX]) <= boxes[OUTBOX].start ||
	       end_of(&boxes[OUTBOX]) <= boxes[INBOX].start;
}

static bool has_changed(const struct softesc_mailbox *mbx, const struct view *view)
{
	for (u32 n = 0; n < BOXES; n++) {
		const struct box *old = &mbx->box[n], now = box_in(view, n);

		if (now.start != old->start || now.length != old->length ||
		    now.control != old->control || (old->used && !status(view, n)))
			return true;
	}
	return false;
}

static void drop_letters(struct softesc_mailbox *mbx)
{
	while (mbx->queue) {
		struct letter *next = mbx->queue->next;

		free(mbx->queue);
		mbx->queue = next;
	}
	free(mbx->saved);
	mbx->saved = NULL;
	mbx->posted = NULL;
}

/*
 * Starts a new session, or ends the old one (rows 1, 4 and 10). A request that is already in
 * the inbox belongs to the new session.
 */
static int restart(struct softesc_mailbox *mbx, const struct view *view)
{
	struct box in = box_in(view, INBOX), out = box_in(view, OUTBOX);
	struct softesc_mailbox_info *info = &mbx->info;
	u8 ack = repeat_request(view);
	struct view after;
	struct batch b;
	bool runs;

	mbx->box[INBOX] = in;
	mbx->box[OUTBOX] = out;
	runs = mbx->started && is_usable(mbx->box, view);
	mbx->waiting = status(view, INBOX) & ESC_SM_FULL;
	memset(mbx->counter, 0, sizeof(mbx->counter));
	/* @view may point into a letter, and must not be used after this. */
	drop_letters(mbx);

	info->running = runs;
	if (runs)
		info->session = info->session % U32_MAX + 1;
	info->receive_max = runs ? in.length - SOFTESC_MAIL_HEADER_SIZE : 0;
	info->send_max = runs ? out.length - SOFTESC_MAIL_HEADER_SIZE : 0;
	info->room = runs ? mbx->conf.queue_max : 0;
	info->needs_polling = runs && !(in.control & out.control & ESC_SM_AL_EVENT);

	if (!out.length)
		return 0;
	begin(&b, &after);
	add_flush(&b, OUTBOX, ack);
	add_control(&b, INBOX, 0);
	return run(mbx, &b);
}

/* As run(), but returns 1 if the session turned out to be over. */
static int run_in_session(struct softesc_mailbox *mbx, struct batch *b)
{
	int err = run(mbx, b);

	if (err || !has_changed(mbx, b->view))
		return err;
	return restart(mbx, b->view) ?: 1;
}

static struct letter *new_letter(u32 len)
{
	struct letter *letter = calloc(1, sizeof(*letter) + len);

	if (letter)
		letter->len = len;
	return letter;
}

/* Notes that the master has read the posted letter, and saves it for a repeat (rows 16 to 18). */
static void note_delivery(struct softesc_mailbox *mbx, const struct view *view)
{
	if (!mbx->posted || (status(view, OUTBOX) & ESC_SM_FULL))
		return;
	if (mbx->posted == mbx->queue) {
		free(mbx->saved);
		mbx->saved = mbx->queue;
		mbx->queue = mbx->queue->next;
		mbx->info.room++;
		mbx->info.sent++;
	}
	mbx->posted = NULL;
}

/* Writes the first byte, which also clears the event of the master's last read. */
static int open_outbox(struct softesc_mailbox *mbx, const struct letter *letter)
{
	struct view view;
	struct batch b;
	int ret;

	begin(&b, &view);
	add_byte(&b, SOFTESC_OP_WRITE, mbx->box[OUTBOX].start, letter ? letter->pdu[0] : 0);
	ret = run_in_session(mbx, &b);
	if (!ret)
		mbx->box[OUTBOX].used = true;
	return ret;
}

/*
 * This takes two batches, so that a sync manager that the master has restarted
 * meanwhile refuses the second, and never shows a letter of the old session.
 * @ack is the acknowledge to show once the letter is there, or -1.
 */
static int post(struct softesc_mailbox *mbx, struct letter *letter, int ack)
{
	const struct box *out = &mbx->box[OUTBOX];
	int ret = open_outbox(mbx, letter);
	struct batch b;

	if (ret)
		return ret;
	begin(&b, &letter->view);
	add(&b, SOFTESC_OP_WRITE, out->start + 1, letter->pdu + 1, letter->len - 1);
	if (letter->len < out->length)
		add_byte(&b, SOFTESC_OP_WRITE, end_of(out) - 1, 0);
	if (ack >= 0)
		add_control(&b, OUTBOX, ack);
	ret = run_in_session(mbx, &b);
	if (!ret)
		mbx->posted = letter;
	return ret;
}

/*
 * Takes the posted letter out of the outbox. Only the peek in this same batch can tell whether
 * the master had read it.
 */
static int withdraw(struct softesc_mailbox *mbx, u8 ack)
{
	struct view view;
	struct batch b;
	int ret;

	begin(&b, &view);
	add_flush(&b, OUTBOX, ack);
	add_byte(&b, SOFTESC_OP_WRITE, mbx->box[OUTBOX].start, mbx->posted->pdu[0]);
	ret = run_in_session(mbx, &b);
	if (ret)
		return ret;
	note_delivery(mbx, &view);
	mbx->posted = NULL;
	return 0;
}

/* Answers a repeat request by posting the last delivered letter again (rows 6, 12 and 13). */
static int repeat(struct softesc_mailbox *mbx, const struct view *view)
{
	int ret = mbx->posted ? withdraw(mbx, repeat_ack(view)) : 0;

	if (ret)
		return ret;
	if (!mbx->saved) {
		/* Row 1: an error reply that is all zeros but for its length. */
		mbx->saved = new_letter(BOX_MIN);
		if (!mbx->saved)
			return sesc_no_memory();
		put_unaligned_le16(SESC_ERROR_REPLY_SIZE, mbx->saved->pdu);
	}
	mbx->info.repeats++;
	return post(mbx, mbx->saved, repeat_request(view));
}

static int serve_outbox(struct softesc_mailbox *mbx, const struct view *view)
{
	note_delivery(mbx, view);
	if (repeat_request(view) != repeat_ack(view))
		return repeat(mbx, view);
	if (mbx->posted)
		return 0;
	if (mbx->queue)
		return post(mbx, mbx->queue, -1);
	return status(view, OUTBOX) & ESC_SM_WAS_READ ? open_outbox(mbx, mbx->saved) : 0;
}

/* Reads only the first byte, which clears the event but leaves the request in the inbox. */
static int leave_request(struct softesc_mailbox *mbx)
{
	struct view view;
	struct batch b;

	if (!mbx->box[INBOX].length)
		return 0;
	begin(&b, &view);
	add_byte(&b, SOFTESC_OP_READ, mbx->box[INBOX].start, 0);
	return min(run_in_session(mbx, &b), 0);
}

/* Returns 1 if the request at @pdu is for the caller. */
static int admit(struct softesc_mailbox *mbx, const u8 *pdu)
{
	struct softesc_mail *mail = &mbx->mail;
	int detail = sesc_mail_decode(mail, pdu, mbx->box[INBOX].length);

	mail->session = mbx->info.session;
	if (mail->counter && mail->counter == mbx->counter[INBOX]) {
		mbx->info.duplicates++;
		return 0;
	}
	mbx->counter[INBOX] = mail->counter;
	if (!detail && sesc_mail_is_served(mail, mbx->conf.types)) {
		mbx->info.received++;
		return 1;
	}
	mbx->info.refused++;
	detail = softesc_mailbox_refuse(mbx, mail, detail ?: SOFTESC_MBXERR_UNSUPPORTED_PROTOCOL);
	return detail == -ESTALE ? 0 : detail;
}

static int take_request(struct softesc_mailbox *mbx)
{
	const struct box *in = &mbx->box[INBOX], was = *in;
	struct letter *letter = mbx->request;
	struct batch b;
	int ret;

	if (!letter || letter->len != was.length) {
		free(letter);
		letter = new_letter(was.length);
		mbx->request = letter;
		if (!letter)
			return sesc_no_memory();
	}
	begin(&b, &letter->view);
	/* A new request hides a restart of the inbox, so use the outbox to detect one. */
	if (!mbx->box[OUTBOX].used)
		add_byte(&b, SOFTESC_OP_WRITE, mbx->box[OUTBOX].start, 0);
	add(&b, SOFTESC_OP_READ, was.start, letter->pdu, was.length);
	ret = run_in_session(mbx, &b);
	if (ret < 0)
		return ret;
	mbx->box[OUTBOX].used |= !ret;

	/* If the inbox has just moved, we may still have emptied it. */
	if (!mbx->info.running || in->start < was.start || end_of(in) > end_of(&was)) {
		mbx->unfinished = true;
		return 0;
	}
	mbx->waiting = false;
	if (!(status(&letter->view, INBOX) & ESC_SM_FULL))
		return 0;
	mbx->box[INBOX].used = true;
	return admit(mbx, letter->pdu + (in->start - was.start));
}

/* Fills in @view. If this returns 1, what it says of the outbox is stale. */
static int look(struct softesc_mailbox *mbx, struct view *view, u32 *events)
{
	struct batch b;
	int err;

	begin(&b, view);
	if (*events & (ESC_AL_EVENT_SM_CHANGE | ESC_AL_EVENT_RESET))
		add(&b, SOFTESC_OP_READ, ESC_REG_AL_EVENT, view->events, sizeof(view->events));
	err = run(mbx, &b);
	if (err)
		return err;
	*events |= get_unaligned_le32(view->events);
	/* has_changed() also detects a power cycle, so a repeated event does no harm. */
	if (!has_changed(mbx, view))
		return 0;
	return restart(mbx, view) ?: 1;
}

static bool can_take(const struct softesc_mailbox *mbx)
{
	return mbx->waiting && mbx->info.room;
}

int softesc_mailbox_service(struct softesc_mailbox *mbx, uint32_t *events,
			    const struct softesc_mail **mail)
{
	struct view view;
	int ret;

	if (!(*events & SOFTESC_MAILBOX_EVENTS) && !mbx->unfinished && !(mail && can_take(mbx)))
		return 0;
	mbx->unfinished = false;
	ret = look(mbx, &view, events);
	if (ret < 0)
		return ret;
	mbx->waiting = status(&view, INBOX) & ESC_SM_FULL;
	if (!ret && mbx->info.running)
		ret = serve_outbox(mbx, &view);
	if (ret < 0) {
		mbx->unfinished = true;
		return ret;
	}

	if (!mail || !can_take(mbx))
		return status(&view, INBOX) & ESC_SM_WRITTEN ? leave_request(mbx) : 0;
	ret = take_request(mbx);
	if (ret > 0)
		*mail = &mbx->mail;
	return ret;
}

int softesc_mailbox_send(struct softesc_mailbox *mbx, const struct softesc_mail *mail)
{
	struct letter *letter, **tail = &mbx->queue;
	u32 pos = mbx->conf.position;
	struct softesc_mail copy;
	int ret;

	if (!mbx->info.running)
		return sesc_fail(-ENOTCONN, "slave %u: the mailbox is %s", pos,
				 mbx->started ? "not set up by the master" : "stopped");
	ret = sesc_mail_take(&copy, mail, mbx->info.send_max);
	if (ret)
		return ret;
	mail = &copy;
	if (mail->session && mail->session != mbx->info.session)
		goto stale;
	if (!mbx->info.room)
		return sesc_fail(-EAGAIN, "slave %u: the master has yet to read %u messages",
				 pos, mbx->conf.queue_max);
	letter = new_letter(SOFTESC_MAIL_HEADER_SIZE + mail->len);
	if (!letter)
		return sesc_no_memory();

	sesc_mail_encode(letter->pdu, mail, sesc_next_counter(mbx->counter[OUTBOX]));
	ret = mbx->posted || mbx->queue ? 0 : post(mbx, letter, -1);
	if (ret) {
		free(letter);
		if (ret < 0)
			return ret;
		goto stale;
	}
	while (*tail)
		tail = &(*tail)->next;
	*tail = letter;
	mbx->counter[OUTBOX] = sesc_next_counter(mbx->counter[OUTBOX]);
	mbx->info.room--;
	return 0;

stale:
	return sesc_fail(-ESTALE, "slave %u: the mailbox has been restarted", pos);
}

int softesc_mailbox_refuse(struct softesc_mailbox *mbx, const struct softesc_mail *request,
			   unsigned int detail)
{
	u8 data[SESC_ERROR_REPLY_SIZE];
	struct softesc_mail copy = {}, reply;
	int err = request ? sesc_mail_import(&copy, request) : 0;

	if (err)
		return err;
	if (detail > U16_MAX)
		return sesc_fail(-EINVAL, "an error's detail has 16 bits");
	reply = sesc_mail_refusal(&copy, detail, data);
	return softesc_mailbox_send(mbx, &reply);
}

static int set_started(struct softesc_mailbox *mbx, bool started)
{
	struct view view;
	struct batch b;
	int err;

	begin(&b, &view);
	/* When starting, this write changes nothing, but it fails if the slave is not claimed. */
	if (started || !mbx->box[INBOX].length)
		add_control(&b, INBOX, 0);
	else
		add_flush(&b, INBOX, 0);
	err = run(mbx, &b);
	if (err)
		return err;
	mbx->started = started;
	return restart(mbx, &view);
}

int softesc_mailbox_start(struct softesc_mailbox *mbx)
{
	return set_started(mbx, true);
}

int softesc_mailbox_stop(struct softesc_mailbox *mbx)
{
	return set_started(mbx, false);
}

int softesc_mailbox_receive(struct softesc_mailbox *mbx, const struct softesc_mail **mail,
			    int timeout_ms)
{
	u64 deadline = sesc_deadline(timeout_ms);
	struct softesc_pdi *pdi = mbx->conf.pdi;
	int ret, left, woken = 0;
	u32 events;

	if (!pdi)
		return sesc_fail(-EINVAL, "a mailbox with no PDI handle cannot wait");
	for (;;) {
		events = SOFTESC_MAILBOX_POLL;
		ret = softesc_mailbox_service(mbx, &events, mail);
		left = sesc_ms_until(deadline);
		if (ret || !left)
			return ret;
		/* An event that we cannot clear may keep the PDI readable. Do not spin on it. */
		if (mbx->info.needs_polling || woken > WAKES_MAX) {
			woken = 0;
			ret = sesc_poll(-1, POLL_MS);
		} else {
			woken++;
			ret = softesc_pdi_wait(pdi, left);
		}
		if (ret < 0)
			return ret;
	}
}

static int pdi_batch(void *pdi, struct softesc_op *ops, size_t nr_ops, void *data, size_t len)
{
	return softesc_pdi_batch(pdi, ops, nr_ops, data, len);
}

int softesc_mailbox_open(struct softesc_mailbox **mbx, const struct softesc_mailbox_conf *conf)
{
	struct softesc_mailbox_conf copy;
	int err = sesc_import(&copy, softesc_mailbox_conf, pdi, conf);
	struct softesc_mailbox *new;

	*mbx = NULL;
	if (err)
		return err;
	conf = &copy;
	if (!conf->pdi == !conf->batch)
		return sesc_fail(-EINVAL, "give either a PDI handle or a batch function");
	if (conf->flags || conf->types > U16_MAX)
		return sesc_fail(-EINVAL, "unknown flags or types");
	if (conf->position > U16_MAX)
		return sesc_fail(-ENXIO, "slave %u: no slave at that position", conf->position);
	new = calloc(1, sizeof(*new));
	if (!new)
		return sesc_no_memory();
	new->info.size = sizeof(new->info);
	new->conf = *conf;
	new->conf.queue_max = conf->queue_max ?: QUEUE_DEFAULT;
	if (conf->pdi) {
		new->conf.batch = pdi_batch;
		new->conf.arg = conf->pdi;
	}
	*mbx = new;
	return 0;
}

void softesc_mailbox_close(struct softesc_mailbox *mbx)
{
	if (!mbx)
		return;
	drop_letters(mbx);
	free(mbx->request);
	free(mbx);
}

const struct softesc_mailbox_info *softesc_mailbox_info(const struct softesc_mailbox *mbx)
{
	return &mbx->info;
}
