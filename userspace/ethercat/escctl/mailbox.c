// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* `escctl mailbox send` and `mailbox serve` exchange mailbox messages on an interface. */
#include <softesc/mailbox.h>

#include "endpoint.h"

#define DEFAULT_TIMEOUT	(500 * NSEC_PER_MSEC)

enum { KEY_TYPE, KEY_TYPES, KEY_DATA, KEY_ADDRESS, KEY_PRIORITY, KEY_ERROR };

struct job {
	struct endpoint end;
	struct softesc_mail mail;	/* the request, or the data of each answer */
	u32 given;			/* BIT() of each keyword */
	u32 types;
	u32 error;
	bool quiet;
};

static const struct word type_names[] = {
	{ "error", SOFTESC_MAIL_ERROR }, { "aoe", SOFTESC_MAIL_AOE }, { "eoe", SOFTESC_MAIL_EOE },
	{ "coe", SOFTESC_MAIL_COE }, { "foe", SOFTESC_MAIL_FOE }, { "soe", SOFTESC_MAIL_SOE },
	{ "voe", SOFTESC_MAIL_VENDOR }, {}
};

static int parse_type(const char *text, u32 least, u32 *type, struct problem *why)
{
	if (*text >= '0' && *text <= '9')
		return parse_u32(text, least, SOFTESC_MAIL_VENDOR, type, why);
	return parse_word(text, type_names + least, type, why);
}

static int parse(struct endpoint *end, u32 key, const char *value, struct problem *why)
{
	struct job *job = container_of(end, struct job, end);
	u8 *data = NULL;
	u32 type = 0;
	int err;

	job->given |= BIT(key);
	switch (key) {
	case KEY_TYPE:
		return parse_type(value, SOFTESC_MAIL_ERROR, &job->mail.type, why);
	case KEY_TYPES:
		err = parse_type(value, SOFTESC_MAIL_AOE, &type, why);
		job->types |= SOFTESC_MAIL_BIT(type);
		return err;
	case KEY_ADDRESS:
		return parse_u32(value, 0, U16_MAX, &job->mail.address, why);
	case KEY_PRIORITY:
		return parse_u32(value, 0, 3, &job->mail.priority, why);
	case KEY_ERROR:
		return parse_u32(value, 1, U16_MAX, &job->error, why);
	default:
		if (parse_hex(value, &data, &job->mail.len, why))
			return -EINVAL;
		job->mail.data = data;
		return job->mail.len ? 0 : fail(why, -EINVAL, "a mailbox has at least one byte");
	}
}

static int check(struct endpoint *end, struct problem *why)
{
	const struct job *job = container_of(end, struct job, end);

	if (end->role == SOFTESC_WIRE_CLIENT && (!job->mail.data || !(job->given & BIT(KEY_TYPE))))
		return fail_usage(why, "give a type and data, as in: type voe data 2a00");
	if (job->error && job->mail.data)
		return fail_usage(why, "give either a reply or an error");
	return 0;
}

static void print_mail(const struct softesc_mail *mail)
{
	const char *name = word_name(type_names, mail->type);
	int detail = softesc_mail_error(mail);

	out_object(NULL);
	out_json_uint("type", mail->type);
	out_string("protocol", "", name ?: "reserved");
	out_uint("address", " address 0x%04x", mail->address);
	out_uint("priority", " priority %u", mail->priority);
	out_uint("counter", " counter %u ", mail->counter);
	print_data("data", mail->data, mail->len);
	if (detail >= 0)
		out_json_uint("error", detail);
	out_text("\n");
	out_close();
}

static int ask(struct endpoint *end, struct problem *why)
{
	struct job *job = container_of(end, struct job, end);
	int timeout_ms = (int)DIV_ROUND_UP(end->timeout, NSEC_PER_MSEC), ret;
	const struct softesc_mail *answer;

	ret = softesc_mail_ask(end->wire, &job->mail, &answer, timeout_ms);
	if (ret)
		return from_library(ret, why);
	print_mail(answer);
	ret = softesc_mail_error(answer);
	if (ret >= 0)
		return fail(why, -EPROTO, "error reply %d: %s", ret, softesc_mail_error_text(ret));
	return 0;
}

static int answer_one(const struct softesc_mail *request, struct softesc_mail *answer, void *arg)
{
	const struct job *job = arg;

	if (!job->quiet)
		print_mail(request);
	if (job->mail.data) {
		answer->data = job->mail.data;
		answer->len = job->mail.len;
	}
	return (int)job->error;
}

static int serve(struct endpoint *end, struct problem *why)
{
	struct job *job = container_of(end, struct job, end);
	int ret = softesc_mail_serve(end->wire, job->types, answer_one, job, 0);

	return from_library(ret, why) ?: ret;
}

static int run(struct job *job, const struct cli_args *args, struct problem *why)
{
	struct endpoint *end = &job->end;
	int err;

	job->mail.size = sizeof(job->mail);
	end->parse = parse;
	end->check = check;
	err = endpoint_open(end, args, why);
	if (!err)
		err = end->role == SOFTESC_WIRE_CLIENT ? endpoint_repeat(end, why) :
							 endpoint_listen(end, args, why);
	softesc_wire_close(end->wire);
	free((void *)job->mail.data);
	return err;
}

static int cmd_send(const struct cli_args *args, struct problem *why)
{
	static const struct word keywords[] = {
		{ "type", KEY_TYPE }, { "data", KEY_DATA }, { "address", KEY_ADDRESS },
		{ "priority", KEY_PRIORITY }, {}
	};
	struct job job = { .end = {
		.role = SOFTESC_WIRE_CLIENT, .count = 1, .period = NSEC_PER_MSEC,
		.timeout = DEFAULT_TIMEOUT, .keywords = keywords, .step = ask,
	} };

	return run(&job, args, why);
}

static int cmd_serve(const struct cli_args *args, struct problem *why)
{
	static const struct word keywords[] = {
		{ "type", KEY_TYPES }, { "reply", KEY_DATA }, { "error", KEY_ERROR }, {}
	};
	struct job job = { .quiet = args->options[OPT_QUIET], .end = {
		.role = SOFTESC_WIRE_SERVER, .keywords = keywords, .repeatable = BIT(KEY_TYPES),
		.step = serve,
	} };

	return run(&job, args, why);
}

static const char send_keywords[] =
	"type aoe|eoe|coe|foe|soe|voe|N  data HEX  address N  priority 0-3\n"
	"to MAC|IPV4  over ethernet|udp\n"
	"It broadcasts unless told otherwise, and fails on an error reply, or none in 500ms.\n";

static const char serve_keywords[] =
	"type TYPE (again for each that is served; default all)\n"
	"reply HEX  error DETAIL  from MAC|IPV4  over ethernet|udp\n"
	"It prints each request, and echoes it unless given a reply or an error.\n"
	"--timeout ends it after a silence; there is no default.\n";

const struct cli_command mailbox_verbs[] = {
	{ .name = "send", .operands = "IF KEYWORD VALUE...",
	  .summary = "send a mailbox frame, and print the answer", .details = send_keywords,
	  .run = cmd_send, .options = OPT(COUNT) | OPT(PERIOD) | OPT(TIMEOUT),
	  .min = 1, .max = CLI_ANY },
	{ .name = "serve", .operands = "IF [KEYWORD VALUE...]",
	  .summary = "answer mailbox frames", .details = serve_keywords, .run = cmd_serve,
	  .options = OPT(COUNT) | OPT(TIMEOUT) | OPT(VERBOSE) | OPT(QUIET),
	  .min = 1, .max = CLI_ANY },
	{}
};
