/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The per-CPU and slab protocols of the SLUB engine; scripts/model checks it.
 *
 * Each context runs the engine's steps in any order, for ever. It belongs to
 * no CPU: each per-CPU access lands on any CPU that has interrupts on, which
 * takes in every interrupt, preemption and migration. Each atomic block has at
 * most one access that another context could notice.
 *
 * The steps, and the functions that they stand for:
 *
 *   pop, push                   alt_list_pop(), alt_list_push(); with BULK 2 also
 *                               alt_slub_pop_many(), alt_slub_push_many()
 *   list_swap                   alt_cpu_list_swap()
 *   swap_list                   alt_slub_swap_list()
 *   take                        alt_slub_take(), which also freezes a slab, and unfreezes a
 *                               full one
 *   refill_from_cpu, refill_from_node, take_from_new_slab, install:, make_room(), alt_node_trim()
 *                               the functions of those names
 *   take_some                   take_some(): an allocation from another node, or
 *                               refill_sharing(); alt_slub_take_slot()
 *   "Frees from another node"   free_direct(); free_remote() and flush_remote()
 *   strip_cpu()                 strip_cpu(), then give_back(): a shrink, a tunable's write, or
 *                               a CPU that died
 *   give:, next_run             alt_slub_give()
 *   prepare_run, give_run       give_run(), freeze_to_cpu()
 *   relist                      relist(); keeping or releasing an empty slab is a free choice
 *   unfreeze                    alt_slub_unfreeze()
 */

#define copy(to, from) \
	to.free = from.free; to.head = from.head; to.tail = from.tail; to.frozen = from.frozen
#define same(a, b) \
	(a.free == b.free && a.head == b.head && a.tail == b.tail && a.frozen == b.frozen)
#define clear(w)	w.free = 0; w.head = NIL; w.tail = NIL; w.frozen = 0
#define move(to, from)	to.head = from.head; to.count = from.count; from.head = NIL; from.count = 0

/* -DBUG=NAME leaves out one precaution, and the check must then fail. */
#define NO_TID			1	/* the lockless path does not advance the sequence */
#define NO_SLOW_TID		2	/* the slow paths do not advance the sequence */
#define HEAD_BEFORE_TID		3	/* a pop reads the head and its successor before the id */
#define NO_IRQS_OFF		4	/* a refill from the CPU's slab runs with interrupts on */
#define NO_CMPXCHG		5	/* a free changes a slab's freelist with a plain store */
#define NO_LOCK			6	/* a free moves a slab to another list without the node's lock */
#define NO_UNFREEZE		7	/* a drain forgets the CPU's partial slab */
#ifndef BUG
#define BUG			0
#endif

#include "state.pml"

#define mine		tid[_pid]
#define this		cpu[c]

/* Each of these begins an atomic block, and waits if there is nothing to choose. */
#define on_cpu(n)	:: n < CPUS && !cpu[n % CPUS].irqs_off -> c = n
#define any_cpu		if on_cpu(0) on_cpu(1) on_cpu(2) fi
#define slab_if(n, l)	:: n < SLABS && list[n % SLABS] == l -> s = n
#define any_slab(l)	if slab_if(0, l) slab_if(1, l) slab_if(2, l) fi
#define if_live(n)	:: n < OBJECTS && live[n % OBJECTS] -> o = n
#define any_object	if if_live(0) if_live(1) if_live(2) if_live(3) if_live(4) if_live(5) fi

inline advance_tid()
{
	for (ii : 0 .. CONTEXTS - 1) {
		tid[ii].stale = tid[ii].stale || tid[ii].cpu == c
	}
}

inline read_tid()
{
	mine.cpu = c;
	mine.room = this.room;
	c = 0
}

/* The double-word cmpxchg. It leaves its result in ok. */
inline list_swap(new_head, more_room)
{
	ok = mine.cpu == c && mine.room == this.room && !mine.stale && this.head == head;
	if
	:: ok ->
		this.head = new_head;
		this.room = this.room + more_room;
#if BUG != NO_TID
		advance_tid()
#endif
	:: else
	fi;
	mine.cpu = CPUS;
	mine.room = 0;
	mine.stale = 0
}

