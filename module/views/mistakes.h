/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The classic mistakes, each on two new caches of MISTAKE_SIZE. A(name) is an
 * allocator's version of a name: the selftests commit them on the kernel's too.
 */
#define MISTAKE_SIZE	64
#define cache_t		struct A(kmem_cache)

/**
 * struct scene - what a mistake has to work with
 * @cache: the cache; a mistake that destroys it sets this to NULL
 * @other: another like it
 * @object: a live object, which the mistake frees
 * @second: one more, which it may free too, and then sets to NULL
 */
struct scene {
	cache_t *cache, *other;
	u8 *object, *second;
};

/* Takes enough objects to meet those that were just freed. */
static void reuse(struct scene *s)
{
	void *objects[8];
	int i;

	for (i = 0; i < ARRAY_SIZE(objects); i++)
		objects[i] = A(kmem_cache_alloc)(s->cache, GFP_KERNEL);
	while (i--)
		if (objects[i])
			A(kmem_cache_free)(s->cache, objects[i]);
}

static void overflow(struct scene *s)
{
	s->object[MISTAKE_SIZE] = 'A';
	A(kmem_cache_free)(s->cache, s->object);
}

static void underflow(struct scene *s)
{
	s->object[-1] = 'A';
	A(kmem_cache_free)(s->cache, s->object);
}

static void write_after_free(struct scene *s)
{
	A(kmem_cache_free)(s->cache, s->object);
	s->object[8] = 'A';
	reuse(s);
}

static void double_free(struct scene *s)
{
	A(kmem_cache_free)(s->cache, s->object);
	A(kmem_cache_free)(s->cache, s->second);
	s->second = NULL;
	A(kmem_cache_free)(s->cache, s->object);
}

static void interior_free(struct scene *s)
{
	A(kmem_cache_free)(s->cache, s->object + 16);
	A(kmem_cache_free)(s->cache, s->object);
}

static void foreign_free(struct scene *s)
{
	unsigned long page = __get_free_page(GFP_KERNEL);

	if (page)
		A(kmem_cache_free)(s->cache, (void *)page);
	free_page(page);
	A(kmem_cache_free)(s->cache, s->object);
}

static void wrong_cache_free(struct scene *s)
{
	A(kmem_cache_free)(s->other, s->object);
	/* An allocator that refused that free still has the object as live. */
	if (REFUSES_BAD_FREES)
		A(kmem_cache_free)(s->cache, s->object);
}

static void corrupt_free_pointer(struct scene *s)
{
	A(kmem_cache_free)(s->cache, s->object);
	memset(s->object, 'A', MISTAKE_SIZE);
	reuse(s);
}

static void construct(void *object)
{
	*(u32 *)object = 1;
}

static void constructor_state(struct scene *s)
{
	*(u32 *)s->object = 2;
	A(kmem_cache_free)(s->cache, s->object);
}

static void live_at_destroy(struct scene *s)
{
	A(kmem_cache_free)(s->cache, s->second);
	s->second = NULL;
	A(kmem_cache_destroy)(s->cache);
	s->cache = NULL;
	if (REFUSES_BAD_FREES)
		A(kfree)(s->object);
}

static const struct mistake {
	/* The kind of report that it earns, with these checks. */
	const char *name;
	const char *checks;
	void (*commit)(struct scene *s);
	void (*ctor)(void *object);
} mistakes[] = {
	{ "overflow", "FZPU", overflow },
	{ "underflow", "FZPU", underflow },
	{ "write-after-free", "FZPU", write_after_free },
	{ "double-free", "FZPU", double_free },
	{ "interior-free", "FZPU", interior_free },
	{ "foreign-free", "FZPU", foreign_free },
	{ "wrong-cache-free", "FZPU", wrong_cache_free },
	/* With red zones or poison, the free pointer is not in the object. */
	{ "corrupt-free-pointer", "U", corrupt_free_pointer },
	{ "constructor-state", "FZPUC", constructor_state, construct },
	{ "live-at-destroy", "FZPU", live_at_destroy },
};

static const struct mistake *find_mistake(const char *name)
{
	int i;

	for (i = 0; i < ARRAY_SIZE(mistakes); i++)
		if (!strcasecmp(mistakes[i].name, name))
			return &mistakes[i];
	return NULL;
}

/* On the caches in @s, of which it destroys all that are set. False if memory ran out. */
static bool commit(const struct mistake *mistake, struct scene *s)
{
	if (s->cache && s->other) {
		s->second = A(kmem_cache_alloc)(s->cache, GFP_KERNEL);
		s->object = A(kmem_cache_alloc)(s->cache, GFP_KERNEL);
	}
	if (s->object && s->second)
		mistake->commit(s);
	else if (s->object)
		A(kmem_cache_free)(s->cache, s->object);
	if (s->second)
		A(kmem_cache_free)(s->cache, s->second);
	A(kmem_cache_destroy)(s->other);
	A(kmem_cache_destroy)(s->cache);
	return s->object;
}
