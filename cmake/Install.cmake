# Every installed file finds the others by a relative path, so the prefix can be moved.
include(CMakePackageConfigHelpers)

install(TARGETS cloister cloister-heap cloister-debugmalloc cloister-malloc cloister-enclave
                cloister-enclave-kit cloister-defaults cloister-host cloister-emm cloister-enclu
                cloister-sgx-driver cloister-debugrt cloister-debugrt-enclave cloister-heap-hardened
                cloister-glibc cloister-c++ cloister-permcheck-oe cloister-host-memory-oe
                cloister-routines-oe cloister-malloc-intel cloister-dlmalloc-intel
                cloister-debugmalloc-intel cloister-permcheck-intel cloister-host-intel
        EXPORT Cloister RUNTIME DESTINATION bin ARCHIVE DESTINATION lib)
install(TARGETS cloister-conformance cloister-heap-preload cloister-debugmalloc-preload
                cloister-module cloister-exports cloister-permcheck cloister-permcheck-enclave
                cloister-closed-heap cloister-host-memory
        ARCHIVE DESTINATION lib LIBRARY DESTINATION lib)
install(FILES "${PROJECT_BINARY_DIR}/lib/cloister/oe/liboedebugmalloc.a" DESTINATION lib/cloister/oe)
foreach(file c++.ld c-library.ld intel-code.ld oe-code.ld oe-routines.flags stand-ins.a stand-ins.flags)
    install(FILES "${PROJECT_BINARY_DIR}/lib/cloister/${file}" DESTINATION lib/cloister)
endforeach()
install(TARGETS cloister-unwind-table RUNTIME DESTINATION lib/cloister)
install(DIRECTORY include/ DESTINATION include)
install(DIRECTORY debugger docs examples DESTINATION share/cloister
        PATTERN __pycache__ EXCLUDE)
install(FILES LICENSE DESTINATION share/doc/cloister RENAME copyright)
install(FILES packaging/cloister.1 DESTINATION share/man/man1)
install(FILES packaging/completion.bash DESTINATION share/bash-completion/completions
        RENAME cloister)

install(EXPORT Cloister NAMESPACE Cloister:: FILE CloisterTargets.cmake
        DESTINATION lib/cmake/Cloister)
# The build folder is a package too.
set(package "${PROJECT_BINARY_DIR}/lib/cmake/Cloister")
export(EXPORT Cloister NAMESPACE Cloister:: FILE "${package}/CloisterTargets.cmake")
write_basic_package_version_file("${package}/CloisterConfigVersion.cmake" COMPATIBILITY AnyNewerVersion)
configure_file(packaging/CloisterConfig.cmake "${package}" COPYONLY)
configure_file(cmake/AddEnclave.cmake "${package}" COPYONLY)
foreach(file CloisterConfig CloisterConfigVersion AddEnclave CheckEnclave)
    install(FILES "${package}/${file}.cmake" DESTINATION lib/cmake/Cloister)
endforeach()

# -u makes a library count wherever it stands ahead of the SDK's.
function(cloister_add_pc name description libraries requirements)
    configure_file(packaging/cloister.pc.in lib/pkgconfig/cloister-${name}.pc @ONLY)
    install(FILES "${PROJECT_BINARY_DIR}/lib/pkgconfig/cloister-${name}.pc"
            DESTINATION lib/pkgconfig)
endfunction()
cloister_add_pc(heap "The default allocator" "-Wl,-u,oe_allocator_init -lcloister-heap" "")
cloister_add_pc(heap-hardened "The default allocator, hardened"
                "-Wl,-u,oe_allocator_init -lcloister-heap-hardened" "")
cloister_add_pc(debugmalloc "Debug malloc" "-Wl,-u,oe_malloc -lcloister-debugmalloc" "")
cloister_add_pc(emm "The enclave memory manager" "-lcloister-emm -lcloister-enclu" "")
cloister_add_pc(sgx-driver "The host's half of the memory manager" "-lcloister-sgx-driver" "")
cloister_add_pc(debugrt "The debugger contract"
                "-lcloister-debugrt -pthread ${CLOISTER_CONTRACT_EXPORTS}" "")
# With -flto GCC places the checks as it links, so each of its packages repeats the flags there.
string(JOIN " " again_for_gcc ${CLOISTER_GCC_INLINE_FLAGS} "")
foreach(compiler gcc clang)
    string(TOUPPER ${compiler} name)
    string(JOIN " " more_cflags ${CLOISTER_${name}_INLINE_FLAGS} ${CLOISTER_LOCAL_${name}_FLAGS}
           ${CLOISTER_LOCAL_${name}_INLINE_FLAGS} -fexceptions)
    cloister_add_pc(permcheck-${compiler} "Permcheck's compiled engine"
                    "${again_for_${compiler}}${CLOISTER_ACCESS_LINK_FLAGS},--wrap=pread64,--wrap=pwrite64,${CLOISTER_PROGRAM_WRAPS},--export-dynamic-symbol=pc_engine -lcloister-permcheck -pthread -ldl" "")
endforeach()

# For Open Enclave.
function(cloister_add_oe_pc name description link_flag)
    string(JOIN " " more_cflags ${ARGN} ${CLOISTER_OE_HEAP_FLAGS}
           -include \${prefix}/include/cloister/oe_stubs.h)
    string(JOIN " " flags ${CLOISTER_OE_ACCESS_LINK_FLAGS} -Wl,@\${prefix}/lib/cloister/oe-routines.flags
           -Wl,-T,\${prefix}/lib/cloister/oe-code.ld ${link_flag})
    if(name MATCHES gcc)
        string(JOIN " " flags ${flags} ${ARGN})
    endif()
    cloister_add_pc(${name} "${description}"
        "${flags} -Wl,--start-group -lcloister-routines-oe -lcloister-permcheck-oe -lcloister-debugmalloc -Wl,--end-group" "")
