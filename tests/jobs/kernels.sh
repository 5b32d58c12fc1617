# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# kernels: docs/kernels.md says which tests run on which kernel
full+=(kernels)

job_kernels() { try "the table of kernels is true" "$TOP/tests/kernels-table" --check; }
