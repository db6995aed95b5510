# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#
# Provides "make stress", which runs the stress tests at full length, each in a guest of its
# own. It also holds the link options of single kselftests.

.PHONY: stress

STRESS_PROGS := $(call chosen,$(addprefix $(O)/selftests/,stress_test stress_mailbox_test))

stress: export SOFTESC_STRESS_ROUNDS ?= 1000
stress: export SOFTESC_STRESS_MESSAGES ?= 100000
stress: export SOFTESC_TIMEOUT ?= 3600
stress: $(STRESS_PROGS)
	@status=0; for test in $^; do selftests/vm.sh $$test </dev/null || status=1; done; \
		exit $$status

# This test sees each message that is delivered.
$(O)/selftests/t22_message_test: private ALL_LIBS += -Wl,--wrap=t22_deliver
