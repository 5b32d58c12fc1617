// SPDX-License-Identifier: GPL-2.0
/* As strings.c, for those of the kernel's operations on bitmaps that are not inline. */
#include <linux/bitmap.h>

#include "heaps/accesses/checked.h"

/* The bytes of the words that hold the bits from @start up to @end. */
static size_t bytes_of(unsigned long start, unsigned long end)
{
	return start < end ? (BITS_TO_LONGS(end) - BIT_WORD(start)) * sizeof(long) : 0;
}

/* Checks the words that a search from @start has read, if it gave @found. Returns that. */
static unsigned long searched(const unsigned long *map, unsigned long bits, unsigned long start,
			      unsigned long found, unsigned long caller)
{
	good_bytes(map + BIT_WORD(start), bytes_of(start, min(found + 1, bits)), ALT_READ, caller);
	return found;
}

unsigned long alt_checked__find_first_bit(const unsigned long *map, unsigned long bits)
{
	return searched(map, bits, 0, _find_first_bit(map, bits), _RET_IP_);
}
EXPORT_SYMBOL(alt_checked__find_first_bit);

unsigned long alt_checked__find_first_zero_bit(const unsigned long *map, unsigned long bits)
{
	return searched(map, bits, 0, _find_first_zero_bit(map, bits), _RET_IP_);
}
EXPORT_SYMBOL(alt_checked__find_first_zero_bit);

unsigned long alt_checked__find_next_bit(const unsigned long *map, unsigned long bits,
					 unsigned long start)
{
	return searched(map, bits, start, _find_next_bit(map, bits, start), _RET_IP_);
}
EXPORT_SYMBOL(alt_checked__find_next_bit);

unsigned long alt_checked__find_next_zero_bit(const unsigned long *map, unsigned long bits,
					      unsigned long start)
{
	return searched(map, bits, start, _find_next_zero_bit(map, bits, start), _RET_IP_);
}
EXPORT_SYMBOL(alt_checked__find_next_zero_bit);

unsigned int alt_checked___bitmap_weight(const unsigned long *map, unsigned int bits)
{
	reads(map, bytes_of(0, bits));
	return __bitmap_weight(map, bits);
}
EXPORT_SYMBOL(alt_checked___bitmap_weight);

void alt_checked___bitmap_set(unsigned long *map, unsigned int start, int bits)
{
	size_t size = bytes_of(start, start + bits);

	if (writes(map + BIT_WORD(start), size) == size)
		__bitmap_set(map, start, bits);
}
EXPORT_SYMBOL(alt_checked___bitmap_set);

void alt_checked___bitmap_clear(unsigned long *map, unsigned int start, int bits)
{
	size_t size = bytes_of(start, start + bits);

	if (writes(map + BIT_WORD(start), size) == size)
		__bitmap_clear(map, start, bits);
}
EXPORT_SYMBOL(alt_checked___bitmap_clear);