/* Exchanges the chain in hand for the CPU's freelist. */
inline swap_list()
{
	at = this.head;
	tally = this.capacity - this.room;
	this.capacity = (chain.count > LIMIT -> chain.count : LIMIT);
	this.head = chain.head;
	this.room = this.capacity - chain.count;
	chain.head = at;
	chain.count = tally;
#if BUG != NO_SLOW_TID
	advance_tid()
#endif
}

inline lock()
{
	!node_lock -> node_lock = 1;
	locked = 1
}

inline unlock()
{
	node_lock = node_lock && !locked;
	locked = 0
}

/* Pops one object, or up to BULK. */
inline pop()
{
#if BUG == HEAD_BEFORE_TID
	atomic {
		any_cpu;
		at_work++;
		head = this.head;
		c = 0;
		o = head;
		next = (o < NIL -> link[o] : NIL)
	}
	atomic { any_cpu; read_tid(); n = head != NIL }
#else
	atomic { any_cpu; at_work++; read_tid() }
	atomic { any_cpu; head = this.head; next = head; c = 0 }
	do
	:: d_step { n < BULK && next < NIL -> o = next; next = link[o]; n++ }
	:: atomic { n || next >= NIL -> goto swap }
	od;
#endif
	atomic {
		skip;
swap:		any_cpu;
		d_step {
			if
			:: !n -> mine.stale = 1
			:: else
			fi;
			list_swap(next, n);
			if
			:: ok && n == 2 -> hand_out(head); hand_out(o)
			:: ok && n == 1 -> hand_out(o)
			:: else
			fi
		}
		goto done
	}
}

/* Pushes one object, or two. A caller whose push fails still owns them. */
inline push()
{
	atomic { any_object; at_work++; live[o] = 0; any_cpu; read_tid() }
	atomic {
		any_cpu;
		head = this.head;
		link[o] = head;
		next = o;
		n = 1;
		c = 0;
		if
		:: BULK > 1 -> if :: any_object; live[o] = 0; link[o] = next; n = 2 :: skip fi
		:: else
		fi
	}
	atomic {
		any_cpu;
		d_step {
			mine.stale = mine.stale || mine.room < n;
			list_swap(o, -n);
			if
			:: !ok && n == 2 -> hand_out(next); hand_out(o)
			:: !ok && n == 1 -> hand_out(o)
			:: else
			fi
		}
		goto done
	}
}

/* Moves up to max slots of slab s to the chain in hand. It leaves the slots that stay in n. */
inline take(max, freeze)
{
	do
	:: d_step {
		assert(list[s] != GONE && !has_taker[s]);
		has_taker[s] = 1;
		copy(old, word[s]);
		n = (old.free > max -> old.free - (max) : 0);
		o = old.tail;
		if
		:: n ->
			o = old.head;
			for (ii : 2 .. old.free - n) {
				o = link[o]
			}
			next = link[o]
		:: else
		fi
	   }
	   atomic {
		d_step {
			has_taker[s] = 0;
			ok = same(old, word[s]);
			if
			:: ok ->
				word[s].frozen = (freeze) && old.free;
				word[s].free = n;
				word[s].head = next;
				word[s].tail = (n -> old.tail : NIL)
			:: else -> n = 0
			fi;
			if
			:: ok && old.free ->
				link[o] = chain.head;
				chain.head = old.head;
				chain.count = chain.count + old.free - n
			:: else
			fi;
			clear(old);
			o = NIL;
			next = NIL
		}
		if
		:: ok -> ok = 0; break
		:: else
		fi
	   }
	od
}

inline refill_from_cpu()
{
	atomic {
		any_cpu;
		at_work++;
		if
		:: this.head != NIL -> goto done
		:: else -> this.irqs_off = BUG != NO_IRQS_OFF; move(chain, this.spare)
		fi
	}
	do
	:: atomic {
		!chain.count && (this.slab != NONE || this.partial != NONE) ->
		if
		:: this.slab != NONE -> s = this.slab; this.slab = NONE
		:: else -> s = this.partial; this.partial = NONE
		fi;
		take(LIMIT, 1);
		this.slab = (chain.count -> s : NONE);
		s = NONE;
		n = 0
	   }
	:: atomic {
		else ->
		if
		:: chain.count -> d_step { swap_list(); chain.head = NIL; chain.count = 0 }
		:: else
		fi;
		this.irqs_off = 0;
		goto done
	   }
	od
}

