// SPDX-License-Identifier: GPL-2.0
/*
 * usage: stress run|verify FOLDER SEED STEPS
 *
 * "run" makes random changes to the files of FOLDER, and to a model of them in
 * memory, and compares the two as it goes. "verify" makes the same changes to the
 * model alone, and then compares all files.
 */
#define _GNU_SOURCE
#include <dirent.h>
#include <err.h>
#include <fcntl.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/xattr.h>
#include <unistd.h>

#define FILES		80
#define MAX_SIZE	65536
#define MAX_LABEL	300

/* Does @call to the real files, unless only the model is being built. */
#define REALLY(call) do { if (running && (call) < 0) err(1, "%s", #call); } while (0)

static struct file {
	bool exists;
	size_t size;
	size_t label_size;
	char label[MAX_LABEL];
	char data[MAX_SIZE];
} files[FILES];

static bool running;

static size_t roll(size_t below)
{
	return random() % below;
}

/* Long names, so that the folder needs an index. */
static const char *name_of(const struct file *file, char *name)
{
	sprintf(name, "%060td", file - files);
	return name;
}

static void compare(const struct file *file)
{
	static char found[MAX_SIZE + 1];
	char name[64];
	int fd = open(name_of(file, name), O_RDONLY);

	if ((fd >= 0) != file->exists)
		errx(1, "%s should%s exist", name, file->exists ? "" : " not");
	if (fd < 0)
		return;
	if (read(fd, found, sizeof(found)) != file->size || memcmp(found, file->data, file->size))
		errx(1, "%s has the wrong data", name);
	if (file->label_size && (fgetxattr(fd, "user.label", found, MAX_LABEL) != file->label_size ||
				 memcmp(found, file->label, file->label_size)))
		errx(1, "%s has the wrong attribute", name);
	close(fd);
}

static void compare_listing(void)
{
	DIR *folder = opendir(".");
	int extra = -2, i;

	while (folder && readdir(folder))
		extra++;
	for (i = 0; i < FILES; i++)
		extra -= files[i].exists;
	if (!folder || extra)
		errx(1, "the folder has %d entries too many", extra);
	closedir(folder);
}

/* The inode holds a short link itself, and ext4 copies that to user space from its slab. */
static void try_symlink(size_t length)
{
	char target[200] = "", found[200];

	memset(target, 'x', length);
	REALLY(symlink(target, "link"));
	if (running && (readlink("link", found, sizeof(found)) != length || memcmp(found, target, length)))
		errx(1, "a link has the wrong target");
	REALLY(unlink("link"));
}

static void fill(char *bytes, size_t count)
{
	unsigned int value = random();

	while (count--)
		*bytes++ = (value = value * 69069 + 1) >> 24;
}

static void change(struct file *file, int fd)
{
	size_t start = roll(MAX_SIZE), length = 1 + roll(MAX_SIZE - start) / (1 + roll(8));

	switch (roll(8)) {
	case 0:
		REALLY(ftruncate(fd, start));
		memset(file->data + start, 0, MAX_SIZE - start);
		file->size = start;
		break;
	case 1:
		REALLY(fallocate(fd, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE, start, length));
		memset(file->data + start, 0, length);
		break;
	case 2:
		file->label_size = 1 + roll(MAX_LABEL);
		fill(file->label, file->label_size);
		REALLY(fsetxattr(fd, "user.label", file->label, file->label_size, 0));
		break;
	case 3:
		REALLY(fsync(fd));
		break;
	default:
		fill(file->data + start, length);
		REALLY(pwrite(fd, file->data + start, length, start));
		if (file->size < start + length)
			file->size = start + length;
	}
}

static void step(void)
{
	struct file *file = &files[roll(FILES)], *other = &files[roll(FILES)];
	size_t choice = roll(12);
	char name[64], other_name[64];
	int fd = -1;

	name_of(file, name);
	if (choice == 0 && file->exists) {
		REALLY(unlink(name));
		memset(file, 0, sizeof(*file));
	} else if (choice == 1 && file->exists && other != file) {
		REALLY(rename(name, name_of(other, other_name)));
		*other = *file;
		memset(file, 0, sizeof(*file));
	} else if (choice == 2) {
		try_symlink(1 + roll(150));
		REALLY(mkdir("folder", 0700));
		REALLY(rmdir("folder"));
	} else if (choice == 3) {
		if (running) {
			compare(file);
			compare_listing();
		}
	} else {
		REALLY(fd = open(name, O_WRONLY | O_CREAT, 0600));
		file->exists = true;
		change(file, fd);
		REALLY(close(fd));
	}
}

int main(int argc, char **argv)
{
	long i;

	if (argc != 5)
		errx(2, "usage: stress run|verify FOLDER SEED STEPS");
	running = !strcmp(argv[1], "run");
	REALLY(mkdir(argv[2], 0700));
	if (chdir(argv[2]))
		err(1, "%s", argv[2]);
	srandom(atoi(argv[3]));
	for (i = atol(argv[4]); i > 0; i--)
		step();
	for (i = 0; i < FILES; i++)
		compare(&files[i]);
	compare_listing();
	return 0;
}
