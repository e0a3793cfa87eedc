# How each kind of Cloister's own code is compiled.

set(CMAKE_C_STANDARD 11)
set(CMAKE_C_STANDARD_REQUIRED ON)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

add_compile_options(-Wall -Wextra -Wshadow -Wstrict-prototypes -Wmissing-prototypes -Wundef)
# A project that takes Cloister in and names no build type should not get a slow allocator.
add_compile_options($<$<CONFIG:>:-O2>)
if(CLOISTER_WERROR)
    add_compile_options(-Werror)
endif()
include_directories("${PROJECT_SOURCE_DIR}/src" "${PROJECT_SOURCE_DIR}/include"
                    "${PROJECT_SOURCE_DIR}/include/cloister-compat")

# Reports leave out Cloister's own frames, and know them by this name in the debug information.
# Before 3.21, CMake gives Ninja relative paths if the build folder is among the sources.
file(RELATIVE_PATH relative_sources "${CMAKE_BINARY_DIR}" "${PROJECT_SOURCE_DIR}/src")
set(CLOISTER_OWN_FLAGS -g -fasynchronous-unwind-tables -ffunction-sections -fdata-sections
                       "-ffile-prefix-map=${relative_sources}/=/@cloister/"
                       "-ffile-prefix-map=${PROJECT_SOURCE_DIR}/src/=/@cloister/")
# GCC 10 passes only this form on to the assembler.
list(APPEND CLOISTER_OWN_FLAGS "$<$<COMPILE_LANGUAGE:ASM>:-fdebug-prefix-map=${relative_sources}/=/@cloister/>"
     "$<$<COMPILE_LANGUAGE:ASM>:-fdebug-prefix-map=${PROJECT_SOURCE_DIR}/src/=/@cloister/>")

# Code that may run inside an enclave. See src/simulator/host/loader/thread_pointer.h for the segment flag.
set(CLOISTER_INSIDE_FLAGS -fPIE -ftls-model=local-exec -fno-stack-protector -U_FORTIFY_SOURCE
                          -fno-sanitize=all)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
    list(APPEND CLOISTER_INSIDE_FLAGS -mno-tls-direct-seg-refs)
elseif(CMAKE_SYSTEM_PROCESSOR STREQUAL "aarch64")
    list(APPEND CLOISTER_INSIDE_FLAGS -mno-outline-atomics)
endif()

function(cloister_freestanding target)
    target_compile_options(${target} PRIVATE ${CLOISTER_OWN_FLAGS} ${CLOISTER_INSIDE_FLAGS}
                           -ffreestanding -fbuiltin -fno-builtin-strlen -fno-jump-tables
                           "SHELL:${CLOISTER_HARDENING_FLAGS}")
    if(CLOISTER_HARDENING_FLAGS MATCHES speculative-load-hardening)
        target_compile_definitions(${target} PRIVATE CLOISTER_HARDENED_LOADS)
    endif()
endfunction()

function(cloister_with_musl target)
    target_compile_options(${target} PRIVATE ${CLOISTER_OWN_FLAGS} ${CLOISTER_INSIDE_FLAGS})
    target_include_directories(${target} SYSTEM PRIVATE
        "${PROJECT_SOURCE_DIR}/include/cloister-libc" "${CLOISTER_MUSL_INCLUDE_DIR}")
    target_compile_definitions(${target} PRIVATE _GNU_SOURCE)
endfunction()

function(cloister_hosted target)
    target_compile_options(${target} PRIVATE ${CLOISTER_OWN_FLAGS} ${CLOISTER_SANITIZER_FLAGS})
    target_link_options(${target} PUBLIC ${CLOISTER_SANITIZER_FLAGS})
    target_compile_definitions(${target} PRIVATE _GNU_SOURCE)
endfunction()

# A preloaded library is bound at load time, since lazy binding may itself need malloc. The
# binary engine calls into it with no thread pointer, so it has no stack protector.
function(cloister_preloaded target)
    cloister_hosted(${target})
    target_compile_options(${target} PRIVATE -fvisibility=hidden -ftls-model=initial-exec -fno-plt
                           -fno-stack-protector -fno-sanitize=all -fno-builtin-malloc -fno-builtin-calloc)
    target_link_options(${target} PRIVATE -fno-sanitize=all LINKER:-z,now,-z,defs,-z,nodelete
                        LINKER:--gc-sections)
    target_link_libraries(${target} PRIVATE pthread ${CMAKE_DL_LIBS}) # apart from libc before 2.34
endfunction()

# The borrowed names are searched last, so that a real SDK's headers win.
function(cloister_publish_headers target)
    target_include_directories(${target} INTERFACE
        "$<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>" $<INSTALL_INTERFACE:include>)
    target_compile_options(${target} INTERFACE
        "$<BUILD_INTERFACE:-idirafter${PROJECT_SOURCE_DIR}/include/cloister-compat>"
        "$<INSTALL_INTERFACE:-idirafter$<INSTALL_PREFIX>/include/cloister-compat>")
endfunction()
