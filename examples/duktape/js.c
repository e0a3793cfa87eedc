/* Runs a JavaScript file with Duktape, built from the source in Debian's duktape-dev.
 *
 *     cloister run examples/duktape/js.c /usr/share/duktape/duktape.c -I/usr/share/duktape \
 *         -- examples/duktape/primes.js */
#include <duktape.h>
#include <stdio.h>

static duk_ret_t print(duk_context *context)
{
    duk_push_string(context, " ");
    duk_insert(context, 0);
    duk_join(context, duk_get_top(context) - 1);
    puts(duk_to_string(context, -1));
    return 0;
}

/* Leaves the file's text on Duktape's stack. */
static int push_file(duk_context *context, const char *path)
{
    FILE *file = fopen(path, "rb");
    if (!file)
        return -1;
    char piece[4096];
    duk_push_string(context, "");
    for (size_t size; (size = fread(piece, 1, sizeof piece, file));) {
        duk_push_lstring(context, piece, size);
        duk_concat(context, 2);
    }
    int failed = ferror(file);
    fclose(file);
    return failed;
}

int main(int argc, char **argv)
{
    if (argc != 2) {
        fputs("usage: js FILE.js\n", stderr);
        return 2;
    }
    duk_context *context = duk_create_heap_default();
    if (!context) {
        fputs("js: out of memory\n", stderr);
        return 1;
    }
    duk_push_c_function(context, print, DUK_VARARGS);
    duk_put_global_string(context, "print");

    int status = 1;
    if (push_file(context, argv[1]))
        perror(argv[1]);
    else if (duk_peval(context))
        fprintf(stderr, "%s: %s\n", argv[1], duk_safe_to_string(context, -1));
    else
        status = 0;
    duk_destroy_heap(context);
    return status;
}
