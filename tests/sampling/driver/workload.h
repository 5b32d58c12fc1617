/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _WORKLOAD_H
#define _WORKLOAD_H

int allocate_in_fragments(void);

#endif /* _WORKLOAD_H */
