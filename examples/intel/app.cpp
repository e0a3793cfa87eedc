// app ENCLAVE: casts four votes, of which one is a repeat and one is for no choice.
#include "tally_u.h"

#include <cstdio>
#include <sgx_urts.h>

int main(int count, char **words)
{
    sgx_enclave_id_t enclave;
    if (count != 2 ||
        sgx_create_enclave(words[1], 1, nullptr, nullptr, &enclave, nullptr) != SGX_SUCCESS) {
        std::fprintf(stderr, "usage: %s ENCLAVE\n", words[0]);
        return 2;
    }
    const struct {
        const char *voter;
        size_t choice;
    } ballots[] = {{"north", 1}, {"south", 1}, {"north", 2}, {"east", 3}};
    int counted = 0;
    for (const auto &ballot : ballots) {
        int is_counted = 0;
        vote(enclave, &is_counted, ballot.voter, ballot.choice);
        counted += is_counted;
    }
    size_t choice = 0;
    winner(enclave, &choice);
    std::printf("choice %zu wins, of %d votes\n", choice, counted);
    return sgx_destroy_enclave(enclave) != SGX_SUCCESS;
}
