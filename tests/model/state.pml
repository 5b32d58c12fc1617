/* SPDX-License-Identifier: GPL-2.0 */
/* The shared memory of the model, and what must be true of it. See docs/model.md. */

#define OBJECTS		(SLABS * SLOTS)
#define NIL		OBJECTS
/* What the owner of an object leaves in place of its free pointer. */
#define JUNK		(OBJECTS + 1)
#define NONE		SLABS
#define slab_of(o)	((o) / SLOTS)

/* A slab is no memory at all, or its maker's secret, or on a list of the node. */
mtype = { GONE, UNLISTED, BUSY, PARTIAL, EMPTY };

/* union alt_slab_state */
typedef Word { byte free; byte head = NIL; byte tail = NIL; bit frozen }
typedef Chain { byte head = NIL; byte count }

/* struct alt_slub_cpu */
typedef Cpu {
	byte head = NIL;
	byte room = LIMIT;
	byte capacity = LIMIT;
	Chain spare;
	byte slab = NONE;
	byte partial = NONE;
	bit irqs_off
}

/*
 * A transaction id that a context has read. The sequence never repeats, so all
 * that matters of it is whether it has moved on since.
 */
typedef Tid { byte cpu = CPUS; byte room; bit stale }

byte link[OBJECTS] = JUNK;
bit live[OBJECTS];
Word word[SLABS];
mtype list[SLABS] = GONE;
Cpu cpu[CPUS];
Tid tid[CONTEXTS];
bit node_lock;

/* For the checks only. */
bit has_taker[SLABS];
byte at_work;
hidden byte ii, jj, at, tally, places[OBJECTS];

#define list_for(w) \
	((w.frozen || !w.free) -> BUSY : ((w.free == SLOTS) -> EMPTY : PARTIAL))

inline count_chain(first, length)
{
	at = first;
	for (tally : 1 .. length) {
		assert(at < OBJECTS);
		places[at]++;
		at = link[at]
	}
	assert(at == NIL)
}

/* With nobody at work, each object is in one place, and each slab where its word says. */
inline audit()
{
	for (ii : 0 .. OBJECTS - 1) {
		places[ii] = live[ii]
	}
	for (ii : 0 .. CPUS - 1) {
		count_chain(cpu[ii].head, cpu[ii].capacity - cpu[ii].room);
		count_chain(cpu[ii].spare.head, cpu[ii].spare.count)
	}
	for (ii : 0 .. SLABS - 1) {
		count_chain(word[ii].head, word[ii].free);
		assert(!word[ii].free || link[word[ii].tail] == NIL);
		assert(list[ii] == GONE || list[ii] == list_for(word[ii]));
		tally = 0;
		for (jj : 0 .. CPUS - 1) {
			tally = tally + (cpu[jj].slab == ii) + (cpu[jj].partial == ii)
		}
		assert(tally == word[ii].frozen)
	}
	for (ii : 0 .. OBJECTS - 1) {
		assert(places[ii] == (list[slab_of(ii)] != GONE))
	}
	assert(!node_lock)
}

inline hand_out(o)
{
	assert(o < OBJECTS && !live[o] && list[slab_of(o)] != GONE);
	live[o] = 1;
	link[o] = JUNK
}

inline release(s)
{
	for (ii : s * SLOTS .. s * SLOTS + SLOTS - 1) {
		assert(!live[ii]);
		link[ii] = JUNK
	}
	clear(word[s]);
	list[s] = GONE
}
