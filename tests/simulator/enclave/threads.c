/* Threads in an enclave of four. Every scenario is correct code, and must end with no finding. */
#define _GNU_SOURCE
#include "support/scenario.h"

#include <cloister/enclave.h>
#include <errno.h>
#include <netdb.h>
#include <pthread.h>
#include <semaphore.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <threads.h>

enum { OTHERS = 3, ROUNDS = 20000 };

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
static long counter;
static __thread int own = 5;

static void run_all(void *(*start)(void *), void *argument)
{
    pthread_t threads[OTHERS];
    for (int i = 0; i < OTHERS; i++)
        EXPECT(!pthread_create(&threads[i], NULL, start, argument));
    for (int i = 0; i < OTHERS; i++) {
        void *result;
        EXPECT(!pthread_join(threads[i], &result) && result == argument);
    }
}

static void *count(void *argument)
{
    EXPECT(own++ == 5 && cloister_is_within_enclave(&argument, 1));
    for (int i = 0; i < ROUNDS; i++) {
        free(opaque(malloc((size_t)i % 3000)));
        pthread_mutex_lock(&mutex);
        counter++;
        pthread_mutex_unlock(&mutex);
    }
    return argument;
}

SCENARIO(mutexes_exclude)
{
    run_all(count, &counter);
    EXPECT(counter == (long)OTHERS * ROUNDS && own == 5);
}

static void *wait_for_post(void *semaphore)
{
    EXPECT(!sem_wait(semaphore));
    return NULL;
}

SCENARIO(the_thread_count_is_a_limit_and_a_join_makes_room)
{
    sem_t go;
    pthread_t threads[OTHERS + 1];
    sem_init(&go, 0, 0);
    for (int round = 0; round < 100; round++) {
        for (int i = 0; i < OTHERS; i++)
            EXPECT(!pthread_create(&threads[i], NULL, wait_for_post, &go));
        EXPECT(pthread_create(&threads[OTHERS], NULL, wait_for_post, &go) == EAGAIN);
        EXPECT(pthread_tryjoin_np(threads[0], NULL) == EBUSY);
        for (int i = 0; i < OTHERS; i++)
            sem_post(&go);
        for (int i = 0; i < OTHERS; i++)
            EXPECT(!pthread_join(threads[i], NULL));
    }
}

static void *take_turns(void *argument)
{
    static atomic_int next;
    int turn = next++;
    pthread_mutex_lock(&mutex);
    for (int i = 0; i < 300; i++) {
        while (counter % OTHERS != turn)
            pthread_cond_wait(&changed, &mutex);
        counter++;
        pthread_cond_broadcast(&changed);
    }
    pthread_mutex_unlock(&mutex);
    return argument;
}

SCENARIO(condition_variables_wake_and_time_out)
{
    run_all(take_turns, NULL);
    EXPECT(counter == OTHERS * 300L);
    pthread_mutex_lock(&mutex);
    EXPECT(pthread_cond_timedwait(&changed, &mutex, &(struct timespec){1, 0}) == ETIMEDOUT);
    EXPECT(pthread_mutex_trylock(&mutex) == EBUSY);
}

static void *cannot_have(void *lock)
{
    EXPECT(pthread_mutex_trylock(lock) == EBUSY && pthread_mutex_unlock(lock) == EPERM);
    return lock;
}

SCENARIO(mutex_types_know_their_owner)
{
    pthread_mutexattr_t attributes;
    pthread_mutexattr_init(&attributes);
    pthread_mutexattr_settype(&attributes, PTHREAD_MUTEX_RECURSIVE);
    EXPECT(!pthread_mutex_init(&mutex, &attributes));
    EXPECT(!pthread_mutex_lock(&mutex) && !pthread_mutex_lock(&mutex));
    EXPECT(!pthread_mutex_unlock(&mutex));
    run_all(cannot_have, &mutex);
    EXPECT(!pthread_mutex_unlock(&mutex) && !pthread_mutex_destroy(&mutex));
    pthread_mutexattr_settype(&attributes, PTHREAD_MUTEX_ERRORCHECK);
    EXPECT(!pthread_mutex_init(&mutex, &attributes) && !pthread_mutex_lock(&mutex));
    EXPECT(pthread_mutex_lock(&mutex) == EDEADLK);
}

static pthread_key_t key;

static void *leave_early(void *argument)
{
    EXPECT(!pthread_getspecific(key) && !pthread_setspecific(key, malloc(10)));
    pthread_cleanup_push(free, malloc(20));
    pthread_exit(argument);
    pthread_cleanup_pop(0);
}

SCENARIO(thread_exit_runs_handlers_and_destructors)
{
    EXPECT(!pthread_key_create(&key, free) && !pthread_setspecific(key, malloc(30)));
    run_all(leave_early, &key);
}

static void *write_lines(void *stream)
{
    for (int i = 0; i < ROUNDS; i++)
        fputs("a whole line\n", stream);
    return stream;
}

