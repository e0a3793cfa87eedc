# The simulator's two runtimes, and what is linked into an enclave after them.
cloister_sources(linker simulator/linker)
add_library(cloister-runtime-objects OBJECT core/base/result.c simulator/abi/switch_stack.S)
cloister_freestanding(cloister-runtime-objects)

cloister_sources(sources simulator/host/* simulator/sgxmodel)
add_library(cloister-host STATIC ${sources} ${linker} ${CLOISTER_REPORT_SOURCES}
    ${CLOISTER_DEBUGRT_SOURCES} ${CLOISTER_SGX_DRIVER_SOURCES}
    $<TARGET_OBJECTS:cloister-shared-objects> $<TARGET_OBJECTS:cloister-unwind-objects>
    $<TARGET_OBJECTS:cloister-runtime-objects>)
cloister_hosted(cloister-host)
target_link_options(cloister-host INTERFACE ${CLOISTER_CONTRACT_EXPORTS})
target_link_libraries(cloister-host PUBLIC $<BUILD_INTERFACE:PkgConfig::CLOISTER_HOST_DEPS>
                      "$<INSTALL_INTERFACE:dw;elf;jansson>" pthread ${CMAKE_DL_LIBS})

set(enclave simulator/enclave)
cloister_sources(sources ${enclave}/*)
list(FILTER sources EXCLUDE REGEX "/(checkers/(c_library|host_memory|permcheck|plain_malloc|closed_heap)|modules/start|no_main)\\.c$")
list(FILTER sources EXCLUDE REGEX "/enclave/(glibc|cxx)/[^/]*$")
add_library(cloister-enclave STATIC ${sources} ${linker} ${CLOISTER_DEBUGRT_INSIDE} core/emm/enclu.c
    core/kernel/safe_read.c
    $<TARGET_OBJECTS:cloister-emm-objects>
    $<TARGET_OBJECTS:cloister-shared-objects> $<TARGET_OBJECTS:cloister-runtime-objects>)
cloister_with_musl(cloister-enclave)
set_target_properties(cloister-enclave PROPERTIES EXPORT_NAME runtime)
add_library(Cloister::runtime ALIAS cloister-enclave)
# It defines what the compiler would otherwise turn its bodies into calls of.
set_source_files_properties(${enclave}/libc/memory.c PROPERTIES COMPILE_OPTIONS -fno-builtin)
# These refer to debug malloc, and must not be kept for their exports where that is not linked.
set_source_files_properties(${enclave}/checkers/debugmalloc.c ${enclave}/checkers/stack_end.c
                            ${enclave}/checkers/side_stack.c ${enclave}/checkers/loans.c
                            core/kernel/safe_read.c
                            PROPERTIES COMPILE_OPTIONS -fvisibility=hidden)

cloister_sources(sources ${enclave}/glibc)
add_library(cloister-glibc STATIC ${sources} $<TARGET_OBJECTS:cloister-unwind-objects>)
cloister_with_musl(cloister-glibc)
target_compile_options(cloister-glibc PRIVATE $<$<COMPILE_LANGUAGE:C>:-fno-builtin>)

# What goes with libstdc++, into an enclave or a module.
cloister_sources(sources ${enclave}/cxx)
add_library(cloister-c++ STATIC ${sources} core/cxx/catch.c)
cloister_with_musl(cloister-c++)
set_target_properties(cloister-c++ PROPERTIES POSITION_INDEPENDENT_CODE ON)
target_compile_options(cloister-c++ PRIVATE -fPIC -ftls-model=initial-exec -fexceptions)
configure_file(${enclave}/cxx/sections.ld "${PROJECT_BINARY_DIR}/lib/cloister/c++.ld" COPYONLY)

add_library(cloister-malloc STATIC
    ${enclave}/program/no_main.c ${enclave}/checkers/plain_malloc.c core/debugmalloc/failure.c)
cloister_with_musl(cloister-malloc)

add_library(cloister-closed-heap STATIC core/debugmalloc/closed_heap.c
    ${enclave}/checkers/closed_heap.c)
cloister_with_musl(cloister-closed-heap)

add_library(cloister-permcheck-enclave STATIC $<TARGET_OBJECTS:cloister-engine-objects>
    $<TARGET_OBJECTS:cloister-catalog-objects> ${enclave}/checkers/c_library.c
    ${enclave}/checkers/permcheck.c core/kernel/summary_pages.c core/permcheck/compiled/musl_jump.c)
cloister_with_musl(cloister-permcheck-enclave)

add_library(cloister-host-memory STATIC $<TARGET_OBJECTS:cloister-host-memory-objects>
    ${enclave}/checkers/host_memory.c)
cloister_with_musl(cloister-host-memory)

# What sends an enclave's calls of the C library to their checks: an archive, and flags for the link.
set(stand_ins "${PROJECT_BINARY_DIR}/lib/cloister/stand-ins")
set(catalog "${PROJECT_SOURCE_DIR}/src/core/permcheck/libc/catalog.c")
add_custom_command(OUTPUT "${stand_ins}.a" "${stand_ins}.flags" VERBATIM
    COMMAND "${CMAKE_COMMAND}" "-DCATALOG=${catalog}" "-DOUTPUT=${stand_ins}"
            "-DMUSL=${CLOISTER_MUSL_LIBRARY_DIR}/libc.a" -DGLIBC=$<TARGET_FILE:cloister-glibc>
            -DRUNTIME=$<TARGET_FILE:cloister-enclave> -DCXX_RUNTIME=$<TARGET_FILE:cloister-c++>
            "-DCOMPILER=${CMAKE_C_COMPILER}" "-DAR=${CMAKE_AR}" "-DREADELF=${CMAKE_READELF}"
            -P "${PROJECT_SOURCE_DIR}/cmake/StandIns.cmake"
    DEPENDS "${catalog}" "${CLOISTER_MUSL_LIBRARY_DIR}/libc.a" cloister-glibc cloister-enclave
            cloister-c++ "${PROJECT_SOURCE_DIR}/cmake/StandIns.cmake")
add_custom_target(cloister-stand-ins DEPENDS "${stand_ins}.a" "${stand_ins}.flags")
configure_file(${enclave}/checkers/c_library.ld "${PROJECT_BINARY_DIR}/lib/cloister/c-library.ld"
               COPYONLY)

add_library(cloister-module STATIC ${enclave}/modules/start.c)
cloister_freestanding(cloister-module)
add_custom_command(OUTPUT exports.s VERBATIM
    COMMAND "${CMAKE_COMMAND}" "-DREADELF=${CMAKE_READELF}" "-DLIBRARY=${CLOISTER_MUSL_LIBRARY_DIR}/libc.a"
            -DOUTPUT=exports.s -P "${PROJECT_SOURCE_DIR}/cmake/ListExports.cmake"
    DEPENDS "${CLOISTER_MUSL_LIBRARY_DIR}/libc.a" "${PROJECT_SOURCE_DIR}/cmake/ListExports.cmake")
add_library(cloister-exports STATIC "${CMAKE_CURRENT_BINARY_DIR}/exports.s")
target_compile_options(cloister-exports PRIVATE $<$<C_COMPILER_ID:Clang>:-Qunused-arguments>)

# What makes a target an enclave. The defaults are its dependencies, which CMake links after all
# that the target names itself.
add_library(cloister-enclave-kit INTERFACE)
set_target_properties(cloister-enclave-kit PROPERTIES EXPORT_NAME enclave)
target_compile_options(cloister-enclave-kit INTERFACE -g ${CLOISTER_ENCLAVE_COMPILE_FLAGS})
target_include_directories(cloister-enclave-kit SYSTEM INTERFACE
    "$<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include/cloister-libc>"
    $<INSTALL_INTERFACE:include/cloister-libc> "${CLOISTER_MUSL_INCLUDE_DIR}")
target_link_directories(cloister-enclave-kit INTERFACE "${CLOISTER_MUSL_LIBRARY_DIR}")
target_link_options(cloister-enclave-kit INTERFACE ${CLOISTER_ENCLAVE_LINK_FLAGS})
target_compile_options(cloister-enclave-kit INTERFACE
    "$<BUILD_INTERFACE:$<$<COMPILE_LANGUAGE:CXX>:-I${PROJECT_SOURCE_DIR}/include/cloister-c++>>"
    "$<INSTALL_INTERFACE:$<$<COMPILE_LANGUAGE:CXX>:-I$<INSTALL_PREFIX>/include/cloister-c++>>")
target_link_options(cloister-enclave-kit INTERFACE "$<$<LINK_LANGUAGE:CXX>:${CLOISTER_CXX_LINK_FLAGS};-Wl,-u,_Znwm>"
    "$<BUILD_INTERFACE:$<$<LINK_LANGUAGE:CXX>:-T${PROJECT_BINARY_DIR}/lib/cloister/c++.ld>>"
    "$<INSTALL_INTERFACE:$<$<LINK_LANGUAGE:CXX>:-T$<INSTALL_PREFIX>/lib/cloister/c++.ld>>")
target_link_libraries(cloister-enclave-kit INTERFACE cloister-defaults)
add_library(Cloister::enclave ALIAS cloister-enclave-kit)

add_library(cloister-defaults INTERFACE)
target_link_libraries(cloister-defaults INTERFACE
    -Wl,--start-group $<$<LINK_LANGUAGE:CXX>:$<TARGET_NAME:cloister-c++>> $<$<LINK_LANGUAGE:CXX>:-lstdc++>
    $<$<LINK_LANGUAGE:CXX>:-lquadmath> cloister-malloc cloister-heap cloister-glibc
    "${CLOISTER_MUSL_LIBRARY_DIR}/libc.a" -lgcc -lgcc_eh -Wl,--end-group)
set_target_properties(cloister-defaults PROPERTIES EXPORT_NAME defaults)
