// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* The serial carrier, which sends records over a serial port or a pseudo-terminal. */
#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <termios.h>
#include <unistd.h>
#include <linux/major.h>

#include "carrier.h"

#define READS_AT_ONCE	4

/**
 * struct tty - the carrier
 * @carrier: the common part
 * @saved: the settings that we found
 * @changed: those are to be put back
 * @holding: @held is open
 * @held: a pseudo-terminal that has hung up
 * @waiting: for room to write
 * @out_at: how much of @out is written
 * @out_len: of @out
 * @in_at: how much of @in is decoded
 * @in_len: of @in
 * @slip: the record that is coming in
 * @out: the one that is going out
 * @in: the last read
 */
struct tty {
	struct t8_carrier carrier;
	struct termios saved;
	bool changed;
	bool holding;
	int held;
	bool waiting;
	u32 out_at;
	u32 out_len;
	u32 in_at;
	u32 in_len;
	struct t8_slip slip;
	u8 out[T8_SLIP_MAX];
	u8 in[4096];
};

#define RATE(baud)	{ baud, B##baud }

static const struct rate {
	u32 baud;
	speed_t speed;
} rates[] = {
	RATE(9600), RATE(19200), RATE(38400), RATE(57600), RATE(115200), RATE(230400),
	RATE(460800), RATE(500000), RATE(576000), RATE(921600), RATE(1000000), RATE(1152000),
	RATE(1500000), RATE(2000000), RATE(2500000), RATE(3000000), RATE(3500000), RATE(4000000),
};

static speed_t speed_of(u32 baud)
{
	u32 i;

	for (i = 0; i < ARRAY_SIZE(rates); i++)
		if (rates[i].baud == baud)
			return rates[i].speed;
	return B0;
}

int t8_tty_parse_baud(const char *text, void *field, struct problem *why)
{
	u32 *baud = field, i;

	if (!parse_u32(text, 0, U32_MAX, baud, why) && speed_of(*baud) != B0)
		return 0;
	problem_set(why, "'%.60s' is none of", text);
	for (i = 0; i < ARRAY_SIZE(rates); i++)
		problem_append(why, "%s %u", i ? "," : "", rates[i].baud);
	return -EINVAL;
}

static struct tty *tty_of(struct t8_carrier *carrier)
{
	return container_of(carrier, struct tty, carrier);
}

static int open_tty(struct t8_carrier *carrier, struct problem *why)
{
	speed_t speed = speed_of(carrier->conf.baud);
	struct tty *tty = tty_of(carrier);
	struct termios raw;

	carrier->fd = open(carrier->conf.device, O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
	if (carrier->fd < 0)
		return fail_errno(why, "cannot open it");
	if (tcgetattr(carrier->fd, &tty->saved))
		return fail(why, -ENOTTY, "it is not a tty");
	if (flock(carrier->fd, LOCK_EX | LOCK_NB))
		return fail(why, -EBUSY, "another program has locked it");
	raw = tty->saved;
	cfmakeraw(&raw);
	raw.c_iflag &= ~(IXOFF | IXANY | INPCK | IUCLC);
	raw.c_cflag &= ~(CSTOPB | CRTSCTS);
	raw.c_cflag |= CLOCAL | CREAD;
	tty->changed = true;
	if (cfsetspeed(&raw, speed) || tcsetattr(carrier->fd, TCSANOW, &raw) ||
	    tcgetattr(carrier->fd, &raw))
		return fail_errno(why, "cannot set it up");
	if (cfgetospeed(&raw) != speed)
		return fail(why, -EINVAL, "it cannot do %u baud", carrier->conf.baud);
	tcflush(carrier->fd, TCIOFLUSH);
	return 0;
}

static bool is_pseudo(int fd)
{
	struct stat status;

	return !fstat(fd, &status) &&
	       major(status.st_rdev) - UNIX98_PTY_SLAVE_MAJOR < UNIX98_PTY_MAJOR_COUNT;
}

static void close_tty(struct t8_carrier *carrier, bool for_good)
{
	struct tty *tty = tty_of(carrier);
	/* Else its number could go to somebody's terminal, which we would then open. */
	bool hold = !for_good && tty->changed && is_pseudo(carrier->fd);

	if (tty->changed) {
		/* A close would wait for what is queued. */
		tcflush(carrier->fd, TCOFLUSH);
		tcsetattr(carrier->fd, TCSANOW, &tty->saved);
		flock(carrier->fd, LOCK_UN);
	}
	if (tty->holding && (hold || for_good)) {
		close(tty->held);
		tty->holding = false;
	}
	if (hold) {
		tty->held = carrier->fd;
		tty->holding = true;
	} else if (carrier->fd >= 0) {
		close(carrier->fd);
	}
	tty->changed = false;
	tty->waiting = false;
	tty->out_len = 0;
	tty->out_at = 0;
	tty->in_len = 0;
	tty->in_at = 0;
}

static bool is_passing(int error)
{
	return error == EAGAIN || error == EINTR;
}

static bool write_some(struct tty *tty)
{
	ssize_t len = write(tty->carrier.fd, tty->out + tty->out_at, tty->out_len - tty->out_at);
	bool waited = tty->waiting;

	if (len < 0 && !is_passing(errno))
		return false;
	if (len > 0)
		tty->out_at += len;
	tty->waiting = tty->out_at < tty->out_len;
	if (tty->waiting != waited)
		t8_carrier_await_room(&tty->carrier, tty->waiting);
	return true;
}

static bool send_record(struct t8_carrier *carrier, const struct t8_sequence *seq)
{
	struct tty *tty = tty_of(carrier);
	u8 record[T8_RECORD_MAX];
	u32 offset = 0, len;

	/* Nobody waits for the last one any more, and it would delay this one. */
	if (tty->waiting) {
		tcflush(carrier->fd, TCOFLUSH);
		carrier->end.info.errors++;
	}
	t8_record_begin(&carrier->end, seq);
	len = t8_record_put(&carrier->end, seq, &offset, record, sizeof(record));
	tty->out_len = t8_slip_put(tty->out, record, len);
	tty->out_at = 0;
	return write_some(tty);
}

static bool decode(struct tty *tty, u64 now)
{
	bool complete = false;

	while (tty->in_at < tty->in_len && !complete)
		complete = t8_slip_take(&tty->slip, &tty->carrier.end, tty->in[tty->in_at++], now);
	tty->carrier.more = tty->in_at < tty->in_len;
	return complete;
}

static bool receive_record(struct t8_carrier *carrier, u64 now)
{
	struct tty *tty = tty_of(carrier);
	ssize_t len;
	u32 i;

	if (tty->waiting && !write_some(tty)) {
		t8_carrier_trouble(carrier);
		return false;
	}
	for (i = 0; !decode(tty, now); i++) {
		if (i == READS_AT_ONCE)
			return false;
		len = read(carrier->fd, tty->in, sizeof(tty->in));
		if (len <= 0) {
			if (!len || !is_passing(errno))
				t8_carrier_trouble(carrier);
			return false;
		}
		tty->in_at = 0;
		tty->in_len = len;
	}
	return true;
}

const struct t8_medium t8_tty = {
	.name = "tty",
	.size = sizeof(struct tty),
	.open = open_tty,
	.close = close_tty,
	.send = send_record,
	.receive = receive_record,
};
