// SPDX-License-Identifier: GPL-2.0
/*
 * usage: read-bar OFFSET LENGTH <RESOURCE
 *
 * Copies part of a PCI device's memory to standard output. RESOURCE is its file
 * in sysfs, which can only be mapped, and busybox has no tool for that. OFFSET
 * is a multiple of 8.
 *
 * This uses no C library, so that a compiler for kernels is enough to build it
 * for each kind of guest.
 */
#define PROT_READ	1
#define MAP_SHARED	1
#define MAX_ERRNO	4095
#define LARGEST_PAGE	65536

#ifdef __x86_64__

enum { SYS_WRITE = 1, SYS_MMAP = 9, SYS_EXIT = 60 };

asm(".globl _start; _start: mov %rsp, %rdi; call start\n"
	"system_call: mov %rcx, %r10; mov 8(%rsp), %rax; syscall; ret");

#else /* arm64 */

enum { SYS_WRITE = 64, SYS_MMAP = 222, SYS_EXIT = 93 };

asm(".globl _start; _start: mov x0, sp; bl start\n"
	"system_call: mov x8, x6; svc 0; ret");

#endif

long system_call(long a, long b, long c, long d, long e, long f, long number);

static long number(const char *text)
{
	long value = 0;

	while (*text)
		value = 10 * value + *text++ - '0';
	return value;
}

static int write_all(const char *data, long length)
{
	while (length) {
		long written = system_call(1, (long)data, length, 0, 0, 0, SYS_WRITE);

		if (written <= 0)
			return 1;
		data += written;
		length -= written;
	}
	return 0;
}

static int copy(long offset, long length)
{
	static long buffer[8192];
	long skip = offset % LARGEST_PAGE;
	long map = system_call(0, skip + length, PROT_READ, MAP_SHARED, 0, offset - skip, SYS_MMAP);
	const long *from = (const long *)(map + skip);

	if (map < 0 && map >= -MAX_ERRNO)
		return 1;
	/* Device memory on arm64 takes only aligned loads, so write() cannot read it directly. */
	while (length) {
		long part = length < sizeof(buffer) ? length : sizeof(buffer);

		for (long i = 0; i * sizeof(long) < part; i++)
			buffer[i] = __atomic_load_n(from++, __ATOMIC_RELAXED);
		if (write_all((const char *)buffer, part))
			return 1;
		length -= part;
	}
	return 0;
}

/* A new process finds argc on its stack, and then argv. */
void start(char **stack)
{
	int status = (long)stack[0] == 3 ? copy(number(stack[2]), number(stack[3])) : 2;

	system_call(status, 0, 0, 0, 0, 0, SYS_EXIT);
}
