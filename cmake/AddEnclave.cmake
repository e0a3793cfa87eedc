# cloister_add_enclave(NAME SOURCE...) adds an executable target that builds NAME.enclave.
#
# USE_DEBUG_MALLOC decides whether every such enclave gets debug malloc. Linking
# Cloister::debugmalloc, or an allocator, to one target changes that one alone.

set(cloister_debug_default OFF)
if(CMAKE_BUILD_TYPE STREQUAL Debug)
    set(cloister_debug_default ON)
endif()
option(USE_DEBUG_MALLOC "Link debug malloc into every enclave" ${cloister_debug_default})

# The C++ library's headers must come before musl's, and only -I puts them there.
function(cloister_prepare_cxx)
    get_target_property(kit Cloister::enclave ALIASED_TARGET)
    if(NOT kit)
        set(kit Cloister::enclave)
    endif()
    set(flags ${CMAKE_CXX_IMPLICIT_INCLUDE_DIRECTORIES})
    list(FILTER flags INCLUDE REGEX "/c\\+\\+/")
    list(TRANSFORM flags PREPEND -I)
    if(CMAKE_CXX_COMPILER_ID STREQUAL Clang)
        list(APPEND flags -fsized-deallocation)
    endif()
    set_property(TARGET ${kit} APPEND PROPERTY INTERFACE_COMPILE_OPTIONS
                 "$<$<COMPILE_LANGUAGE:CXX>:-nostdinc++;${flags}>")
endfunction()

function(cloister_add_enclave name)
    if(CMAKE_CXX_COMPILER_LOADED)
        cloister_prepare_cxx()
    endif()
    # Started by its own name, an enclave hands itself to the command.
    set(ending c)
    if(NOT CMAKE_C_COMPILER_LOADED)
        set(ending cpp)
    endif()
    set(where "${CMAKE_CURRENT_BINARY_DIR}/${name}.command$<CONFIG>.${ending}")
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
