// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Tests one end of a Type 8 PDL connection, segment by segment, against IEC 61158-4-8, tables
 * 24 to 26. Each case is a dialogue, written in these words:
 *
 *   IN>OUT  a run of the machines. Nothing is an idle segment, "x" is a failed
 *           cycle, and zeros at the end are left out. "N*" in front repeats it.
 *   +HEX    the user sends this         =NAME  and is given this confirmation
 *   ?HEX    the user is given this message
 */
#include <stdio.h>

#include "t8_pdl_pair.h"
#include "kselftest_harness.h"

/* FCB_SET and SVA, after which the master sends with FCB 0 and the slave with FCB 1. */
#define MASTER2		"4*> E3E3> >0F00 >0580 4*> 21> "
#define MASTER4		"4*> E3E3> >0F0080 4*> 21> "
#define SLAVE2		"1FE3>E3E3 0F00> 0580>21 "
#define SLAVE4		"1FE3>E3E3 0F0080>21 "
#define THIRTEEN	"0102030405060708090A0B0C0D"

#define WORDS_MAX	600

struct dialogue {
	char words[WORDS_MAX][32];
	u32 count;
	u32 channel;
	struct t8_pdl *pdl;
};

static u32 unhex(u8 *octets, const char *text)
{
	u32 len;

	for (len = 0; text[0] && !strchr(">x", text[0]); text += 2)
		octets[len++] = strtoul((char[]){ text[0], text[1], '\0' }, NULL, 16);
	return len;
}

static void split(struct dialogue *d, const char *text)
{
	unsigned long times;
	size_t len;
	char *end;

	for (; *text; text += len + strspn(text + len, " ")) {
		times = strtoul(text, &end, 10);
		if (*end == '*')
			text = end + 1;
		else
			times = 1;
		for (len = strcspn(text, " "); times; times--)
			snprintf(d->words[d->count++], sizeof(*d->words), "%.*s", (int)len, text);
	}
}

/* Runs a cycle that brings what the first run from word @at on is to see. */
static u32 bring(struct dialogue *d, u32 at)
{
	u8 segment[T8_SEGMENT_MAX] = {};

	while (at < d->count && !strchr(d->words[at], '>'))
		at++;
	unhex(segment, d->words[at]);
	t8_pdl_cycle(d->pdl, d->words[at][0] == 'x' ? NULL : segment);
	return at;
}

static bool sends(const struct dialogue *d, const char *word)
{
	u8 segment[T8_SEGMENT_MAX] = {};

	unhex(segment, strchr(word, '>') + 1);
	return !memcmp(segment, t8_pdl_segment(d->pdl), d->channel);
}

static bool user_step(struct dialogue *d, const char *word)
{
	u8 octets[16], got[T8_MESSAGE_MAX];
	enum t8_result result;
	u32 len;
	u64 tag;

	if (word[0] == '=')
		return t8_pdl_confirm(d->pdl, &tag, &result) &&
		       !strcmp(t8_result_name(result), word + 1);
	len = unhex(octets, word + 1);
	if (word[0] == '+')
		return !t8_pdl_send(d->pdl, octets, len, 0);
	return t8_pdl_receive(d->pdl, got) == len && !memcmp(got, octets, len);
}

/*
 * Returns the word that did not hold, or -1. A slave's run sees what came a cycle
 * before, and what it says goes out two cycles late (4.3.5.2).
 */
static int converse(struct dialogue *d, bool master)
{
	u32 runs[WORDS_MAX], count = 0, lag = master ? 0 : 2, i;

	if (!master)
		bring(d, 0);
	for (i = 0; i < d->count + lag; i++) {
		if (i < d->count && !strchr(d->words[i], '>')) {
			if (!user_step(d, d->words[i]))
				return i;
			continue;
		}
		bring(d, i + !master);
		runs[count++] = i;
		if (count > lag && !sends(d, d->words[runs[count - 1 - lag]]))
			return runs[count - 1 - lag];
	}
	return -1;
}

