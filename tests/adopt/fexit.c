// SPDX-License-Identifier: GPL-2.0
/*
 * usage: fexit FUNCTION COMMAND...
 *
 * Runs the command while an empty BPF program is attached to the return of the kernel's
 * function. The status is 77 if this kernel cannot attach one.
 */
#include <linux/bpf.h>
#include <linux/btf.h>
#include <stdio.h>
#include <string.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#define CANNOT	77

static union {
	struct btf_header header;
	char bytes[32 << 20];
} btf;

/* The bytes that follow a type. */
static size_t extra_bytes(const struct btf_type *type)
{
	size_t members = BTF_INFO_VLEN(type->info);

	switch (BTF_INFO_KIND(type->info)) {
	case BTF_KIND_INT:
	case BTF_KIND_VAR:
	case BTF_KIND_DECL_TAG:
		return 4;
	case BTF_KIND_ARRAY:
		return 12;
	case BTF_KIND_ENUM:
	case BTF_KIND_FUNC_PROTO:
		return 8 * members;
	case BTF_KIND_STRUCT:
	case BTF_KIND_UNION:
	case BTF_KIND_DATASEC:
	case BTF_KIND_ENUM64:
		return 12 * members;
	default:
		return 0;
	}
}

/* The function's number among the kernel's types, or 0. */
static unsigned int find_function(const char *name)
{
	FILE *file = fopen("/sys/kernel/btf/vmlinux", "r");
	const char *at, *end, *names;
	unsigned int id;

	if (!file || !fread(&btf, 1, sizeof(btf), file))
		return 0;
	at = btf.bytes + btf.header.hdr_len + btf.header.type_off;
	end = at + btf.header.type_len;
	names = btf.bytes + btf.header.hdr_len + btf.header.str_off;
	for (id = 1; at < end; id++) {
		const struct btf_type *type = (const void *)at;

		if (BTF_INFO_KIND(type->info) == BTF_KIND_FUNC && !strcmp(names + type->name_off, name))
			return id;
		at += sizeof(*type) + extra_bytes(type);
	}
	return 0;
}

int main(int argc, char **argv)
{
	static const struct bpf_insn code[] = {
		{ .code = BPF_ALU64 | BPF_MOV | BPF_K }, { .code = BPF_JMP | BPF_EXIT },
	};
	static union bpf_attr load, attach;
	int status;

	if (argc < 3)
		return 2;
	load.prog_type = BPF_PROG_TYPE_TRACING;
	load.expected_attach_type = BPF_TRACE_FEXIT;
	load.attach_btf_id = find_function(argv[1]);
	load.insns = (unsigned long)code;
	load.insn_cnt = 2;
	load.license = (unsigned long)"GPL";
	attach.raw_tracepoint.prog_fd = syscall(SYS_bpf, BPF_PROG_LOAD, &load, sizeof(load));
	if (syscall(SYS_bpf, BPF_RAW_TRACEPOINT_OPEN, &attach, sizeof(attach)) < 0) {
		perror(argv[1]);
		return CANNOT;
	}
	if (!fork()) {
		execvp(argv[2], argv + 2);
		return 2;
	}
	return wait(&status) < 0 || status;
}
