cmake_minimum_required(VERSION 3.18)

# The SDK prefers Clang.
if(NOT DEFINED ENV{CC} AND NOT DEFINED CMAKE_C_COMPILER)
    find_program(CMAKE_C_COMPILER clang)
    find_program(CMAKE_CXX_COMPILER clang++)
endif()
project(Vault C CXX)
set(CMAKE_CXX_STANDARD 14)

find_package(OpenEnclave CONFIG REQUIRED PATH_SUFFIXES lib/openenclave/cmake)
find_package(Cloister REQUIRED HINTS "${CMAKE_CURRENT_SOURCE_DIR}/../../build")
set(CHECK access CACHE STRING "Cloister's check: none, heap, init or access")

add_custom_command(OUTPUT vault_t.c vault_u.c DEPENDS vault.edl VERBATIM
    COMMAND openenclave::oeedger8r "${CMAKE_CURRENT_SOURCE_DIR}/vault.edl" --search-path "${OE_INCLUDEDIR}")
add_custom_target(stubs DEPENDS vault_t.c vault_u.c)
include_directories("${CMAKE_CURRENT_BINARY_DIR}")

add_executable(enclave enclave.cpp vault_t.c)
target_link_libraries(enclave openenclave::oeenclave openenclave::oecryptombedtls openenclave::oelibcxx)
cloister_check_enclave(enclave ${CHECK})

add_executable(host host.cpp vault_u.c)
target_link_libraries(host openenclave::oehost)
add_dependencies(enclave stubs)
add_dependencies(host stubs)