static void hold(struct __test_metadata *_metadata, bool master, u32 channel,
		 const struct t8_pdl_conf *conf, const char *const *lines)
{
	struct dialogue d = { .channel = channel, .pdl = t8_pdl_new(master, channel, conf) };
	const char *text = *lines;
	u8 message[T8_MESSAGE_MAX];
	enum t8_result result;
	int word;
	u64 tag;

	while (*lines)
		split(&d, *lines++);
	word = converse(&d, master);
	EXPECT_EQ(-1, word)
		TH_LOG("at %s, with %02X%02X, in: %s", d.words[word], t8_pdl_segment(d.pdl)[0],
		       t8_pdl_segment(d.pdl)[1], text);
	EXPECT_FALSE(t8_pdl_confirm(d.pdl, &tag, &result) || t8_pdl_receive(d.pdl, message))
		TH_LOG("the user is given more than in: %s", text);
	t8_pdl_free(d.pdl);
}

#define talk(master, channel, conf, ...) \
	hold(_metadata, master, channel, conf, (const char *[]){ __VA_ARGS__, NULL })
#define master(channel, ...)	talk(true, channel, &t8_pdl_defaults, __VA_ARGS__)
#define slave(channel, ...)	talk(false, channel, &t8_pdl_defaults, __VA_ARGS__)

static struct t8_pdl_conf limits(u32 max_spa_retry, u32 max_swa_count, u32 receive_queue)
{
	struct t8_pdl_conf conf = t8_pdl_defaults;

	conf.max_spa_retry = max_spa_retry;
	conf.max_swa_count = max_swa_count;
	conf.receive_queue = receive_queue;
	return conf;
}

/* Both ends together: each answer comes DIST runs after its question. */
TEST(from_power_on_to_a_message)
{
	static const u16 wire[][ENDS] = {
		{ 0x1fe3, 0 }, {}, {}, {}, { 0, 0xe3e3 }, {},
		{ 0x0f00, 0 }, { 0x0580, 0 }, {}, {}, {}, { 0, 0x2100 }, {},
		{ 0x0902, 0 }, { 0x05aa, 0 }, { 0x05bb, 0 }, { 0x05cc, 0 }, {}, {}, {},
		{ 0, 0x2100 }, {}, {},
	};
	struct t8_pdl *master, *slave;
	u8 out[2], got[T8_MESSAGE_MAX];
	enum t8_result result;
	struct pair p;
	u64 tag;
	u32 i;

	pair_new(&p, 2, &t8_pdl_defaults);
	master = p.ends[MASTER].pdl;
	slave = p.ends[SLAVE].pdl;
	for (i = 0; i < ARRAY_SIZE(wire); i++) {
		if (i == 5)
			EXPECT_EQ(T8_OK, t8_pdl_send(master, (const u8 *)"\xaa\xbb\xcc", 3, 77));
		EXPECT_EQ(i >= 5, t8_pdl_is_ready(master));
		EXPECT_EQ(wire[i][MASTER], get_unaligned_be16(t8_pdl_segment(master)));
		EXPECT_EQ(wire[i][SLAVE], get_unaligned_be16(t8_pdl_segment(slave)));
		memcpy(out, t8_pdl_segment(master), 2);
		t8_pdl_cycle(master, t8_pdl_segment(slave));
		t8_pdl_cycle(slave, out);
	}
	EXPECT_EQ(3, t8_pdl_receive(slave, got));
	EXPECT_EQ(0, memcmp(got, "\xaa\xbb\xcc", 3));
	ASSERT_TRUE(t8_pdl_confirm(master, &tag, &result));
	EXPECT_TRUE(tag == 77 && result == T8_OK);
	EXPECT_EQ(1, t8_pdl_stats(master)->sent);
	EXPECT_EQ(1, t8_pdl_stats(slave)->received);
	pair_free(&p);
}

TEST(segments_of_each_width)
{
	slave(4, SLAVE4 "+" THIRTEEN " >0B0C0102 >05030405 >05060708 >05090A0B >050C0D00",
	      "4*> 21> =OK");
	slave(8, SLAVE4 "+" THIRTEEN " >0B0C010203040506 >050708090A0B0C0D 4*> 21> =OK");
	master(4, MASTER4 "0B0C0102> 05030405> 05060708> 05090A0B> 050C0DFF>21 ?" THIRTEEN);
	master(8, MASTER4 "0B0C010203040506> 050708090A0B0C0D>21 ?" THIRTEEN);
}

