# Each archive is whole in itself, so the few files that several need are compiled once here.
set(CLOISTER_SHARED_SOURCES base/text.c finding/code_module.c finding/finding.c)
set(CLOISTER_UNWIND_SOURCES
    finding/eh_frame.c finding/epilogue.c finding/unwind.c finding/x86_decode.c)
add_library(cloister-shared-objects OBJECT ${CLOISTER_SHARED_SOURCES})
add_library(cloister-unwind-objects OBJECT ${CLOISTER_UNWIND_SOURCES})
add_library(cloister-runtime-objects OBJECT base/result.c base/switch_stack.S)
foreach(name shared unwind runtime)
    cloister_freestanding(cloister-${name}-objects)
endforeach()

set(CLOISTER_CAPTURE_SOURCES finding/capture.c finding/generated.c finding/trail.c)
set(CLOISTER_DEBUGMALLOC_SOURCES
    debugmalloc/census.c debugmalloc/damage.c debugmalloc/fail_alloc.c debugmalloc/failure.c
    debugmalloc/malloc.c debugmalloc/misuse.c debugmalloc/options.c debugmalloc/reach.c
    debugmalloc/registry.c debugmalloc/release.c debugmalloc/shard.c debugmalloc/site.c
    debugmalloc/profile.c debugmalloc/tracking.c debugmalloc/watch.c ${CLOISTER_CAPTURE_SOURCES})
add_library(cloister-debugmalloc STATIC ${CLOISTER_DEBUGMALLOC_SOURCES}
    base/lock_wait.c oe/output.c oe/port.c
    $<TARGET_OBJECTS:cloister-shared-objects> $<TARGET_OBJECTS:cloister-unwind-objects>)
cloister_freestanding(cloister-debugmalloc)
target_link_options(cloister-debugmalloc INTERFACE LINKER:-u,oe_malloc)

# The same library under the SDK's name, in a folder of its own.
set(oe_folder "${PROJECT_BINARY_DIR}/lib/cloister/oe")
add_custom_command(TARGET cloister-debugmalloc POST_BUILD VERBATIM
    COMMAND "${CMAKE_COMMAND}" -E make_directory "${oe_folder}"
    COMMAND "${CMAKE_COMMAND}" -E copy $<TARGET_FILE:cloister-debugmalloc>
            "${oe_folder}/liboedebugmalloc.a")

add_library(cloister-emm-objects OBJECT
    emm/allocate.c emm/books.c emm/calls.c emm/claim.c emm/commit.c emm/fault.c emm/manager.c
    emm/modify.c emm/protocol.c emm/release.c emm/span_tree.c)
add_library(cloister-emm STATIC $<TARGET_OBJECTS:cloister-emm-objects>)
add_library(cloister-enclu STATIC emm/enclu.c)
cloister_freestanding(cloister-emm-objects)
cloister_freestanding(cloister-enclu)

set(CLOISTER_SGX_DRIVER_SOURCES sgxdriver/linux_device.c sgxdriver/requests.c)
add_library(cloister-sgx-driver STATIC ${CLOISTER_SGX_DRIVER_SOURCES})
cloister_hosted(cloister-sgx-driver)

# A debugger finds the contract in a stripped program only if these are in its dynamic symbols.
set(CLOISTER_CONTRACT_EXPORTS
    "-Wl,--export-dynamic-symbol=oe_debug*,--export-dynamic-symbol=cloister_*_hook" CACHE INTERNAL "")
set(CLOISTER_DEBUGRT_INSIDE debugrt/module_hooks.c debugrt/modules.c)
set(CLOISTER_DEBUGRT_SOURCES ${CLOISTER_DEBUGRT_INSIDE} debugrt/enclaves.c debugrt/linux.c base/lock_wait.c)
add_library(cloister-debugrt STATIC ${CLOISTER_DEBUGRT_SOURCES})
cloister_hosted(cloister-debugrt)
target_link_options(cloister-debugrt INTERFACE ${CLOISTER_CONTRACT_EXPORTS})
add_library(cloister-debugrt-enclave STATIC ${CLOISTER_DEBUGRT_INSIDE} base/lock_wait.c)
cloister_freestanding(cloister-debugrt-enclave)

