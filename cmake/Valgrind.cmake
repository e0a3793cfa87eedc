# Permcheck's binary engine, where there is a Valgrind to build it against.
pkg_check_modules(VALGRIND QUIET valgrind)
if(NOT VALGRIND_FOUND)
    message(STATUS "No Valgrind: --check=binary will not be available")
    return()
endif()
pkg_get_variable(load_address valgrind valt_load_address)

cloister_sources(own ports/valgrind)
add_executable(cloister-valgrind ${own} core/kernel/summary_pages.c core/base/lock_wait.c
    ${CLOISTER_PERMCHECK_SOURCES} ${CLOISTER_CAPTURE_SOURCES} ${CLOISTER_SHARED_SOURCES}
    ${CLOISTER_UNWIND_SOURCES})
target_include_directories(cloister-valgrind SYSTEM PRIVATE ${VALGRIND_INCLUDE_DIRS})
target_compile_definitions(cloister-valgrind PRIVATE
    VGA_amd64=1 VGO_linux=1 VGP_amd64_linux=1 VGPV_amd64_linux_vanilla=1)
target_compile_options(cloister-valgrind PRIVATE ${CLOISTER_OWN_FLAGS} -O2 -fno-PIE -ffreestanding
    -fbuiltin -fno-builtin-strlen -fno-stack-protector -fno-strict-aliasing -U_FORTIFY_SOURCE
    -fno-sanitize=all)
target_link_options(cloister-valgrind PRIVATE -static $<$<C_COMPILER_ID:GNU>:-no-pie> -nostdlib -fno-sanitize=all
    LINKER:-u,_start,--build-id=none,-Ttext-segment=${load_address},--wrap=vgPlain_di_notify_mmap)
target_link_libraries(cloister-valgrind PRIVATE ${VALGRIND_LDFLAGS} gcc-sup-amd64-linux)
set_target_properties(cloister-valgrind PROPERTIES OUTPUT_NAME permcheck-amd64-linux
    RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/lib/cloister")
add_dependencies(cloister cloister-valgrind)
install(TARGETS cloister-valgrind RUNTIME DESTINATION lib/cloister)
