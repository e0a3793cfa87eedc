/* Makes an Open Enclave enclave of one of the programs. */
#include "bugs_t.h"

#include <openenclave/enclave.h>
#include <stdlib.h>
#include <sys/mount.h>

OE_SET_ENCLAVE_SGX(1, 1, true, 16384, 512, 1);

int main(int count, char **words);

/* Stands for each routine that the SDK lacks. */
void lacking(void)
{
    abort();
}

int try_case(const char *side, const char *name)
{
    if (oe_load_module_host_file_system() || oe_load_module_host_socket_interface() ||
        mount("/", "/", OE_HOST_FILE_SYSTEM, 0, NULL))
        return 2;
    return main(3, (char *[]){"bugs", (char *)side, (char *)name, NULL}) || umount("/");
}
