// SPDX-License-Identifier: GPL-2.0
/*
 * The commands adopt, release and follow, and the parameter adopt=. Each first installs the
 * hooks that it will need, even for a module that is yet to come, so that a refusal changes nothing.
 */
#include <linux/kfence.h>
#include <linux/kobject.h>
#include <linux/security.h>
#include <slub_alt/free.h>

#include "hooks/adopt/adopt.h"
#include "alloc/base/own_calls.h"
#include "alloc/base/typed.h"

static char *adopt_at_load;
module_param_named(adopt, adopt_at_load, charp, 0400);
MODULE_PARM_DESC(adopt, "What to adopt at load, such as @kernel,@ext4");

struct request {
	char name[MODULE_NAME_LEN];
	char *why;
	size_t size;
	/* Set by prepare_to_adopt(). */
	struct alt_heap *heap;
	struct module *module;
};

#define refuse(request, err, ...)	({ scnprintf((request)->why, (request)->size, __VA_ARGS__); err; })

/*
 * Sets *@module to the module of that name, or to NULL if none is loaded. Its notifier
 * needs alt_heaps_lock, so the module stays while the caller holds that.
 */
static int find_loaded(struct request *request, struct module **module)
{
	struct kset *modules = THIS_MODULE->mkobj.kobj.kset;
	struct kobject *found = modules ? kset_find_obj(modules, request->name) : NULL;
	struct module *owner = found ? container_of(found, struct module_kobject, kobj)->mod : NULL;

	*module = owner && owner->state != MODULE_STATE_GOING ? owner : NULL;
	kobject_put(found);
	if (found && !owner)
		return refuse(request, -EINVAL, "%s is built into the kernel; adopt @kernel instead",
			      request->name);
	return 0;
}

static int install(struct request *request, const char *verb, unsigned int wanted)
{
	const char *cause = NULL;
	int err = -EPERM;

	if (security_locked_down(LOCKDOWN_DEBUGFS))
		cause = "the kernel is locked down";
	if (IS_ENABLED(CONFIG_LTO)) {
		cause = "link-time optimisation may have inlined kfree() where no hook reaches it";
		err = -EOPNOTSUPP;
	}
	cause = cause ?: alt_hooks_install(wanted, &err) ?: alt_usercopy_require(&err);
	return cause ? refuse(request, err, "cannot %s @%s: %s", verb, request->name, cause) : 0;
}

static int get_heap(struct request *request, struct alt_heap **heap)
{
	*heap = alt_heap_get(request->name);
	if (*heap == ERR_PTR(-EINVAL))
		return refuse(request, -EINVAL, "'%s' cannot be the name of a module", request->name);
	if (IS_ERR(*heap))
		return refuse(request, PTR_ERR(*heap), "out of memory, or %d heaps exist",
			      ALT_MAX_HEAPS);
	return 0;
}

static bool kfence_is_running(void)
{
#ifdef CONFIG_KFENCE
	/* Its parameter can be written at any time. */
	return READ_ONCE(kfence_sample_interval);
#else
	return false;
#endif
}

/* All of adopt() that can be refused for a reason other than memory. Nothing is taken yet. */
static int prepare_to_adopt(struct request *request)
{
	unsigned int wanted = ALT_WANT_FREES | ALT_WANT_KMALLOC;
	struct alt_heap *heap = alt_heap_find(request->name);
	int err = 0;

	if (strcmp(request->name, ALT_KERNEL_HEAP)) {
		wanted |= ALT_WANT_CREATION | ALT_WANT_CACHES;
		err = find_loaded(request, &request->module);
	}
	if (heap && heap->following)
		wanted |= ALT_WANT_TO_FOLLOW;
	return err ?: install(request, "adopt", wanted) ?: get_heap(request, &request->heap);
}

static int adopt(struct request *request)
{
	bool is_kernel = !strcmp(request->name, ALT_KERNEL_HEAP);
	struct alt_heap *heap = alt_heap_find(request->name);
	struct module *module;
	int cpu, err;

	if (heap && heap->adopted)
		return 0;
	err = prepare_to_adopt(request);
	if (err)
		return err;
	heap = request->heap;
	module = request->module;
	if (is_kernel || module) {
		if (!alt_hooks_pin())
			return refuse(request, -EBUSY, "slub_alt is being unloaded");
		if (!heap->loaded && alt_heap_attach(heap, module))
			return refuse(request, -ENOMEM, "out of memory");
		heap->pins = true;
	}
	for_each_possible_cpu(cpu)
		memset(per_cpu_ptr(heap->left, cpu), 0, sizeof(struct alt_left_counts));
	/* The hooks and the adopted file read it without a lock. */
	WRITE_ONCE(heap->adopted, true);
	if (kfence_is_running())
		pr_warn("KFENCE is running, but will not guard the objects that @%s takes\n",
			heap->name);
	return 0;
}

