// SPDX-License-Identifier: GPL-2.0
/* The directory of a shared page: first fit, splitting and coalescing. */
#include "alloc/engines/slob/slob.h"

/* Block i has entry [-i]. */
static struct alt_block *directory_of(const struct alt_slab *slab)
{
	return (struct alt_block *)(alt_slab_base(slab) + PAGE_SIZE) - 1;
}

static unsigned int end_of(struct alt_block block)
{
	return block.start + block.length;
}

/* The first unit of a directory of @blocks entries. */
static unsigned int directory_start(unsigned int blocks)
{
	return ALT_PAGE_UNITS - DIV_ROUND_UP(blocks, 2);
}

unsigned int alt_blocks_free_units(struct alt_slab *slab)
{
	return directory_start(alt_page_state(slab)->blocks) - alt_page_state(slab)->used;
}

void alt_blocks_init(struct alt_slab *slab)
{
	*alt_page_state(slab) = (union alt_page_state){ .room = ALT_PAGE_UNITS };
}

/* A page is busy once it has no room for any block of its list. */
enum alt_list alt_blocks_list(const struct alt_pool *tenant, const struct alt_slab *slab)
{
	union alt_page_state state = *alt_page_state(slab);

	return alt_list_for(slab, state.room * ALT_UNIT < alt_slob_least(tenant), !state.blocks);
}

/* The number that a new block would have, and in @at its start; or -1. */
static long first_fit(struct alt_slab *slab, unsigned int length, unsigned int align,
		      unsigned int *at)
{
	const struct alt_block *directory = directory_of(slab);
	union alt_page_state *state = alt_page_state(slab);
	long i = state->packed, blocks = state->blocks;
	unsigned int end = i ? end_of(directory[1 - i]) : 0, last = directory_start(blocks + 1);
	int widest = 0;

	/* The directory must have room to grow. */
	if (blocks && end_of(directory[1 - blocks]) > last) {
		state->room = 0;
		return -1;
	}
	for (; i <= blocks; i++) {
		unsigned int next = i < blocks ? directory[-i].start : last;

		if (next != end) {
			*at = ALIGN(end, align);
			if (*at + length <= min(next, last))
				return i;
			widest = max(widest, (int)(next - end));
		}
		end = i < blocks ? end_of(directory[-i]) : end;
	}
	state->room = min_t(unsigned int, widest, length - 1);
	return -1;
}

static void insert(struct alt_slab *slab, long i, struct alt_block block)
{
	struct alt_block *directory = directory_of(slab);
	union alt_page_state *state = alt_page_state(slab);
	long blocks = state->blocks, packed = state->packed;

	if (i < blocks)
		memmove(directory - blocks, directory - blocks + 1, (blocks - i) * sizeof(block));
	directory[-i] = block;
	while (packed <= blocks &&
	       directory[-packed].start == (packed ? end_of(directory[1 - packed]) : 0))
		packed++;
	state->packed = packed;
	state->blocks++;
	state->used += block.length;
	state->room = min_t(unsigned int, state->room, alt_blocks_free_units(slab));
}

/* The host counts the units of blocks and directories as its objects. */
static void count(struct alt_pool *tenant, struct alt_slab *slab, long objects, long free_before)
{
	alt_count_add(tenant, ALT_TAKEN, objects);
	alt_count_add(engine_part(tenant)->host, ALT_TAKEN,
		      free_before - alt_blocks_free_units(slab));
}

void *alt_blocks_take(struct alt_pool *tenant, struct alt_slab *slab, enum alt_list *list)
{
	unsigned int length = tenant->size / ALT_UNIT, at = 0, free;
	long i;

	if (alt_page_state(slab)->room < length)
		return NULL;
	i = first_fit(slab, length, tenant->align / ALT_UNIT, &at);
	if (i >= 0) {
		free = alt_blocks_free_units(slab);
		insert(slab, i, (struct alt_block){ at, length, engine_part(tenant)->tag });
		count(tenant, slab, 1, free);
	}
	*list = alt_blocks_list(tenant, slab);
	return i >= 0 ? alt_slab_base(slab) + at * ALT_UNIT : NULL;
}

