/* elfutils' own look-ups search from the start each time, and rely on .debug_aranges, which Clang
 * leaves out. So symbols, units and functions are each indexed once, by address. */
#include "report/symbols.h"

#include "report/code_ranges.h"
#include "report/debug_files.h"
#include "report/vector.h"

#include <dwarf.h>
#include <elfutils/libdwelf.h>
#include <elfutils/libdwfl.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

typedef struct span {
    uint64_t start;
    uint64_t end;
    const char *name; /* for a symbol */
    Dwarf_Die die;    /* for a unit or a function */
    size_t unit;
} span;

typedef VECTOR(span) span_index;

typedef struct unit {
    span_index functions;
    split_unit *split; /* NULL unless the unit is a skeleton, and the rest of it was found */
    bool is_indexed;
} unit;

struct symbols {
    const char *path;
    Dwfl *session; /* only for the symbol tables */
    debug_sections sections;
    debug_sections shared;
    debug_view view;
    debug_view shared_view;
    split_context splits;
    debug_problem problem;
    span_index names;
    span_index variables;
    span_index unit_spans;
    VECTOR(unit) units;
};

static int by_start(const void *left, const void *right)
{
    const span *a = left;
    const span *b = right;
    if (a->start != b->start)
        return a->start < b->start ? -1 : 1;
    /* Of a function's aliases the last is used, so the plainest goes last. */
    if (!a->name || !b->name)
        return 0;
    int underscores = (int)strspn(b->name, "_") - (int)strspn(a->name, "_");
    return underscores ? underscores : strcmp(b->name, a->name);
}

static span *span_at(const span_index *index, uint64_t address)
{
    size_t low = 0;
    for (size_t high = index->count; low < high;) {
        size_t middle = low + (high - low) / 2;
        if (index->items[middle].start <= address)
            low = middle + 1;
        else
            high = middle;
    }
    return low && address < index->items[low - 1].end ? &index->items[low - 1] : NULL;
}

static void add_ranges(span_index *index, Dwarf_Die *die, const split_unit *split, size_t number)
{
    /* The linker moves code that it discarded to address 0 or 1. */
    for (range_reader r = {.die = die, .split = split}; cl_next_range(&r);)
        if (r.start > 1 && r.start < r.end)
            VECTOR_PUSH(index, (span){r.start, r.end, NULL, *die, number});
}

static void index_names(symbols *s, Dwfl_Module *module)
{
    for (int i = dwfl_module_getsymtab(module); i-- > 1;) {
        GElf_Sym symbol;
        GElf_Addr address;
        const char *name = dwfl_module_getsym_info(module, i, &symbol, &address, NULL, NULL, NULL);
        int type = name && symbol.st_size ? GELF_ST_TYPE(symbol.st_info) : STT_NOTYPE;
        if (type == STT_FUNC || type == STT_OBJECT)
            VECTOR_PUSH(type == STT_FUNC ? &s->names : &s->variables,
                        (span){.start = address, address + symbol.st_size, name});
    }
    VECTOR_SORT(&s->variables, by_start);
    VECTOR_SORT(&s->names, by_start);
}

static void index_units(symbols *s)
{
    Dwarf_Die die;
    int status;
    for (Dwarf_CU *each = NULL;
         !(status = dwarf_get_units(s->view.dwarf, each, &each, NULL, NULL, &die, NULL));)
        if (die.addr && VECTOR_PUSH(&s->units, (unit){0}))
            add_ranges(&s->unit_spans, &die, NULL, s->units.count - 1);
    VECTOR_SORT(&s->unit_spans, by_start);
    if (status < 0 || !s->units.count)
        cl_problem_check(&s->problem, SECTIONS_DAMAGED, s->path);
}

/* Leaves `debug_file` open if there is one, since it may hold the symbol table too. */
static void read_debug_information(symbols *s, Elf *module, elf_file *debug_file)
{
    const char *path = s->path;
    section_result result = cl_sections_read(module, false, &s->sections);
    if (!s->sections.parts[PART_INFO].size &&
        cl_find_debug_file(module, s->path, debug_file, &s->problem)) {
        cl_sections_free(&s->sections);
        path = debug_file->path;
        result = cl_sections_read(debug_file->elf, false, &s->sections);
    }
    if (!cl_problem_check(&s->problem, result, path) || !s->sections.parts[PART_INFO].size)
        return;
    s->view = cl_view_open(&s->sections, s->sections.parts);
    if (!s->view.dwarf)
        return;
    if (cl_read_shared_sections(&s->sections, path, &s->shared, &s->problem)) {
        s->shared_view = cl_view_open(&s->shared, s->shared.parts);
        dwarf_setalt(s->view.dwarf, s->shared_view.dwarf);
    }
    s->splits = (split_context){s->path, &s->sections, &s->problem, .has_sought_package = false};
    index_units(s);
}

/* In place of elfutils' search, which may ask a debuginfod server. */
static int give_debug_file(Dwfl_Module *module, void **context, const char *name, Dwarf_Addr base,
                           const char *path, const char *link, GElf_Word checksum, char **found)
{
    (void)module, (void)name, (void)base, (void)path, (void)link, (void)checksum, (void)found;
    const elf_file *file = *context;
    return file->elf ? fcntl(file->descriptor, F_DUPFD_CLOEXEC, 0) : -1;
}

