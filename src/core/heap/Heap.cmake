# The allocator needs nothing else of Cloister, so it can be built for any target on its own.
set(CLOISTER_HEAP_CORE arena.c cache_slot.c census.c central_list.c hardening.c heap.c large_map.c
                       policy.c port_reach.c relay.c resize.c size_class.c thread_cache.c)
set(CLOISTER_HEAP_SOURCES ${CLOISTER_HEAP_CORE} allocator.c mallinfo.c port_fixed.c
                          ../base/lock_wait.c)
list(TRANSFORM CLOISTER_HEAP_CORE PREPEND "${CMAKE_CURRENT_LIST_DIR}/")
list(TRANSFORM CLOISTER_HEAP_SOURCES PREPEND "${CMAKE_CURRENT_LIST_DIR}/")
list(TRANSFORM CLOISTER_HEAP_SOURCES REPLACE "/heap/\\.\\./" "/")

foreach(name heap heap-hardened)
    add_library(cloister-${name} STATIC ${CLOISTER_HEAP_SOURCES})
    cloister_freestanding(cloister-${name})
    target_link_options(cloister-${name} INTERFACE LINKER:-u,oe_allocator_init)
    cloister_publish_headers(cloister-${name})
    set_target_properties(cloister-${name} PROPERTIES EXPORT_NAME ${name})
    add_library(Cloister::${name} ALIAS cloister-${name})
endforeach()
target_compile_definitions(cloister-heap-hardened PRIVATE CLOISTER_HEAP_HARDENED)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
    target_sources(cloister-heap-hardened PRIVATE "${CMAKE_CURRENT_LIST_DIR}/random_x86.c")
endif()
