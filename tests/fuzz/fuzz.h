/* SPDX-License-Identifier: GPL-2.0 */
/* What each fuzzer defines and uses. scripts/fuzz builds and runs them. */
#ifndef _ALT_FUZZ_H
#define _ALT_FUZZ_H

#include <assert.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

int LLVMFuzzerTestOneInput(const unsigned char *data, size_t size);

#endif /* _ALT_FUZZ_H */
