# The flags that `cloister cc` builds an enclave with, and a function that calls it.

set(CLOISTER_ENCLAVE_COMPILE_FLAGS -fPIE -mno-tls-direct-seg-refs -fasynchronous-unwind-tables
                                   -fstack-clash-protection)
set(CLOISTER_ENCLAVE_LINK_FLAGS -static-pie -nostdlib -Wl,-e,cloister_enclave_entry
    -Wl,--gc-sections,--eh-frame-hdr,--build-id,-z,noexecstack,-z,relro,-z,separate-code
    -Wl,--wrap=__ofl_add,--wrap=sigaction)

set(wrapped_list "${PROJECT_SOURCE_DIR}/src/enclave/libc_storage.c")
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS "${wrapped_list}")
file(STRINGS "${wrapped_list}" wrapped REGEX "^KEEPS_MEMORY")
list(TRANSFORM wrapped REPLACE "^KEEPS_MEMORY\\(([a-z_0-9]+),.*" "-Wl,--wrap=\\1")
list(APPEND CLOISTER_ENCLAVE_LINK_FLAGS ${wrapped})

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
