# The libraries for Open Enclave. cmake/OpenEnclaveFlags.cmake has the flags that go with them.

# Sets `variable` to the objects of link_order.S for a library that has the symbol `mark`. They
# come first in its archive, and the linker goes through that in order.
function(cloister_order_objects variable mark)
    foreach(case ${ARGN})
        set(target cloister-order-${mark}-${case})
        add_library(${target} OBJECT ports/openenclave/link_order.S)
        target_compile_definitions(${target} PRIVATE ${case} MARK=${mark})
        list(APPEND objects $<TARGET_OBJECTS:${target}>)
    endforeach()
    set(${variable} ${objects} PARENT_SCOPE)
endfunction()

# The port's members are linked only where no other port has come first.
cloister_order_objects(order cl_debug_malloc_mark TOO_LATE WARNING)
add_library(cloister-debugmalloc STATIC ${order} ${CLOISTER_SDK_DEBUGMALLOC}
    ports/sdk/asks_for_figures.c ports/openenclave/port.c ports/openenclave/host_calls.c
    ports/openenclave/abort.c)
cloister_freestanding(cloister-debugmalloc)
target_link_options(cloister-debugmalloc INTERFACE LINKER:-u,oe_malloc)

cloister_order_objects(order cl_heap_mark TOO_LATE WARNING TOO_EARLY)
target_sources(cloister-heap PRIVATE ${order})
target_sources(cloister-heap-hardened PRIVATE ${order})

# The same library under the SDK's name, in a folder of its own.
set(oe_folder "${PROJECT_BINARY_DIR}/lib/cloister/oe")
add_custom_command(TARGET cloister-debugmalloc POST_BUILD VERBATIM
    COMMAND "${CMAKE_COMMAND}" -E make_directory "${oe_folder}"
    COMMAND "${CMAKE_COMMAND}" -E copy $<TARGET_FILE:cloister-debugmalloc>
            "${oe_folder}/liboedebugmalloc.a")

# In an enclave, debug malloc brings the rest of what the engine needs.
set(sources copies.c engine.c parameters.c strings.c)
list(TRANSFORM sources PREPEND ports/openenclave/)
add_library(cloister-permcheck-oe STATIC ${CLOISTER_SDK_ENGINE} ${sources}
    core/permcheck/compiled/musl_jump.c)
cloister_freestanding(cloister-permcheck-oe)

# An archive of its own, since link lines without these wrap some of the same names for transfers.c.
add_library(cloister-routines-oe STATIC ports/sdk/stand_ins.S)
cloister_freestanding(cloister-routines-oe)
target_include_directories(cloister-routines-oe PRIVATE "${CMAKE_CURRENT_BINARY_DIR}")
# In debug information the linker takes each wrapper for its routine, and misses those that are lacking.
set_source_files_properties(ports/sdk/stand_ins.S PROPERTIES COMPILE_OPTIONS -g0)
list(JOIN CLOISTER_OE_ROUTINES "\nstand_in " names)
file(GENERATE OUTPUT "${CMAKE_CURRENT_BINARY_DIR}/catalog_names.inc" CONTENT "stand_in ${names}\n")
list(JOIN CLOISTER_OE_ROUTINES "\n--wrap=" names)
file(GENERATE OUTPUT "${PROJECT_BINARY_DIR}/lib/cloister/oe-routines.flags" CONTENT "--wrap=${names}\n")
configure_file(ports/openenclave/sdk_code.ld "${PROJECT_BINARY_DIR}/lib/cloister/oe-code.ld" COPYONLY)

add_library(cloister-host-memory-oe STATIC $<TARGET_OBJECTS:cloister-host-memory-objects>
    ports/openenclave/host_memory.c)
cloister_freestanding(cloister-host-memory-oe)