symbols *cl_symbols_open(int descriptor, const char *path)
{
    static const Dwfl_Callbacks callbacks = {.find_debuginfo = give_debug_file};
    symbols *s = calloc(1, sizeof *s);
    if (!s)
        return NULL;
    s->path = path;
    int copy = fcntl(descriptor, F_DUPFD_CLOEXEC, 0);
    s->session = copy >= 0 ? dwfl_begin(&callbacks) : NULL;
    Dwfl_Module *module =
        s->session ? dwfl_report_elf(s->session, path, path, copy, 0, true) : NULL;
    if (!module) {
        if (copy >= 0)
            close(copy);
        cl_symbols_close(s);
        return NULL;
    }
    dwfl_report_end(s->session, NULL, NULL);

    elf_file debug_file = {0};
    void **context;
    Elf *elf = elf_begin(descriptor, ELF_C_READ_MMAP, NULL);
    if (elf)
        read_debug_information(s, elf, &debug_file);
    elf_end(elf);
    dwfl_module_info(module, &context, NULL, NULL, NULL, NULL, NULL, NULL);
    *context = &debug_file;
    index_names(s, module);
    *context = NULL;
    cl_elf_close(&debug_file);
    return s;
}

void cl_symbols_close(symbols *s)
{
    if (!s)
        return;
    for (size_t i = 0; i < s->units.count; i++) {
        free(s->units.items[i].functions.items);
        cl_split_close(s->units.items[i].split);
    }
    free(s->units.items);
    free(s->unit_spans.items);
    free(s->names.items);
    free(s->variables.items);
    cl_view_close(&s->view);
    cl_view_close(&s->shared_view);
    cl_sections_free(&s->sections);
    cl_sections_free(&s->shared);
    cl_sections_free(&s->splits.package);
    free(s->problem.detail);
    dwfl_end(s->session);
    free(s);
}

const debug_problem *cl_symbols_problem(const symbols *s)
{
    return s->problem.reason ? &s->problem : NULL;
}

/* dwarf_getfuncs would also enter the units that this one imports. They describe no code, and it
 * loses its way if they are in the file of `dwz --dwarf-5`. */
static void add_functions(unit *u, Dwarf_Die *parent, int levels_left)
{
    Dwarf_Die die;
    for (int status = dwarf_child(parent, &die); !status; status = dwarf_siblingof(&die, &die)) {
        if (dwarf_tag(&die) == DW_TAG_subprogram)
            add_ranges(&u->functions, &die, u->split, 0);
        if (levels_left)
            add_functions(u, &die, levels_left - 1);
    }
}

static const unit *indexed_unit(symbols *s, span *in_unit)
{
    unit *u = &s->units.items[in_unit->unit];
    if (!u->is_indexed) {
        if (cl_is_skeleton(&in_unit->die))
            u->split = cl_split_open(&s->splits, &in_unit->die);
        add_functions(u, u->split ? &u->split->die : &in_unit->die, MAX_INLINE_DEPTH);
        VECTOR_SORT(&u->functions, by_start);
        u->is_indexed = true;
    }
    return u;
}

static bool holds(const unit *u, Dwarf_Die *scope, uint64_t address)
{
    for (range_reader r = {.die = scope, .split = u->split}; cl_next_range(&r);)
        if (r.start <= address && address < r.end)
            return true;
    return false;
}

/* The function and then the inlined calls around `address`, outermost first. */
static size_t scopes_at(const unit *u, Dwarf_Die scope, uint64_t address,
                        Dwarf_Die scopes[MAX_INLINE_DEPTH])
{
    size_t count = 0;
    scopes[count++] = scope;
    for (int status = dwarf_child(&scope, &scope); status == 0 && count < MAX_INLINE_DEPTH;) {
        if (!holds(u, &scope, address)) {
            status = dwarf_siblingof(&scope, &scope);
            continue;
        }
        if (dwarf_tag(&scope) == DW_TAG_inlined_subroutine)
            scopes[count++] = scope;
        status = dwarf_child(&scope, &scope);
    }
    return count;
}

/* As dwarf_attr_integrate, which follows a reference into dwz's file only in its GNU form. */
static const char *string_of(const Dwarf_Die *start, unsigned name)
{
    enum { LONGEST_CHAIN = 16 };
    Dwarf_Die die = *start;
    Dwarf_Attribute attribute;
    for (int i = 0; i < LONGEST_CHAIN; i++) {
        if (dwarf_attr(&die, name, &attribute))
            return dwarf_formstring(&attribute);
        if (!dwarf_attr(&die, DW_AT_abstract_origin, &attribute) &&
            !dwarf_attr(&die, DW_AT_specification, &attribute))
            break;
        if (attribute.form == DW_FORM_ref_sup4)
            attribute.form = DW_FORM_GNU_ref_alt;
        if (!dwarf_formref_die(&attribute, &die))
            break;
    }
    return NULL;
}

