// host ENCLAVE: stores two secrets in simulation mode, and asks for a hint of each.
#include "vault_u.h"

#include <cstdio>
#include <string>

void show(const uint8_t *, size_t size)
{
    std::printf("a hint of %zu bytes\n", size);
}

static bool try_secret(oe_enclave_t *enclave, const char *name, const std::string &secret)
{
    bool was_shown = false;
    const auto *bytes = reinterpret_cast<const uint8_t *>(secret.data());
    return store(enclave, name, bytes, secret.size()) == OE_OK &&
           hint(enclave, &was_shown, name) == OE_OK && was_shown;
}

int main(int count, char **words)
{
    oe_enclave_t *enclave;
    if (count != 2 || oe_create_vault_enclave(words[1], OE_ENCLAVE_TYPE_SGX,
                                              OE_ENCLAVE_FLAG_DEBUG | OE_ENCLAVE_FLAG_SIMULATE,
                                              nullptr, 0, &enclave) != OE_OK) {
        std::fprintf(stderr, "usage: %s ENCLAVE\n", words[0]);
        return 2;
    }
    bool has_worked = try_secret(enclave, "phrase", "correct horse battery staple") &&
                      try_secret(enclave, "pin", "4096");
    return oe_terminate_enclave(enclave) == OE_OK && has_worked ? 0 : 1;
}