inline refill_from_node()
{
	atomic { lock(); at_work++ }
	do
	:: atomic {
		if
		:: any_slab(PARTIAL)
		:: any_slab((chain.count && SLABS == 1 -> PARTIAL : EMPTY))
		fi;
		if
		:: thaw[0] = s
		/* An empty slab is taken whole only if there is another. */
		:: list[s] == PARTIAL || (SLABS > 1 && list[(s + 1) % SLABS] == EMPTY)
		fi;
		list[s] = BUSY
	   }
	   take((thaw[0] == s -> LIMIT - chain.count : SLOTS), thaw[0] == s);
	   atomic {
		s = NONE;
		n = 0;
		if
		:: thaw[0] != NONE || chain.count >= LIMIT -> unlock(); goto install
		:: else
		fi
	   }
	:: atomic { unlock(); if :: chain.count -> goto install :: else -> goto done fi }
	od
}

/* From a slab that stays unfrozen: for the caller, or for a CPU that shares its slabs. */
inline take_some()
{
	atomic {
		lock();
		at_work++;
		if
		:: any_slab(PARTIAL)
		:: any_slab(EMPTY)
		:: goto done
		fi
	}
	if
	:: take(1, 0)
	:: take(LIMIT, 0)
	fi;
	atomic {
		list[s] = (n -> PARTIAL : BUSY);
		s = NONE;
		n = 0;
		unlock();
		if
		:: chain.count == 1 ->
			hand_out(chain.head);
			chain.head = NIL;
			chain.count = 0;
			goto done
		:: goto install
		fi
	}
}

inline take_from_new_slab()
{
	atomic {
		any_slab(GONE);
		at_work++;
		if
		:: thaw[0] = s
		:: skip
		fi;
		d_step {
			list[s] = UNLISTED;
			o = s * SLOTS;
			for (ii : o + 1 .. o + SLOTS - 1) {
				link[ii] = (ii == o + SLOTS - 1 -> NIL : ii + 1)
			}
			word[s].frozen = thaw[0] == s;
			if
			:: word[s].frozen && SLOTS - 1 <= LIMIT ->
				chain.head = o + 1;
				chain.count = SLOTS - 1
			:: else ->
				word[s].free = SLOTS - 1;
				word[s].head = o + 1;
				word[s].tail = o + SLOTS - 1
			fi
		}
	}
	atomic {
		!node_lock -> list[s] = list_for(word[s]);
		hand_out(o);
		o = NIL;
		s = NONE;
		if
		:: thaw[0] != NONE -> goto install
		:: else -> goto done
		fi
	}
}

/* Puts slab s on the list that its new word w asks for, or releases it. */
inline relist(w)
{
	assert(list[s] == list_for(old));
	list[s] = list_for(w);
	if
	:: list[s] == EMPTY -> d_step { release(s) }
	:: skip
	fi
}

inline gather()
{
	live[o] = 0;
	link[o] = chain.head;
	chain.head = o;
	chain.count++;
	o = NIL
}

inline forget_run()
{
	clear(old);
	clear(new);
	s = NONE;
	head = NIL;
	o = NIL;
	n = 0
}

/* Splits the slots of one slab off the chain in hand: n of them, from head to o. */
inline next_run()
{
	head = chain.head;
	s = slab_of(head);
	do
	:: chain.count && slab_of(chain.head) == s ->
		o = chain.head;
		chain.head = link[o];
		chain.count--;
		n++
	:: else -> break
	od;
	assert(!chain.count || chain.head < NIL)
}

inline prepare_run()
{
	copy(old, word[s]);
	assert(list[s] != GONE && old.free + n <= SLOTS);
	new.free = old.free + n;
	new.head = head;
	new.tail = (old.free -> old.tail : o);
	new.frozen = old.frozen;
	link[o] = old.head
}

#define moves		(!old.frozen && (!old.free || new.free == SLOTS))
#define needs_lock	(moves && !locked && BUG != NO_LOCK)

