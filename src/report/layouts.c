#include "report/layouts.h"

#include <dwarf.h>

/* Debug information may be damaged, and lead in a circle. */
enum { DEEPEST = 32, MOST_STRUCTURES = 256 };

#define FOR_EACH_CHILD(parent, child)                               \
    for (int status_ = dwarf_child(parent, &(child)); status_ == 0; \
         status_ = dwarf_siblingof(&(child), &(child)))

static bool type_of(Dwarf_Die *die, Dwarf_Die *type)
{
    Dwarf_Attribute attribute;
    return dwarf_formref_die(dwarf_attr_integrate(die, DW_AT_type, &attribute), type);
}

static uint64_t number_of(Dwarf_Die *die, unsigned name, uint64_t otherwise)
{
    Dwarf_Attribute attribute;
    Dwarf_Word number;
    return dwarf_formudata(dwarf_attr(die, name, &attribute), &number) ? otherwise : number;
}

size_t cl_size_of_type(Dwarf_Die *type)
{
    Dwarf_Word size;
    return dwarf_aggregate_size(type, &size) ? 0 : size;
}

static int plain_tag(Dwarf_Die *type, Dwarf_Die *plain)
{
    return dwarf_peel_type(type, plain) ? DW_TAG_invalid : dwarf_tag(plain);
}

static bool is_structure(int tag)
{
    return tag == DW_TAG_structure_type || tag == DW_TAG_class_type;
}

static bool is_listed(const type_list *structures, const Dwarf_Die *type)
{
    for (size_t i = 0; i < structures->count; i++)
        if (structures->items[i].addr == type->addr)
            return true;
    return false;
}

/* A container's elements are among the parameters of its template. */
/* NOLINTNEXTLINE(misc-no-recursion): no deeper than `levels` */
static void add_type(Dwarf_Die type, type_list *structures, int levels)
{
    Dwarf_Die plain;
    Dwarf_Die inner;
    int tag = levels ? plain_tag(&type, &plain) : DW_TAG_invalid;
    if (tag == DW_TAG_pointer_type || tag == DW_TAG_reference_type ||
        tag == DW_TAG_rvalue_reference_type || tag == DW_TAG_array_type) {
        if (type_of(&plain, &inner))
            add_type(inner, structures, levels - 1);
    } else if (is_structure(tag) && structures->count < MOST_STRUCTURES &&
               !is_listed(structures, &type) && VECTOR_PUSH(structures, type)) {
        Dwarf_Die child;
        FOR_EACH_CHILD (&plain, child)
            if (dwarf_tag(&child) == DW_TAG_template_type_parameter && type_of(&child, &inner))
                add_type(inner, structures, levels - 1);
    }
}

typedef bool variable_visitor(Dwarf_Die *variable, Dwarf_Die *type, void *context);

/* Stops, and returns true, when the visitor does. With a `pc`, only those in scope there. */
/* NOLINTNEXTLINE(misc-no-recursion): no deeper than `levels` */
static bool visit_variables(Dwarf_Die *scope, uint64_t pc, variable_visitor *visit, void *context,
                            int levels)
{
    Dwarf_Die child;
    Dwarf_Die type;
    FOR_EACH_CHILD (scope, child) {
        int tag = dwarf_tag(&child);
        if ((tag == DW_TAG_variable || tag == DW_TAG_formal_parameter) && type_of(&child, &type) &&
            visit(&child, &type, context))
            return true;
        if ((tag == DW_TAG_lexical_block || tag == DW_TAG_inlined_subroutine) && levels &&
            (!pc || dwarf_haspc(&child, pc)) &&
            visit_variables(&child, pc, visit, context, levels - 1))
            return true;
    }
    return false;
}

static bool add_variables_type(Dwarf_Die *variable, Dwarf_Die *type, void *structures)
{
    enum { INDIRECTIONS = 4 };
    (void)variable;
    add_type(*type, structures, INDIRECTIONS);
    return false;
}

void cl_add_structures_in(Dwarf_Die *function, type_list *structures)
{
    visit_variables(function, 0, add_variables_type, structures, DEEPEST);
}

/* In bits. Returns false for a child that takes no room, or whose place only running code knows. */
static bool extent_of(Dwarf_Die *member, Dwarf_Die *type, address_range *bits)
{
    int tag = dwarf_tag(member);
    if ((tag != DW_TAG_member && tag != DW_TAG_inheritance) ||
        dwarf_hasattr(member, DW_AT_declaration) || !type_of(member, type))
        return false;
    uint64_t start = 8 * number_of(member, DW_AT_data_member_location, 0);
    uint64_t size = number_of(member, DW_AT_bit_size, 8 * cl_size_of_type(type));
    if (dwarf_hasattr(member, DW_AT_bit_offset)) /* which counts from the other end */
        start += 8 * number_of(member, DW_AT_byte_size, cl_size_of_type(type)) -
                 number_of(member, DW_AT_bit_offset, 0) - size;
    start = number_of(member, DW_AT_data_bit_offset, start);
    *bits = (address_range){start, start + size};
    return size;
}