TEST(a_lost_segment_from_the_slave)
{
	master(4, MASTER4 "0B0C0102> 05030405> x>1505 05090A0B> 050C0D> > >",
	       "19050607> 0508090A> 050B0C0D>21 ?" THIRTEEN);
	slave(4, SLAVE4 "+" THIRTEEN " >0B0C0102 >05030405 >05060708 >05090A0B >050C0D > >",
	      "1505>19050607 >0508090A >050B0C0D 4*> 21> =OK");
}

TEST(synchronization)
{
	struct t8_pdl_conf conf = limits(6, 9, 1);

	/* Table 24: #2 and #3, where failed cycles and messages count for nothing. */
	master(2, "10*> >1FE3 5*> 20*x> 0B00> 0501> 3*> >1FE3");
	slave(2, "9*> >1FE3 10*> >1FE3");
	/* #4 and #6: the master answers with its own values, and the slave with those too. */
	master(2, "1F20>E3E3 >0F00");
	slave(2, "1F61>E361");
	master(4, MASTER4 "0B00AA>21 ?AA 1F00>E3E3 >0F0080 0B00AA>21 ?AA");
	slave(4, SLAVE4 "0900AA>21 ?AA 3*> 1FE3>E3E3 0B00BB>21 ?BB");
	/* #5, only in answer to its own request, and not when ready. */
	master(2, "3*> E3E3> 6*> >1FE3");
	slave(2, "6*> E3E3> 2*> >1FE3 4*> E340> +AA >0B00 >05AA 7*> >0B00");
	master(4, MASTER4 "E3E3> +AA >0900AA");
	/* Figure 34 */
	conf.add_wait = 2;
	talk(true, 4, &conf, "8*> >1F61 4*> E3E3> >0F0009");
	/* What was under way is sent again, after the variables. */
	master(4, MASTER4 "+AABBCC >0902AABB 1FE3>E3E3 >0F0080 4*> 21> >0902AABB >05CC");
}

TEST(confirmations)
{
	/* Table 25: #11. The FCB turns after a refusal too. */
	master(4, MASTER4 "+AA +BB +CC >0900AA 4*> 41> =RR >0B00BB 4*> 21> =OK >0900CC");
	/* #13, and #11 with a repeated confirmation; #12 likewise. */
	master(4, MASTER4 "+AA >0900AA 10*> >0900AA 4*> 81> =OK");
	master(4, MASTER4 "+AA >0900AA 10*> >0900AA 8*> A1> =RR");
	master(4, "4*> E3E3> +AA >0F0080 10*> >0F0080 4*> 81> >0900AA");
	/* #14, and #4, which cuts the repetition short. */
	master(2, MASTER2 "+0102030405 >0904 >0501 >0502 >0503 >0504 >0505 10*>",
	       ">0904 >0501 >0502 >0503 >0504 81> =OK 20*>");
	/* #5: only rewinds keep so short a message in SEND_FRAME. */
	master(2, "4*> E3E3> +AA >0F00 >0580 10*> >0F00 4*x>19 81> >0900");
	/* #6 and #19: too early, too late, and for what was not repeated. */
	master(2, MASTER2 "+AABB >0901 >05AA >05BB 10*> >0901 81>1FE3");
	master(4, MASTER4 "+AA >0900AA 10*> >0900AA 3*> 81>1FE3");
	master(4, MASTER4 "+AA >0900AA 10*> >0900AA 9*> 81>1FE3");
	master(4, MASTER4 "+AA >0900AA 4*> 81>1FE3");
	/* One that cannot be about this message is passed over. */
	master(4, MASTER4 "21> 81> +AA >0900AA 21> 3*> 21> =OK");
	master(2, MASTER2 "+0102030405 >0904 >0501 >0502 >0503 >0504 21>0505");
	/* Statuses 3 and 6 */
	slave(4, SLAVE4 "+AA >0B00AA 4*> 61>1FE3 =NA");
	master(4, MASTER4 "+AA >0900AA 4*> C1>1FE3 =NA");
}

