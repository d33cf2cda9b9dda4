/* A grammar file is a table of `table.h` that has been made small. Nothing in it is trusted.
 *
 * After 16 bytes of magic text come only unsigned numbers, in LEB128. The first two are the version, and the size of
 * the table in 32-bit words. The rest give each word's difference from the word before it, in runs of two kinds that
 * take turns. A run of new differences is their count, and then each one, with its sign in the lowest bit. A run of
 * repeated ones is their count, and how many words earlier they stood.
 */
#ifndef SSR_PACKING_H
#define SSR_PACKING_H

#include "common.h"

bool ssr_is_packed(const void *bytes, size_t size);

/* The table is taken from the pool. Its own checksum is still to be checked. */
ssr_status ssr_unpack(Pool *pool, const void **bytes, size_t *size);

#endif
