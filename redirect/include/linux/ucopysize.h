/* SPDX-License-Identifier: GPL-2.0 */
/* The kernel's header, which has check_copy_size() in newer kernels. */
#ifndef _ALT_REDIRECT_UCOPYSIZE_H
#define _ALT_REDIRECT_UCOPYSIZE_H

#include_next <linux/ucopysize.h>

#include <alt_redirect/user_copies.h>

#endif /* _ALT_REDIRECT_UCOPYSIZE_H */