TEST(confirmations_ride_on_segments)
{
	master(2, MASTER2 "+AABB 0B00>0901 0511>25AA ?11 >05BB 4*> 2900> =OK 0522>21 ?22");
	master(4, MASTER4 "+AA 0B0011>2900AA ?11");
	/* Neither a bare one nor an RWA ends a reception, and one on an RWA is not lost. */
	slave(2, SLAVE2 "+AA 0901>0B00 0511>05AA 4*> 21> =OK 0522>21 ?1122");
	slave(2, SLAVE2 "+AA 0901>0B00 0511>05AA 4*> 3500> =OK 0522>21 ?1122");
}

TEST(retries_end)
{
	struct t8_pdl_conf conf = limits(2, 128, 1);

	/* #15: the next request waits for the synchronization. */
	talk(true, 4, &conf, "4*> E323> >0F0080 4*> 21> +AA +BB >0900AA 10*> >0900AA",
	     "10*> >0900AA 10*> >1F23 =NA 4*> E323> >0F0080 4*> 21> >0900BB");
	slave(4, "1F00>E300 +AA >0B00AA 7*> >1F00 =NA");
	/* It is not the user's request that fails if the variables do not arrive. */
	conf.max_spa_retry = 0;
	talk(true, 4, &conf, "4*> E303> +AA >0F0080 10*> >1F03");
}

TEST(the_sender_rewinds)
{
	struct t8_pdl_conf conf = limits(14, 2, 1);

	/* #7, also for the start segment; #16; #17. */
	master(4, MASTER4 "+" THIRTEEN " >090C0102 x>19000102 >05030405 x>19020304 x>19020304",
	       ">05050607 >0508090A >050B0C0D x>190A0B0C >050D x>190C0D 4*> 21> =OK");
	/* A failed cycle that held nothing of the message repeats nothing, and is no wait. */
	master(4, MASTER4 "+AA >0900AA > 30*x> 9*> >0900AA");
	/* The last segment did arrive, and is confirmed during the rewind. */
	master(2, MASTER2 "+AA >0900 >05AA 4*x>19 21> =OK");
	/* #8 and #18 count errors in a row. */
	talk(true, 2, &conf, "4*> E3E3> >0F00 2*x>19 >0502 2*x>19 x>1FE3");
	talk(true, 4, &conf, "4*> E3E3> >0F0002 > 2*x> > 2*x> x>1FE3");
	slave(4, "1FE3>E3E3 0F0001>21 +AA >0B00AA 15>1900AA > 15>1900AA 15>1FE3");
	/* An RWA in SEND_FRAME, when idle, and for what was never sent. */
	slave(2, SLAVE2 "+AABBCC >0B02 >05AA >05BB 1501>1901 >05BB >05CC");
	slave(2, SLAVE2 "1501> >");
	slave(2, SLAVE2 "+AABBCC >0B02 >05AA 1502>1FE3");
	slave(4, SLAVE4 "+AA >0B00AA 1501>1FE3");
	/* Table 24, #12: the RWA goes first. */
	master(2, MASTER2 "+AABB 0B01>0901 >05AA x>1500 >1900 >05AA >05BB");
	master(2, MASTER2 "0B01> +AA x>1500 >0900");
}

TEST(receiving)
{
	/* Table 26: #1. Only the IDL bit makes a segment count. */
	slave(4, SLAVE4 "05AABBCC> 1900AA> 11> 0800AA> 1EE3>");
	master(4, MASTER4 "0F0001> x> 1500>");
	/* #2 and #9 */
	master(4, MASTER4 "0900AA>1FE3");
	master(2, MASTER2 "0B01> 0901>1FE3");
	/* #3 and #10 */
	slave(2, SLAVE2 "0902> 05AA> 05BB> 05CC>21 ?AABBCC 0902>81 05AA> 05BB> 05CC>");
	slave(2, SLAVE2 "0900> 0F00>81 05AA>");
	/* #8 */
	slave(2, SLAVE2 "0900> 11> 05AA>");
	master(2, MASTER2 "0B00> 1500> 05AA> 0B00> 0F00> 05AA>");
	/* #11, #12, #14, and variables that we do not know. */
	slave(4, SLAVE4 "0903AABB> 09021122> 0533>21 ?112233 0B03AABB> 0B0044>21 ?44");
	slave(4, "1FE3>E3E3 0B03AABB> 0F0000>21 +AA >0B00AA 15>1FE3");
	slave(2, "1FE3>E3E3 0F02> 0500> 0577> 0577>21 +AA >0B00 15>1FE3");
	/* #19, which can end a message, and cannot leave a gap. */
	slave(4, SLAVE4 "09050102> 05030405> 19020304> 19040506>21 ?010203040506");
	slave(4, SLAVE4 "09050102> 1903>1FE3");
}

