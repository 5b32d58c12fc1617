# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154
# tool:PART[:KERNEL]: slub-alt and the gdb helpers; each tests/tool/test_PART.py is a part
quick+=(tool:offline tool:gdb)
full+=(tool:{live,browser,terminal} tool:live:debian-6.1 tool:{copy,gdb}:arm64 tool:gdb:next)

job_tool() {
	local modules=/usr/lib/python3/dist-packages

	case $1 in
	offline) need man-db:man bash-completion:/usr/share/bash-completion/bash_completion ;;
	browser) need chromium:chromium chromium-driver:chromedriver python3-selenium:$modules/selenium ;;
	terminal) need tmux:tmux ;;
	esac
	KERNEL=${2:-debian-6.12} run_pytest "$TOP/tests/tool/test_$1.py"
}
