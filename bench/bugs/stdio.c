/* Formatted input and output, and streams. */
#include "bug.h"

#include <stdarg.h>
#include <wchar.h>

static FILE *stream_of(const char *text)
{
    FILE *stream = tmpfile();
    REQUIRE(stream && fputs(text, stream) >= 0);
    rewind(stream);
    return stream;
}

BUG(printf_of_a_freed_string, "use-after-free")
{
    char *name = copy_of("Ada");
    release_if_buggy(name);
    printf("hello, %s!\n", name);
    release_unless_buggy(name);
}

BUG(fprintf_of_an_unterminated_field, "overflow")
{
    char *field = field_of("label");
    fprintf(stdout, "%d %5.1f %s.\n", 1, 2.0, field);
    release(field);
}

BUG(printf_precision_is_too_large, "overflow")
{
    char *tag = memcpy(zeroed(4), "WAVE", 4);
    printf("[%.*s]\n", RIGHT_OR(4, 6), tag);
    release(tag);
}

BUG(printf_counts_into_a_freed_block, "use-after-free")
{
    int *column = zeroed(sizeof *column);
    release_if_buggy(column);
    printf("total:%n %d\n", column, 3);
    release_unless_buggy(column);
}

BUG(sprintf_forgets_the_sign, "overflow")
{
    char *text = zeroed(5);
    sprintf(text, "%d", RIGHT_OR(1000, -1000));
    release(text);
}

BUG(sprintf_overfills_a_local_array, "overflow", COMPILER)
{
    char clock[6];
    sprintf(OPAQUE(clock), "%02d:%02d", RIGHT_OR(23, 123), 59);
}

BUG(snprintf_appends_with_the_whole_size, "overflow", COMPILER)
{
    char line[16];
    size_t used = snprintf(line, sizeof line, "id=%d ", OPAQUE(123456));
    USE(snprintf(line + used, RIGHT_OR(sizeof line - used, sizeof line), "n=%d", OPAQUE(12345)));
}

__attribute__((format(printf, 1, 2))) static NOINLINE void log_line(const char *format, ...)
{
    char line[80];
    va_list arguments;
    va_start(arguments, format);
    USE(vsnprintf(line, sizeof line, format, arguments));
    va_end(arguments);
}

BUG(vsnprintf_of_a_freed_string, "use-after-free")
{
    char *peer = copy_of("client 4");
    release_if_buggy(peer);
    log_line("%ld bytes from %s", 12L, peer);
    release_unless_buggy(peer);
}

BUG(asprintf_result_is_not_freed, "leak")
{
    for (int left = OPAQUE(10); left > 0; left--) {
        char *name;
        REQUIRE(asprintf(&name, "part%d", left) > 0);
        release_unless_buggy(name);
    }
}

BUG(swprintf_is_given_bytes, "overflow", COMPILER)
{
    wchar_t number[4];
    USE(swprintf(number, RIGHT_OR(COUNT(number), sizeof number), L"%d", 12345));
}

BUG(sscanf_width_leaves_no_room, "overflow", COMPILER)
{
    char word[8];
    USE(sscanf("elephants", RIGHT_OR("%7s", "%8s"), word));
}

BUG(sscanf_stores_a_long_in_an_int, "overflow")
{
    int *number = zeroed(sizeof *number);
    USE(sscanf("42", RIGHT_OR("%d", "%ld"), number));
    release(number);
}

BUG(sscanf_of_an_unterminated_field, "overflow")
{
    char *field = field_of("10 20");
    int width, height;
    USE(sscanf(field, "%d %d", &width, &height));
    release(field);
}

BUG(fscanf_set_has_no_width, "overflow")
{
    FILE *stream = stream_of("background=blue");
    char *key = zeroed(8);
    USE(fscanf(stream, RIGHT_OR("%7[a-z]", "%[a-z]"), key));
    release(key);
    fclose(stream);
}

BUG(fgets_is_promised_too_much, "overflow", COMPILER)
{
    FILE *stream = stream_of("a line of 18 bytes");
    char line[16];
    USE(fgets(OPAQUE(line), RIGHT_OR(16, 80), stream));
    fclose(stream);
}

BUG(fread_is_given_bytes_for_items, "overflow")
{
    FILE *stream = stream_of("twelve bytes");
    short *samples = zeroed(3 * sizeof *samples);
    USE(fread(samples, sizeof *samples, RIGHT_OR(3, 3 * sizeof *samples), stream));
    release(samples);
    fclose(stream);
}

BUG(fwrite_is_given_the_capacity, "overflow")
{
    char *text = copy_of("short\n");
    USE(fwrite(text, 1, RIGHT_OR(6, 16), stdout));
    release(text);
}

BUG(fputs_of_a_freed_string, "use-after-free")
{
    char *line = copy_of("done\n");
    release_if_buggy(line);
    fputs(line, stdout);
    release_unless_buggy(line);
}

BUG(puts_of_an_unterminated_field, "overflow")
{
    char *field = field_of("heading");
    puts(field);
    release(field);
}

BUG(getline_is_told_of_too_much_room, "overflow")
{
    FILE *stream = stream_of("ten bytes\n");
    char *line = zeroed(8);
    size_t room = RIGHT_OR(8, 128);
    USE(getline(&line, &room, stream));
    release(line);
    fclose(stream);
}

BUG(fopen_of_a_freed_path, "use-after-free")
{
    char *path = copy_of("/dev/null");
    release_if_buggy(path);
    FILE *stream = fopen(path, "r");
    if (stream)
        fclose(stream);
    release_unless_buggy(path);
}
