#include "tools/cli/common/process.h"

#include "tools/cli/common/files.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

static const int endings[] = {SIGINT, SIGQUIT, SIGTERM, SIGHUP};
enum { ENDINGS = sizeof endings / sizeof *endings };

static volatile sig_atomic_t child;
static volatile sig_atomic_t received;

/* The terminal signals the whole group, so only what was sent to this process alone is passed on.
 */
static void note_ending(int number, siginfo_t *info, void *context)
{
    (void)context;
    received = number;
    if (child > 0 && info->si_code != SI_KERNEL)
        kill(child, number);
}

static void relay(int descriptor, line_filter *filter, void *context)
{
    FILE *stream = checked(fdopen(descriptor, "r"));
    char *line = NULL;
    size_t capacity = 0;
    for (ssize_t length; (length = getline(&line, &capacity, stream)) > 0;)
        if (filter(line, context))
            fwrite(line, 1, (size_t)length, stderr);
    free(line);
    fclose(stream);
}

static word_list merged_environment(const word_list *settings)
{
    word_list merged = {0};
    for (char **entry = environ; *entry; entry++) {
        size_t length = strcspn(*entry, "=") + 1;
        bool replaced = false;
        for (size_t i = 0; i < settings->count; i++)
            replaced |= !strncmp(*entry, settings->items[i], length);
        if (!replaced)
            add_word(&merged, *entry);
    }
    add_words(&merged, settings);
    return merged;
}

int run_process(const process *p)
{
    const word_list *words = p->words;
    word_list environment = merged_environment(&p->environment);
    posix_spawn_file_actions_t actions;
    int ends[2] = {-1, -1};
    posix_spawn_file_actions_init(&actions);
    if (p->input)
        posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, p->input, O_RDONLY, 0);
    if (p->filter && (pipe2(ends, O_CLOEXEC) ||
                      posix_spawn_file_actions_adddup2(
                          &actions, ends[1], p->filters_output ? STDOUT_FILENO : STDERR_FILENO)))
        die("cannot run %s: %s", words->items[0], strerror(errno));

    struct sigaction noting = {.sa_sigaction = note_ending, .sa_flags = SA_SIGINFO | SA_RESTART};
    struct sigaction before[ENDINGS];
    for (size_t i = 0; i < ENDINGS; i++)
        if (!sigaction(endings[i], NULL, &before[i]) && before[i].sa_handler != SIG_IGN)
            sigaction(endings[i], &noting, NULL);
    signal(SIGCHLD, SIG_DFL);

    pid_t started;
    int error =
        posix_spawnp(&started, words->items[0], &actions, NULL, words->items, environment.items);
    free(environment.items);
    if (error)
        die("cannot run %s: %s", words->items[0], strerror(error));
    child = started;
    posix_spawn_file_actions_destroy(&actions);
    if (p->filter) {
        close(ends[1]);
        relay(ends[0], p->filter, p->context);
    }
    int status;
    if (waitpid(started, &status, 0) < 0)
        die("cannot wait for %s: %s", words->items[0], strerror(errno));
    child = 0;

    for (size_t i = 0; i < ENDINGS; i++)
        sigaction(endings[i], &before[i], NULL);
    if (received && !p->is_outlived) {
        remove_scratch();
        raise(received);
    }
    return status;
}
