// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Tests the control messages between the firmware and escctl: an error must always arrive with
 * a cause.
 */
#include "ethercat/firmware/control.h"
#include "kselftest_harness.h"

static int tell_error(int err, const char *cause, struct problem *heard)
{
	struct control_message message;
	struct stream_buffer buffer = {};
	struct problem why;

	problem_set(&why, "%s", cause);
	control_begin(&buffer);
	control_end(&buffer, err, &why);
	err = control_take(&buffer, CONTROL_REPLY_MAX, &message, heard);
	free(buffer.bytes);
	return err;
}

TEST(an_error_always_has_a_cause)
{
	struct problem why;

	EXPECT_EQ(-EBUSY, tell_error(-EBUSY, "the slave is taken", &why));
	EXPECT_STREQ("the slave is taken", why.text);
	EXPECT_EQ(-EBUSY, tell_error(-EBUSY, "", &why));
	EXPECT_STREQ(strerror(EBUSY), why.text);
}

TEST_HARNESS_MAIN
