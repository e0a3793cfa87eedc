# Every installed file finds the others by a relative path, so the prefix can be moved.
include(CMakePackageConfigHelpers)

install(TARGETS cloister cloister-heap cloister-debugmalloc cloister-malloc cloister-enclave
                cloister-enclave-kit cloister-defaults cloister-host cloister-emm cloister-enclu
                cloister-sgx-driver cloister-debugrt cloister-debugrt-enclave cloister-heap-hardened
                cloister-glibc cloister-c++
        EXPORT Cloister RUNTIME DESTINATION bin ARCHIVE DESTINATION lib)
install(TARGETS cloister-conformance cloister-heap-preload cloister-debugmalloc-preload
                cloister-module cloister-exports cloister-permcheck cloister-permcheck-enclave
                cloister-closed-heap
                cloister-permcheck-oe cloister-host-memory cloister-host-memory-oe
        ARCHIVE DESTINATION lib LIBRARY DESTINATION lib)
install(FILES "${PROJECT_BINARY_DIR}/lib/cloister/oe/liboedebugmalloc.a" DESTINATION lib/cloister/oe)
foreach(file c++.ld c-library.ld oe-code.ld stand-ins.a stand-ins.flags)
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
write_basic_package_version_file("${PROJECT_BINARY_DIR}/CloisterConfigVersion.cmake"
                                 COMPATIBILITY AnyNewerVersion)
install(FILES packaging/CloisterConfig.cmake cmake/AddEnclave.cmake
              "${PROJECT_BINARY_DIR}/CloisterConfigVersion.cmake"
        DESTINATION lib/cmake/Cloister)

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
foreach(compiler gcc clang)
    string(TOUPPER ${compiler} name)
    string(JOIN " " more_cflags ${CLOISTER_${name}_INLINE_FLAGS} ${CLOISTER_LOCAL_${name}_FLAGS}
           ${CLOISTER_LOCAL_${name}_INLINE_FLAGS} -fexceptions)
    cloister_add_pc(permcheck-${compiler} "Permcheck's compiled engine"
                    "${CLOISTER_ACCESS_LINK_FLAGS},--wrap=pread64,--wrap=pwrite64,${CLOISTER_PROGRAM_WRAPS},--export-dynamic-symbol=pc_engine -lcloister-permcheck -pthread -ldl" "")
    string(JOIN " " more_cflags ${CLOISTER_${name}_CALLS_FLAGS} ${CLOISTER_LOCAL_${name}_FLAGS})
    cloister_add_pc(permcheck-oe-${compiler} "Permcheck's compiled engine, for Open Enclave"
        "${CLOISTER_ACCESS_LINK_FLAGS} -Wl,-u,oe_malloc,--start-group -lcloister-permcheck-oe -lcloister-debugmalloc -Wl,--end-group" "")
endforeach()
# Its libraries are one word, which pkg-config cannot merge with those of the package beside it.
string(JOIN " " more_cflags ${CLOISTER_HOST_MEMORY_FLAGS})
cloister_add_pc(host-memory-oe "The check of host memory, beside cloister-permcheck-oe-gcc or -clang"
    "${CLOISTER_HOST_MEMORY_OE_FLAGS} -Wl,-T,\${prefix}/lib/cloister/oe-code.ld -Wl,-u,__wrap_cl_check_access,-u,__wrap___asan_load1_noabort,-u,oe_malloc,--start-group,-lcloister-host-memory-oe,-lcloister-permcheck-oe,-lcloister-debugmalloc,--end-group" "")
unset(more_cflags)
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
