# cloister_add_enclave(NAME SOURCE...) adds an executable target that builds NAME.enclave.
#
# USE_DEBUG_MALLOC decides whether every such enclave gets debug malloc. Linking
# Cloister::debugmalloc, or an allocator, to one target changes that one alone.

set(cloister_debug_default OFF)
if(CMAKE_BUILD_TYPE STREQUAL Debug)
    set(cloister_debug_default ON)
endif()
option(USE_DEBUG_MALLOC "Link debug malloc into every enclave" ${cloister_debug_default})

function(cloister_add_enclave name)
    # Started by its own name, an enclave hands itself to the command.
    set(where "${CMAKE_CURRENT_BINARY_DIR}/${name}.command$<CONFIG>.c")
    file(GENERATE OUTPUT "${where}" CONTENT
         "extern const char cl_command_path[];\nconst char cl_command_path[] = \"$<TARGET_FILE:Cloister::cloister>\";\n")
    add_executable(${name} ${ARGN} "${where}")
    set_target_properties(${name} PROPERTIES SUFFIX .enclave SKIP_BUILD_RPATH ON)
    target_link_libraries(${name} PRIVATE -Wl,--whole-archive Cloister::runtime
                          -Wl,--no-whole-archive Cloister::enclave)
    if(USE_DEBUG_MALLOC)
        target_link_libraries(${name} PRIVATE Cloister::debugmalloc)
    endif()
endfunction()
