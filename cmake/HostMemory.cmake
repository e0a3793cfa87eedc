# The flags that --host-memory adds to those of Permcheck's compiled engine.

# As in src/simulator/abi/closed_summary.h.
set(CLOISTER_CLOSED_SUMMARY_OFFSET 0x300000000000)

# After a tail call, the program's call of a routine would look like the runtime's.
set(CLOISTER_HOST_MEMORY_FLAGS -DCLOISTER_CHECKS_HOST_MEMORY -fno-optimize-sibling-calls)

# Sets `variable` to a flag that wraps the compilers' checks, and each function that these files
# under src/ have a wrapper for.
function(cloister_host_memory_wraps variable)
    foreach(verb load store)
        list(APPEND names __asan_report_${verb}_n_noabort __asan_${verb}N_noabort)
        foreach(size 1 2 4 8 16)
            list(APPEND names __asan_report_${verb}${size}_noabort __asan_${verb}${size}_noabort)
        endforeach()
    endforeach()
    foreach(file ${ARGN})
        set(file "${PROJECT_SOURCE_DIR}/src/${file}")
        set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS "${file}")
        file(READ "${file}" source)
        string(REGEX MATCHALL "(__wrap_|\nWRAP_[A-Z_]+\\()[a-z_]+" wrapped "${source}")
        list(TRANSFORM wrapped REPLACE "^(__wrap_|.*\\()" "")
        list(APPEND names ${wrapped})
    endforeach()
    list(JOIN names ",--wrap=" names)
    set(${variable} "-Wl,--wrap=${names}" PARENT_SCOPE)
endfunction()

set(accesses core/permcheck/hostmemory/accesses.c)
cloister_host_memory_wraps(CLOISTER_HOST_MEMORY_MODULE_FLAGS)
cloister_host_memory_wraps(CLOISTER_HOST_MEMORY_LINK_FLAGS ${accesses}
                           simulator/enclave/checkers/host_memory.c)
cloister_host_memory_wraps(CLOISTER_HOST_MEMORY_OE_FLAGS ${accesses} ports/openenclave/host_memory.c)
