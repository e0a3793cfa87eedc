/* An enclave's code with thread-local variables, for any runtime, as C or as C++. Each thread calls
 * `work` with its own number. With CROWDED, the unit has more addresses than one byte can index. */
#ifdef __cplusplus
extern "C" {
#endif
int work(int number, void (*pause)(void));
extern __thread long elsewhere;
#ifdef __cplusplus
}

namespace space
{
thread_local int inside = 600;
}

struct holder {
    static thread_local int member;
};

thread_local int holder::member = 700;
#endif

__thread int initialised = 100;
__thread int zero;
static __thread volatile char wide[5000] __attribute__((aligned(64)));
int ordinary = 77;

#ifdef CROWDED
#define PASTE(a, b) a##b
#define NAME(number) PASTE(filler_, number)
#define ONE NAME(__COUNTER__) = 1
#define SIX ONE, ONE, ONE, ONE, ONE, ONE
#define THIRTY SIX, SIX, SIX, SIX, SIX
int THIRTY, THIRTY, THIRTY, THIRTY, THIRTY;
#endif

__attribute__((noinline)) int work(int number, void (*pause)(void))
{
    static __thread volatile int own = 300;
    static __thread volatile int own_zero;
    initialised += number;
    zero += number;
    own += number;
    own_zero += 2 * number;
    elsewhere += number;
    wide[4999] = (char)('a' + number);
#ifdef __cplusplus
    space::inside += number;
    holder::member += number;
#endif
    pause();
    return own + own_zero + wide[4999] + ordinary;
}
