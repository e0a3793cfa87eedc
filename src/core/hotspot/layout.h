/* What the Java agent learns from the tables in which HotSpot describes itself, and the requests
 * by which it tells the binary engine. The two are always of one release. What the tables leave
 * out, such as the shape of a frame, is as in OpenJDK 17. */
#ifndef CL_HOTSPOT_LAYOUT_H
#define CL_HOTSPOT_LAYOUT_H

#include <cloister/permcheck_request.h>
#include <stdint.h>

enum { SUPPORTED_JAVA = 17 };

enum {
    JAVA_LAYOUT = PC_FIRST_INTERNAL + 0x100, /* a: a hotspot_layout */
    JAVA_READY,                              /* the heap is there, and is to be checked */
    JAVA_BOUND,                              /* a: a jmethodID, b: its native function */
    JAVA_COLLECTING,
    JAVA_COLLECTED,
    JAVA_EXPOSED, /* a: an array's elements, which native code is being given */
    JAVA_WARNING, /* a: its text */
    JAVA_STACK,   /* from debug malloc. a: a raw_stack, b: an unwind_state, c: the most frames,
                     d: the source of its records */
    JAVA_REQUESTS_END
};

/* Each is an offset, or for a static field its address. */
#define HOTSPOT_FIELDS(F)                                                      \
    F(heap, "Universe", "_collectedHeap")                                      \
    F(heap_region, "CollectedHeap", "_reserved")                               \
    F(heap_is_collecting, "CollectedHeap", "_is_gc_active")                    \
    F(heap_collections, "CollectedHeap", "_total_collections")                 \
    F(region_start, "MemRegion", "_start")                                     \
    F(region_words, "MemRegion", "_word_size")                                 \
    F(young, "GenCollectedHeap", "_young_gen")                                 \
    F(old, "GenCollectedHeap", "_old_gen")                                     \
    F(generation_record, "Generation", "_stat_record")                         \
    F(record_collections, "Generation::StatRecord", "invocations")             \
    F(eden, "DefNewGeneration", "_eden_space")                                 \
    F(from_space, "DefNewGeneration", "_from_space")                           \
    F(to_space, "DefNewGeneration", "_to_space")                               \
    F(old_space, "TenuredGeneration", "_the_space")                            \
    F(space_bottom, "Space", "_bottom")                                        \
    F(space_top, "ContiguousSpace", "_top")                                    \
    F(reference_base, "CompressedOops", "_narrow_oop._base")                   \
    F(reference_shift, "CompressedOops", "_narrow_oop._shift")                 \
    F(class_base, "CompressedKlassPointers", "_narrow_klass._base")            \
    F(class_shift, "CompressedKlassPointers", "_narrow_klass._shift")          \
    F(object_class, "oopDesc", "_metadata._klass")                             \
    F(mirror_size_offset, "java_lang_Class", "_oop_size_offset")               \
    F(class_shape, "Klass", "_layout_helper")                                  \
    F(class_name, "Klass", "_name")                                            \
    F(symbol_length, "Symbol", "_length")                                      \
    F(symbol_text, "Symbol", "_body")                                          \
    F(method_body, "Method", "_constMethod")                                   \
    F(method_flags, "Method", "_flags")                                        \
    F(body_pool, "ConstMethod", "_constants")                                  \
    F(body_flags, "ConstMethod", "_flags")                                     \
    F(body_code_size, "ConstMethod", "_code_size")                             \
    F(body_name, "ConstMethod", "_name_index")                                 \
    F(pool_class, "ConstantPool", "_pool_holder")                              \
    F(pool_file, "ConstantPool", "_source_file_name_index")                    \
    F(code_start, "CodeCache", "_low_bound")                                   \
    F(code_end, "CodeCache", "_high_bound")                                    \
    F(code_heaps, "CodeCache", "_heaps")                                       \
    F(list_length, "GrowableArrayBase", "_len")                                \
    F(list_items, "GrowableArray<int>", "_data")                               \
    F(code_heap_memory, "CodeHeap", "_memory")                                 \
    F(code_heap_map, "CodeHeap", "_segmap")                                    \
    F(code_heap_shift, "CodeHeap", "_log2_segment_size")                       \
    F(memory_low, "VirtualSpace", "_low")                                      \
    F(memory_high, "VirtualSpace", "_high")                                    \
    F(blob_name, "CodeBlob", "_name")                                          \
    F(blob_code, "CodeBlob", "_code_begin")                                    \
    F(blob_frame_words, "CodeBlob", "_frame_size")                             \
    F(compiled_method, "CompiledMethod", "_method")                            \
    F(compiled_scopes, "CompiledMethod", "_scopes_data_begin")                 \
    F(compiled_deoptimiser, "CompiledMethod", "_deopt_handler_begin")          \
    F(compiled_other_deoptimiser, "CompiledMethod", "_deopt_mh_handler_begin") \
    F(compiled_original_pc, "nmethod", "_orig_pc_offset")                      \
    F(compiled_metadata, "nmethod", "_metadata_offset")                        \
    F(compiled_places, "nmethod", "_scopes_pcs_offset")                        \
    F(compiled_places_end, "nmethod", "_dependencies_offset")                  \
    F(place_pc, "PcDesc", "_pc_offset")                                        \
    F(place_scope, "PcDesc", "_scope_decode_offset")                           \
    F(interpreter, "AbstractInterpreter", "_code")                             \
    F(queue_start, "StubQueue", "_stub_buffer")                                \
    F(queue_size, "StubQueue", "_buffer_limit")

#define HOTSPOT_SIZES(F)             \
    F(body_size, "ConstMethod")      \
    F(pool_size, "ConstantPool")     \
    F(code_header_size, "HeapBlock") \
    F(place_size, "PcDesc")

/* Each is the address of its value. */
#define HOTSPOT_FLAGS(F)                               \
    F(has_short_references, "UseCompressedOops")       \
    F(has_short_classes, "UseCompressedClassPointers") \
    F(alignment, "ObjectAlignmentInBytes")

#define HOTSPOT_MEMBER(name, ...) uintptr_t name;

typedef struct hotspot_layout {
    HOTSPOT_FIELDS(HOTSPOT_MEMBER)
    HOTSPOT_SIZES(HOTSPOT_MEMBER)
    HOTSPOT_FLAGS(HOTSPOT_MEMBER)
} hotspot_layout;

#endif
