/* Runs the rules named, or all. Exits with 0, with 1 if any is broken, or with 2 on an error. */
#include "tools/conformance/rules.h"
#include "tools/conformance/verdict.h"

#include <openenclave/advanced/allocator.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#define HEAP_SIZE (32 * MIB)
#define DIRT 0xc5
enum { TIME_LIMIT = 20 };

static void run_check(const rule *r)
{
    char *pages =
        mmap(NULL, HEAP_SIZE + 2 * PAGE_BYTES, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (pages == MAP_FAILED || mprotect(pages += PAGE_BYTES, HEAP_SIZE, PROT_READ | PROT_WRITE))
        cl_broken("the suite could not map a heap");
    memset(pages, DIRT, HEAP_SIZE);
    cl_heap_start = pages + r->misalignment;
    cl_heap_end = pages + HEAP_SIZE - r->misalignment;

    setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
    alarm(TIME_LIMIT);
    oe_allocator_init(cl_heap_start, cl_heap_end);
    oe_allocator_thread_init();
    r->check();
    if (r->cleans_up_inside)
        oe_allocator_cleanup();
    oe_allocator_thread_cleanup();
    if (!r->cleans_up_inside)
        oe_allocator_cleanup();
    for (size_t i = 0; i < r->misalignment; i++)
        if (pages[i] != (char)DIRT || cl_heap_end[i] != (char)DIRT)
            cl_broken("it wrote outside the heap");
    cl_outcome->verdict = KEPT;
    _exit(0);
}

static verdict judge(const rule *r)
{
    int status;
    cl_outcome->verdict = UNFINISHED;
    fflush(stdout);
    pid_t child = fork();
    if (!child)
        run_check(r);
    if (child < 0 || waitpid(child, &status, 0) < 0) {
        perror("cloister: cannot run a check");
        exit(2);
    }
    if (cl_outcome->verdict != UNFINISHED)
        return cl_outcome->verdict;
    if (WIFSIGNALED(status) && WTERMSIG(status) == SIGALRM)
        snprintf(cl_outcome->note, sizeof cl_outcome->note, "it hung for %d seconds", TIME_LIMIT);
    else
        snprintf(cl_outcome->note, sizeof cl_outcome->note, "it crashed: %s",
                 WIFSIGNALED(status) ? strsignal(WTERMSIG(status)) : "exit was called");
    return BROKEN;
}

static const rule *find_rule(const char *name)
{
    for (const rule *r = cl_rules; r < cl_rules + cl_rule_count; r++)
        if (!strcmp(r->name, name))
            return r;
    fprintf(stderr, "cloister: there is no rule named %s\n", name);
    exit(2);
}

int main(int argc, char **argv)
{
    cl_outcome =
        mmap(NULL, sizeof *cl_outcome, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    if (cl_outcome == MAP_FAILED)
        return 2;
    size_t broken = 0;
    size_t count = argc > 1 ? (size_t)argc - 1 : cl_rule_count;
    for (size_t i = 0; i < count; i++) {
        const rule *r = argc > 1 ? find_rule(argv[i + 1]) : &cl_rules[i];
        verdict v = judge(r);
        printf("%-7s %s: %s\n",
               v == KEPT     ? "ok"
               : v == BROKEN ? "BROKEN"
                             : "skipped",
               r->name, r->statement);
        if (v != KEPT)
            printf("        %s\n", cl_outcome->note);
        broken += v == BROKEN;
    }
    printf("%zu of %zu rules broken\n", broken, count);
    return broken != 0;
}
