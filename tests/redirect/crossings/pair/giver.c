// SPDX-License-Identifier: GPL-2.0
/* A sibling module that is redirected too. */
#include "../shared.h"

struct parcel *giver_make(void)
{
	return kzalloc(sizeof(struct parcel), GFP_KERNEL);
}
EXPORT_SYMBOL(giver_make);

void giver_take(void *object)
{
	kfree(object);
}
EXPORT_SYMBOL(giver_take);
