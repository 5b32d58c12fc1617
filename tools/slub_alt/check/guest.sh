#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# usage: guest.sh quiet|show|stay CHECKS SECONDS MODULE...
#
# The guest's half of slub-alt check. It runs /check/script once for each line of
# /check/plan, which is "NUMBER HEAP RULE": RULE is for the fail command, and HEAP is
# "all" for the run that lists the call paths. After each run it removes what the
# script left behind, and unloads the MODULEs, so that their leaks are reported.
#
# With "show" it also prints what the scripts print. With "stay" it does that for one
# run, and leaves the guest as the script left it.
#
# All results go to the kernel's log, which reaches the host even if the guest crashes.
# It stops early when a run leaves the guest unfit for the next.
mode=$1 checks=$2 seconds=$3
shift 3
modules=$*

tell() { echo "slub-alt-check: $*" >/dev/kmsg; }
relay() { while IFS= read -r line || [ "$line" ]; do tell "$(printf '%s %.500s' "$1" "$line")"; done; }
# The same for the kernel's own files, whose lines are short. It starts no process.
relay_file() { while IFS= read -r line; do tell "$1 $line"; done <"$2"; }
stop() { tell stop; exit; }

control() {
	echo "$*" >"$ALT/control" && return
	relay_file refused "$ALT/last_error"
	stop
}

# session_of TASK: sets $state and $session. The task's name may have spaces in it.
session_of() {
	read -r stat 2>/dev/null <"$1/stat" || return
	# shellcheck disable=SC2086
	set -- ${stat##*) }
	state=$1 session=$4
}

# Sets $tasks to the /proc folders of all that the script started, but the setup script did not.
find_tasks() {
	tasks=''
	for task in /proc/[0-9]*/task/*; do
		session_of "$task" || continue
		case "$state $spared " in Z* | *" $session "*) ;; *) tasks="$tasks $task" ;; esac
	done
}

kill_tasks() {
	find_tasks
	for task in $tasks; do kill -9 "${task##*/}" 2>/dev/null; done
}

tell_stacks() { for task in $tasks; do tell "$1 task"; relay_file "$1" "$task/stack"; done; }
activity() { for task in $tasks; do grep -h 'ctxt_switches\|^State:.R' "$task/status"; done; }

# Tells a script that is slow from one that is asleep for good, or cannot even be killed.
watchdog() {
	sleep "$seconds"
	: >/check/late
	tell timeout
	find_tasks
	first=$(activity)
	sleep 2
	case $first in *State*) ;; *) [ "$first" != "$(activity)" ] || tell_stacks asleep ;; esac
	for _ in 1 2 3 4 5; do
		kill_tasks
		[ "$tasks" ] || return
		sleep 1
	done
	tell_stacks unkillable
	tell backtrace
	echo l >/proc/sysrq-trigger
	stop
}

# bounded COMMAND...: runs it in a session of its own, under the watchdog. Sets $status.
bounded() {
	rm -f /check/late
	watchdog 2>/dev/null &
	setsid "$@" >>/check/output 2>&1 </dev/null 3>&-
	status=$?
	[ -e /check/late ] || kill $!
	wait $! 2>/dev/null
}

# show_output TITLE: from now until end_output, it prints what is added to /check/output.
# It does not wait for the script's end, since the kernel may crash before that.
show_output() {
	: >/check/output
	[ "$mode" != quiet ] || return
	echo "== $1"
	exec 3</check/output
	until cat <&3; [ -e /check/shown ]; do sleep 0.2; done &
	shower=$!
}

end_output() {
	[ "$mode" != quiet ] || return
	: >/check/shown
	wait "$shower"
	cat <&3
	rm /check/shown
}

# The setup script's daemons stay, and so do its mounts.
set_up() {
	show_output setup
	bounded /check/setup
	end_output
	tell "setup $status"
	[ "$status" = 0 ] || { tail -n 20 /check/output | relay output; stop; }
	find_tasks
	for task in $tasks; do session_of "$task" && spared="$spared $session"; done
}

is_any_loaded() { for module in $modules; do [ -d "/sys/module/$module" ] && return; done; }

# Without a leak report, a check of the live objects is still possible.
validate() {
	for cache in "$ALT"/caches/*; do
		read -r owner <"$cache/heap" && [ "$owner" ] && echo "validate ${cache##*/}"
	done 2>/dev/null | while read -r command; do echo "$command" >"$ALT/control"; done
}