TEST(refusing)
{
	struct t8_pdl_conf conf = limits(14, 128, 1);

	/* #6, #13, #16 and #25. A repetition is refused again, even if there is room by then. */
	talk(true, 4, &conf, MASTER4 "0B00AA>21 0900BB>41 0B05> 0B00BB>41 0902> 05>41",
	     "0B02> x>1502 1902>41 ?AA 0B02>A1 0900CC>21 ?CC");
	conf.receive_size = 2;
	talk(false, 2, &conf, SLAVE2 "0902> 05AA> 05BB> 05CC>41 0902>A1",
	     "0B01> 05AA> 05BB>21 ?AABB");
}

TEST(the_receiver_rewinds)
{
	/* #20, #21 and #24, with an SWA just in time; #22. */
	master(4, MASTER4 "0B02AABB> x>1502 10*05EEEEEE> 1902CC>21 ?AABBCC");
	master(4, MASTER4 "0B02AABB> x>1502 11*> 1902CC> x>");
	/* It asks after each failed cycle, and follows each answer. */
	master(2, MASTER2 "0B03> 05AA> x>1501 x>1501 1901> 05BB> 1901> x>1502 1902> 05CC>",
	       "05DD>21 ?AABBCCDD");
	master(2, MASTER2 "0B03> 05AA> x>1501 1902>1FE3");
}

/* Good cycles that leave the queues alone. */
static void turn(struct pair *p, u32 cycles)
{
	u8 out[T8_SEGMENT_MAX];

	while (cycles--) {
		memcpy(out, t8_pdl_segment(p->ends[MASTER].pdl), p->channel);
		t8_pdl_cycle(p->ends[MASTER].pdl, t8_pdl_segment(p->ends[SLAVE].pdl));
		t8_pdl_cycle(p->ends[SLAVE].pdl, out);
	}
}

TEST(queues_fill_and_wrap)
{
	u8 message[T8_MESSAGE_MAX + 1] = {}, got[T8_MESSAGE_MAX];
	struct t8_pdl *from, *to;
	enum t8_result result;
	u32 round, i, next = 0;
	struct pair p;
	u64 tag;

	pair_new(&p, 8, &t8_pdl_defaults);
	from = p.ends[MASTER].pdl;
	to = p.ends[SLAVE].pdl;
	EXPECT_EQ(T8_DS, t8_pdl_send(from, message, 1, 0));
	turn(&p, 20);
	EXPECT_EQ(T8_IV, t8_pdl_send(from, message, 0, 0));
	EXPECT_EQ(T8_IV, t8_pdl_send(from, message, T8_MESSAGE_MAX + 1, 0));
	/* The receiver takes 100 of the first 256, and so has room for 100 of the next. */
	for (round = 0; round < 2; round++) {
		for (i = 0; i < 256; i++) {
			put_unaligned_be16(256 * round + i, message);
			ASSERT_EQ(T8_OK, t8_pdl_send(from, message, 2, i));
		}
		turn(&p, 2000);
		EXPECT_EQ(T8_LR, t8_pdl_send(from, message, 2, 0));
		for (i = 0; t8_pdl_confirm(from, &tag, &result); i++)
			ASSERT_TRUE(tag == i && result == (round && i >= 100 ? T8_RR : T8_OK));
		EXPECT_EQ(256, i);
		for (; (round || next < 100) && t8_pdl_receive(to, got); next++)
			ASSERT_EQ(next, get_unaligned_be16(got));
	}
	EXPECT_EQ(356, next);
	pair_free(&p);
}

