/* For an enclave that only answers calls. This is linked last, so any main of the user's wins, even
 * from an archive. */
#include "simulator/enclave/runtime/state.h"

int main(void)
{
    cl_enclave.lacks_main = true;
    return 0;
}
