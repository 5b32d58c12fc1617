/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The protocol of the front, a CPU's array of free objects; scripts/model checks it.
 *
 * The front relies on how a kernel nests its contexts, so this model has that
 * nesting: an interrupt runs to its end before the code that it interrupted goes
 * on, and a task with preemption off keeps other tasks off its CPU. What lies
 * behind the front is slub.pml's to check. Here it is a set of objects, on which
 * a transaction succeeds whole or fails. Each step makes one access to a front.
 *
 * The steps, and the functions that they stand for:
 *
 *   claim                       alt_front_claim()
 *   take                        alt_front_take(), alt_front_get()
 *   give                        alt_front_add(), alt_front_put()
 *   drain                       alt_front_strip()
 */

/* -DBUG=NAME leaves out one precaution, and the check must then fail. */
#define NO_PREEMPT_OFF		1	/* a task uses the front with preemption on */
#define NO_BUSY_TEST		2	/* an interrupt ignores the front's claim flag */
#define COUNT_BEFORE_CLAIM	3	/* the front's count is read before its flag is set */
#define DRAIN_WHILE_BUSY	4	/* a drain empties a front that is in use */
#ifndef BUG
#define BUG			0
#endif

#define CONTEXTS	(TASKS + INTERRUPTS)
#define NOBODY		CONTEXTS
#define NIL		OBJECTS

/* struct alt_front. Index 0 stays NIL. */
typedef Front { bit claimed; byte count; byte objects[LIMIT + 1] = NIL }

Front front[CPUS];
/* The innermost interrupt on each CPU, or else the task that has preemption off there. */
byte running[CPUS] = NOBODY;
bit live[OBJECTS];
bit behind[OBJECTS] = 1;

/* For the checks only. */
byte at_work;
hidden byte ii, jj, places[OBJECTS];

#define this		front[c]
#define is_task		(_pid < TASKS)
#define may_run		(running[c] == _pid || (is_task && running[c] == NOBODY))
#define step(body)	atomic { may_run -> body }

#define cpu_if(n)	:: n < CPUS && (!is_task || running[n % CPUS] == NOBODY) -> c = n
#define any_cpu		if cpu_if(0) cpu_if(1) fi
#define one_if(n, set)	:: n < OBJECTS && set[n % OBJECTS] -> set[n % OBJECTS] = 0; o = n
#define one_of(set)	one_if(0, set) one_if(1, set) one_if(2, set) one_if(3, set)

inline hand_out()
{
	assert(o < OBJECTS && !live[o] && !behind[o]);
	live[o] = 1;
	o = NIL
}

inline put_behind(what)
{
	assert(what < OBJECTS && !live[what] && !behind[what]);
	behind[what] = 1
}

/* With nobody at work, each object is in one place, and no front is busy. */
inline audit()
{
	for (ii : 0 .. OBJECTS - 1) {
		places[ii] = live[ii] + behind[ii]
	}
	for (ii : 0 .. CPUS - 1) {
		assert(!front[ii].claimed && front[ii].objects[0] == NIL);
		for (jj : 1 .. front[ii].count) {
			places[front[ii].objects[jj]]++
		}
	}
	for (ii : 0 .. OBJECTS - 1) {
		assert(places[ii] == 1)
	}
}

/* alt_front_claim(), and the read of the count. */
inline claim()
{
	step(if :: this.claimed && BUG != NO_BUSY_TEST -> goto freelist :: else fi);
#if BUG == COUNT_BEFORE_CLAIM
	step(count = this.count);
	step(this.claimed = 1)
#else
	step(this.claimed = 1);
	step(count = this.count)
#endif
}

/* alt_front_take(), and the refill of alt_front_get(), which may fail or come short. */
inline take()
{
	claim();
	step(
		if
		:: !count ->
			do
			:: count < LIMIT ->
				if one_of(behind) :: else -> break fi;
				count++;
				this.objects[count] = o
			:: break
			od
		:: else
		fi;
		o = NIL
	);
	step(o = this.objects[count]);
	step(if :: o != NIL -> this.count = count - 1 :: else fi);
	step(this.claimed = 0; if :: o != NIL -> hand_out(); goto done :: else -> goto done fi)
}

/* alt_front_add(), and the flush of alt_front_put(), which may fail. */
inline give()
{
	claim();
	if
	:: atomic {
		may_run && count == LIMIT ->
		d_step {
			put_behind(this.objects[1]);
			count--;
			for (ii : 1 .. count) {
				this.objects[ii] = this.objects[ii + 1]
			}
		}
	   }
	   step(this.count = count)
	:: skip
	fi;
	step(
		if
		:: count == LIMIT -> this.claimed = 0; goto freelist
		:: else -> this.objects[count + 1] = o; o = NIL
		fi
	);
	step(this.count = count + 1);
	step(this.claimed = 0; goto done)
}

/* alt_front_strip(), in an interrupt that nothing can interrupt. */
inline drain()
{
	d_step {
		if
		:: !this.claimed || BUG == DRAIN_WHILE_BUSY ->
			for (ii : 1 .. this.count) {
				put_behind(this.objects[ii])
			}
			this.count = 0
		:: else
		fi
	}
}

active [CONTEXTS] proctype context()
{
	byte c, count, o = NIL, interrupted;

idle:	atomic {
		/* A task turns preemption off on any CPU that is free; an interrupt arrives anywhere. */
		any_cpu;
		at_work++;
		interrupted = running[c];
		running[c] = (is_task && BUG == NO_PREEMPT_OFF -> NOBODY : _pid);
		if
		:: goto taking
		:: if one_of(live) :: else -> goto done fi; goto giving
		:: !is_task -> drain(); goto done
		fi
	}
taking:	if :: take() fi;
giving:	if :: give() fi;
freelist: if :: step(
		/* The way of a context that found the front claimed, or full. */
		if
		:: o != NIL -> put_behind(o); o = NIL
		:: o == NIL -> if one_of(behind) :: else -> goto done fi; hand_out()
		fi;
		goto done
	) fi;
done:	if :: step(
		d_step {
			running[c] = interrupted;
			c = 0;
			count = 0;
			interrupted = 0;
			at_work--;
			if
			:: !at_work -> audit()
			:: else
			fi
		};
		goto idle
	) fi
}
