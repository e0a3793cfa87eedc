# The flags for an Open Enclave enclave, for pkg-config and for cloister_check_enclave.

# Loads and stores are checked by calls. Clang can mark variables wherever the summary is.
set(CLOISTER_OE_GCC_FLAGS ${CLOISTER_GCC_CALLS_FLAGS})
set(CLOISTER_OE_CLANG_FLAGS ${CLOISTER_CLANG_CALLS_FLAGS} -mllvm -asan-force-dynamic-shadow=1
    -mllvm -asan-with-ifunc=0 ${CLOISTER_CLANG_STACK_FLAGS})
# GCC needs it at a fixed address. Linux maps nothing there by itself.
set(CLOISTER_OE_SUMMARY_OFFSET 0x200000000000)
set(CLOISTER_OE_GCC_STACK_FLAGS ${CLOISTER_GCC_CALLS_FLAGS} ${CLOISTER_GCC_STACK_FLAGS}
    -fasan-shadow-offset=${CLOISTER_OE_SUMMARY_OFFSET})
list(APPEND CLOISTER_OE_GCC_FLAGS --param=asan-stack=0 -fno-sanitize-address-use-after-scope
     --param=asan-instrument-allocas=0)

cloister_read_source(source core/permcheck/libc/catalog.c)
string(REGEX MATCHALL "\nROUTINE\\([^,]+" names "${source}")
string(REGEX MATCHALL "[a-z_][a-z_0-9]*" CLOISTER_OE_ROUTINES "${names}")
# The copies have wrappers of their own, and one for backtrace would be among the frames that it gives.
list(REMOVE_ITEM CLOISTER_OE_ROUTINES memcpy memmove memset backtrace)

# Without it a large frame steps over the guard page, into the heap.
set(CLOISTER_OE_HEAP_FLAGS -fstack-clash-protection)
set(CLOISTER_OE_HEAP_LINK_FLAGS -Wl,--wrap=oe_abort,-u,__wrap_oe_abort,-u,oe_malloc)
cloister_wraps(wraps ports/openenclave/copies.c ports/openenclave/engine.c ports/sdk/landing.c
               ports/openenclave/strings.c)
foreach(name cleanup thread_init malloc calloc realloc aligned_alloc posix_memalign malloc_usable_size free)
    string(APPEND CLOISTER_ALLOCATOR_WRAPS ,--wrap=oe_allocator_${name})
endforeach()
string(APPEND wraps ${CLOISTER_ALLOCATOR_WRAPS})
# The SDK's libraries come after ours, so each wrapper that they will need is asked for now.
string(JOIN ",-u," wraps ${wraps} __wrap_memcpy __wrap_longjmp __wrap_oe_strlen __wrap_oe_strcmp
       __wrap_oe_initialize_cpuid cl_stand_ins)
set(CLOISTER_OE_ACCESS_LINK_FLAGS ${CLOISTER_ACCESS_LINK_FLAGS} ${wraps}
    ${CLOISTER_OE_HEAP_LINK_FLAGS})
set(CLOISTER_OE_HOST_MEMORY_LINK_FLAGS
    ${CLOISTER_HOST_MEMORY_OE_FLAGS},-u,__wrap_cl_check_access,-u,__wrap___asan_load1_noabort,-u,oe_malloc)
# A symbol from each member that only checked code would ask for.
string(JOIN ",-u," CLOISTER_WHOLE_ENGINE_FLAGS -Wl __asan_load1_noabort __asan_register_globals
       __asan_poison_memory_region __asan_alloca_poison __asan_describe_address __lsan_disable
       __sanitizer_annotate_contiguous_container __sanitizer_start_switch_fiber)
