# The objects that go into the libraries of every SDK's port.

set(sources channel.c debugmalloc.c ending.c figures.c metadata.c output.c image.c start.c)
list(TRANSFORM sources PREPEND ports/sdk/)
add_library(cloister-sdk-debugmalloc-objects OBJECT ${CLOISTER_DEBUGMALLOC_SOURCES}
    core/base/lock_wait.c core/cxx/catch.c ${sources})
cloister_freestanding(cloister-sdk-debugmalloc-objects)
set(CLOISTER_SDK_DEBUGMALLOC $<TARGET_OBJECTS:cloister-sdk-debugmalloc-objects>
    $<TARGET_OBJECTS:cloister-shared-objects> $<TARGET_OBJECTS:cloister-unwind-objects>)

set(sources fixed_summary.c landing.c movable_summary.c permcheck.c siglongjmp.c summary.c transfers.c)
list(TRANSFORM sources PREPEND ports/sdk/)
add_library(cloister-sdk-engine-objects OBJECT ${sources} core/debugmalloc/closed_heap.c)
cloister_freestanding(cloister-sdk-engine-objects)
target_compile_definitions(cloister-sdk-engine-objects PRIVATE
    FIXED_SUMMARY_OFFSET=${CLOISTER_OE_SUMMARY_OFFSET})
set(CLOISTER_SDK_ENGINE $<TARGET_OBJECTS:cloister-engine-objects>
    $<TARGET_OBJECTS:cloister-sdk-engine-objects> $<TARGET_OBJECTS:cloister-catalog-objects>)
