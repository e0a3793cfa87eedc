#include <cloister/permcheck.h>

int main(void)
{
    static char early;
    int result = pc_init_map(0) | pc_set_byte(0, &early, 0);
    for (unsigned long page = 0; !result; page++)
        result = pc_set_byte(0, (char *)0x3f0000000000 + page * 4096, 0);
    volatile char *volatile closed = &early;
    *closed = 1;
    return result != PC_NO_MEMORY;
}
