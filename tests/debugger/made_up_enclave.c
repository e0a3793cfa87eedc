/* What made_up_host.c needs of a runtime, with the SDK's names for an abort. */
#define NOINLINE __attribute__((noinline))

int work(int number, void (*pause)(void));
void oe_abort_with_td(void);
void oe_abort(void);
void enter(int number, volatile int *inside);

enum { ABORT = -1, ABORT_DIRECTLY = -2 };

static volatile int sink;
static volatile int *volatile arrivals;

NOINLINE void oe_abort_with_td(void)
{
    sink++;
}

NOINLINE void oe_abort(void)
{
    oe_abort_with_td();
    sink++;
}

static NOINLINE void all_inside(void)
{
    for (;;)
        sink = 0;
}

static void spin(void)
{
    if (__atomic_sub_fetch(arrivals, 1, __ATOMIC_SEQ_CST) == 0)
        all_inside();
    for (;;)
        sink = 1;
}

/* Counts `inside` down and never returns, unless it is to abort. */
void enter(int number, volatile int *inside)
{
    arrivals = inside;
    if (number == ABORT)
        oe_abort();
    else if (number == ABORT_DIRECTLY)
        oe_abort_with_td();
    else
        work(number, spin);
    sink++;
}
