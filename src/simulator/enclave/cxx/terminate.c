/* Replaces libstdc++'s default for std::terminate. */
#include "core/base/bits.h"
#include "core/cxx/thrown.h"
#include "simulator/enclave/modules/cxx_images.h"

#include <string.h>

const type_info *__cxa_current_exception_type(void);
void current_exception(void **object) __asm__(CURRENT_EXCEPTION_SYMBOL);
bool catches(const type_info *handled, const type_info *thrown, void **object,
             unsigned outer) __asm__(CATCHES_SYMBOL);
extern const type_info std_exception __asm__(EXCEPTION_TYPE_SYMBOL);

/* The form of __cxa_demangle that needs no heap. */
int __gcclibcxx_demangle_callback(const char *name, void (*add)(const char *, size_t, void *),
                                  void *context);

typedef struct type_name {
    char text[200];
    size_t length;
} type_name;

static void add_piece(const char *piece, size_t size, void *context)
{
    type_name *name = context;
    size = min_size(size, sizeof name->text - 1 - name->length);
    memcpy(name->text + name->length, piece, size);
    name->length += size;
}

INTERNAL void on_terminate(void) __asm__(TERMINATE_HANDLER_SYMBOL);

void on_terminate(void)
{
    thrown it = read_thrown(&(exception_library){__cxa_current_exception_type, current_exception,
                                                 catches, &std_exception});
    type_name name = {0};
    bool is_plain = it.type && !__gcclibcxx_demangle_callback(it.type, add_piece, &name);
    cloister_cxx_terminate(is_plain ? name.text : it.type, it.what, it.object);
}
