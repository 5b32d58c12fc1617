/* SPDX-License-Identifier: GPL-2.0 */
/*
 * slub_alt: the kernel's slab interface with alt_ in front of each name.
 *
 * Arguments, GFP_* and SLAB_* flags and behaviour are those of Linux 6.12;
 * docs/api.md lists the differences. Memory goes back to the allocator that it
 * came from: never pass an object of this one to kfree().
 */
#ifndef _SLUB_ALT_SLAB_H
#define _SLUB_ALT_SLAB_H

#include <slub_alt/buckets.h>
#include <slub_alt/cache.h>
#include <slub_alt/copies.h>
#include <slub_alt/free.h>
#include <slub_alt/kmalloc.h>
#include <slub_alt/nolock.h>
#include <slub_alt/sheaves.h>

#endif /* _SLUB_ALT_SLAB_H */
