#include "core/permcheck/libc/messages.h"

typedef struct io_vector {
    word start;
    size_t size;
} io_vector;

/* glibc's counts are words and musl's are padded ints, so only their low halves are read. */
typedef struct message {
    word name;
    uint32_t name_size;
    word vectors;
    uint32_t vector_count;
    word control;
    uint32_t control_size;
    _Alignas(word) int flags;
} message;

typedef struct counted_message {
    message message;
    uint32_t bytes;
} counted_message;

void cl_check_vectors(const routine_call *call, word vectors, size_t count, size_t bytes,
                      bool writes)
{
    const io_vector *v = (const io_vector *)vectors;
    touch(call, vectors, count * sizeof *v, false);
    for (size_t i = 0; i < count && bytes; i++) {
        size_t part = min_size(v[i].size, bytes);
        touch(call, v[i].start, part, writes);
        bytes -= part;
    }
}

size_t cl_room_for_sender(word messages)
{
    return ((const message *)messages)->name_size;
}

static void check_message(const routine_call *call, const message *m, size_t bytes,
                          size_t room_for_sender, bool writes)
{
    touch(call, (word)m, sizeof *m, writes);
    touch(call, m->name, min_size(m->name_size, room_for_sender), writes);
    touch(call, m->control, m->control_size, writes);
    cl_check_vectors(call, m->vectors, m->vector_count, bytes, writes);
}

/* The rooms of the later messages have not been kept. Programs give each the same. */
void cl_check_messages(const routine_call *call, const memory_rule *r, size_t room_for_sender)
{
    const counted_message *all = (const counted_message *)operand(call, r->at, 0);
    if (!all)
        return;
    if (!r->count)
        check_message(call, &all->message, call->result, room_for_sender, r->writes);
    for (size_t i = 0; i < operand(call, r->count, 0); i++) {
        touch(call, (word)&all[i].bytes, sizeof all->bytes, true);
        check_message(call, &all[i].message, all[i].bytes, room_for_sender, r->writes);
    }
}
