/* Permcheck's flags for Open Enclave put this before every source file. In the stubs that oeedger8r
 * generates, it gives each buffer of an ecall a guarded block of its own. It does nothing
 * elsewhere.
 *
 * The stubs place buffers with the SDK's macros, which are defined long after this file. So ours
 * are pushed now, and popped by a name that each ecall's stub mentions before it needs them. */
#if !defined(CLOISTER_OE_STUBS_H) && !defined(__ASSEMBLER__)
#define CLOISTER_OE_STUBS_H
#pragma GCC system_header

/* Returns where the parameter is to be. `place` is its room in the request or in `reply`, which
 * follows that. `content` is where its bytes are, if not there. */
#ifdef __cplusplus
extern "C"
#endif
    void *
    cloister_place_parameter(void *place, const void *content, __SIZE_TYPE__ size,
                             const void *reply);

#define CLOISTER_PLACE_(name, count, each, type, side, content)                                \
    do {                                                                                       \
        size_t cloister_at = _##side##_buffer_offset, cloister_size;                           \
        OE_COMPUTE_ARG_SIZE(cloister_size, count, each);                                       \
        OE_ADD_SIZE(_##side##_buffer_offset, cloister_size);                                   \
        if (_##side##_buffer_offset > side##_buffer_size) {                                    \
            _result = OE_BUFFER_TOO_SMALL;                                                     \
            goto done;                                                                         \
        }                                                                                      \
        _pargs_in->name = (type)cloister_place_parameter(side##_buffer + cloister_at, content, \
                                                         cloister_size, output_buffer);        \
    } while (0)

#define OE_SET_IN_POINTER(name, count, each, type) \
    if (_pargs_in->name)                           \
    CLOISTER_PLACE_(name, count, each, type, input, 0)
#define OE_SET_OUT_POINTER(name, count, each, type) \
    CLOISTER_PLACE_(name, count, each, type, output, 0)
#define OE_COPY_AND_SET_IN_OUT_POINTER(name, count, each, type) \
    if (_pargs_in->name)                                        \
    CLOISTER_PLACE_(name, count, each, type, output, _pargs_in->name)

#pragma push_macro("OE_SET_IN_POINTER")
#pragma push_macro("OE_SET_OUT_POINTER")
#pragma push_macro("OE_COPY_AND_SET_IN_OUT_POINTER")
#undef OE_SET_IN_POINTER
#undef OE_SET_OUT_POINTER
#undef OE_COPY_AND_SET_IN_OUT_POINTER

#define CLOISTER_PRAGMA_(words) _Pragma(#words)
#define CLOISTER_RESTORE_(name) CLOISTER_PRAGMA_(pop_macro(name)) CLOISTER_PRAGMA_(push_macro(name))
#define _pargs_out                          \
    CLOISTER_RESTORE_("OE_SET_IN_POINTER")  \
    CLOISTER_RESTORE_("OE_SET_OUT_POINTER") \
    CLOISTER_RESTORE_("OE_COPY_AND_SET_IN_OUT_POINTER") _pargs_out

#endif
