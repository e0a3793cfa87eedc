/* Makes .debug_frame for functions that have no unwind tables. The plugins in debugger/ run it.
 *
 * The input is 64-bit words: where in the section the output will go, and then for each function
 * its address and size, followed by its code. */
#include "report/frame_rules.h"

#include <stdlib.h>

int main(void)
{
    uint64_t position;
    uint64_t head[2];
    bool is_well = fread(&position, sizeof position, 1, stdin) && cl_write_common_rules(stdout);
    while (is_well && fread(head, sizeof head, 1, stdin)) {
        size_t size = head[1];
        uint8_t *code = size && size <= LARGEST_FUNCTION ? malloc(size) : NULL;
        is_well = code && fread(code, size, 1, stdin) &&
                  cl_write_frame_rules(stdout, (uint32_t)position, head[0], code, size);
        free(code);
    }
    return !is_well || fflush(stdout);
}