SCENARIO(streams_are_locked)
{
    char line[20];
    FILE *stream = tmpfile();
    run_all(write_lines, stream);
    rewind(stream);
    for (; fgets(line, sizeof line, stream); counter++)
        EXPECT(!strcmp(line, "a whole line\n"));
    EXPECT(counter == (long)OTHERS * ROUNDS && !fclose(stream));
}

static void *spin(void *argument)
{
    for (;;)
        opaque(argument);
}

static void *sleep_for_ever(void *argument)
{
    for (;;)
        pause();
    return argument;
}

SCENARIO(exit_stops_the_other_threads)
{
    pthread_t thread;
    EXPECT(!pthread_create(&thread, NULL, spin, NULL) && !pthread_detach(thread));
    EXPECT(!pthread_create(&thread, NULL, sleep_for_ever, NULL));
}

static void *free_later(void *block)
{
    usleep(20000);
    free(block);
    return NULL;
}

SCENARIO(main_may_leave_first)
{
    pthread_t thread;
    EXPECT(!pthread_create(&thread, NULL, free_later, malloc(1)));
    pthread_exit(NULL);
}

static void *end_program(void *argument)
{
    (void)argument;
    exit(0);
}

SCENARIO(any_thread_may_exit)
{
    pthread_t thread;
    EXPECT(!pthread_create(&thread, NULL, end_program, NULL));
    spin(NULL);
}

static int lock_and_answer(void *lock)
{
    EXPECT(mtx_trylock(lock) == thrd_busy);
    return -7;
}

SCENARIO(c11_threads_work)
{
    mtx_t lock;
    thrd_t thread;
    int result;
    EXPECT(mtx_init(&lock, mtx_recursive) == thrd_success);
    EXPECT(mtx_lock(&lock) == thrd_success && mtx_lock(&lock) == thrd_success);
    EXPECT(thrd_create(&thread, lock_and_answer, &lock) == thrd_success);
    EXPECT(thrd_join(thread, &result) == thrd_success && result == -7);
}

static void *wait_for_signals(void *how)
{
    sigset_t all;
    int number;
    sigfillset(&all);
    for (;;) {
        if (how)
            sigwait(&all, &number);
        else
            sigsuspend(&all);
    }
}

static void *read_for_ever(void *stream)
{
    fgetc(stream);
    return NULL;
}

SCENARIO(exit_is_not_held_up_by_waiting_threads)
{
    pthread_t thread;
    int ends[2];
    EXPECT(!pipe(ends) && dup2(ends[0], 0) == 0);
    EXPECT(!pthread_create(&thread, NULL, wait_for_signals, NULL));
    EXPECT(!pthread_create(&thread, NULL, wait_for_signals, &thread));
    EXPECT(!pthread_create(&thread, NULL, read_for_ever, stdin));
    usleep(20000);
}

static void *join_main(void *main_thread)
{
    void *result;
    EXPECT(!pthread_join((pthread_t)main_thread, &result) && result == &counter);
    return NULL;
}

SCENARIO(main_can_be_joined)
{
    pthread_t thread;
    EXPECT(!pthread_create(&thread, NULL, join_main, (void *)pthread_self()));
    pthread_exit(&counter);
}

static void *set_h_errno(void *unused)
{
    h_errno = TRY_AGAIN;
    return unused;
}

SCENARIO(each_thread_has_its_own_h_errno)
{
    pthread_t thread;
    h_errno = NO_DATA;
    EXPECT(!pthread_create(&thread, NULL, set_h_errno, NULL) && !pthread_join(thread, NULL));
    EXPECT(h_errno == NO_DATA);
}

/* musl's <sys/membarrier.h>, which glibc lacks. */
enum { MEMBARRIER_CMD_QUERY = 0, MEMBARRIER_CMD_PRIVATE_EXPEDITED = 8 };
int membarrier(int command, int flags);

SCENARIO(membarrier_needs_no_registration)
{
    int offered = membarrier(MEMBARRIER_CMD_QUERY, 0);
    bool should_work = offered > 0 && offered & MEMBARRIER_CMD_PRIVATE_EXPEDITED;
    EXPECT(!membarrier(MEMBARRIER_CMD_PRIVATE_EXPEDITED, 0) == should_work);
}

SCENARIO(a_wait_on_the_coarse_clock_times_out)
{
    pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
    pthread_condattr_t attributes;
    pthread_cond_t condition;
    struct timespec now;
    EXPECT(!pthread_condattr_init(&attributes) &&
           !pthread_condattr_setclock(&attributes, CLOCK_REALTIME_COARSE));
    EXPECT(!pthread_cond_init(&condition, &attributes) &&
           !clock_gettime(CLOCK_REALTIME_COARSE, &now));
    EXPECT(!pthread_mutex_lock(&mutex) &&
           pthread_cond_timedwait(&condition, &mutex, &now) == ETIMEDOUT);
}
