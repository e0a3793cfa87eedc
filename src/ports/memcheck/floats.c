/* musl reads and prints all floating-point numbers in the 80 bits of long double, and Valgrind
 * keeps only 64. So the real processor runs those two functions. */
#include "core/base/memcheck.h"
#include "core/kernel/system_call.h"
#include "ports/memcheck/images.h"
#include "ports/memcheck/musl_stream.h"
#include "ports/memcheck/wrap.h"

#include <asm/prctl.h>
#include <sys/syscall.h>

typedef long double scanner(musl_stream *stream, int precision, int may_be_partial);
typedef int printer(musl_stream *stream, long double value, int width, int precision, int flags,
                    int type);
typedef size_t writer(const char *bytes, size_t size, musl_stream *stream);

typedef struct errand {
    uintptr_t function;
    musl_stream *stream;
    int arguments[4];
    double value;
    int length;
} errand;

/* musl needs the thread pointer for errno and its canary; Valgrind makes no use of the real one. It
 * does narrow the real x87, but does so anew whenever it goes back to the program. */
static void prepare_processor(uintptr_t thread_pointer)
{
    const uint16_t usual_control = 0x37f;
    kernel_call(SYS_arch_prctl, ARCH_SET_FS, (long)thread_pointer, 0, 0, 0, 0);
    __asm__ volatile("fldcw %0" : : "m"(usual_control) : "memory");
}

static void run_natively(native_work *work, errand *e)
{
    uintptr_t pointer = 0;
    kernel_call(SYS_arch_prctl, ARCH_GET_FS, (long)&pointer, 0, 0, 0, 0);
    call_natively(work, (uintptr_t)e, pointer, 0);
}

static uintptr_t scan(uintptr_t thread, uintptr_t given, uintptr_t pointer, uintptr_t unused)
{
    errand *e = (errand *)given;
    prepare_processor(pointer);
    e->value = (double)((scanner *)e->function)(e->stream, e->arguments[0], e->arguments[1]);
    return thread | unused;
}

ANY_IN_ENCLAVE(long double, __floatscan)(musl_stream *stream, int precision, int may_be_partial)
{
    errand e = {wrapped_function().nraddr, stream, {precision, may_be_partial}, 0, 0};
    const char *end = stream->read_end;
    run_natively(scan, &e);
    CLOISTER_WRITTEN(stream, sizeof *stream);
    if (stream->read_end != end && stream->read_at < stream->read_end) /* it has read more */
        CLOISTER_WRITTEN(stream->read_at, stream->read_end - stream->read_at);
    return e.value;
}

static uintptr_t print(uintptr_t thread, uintptr_t given, uintptr_t pointer, uintptr_t unused)
{
    errand *e = (errand *)given;
    const int *a = e->arguments;
    prepare_processor(pointer);
    e->length = ((printer *)e->function)(e->stream, e->value, a[0], a[1], a[2], a[3]);
    return thread | unused;
}

static size_t note_overflow(musl_stream *stream, const char *bytes, size_t size)
{
    (void)bytes;
    stream->descriptor = -1;
    return size;
}

/* The text goes to the real stream under Memcheck's eyes. Most is short. */
static __attribute__((noinline)) bool print_with_room(errand *e, musl_stream *target, size_t room,
                                                      writer *put)
{
    char bytes[room];
    musl_stream own = {
        .write_end = bytes + room, .write_at = bytes, .write = note_overflow, .line_end = -1};
    e->stream = &own;
    run_natively(print, e);
    CLOISTER_WRITTEN(bytes, room);
    if (!own.descriptor)
        put(bytes, (size_t)(own.write_at - bytes), target);
    e->stream = NULL;
    return !own.descriptor;
}

ANY_IN_ENCLAVE(int, fmt_fp)
(musl_stream *stream, long double value, int width, int precision, int flags, int type)
{
    enum { USUAL_ROOM = 128, MOST_ROOM = 64 * 1024 };
    errand e = {wrapped_function().nraddr, NULL, {width, precision, flags, type}, (double)value, 0};
    writer *put = (writer *)cl_stream_writer_near(e.function);
    if (e.value < 0) /* an unwritten value would have decided a branch in musl */
        __asm__ volatile("" : : : "memory");
    if (!print_with_room(&e, stream, USUAL_ROOM, put) &&
        (e.length > MOST_ROOM || !print_with_room(&e, stream, (size_t)e.length, put)))
        return -1;
    return e.length;
}
