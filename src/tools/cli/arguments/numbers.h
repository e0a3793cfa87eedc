/* Numbers on the command line. Each function dies, naming `option`, on anything else. */
#ifndef CL_CLI_ARGUMENTS_NUMBERS_H
#define CL_CLI_ARGUMENTS_NUMBERS_H

#include <stdint.h>

/* 4096, 0x1000, 64k, 1.5M, 1GiB: units are powers of 1024, in either case. */
uint64_t parse_size(const char *option, const char *text);

/* A decimal number from 1 to `most`. */
uint64_t parse_count(const char *option, const char *text, uint64_t most);

#endif
