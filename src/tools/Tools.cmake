cloister_sources(sources tools/cli/*)
add_executable(cloister ${sources})
cloister_hosted(cloister)
target_include_directories(cloister PRIVATE "${CMAKE_CURRENT_BINARY_DIR}")
target_link_libraries(cloister PRIVATE cloister-host)
set_target_properties(cloister PROPERTIES RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/bin")
add_executable(Cloister::cloister ALIAS cloister)

add_executable(cloister-unwind-table tools/unwindtable/main.c report/frame_rules.c
               core/finding/x86_decode.c)
cloister_hosted(cloister-unwind-table)
set_target_properties(cloister-unwind-table PROPERTIES OUTPUT_NAME unwind-table
                      RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/lib/cloister")

cloister_sources(sources tools/conformance)
add_library(cloister-conformance STATIC ${sources})
cloister_hosted(cloister-conformance)
target_compile_options(cloister-conformance PRIVATE -fPIE -fno-sanitize=all)

# Building the command builds all that it may use.
foreach(name heap heap-hardened debugmalloc malloc enclave unwind-table emm enclu sgx-driver debugrt
        debugrt-enclave module exports conformance heap-preload debugmalloc-preload permcheck
        permcheck-enclave permcheck-oe routines-oe closed-heap glibc c++ stand-ins host-memory host-memory-oe)
    add_dependencies(cloister cloister-${name})
endforeach()
