/* What host.c passes to every call. */
#ifndef TESTS_REQUEST_H
#define TESTS_REQUEST_H

typedef struct request {
    unsigned size;
    unsigned kind;
    long total;
    char text[16]; /* "hello" */
    struct __attribute__((packed)) {
        char tag;
        long value;
    } packed;
    struct large {
        char bytes[20000];
    } large;
} request;

#endif
