# The allocator needs nothing else of Cloister, so it can be built for any target on its own.
set(CLOISTER_HEAP_CORE arena.c cache.c depot.c heap.c policy.c resize.c seat.c size_class.c)
set(CLOISTER_HEAP_SOURCES ${CLOISTER_HEAP_CORE} allocator.c mallinfo.c port_fixed.c
                          ../base/lock_wait.c)
list(TRANSFORM CLOISTER_HEAP_CORE PREPEND "${CMAKE_CURRENT_LIST_DIR}/")
list(TRANSFORM CLOISTER_HEAP_SOURCES PREPEND "${CMAKE_CURRENT_LIST_DIR}/")
list(TRANSFORM CLOISTER_HEAP_SOURCES REPLACE "/heap/\\.\\./" "/")

add_library(cloister-heap STATIC ${CLOISTER_HEAP_SOURCES})
cloister_freestanding(cloister-heap)
target_link_options(cloister-heap INTERFACE LINKER:-u,oe_allocator_init)
cloister_publish_headers(cloister-heap)
set_target_properties(cloister-heap PROPERTIES EXPORT_NAME heap)
add_library(Cloister::heap ALIAS cloister-heap)