static bool is_own_source(const char *path)
{
    return path && !strncmp(path, OWN_SOURCES, strlen(OWN_SOURCES));
}

static void set_file(source_place *place, Dwarf_Die *unit_die, const char *file)
{
    const char *directory = string_of(unit_die, DW_AT_comp_dir);
    size_t length = directory ? strlen(directory) : 0;
    if (file && length && !strncmp(file, directory, length) && file[length] == '/')
        file += length + 1;
    place->file = file;
    place->directory = file && file[0] != '/' ? directory : NULL;
}

static void set_call_site(source_place *place, Dwarf_Die *unit_die, Dwarf_Die *call)
{
    Dwarf_Attribute attribute;
    Dwarf_Files *files;
    Dwarf_Word number;
    if (!dwarf_formudata(dwarf_attr(call, DW_AT_call_line, &attribute), &number))
        place->line = (int)number;
    if (!dwarf_formudata(dwarf_attr(call, DW_AT_call_file, &attribute), &number) &&
        !dwarf_getsrcfiles(unit_die, &files, NULL))
        set_file(place, unit_die, dwarf_filesrc(files, number, NULL, NULL));
}

static bool is_mangled(const char *name)
{
    return !strncmp(name, "_Z", 2);
}

size_t cl_symbols_resolve(symbols *s, uint64_t address, source_place places[MAX_INLINE_DEPTH])
{
    const span *symbol = span_at(&s->names, address);
    places[0] = (source_place){.function = symbol ? symbol->name : NULL};
    span *in_unit = span_at(&s->unit_spans, address);
    if (!in_unit)
        return 1;

    Dwarf_Die *unit_die = &in_unit->die;
    Dwarf_Line *line = dwarf_getsrc_die(unit_die, address);
    if (line && !dwarf_lineno(line, &places[0].line))
        set_file(&places[0], unit_die, dwarf_linesrc(line, NULL, NULL));

    /* A skeleton has no name, nor has a unit whose strings are in a file that is missing. */
    const char *unit_name = cl_is_skeleton(unit_die) ? NULL : dwarf_diename(unit_die);
    places[0].is_ours = is_own_source(unit_name ? unit_name : places[0].file);
    if (places[0].is_ours)
        return 1;

    const unit *u = indexed_unit(s, in_unit);
    const span *function = span_at(&u->functions, address);
    if (!function)
        return 1;
    Dwarf_Die scopes[MAX_INLINE_DEPTH];
    size_t count = scopes_at(u, function->die, address, scopes);
    for (size_t i = 0; i < count; i++) {
        Dwarf_Die *scope = &scopes[count - 1 - i];
        if (i) {
            places[i] = (source_place){0};
            set_call_site(&places[i], unit_die, scope + 1);
        }
        /* Only a linkage name has a C++ function's class and parameters. */
        const char *name = string_of(scope, DW_AT_linkage_name);
        if (!name || !is_mangled(name))
            name = string_of(scope, DW_AT_name);
        places[i].is_inlined = i + 1 < count;
        /* GCC gives none to a static function or a lambda, but the symbol table does. */
        if (name && !is_mangled(name) && !places[i].is_inlined && symbol &&
            is_mangled(symbol->name)) {
            places[i].bare_name = name;
            name = symbol->name;
        }
        if (name)
            places[i].function = name;
    }
    return count;
}

/* GCC numbers a function's static variables, as in "cache.0", and Clang writes "function.cache". */
char *cl_symbols_variable(const symbols *s, uint64_t address)
{
    const span *symbol = span_at(&s->variables, address);
    char *name = symbol ? strndup(symbol->name, strcspn(symbol->name, "@")) : NULL;
    for (char *dot; name && (dot = strrchr(name, '.')) &&
                    (!dot[1 + strspn(dot + 1, "0123456789")] || !strcmp(dot, ".lto_priv") ||
                     !strcmp(dot, ".llvm"));)
        *dot = '\0';
    return name;
}

bool cl_symbols_function(symbols *s, uint64_t address, Dwarf_Die *function)
{
    span *in_unit = span_at(&s->unit_spans, address);
    const span *found = in_unit ? span_at(&indexed_unit(s, in_unit)->functions, address) : NULL;
    if (found)
        *function = found->die;
    return found;
}

void cl_build_id_of(Elf *elf, char hex[BUILD_ID_TEXT])
{
    const unsigned char *bytes = NULL;
    ssize_t size = elf ? dwelf_elf_gnu_build_id(elf, (const void **)&bytes) : 0;
    hex[0] = '\0';
    for (ssize_t i = 0; i < size && i < BUILD_ID_TEXT / 2; i++)
        sprintf(hex + 2 * i, "%02x", bytes[i]);
}

bool cl_read_build_id(int descriptor, char hex[BUILD_ID_TEXT])
{
    elf_version(EV_CURRENT);
    Elf *elf = elf_begin(descriptor, ELF_C_READ, NULL);
    bool is_elf = elf && elf_kind(elf) == ELF_K_ELF;
    cl_build_id_of(is_elf ? elf : NULL, hex);
    elf_end(elf);
    return is_elf;
}
