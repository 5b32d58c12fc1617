// SPDX-License-Identifier: GPL-2.0
/*
 * /dev/buggy keeps the last note that was written to it. The driver is wrong
 * on purpose, and knows nothing of slub_alt. docs/tutorial.md finds its bugs.
 */
#include <linux/fs.h>
#include <linux/miscdevice.h>
#include <linux/module.h>
#include <linux/mutex.h>
#include <linux/slab.h>
#include <linux/uaccess.h>

#define MAX_NOTE	200

struct session {
	char *user;
	char *note;
};

static DEFINE_MUTEX(lock);
static char *last_note;

static int buggy_open(struct inode *inode, struct file *file)
{
	struct session *session = kzalloc(sizeof(*session), GFP_KERNEL);

	if (!session)
		return -ENOMEM;
	session->user = kstrdup(current->comm, GFP_KERNEL);
	if (!session->user)
		return -ENOMEM;		/* Wrong: the session is lost. */
	file->private_data = session;
	return 0;
}

static int buggy_release(struct inode *inode, struct file *file)
{
	struct session *session = file->private_data;

	/* Wrong: the copy that a reader made is not freed. */
	kfree(session->user);
	kfree(session);
	return 0;
}

static ssize_t buggy_read(struct file *file, char __user *to, size_t count, loff_t *position)
{
	struct session *session = file->private_data;

	mutex_lock(&lock);
	/* Wrong: nobody checks for NULL. */
	if (!session->note)
		session->note = kstrdup(last_note ?: "", GFP_KERNEL);
	mutex_unlock(&lock);
	return simple_read_from_buffer(to, count, position, session->note, strlen(session->note));
}

static ssize_t buggy_write(struct file *file, const char __user *from, size_t count,
			   loff_t *position)
{
	char *note;

	if (count > MAX_NOTE)
		return -E2BIG;
	note = kmalloc(count, GFP_KERNEL);	/* Wrong: no room for the NUL. */
	if (!note)
		return -ENOMEM;
	if (copy_from_user(note, from, count)) {
		kfree(note);
		return -EFAULT;
	}
	note[count] = '\0';

	mutex_lock(&lock);
	swap(note, last_note);
	mutex_unlock(&lock);
	kfree(note);
	return count;
}

static const struct file_operations buggy_operations = {
	.owner = THIS_MODULE,
	.open = buggy_open,
	.release = buggy_release,
	.read = buggy_read,
	.write = buggy_write,
};

static struct miscdevice device = {
	.minor = MISC_DYNAMIC_MINOR,
	.name = "buggy",
	.fops = &buggy_operations,
};

static int __init buggy_init(void)
{
	return misc_register(&device);
}
module_init(buggy_init);

static void __exit buggy_exit(void)
{
	misc_deregister(&device);
	kfree(last_note);
}
module_exit(buggy_exit);

MODULE_DESCRIPTION("A driver with deliberate bugs, for slub_alt's tutorial");
MODULE_LICENSE("GPL");
