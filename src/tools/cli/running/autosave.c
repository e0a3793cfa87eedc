#include "tools/cli/running/autosave.h"

#include "build_config.h"
#include "core/base/memcheck.h"
#include "core/kernel/system_call.h"
#include "report/report.h"
#include "simulator/host/loader/thread_pointer.h"
#include "tools/cli/common/files.h"

#include <cloister/permcheck_request.h>
#include <limits.h>
#include <linux/futex.h>
#include <semaphore.h>
#include <signal.h>
#include <stdatomic.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

enum { STOPPED = -1 };
static const int endings[] = {SIGINT,  SIGTERM, SIGHUP,  SIGQUIT, SIGPIPE,
                              SIGALRM, SIGXCPU, SIGXFSZ, SIGUSR1, SIGUSR2};

static atomic_int news; /* 0, a signal, or STOPPED */
static pthread_t saver;
static sem_t is_idle; /* a sweep forks only then, so that the child inherits no lock that is held */

NO_THREAD_POINTER static void tell(int what)
{
    int none = 0;
    atomic_compare_exchange_strong(&news, &none, what);
    kernel_call(SYS_futex, (long)&news, FUTEX_WAKE, 1, 0, 0, 0);
}

/* The thread may be in the enclave. A signal that it has brought on itself stops it there; any
 * other may have found it holding a lock. */
NO_THREAD_POINTER static void on_ending(int number, siginfo_t *info, void *context)
{
    (void)context;
    bool is_own = (info->si_code == SI_USER || info->si_code == SI_TKILL) &&
                  info->si_pid == kernel_call(SYS_getpid, 0, 0, 0, 0, 0, 0);
    tell(number);
    while (is_own && news > 0)
        kernel_call(SYS_pause, 0, 0, 0, 0, 0, 0);
}

static void restore_signals(void)
{
    struct sigaction now;
    for (size_t i = 0; i < COUNT_OF(endings); i++)
        if (!sigaction(endings[i], NULL, &now) && now.sa_sigaction == on_ending)
            signal(endings[i], SIG_DFL);
}

static void await_idle(void)
{
    while (sem_wait(&is_idle))
        continue;
}

static void become_idle(void)
{
    sem_post(&is_idle);
}

static void in_child(void)
{
    restore_signals();
    become_idle();
}

/* The program runs in this process, and may close any descriptor or count on getting the lowest. So
 * this thread has a table of its own, with only the standard error in it. Linux has the call since
 * 5.9. */
static void leave_programs_descriptors(void)
{
    enum { CALL_CLOSE_RANGE = 436, IN_OWN_TABLE = 2 };
    if (VALGRIND_LACKS_CLOSE_RANGE && is_under_valgrind())
        return; /* it would print a warning */
    if (!kernel_call(CALL_CLOSE_RANGE, STDERR_FILENO + 1, UINT_MAX, IN_OWN_TABLE, 0, 0, 0))
        kernel_call(CALL_CLOSE_RANGE, 0, STDOUT_FILENO, 0, 0, 0, 0);
}

/* The pause grows with the report, so that writing it never takes much of the run. */
static void *watch(void *argument)
{
    const session *s = argument;
    leave_programs_descriptors();
    become_idle();
    for (size_t written = 0; !news;) {
        long pause_ms = 100 + (long)written;
        kernel_call(SYS_futex, (long)&news, FUTEX_WAIT, 0,
                    (long)&(struct timespec){pause_ms / 1000, pause_ms % 1000 * 1000000}, 0, 0);
        size_t count = cloister_report_count(s->report);
        if (!news && count != written) {
            await_idle();
            session_write_files(s, true);
            become_idle();
        }
        written = count;
    }
    if (news == STOPPED)
        return NULL;

    sigset_t only;
    restore_signals(); /* a second one ends it at once */
    if (news == SIGPIPE && !cl_report_has_news(s->report))
        session_write_files(s, false);
    else
        session_finish(s, 0);
    remove_scratch();
    sigemptyset(&only);
    sigaddset(&only, news);
    pthread_sigmask(SIG_UNBLOCK, &only, NULL);
    raise(news);
    return NULL;
}

void autosave_start(const session *s)
{
    sigset_t all;
    sigset_t before;
    struct sigaction now;
    sem_init(&is_idle, 0, 0);
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    pthread_attr_t small; /* a core file holds the whole of each stack */
    pthread_attr_init(&small);
    pthread_attr_setstacksize(&small, MIB);
    int error = pthread_create(&saver, &small, watch, (void *)s);
    pthread_attr_destroy(&small);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    if (error)
        die("cannot start a thread: %s", strerror(error));
    pthread_atfork(await_idle, become_idle, in_child);
    for (size_t i = 0; i < COUNT_OF(endings); i++)
        if (!sigaction(endings[i], NULL, &now) && now.sa_handler == SIG_DFL)
            sigaction(endings[i],
                      &(struct sigaction){.sa_sigaction = on_ending,
                                          .sa_flags = SA_SIGINFO | SA_RESTART | SA_ONSTACK},
                      NULL);
}

void autosave_stop(void)
{
    restore_signals();
    tell(STOPPED);
    pthread_join(saver, NULL);
}
