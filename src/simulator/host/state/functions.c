#include "simulator/host/state/functions.h"

#include <stdlib.h>
#include <string.h>

static int by_name(const void *left, const void *right)
{
    return strcmp(((const named_function *)left)->name, ((const named_function *)right)->name);
}

static oe_result_t table_reserve(function_table *table, size_t count)
{
    table->entries = calloc(count ? count : 1, sizeof *table->entries);
    return table->entries ? OE_OK : out_of_memory();
}

static oe_result_t table_add(function_table *table, const char *name, named_function entry)
{
    entry.name = strdup(name);
    if (!entry.name)
        return out_of_memory();
    table->entries[table->count++] = entry;
    return OE_OK;
}

void cl_functions_free(function_table *table)
{
    for (size_t i = 0; i < table->count; i++)
        free(table->entries[i].name);
    free(table->entries);
}

oe_result_t cl_list_ocalls(function_table *table, const cloister_config_t *config)
{
    oe_result_t result = table_reserve(table, config->ocall_count);
    for (size_t i = 0; i < config->ocall_count && result == OE_OK; i++) {
        const cloister_ocall_t *ocall = config->ocalls ? &config->ocalls[i] : NULL;
        if (!ocall || !ocall->name || !ocall->function)
            return cl_fail(OE_INVALID_PARAMETER, "ocall %zu lacks a name or a function", i);
        result = table_add(table, ocall->name, (named_function){.ocall = ocall->function});
    }
    if (result != OE_OK)
        return result;
    qsort(table->entries, table->count, sizeof *table->entries, by_name);
    for (size_t i = 1; i < table->count; i++)
        if (!by_name(&table->entries[i - 1], &table->entries[i]))
            return cl_fail(OE_INVALID_PARAMETER, "two ocalls are named %s", table->entries[i].name);
    return OE_OK;
}

static bool image_holds(const cloister_enclave_t *e, const void *start, size_t size)
{
    return cl_image_holds(&e->modules.all.items[0]->object.image, (uintptr_t)start - e->map.base,
                          size, SEGMENT_READABLE);
}

static bool image_holds_string(const cloister_enclave_t *e, const char *string)
{
    while (image_holds(e, string, 1))
        if (!*string++)
            return true;
    return false;
}

oe_result_t cl_list_ecalls(cloister_enclave_t *e, const abi_ecall *ecalls, size_t count)
{
    function_table *table = &e->ecalls;
    bool is_sound = !count || image_holds(e, ecalls, saturating_product(count, sizeof *ecalls));
    for (size_t i = 0; i < count && is_sound; i++)
        is_sound = image_holds_string(e, ecalls[i].name);
    if (!is_sound)
        return cl_fail(OE_INVALID_IMAGE, "%s is damaged: its list of calls makes no sense",
                       e->path);

    oe_result_t result = table_reserve(table, count);
    for (size_t i = 0; i < count && result == OE_OK; i++)
        result = table_add(table, ecalls[i].name, (named_function){.index = i});
    if (result == OE_OK)
        qsort(table->entries, table->count, sizeof *table->entries, by_name);
    return result;
}

const named_function *cl_function_find(const function_table *table, const char *name)
{
    for (size_t low = 0, high = table->count; low < high;) {
        size_t middle = low + (high - low) / 2;
        int order = strcmp(name, table->entries[middle].name);
        if (!order)
            return &table->entries[middle];
        if (order < 0)
            high = middle;
        else
            low = middle + 1;
    }
    return NULL;
}