set(CLOISTER_LINKER_SOURCES linker/image.c linker/locate.c linker/object.c linker/relocate.c)
add_library(cloister-module STATIC enclave/module_start.c)
cloister_freestanding(cloister-module)
add_custom_command(OUTPUT exports.s VERBATIM
    COMMAND "${CMAKE_COMMAND}" "-DREADELF=${CMAKE_READELF}" "-DLIBRARY=${CLOISTER_MUSL_LIBRARY_DIR}/libc.a"
            -DOUTPUT=exports.s -P "${PROJECT_SOURCE_DIR}/cmake/ListExports.cmake"
    DEPENDS "${CLOISTER_MUSL_LIBRARY_DIR}/libc.a" "${PROJECT_SOURCE_DIR}/cmake/ListExports.cmake")
add_library(cloister-exports STATIC "${CMAKE_CURRENT_BINARY_DIR}/exports.s")
target_compile_options(cloister-exports PRIVATE $<$<C_COMPILER_ID:Clang>:-Qunused-arguments>)

add_library(cloister-malloc STATIC enclave/no_main.c enclave/plain_malloc.c debugmalloc/failure.c)
cloister_with_musl(cloister-malloc)

add_library(cloister-enclave STATIC
    enclave/abort.c enclave/boot.c enclave/boundary.c
    enclave/c11_threads.c enclave/checker_port.c enclave/entry.c enclave/gate.c
    enclave/glibc.c enclave/libc_storage.c enclave/malloc.c enclave/memory.c enclave/mmap.c
    enclave/mutex.c enclave/process.c enclave/program.c enclave/pthread.c enclave/reserve.c
    enclave/signals.c enclave/streams.c enclave/thread_exit.c enclave/thread_state.c
    enclave/exception_entry.S enclave/exceptions.c enclave/fresh_memory.c enclave/heap_port.c
    enclave/manager_mutex.c enclave/manager_port.c enclave/regions.c emm/enclu.c
    enclave/dlfcn.c enclave/linked_modules.c enclave/module_atexit.c enclave/module_loader.c enclave/module_tls.c
    enclave/modules.c ${CLOISTER_LINKER_SOURCES} ${CLOISTER_DEBUGRT_INSIDE}
    $<TARGET_OBJECTS:cloister-emm-objects>
    $<TARGET_OBJECTS:cloister-shared-objects> $<TARGET_OBJECTS:cloister-runtime-objects>)
cloister_with_musl(cloister-enclave)
# These define what the compiler would otherwise turn their bodies into calls of.
set_source_files_properties(enclave/memory.c enclave/glibc.c PROPERTIES COMPILE_OPTIONS -fno-builtin)
# It refers to debug malloc, and must not be kept for its exports where that is not linked.
set_source_files_properties(enclave/checker_port.c PROPERTIES COMPILE_OPTIONS -fvisibility=hidden)

add_library(cloister-host STATIC
    host/call.c host/crash.c host/error.c host/functions.c host/gate.c host/host_thread.c host/layout.c
    host/lifecycle.c host/modules.c host/signals.c host/thread_pointer.c host/workers.c
    host/announce.c ${CLOISTER_LINKER_SOURCES} ${CLOISTER_DEBUGRT_SOURCES}
    host/exceptions.c host/pages.c host/slots.c ${CLOISTER_SGX_DRIVER_SOURCES}
    sgxmodel/driver.c sgxmodel/encls.c sgxmodel/enclu.c sgxmodel/epcm.c sgxmodel/explain.c
    report/json.c report/log.c report/record.c report/report.c report/resolver.c 
    report/fingerprint.c report/html.c report/patterns.c report/profile.c report/sarif.c report/saved.c
    report/sources.c host/regions.c report/suppress.c report/symbols.c report/text_file.c report/text.c
    $<TARGET_OBJECTS:cloister-shared-objects> $<TARGET_OBJECTS:cloister-unwind-objects>
    $<TARGET_OBJECTS:cloister-runtime-objects>)
