#include "report/split_units.h"

#include "report/debug_files.h"

#include <dwarf.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

bool cl_is_skeleton(Dwarf_Die *unit)
{
    return dwarf_hasattr(unit, DW_AT_dwo_name) || dwarf_hasattr(unit, DW_AT_GNU_dwo_name);
}

/* DWARF 4 has the same attributes under GNU's names. */
static Dwarf_Attribute *either(Dwarf_Die *die, unsigned name, unsigned gnu_name,
                               Dwarf_Attribute *out)
{
    return dwarf_attr(die, name, out) ? out : dwarf_attr(die, gnu_name, out);
}

static uint64_t number_of(Dwarf_Die *die, unsigned name, unsigned gnu_name)
{
    Dwarf_Attribute attribute;
    Dwarf_Word value;
    return dwarf_formudata(either(die, name, gnu_name, &attribute), &value) ? 0 : value;
}

static uint64_t id_of(Dwarf_Die *unit)
{
    uint64_t id = 0;
    dwarf_cu_info(unit->cu, NULL, NULL, NULL, NULL, &id, NULL, NULL);
    return id ? id : number_of(unit, DW_AT_GNU_dwo_id, DW_AT_GNU_dwo_id);
}

static bool find_unit(split_unit *u, debug_sections *sections, const byte_span *parts, uint64_t id)
{
    u->view = cl_view_open(sections, parts);
    for (Dwarf_CU *each = NULL;
         u->view.dwarf && !dwarf_get_units(u->view.dwarf, each, &each, NULL, NULL, &u->die, NULL);)
        if (u->die.addr && id_of(&u->die) == id) {
            u->range_lists = parts[PART_RNGLISTS];
            return true;
        }
    cl_view_close(&u->view);
    return false;
}

static debug_part part_in_column(uint64_t kind, uint64_t version)
{
    switch (kind) {
    case 1:
        return PART_INFO;
    case 3:
        return PART_ABBREV;
    case 6:
        return PART_STR_OFFSETS;
    default:
        return kind == 8 && version == 5 ? PART_RNGLISTS : DEBUG_PARTS;
    }
}

/* The index has a header, a hash table of IDs and their rows, the kind of each column, a table of
 * offsets and one of sizes. */
static bool find_in_package(split_unit *u, debug_sections *package, uint64_t id)
{
    byte_span index = package->parts[PART_CU_INDEX];
    uint64_t version = take_number(&index, 4) & 0xffff;
    uint64_t columns = take_number(&index, 4);
    uint64_t rows = take_number(&index, 4);
    uint64_t slots = take_number(&index, 4);
    byte_span ids = take_bytes(&index, 8 * slots);
    byte_span row_numbers = take_bytes(&index, 4 * slots);
    byte_span kinds = take_bytes(&index, 4 * columns);
    uint64_t row = 0;
    for (uint64_t slot = 0; ids.size && !row; slot++)
        row = take_number(&ids, 8) == id ? number_at(row_numbers, 4 * slot, 4) : 0;

    byte_span parts[DEBUG_PARTS] = {[PART_STR] = package->parts[PART_STR]};
    for (uint64_t cell = (row - 1) * columns; row && kinds.size; cell++) {
        debug_part part = part_in_column(take_number(&kinds, 4), version);
        if (part == DEBUG_PARTS)
            continue;
        byte_span rest = bytes_after(package->parts[part], number_at(index, 4 * cell, 4));
        parts[part] = take_bytes(&rest, number_at(index, 4 * (rows * columns + cell), 4));
    }
    return row && find_unit(u, package, parts, id);
}

static void read_package(split_context *c, debug_problem *problem)
{
    elf_file file;
    if (!c->has_sought_package && cl_elf_open(&file, "%s.dwp", c->path)) {
        cl_problem_check(problem, cl_sections_read(file.elf, true, &c->package), file.path);
        cl_elf_close(&file);
    }
    c->has_sought_package = true;
}

