cmake_minimum_required(VERSION 3.18...3.20)
project(Cloister VERSION 0.1.0 LANGUAGES C ASM
        DESCRIPTION "The memory stack for enclaves, and the tools that find its bugs")

option(CLOISTER_TESTS "Build the tests" OFF)
option(CLOISTER_HEAP_ONLY "Build just libcloister-heap.a, as for another architecture" OFF)
set(CLOISTER_HARDENING_FLAGS "" CACHE STRING
    "Compiler flags for the libraries that go into an Open Enclave enclave")
set(CLOISTER_SANITIZER_FLAGS "" CACHE STRING "Compiler and linker flags for the host's code alone")
option(CLOISTER_WERROR "Treat warnings as errors" OFF)

if(NOT CMAKE_BUILD_TYPE AND CMAKE_SOURCE_DIR STREQUAL PROJECT_SOURCE_DIR)
    set(CMAKE_BUILD_TYPE RelWithDebInfo CACHE STRING "" FORCE)
endif()

# The build folder is laid out like an installation, since the command finds its files from its
# own path.
set(CMAKE_ARCHIVE_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/lib")
set(CMAKE_LIBRARY_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/lib")
file(CREATE_LINK "${PROJECT_SOURCE_DIR}/include" "${PROJECT_BINARY_DIR}/include" SYMBOLIC)
file(MAKE_DIRECTORY "${PROJECT_BINARY_DIR}/share/cloister")
file(CREATE_LINK "${PROJECT_SOURCE_DIR}/debugger" "${PROJECT_BINARY_DIR}/share/cloister/debugger"
     SYMBOLIC)

# With this, the command of a checkout installs the C++ compiler when it is first needed.
file(CREATE_LINK "${PROJECT_SOURCE_DIR}/scripts/setup" "${PROJECT_BINARY_DIR}/share/cloister/setup" SYMBOLIC)

include(cmake/Flags.cmake)
include(src/core/heap/Heap.cmake)
if(NOT CLOISTER_HEAP_ONLY)
    include(cmake/Dependencies.cmake)
    include(cmake/Sources.cmake)
    include(cmake/Permcheck.cmake)
    include(cmake/OpenEnclaveFlags.cmake)
    include(cmake/IntelFlags.cmake)
    set(at @)
    configure_file(cmake/CheckEnclave.cmake.in lib/cmake/Cloister/CheckEnclave.cmake @ONLY)
    include("${PROJECT_BINARY_DIR}/lib/cmake/Cloister/CheckEnclave.cmake")
    include(cmake/Enclave.cmake)
    add_subdirectory(src)
    include(cmake/AddEnclave.cmake)
    include(cmake/Install.cmake)
endif()

if(CLOISTER_TESTS)
    enable_testing()
    add_subdirectory(tests/core/heap)
    if(NOT CLOISTER_HEAP_ONLY)
        add_subdirectory(tests)
    endif()
endif()
