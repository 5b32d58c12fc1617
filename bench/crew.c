// SPDX-License-Identifier: GPL-2.0
/*
 * A thread on each CPU, and the clock.
 *
 * Under QEMU's -icount the clock counts the instructions of all CPUs together.
 * So in a counted run only one worker is awake at a time, and the clock stands
 * while the turn passes: no spinning, waking or sleeping is counted.
 */
#include <linux/cpu.h>
#include <linux/kthread.h>
#include <slub_alt/stats.h>

#include "bench.h"

static struct bench_worker *crew, **team;
static unsigned int crew_size, team_size;

/* Of the present run. A NULL job tells the workers to leave. */
static bench_fn job;
static bool in_turns;
static atomic_t absent, working;
static DECLARE_COMPLETION(finished);
static struct alt_sync_counts counts_before;

/* What two readings of the clock measure with nothing between them. */
static u64 clock_cost;

void bench_start(struct bench_worker *worker)
{
	if (worker->run->pass == BENCH_COUNT)
		alt_sync_counts(&counts_before);
	worker->started = ktime_get_ns();
}
EXPORT_SYMBOL_GPL(bench_start);

void bench_stop(struct bench_worker *worker)
{
	u64 ns = ktime_get_ns() - worker->started;
	struct bench_result *result = &worker->run->result;
	struct alt_sync_counts counts;

	worker->ns += ns - min(ns, clock_cost);
	if (worker->run->pass != BENCH_COUNT)
		return;
	alt_sync_counts(&counts);
	result->locked_ops += counts.locked_ops - counts_before.locked_ops;
	result->locks += counts.lock_acquisitions - counts_before.lock_acquisitions;
}
EXPORT_SYMBOL_GPL(bench_stop);

static void sleep_on(struct completion *completion)
{
	wait_for_completion_state(completion, TASK_IDLE);
}

/* Whether @rank, which may be past the end of the team, stands for @worker. */
bool bench_has_rank(const struct bench_worker *worker, unsigned int rank)
{
	return team[rank % team_size] == worker;
}

/* Sleeps until the turn comes back. Returns false at once if it is @worker's own. */
bool bench_turn_to(struct bench_worker *worker, unsigned int rank)
{
	if (bench_has_rank(worker, rank))
		return false;
	complete(&team[rank % team_size]->turn);
	sleep_on(&worker->turn);
	return true;
}

/* Somebody has work left. */
static unsigned int next_rank(const struct bench_worker *worker)
{
	unsigned int rank = worker->rank;

	do
		rank = (rank + 1) % team_size;
	while (team[rank]->done);
	return rank;
}

/* Lets the others get on. The clock must be stopped. */
void bench_yield(struct bench_worker *worker)
{
	if (in_turns)
		bench_turn_to(worker, next_rank(worker));
	cond_resched();
	cpu_relax();
}
EXPORT_SYMBOL_GPL(bench_yield);

static int work(void *arg)
{
	struct bench_worker *worker = arg;

	for (sleep_on(&worker->turn); job; sleep_on(&worker->turn)) {
		/* Once this worker is counted out, the next run may change it. */
		bool hand_on = in_turns;

		atomic_dec(&absent);
		while (!in_turns && atomic_read(&absent))
			bench_yield(worker);
		job(worker);
		worker->done = true;
		if (atomic_dec_and_test(&working))
			complete(&finished);
		else if (hand_on)
			complete(&team[next_rank(worker)]->turn);
	}
	return 0;
}

/* Chooses the team of the next runs. Returns its size, or 0 if the machine has no such CPUs. */
unsigned int bench_team_pick(enum bench_team kind)
{
	unsigned int i, wanted = kind == BENCH_ALL_CPUS ? crew_size : kind == BENCH_ONE_CPU ? 1 : 2;

	team[0] = &crew[0];
	for (i = 1, team_size = 1; i < crew_size && team_size < wanted; i++) {
		bool near = cpu_to_node(crew[i].cpu) == cpu_to_node(crew[0].cpu);

		if (kind == BENCH_ALL_CPUS || near == (kind == BENCH_NEIGHBOURS))
			team[team_size++] = &crew[i];
	}
	return team_size == wanted ? team_size : 0;
}

/* Runs @fn on each worker of the team, and adds up their clocks. */
void bench_team_run(struct bench_run *run, bench_fn fn)
{
	unsigned int i;

	job = fn;
	/* A trace has one order, whatever is measured. */
	in_turns = run->pass != BENCH_TIME || run->trace;
	atomic_set(&absent, team_size);
	atomic_set(&working, team_size);
	for (i = 0; i < team_size; i++) {
		team[i]->run = run;
		team[i]->rank = i;
		team[i]->done = false;
		team[i]->ns = 0;
	}
	for (i = 0; i < (in_turns ? 1 : team_size); i++)
		complete(&team[i]->turn);
	sleep_on(&finished);
	for (i = 0; i < team_size; i++)
		run->result.ns += team[i]->ns;
}

static void __init measure_clock(void)
{
	int batch, i;

	/* Means, because the clock may tick more slowly than it can be read. */
	clock_cost = U64_MAX;
	for (batch = 0; batch < 8; batch++) {
		u64 start = ktime_get_ns();

		for (i = 1; i < 256; i++)
			ktime_get_ns();
		clock_cost = min(clock_cost, (ktime_get_ns() - start) / 256);
	}
}

int __init bench_crew_init(void)
{
	int cpu, err;

	crew = kvcalloc(nr_cpu_ids, sizeof(*crew), GFP_KERNEL);
	team = kvcalloc(nr_cpu_ids, sizeof(*team), GFP_KERNEL);
	err = crew && team ? 0 : -ENOMEM;
	cpus_read_lock();
	for_each_online_cpu(cpu) {
		struct bench_worker *worker;

		if (err)
			break;
		worker = &crew[crew_size];
		worker->cpu = cpu;
		init_completion(&worker->turn);
		worker->task = kthread_run_on_cpu(work, worker, cpu, "alt_bench/%u");
		err = PTR_ERR_OR_ZERO(worker->task);
		if (!err) {
			get_task_struct(worker->task);
			crew_size++;
		}
	}
	cpus_read_unlock();
	if (err)
		bench_crew_exit();
	measure_clock();
	return err;
}

void bench_crew_exit(void)
{
	job = NULL;
	while (crew_size--) {
		complete(&crew[crew_size].turn);
		kthread_stop(crew[crew_size].task);
		put_task_struct(crew[crew_size].task);
	}
	kvfree(crew);
	kvfree(team);
}
