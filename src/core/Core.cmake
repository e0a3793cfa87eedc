# The parts that need no port. core/heap/Heap.cmake has the allocator.

# Each archive is whole in itself, so the few files that several need are compiled once here.
set(CLOISTER_SHARED_SOURCES core/base/text.c core/finding/code_module.c core/finding/finding.c
                            core/finding/uncaught.c)
set(CLOISTER_UNWIND_SOURCES
    core/finding/eh_frame.c core/finding/epilogue.c core/finding/unwind.c core/finding/x86_decode.c)
add_library(cloister-shared-objects OBJECT ${CLOISTER_SHARED_SOURCES})
add_library(cloister-unwind-objects OBJECT ${CLOISTER_UNWIND_SOURCES})
cloister_freestanding(cloister-shared-objects)
cloister_freestanding(cloister-unwind-objects)

set(CLOISTER_CAPTURE_SOURCES core/finding/capture.c core/finding/generated.c core/finding/known_rules.c
    core/finding/stack_cache.c)
cloister_sources(CLOISTER_DEBUGMALLOC_SOURCES core/debugmalloc)
list(FILTER CLOISTER_DEBUGMALLOC_SOURCES EXCLUDE REGEX "/closed_heap\\.c$")
list(APPEND CLOISTER_DEBUGMALLOC_SOURCES ${CLOISTER_CAPTURE_SOURCES} core/finding/trail.c)

cloister_sources(sources core/emm)
list(FILTER sources EXCLUDE REGEX "/enclu\\.c$")
add_library(cloister-emm-objects OBJECT ${sources})
add_library(cloister-emm STATIC $<TARGET_OBJECTS:cloister-emm-objects>)
add_library(cloister-enclu STATIC core/emm/enclu.c)
cloister_freestanding(cloister-emm-objects)
cloister_freestanding(cloister-enclu)

set(CLOISTER_DEBUGRT_INSIDE core/debugrt/module_hooks.c core/debugrt/modules.c)
add_library(cloister-debugrt-enclave STATIC ${CLOISTER_DEBUGRT_INSIDE} core/base/lock_wait.c)
cloister_freestanding(cloister-debugrt-enclave)

cloister_sources(CLOISTER_PERMCHECK_SOURCES core/permcheck)
cloister_sources(sources core/permcheck/compiled)
list(FILTER sources EXCLUDE REGEX "/musl_jump\\.c$")
add_library(cloister-engine-objects OBJECT ${CLOISTER_PERMCHECK_SOURCES} ${sources})
cloister_freestanding(cloister-engine-objects)
# Some of its functions find the program's frame only by being reached through a tail call.
target_compile_options(cloister-engine-objects PRIVATE -O2)

cloister_sources(sources core/permcheck/libc)
add_library(cloister-catalog-objects OBJECT ${sources})
cloister_freestanding(cloister-catalog-objects)

cloister_sources(sources core/permcheck/hostmemory)
add_library(cloister-host-memory-objects OBJECT ${sources})
cloister_freestanding(cloister-host-memory-objects)
