/* SPDX-License-Identifier: GPL-2.0 */
#ifndef VM_TEST_ANSWER_H
#define VM_TEST_ANSWER_H

void *vm_test_allocate(void);

#endif
