// Keeps secrets by name. It has one bug, unless it is built with -DFIXED.
#include "vault_t.h"

#include <algorithm>
#include <map>
#include <openenclave/enclave.h>
#include <string>
#include <vector>

// Product, version, debugging, and then NumHeapPages, NumStackPages and NumTCS.
OE_SET_ENCLAVE_SGX(1, 1, true, 1024, 64, 1);

static std::map<std::string, std::vector<uint8_t>> secrets;

void store(const char *name, const uint8_t *secret, size_t size)
{
    secrets[name].assign(secret, secret + size);
}

bool hint(const char *name)
{
    auto found = secrets.find(name);
    if (found == secrets.end())
        return false;
    size_t size = 6; // a shorter secret is sent with whatever lies behind it
#ifdef FIXED
    size = std::min(size, found->second.size() / 2);
#endif
    return show(found->second.data(), size) == OE_OK;
}
