# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154
# tool:PART[:KERNEL]: slub-alt and the gdb helpers; each tests/tool/test_PART.py is a part
quick+=(tool:offline tool:gdb)
full+=(tool:{live,browser,terminal} tool:live:debian-6.1 tool:{copy,gdb}:arm64 tool:gdb:next)

job_tool() {
	local status=0 modules=/usr/lib/python3/dist-packages

	need python3-pytest:$modules/pytest
	case $1 in
	offline) need man-db:man bash-completion:/usr/share/bash-completion/bash_completion ;;
	browser) need chromium:chromium chromium-driver:chromedriver python3-selenium:$modules/selenium ;;
	terminal) need tmux:tmux ;;
	esac
	KERNEL=${2:-debian-6.12} /usr/bin/python3 -B -m pytest -p no:cacheprovider -q -rfEp \
		"$TOP/tests/tool/test_$1.py" >"$work/log" 2>&1 || status=1
	sed -En 's/^PASSED [^:]*::/ok /p; s/^(FAILED|ERROR) /not ok /p' "$work/log" >"$work/results"
	if ((status)); then grep -v '^PASSED' "$work/log"; else cat "$work/results"; fi
	return $status
}
