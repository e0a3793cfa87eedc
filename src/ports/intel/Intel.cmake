# The libraries for Intel's SGX SDK. cmake/IntelFlags.cmake has the flags that go with them.

function(cloister_intel_library name)
    set(sources ${ARGN})
    list(TRANSFORM sources PREPEND ports/intel/)
    add_library(cloister-${name}-intel STATIC ${sources})
    cloister_freestanding(cloister-${name}-intel)
endfunction()

cloister_intel_library(malloc plain.c heap.c heap_pages.c)
target_sources(cloister-malloc-intel PRIVATE core/base/lock_wait.c)
cloister_intel_library(dlmalloc dlmalloc.c)
cloister_intel_library(debugmalloc checked.c crash.c cxx.c facts.c heap.c heap_pages.c host_calls.c
                       lifetime.c)
target_sources(cloister-debugmalloc-intel PRIVATE ${CLOISTER_SDK_DEBUGMALLOC})
cloister_intel_library(permcheck engine.c unwinder.c)
target_sources(cloister-permcheck-intel PRIVATE ${CLOISTER_SDK_ENGINE})
configure_file(ports/intel/sdk_code.ld "${PROJECT_BINARY_DIR}/lib/cloister/intel-code.ld" COPYONLY)

add_library(cloister-host-intel STATIC ports/intelhost/service.c ports/intelhost/wrappers.c)
target_compile_options(cloister-host-intel PRIVATE ${CLOISTER_OWN_FLAGS} -fPIC -fvisibility=hidden)
target_compile_definitions(cloister-host-intel PRIVATE _GNU_SOURCE)
target_link_options(cloister-host-intel INTERFACE ${CLOISTER_INTEL_HOST_LINK_FLAGS} -pthread)
