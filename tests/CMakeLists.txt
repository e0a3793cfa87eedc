pkg_check_modules(CMOCKA REQUIRED IMPORTED_TARGET cmocka)
find_package(Python3 3.9 REQUIRED COMPONENTS Interpreter)
include_directories(.)
add_compile_definitions(_GNU_SOURCE)

function(add_unit_program name)
    cmake_parse_arguments(PARSE_ARGV 1 ARG "" "" "SOURCES;LIBRARIES")
    add_executable(${name} ${ARG_SOURCES})
    target_compile_options(${name} PRIVATE ${CLOISTER_SANITIZER_FLAGS})
    target_link_options(${name} PRIVATE ${CLOISTER_SANITIZER_FLAGS})
    target_link_libraries(${name} PRIVATE ${ARG_LIBRARIES} PkgConfig::CMOCKA Threads::Threads)
endfunction()

add_unit_program(test-host SOURCES simulator/host/test_host.c LIBRARIES cloister-host m)
foreach(access direct indirect)
    set(flag -mno-tls-direct-seg-refs)
    if(access STREQUAL direct)
        set(flag -mtls-direct-seg-refs)
    endif()
    cloister_add_enclave(calls-${access} simulator/host/calls.c)
    target_link_libraries(calls-${access} PRIVATE Cloister::debugmalloc)
    set_source_files_properties(simulator/host/calls.c PROPERTIES COMPILE_OPTIONS $<TARGET_PROPERTY:TLS_FLAG>)
    set_target_properties(calls-${access} PROPERTIES TLS_FLAG ${flag})
    add_test(NAME simulator/host/calls-${access}-tls COMMAND test-host calls-${access}.enclave)
endforeach()

add_unit_program(test-x86 SOURCES core/finding/test_x86.c LIBRARIES cloister-host ${CMAKE_DL_LIBS})
foreach(library libsqlite3.so.0 libc.so.6)
    find_file(path_${library} ${library} PATHS ${CMAKE_C_IMPLICIT_LINK_DIRECTORIES} REQUIRED)
    add_test(NAME core/finding/x86-${library}
             COMMAND sh -c [[objdump -d --insn-width=15 "$1" | "$0" "$1"]]
                     $<TARGET_FILE:test-x86> ${path_${library}})
endforeach()

add_unit_program(test-sgx-driver SOURCES ports/sgxdriver/test_driver.c LIBRARIES cloister-sgx-driver)
target_link_options(test-sgx-driver PRIVATE LINKER:--wrap=ioctl)
add_test(NAME ports/sgxdriver/driver COMMAND test-sgx-driver)

add_unit_program(test-contract SOURCES core/debugrt/test_contract.c LIBRARIES cloister-debugrt)
add_test(NAME core/debugrt/contract COMMAND test-contract)

add_unit_program(test-summary SOURCES core/permcheck/test_summary.c)
add_test(NAME core/permcheck/summary COMMAND test-summary)

function(add_script_test name script)
    add_test(NAME ${name} COMMAND Python3::Interpreter -B -m unittest -v ${script}
             WORKING_DIRECTORY "${CMAKE_CURRENT_SOURCE_DIR}")
    set_property(TEST ${name} PROPERTY ENVIRONMENT "CLOISTER_BUILD=${PROJECT_BINARY_DIR}" ${ARGN}
        "CLOISTER_SANITIZER_FLAGS=${CLOISTER_SANITIZER_FLAGS}"
        "PYTHONPATH=${CMAKE_CURRENT_SOURCE_DIR}/support:${PROJECT_SOURCE_DIR}/bench")
endfunction()

file(GLOB_RECURSE scripts CONFIGURE_DEPENDS RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}" test_*.py cross_*.py)
foreach(script ${scripts})
    string(REGEX REPLACE "(test|cross)_(.*)\\.py" "\\2" name ${script})
    add_script_test(${name} ${script})
    if(script MATCHES /cross_)
        set_tests_properties(${name} PROPERTIES LABELS cross)
    endif()
    # Whatever uses dynamic pages runs a second time, with the real instruction trapped.
    if(name MATCHES "^(core/emm|simulator/(sgxmodel|enclave|linker))/" AND NOT name MATCHES /cxx/)
        add_script_test(${name}-enclu ${script} CLOISTER_ENCLU=trap)
    endif()
endforeach()
set_tests_properties(ports/openenclave/sdk ports/openenclave/debugging ports/openenclave/permcheck
    ports/openenclave/cxx ports/openenclave/host_memory ports/openenclave/unwritten
    ports/openenclave/application ports/openenclave/adoption ports/intel/allocator ports/intel/checks
    ports/intel/debugging ports/intel/adoption
    PROPERTIES SKIP_REGULAR_EXPRESSION "OK \\(skipped=")

function(label_tests label chosen left_out)
    get_property(tests DIRECTORY PROPERTY TESTS)
    list(FILTER tests INCLUDE REGEX "${chosen}")
    list(FILTER tests EXCLUDE REGEX "${left_out}")
    set_property(TEST ${tests} APPEND PROPERTY LABELS ${label})
endfunction()

# For scripts/test --sanitize. Permcheck's compiled engine is left out, as it needs ASan's addresses.
label_tests(host
    "^(core/(debug|emm)|ports/(linux|sgxdriver)|report|simulator|tools/cli|project/compatibility)"
    "(-enclu|/page|/limits|/heap_preload|/googletest)$")

# For scripts/test --quick: all but the slowest, and those that need an SDK, a debugger or a browser.
set(slow -enclu unwinder emm/manager allocator duktape examples untrusted limits page heap_preload
    failures linker/modules linux/exec conformance docs plugging linux/interface small_stacks
    enclave/libraries self_start compilers "cxx[^ ]*" permcheck/bugs permcheck/annotating
    permcheck/compiled permcheck/libraries permcheck/room permcheck/linking libc/catalog
    hostmemory/calls hostmemory/building)
list(JOIN slow "|" slow)
label_tests(quick . "(${slow})$|^(debugger|ports/(intel|jvm|memcheck|openenclave|valgrind)|project/(fuzz|pack|stress))")

# The longest start first, so that none is left running alone at the end.
set_tests_properties(core/finding/unwinder core/permcheck/allocator core/permcheck/duktape
                     project/packaging/packages simulator/enclave/cxx/googletest PROPERTIES COST 100)
