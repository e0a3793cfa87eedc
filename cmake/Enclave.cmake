# The flags that an enclave is built with, by `cloister cc` and by cloister_add_enclave.

set(CLOISTER_ENCLAVE_COMPILE_FLAGS -fPIE -mno-tls-direct-seg-refs -fasynchronous-unwind-tables
                                   -fstack-clash-protection)
set(CLOISTER_ENCLAVE_LINK_FLAGS -static-pie -nostdlib -Wl,-e,cloister_enclave_entry
    -Wl,--gc-sections,--eh-frame-hdr,--build-id,-z,noexecstack,-z,relro,-z,separate-code)

# The runtime wraps some of musl's functions. Their names are read from the files that do it.
foreach(file fresh_memory.c libc_storage.c signals.c streams.c)
    set(file "${PROJECT_SOURCE_DIR}/src/enclave/${file}")
    set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS "${file}")
    file(READ "${file}" source)
    string(REGEX MATCHALL "(\nKEEPS_MEMORY\\(|\nWRAP\\(|\nPREPARED\\(|__real_)[a-z_0-9]+" wrapped "${source}")
    list(TRANSFORM wrapped REPLACE "^(.*\\(|__real_)" "-Wl,--wrap=")
    list(APPEND CLOISTER_ENCLAVE_LINK_FLAGS ${wrapped})
endforeach()
list(REMOVE_DUPLICATES CLOISTER_ENCLAVE_LINK_FLAGS)

foreach(kind COMPILE LINK)
    list(JOIN CLOISTER_ENCLAVE_${kind}_FLAGS "\", \"" words)
    set(CLOISTER_ENCLAVE_${kind}_WORDS "\"${words}\"")
endforeach()
