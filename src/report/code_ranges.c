#include "report/code_ranges.h"

#include <dwarf.h>

static Dwarf_Addr indexed_address(const split_unit *u, uint64_t index)
{
    return number_at(u->addresses, index * u->address_size, u->address_size);
}

/* libdw has checked that the value lies in the unit, but would look an offset up in the wrong file.
 */
static uint64_t raw_value(const split_unit *u, Dwarf_Attribute *attribute)
{
    Dwarf_Word value = 0;
    if (attribute->form == DW_FORM_sec_offset)
        return number_at((byte_span){attribute->valp, u->offset_size}, 0, u->offset_size);
    dwarf_formudata(attribute, &value);
    return value;
}

static bool is_address_index(unsigned form)
{
    return form == DW_FORM_addrx || form == DW_FORM_GNU_addr_index ||
           (form >= DW_FORM_addrx1 && form <= DW_FORM_addrx4);
}

static bool read_only_range(range_reader *r)
{
    Dwarf_Attribute low;
    Dwarf_Attribute high;
    if (!dwarf_attr(r->die, DW_AT_low_pc, &low) || !dwarf_attr(r->die, DW_AT_high_pc, &high) ||
        !is_address_index(low.form))
        return false;
    uint64_t value = raw_value(r->split, &high);
    r->start = indexed_address(r->split, raw_value(r->split, &low));
    r->end = is_address_index(high.form) ? indexed_address(r->split, value) : r->start + value;
    return true;
}

static byte_span list_of(const split_unit *u, Dwarf_Attribute *ranges)
{
    uint64_t value = raw_value(u, ranges);
    if (ranges->form != DW_FORM_rnglistx)
        return bytes_after(u->range_lists, value);
    return bytes_after(u->range_index,
                       number_at(u->range_index, value * u->offset_size, u->offset_size));
}

static bool next_in_version_4(range_reader *r)
{
    size_t size = r->split->address_size;
    for (;;) {
        uint64_t start = take_number(&r->list, size);
        uint64_t end = take_number(&r->list, size);
        if (start != (size == 4 ? UINT32_MAX : UINT64_MAX)) {
            r->start = r->base + start;
            r->end = r->base + end;
            return start || end;
        }
        r->base = end;
    }
}

static Dwarf_Addr take_address(range_reader *r, bool is_indexed)
{
    return is_indexed ? indexed_address(r->split, take_leb128(&r->list))
                      : take_number(&r->list, r->split->address_size);
}

static bool next_in_version_5(range_reader *r)
{
    for (;;) {
        uint64_t kind = take_number(&r->list, 1);
        switch (kind) {
        case DW_RLE_base_addressx:
        case DW_RLE_base_address:
            r->base = take_address(r, kind == DW_RLE_base_addressx);
            break;
        case DW_RLE_startx_endx:
        case DW_RLE_start_end:
            r->start = take_address(r, kind == DW_RLE_startx_endx);
            r->end = take_address(r, kind == DW_RLE_startx_endx);
            return true;
        case DW_RLE_startx_length:
        case DW_RLE_start_length:
            r->start = take_address(r, kind == DW_RLE_startx_length);
            r->end = r->start + take_leb128(&r->list);
            return true;
        case DW_RLE_offset_pair:
            r->start = r->base + take_leb128(&r->list);
            r->end = r->base + take_leb128(&r->list);
            return true;
        default:
            return false;
        }
    }
}

bool cl_next_range(range_reader *r)
{
    if (!r->split)
        return (r->position = dwarf_ranges(r->die, r->position, &r->base, &r->start, &r->end)) > 0;
    if (!r->position++) {
        Dwarf_Attribute ranges;
        if (!dwarf_attr(r->die, DW_AT_ranges, &ranges))
            return read_only_range(r);
        r->list = list_of(r->split, &ranges);
        r->base = r->split->base;
    }
    return r->split->version < 5 ? next_in_version_4(r) : next_in_version_5(r);
}