bool cl_is_open_ended(Dwarf_Die *structure)
{
    Dwarf_Die plain;
    Dwarf_Die member;
    Dwarf_Die type;
    bool is_open = false;
    if (!is_structure(plain_tag(structure, &plain)))
        return false;
    FOR_EACH_CHILD (&plain, member)
        if (dwarf_tag(&member) == DW_TAG_member && type_of(&member, &type))
            is_open = dwarf_tag(&type) == DW_TAG_array_type && !cl_size_of_type(&type);
    return is_open;
}

static const char *name_of(Dwarf_Die *die, Dwarf_Die *otherwise)
{
    return dwarf_diename(die) ? dwarf_diename(die) : dwarf_diename(otherwise);
}

/* The members are in the order of their addresses. */
static bool gap_at(Dwarf_Die *type, Dwarf_Die *plain, size_t offset, padding *found)
{
    address_range byte = {8 * offset, 8 * offset + 8};
    address_range gap = {0, 8 * cl_size_of_type(plain)};
    address_range bits;
    Dwarf_Die member;
    Dwarf_Die inner;
    const char *before = NULL;
    FOR_EACH_CHILD (plain, member) {
        if (!extent_of(&member, &inner, &bits) || bits.end <= gap.start)
            continue;
        if (bits.start > gap.start && bits.start > byte.start) {
            gap.end = bits.start;
            break;
        }
        gap.start = bits.end;
        before = name_of(&member, &inner);
    }
    *found = (padding){{gap.start / 8, (gap.end + 7) / 8}, name_of(plain, type), before};
    return gap.start && gap.start < gap.end && ranges_overlap(gap, byte);
}

/* Moves to the element or the last member that has the byte, and gives where that begins. */
static bool descend(Dwarf_Die *plain, size_t offset, Dwarf_Die *inner, size_t *start)
{
    int tag = dwarf_tag(plain);
    size_t step = tag == DW_TAG_array_type && type_of(plain, inner) ? cl_size_of_type(inner) : 0;
    if (step) {
        *start = offset - offset % step;
        return true;
    }
    Dwarf_Die member;
    Dwarf_Die type;
    address_range bits;
    bool is_found = false;
    FOR_EACH_CHILD (plain, member) {
        if (is_structure(tag) && extent_of(&member, &type, &bits) &&
            range_holds(bits, 8 * offset, 8)) {
            *inner = type;
            *start = bits.start / 8;
            is_found = true;
        }
    }
    return is_found;
}

bool cl_padding_at(Dwarf_Die *structure, size_t offset, padding *found)
{
    Dwarf_Die type = *structure;
    Dwarf_Die plain;
    for (size_t base = 0, start, level = 0; level < DEEPEST; base += start, level++) {
        int tag = plain_tag(&type, &plain);
        if (is_structure(tag) && gap_at(&type, &plain, offset - base, found)) {
            found->bytes = (address_range){found->bytes.start + base, found->bytes.end + base};
            return true;
        }
        if (tag == DW_TAG_invalid || !descend(&plain, offset - base, &type, &start))
            break;
    }
    return false;
}

typedef struct object_search {
    Dwarf_Die *function;
    const frame_spot *spot;
    size_t size;
} object_search;

static const Dwarf_Op *sole_operation(Dwarf_Die *die, unsigned name, uint64_t pc)
{
    Dwarf_Attribute attribute;
    Dwarf_Op *operations;
    size_t count;
    bool has_one =
        dwarf_getlocation_addr(dwarf_attr(die, name, &attribute), pc, &operations, &count, 1) == 1;
    return has_one && count == 1 ? operations : NULL;
}

/* How far the spot is past the variable's start; negative if that is not known. */
static int64_t offset_in(Dwarf_Die *variable, const object_search *s)
{
    const Dwarf_Op *place = sole_operation(variable, DW_AT_location, s->spot->pc);
    const Dwarf_Op *base = place && place->atom == DW_OP_fbreg
                               ? sole_operation(s->function, DW_AT_frame_base, s->spot->pc)
                               : place;
    if (!base)
        return -1;
    bool is_base = base != place;
    if (is_base && base->atom == DW_OP_call_frame_cfa)
        return s->spot->from_cfa - (int64_t)place->number;
    if (base->atom == (is_base ? DW_OP_reg7 : DW_OP_breg7))
        return s->spot->from_sp - (int64_t)place->number;
    if (base->atom == (is_base ? DW_OP_reg6 : DW_OP_breg6))
        return s->spot->from_bp - (int64_t)place->number;
    return -1;
}

static bool measure_if_there(Dwarf_Die *variable, Dwarf_Die *type, void *context)
{
    object_search *s = context;
    int64_t found = offset_in(variable, s);
    if (found < 0 || (size_t)found >= cl_size_of_type(type))
        return false;
    size_t offset = (size_t)found;
    Dwarf_Die plain;
    for (size_t start, level = 0; offset && level < DEEPEST; offset -= start, level++)
        if (plain_tag(type, &plain) == DW_TAG_invalid || !descend(&plain, offset, type, &start))
            break;
    s->size = cl_size_of_type(type) - min_size(offset, cl_size_of_type(type));
    return true;
}

size_t cl_object_size_at(Dwarf_Die *function, const frame_spot *spot)
{
    object_search s = {function, spot, 0};
    visit_variables(function, spot->pc, measure_if_there, &s, DEEPEST);
    return s.size;
}
