/* SPDX-License-Identifier: GPL-2.0 */
/* KUnit declares kunit_get_current_test() here. */
#include <kunit/test.h>