static int release(struct request *request)
{
	struct alt_heap *heap = alt_heap_find(request->name);

	if (!heap || !heap->adopted)
		return refuse(request, -ENOENT, "@%s is not adopted", request->name);
	/* As in adopt(). */
	WRITE_ONCE(heap->adopted, false);
	alt_code_publish();
	/* From here on no stand-in finds the heap; see may_get_objects(). */
	synchronize_rcu_expedited();
	/* Objects that wait for a grace period would keep the hooks a little longer. */
	alt_kvfree_rcu_barrier();
	return 0;
}

static int set_following(struct request *request, bool on)
{
	struct alt_heap *heap;
	int err;

	if (!strcmp(request->name, ALT_KERNEL_HEAP))
		return refuse(request, -EINVAL, "follow takes a module, and not the kernel");
	err = on ? install(request, "follow", ALT_WANT_TO_FOLLOW) : 0;
	err = err ?: get_heap(request, &heap);
	if (err)
		return err;
	if (on && heap->loaded && alt_heap_add_proxies(heap))
		return refuse(request, -ENOMEM, "out of memory");
	/* Pairs with if_followed(). */
	smp_store_release(&heap->following, on);
	return 0;
}

static int follow(struct request *request)
{
	return set_following(request, true);
}

static int stop_following(struct request *request)
{
	return set_following(request, false);
}

static int run(int (*command)(struct request *), const char *name, char *why, size_t size)
{
	struct request request = { .why = why, .size = size };
	int err;

	if (strscpy(request.name, name, sizeof(request.name)) <= 0)
		return refuse(&request, -EINVAL, "'%.64s' cannot be the name of a module", name);
	strreplace(request.name, '-', '_');
	if (!strcmp(request.name, KBUILD_MODNAME))
		return refuse(&request, -EINVAL, "slub_alt cannot have a heap of its own");

	mutex_lock(&alt_heaps_lock);
	err = command(&request);
	alt_hooks_update();
	/* After these two, the hooks linger for what is about to come. */
	if (err || (command != follow && command != prepare_to_adopt))
		alt_hooks_settle();
	/* The rmmod of kmod does not even ask the kernel if it sees that a module is in use. */
	if (!err && command == release && alt_hooks_explain_pin(why, size))
		pr_info("%s\n", why);
	mutex_unlock(&alt_heaps_lock);
	return err;
}

int alt_adopt(const char *name, char *why, size_t size)
{
	return run(adopt, name, why, size);
}

int alt_release(const char *name, char *why, size_t size)
{
	return run(release, name, why, size);
}

int alt_follow(const char *name, bool on, char *why, size_t size)
{
	return run(on ? follow : stop_following, name, why, size);
}

static int __init run_on_list(int (*command)(struct request *), bool stop_at_error)
{
	char *list = kstrdup(adopt_at_load, GFP_KERNEL), *rest, *name, why[200];
	int err = 0;

	if (!list)
		return -ENOMEM;
	rest = alt_unquote(strim(list));
	while (!(err && stop_at_error) && (name = strsep(&rest, ", "))) {
		if (!*name)
			continue;
		scnprintf(why, sizeof(why), "'%.64s' is not the name of a heap, which starts with @",
			  name);
		err = *name == '@' ? run(command, name + 1, why, sizeof(why)) : -EINVAL;
		if (err)
			pr_err("adopt=: %s\n", why);
	}
	kfree(list);
	return err;
}

/*
 * Once anything is adopted, the kernel may hold our objects, and the load must not fail.
 * So all names are tried out first.
 */
int __init alt_adopt_at_load(void)
{
	int err;

	if (!adopt_at_load || alt_means_off(adopt_at_load, strlen(adopt_at_load)))
		return 0;
	err = alt_as_own_call(run_on_list(prepare_to_adopt, true));
	if (!err)
		(void)alt_as_own_call(run_on_list(adopt, false));
	return err;
}
