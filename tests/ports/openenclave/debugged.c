/* An enclave for the debuggers, with tests/debugger/locals.c. */
#include <assert.h>
#include <stdlib.h>
#include <string.h>

#define NOINLINE __attribute__((noinline))

int act(const char *name);
void oe_abort(void);
int oe_host_printf(const char *format, ...);
int work(int number, void (*pause)(void));

enum { THREADS = 3 };

static volatile int sink;

static NOINLINE void all_inside(void)
{
    sink++;
}

static void spin(void)
{
    static int arrived;
    if (__atomic_add_fetch(&arrived, 1, __ATOMIC_SEQ_CST) == THREADS) {
        all_inside();
        oe_host_printf("ready\n");
    }
    for (;;)
        sink = 0;
}

static NOINLINE void give_up(const char *name)
{
    if (!strcmp(name, "abort"))
        abort();
    if (!strcmp(name, "oe_abort"))
        oe_abort();
    assert(strcmp(name, "assert") != 0);
}

int act(const char *name)
{
    static int calls;
    if (!strcmp(name, "threads"))
        sink = work(__atomic_add_fetch(&calls, 1, __ATOMIC_SEQ_CST), spin);
    give_up(name);
    return sink;
}
