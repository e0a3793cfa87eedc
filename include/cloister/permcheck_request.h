/* How <cloister/permcheck.h> reaches an engine. Built programs hold all of this, so nothing here
 * may change; do not use it directly. */
#ifndef CLOISTER_PERMCHECK_REQUEST_H
#define CLOISTER_PERMCHECK_REQUEST_H

#ifdef __cplusplus
#define PC_AS_(type, value) type(value)
extern "C" {
#else
#define PC_AS_(type, value) ((type)(value))
#endif

#define PC_INLINE static __inline__ __attribute__((always_inline, unused))

enum {
    PC_IS_CHECKING = 0x50430000, /* "PC", in the form of Valgrind's client requests */
    PC_INIT_MAP,
    PC_DESTROY_MAP,
    PC_SWITCH_MAP,
    PC_IS_MAP_ON,
    PC_SET_RANGE,
    PC_GET_BYTE,
    PC_GET_BIT,
    PC_SET_BIT,
    PC_NEW_FUNCTION,
    PC_NAME_STATE,
    PC_ALLOW_TRANSITION,
    PC_DECLARE,
    PC_OPEN_SCOPE,
    PC_CLOSE_SCOPE,
    PC_FIRST_INTERNAL = 0x50430100
};

enum { PC_DECLARED_MAP = 16, PC_METADATA_STATE = 1, PC_FREE_STATE = 2 };

/* The engine fills it in. */
typedef struct pc_scope {
    unsigned long words[6];
} pc_scope;

typedef long pc_engine_t(long request, long a, long b, long c, long d);

#ifdef PC_DISABLE

#define pc_request(otherwise, request, a, b, c, d) \
    ((void)(a), (void)(b), (void)(c), (void)(d), PC_AS_(long, otherwise))
#define PC_DECLARE_(addr, size, value) ((void)sizeof(addr), (void)sizeof(size))
#define PC_SCOPE_(number, map, rights) (void)0

#else

/* A common symbol: null by itself, yet enough to make the linker take the engine from an archive.
 * Clang's C++ has no attribute for that, so there pc_request tells the assembler. */
#if defined(__cplusplus) && defined(__clang__)
#define PC_COMMON_ ".comm pc_engine, 8, 8"
#else
#define PC_COMMON_ ""
#ifndef PC_DEFINES_ENGINE
__attribute__((common, visibility("default"))) pc_engine_t *pc_engine;
#endif
#endif
__attribute__((visibility("default"))) extern pc_engine_t *pc_engine;

/* The rotations add up to nothing, and Valgrind recognises them. */
PC_INLINE long pc_ask_valgrind(long otherwise, long request, long a, long b, long c, long d)
{
    long result = otherwise;
#ifdef __x86_64__
    long words[6] = {request, a, b, c, d, 0};
    __asm__ volatile("rolq $3, %%rdi; rolq $13, %%rdi; rolq $61, %%rdi; rolq $51, %%rdi;"
                     "xchgq %%rbx, %%rbx"
                     : "+d"(result)
                     : "a"(words)
                     : "cc", "memory");
#endif
    return result;
}

PC_INLINE long pc_request(long otherwise, long request, long a, long b, long c, long d)
{
#ifdef PC_INSTRUMENTED
    long result = pc_engine(request, a, b, c, d);
    (void)otherwise;
#else
    long result = pc_engine ? pc_engine(request, a, b, c, d)
                            : pc_ask_valgrind(otherwise, request, a, b, c, d);
#endif
    __asm__ volatile(PC_COMMON_ : : : "memory"); /* as a tail call, it would hide its caller */
    return result;
}

#define PC_DECLARE_(addr, size, value) \
    ((void)pc_request(0, PC_DECLARE, PC_AS_(long, addr), PC_AS_(long, size), value, 0))

/* The record is in an array of variable length, so opening a scope lowers the stack pointer, and a
 * longjmp raises it again past exactly those scopes that it leaves. */
#define PC_SCOPE_(number, map, rights) PC_NAMED_SCOPE_(number, map, rights)
#define PC_NAMED_SCOPE_(number, map, rights)                                                     \
    _Pragma("GCC diagnostic push") _Pragma("GCC diagnostic ignored \"-Wvla\"")                   \
        _Pragma("GCC diagnostic ignored \"-Wpedantic\"") __attribute__((cleanup(pc_close_room))) \
        pc_scope pc_room_##number[pc_opaque_one()];                                              \
    _Pragma("GCC diagnostic pop") __attribute__((unused)) pc_scope *pc_scope_##number =          \
        pc_open_scope(pc_room_##number, map, rights, 1)

PC_INLINE unsigned long pc_opaque_one(void)
{
    unsigned long one = 1;
    __asm__("" : "+r"(one));
    return one;
}

/* A scope that is not `on_stack` ends only when it is closed. */
PC_INLINE pc_scope *pc_open_scope(pc_scope *scope, int map, unsigned long long rights, int on_stack)
{
    pc_request(0, PC_OPEN_SCOPE, PC_AS_(long, scope), map, PC_AS_(long, rights), on_stack);
    return scope;
}

PC_INLINE void pc_close_room(const void *scope)
{
    pc_request(0, PC_CLOSE_SCOPE, PC_AS_(long, scope), 0, 0, 0);
}

PC_INLINE void pc_close_scope(pc_scope *const *scope)
{
    pc_close_room(*scope);
}

#endif

#ifdef __cplusplus
}
#endif

#endif
