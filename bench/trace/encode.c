// SPDX-License-Identifier: GPL-2.0
/* Turns the recorder's notes into a trace file: addresses become small numbers. */
#include <linux/hash.h>
#include <linux/log2.h>
#include <linux/overflow.h>
#include <linux/sched.h>

#include "record.h"

/* What is known of an address, be it an object's or a cache's. */
struct entry {
	const void *address;
	u32 birth;	/* 1 + the event that allocated the object there; 0 if none is live */
	u32 cache;	/* 1 + the index of the cache there */
};

struct encoder {
	struct recording *out;
	/* Open addressing, with more entries than there can be addresses. */
	struct entry *table;
	unsigned int table_bits;
	struct trace_cache *caches;
	struct trace_event *events;
	u32 nr_caches;
	u32 nr_objects;
	/* Object numbers to use again, which keeps the replayer's table small. */
	__le32 *unused;
	u32 nr_unused;
};

static struct entry *entry_of(struct encoder *enc, const void *address)
{
	unsigned long i = hash_ptr(address, enc->table_bits);

	while (enc->table[i].address && enc->table[i].address != address)
		i = (i + 1) & (BIT(enc->table_bits) - 1);
	enc->table[i].address = address;
	return &enc->table[i];
}

/* A cache may be destroyed, and another made at its address. */
static int cache_index(struct encoder *enc, const struct note *note)
{
	struct trace_cache cache = { cpu_to_le32(note->size), cpu_to_le32(note->slot_size) };
	struct entry *entry = entry_of(enc, note->cache);

	if (!entry->cache || enc->caches[entry->cache - 1].object_size != cache.object_size) {
		if (enc->nr_caches == TRACE_MAX_CACHES || note->slot_size > TRACE_MAX_SIZE)
			return -E2BIG;
		enc->caches[enc->nr_caches++] = cache;
		entry->cache = enc->nr_caches;
	}
	return entry->cache - 1;
}

static void add_free(struct encoder *enc, struct entry *entry, u16 cpu)
{
	struct trace_event event = enc->events[entry->birth - 1];

	le16_add_cpu(&event.kind, 1);
	event.cpu = cpu_to_le16(cpu);
	enc->events[enc->out->events++] = event;
	enc->unused[enc->nr_unused++] = event.object;
	entry->birth = 0;
}

static void add_note(struct encoder *enc, const struct note *note)
{
	struct entry *entry = entry_of(enc, note->address);
	int what;

	if (note->kind == TRACE_KFREE) {
		if (entry->birth)
			add_free(enc, entry, note->cpu);
		else
			enc->out->unmatched_frees++;
		return;
	}
	/* Bulk frees have no tracepoint; they show when the address comes back. */
	if (entry->birth) {
		add_free(enc, entry, note->cpu);
		enc->out->inferred_frees++;
	}
	what = note->cache ? cache_index(enc, note) : note->size;
	if (what < 0)
		return;
	enc->events[enc->out->events++] = (struct trace_event){
		.kind = cpu_to_le16(note->kind),
		.cpu = cpu_to_le16(note->cpu),
		.object = enc->nr_unused ? enc->unused[--enc->nr_unused] :
					   cpu_to_le32(enc->nr_objects++),
		.what = cpu_to_le32(what),
	};
	entry->birth = enc->out->events;
}

/* Closes the gap behind the caches, and writes the header. */
static void seal(struct encoder *enc, struct trace_header *header)
{
	struct trace_event *events = (void *)(enc->caches + enc->nr_caches);
	size_t size = (void *)(events + enc->out->events) - (void *)enc->caches;

	memmove(events, enc->events, enc->out->events * sizeof(*events));
	memcpy(header->magic, TRACE_MAGIC, sizeof(header->magic));
	header->version = cpu_to_le32(TRACE_VERSION);
	header->nr_caches = cpu_to_le32(enc->nr_caches);
	header->nr_objects = cpu_to_le32(enc->nr_objects);
	header->nr_events = cpu_to_le32(enc->out->events);
	header->checksum = cpu_to_le32(trace_checksum(enc->caches, size));
	enc->out->file = header;
	enc->out->size = sizeof(*header) + size;
}

int trace_encode(struct recording *out, const struct note *notes, u32 count)
{
	struct encoder enc = { .out = out, .table_bits = order_base_2(2UL * count + 2) };
	struct trace_header *header;
	u32 i;

	header = vmalloc(sizeof(*header) + TRACE_MAX_CACHES * sizeof(*enc.caches) +
			 2UL * count * sizeof(*enc.events));
	enc.table = vzalloc(sizeof(*enc.table) << enc.table_bits);
	enc.unused = vmalloc(array_size(count + 1, sizeof(*enc.unused)));
	if (header && enc.table && enc.unused) {
		enc.caches = (void *)(header + 1);
		enc.events = (void *)(enc.caches + TRACE_MAX_CACHES);
		for (i = 0; i < count; i++) {
			add_note(&enc, &notes[i]);
			cond_resched();
		}
		seal(&enc, header);
	} else {
		vfree(header);
	}
	vfree(enc.table);
	vfree(enc.unused);
	return out->file ? 0 : -ENOMEM;
}
