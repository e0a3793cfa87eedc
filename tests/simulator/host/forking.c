/* A host that forks. Its argument is forked.c's enclave. */
#include "support/scenario.h"

#include <cloister/host.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <sys/wait.h>

static cloister_enclave_t *enclave;
static pid_t child;

static void fork_now(cloister_enclave_t *caller, void *argument)
{
    (void)caller, (void)argument;
    EXPECT((child = fork()) >= 0);
    if (!child)
        alarm(20);
}

static cloister_enclave_t *create(void)
{
    static const cloister_ocall_t ocalls[] = {{"fork", fork_now}};
    cloister_config_t config = CLOISTER_CONFIG_INIT;
    cloister_enclave_t *made;
    config.ocalls = ocalls;
    config.ocall_count = 1;
    EXPECT(cloister_create_enclave(scenario_arguments[0], &config, &made) == OE_OK);
    return made;
}

static int work(cloister_enclave_t *e)
{
    int total = 0;
    return cloister_call(e, "work", &total) == OE_OK ? total : -1;
}

static void join_child(void)
{
    int status;
    if (!child)
        _exit(0);
    EXPECT(waitpid(child, &status, 0) == child && !status);
}

static void use_a_new_enclave(void)
{
    cloister_enclave_t *own = create();
    EXPECT(work(own) == 1 && cloister_terminate_enclave(own) == OE_OK);
}

SCENARIO(an_idle_enclave_is_copied)
{
    EXPECT(work(enclave = create()) == 1);
    fork_now(NULL, NULL);
    EXPECT(work(enclave) == 2);
    EXPECT(work(enclave) == 3);
    use_a_new_enclave();
    EXPECT(cloister_terminate_enclave(enclave) == OE_OK);
    join_child();
}

SCENARIO(an_ocall_may_fork)
{
    int total = 0;
    EXPECT(cloister_call(enclave = create(), "fork_and_work", &total) == OE_OK && total == 1);
    EXPECT(work(enclave) == 2 && cloister_terminate_enclave(enclave) == OE_OK);
    join_child();
}

SCENARIO(a_thread_inside_makes_it_an_error_in_the_child)
{
    EXPECT(cloister_call(enclave = create(), "leave_a_thread", NULL) == OE_OK);
    fork_now(NULL, NULL);
    if (!child) {
        EXPECT(work(enclave) == -1 && strstr(cloister_last_error(), "was forked"));
        EXPECT(cloister_terminate_enclave(enclave) == OE_ENCLAVE_ABORTED);
        use_a_new_enclave();
    }
    join_child();
    EXPECT(work(enclave) == 1 && cloister_terminate_enclave(enclave) == OE_OK);
}

static atomic_bool is_over;

static void *keep_busy(void *creates)
{
    while (!is_over)
        if (creates)
            use_a_new_enclave();
        else
            EXPECT(work(enclave) > 0 && !usleep(100));
    return NULL;
}

SCENARIO(no_moment_makes_a_child_hang)
{
    pthread_t threads[2];
    enclave = create();
    for (int i = 0; i < 2; i++)
        EXPECT(!pthread_create(&threads[i], NULL, keep_busy, i ? threads : NULL));
    for (int i = 0; i < 200; i++) {
        fork_now(NULL, NULL);
        if (!child) {
            oe_result_t expected = work(enclave) > 0 ? OE_OK : OE_ENCLAVE_ABORTED;
            EXPECT(cloister_terminate_enclave(enclave) == expected);
            use_a_new_enclave();
        }
        join_child();
    }
    is_over = true;
    EXPECT(!pthread_join(threads[0], NULL) && !pthread_join(threads[1], NULL));
    EXPECT(cloister_terminate_enclave(enclave) == OE_OK);
}
