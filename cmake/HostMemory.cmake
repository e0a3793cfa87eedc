# The flags that --host-memory adds to those of Permcheck's compiled engine.

# As in src/simulator/abi/closed_summary.h.
set(CLOISTER_CLOSED_SUMMARY_OFFSET 0x300000000000)

# After a tail call, the program's call of a routine would look like the runtime's.
set(CLOISTER_HOST_MEMORY_FLAGS -DCLOISTER_CHECKS_HOST_MEMORY -fno-optimize-sibling-calls)

# Sets `variable` to a flag that wraps the compilers' checks, and whatever these files wrap.
function(cloister_host_memory_wraps variable)
    cloister_wraps(flag ${ARGN})
    foreach(verb load store)
        string(APPEND flag ,--wrap=__asan_report_${verb}_n_noabort,--wrap=__asan_${verb}N_noabort)
        foreach(size 1 2 4 8 16)
            string(APPEND flag
                   ,--wrap=__asan_report_${verb}${size}_noabort,--wrap=__asan_${verb}${size}_noabort)
        endforeach()
    endforeach()
    set(${variable} ${flag} PARENT_SCOPE)
endfunction()

set(accesses core/permcheck/hostmemory/accesses.c)
cloister_host_memory_wraps(CLOISTER_HOST_MEMORY_MODULE_FLAGS)
cloister_host_memory_wraps(CLOISTER_HOST_MEMORY_LINK_FLAGS ${accesses}
                           simulator/enclave/checkers/host_memory.c)
cloister_host_memory_wraps(CLOISTER_HOST_MEMORY_OE_FLAGS ${accesses} ports/openenclave/host_memory.c)