static bool try_file(split_unit *u, uint64_t id, debug_problem *problem, int length,
                     const char *folder, const char *name)
{
    elf_file file;
    const char *slash = length && folder[length - 1] != '/' ? "/" : "";
    bool is_found =
        cl_elf_open(&file, "%.*s%s%s", length, folder, slash, name) &&
        cl_problem_check(problem, cl_sections_read(file.elf, true, &u->own), file.path) &&
        find_unit(u, &u->own, u->own.parts, id);
    cl_elf_close(&file);
    if (is_found)
        return true;
    cl_sections_free(&u->own);
    if (!access(file.path, F_OK))
        cl_problem_set(problem, "stale-dwo",
                       "%s is from another build, or cannot be read, so inlined calls are not "
                       "shown; rebuild and link again",
                       file.path);
    return false;
}

/* In the package, where the compiler put it, or moved along with the module. */
static bool locate(split_context *c, Dwarf_Die *skeleton, split_unit *u, debug_problem *problem)
{
    Dwarf_Attribute attribute;
    uint64_t id = id_of(skeleton);
    const char *name =
        dwarf_formstring(either(skeleton, DW_AT_dwo_name, DW_AT_GNU_dwo_name, &attribute));
    const char *folder = dwarf_formstring(dwarf_attr(skeleton, DW_AT_comp_dir, &attribute));
    name = name ? name : "?";
    folder = folder && *name != '/' ? folder : "";
    int beside = cl_folder_length(c->path);
    read_package(c, problem);
    if (find_in_package(u, &c->package, id) ||
        try_file(u, id, problem, (int)strlen(folder), folder, name) ||
        (*name != '/' && try_file(u, id, problem, beside, c->path, name)) ||
        try_file(u, id, problem, beside, c->path, basename(name)))
        return true;
    if (c->package.memory)
        cl_problem_set(problem, "stale-dwo",
                       "%s.dwp does not hold this build's %s, so inlined calls are not shown; make "
                       "it again, with llvm-dwp for DWARF 5",
                       c->path, name);
    cl_problem_set(problem, "missing-dwo",
                   "%s%s%s is missing, so inlined calls are not shown; put it or %s.dwp beside the "
                   "module, or build without -gsplit-dwarf",
                   folder, *folder ? "/" : "", name, basename(c->path));
    return false;
}

static void take_bases(split_unit *u, Dwarf_Die *skeleton, const byte_span *parts)
{
    uint64_t ranges_base = number_of(skeleton, DW_AT_rnglists_base, DW_AT_GNU_ranges_base);
    dwarf_cu_info(skeleton->cu, &u->version, NULL, NULL, NULL, NULL, &u->address_size,
                  &u->offset_size);
    if (dwarf_lowpc(skeleton, &u->base))
        u->base = 0;
    u->addresses =
        bytes_after(parts[PART_ADDR], number_of(skeleton, DW_AT_addr_base, DW_AT_GNU_addr_base));
    if (u->version < 5) {
        u->range_lists = bytes_after(parts[PART_RANGES], ranges_base);
    } else if (u->range_lists.size) {
        u->range_index = bytes_after(u->range_lists, u->offset_size == 8 ? 20 : 12);
    } else { /* GCC 10 leaves them with the skeleton */
        u->range_lists = parts[PART_RNGLISTS];
        u->range_index = bytes_after(u->range_lists, ranges_base);
    }
}

split_unit *cl_split_open(split_context *context, Dwarf_Die *skeleton)
{
    debug_problem problem = {0}; /* none, if a later place has the right file */
    split_unit *u = calloc(1, sizeof *u);
    if (u && locate(context, skeleton, u, &problem)) {
        take_bases(u, skeleton, context->skeletons->parts);
    } else {
        if (problem.reason)
            cl_problem_set(context->problem, problem.reason, "%s", problem.detail);
        free(u);
        u = NULL;
    }
    free(problem.detail);
    return u;
}

void cl_split_close(split_unit *unit)
{
    if (!unit)
        return;
    cl_view_close(&unit->view);
    cl_sections_free(&unit->own);
    free(unit);
}
