/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Markers: hidden module parameters, by which a client tells slub_alt how it was built
 * before its init runs. Each is known by the address of its operations.
 */
#ifndef _ALT_BASE_MARKERS_H
#define _ALT_BASE_MARKERS_H

#include <linux/module.h>

static inline int alt_marker_refuse(const char *text, const struct kernel_param *param)
{
	return -EPERM;
}

#define ALT_MARKER_OPS	{ .set = alt_marker_refuse }

/* The parameter of @module that has these operations, or NULL. @module may be NULL too. */
static inline const struct kernel_param *
alt_find_marker(const struct module *module, const struct kernel_param_ops *marker)
{
	unsigned int i;

	for (i = 0; module && i < module->num_kp; i++)
		if (module->kp[i].ops == marker)
			return &module->kp[i];
	return NULL;
}

#endif /* _ALT_BASE_MARKERS_H */