tell_heaps() {
	for module in $modules; do
		folder=$ALT/heaps/$module
		tell "heap $module $(cd "$folder" && cat load_attempts loads checks fail | xargs)"
		tell "paths heap=$module"
		grep '^path=\|]$' "$folder/fail_paths" >/check/paths
		relay_file paths /check/paths
	done
}

# The kernel may have taken over some of what a module left, and free it later. This waits
# until that stops, and then tells what is really lost.
tell_remains() {
	sync
	echo 3 >/proc/sys/vm/drop_caches
	before=''
	for _ in 1 2 3 4 5 6 7 8; do
		now=$(for module in $modules; do cat "$ALT/heaps/$module/live_objects"; done)
		[ "$now" != "$before" ] || break
		before=$now
		sleep 0.5
	done
	for module in $modules; do relay_file remains "$ALT/heaps/$module/live"; done
	tell settled
}

tell_reports() {
	read -r errors <"$ALT/error_count"
	tell "errors $((errors - errors_before))"
	[ "$errors" = "$errors_before" ] && return
	awk -v before="$errors_before" '$1 + 0 > before' "$ALT/reports" >/check/reports
	relay_file report /check/reports
	is_any_loaded && return
	! grep -q '^[0-9]* kind leak$' /check/reports || tell_remains
	# The file keeps only the latest reports, but the heaps still hold what leaked.
	[ "$(grep -c '^[0-9]* kind ' /check/reports)" = $((errors - errors_before)) ] ||
		for module in $modules; do relay_file live "$ALT/heaps/$module/live_since_mark"; done
}

read -r format <"$ALT/reports"
tell "format $format"
# If the guest crashes, the log is all that is left of the reports.
echo 1 >/sys/module/slub_alt/parameters/log_data || stop

session_of /proc/$$ && spared="0 $session"
cp /proc/mounts /check/mounts
# The guest loads the drivers of its disks as it boots.
# shellcheck disable=SC2086
! is_any_loaded || sh /check/unload.sh $modules
while read -r command; do
	case $command in
	# A kernel without ftrace cannot follow, and can still be used for the other checks.
	follow*) echo "$command" >"$ALT/control" || relay_file unfollowed "$ALT/last_error" ;;
	*) control "$command" ;;
	esac
done </check/commands
for module in $modules; do
	control "check @$module $checks"
	# A driver that was built with --fast would record only a few of its objects.
	control "sample @$module off"
done
while read -r needed; do
	modprobe "$needed" 2>&1 | relay unloadable
done </check/needed
# The kernel takes - and _ in a module's name for the same, so users mix them up.
for module in $modules; do
	for file in /modules/$(echo "$module" | sed 's/_/[-_]/g').ko; do
		[ -e "$file" ] || continue
		ln -s "$file" "/modules/$module.ko"
		ln -s "$file" "/modules/$(echo "$module" | tr _ -).ko"
	done 2>/dev/null
done

if [ -e /check/setup ]; then
	set_up
	cp /proc/mounts /check/mounts
	# shellcheck disable=SC2086
	! is_any_loaded || sh /check/unload.sh $modules
fi

while read -r number heap rule; do
	read -r errors_before <"$ALT/error_count"
	read -r taint_before </proc/sys/kernel/tainted
	tell "run $number"
	case $heap in all | none) show_output "no fault" ;; *) show_output "fail @$heap $rule" ;; esac
	for module in $modules; do
		control "mark @$module"
		case $heap in all | "$module") control "fail @$module $rule" ;; *) control "fail @$module" ;; esac
	done

	bounded /check/script
	tell "status $status"
	[ "$mode" != stay ] || { end_output; exit; }
	kill_tasks
	if [ "$heap" = all ]; then
		tail -n 20 /check/output | relay output
		grep -m 1 '^/check/script: .*: \(command \)\?not found$' /check/output | relay missing
	fi
	if [ -e /check/cleanup ]; then
		bounded /check/cleanup
		tell "cleanup $status"
		kill_tasks
	fi
	end_output
	if is_any_loaded; then
		# shellcheck disable=SC2086
		bounded sh /check/unload.sh $modules
	fi
	is_any_loaded && validate
	[ "$heap" != all ] || tell_heaps
	tell_reports
	read -r taint </proc/sys/kernel/tainted
	tell "taint $((taint & ~taint_before))"
	for module in $modules; do [ -d "/sys/module/$module" ] && tell "stuck $module"; done
	tell end

	is_any_loaded && stop
	# If the fault was not reached, an earlier run may have changed what the script does.
	[ "$heap" = all ] || [ "$heap" = none ] || grep -qvx 0 "$ALT/heaps/$heap/fail_count" || stop
done </check/plan
stop
