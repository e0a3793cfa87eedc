#include "simulator/enclave/runtime/boundary.h"

#include "simulator/enclave/runtime/reserve.h"
#include "simulator/enclave/runtime/state.h"

#include <cloister/enclave.h>
#include <string.h>

bool cloister_is_within_enclave(const void *start, size_t size)
{
    return range_holds(enclave_range(), (uintptr_t)start, max_size(size, 1));
}

bool cloister_is_outside_enclave(const void *start, size_t size)
{
    address_range below = {0, enclave_range().start};
    address_range above = {enclave_range().end, UINTPTR_MAX};
    size = max_size(size, 1);
    return range_holds(below, (uintptr_t)start, size) || range_holds(above, (uintptr_t)start, size);
}

static bool is_hosts(const void *start, size_t size)
{
    return start && cloister_is_outside_enclave(start, size);
}

/* Not memcpy, whose moves overlap. */
oe_result_t cloister_copy_from_host(void *to, const void *from, size_t size)
{
    if (size && !is_hosts(from, size))
        return OE_INVALID_PARAMETER;
    size_t done = 0;
    for (; size - done >= sizeof(unaligned_word); done += sizeof(unaligned_word))
        *(unaligned_word *)((char *)to + done) =
            *(const volatile unaligned_word *)((const char *)from + done);
    for (; done < size; done++)
        ((char *)to)[done] = ((const volatile char *)from)[done];
    return OE_OK;
}

oe_result_t cloister_copy_to_host(void *to, const void *from, size_t size)
{
    if (size && !is_hosts(to, size))
        return OE_INVALID_PARAMETER;
    memcpy(to, from, size);
    return OE_OK;
}

/* Returns the size with the terminator, which is `room + 1` if it does not fit, or 0 if the string
 * runs into the enclave. `to` may be NULL. */
static size_t read_string(char *to, size_t room, const char *from)
{
    for (size_t size = 0; size < room; size++) {
        if (!is_hosts(from, size + 1))
            return 0;
        char byte = ((const volatile char *)from)[size];
        if (to)
            to[size] = byte;
        if (!byte)
            return size + 1;
    }
    return room + 1;
}

oe_result_t cloister_copy_string_from_host(char *to, size_t room, const char *from)
{
    size_t size = read_string(to, room, from);
    if (size && size <= room)
        return OE_OK;
    if (room)
        to[size ? room - 1 : 0] = '\0';
    return size ? OE_BUFFER_TOO_SMALL : OE_INVALID_PARAMETER;
}

/* Measuring only says how much room to make. A string that has grown since is refused. */
oe_result_t cl_adopt_string(const char **string)
{
    size_t size = read_string(NULL, cl_enclave.boot.heap_size, *string);
    char *copy = size ? cl_reserve_allocate(size) : NULL;
    if (!copy)
        return size ? OE_OUT_OF_MEMORY : OE_UNEXPECTED;
    bool is_whole = cloister_copy_string_from_host(copy, size, *string) == OE_OK;
    *string = copy;
    return is_whole ? OE_OK : OE_UNEXPECTED;
}

static size_t read_listed(char *to, size_t room, char *const *place)
{
    const char *string;
    return cloister_copy_from_host(&string, place, sizeof string) ? 0
                                                                  : read_string(to, room, string);
}

oe_result_t cl_adopt_strings(char ***list, size_t count, size_t spare)
{
    const size_t most = cl_enclave.boot.heap_size;
    size_t list_size = (count + 1) * sizeof(char *) + spare;
    size_t room = 0;
    for (size_t i = 0, size; i < count && room <= most; i++, room += size)
        if (!(size = read_listed(NULL, most, *list + i)))
            return OE_UNEXPECTED;
    char **copy = cl_reserve_allocate(list_size + room);
    if (!copy)
        return OE_OUT_OF_MEMORY;

    char *next = (char *)copy + list_size;
    for (size_t i = 0; i < count; i++) {
        size_t size = read_listed(copy[i] = next, room, *list + i);
        if (!size || size > room) {
            cl_reserve_free(copy);
            return OE_UNEXPECTED;
        }
        next += size;
        room -= size;
    }
    *list = copy;
    return OE_OK;
}
