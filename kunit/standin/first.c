// SPDX-License-Identifier: GPL-2.0
/* Marks where the list of suites starts. This object is linked first, and runner.o last. */
#include <kunit/test.h>

struct kunit_suite *standin_first[1] __standin_suites = { NULL };
