// SPDX-License-Identifier: GPL-2.0
/*
 * The cases of /dev/safety that need system calls which a shell cannot make.
 *
 *   process mapped   takes a futex on, and pins, each page of a mapped allocation
 *   process bound    runs the case "node" under MPOL_BIND to nodes 0 and 1
 */
#define _GNU_SOURCE
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <linux/futex.h>
#include <linux/mempolicy.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <sys/uio.h>
#include <unistd.h>

static void use_page(int *word)
{
	struct iovec part = { word, sizeof(*word) };
	int ends[2], copy = 0;

	*word = 42;
	/* The page has no file and is not anonymous, so it cannot hold a shared futex. */
	if (syscall(SYS_futex, word, FUTEX_WAKE, 1, NULL, NULL, 0) != -1 || errno != EFAULT)
		errx(1, "the futex was not refused with EFAULT");
	if (pipe(ends) || vmsplice(ends[1], &part, 1, 0) < 0 || read(ends[0], &copy, sizeof(copy)) < 0)
		err(1, "vmsplice");
	if (copy != 42)
		errx(1, "vmsplice gave %d", copy);
}

int main(int argc, char **argv)
{
	int device = open("/dev/safety", O_RDWR);
	unsigned long nodes = 3;
	long page = getpagesize();
	void *memory;

	if (argc != 2 || device < 0)
		errx(2, "usage: process mapped|bound, with /dev/safety present");
	if (!strcmp(argv[1], "bound")) {
		if (syscall(SYS_set_mempolicy, MPOL_BIND, &nodes, 64) || write(device, "node", 4) < 0)
			err(1, "node");
		return 0;
	}
	memory = mmap(NULL, 2 * page, PROT_READ | PROT_WRITE, MAP_SHARED, device, 0);
	if (memory == MAP_FAILED)
		err(1, "mmap");
	use_page(memory);
	use_page(memory + page);
	return 0;
}
