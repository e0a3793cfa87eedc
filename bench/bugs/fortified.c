/* Built as distributions build, so that with optimisation glibc's calls take their __*_chk forms.
 * None of these bugs is one that those forms stop by themselves. */
#ifdef __OPTIMIZE__
#undef _FORTIFY_SOURCE
#define _FORTIFY_SOURCE 2
#endif

#include "frames.h"

#include <setjmp.h>
#include <wchar.h>

static jmp_buf on_error;

static void fail(void)
{
    longjmp(on_error, 1);
}

BUG(live_frame_after_fortified_longjmp, "overflow", COMPILER)
{
    int slots[SLOTS];
    if (!setjmp(on_error))
        descend(8, fail);
    carry_on(slots);
}

BUG(fortified_printf_of_a_freed_string, "use-after-free")
{
    char *name = copy_of("Ada");
    release_if_buggy(name);
    printf("hello, %s!\n", name);
    release_unless_buggy(name);
}

BUG(fortified_snprintf_of_an_unterminated_field, "overflow")
{
    char line[80], *field = field_of("label");
    USE(snprintf(line, sizeof line, "<%s>", field));
    release(field);
}

BUG(fortified_memcpy_reads_too_much, "overflow")
{
    char reply[64], *payload = zeroed(20);
    memcpy(reply, payload, RIGHT_OR(20, 28));
    USE(reply);
    release(payload);
}

BUG(fortified_strcpy_of_a_freed_string, "use-after-free")
{
    char copy[256], *name = copy_of("Ada");
    release_if_buggy(name);
    strcpy(copy, name);
    USE(copy);
    release_unless_buggy(name);
}

BUG(fortified_memcpy_compacts_a_buffer, "overlap")
{
    char input[64] = "";
    size_t consumed = RIGHT_OR(32, 20);
    memcpy(input, input + consumed, OPAQUE(sizeof input - consumed));
    USE(input);
}

BUG(fortified_fprintf_precision_is_too_large, "overflow")
{
    char *tag = memcpy(zeroed(4), "WAVE", 4);
    fprintf(stdout, "[%.*s]\n", RIGHT_OR(4, 6), tag);
    release(tag);
}

BUG(fortified_sprintf_forgets_the_sign, "overflow")
{
    char *text = zeroed(5);
    sprintf(text, "%d", RIGHT_OR(1000, -1000));
    release(text);
}

BUG(fortified_strcat_of_an_unterminated_field, "overflow")
{
    char line[256] = "name: ", *field = field_of("label");
    USE(line);
    USE(strcat(line, field));
    release(field);
}

BUG(fortified_memmove_of_a_freed_block, "use-after-free")
{
    char window[64], *input = zeroed(32);
    release_if_buggy(input);
    memmove(window, input, OPAQUE(32));
    USE(window);
    release_unless_buggy(input);
}

BUG(fortified_wmemcpy_reads_too_much, "overflow")
{
    wchar_t line[16], *word = zeroed(4 * sizeof *word);
    USE(wmemcpy(line, word, RIGHT_OR(4, 6)));
    release(word);
}
