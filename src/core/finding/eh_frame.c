/* Finds an address in .eh_frame_hdr's sorted table, then runs its call-frame instructions (DWARF 5,
 * section 6.4) as far as that address. Damaged tables give no rule, and never a wild read. */
#include "core/finding/eh_frame.h"

enum { REGISTER_BP = 6, REGISTER_SP = 7, REGISTER_RETURN = 16, NO_REGISTER = 255 };
enum { ENCODING_UDATA4 = 0x03, ENCODING_SDATA4 = 0x0b, ENCODING_PCREL = 0x10 };
enum { ENCODING_DATAREL = 0x30, OP_DEREF = 0x06, OP_BREG_BP = 0x70 + REGISTER_BP };
enum { REMEMBERED_ROWS = 8 };

enum {
    CFA_NOP,
    CFA_SET_LOC,
    CFA_ADVANCE_LOC1,
    CFA_ADVANCE_LOC2,
    CFA_ADVANCE_LOC4,
    CFA_OFFSET_EXTENDED,
    CFA_RESTORE_EXTENDED,
    CFA_UNDEFINED,
    CFA_SAME_VALUE,
    CFA_REGISTER,
    CFA_REMEMBER_STATE,
    CFA_RESTORE_STATE,
    CFA_DEF_CFA,
    CFA_DEF_CFA_REGISTER,
    CFA_DEF_CFA_OFFSET,
    CFA_DEF_CFA_EXPRESSION,
    CFA_EXPRESSION,
    CFA_OFFSET_EXTENDED_SF,
    CFA_DEF_CFA_SF,
    CFA_DEF_CFA_OFFSET_SF,
    CFA_VAL_OFFSET,
    CFA_VAL_OFFSET_SF,
    CFA_VAL_EXPRESSION,
    CFA_GNU_ARGS_SIZE = 0x2e,
    CFA_ADVANCE_LOC = 0x40,
    CFA_OFFSET = 0x80,
    CFA_RESTORE = 0xc0
};

/* Numbers are kept unsigned, so that nonsense wraps rather than overflows. */
typedef struct cursor {
    uintptr_t at;
    uintptr_t end;
    bool failed;
} cursor;

typedef struct common_entry {
    uint64_t code_factor;
    uint64_t data_factor;
    uint8_t address_encoding;
    bool has_augmentation;
    bool is_signal_frame;
    cursor instructions;
} common_entry;

typedef struct row {
    uint64_t cfa_register;
    uint64_t cfa_offset;
    uint64_t bp_offset;
    bool cfa_is_saved;
    bool is_outermost;
} row;

typedef struct machine {
    const common_entry *common;
    uintptr_t location;
    row row;
    row remembered[REMEMBERED_ROWS];
    unsigned remembered_count;
} machine;

/* The next `size` bytes, as a cursor of their own. */
static cursor read_block(cursor *c, uint64_t size)
{
    if (c->failed || size > c->end - c->at) {
        c->failed = true;
        return (cursor){.failed = true};
    }
    c->at += size;
    return (cursor){c->at - size, c->at, false};
}

static uint64_t read_fixed(cursor *c, unsigned size)
{
    cursor bytes = read_block(c, size);
    uint64_t value = 0;
    while (bytes.end > bytes.at)
        value = value << 8 | *(const uint8_t *)--bytes.end;
    return value;
}

static uint64_t sign_extend(uint64_t value, unsigned bits)
{
    uint64_t sign = UINT64_C(1) << (bits - 1);
    return (value ^ sign) - sign;
}

static uint64_t read_leb(cursor *c, bool is_signed)
{
    uint64_t value = 0;
    for (unsigned shift = 0; shift < 64; shift += 7) {
        uint64_t byte = read_fixed(c, 1);
        value |= (byte & 0x7f) << shift;
        if (byte < 0x80)
            return is_signed && shift < 57 ? sign_extend(value, shift + 7) : value;
    }
    c->failed = true;
    return 0;
}

static uint64_t read_encoded(cursor *c, uint8_t encoding)
{
    static const uint8_t sizes[8] = {8, 0, 2, 4, 8};
    uintptr_t origin = (encoding & 0x70) == ENCODING_PCREL ? c->at : 0;
    unsigned size = sizes[encoding & 7];
    bool is_signed = encoding & 8;
    if ((encoding & 7) == 1)
        return origin + read_leb(c, is_signed);
    if (!size) {
        c->failed = true;
        return 0;
    }
    uint64_t value = read_fixed(c, size);
    return origin + (is_signed ? sign_extend(value, size * 8) : value);
}

static cursor cursor_at(const code_module *module, uintptr_t address)
{
    return (cursor){address, module->tables.end, !range_holds(module->tables, address, 0)};
}

