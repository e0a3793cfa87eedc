# The flags that `cloister cc` builds an enclave with, and a function that calls it.

set(CLOISTER_ENCLAVE_COMPILE_FLAGS -fPIE -mno-tls-direct-seg-refs -fasynchronous-unwind-tables
                                   -fstack-clash-protection)
set(CLOISTER_ENCLAVE_LINK_FLAGS -static-pie -nostdlib -Wl,-e,cloister_enclave_entry
    -Wl,--gc-sections,--eh-frame-hdr,--build-id,-z,noexecstack,-z,relro,-z,separate-code)

# The runtime wraps some of musl's functions. Their names are read from the files that do it.
foreach(file libc_storage.c signals.c streams.c)
    set(file "${PROJECT_SOURCE_DIR}/src/enclave/${file}")
    set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS "${file}")
    file(READ "${file}" source)
    string(REGEX MATCHALL "(\nKEEPS_MEMORY\\(|\nWRAP\\(|__real_)[a-z_0-9]+" wrapped "${source}")
    list(TRANSFORM wrapped REPLACE "^(.*\\(|__real_)" "-Wl,--wrap=")
    list(APPEND CLOISTER_ENCLAVE_LINK_FLAGS ${wrapped})
endforeach()
list(REMOVE_DUPLICATES CLOISTER_ENCLAVE_LINK_FLAGS)

foreach(kind COMPILE LINK)
    list(JOIN CLOISTER_ENCLAVE_${kind}_FLAGS "\", \"" words)
    set(CLOISTER_ENCLAVE_${kind}_WORDS "\"${words}\"")
endforeach()

# cloister_add_enclave(NAME SOURCES FILE... [FLAGS FLAG...]) builds NAME.enclave.
function(cloister_add_enclave name)
    cmake_parse_arguments(PARSE_ARGV 1 ARG "" "" "SOURCES;FLAGS")
    list(TRANSFORM ARG_SOURCES PREPEND "${CMAKE_CURRENT_SOURCE_DIR}/" REGEX "^[^/]")
    add_custom_command(OUTPUT ${name}.enclave VERBATIM
        COMMAND cloister cc ${ARG_SOURCES} ${ARG_FLAGS} -o ${name}.enclave
        DEPENDS cloister cloister-heap cloister-debugmalloc cloister-malloc cloister-enclave
                ${ARG_SOURCES})
    add_custom_target(${name} ALL DEPENDS ${name}.enclave)
endfunction()