/* The number of the first block that does not start before @addr. */
static long search(struct alt_slab *slab, const void *addr)
{
	const struct alt_block *directory = directory_of(slab);
	unsigned long offset = addr - alt_slab_base(slab);
	long low = 0, high = alt_page_state(slab)->blocks;

	while (low < high) {
		long middle = (low + high) >> 1;

		if (directory[-middle].start * ALT_UNIT < offset)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

/* The number of the block that starts at @object, or -1. */
static long find(struct alt_slab *slab, const void *object)
{
	long i = search(slab, object);

	return i < alt_page_state(slab)->blocks &&
	       directory_of(slab)[-i].start * ALT_UNIT == offset_in_page(object) ? i : -1;
}

/* 0 if no block starts there. */
unsigned int alt_blocks_tag_at(struct alt_slab *slab, const void *object)
{
	long i = find(slab, object);

	return i < 0 ? 0 : directory_of(slab)[-i].tag;
}

/* False, with nothing changed, unless @object is a block of @tenant. */
bool alt_blocks_give(struct alt_pool *tenant, struct alt_slab *slab, void *object)
{
	struct alt_block *directory = directory_of(slab);
	unsigned int free = alt_blocks_free_units(slab);
	union alt_page_state *state = alt_page_state(slab);
	long i = find(slab, object), last = state->blocks - 1;

	if (unlikely(i < 0 || directory[-i].tag != engine_part(tenant)->tag))
		return false;
	if (i < last)
		memmove(directory - last + 1, directory - last, (last - i) * sizeof(*directory));
	/* It may be part of an object next, and init_on_free promises zeroes. */
	directory[-last] = (struct alt_block){};
	state->blocks--;
	state->packed = min_t(long, state->packed, i);
	state->used -= tenant->size / ALT_UNIT;
	state->room = state->damaged ? 0 : alt_blocks_free_units(slab);
	count(tenant, slab, -1, free);
	return true;
}

void *alt_blocks_next(struct alt_pool *tenant, struct alt_slab *slab, void *after)
{
	const struct alt_block *directory = directory_of(slab);
	long i;

	for (i = after ? search(slab, after + 1) : 0; i < alt_page_state(slab)->blocks; i++)
		if (directory[-i].tag == engine_part(tenant)->tag)
			return alt_slab_base(slab) + directory[-i].start * ALT_UNIT;
	return NULL;
}

unsigned int alt_blocks_room(struct alt_pool *tenant, struct alt_slab *slab)
{
	return alt_blocks_free_units(slab) * ALT_UNIT / (tenant->size + sizeof(struct alt_block));
}

void alt_blocks_list_free(struct alt_slab *slab, alt_slot_fn *fn, void *arg)
{
	const struct alt_block *directory = directory_of(slab);
	long blocks = alt_page_state(slab)->blocks, i;
	unsigned int unit = 0;

	for (i = 0; i < blocks; i++) {
		while (unit < directory[-i].start)
			fn(unit++, arg);
		unit = max(unit, end_of(directory[-i]));
	}
	while (unit < directory_start(blocks))
		fn(unit++, arg);
}

enum alt_list alt_blocks_validate(struct alt_slab *slab, enum alt_list list, void *arg)
{
	const struct alt_block *directory = directory_of(slab);
	union alt_page_state *state = alt_page_state(slab);
	unsigned int end = 0, used = 0;
	long i;

	for (i = 0; i < state->blocks && directory[-i].start >= end && directory[-i].tag; i++) {
		end = end_of(directory[-i]);
		used += directory[-i].length;
	}
	if (state->damaged ||
	    (i == state->blocks && used == state->used && end <= directory_start(state->blocks)))
		return list;
	alt_report(ALT_KIND_BAD_COUNTER, slab->owner->pool, alt_slab_base(slab),
		   "the directory at the end of this page is damaged; the page is set aside");
	state->damaged = true;
	state->room = 0;
	return ALT_LIST_BUSY;
}
