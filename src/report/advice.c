#include "report/advice.h"

#include "report/document.h"
#include "report/finding_key.h"

#include <string.h>

static const advice kinds[FINDING_KINDS + 1] = {
    [FINDING_LEAK] = {"Memory leak", "Heap blocks were still allocated when the program ended.",
                      "usually a path that returns without freeing; --fail-alloc sweep tries the "
                      "error paths too"},
    [FINDING_DOUBLE_FREE] = {"Double free",
                             "A heap block was freed after it had been freed before.",
                             "usually two owners of one block; --check=access also shows each use "
                             "between the two frees"},
    [FINDING_INVALID_FREE] = {"Invalid free",
                              "What was freed is not the start of a block from the heap.",
                              "usually a pointer that was advanced, or never came from malloc; "
                              "--check=init shows one that was never set"},
    [FINDING_OVERFLOW] = {"Buffer overflow", "Memory past the end of an object was accessed.",
                          "usually a length that is off by one, or has no room for a terminator; "
                          "--check=binary covers libraries too"},
    [FINDING_UNDERFLOW] = {"Buffer underflow", "Memory before the start of an object was accessed.",
                           "usually a negative index, or a loop that counts down too far; "
                           "--check=binary covers libraries too"},
    [FINDING_USE_AFTER_FREE] = {"Use after free", "A heap block was accessed after it was freed.",
                                "usually a pointer kept past a free or a realloc; a larger "
                                "--quarantine catches later uses"},
    [FINDING_INVALID_READ] = {"Invalid read",
                              "Memory was read that its state does not let be read.",
                              "usually a stray pointer into a memory manager's own bytes; "
                              "--check=binary covers libraries too"},
    [FINDING_INVALID_WRITE] = {"Invalid write",
                               "Memory was written that its state does not let be written.",
                               "usually a stray pointer into a memory manager's own bytes; "
                               "--check=binary covers libraries too"},
    [FINDING_BAD_TRANSITION] = {"Bad change of state",
                                "A memory manager marked bytes that were not in the state that it "
                                "expected.",
                                "usually memory that is handed out or taken back twice; in "
                                "`cloister gdb`, break at cloister_finding_hook"},
    [FINDING_STACK_OVERFLOW] = {"Stack overflow", "A thread ran out of stack.",
                                "usually endless recursion or a large local array; `cloister size` "
                                "says how much stack is needed"},
    [FINDING_CRASH] = {"Crash", "The program faulted, aborted or hung.",
                       "usually a null or stale pointer, or a failed assertion; --check=access "
                       "shows an earlier bad access"},
    [FINDING_MISMATCHED_FREE] = {"Mismatched free",
                                 "A block was released in another way than it was allocated.",
                                 "usually delete for new[], or a base class with no virtual "
                                 "destructor; --check=access shows overruns that follow"},
    [FINDING_USE_AFTER_SCOPE] = {"Use after scope",
                                 "A local variable was accessed after its scope had ended.",
                                 "usually a pointer or view that outlives its block or temporary; "
                                 "--check=init follows the stale value"},
    [FINDING_USE_AFTER_RETURN] = {"Use after return",
                                  "A local variable was accessed after its function had returned.",
                                  "usually the address of a local that was returned or stored; "
                                  "--check=init follows the stale value"},
    [FINDING_OVERLAP] = {"Overlapping copy",
                         "The source and the destination of a copy overlap, which its routine "
                         "forbids.",
                         "usually a shift within one buffer, which needs memmove; --check=binary "
                         "covers libraries too"},
    [FINDING_UNINITIALISED_USE] = {"Use of uninitialised bytes",
                                   "A branch or an address depended on bytes that were never "
                                   "written.",
                                   "usually a field that one path does not set; --fill aa makes "
                                   "such bytes stand out under the other checks"},
    [FINDING_UNINITIALISED_OUTPUT] = {"Uninitialised bytes left the enclave",
                                      "Bytes that were never written, and may hold old secrets, "
                                      "were passed to the host.",
                                      "usually padding or a buffer's unused end, so clear it "
                                      "first; --host-memory checks what comes in"},
    [FINDING_UNCHECKED_HOST_MEMORY] = {"Unchecked host memory",
                                       "The enclave followed a pointer into the host's memory "
                                       "without checking where it points.",
                                       "usually a user_check pointer, or one inside a structure; "
                                       "--check=init checks what goes out"},
    [FINDING_DOUBLE_FETCH] =
        {"Double fetch",
         "The enclave read the same host memory twice, and the host can change "
         "it in between.",
         "usually a length that is checked and then read again, so copy it in "
         "first; --check=init checks what goes out"},
    [FINDING_KINDS] = {"Memory error", "A later release of Cloister found this.",
                       "a later release of Cloister knows more of this kind"}};

const advice *cl_advice_for_kind(const char *kind)
{
    finding_kind number = 0;
    while (number < FINDING_KINDS && strcmp(kind, cl_finding_kind_name(number)) != 0)
        number++;
    return &kinds[number];
}

static const char *usual_hint(const json_t *entry)
{
    const char *detail = json_object_get(entry, "access") ? field_text(entry, "detail") : NULL;
    if (detail && strstr(detail, " Java heap") && !strstr(detail, " that was meant"))
        return "usually an address that was kept while the collector could move its object; keep a "
               "reference, and ask for the address at each use";
    if (detail && (strstr(detail, " Java heap") || strstr(detail, " Java object")))
        return "usually an index or an offset that is wrong; a header may be touched only inside a "
               "barrier";
    if (cl_is_noticed_later(entry) && field_is(entry, "kind", "use-after-free"))
        return "usually a pointer kept past a free or a realloc; --check=access stops at the write "
               "itself, and sees reads";
    if (cl_is_noticed_later(entry))
        return "usually an index or a length that is off by one; --check=access stops at the write "
               "itself, and sees reads";
    if (field_flag(entry, "cycle"))
        return "usually one member that is never released, or a back pointer that should be weak; "
               "--show all has every stack";
    if (field_flag(entry, "reachable"))
        return "usually a cache or singleton with no clean-up; --heap-profile shows whether it "
               "grows";
    return cl_advice_for_kind(field_text(entry, "kind"))->hint;
}

static bool was_given(const json_t *run, const char *option)
{
    const json_t *options = json_object_get(run, "options");
    for (size_t i = 0; i < json_array_size(options); i++)
        if (json_is_string(json_array_get(options, i)) &&
            !strcmp(json_string_value(json_array_get(options, i)), option))
            return true;
    return false;
}

/* That engine cannot run an SDK's enclave, and guards only the heap. */
static bool would_binary_show_more(const json_t *run, const json_t *entry)
{
    const char *detail = field_text(entry, "detail");
    return !was_given(run, "--check=binary") && !field_text(entry, "enclave") &&
           !(detail && (strstr(detail, " on the stack") || strstr(detail, "global")));
}

hint cl_hint(const json_t *body, const json_t *entry)
{
    const json_t *run = json_object_get(body, "run");
    const char *usual = usual_hint(entry);
    const char *binary = strstr(usual, "--check=binary");
    hint h;
    if (binary && !would_binary_show_more(run, entry))
        snprintf(h.text, sizeof h.text, "%.*sin `cloister gdb`, break at cloister_finding_hook",
                 (int)(binary - usual), usual);
    else
        snprintf(h.text, sizeof h.text, "%s%s", usual,
                 field_is(run, "command", "exec") && strstr(usual, "--check=access")
                     ? " (for exec, build with that check)"
                     : "");
    return h;
}
