/* Transfers to and from several buffers, checked once it is known how many bytes went. */
#ifndef CL_PERMCHECK_LIBC_MESSAGES_H
#define CL_PERMCHECK_LIBC_MESSAGES_H

#include "core/permcheck/libc/call.h"

void cl_check_vectors(const routine_call *call, word vectors, size_t count, size_t bytes,
                      bool writes);

/* The room for the first message's address, which the kernel replaces with the address's size. */
size_t cl_room_for_sender(word messages);

void cl_check_messages(const routine_call *call, const memory_rule *r, size_t room_for_sender);

#endif