inline give_run()
{
	if
	:: atomic {
		/* freeze_to_cpu() */
		moves && may_freeze && new.free != SLOTS ->
		any_cpu;
		if
		:: this.partial == NONE && same(old, word[s]) ->
			copy(word[s], new);
			word[s].frozen = 1;
			this.partial = s;
			c = 0;
			forget_run();
			goto give
		:: else -> c = 0; goto commit
		fi
	   }
	:: atomic { needs_lock && !node_lock -> lock(); goto commit }
	:: atomic {
		!needs_lock ->
		if
		:: same(old, word[s]) || BUG == NO_CMPXCHG -> copy(word[s], new)
		:: else -> goto prepare
		fi;
		if
		:: moves
		:: else -> forget_run(); goto give
		fi
	   }
	fi;
	atomic {
		relist(new);
		forget_run();
		if
		:: unlock()
		:: chain.count
		fi;
		goto give
	}
}

inline unfreeze()
{
	/* Nothing read before the cmpxchg is used, so this is the last round of its loop. */
	atomic {
		lock();
		copy(old, word[s]);
		assert(old.frozen);
		word[s].frozen = 0;
		copy(new, word[s])
	}
	atomic {
		if
		:: new.free -> relist(new)
		:: else
		fi;
		forget_run();
		goto give
	}
}

active [CONTEXTS] proctype context()
{
	/* What it has in hand: chains to give back, and frozen slabs that no CPU refers to. */
	Chain chain, second;
	byte thaw[2] = NONE;
	Word old, new;
	byte c, n, s = NONE, o = NIL, head = NIL, next = NIL;
	bit ok, locked, may_freeze;

idle:	if
	:: pop()
	:: push()
	:: refill_from_cpu()
	:: take_from_new_slab()
#if SLOW_PATHS
	:: refill_from_node()
	:: take_some()
	:: atomic {
		/* make_room() */
		any_cpu;
		at_work++;
		if
		:: !this.room ->
			d_step { swap_list(); move(second, this.spare); move(this.spare, chain) }
			may_freeze = 1;
			c = 0;
			goto give
		:: else -> goto done
		fi
	   }
	:: atomic {
		/* Frees from another node, which its CPU has gathered in private. */
		any_object;
		at_work++;
		gather();
		if
		:: any_object; gather()
		:: skip
		fi;
		goto give
	   }
	:: atomic {
		/* alt_node_trim() */
		!node_lock -> at_work++;
		if
		:: any_slab(EMPTY); d_step { release(s) }
		:: skip
		fi;
		goto done
	   }
#endif
	:: atomic {
		/* strip_cpu() */
		any_cpu;
		d_step {
			at_work++;
			swap_list();
			move(second, this.spare);
			thaw[0] = this.slab;
			thaw[1] = (BUG == NO_UNFREEZE -> NONE : this.partial);
			this.slab = NONE;
			this.partial = NONE;
			c = 0
		}
		goto give
	   }
	fi;

install: if :: atomic {
		any_cpu;
		if
		:: this.head == NIL ->
			d_step {
				swap_list();
				if
				:: thaw[0] != NONE ->
					at = this.slab;
					this.slab = thaw[0];
					thaw[0] = at
				:: else
				fi
			}
		:: skip
		fi;
		c = 0;

		/* What follows is private, so it is part of the step that jumps here. */
give:		if
		:: chain.count -> d_step { next_run() }
prepare:		skip;
			d_step { prepare_run() }
			goto commit
		:: else -> unlock()
		fi;
		if
		:: second.count -> move(chain, second); goto give
		:: !second.count && thaw[0] != NONE -> s = thaw[0]; thaw[0] = NONE; goto thawing
		:: !second.count && thaw[0] == NONE && thaw[1] != NONE ->
			s = thaw[1];
			thaw[1] = NONE;
			goto thawing
		:: else
		fi;
done:		skip;
		d_step {
			unlock();
			forget_run();
			c = 0;
			ok = 0;
			may_freeze = 0;
			next = NIL;
			at_work--;
			if
			:: !at_work -> audit()
			:: else
			fi
		}
		goto idle
	} fi;

commit:	if :: give_run() fi;
thawing: if :: unfreeze() fi
}