endfunction()
cloister_add_oe_pc(permcheck-oe-clang "Permcheck's compiled engine, for Open Enclave" ""
    ${CLOISTER_OE_CLANG_FLAGS} ${CLOISTER_LOCAL_CLANG_FLAGS} ${CLOISTER_LOCAL_CLANG_INLINE_FLAGS})
cloister_add_oe_pc(permcheck-oe-gcc "Permcheck's compiled engine, for Open Enclave" ""
    ${CLOISTER_OE_GCC_FLAGS})
cloister_add_oe_pc(permcheck-oe-gcc-simulation "The same with guards on the stack, in simulation mode only"
    -Wl,-u,cl_map_fixed_summary ${CLOISTER_OE_GCC_STACK_FLAGS})
# Its libraries are one word, which pkg-config cannot merge with those of the package beside it.
string(JOIN " " more_cflags ${CLOISTER_HOST_MEMORY_FLAGS})
cloister_add_pc(host-memory-oe "The check of host memory, beside cloister-permcheck-oe-gcc or -clang"
    "${CLOISTER_OE_HOST_MEMORY_LINK_FLAGS},--start-group,-lcloister-host-memory-oe,-lcloister-routines-oe,-lcloister-permcheck-oe,-lcloister-debugmalloc,--end-group" "")
set(more_cflags ${CLOISTER_OE_HEAP_FLAGS})
cloister_add_pc(debugmalloc-oe "Debug malloc, which also reports an abort in Open Enclave"
                "${CLOISTER_OE_HEAP_LINK_FLAGS} -lcloister-debugmalloc" "")

# For Intel's SDK. `pkg-config --define-variable=allocator=...` chooses another allocator.
function(cloister_add_intel_pc name description link_flags libraries)
    string(JOIN " " more_cflags ${ARGN})
    set(more_variables "allocator=heap\n")
    list(TRANSFORM libraries PREPEND -lcloister-)
    string(JOIN " " flags ${link_flags} -Wl,--start-group ${libraries} -lcloister-\${allocator}
           -lcloister-heap -Wl,--end-group)
    cloister_add_pc(${name} "${description}, for Intel's SGX SDK" "${flags}" "")
endfunction()
function(cloister_add_intel_permcheck_pc compiler link_flag)
    if(compiler MATCHES gcc)
        list(APPEND link_flag ${ARGN})
    endif()
    cloister_add_intel_pc(permcheck-intel-${compiler} "Permcheck's compiled engine"
        "${CLOISTER_INTEL_ACCESS_LINK_FLAGS};${script};-Wl,@\${prefix}/lib/cloister/oe-routines.flags;${link_flag}"
        "routines-oe;permcheck-intel;debugmalloc-intel" ${ARGN} ${CLOISTER_INTEL_HEAP_FLAGS})
endfunction()
set(script -Wl,-T,\${prefix}/lib/cloister/intel-code.ld)
cloister_add_intel_pc(heap-intel "The default allocator" "${CLOISTER_INTEL_PLAIN_LINK_FLAGS}" malloc-intel)
cloister_add_intel_pc(debugmalloc-intel "Debug malloc" "${CLOISTER_INTEL_HEAP_LINK_FLAGS};${script}"
    debugmalloc-intel ${CLOISTER_INTEL_HEAP_FLAGS})
cloister_add_intel_permcheck_pc(clang -Wl,-u,__asan_shadow_memory_dynamic_address
    ${CLOISTER_OE_CLANG_FLAGS} ${CLOISTER_LOCAL_CLANG_FLAGS} ${CLOISTER_LOCAL_CLANG_INLINE_FLAGS})
cloister_add_intel_permcheck_pc(gcc "" ${CLOISTER_OE_GCC_FLAGS})
cloister_add_intel_permcheck_pc(gcc-simulation -Wl,-u,cl_map_fixed_summary ${CLOISTER_OE_GCC_STACK_FLAGS})
unset(more_cflags)
cloister_add_pc(host-intel "What a host of Intel's SGX SDK needs to report without the command"
                "${CLOISTER_INTEL_HOST_LINK_FLAGS},-u,__wrap_sgx_ecall -lcloister-host-intel -pthread" "")
cloister_add_pc(host "The simulator's host library" 
                "-lcloister-host -pthread -ldl ${CLOISTER_CONTRACT_EXPORTS}"
                "libdw libelf jansson")

if(CMAKE_SOURCE_DIR STREQUAL PROJECT_SOURCE_DIR)
    set(CPACK_GENERATOR DEB)
    set(CPACK_PACKAGE_NAME cloister)
    set(CPACK_PACKAGE_CONTACT "The Cloister authors")
    set(CPACK_PACKAGE_DESCRIPTION "Allocators, a debug malloc and a simulator for enclaves.")
    set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
    set(CPACK_DEBIAN_PACKAGE_SECTION devel)
    set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
    set(CPACK_DEBIAN_PACKAGE_DEPENDS "gcc, libc6-dev, musl-dev")
    # For C++, to link a host of one's own, and to build the examples.
    set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "g++, libdw-dev, libelf-dev, libjansson-dev, libsqlite3-dev")
    set(CPACK_DEBIAN_PACKAGE_SUGGESTS "clang, duktape-dev")
    include(CPack)
endif()