cloister_hosted(cloister-host)
set(page "${CMAKE_CURRENT_SOURCE_DIR}/report/page/page")
set_source_files_properties(report/html.c PROPERTIES OBJECT_DEPENDS "${page}.html;${page}.css;${page}.js")
target_link_options(cloister-host INTERFACE ${CLOISTER_CONTRACT_EXPORTS})
target_link_libraries(cloister-host PUBLIC $<BUILD_INTERFACE:PkgConfig::CLOISTER_HOST_DEPS>
                      "$<INSTALL_INTERFACE:dw;elf;jansson>" pthread ${CMAKE_DL_LIBS})

configure_file(cli/build_config.h.in build_config.h @ONLY)
add_executable(cloister
    cli/allocator_set.c cli/cli.c cli/binary_engine.c cli/compiler.c cli/conform.c cli/exec.c cli/files.c cli/main.c cli/options.c cli/process.c
    cli/report.c cli/response_file.c cli/run.c cli/run_binary.c cli/lifeguard.c cli/sizing.c cli/trial.c cli/session.c cli/size.c cli/sweep.c
    cli/debuggers.c cli/modules.c)
cloister_hosted(cloister)
target_include_directories(cloister PRIVATE "${CMAKE_CURRENT_BINARY_DIR}")
target_link_libraries(cloister PRIVATE cloister-host)
set_target_properties(cloister PROPERTIES RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/bin")
add_dependencies(cloister cloister-heap cloister-heap-hardened cloister-debugmalloc cloister-malloc cloister-enclave)

add_executable(cloister-unwind-table unwindtable/main.c finding/x86_decode.c)
cloister_hosted(cloister-unwind-table)
set_target_properties(cloister-unwind-table PROPERTIES OUTPUT_NAME unwind-table
                      RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/lib/cloister")
add_dependencies(cloister cloister-unwind-table)

add_library(cloister-conformance STATIC conformance/main.c conformance/rules.c)
cloister_hosted(cloister-conformance)
target_compile_options(cloister-conformance PRIVATE -fPIE -fno-sanitize=all)

add_library(cloister-heap-preload SHARED
    preload/heap_exports.c preload/fork.c preload/mapped_block.c preload/obsolete_exports.c
    preload/process_heap.c ${CLOISTER_HEAP_CORE})
cloister_preloaded(cloister-heap-preload)

add_library(cloister-debugmalloc-preload SHARED
    preload/check_allocator.c preload/check_crash.c preload/check_engine.c preload/check_exports.c preload/check_log.c
    preload/check_memory.c preload/check_process.c preload/check_roots.c preload/fork.c preload/mapped_block.c preload/obsolete_exports.c
    preload/process_heap.c ${CLOISTER_HEAP_CORE} ${CLOISTER_DEBUGMALLOC_SOURCES}
    ${CLOISTER_SHARED_SOURCES} ${CLOISTER_UNWIND_SOURCES})
cloister_preloaded(cloister-debugmalloc-preload)
add_dependencies(cloister cloister-emm cloister-enclu cloister-sgx-driver cloister-debugrt
                 cloister-debugrt-enclave cloister-module cloister-exports)
add_dependencies(cloister cloister-conformance cloister-heap-preload cloister-debugmalloc-preload)

set(CLOISTER_PERMCHECK_SOURCES
    permcheck/check.c permcheck/label.c permcheck/maps.c permcheck/requests.c permcheck/routines.c
    permcheck/scope.c permcheck/shadow.c permcheck/summary.c permcheck/violation.c)
add_library(cloister-engine-objects OBJECT ${CLOISTER_PERMCHECK_SOURCES} permcheck/compiled/callbacks.c
    permcheck/compiled/engine.c permcheck/compiled/globals.c permcheck/compiled/wrappers.c)
cloister_freestanding(cloister-engine-objects)
# Some of its functions find the program's frame only by being reached through a tail call.
target_compile_options(cloister-engine-objects PRIVATE -O2)

# The compiled engine, with each of its three ports. In an enclave, debug malloc brings the rest.
add_library(cloister-permcheck STATIC $<TARGET_OBJECTS:cloister-engine-objects>
    permcheck/linux/summary_pages.c preload/check_log.c preload/check_memory.c preload/permcheck_port.c
    preload/permcheck_stacks.c
    base/lock_wait.c ${CLOISTER_CAPTURE_SOURCES}
    $<TARGET_OBJECTS:cloister-shared-objects> $<TARGET_OBJECTS:cloister-unwind-objects>)
cloister_hosted(cloister-permcheck)
target_compile_options(cloister-permcheck PRIVATE -fno-sanitize=all)
add_library(cloister-permcheck-enclave STATIC $<TARGET_OBJECTS:cloister-engine-objects>
    enclave/permcheck_port.c permcheck/linux/summary_pages.c)
cloister_with_musl(cloister-permcheck-enclave)
add_library(cloister-permcheck-oe STATIC $<TARGET_OBJECTS:cloister-engine-objects> oe/permcheck.c)
cloister_freestanding(cloister-permcheck-oe)
add_dependencies(cloister cloister-permcheck cloister-permcheck-enclave cloister-permcheck-oe)

# What makes a target an enclave. The defaults are its dependencies, which CMake links after all
# that the target names itself.
add_library(cloister-enclave-kit INTERFACE)
set_target_properties(cloister-enclave-kit PROPERTIES EXPORT_NAME enclave)
target_compile_options(cloister-enclave-kit INTERFACE -g ${CLOISTER_ENCLAVE_COMPILE_FLAGS})
target_include_directories(cloister-enclave-kit SYSTEM INTERFACE "${CLOISTER_MUSL_INCLUDE_DIR}")
target_link_directories(cloister-enclave-kit INTERFACE "${CLOISTER_MUSL_LIBRARY_DIR}")
target_link_options(cloister-enclave-kit INTERFACE ${CLOISTER_ENCLAVE_LINK_FLAGS})
target_link_libraries(cloister-enclave-kit INTERFACE cloister-defaults)

add_library(cloister-defaults INTERFACE)
target_link_libraries(cloister-defaults INTERFACE
    -Wl,--start-group cloister-malloc cloister-heap "${CLOISTER_MUSL_LIBRARY_DIR}/libc.a" -lgcc
    -Wl,--end-group)
set_target_properties(cloister-defaults PROPERTIES EXPORT_NAME defaults)

foreach(name debugmalloc malloc host emm enclu sgx-driver debugrt debugrt-enclave)
    set_target_properties(cloister-${name} PROPERTIES EXPORT_NAME ${name})
    add_library(Cloister::${name} ALIAS cloister-${name})
endforeach()
set_target_properties(cloister-enclave PROPERTIES EXPORT_NAME runtime)
add_executable(Cloister::cloister ALIAS cloister)
add_library(Cloister::runtime ALIAS cloister-enclave)
add_library(Cloister::enclave ALIAS cloister-enclave-kit)
foreach(target cloister-debugmalloc cloister-host cloister-emm cloister-sgx-driver
        cloister-debugrt cloister-debugrt-enclave cloister-enclave-kit)
    cloister_publish_headers(${target})
endforeach()

include("${PROJECT_SOURCE_DIR}/cmake/Valgrind.cmake")
include("${PROJECT_SOURCE_DIR}/cmake/Java.cmake")
