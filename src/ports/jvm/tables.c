#include "ports/jvm/tables.h"

#include <dlfcn.h>
#include <stddef.h>
#include <string.h>

#define MISSING UINTPTR_MAX

static void *library;

/* Each table, and the offset of each of its columns, is an exported variable. */
static uintptr_t exported(const char *name)
{
    const uintptr_t *variable = dlsym(library, name);
    return variable ? *variable : 0;
}

#define COLUMN(table, column) exported("gHotSpotVM" table "Entry" column "Offset")

static uintptr_t word_at(uintptr_t address)
{
    return address ? *(const uintptr_t *)address : 0;
}

static bool says(uintptr_t cell, const char *name)
{
    return word_at(cell) && !strcmp((const char *)word_at(cell), name);
}

static uintptr_t field(const char *type, const char *name)
{
    size_t stride = exported("gHotSpotVMStructEntryArrayStride");
    size_t types = COLUMN("Struct", "TypeName");
    size_t names = COLUMN("Struct", "FieldName");
    for (uintptr_t row = exported("gHotSpotVMStructs"); word_at(row + types); row += stride)
        if (says(row + types, type) && says(row + names, name))
            return word_at(row + ((uint32_t)word_at(row + COLUMN("Struct", "IsStatic"))
                                      ? COLUMN("Struct", "Address")
                                      : COLUMN("Struct", "Offset")));
    return MISSING;
}

static uintptr_t size_of(const char *type)
{
    size_t stride = exported("gHotSpotVMTypeEntryArrayStride");
    size_t types = COLUMN("Type", "TypeName");
    for (uintptr_t row = exported("gHotSpotVMTypes"); word_at(row + types); row += stride)
        if (says(row + types, type))
            return word_at(row + COLUMN("Type", "Size"));
    return MISSING;
}

bool cl_open_tables(const void *inside)
{
    Dl_info found;
    library = dladdr(inside, &found) ? dlopen(found.dli_fname, RTLD_LAZY | RTLD_NOLOAD) : NULL;
    return library && exported("gHotSpotVMStructs") && exported("gHotSpotVMTypes");
}

int cl_java_version(void)
{
    uintptr_t major = field("Abstract_VM_Version", "_vm_major_version");
    return !major || major == MISSING ? 0 : *(const int *)major;
}

void *cl_java_flag(const char *name)
{
    uintptr_t rows = field("JVMFlag", "flags");
    uintptr_t count = field("JVMFlag", "numFlags");
    size_t names = field("JVMFlag", "_name");
    size_t addresses = field("JVMFlag", "_addr");
    size_t stride = size_of("JVMFlag");
    if (rows == MISSING || count == MISSING || names == MISSING || addresses == MISSING ||
        stride == MISSING)
        return NULL;
    for (size_t i = 0; i < word_at(count); i++)
        if (says(word_at(rows) + i * stride + names, name))
            return (void *)word_at(word_at(rows) + i * stride + addresses);
    return NULL;
}

bool cl_read_layout(hotspot_layout *layout)
{
    bool is_whole = true;
#define READ_FIELD(member, type, name) is_whole &= (layout->member = field(type, name)) != MISSING;
#define READ_SIZE(member, type) is_whole &= (layout->member = size_of(type)) != MISSING;
#define READ_FLAG(member, name) is_whole &= (layout->member = (uintptr_t)cl_java_flag(name)) != 0;
    HOTSPOT_FIELDS(READ_FIELD)
    HOTSPOT_SIZES(READ_SIZE)
    HOTSPOT_FLAGS(READ_FLAG)
    return is_whole;
}