TEST(a_reset_empties_only_its_own_end)
{
	u8 got[T8_MESSAGE_MAX];
	struct t8_pdl *master, *slave;
	enum t8_result result;
	struct pair p;
	u64 tag, i;

	pair_new(&p, 4, &t8_pdl_defaults);
	master = p.ends[MASTER].pdl;
	slave = p.ends[SLAVE].pdl;
	turn(&p, 20);
	t8_pdl_send(master, (const u8 *)"a", 1, 0);
	t8_pdl_send(slave, (const u8 *)"b", 1, 0);
	turn(&p, 20);
	t8_pdl_send(master, (const u8 *)"lost", 4, 1);
	t8_pdl_send(master, (const u8 *)"lost", 4, 2);
	t8_pdl_send(slave, (const u8 *)"interrupted", 11, 1);
	turn(&p, 2);
	t8_pdl_reset(master);
	EXPECT_FALSE(t8_pdl_is_ready(master));
	turn(&p, 40);
	for (i = 0; t8_pdl_confirm(master, &tag, &result); i++)
		EXPECT_TRUE(tag == i && result == (i ? T8_NA : T8_OK));
	EXPECT_EQ(3, i);
	EXPECT_EQ(11, t8_pdl_receive(master, got));
	EXPECT_EQ(0, t8_pdl_receive(master, got));
	EXPECT_EQ(1, t8_pdl_receive(slave, got));
	EXPECT_EQ(0, t8_pdl_receive(slave, got));
	pair_free(&p);
}

TEST(the_slave_takes_the_masters_variables)
{
	struct t8_pdl_conf conf = t8_pdl_defaults;
	struct t8_pdl *master, *slave;
	struct pair p;

	pair_new(&p, 2, &conf);
	master = p.ends[MASTER].pdl;
	slave = p.ends[SLAVE].pdl;
	turn(&p, 20);
	conf.send_size = 2;
	conf.send_queue = 1;
	EXPECT_EQ(0, t8_pdl_set(master, &conf));
	EXPECT_EQ(T8_IV, t8_pdl_send(master, (const u8 *)"abc", 3, 0));
	EXPECT_EQ(T8_OK, t8_pdl_send(master, (const u8 *)"ab", 2, 0));
	EXPECT_EQ(T8_LR, t8_pdl_send(master, (const u8 *)"ab", 2, 0));

	conf = limits(6, 9, 5);
	conf.add_wait = 2;
	EXPECT_EQ(0, t8_pdl_set(master, &conf));
	turn(&p, 20);
	EXPECT_EQ(2, t8_pdl_stats(slave)->synchronizations);
	EXPECT_EQ(0, t8_pdl_set(slave, &t8_pdl_defaults));
	conf.receive_queue = t8_pdl_defaults.receive_queue;
	EXPECT_EQ(0, memcmp(&conf, t8_pdl_get(slave), sizeof(conf)));
	pair_free(&p);
}

#define RANGE(name, least, most)	{ #name, offsetof(struct t8_pdl_conf, name), least, most }

TEST(the_ranges_of_table_15)
{
	static const struct {
		const char *name;
		u32 offset, least, most;
	} ranges[] = {
		RANGE(max_spa_retry, 0, 14), RANGE(max_swa_count, 0, 255), RANGE(add_wait, 1, 4),
		RANGE(send_size, 1, 256), RANGE(receive_size, 1, 256),
		RANGE(send_queue, 1, 256), RANGE(receive_queue, 1, 256),
	};
	struct t8_pdl *pdl = t8_pdl_new(true, 2, &t8_pdl_defaults);
	struct t8_pdl_conf conf;
	u32 i, value;
	bool valid;

	for (i = 0; i < ARRAY_SIZE(ranges); i++) {
		for (value = 0; value < 300; value++) {
			conf = t8_pdl_defaults;
			memcpy((u8 *)&conf + ranges[i].offset, &value, sizeof(value));
			valid = value >= ranges[i].least && value <= ranges[i].most &&
				(i || value % 2 == 0);
			ASSERT_EQ(valid ? 0 : -EINVAL, t8_pdl_set(pdl, &conf));
			ASSERT_EQ(valid, !memcmp(&conf, t8_pdl_get(pdl), sizeof(conf)));
			ASSERT_TRUE(valid || strstr(t8_pdl_conf_check(&conf), ranges[i].name));
		}
	}
	EXPECT_EQ(NULL, t8_pdl_new(true, 2, &conf));
	EXPECT_EQ(NULL, t8_pdl_new(true, 3, &t8_pdl_defaults));
	t8_pdl_free(pdl);
}

TEST_HARNESS_MAIN
