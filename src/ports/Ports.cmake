# The core, with what it needs in each place where it runs. cmake/ has the two optional ports.

# Open Enclave. The port's members are linked only where no other port has come first.
add_library(cloister-debugmalloc STATIC ${CLOISTER_DEBUGMALLOC_SOURCES}
    core/base/lock_wait.c core/cxx/catch.c ports/sdk/output.c ports/sdk/debugmalloc.c ports/openenclave/port.c
    $<TARGET_OBJECTS:cloister-shared-objects> $<TARGET_OBJECTS:cloister-unwind-objects>)
cloister_freestanding(cloister-debugmalloc)
target_link_options(cloister-debugmalloc INTERFACE LINKER:-u,oe_malloc)

# The same library under the SDK's name, in a folder of its own.
set(oe_folder "${PROJECT_BINARY_DIR}/lib/cloister/oe")
add_custom_command(TARGET cloister-debugmalloc POST_BUILD VERBATIM
    COMMAND "${CMAKE_COMMAND}" -E make_directory "${oe_folder}"
    COMMAND "${CMAKE_COMMAND}" -E copy $<TARGET_FILE:cloister-debugmalloc>
            "${oe_folder}/liboedebugmalloc.a")

# In an enclave, debug malloc brings the rest of what the engine needs.
add_library(cloister-permcheck-oe STATIC $<TARGET_OBJECTS:cloister-engine-objects>
    ports/sdk/permcheck.c ports/openenclave/siglongjmp.c core/permcheck/compiled/musl_jump.c
    core/permcheck/compiled/no_stack.c ports/sdk/transfers.c)
cloister_freestanding(cloister-permcheck-oe)

add_library(cloister-host-memory-oe STATIC $<TARGET_OBJECTS:cloister-host-memory-objects>
    ports/openenclave/host_memory.c)
cloister_freestanding(cloister-host-memory-oe)
configure_file(ports/openenclave/sdk_code.ld "${PROJECT_BINARY_DIR}/lib/cloister/oe-code.ld" COPYONLY)

# An ordinary Linux program.
cloister_sources(process_heap ports/linux/heap)
list(APPEND process_heap ${CLOISTER_HEAP_CORE} core/cxx/catch.c)
add_library(cloister-heap-preload SHARED ${process_heap})
cloister_preloaded(cloister-heap-preload)

list(FILTER process_heap EXCLUDE REGEX "/heap/(exports|plain_operators)\\.c$")
cloister_sources(sources ports/linux/debugmalloc ports/linux/process)
list(APPEND sources ${CLOISTER_DEBUGMALLOC_SOURCES})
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
    ${CLOISTER_DEBUGRT_INSIDE} core/debugrt/enclaves.c ports/linux/debugrt.c core/base/lock_wait.c)
add_library(cloister-debugrt STATIC ${CLOISTER_DEBUGRT_SOURCES})
cloister_hosted(cloister-debugrt)
target_link_options(cloister-debugrt INTERFACE ${CLOISTER_CONTRACT_EXPORTS})

# The Linux SGX driver.
cloister_sources(CLOISTER_SGX_DRIVER_SOURCES ports/sgxdriver)
add_library(cloister-sgx-driver STATIC ${CLOISTER_SGX_DRIVER_SOURCES})
cloister_hosted(cloister-sgx-driver)
