# The core, with what it needs in each place where it runs. cmake/ has the two optional ports.

include(ports/sdk/Sdk.cmake)
include(ports/openenclave/OpenEnclave.cmake)
include(ports/intel/Intel.cmake)

# An ordinary Linux program.
cloister_sources(process_heap ports/linux/heap)
list(APPEND process_heap ${CLOISTER_HEAP_CORE} core/cxx/catch.c ports/linux/lock_wait.c)
add_library(cloister-heap-preload SHARED ${process_heap})
cloister_preloaded(cloister-heap-preload)

list(FILTER process_heap EXCLUDE REGEX "/heap/(exports|plain_operators)\\.c$")
cloister_sources(sources ports/linux/debugmalloc ports/linux/process)
list(APPEND sources ${CLOISTER_DEBUGMALLOC_SOURCES} ports/intelhost/service.c)
list(FILTER sources EXCLUDE REGEX "/core/debugmalloc/(port_plain|operators)\\.c$")
add_library(cloister-debugmalloc-preload SHARED ${sources} ${process_heap} core/kernel/safe_read.c
    ${CLOISTER_SHARED_SOURCES} ${CLOISTER_UNWIND_SOURCES})
cloister_preloaded(cloister-debugmalloc-preload)

cloister_sources(sources ports/linux/permcheck ports/linux/process)
add_library(cloister-permcheck STATIC $<TARGET_OBJECTS:cloister-engine-objects> ${sources}
    $<TARGET_OBJECTS:cloister-catalog-objects>
    core/kernel/summary_pages.c core/base/lock_wait.c ${CLOISTER_CAPTURE_SOURCES}
    $<TARGET_OBJECTS:cloister-shared-objects> $<TARGET_OBJECTS:cloister-unwind-objects>)
cloister_hosted(cloister-permcheck)
target_compile_options(cloister-permcheck PRIVATE -fno-sanitize=all)

# A debugger finds the contract in a stripped program only if these are in its dynamic symbols.
set(CLOISTER_CONTRACT_EXPORTS
    "-Wl,--export-dynamic-symbol=oe_debug*,--export-dynamic-symbol=cloister_*_hook" CACHE INTERNAL "")
set(CLOISTER_DEBUGRT_SOURCES
    ${CLOISTER_DEBUGRT_INSIDE} core/debugrt/enclaves.c ports/linux/debugrt.c ports/linux/lock_wait.c)
add_library(cloister-debugrt STATIC ${CLOISTER_DEBUGRT_SOURCES})
cloister_hosted(cloister-debugrt)
target_link_options(cloister-debugrt INTERFACE ${CLOISTER_CONTRACT_EXPORTS})

# The Linux SGX driver.
cloister_sources(CLOISTER_SGX_DRIVER_SOURCES ports/sgxdriver)
add_library(cloister-sgx-driver STATIC ${CLOISTER_SGX_DRIVER_SOURCES})
cloister_hosted(cloister-sgx-driver)
