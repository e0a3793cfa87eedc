/* Memory that is mapped for writing and yet faults, with a handler that opens it and goes on. */
#include "support/scenario.h"

#include <signal.h>
#include <sys/mman.h>

enum { INSTALL_GUARD = 102, REMOVE_GUARD, UNSUPPORTED = 77, PAGE = 4096 };

static char *pages;

static void open_guard(int number)
{
    (void)number;
    madvise(pages + PAGE, PAGE, REMOVE_GUARD);
}

static void guard_second_page(void)
{
    pages =
        mmap(NULL, 2 * (size_t)PAGE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    for (int i = 0; i < PAGE; i++)
        pages[i] = (char)i;
    if (madvise(pages + PAGE, PAGE, INSTALL_GUARD))
        exit(UNSUPPORTED);
    sigaction(SIGSEGV, &(struct sigaction){.sa_handler = open_guard}, NULL);
}

SCENARIO(a_repeat)
{
    guard_second_page();
    char *to = pages;
    size_t left = 5000;
    __asm__ volatile("rep stosb" : "+D"(to), "+c"(left) : "a"(7) : "memory");
    EXPECT(to == pages + 5000 && pages[0] == 7 && pages[4999] == 7 && !pages[5000]);
}

SCENARIO(a_move_that_overlaps)
{
    void *(*volatile move)(void *, const void *, size_t) = memmove;
    guard_second_page();
    move(pages, pages + 1, 5000);
    EXPECT(pages[0] == 1 && pages[100] == 101);
}
