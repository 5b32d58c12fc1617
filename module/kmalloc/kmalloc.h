/* SPDX-License-Identifier: GPL-2.0 */
/* The size classes behind alt_kmalloc(). */
#ifndef _ALT_KMALLOC_KMALLOC_H
#define _ALT_KMALLOC_KMALLOC_H

int alt_kmalloc_init(void);
void alt_kmalloc_exit(void);

#endif /* _ALT_KMALLOC_KMALLOC_H */
