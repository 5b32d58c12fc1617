/* SPDX-License-Identifier: GPL-2.0 */
/* The kernel's header, and then this module's heap. */
#ifndef _ALT_REDIRECT_MODULE_H
#define _ALT_REDIRECT_MODULE_H

#include_next <linux/module.h>

#ifdef ALT_REDIRECT
#include <alt_redirect/site.h>

#include <slub_alt/classes.h>

#endif /* ALT_REDIRECT */
#endif /* _ALT_REDIRECT_MODULE_H */