static cursor entry_at(const code_module *module, uintptr_t address)
{
    cursor c = cursor_at(module, address);
    uint64_t length = read_fixed(&c, 4);
    return read_block(&c, length);
}

/* Each of its pairs is where a function and its entry are, counted from the header. */
static cursor sorted_table(const code_module *module)
{
    cursor c = cursor_at(module, module->eh_frame_hdr);
    uint64_t version = read_fixed(&c, 1);
    uint8_t pointer_encoding = (uint8_t)read_fixed(&c, 1);
    uint64_t table_encodings = read_fixed(&c, 2);
    read_encoded(&c, pointer_encoding);
    uint64_t count = read_fixed(&c, 4);
    cursor table = read_block(&c, count * 8);
    if (table.failed || version != 1 ||
        table_encodings != ((ENCODING_DATAREL | ENCODING_SDATA4) << 8 | ENCODING_UDATA4))
        return (cursor){.failed = true};
    return table;
}

uintptr_t cl_nth_function(const code_module *module, size_t index)
{
    cursor table = sorted_table(module);
    if (index >= (table.end - table.at) / 8)
        return 0;
    table.at += index * 8;
    return module->eh_frame_hdr + read_encoded(&table, ENCODING_SDATA4);
}

/* The last entry that starts at or before `pc`. */
static cursor find_entry(const code_module *module, uintptr_t pc)
{
    uintptr_t header = module->eh_frame_hdr;
    cursor table = sorted_table(module);
    if (table.failed)
        return table;

    uintptr_t found = 0;
    for (uint64_t low = 0, high = (table.end - table.at) / 8; low < high;) {
        uint64_t middle = low + (high - low) / 2;
        cursor pair = {table.at + middle * 8, table.end, false};
        if (header + read_encoded(&pair, ENCODING_SDATA4) <= pc) {
            found = header + read_encoded(&pair, ENCODING_SDATA4);
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return entry_at(module, found);
}

static bool read_common_entry(cursor c, common_entry *common)
{
    if (read_fixed(&c, 4) != 0)
        return false;
    uint64_t version = read_fixed(&c, 1);
    cursor letters = c;
    while (read_fixed(&c, 1))
        continue;
    *common = (common_entry){.has_augmentation = read_fixed(&letters, 1) == 'z'};
    read_block(&c, version == 4 ? 2 : 0); /* the sizes of an address and of a segment */
    common->code_factor = read_leb(&c, false);
    common->data_factor = read_leb(&c, true);
    if ((version == 1 ? read_fixed(&c, 1) : read_leb(&c, false)) != REGISTER_RETURN)
        return false;

    if (common->has_augmentation) {
        cursor data = read_block(&c, read_leb(&c, false));
        for (uint64_t letter; (letter = read_fixed(&letters, 1));) {
            if (letter == 'R')
                common->address_encoding = (uint8_t)read_fixed(&data, 1);
            else if (letter == 'P')
                read_encoded(&data, (uint8_t)read_fixed(&data, 1));
            else if (letter == 'L')
                read_fixed(&data, 1);
            else if (letter == 'S')
                common->is_signal_frame = true;
        }
        c.failed |= data.failed;
    }
    common->instructions = c;
    return !c.failed;
}

static void set_saved(machine *m, uint64_t reg, uint64_t factored_offset)
{
    if (reg == REGISTER_BP)
        m->row.bp_offset = factored_offset * m->common->data_factor;
}

static void set_cfa(machine *m, uint64_t reg, uint64_t offset)
{
    m->row.cfa_register = reg;
    m->row.cfa_offset = offset;
    m->row.cfa_is_saved = false;
}

/* The one expression that compilers emit for a frame that calls anything: *(rbp + offset). */
static void set_cfa_expression(machine *m, cursor expression)
{
    bool from_bp = read_fixed(&expression, 1) == OP_BREG_BP;
    uint64_t offset = read_leb(&expression, true);
    bool known =
        from_bp && read_fixed(&expression, 1) == OP_DEREF && expression.at == expression.end;
    set_cfa(m, known ? REGISTER_BP : NO_REGISTER, -offset);
    m->row.cfa_is_saved = true;
}

static void run_register_instruction(machine *m, cursor *c, uint8_t op)
{
    uint64_t reg = read_leb(c, false);
    switch (op) {
    case CFA_OFFSET_EXTENDED:
    case CFA_OFFSET_EXTENDED_SF:
        set_saved(m, reg, read_leb(c, op == CFA_OFFSET_EXTENDED_SF));
        break;
    case CFA_UNDEFINED:
    case CFA_RESTORE_EXTENDED:
    case CFA_SAME_VALUE:
        m->row.is_outermost |= op == CFA_UNDEFINED && reg == REGISTER_RETURN;
        set_saved(m, reg, 0);
        break;
    case CFA_DEF_CFA:
        set_cfa(m, reg, read_leb(c, false));
        break;
    case CFA_DEF_CFA_SF:
        set_cfa(m, reg, read_leb(c, true) * m->common->data_factor);
        break;
    case CFA_DEF_CFA_REGISTER:
        set_cfa(m, reg, m->row.cfa_offset);
        break;
    case CFA_REGISTER:
    case CFA_VAL_OFFSET:
    case CFA_VAL_OFFSET_SF:
        read_leb(c, false);
        break;
    case CFA_EXPRESSION:
    case CFA_VAL_EXPRESSION:
        read_block(c, read_leb(c, false));
        break;
    default:
        c->failed = true;
    }
}

static void run_instruction(machine *m, cursor *c)
{
    uint8_t op = (uint8_t)read_fixed(c, 1);
    uint8_t operand = op & 0x3f;
    switch (op < CFA_ADVANCE_LOC ? op : op & 0xc0) {
    case CFA_NOP:
        break;
    case CFA_ADVANCE_LOC:
        m->location += operand * m->common->code_factor;
        break;
    case CFA_ADVANCE_LOC1:
    case CFA_ADVANCE_LOC2:
    case CFA_ADVANCE_LOC4:
        m->location += read_fixed(c, 1U << (op - CFA_ADVANCE_LOC1)) * m->common->code_factor;
        break;
    case CFA_SET_LOC:
        m->location = read_encoded(c, m->common->address_encoding);
        break;
    case CFA_OFFSET:
        set_saved(m, operand, read_leb(c, false));
        break;
    case CFA_RESTORE:
        /* DWARF goes back to the common entry's rule. But compilers mean that the register has been
         * popped, whatever the assembler has moved into that entry. */
        set_saved(m, operand, 0);
        break;
    case CFA_REMEMBER_STATE:
        c->failed |= m->remembered_count == REMEMBERED_ROWS;
        if (!c->failed)
            m->remembered[m->remembered_count++] = m->row;
        break;
    case CFA_RESTORE_STATE:
        c->failed |= !m->remembered_count;
        if (!c->failed)
            m->row = m->remembered[--m->remembered_count];
        break;
    case CFA_DEF_CFA_OFFSET:
        m->row.cfa_offset = read_leb(c, false);
        break;
    case CFA_DEF_CFA_OFFSET_SF:
        m->row.cfa_offset = read_leb(c, true) * m->common->data_factor;
        break;
    case CFA_DEF_CFA_EXPRESSION:
        set_cfa_expression(m, read_block(c, read_leb(c, false)));
        break;
    case CFA_GNU_ARGS_SIZE:
        read_leb(c, false);
        break;
    default:
        run_register_instruction(m, c, op);
    }
}

static bool run_until(machine *m, cursor c, uintptr_t pc)
{
    while (!c.failed && c.at < c.end && m->location <= pc)
        run_instruction(m, &c);
    return !c.failed;
}

static bool rule_from_row(const row *r, unwind_rule *rule)
{
    if (r->is_outermost) {
        *rule = (unwind_rule){0};
        return true;
    }
    if ((r->cfa_register != REGISTER_SP && r->cfa_register != REGISTER_BP) ||
        r->cfa_offset > INT32_MAX || -r->bp_offset > INT32_MAX)
        return false;
    cfa_kind from_bp = r->cfa_is_saved ? CFA_SAVED_AT_BP : CFA_FROM_BP;
    *rule = (unwind_rule){r->cfa_register == REGISTER_SP ? CFA_FROM_SP : from_bp,
                          (uint32_t)r->cfa_offset, (uint32_t)-r->bp_offset};
    return true;
}

bool cl_rule_from_eh_frame(const code_module *module, uintptr_t pc, unwind_rule *rule)
{
    if (!module->tables.end)
        return false;
    cursor entry = find_entry(module, pc);
    uintptr_t link = entry.at;
    link -= read_fixed(&entry, 4);
    common_entry common;
    if (entry.failed || !read_common_entry(entry_at(module, link), &common))
        return false;

    machine m = {.common = &common, .row.cfa_register = NO_REGISTER};
    m.location = read_encoded(&entry, common.address_encoding);
    if (pc - m.location >= read_encoded(&entry, common.address_encoding & 0x0f))
        return false;
    if (common.is_signal_frame) {
        *rule = (unwind_rule){.kind = CFA_SIGNAL};
        return true;
    }
    if (common.has_augmentation)
        read_block(&entry, read_leb(&entry, false));
    return run_until(&m, common.instructions, pc) && run_until(&m, entry, pc) &&
           rule_from_row(&m.row, rule);
}
