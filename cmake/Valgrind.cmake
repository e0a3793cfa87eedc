# --check=init and Permcheck's binary engine, where there is a Valgrind to build them against. Otherwise
# CLOISTER_NO_BINARY_ENGINE says why not, for the command to repeat.
pkg_check_modules(VALGRIND QUIET valgrind)
if(NOT VALGRIND_FOUND)
    set(CLOISTER_NO_BINARY_ENGINE
        "there was no Valgrind with its headers; install valgrind, and build Cloister afresh")
    message(STATUS "No --check=binary: ${CLOISTER_NO_BINARY_ENGINE}")
    return()
endif()

# What --check=init preloads. It needs only Valgrind's public headers.
cloister_sources(sources ports/memcheck)
add_library(cloister-init-preload SHARED ${sources} report/frame_rules.c ${CLOISTER_SHARED_SOURCES}
    ${CLOISTER_UNWIND_SOURCES})
cloister_preloaded(cloister-init-preload)
target_include_directories(cloister-init-preload SYSTEM PRIVATE ${VALGRIND_INCLUDE_DIRS})
add_dependencies(cloister cloister-init-preload)
install(TARGETS cloister-init-preload LIBRARY DESTINATION lib)

pkg_get_variable(load_address valgrind valt_load_address)
if(VALGRIND_VERSION VERSION_LESS 3.19)
    set(VALGRIND_LACKS_CLOSE_RANGE TRUE)
endif()

cloister_sources(sources ports/valgrind core/hotspot)
list(APPEND sources core/kernel/summary_pages.c core/base/lock_wait.c ${CLOISTER_PERMCHECK_SOURCES}
     ${CLOISTER_CAPTURE_SOURCES} ${CLOISTER_SHARED_SOURCES} ${CLOISTER_UNWIND_SOURCES})
list(TRANSFORM sources PREPEND "${CMAKE_CURRENT_SOURCE_DIR}/" REGEX "^core/")
set(compile_flags -DVGA_amd64=1 -DVGO_linux=1 -DVGP_amd64_linux=1 -DVGPV_amd64_linux_vanilla=1
    -fno-PIE -ffreestanding -fbuiltin -fno-builtin-strlen -fno-stack-protector -fno-strict-aliasing
    -U_FORTIFY_SOURCE -fno-sanitize=all)
set(link_flags -static -nostdlib -fno-sanitize=all
    -Wl,-u,_start,--build-id=none,-Ttext-segment=${load_address}
    -Wl,--wrap=vgPlain_di_notify_mmap,--wrap=disInstr_AMD64
    -Wl,--wrap=emit_AMD64Instr,--wrap=LibVEX_Translate)
if(CMAKE_C_COMPILER_ID STREQUAL GNU)
    list(APPEND link_flags -no-pie)
endif()
find_library(CLOISTER_VALGRIND_SUPPORT gcc-sup-amd64-linux HINTS ${VALGRIND_LIBRARY_DIRS})
set(libraries ${VALGRIND_LDFLAGS} $CACHE{CLOISTER_VALGRIND_SUPPORT})
list(FILTER libraries EXCLUDE REGEX NOTFOUND)

# The tool uses some of Valgrind's internals. With a version that it has not been tried on, it is
# built once on trial, so that a failure cannot take the rest along.
if(NOT VALGRIND_VERSION MATCHES "^3\\.(16|19|24)\\." AND
   NOT CLOISTER_VALGRIND_TRIED STREQUAL VALGRIND_VERSION)
    get_directory_property(folders INCLUDE_DIRECTORIES)
    try_compile(CLOISTER_VALGRIND_FITS "${PROJECT_BINARY_DIR}/valgrind-trial" SOURCES ${sources}
        CMAKE_FLAGS "-DINCLUDE_DIRECTORIES=${folders};${VALGRIND_INCLUDE_DIRS}"
        COMPILE_DEFINITIONS ${compile_flags} LINK_OPTIONS ${link_flags} LINK_LIBRARIES ${libraries}
        OUTPUT_VARIABLE log)
    file(WRITE "${PROJECT_BINARY_DIR}/valgrind-trial.log" "${log}")
    set(CLOISTER_VALGRIND_TRIED ${VALGRIND_VERSION} CACHE INTERNAL "")
endif()
if(CLOISTER_VALGRIND_TRIED STREQUAL VALGRIND_VERSION AND NOT CLOISTER_VALGRIND_FITS)
    set(CLOISTER_NO_BINARY_ENGINE "it does not build against Valgrind ${VALGRIND_VERSION}, as \
valgrind-trial.log in the build folder shows")
    message(STATUS "No --check=binary: ${CLOISTER_NO_BINARY_ENGINE}")
    return()
endif()

add_executable(cloister-valgrind ${sources})
target_include_directories(cloister-valgrind SYSTEM PRIVATE ${VALGRIND_INCLUDE_DIRS})
target_compile_options(cloister-valgrind PRIVATE ${CLOISTER_OWN_FLAGS} -O2 ${compile_flags})
target_link_options(cloister-valgrind PRIVATE ${link_flags})
target_link_libraries(cloister-valgrind PRIVATE ${libraries})
set_target_properties(cloister-valgrind PROPERTIES OUTPUT_NAME permcheck-amd64-linux
    RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/lib/cloister")
add_dependencies(cloister cloister-valgrind)
install(TARGETS cloister-valgrind RUNTIME DESTINATION lib/cloister)
