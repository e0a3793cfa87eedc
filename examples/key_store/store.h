/* What the key store's host and its enclave share. */
#ifndef STORE_H
#define STORE_H

#include <stddef.h>
#include <stdint.h>

enum { KEY_SIZE = 32, SLOTS = 4 };

struct import {
    size_t length;
    uint8_t key[KEY_SIZE];
};

struct status {
    uint8_t is_open;
    uint64_t uses;
};

#endif
