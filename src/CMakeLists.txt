# Each archive is whole in itself, so the few files that several need are compiled once here.
add_library(cloister-shared-objects OBJECT
    base/text.c finding/code_module.c finding/finding.c)
add_library(cloister-unwind-objects OBJECT
    finding/eh_frame.c finding/epilogue.c finding/unwind.c finding/x86_decode.c)
add_library(cloister-runtime-objects OBJECT base/result.c base/switch_stack.S)
foreach(name shared unwind runtime)
    cloister_freestanding(cloister-${name}-objects)
endforeach()

add_library(cloister-debugmalloc STATIC
    debugmalloc/failure.c debugmalloc/leaks.c debugmalloc/malloc.c debugmalloc/registry.c
    debugmalloc/site.c finding/capture.c base/lock_wait.c
    $<TARGET_OBJECTS:cloister-shared-objects> $<TARGET_OBJECTS:cloister-unwind-objects>)
cloister_freestanding(cloister-debugmalloc)

add_library(cloister-malloc STATIC enclave/plain_malloc.c debugmalloc/failure.c)
cloister_with_musl(cloister-malloc)

add_library(cloister-enclave STATIC
    enclave/abort.c enclave/c11_threads.c enclave/checker_port.c enclave/entry.c enclave/gate.c
    enclave/glibc.c enclave/libc_storage.c enclave/malloc.c enclave/memory.c enclave/mmap.c
    enclave/mutex.c enclave/process.c enclave/program.c enclave/pthread.c enclave/reserve.c
    enclave/signals.c enclave/streams.c enclave/thread_exit.c enclave/thread_state.c
    $<TARGET_OBJECTS:cloister-shared-objects> $<TARGET_OBJECTS:cloister-runtime-objects>)
cloister_with_musl(cloister-enclave)
# These define what the compiler would otherwise turn their bodies into calls of.
set_source_files_properties(enclave/memory.c enclave/glibc.c PROPERTIES COMPILE_OPTIONS -fno-builtin)

add_library(cloister-host STATIC
    host/call.c host/crash.c host/error.c host/gate.c host/host_thread.c host/image.c host/layout.c
    host/lifecycle.c host/loader.c host/signals.c host/thread_pointer.c host/workers.c
    report/json.c report/record.c report/report.c report/resolver.c report/symbols.c report/text.c
    $<TARGET_OBJECTS:cloister-shared-objects> $<TARGET_OBJECTS:cloister-unwind-objects>
    $<TARGET_OBJECTS:cloister-runtime-objects>)
cloister_hosted(cloister-host)
target_link_libraries(cloister-host PUBLIC PkgConfig::CLOISTER_HOST_DEPS Threads::Threads)

configure_file(cli/build_config.h.in build_config.h @ONLY)
add_executable(cloister
    cli/allocator_set.c cli/cli.c cli/compiler.c cli/conform.c cli/files.c cli/main.c cli/options.c cli/process.c
    cli/run.c cli/size.c)
cloister_hosted(cloister)
target_include_directories(cloister PRIVATE "${CMAKE_CURRENT_BINARY_DIR}")
target_link_libraries(cloister PRIVATE cloister-host)
set_target_properties(cloister PROPERTIES RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/bin")
add_dependencies(cloister cloister-heap cloister-debugmalloc cloister-malloc cloister-enclave)

add_library(cloister-conformance STATIC conformance/main.c conformance/rules.c)
cloister_hosted(cloister-conformance)
target_compile_options(cloister-conformance PRIVATE -fPIE -fno-sanitize=all)

add_library(cloister-heap-preload SHARED
    preload/heap_exports.c preload/mapped_block.c preload/obsolete_exports.c
    preload/process_heap.c ${CLOISTER_HEAP_CORE})
cloister_preloaded(cloister-heap-preload)
add_dependencies(cloister cloister-conformance cloister-heap-preload)
