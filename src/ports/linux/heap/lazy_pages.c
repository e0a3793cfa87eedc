#include "ports/linux/heap/lazy_pages.h"

#include <errno.h>
#include <string.h>
#include <sys/mman.h>

/* Reading an unwritten page costs a fault. After this many bytes of zeros the rest is likely to be
 * the same, and one system call deals with it all. */
#define TELLING_RUN (4 * PAGE_BYTES)

static bool is_zero(const char *start, size_t size)
{
    return !start[0] && !memcmp(start, start + 1, size - 1);
}

static size_t rest_of_page(const char *at, const char *end)
{
    return min_size(PAGE_BYTES - (uintptr_t)at % PAGE_BYTES, (size_t)(end - at));
}

/* Fails if the pages are locked in memory. */
static bool drop_pages(uintptr_t start, uintptr_t end)
{
    int error = errno;
    bool done = !madvise((void *)start, end - start, MADV_DONTNEED);
    errno = error;
    return done;
}

void cl_lazy_zero(void *start, size_t size)
{
    char *end = (char *)start + size;
    char *last_page = (char *)align_down((uintptr_t)end, PAGE_BYTES);
    size_t run = 0;
    for (char *at = start; at < end;) {
        size_t step = rest_of_page(at, end);
        if (!is_zero(at, step)) {
            memset(at, 0, step);
            run = 0;
        } else if (step == PAGE_BYTES) {
            run += step;
        }
        at += step;
        if (run == TELLING_RUN && at < last_page &&
            drop_pages((uintptr_t)at - run, (uintptr_t)last_page))
            at = last_page;
    }
}

void cl_lazy_copy(void *to, const void *from, size_t size)
{
    char *target = to;
    const char *source = from;
    for (size_t done = 0; done < size;) {
        size_t run = rest_of_page(target + done, target + size);
        bool is_blank = is_zero(source + done, run);
        for (size_t step; done + run < size; run += step) {
            step = min_size(size - done - run, PAGE_BYTES);
            if (is_zero(source + done + run, step) != is_blank)
                break;
        }
        if (is_blank)
            cl_lazy_zero(target + done, run);
        else
            memcpy(target + done, source + done, run);
        done += run;
    }
}

bool cl_looks_unwritten(const void *block, size_t size)
{
    uintptr_t page = align_down((uintptr_t)block + size / 8 * 5, PAGE_BYTES);
    return is_zero((const char *)page, PAGE_BYTES);
}

bool cl_any_page_is_resident(void *start, size_t size)
{
    unsigned char states[128];
    int error = errno;
    bool any = false;
    for (size_t done = 0; done < size && !any; done += sizeof states * PAGE_BYTES) {
        size_t count = min_size((size - done) / PAGE_BYTES, sizeof states);
        any = mincore((char *)start + done, count * PAGE_BYTES, states) != 0;
        for (size_t i = 0; i < count && !any; i++)
            any = states[i] & 1;
    }
    errno = error;
    return any;
}
