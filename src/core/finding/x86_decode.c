#include "core/finding/x86_decode.h"

/* What follows each opcode:
 *   .  nothing      M  ModRM         x  not valid       p  is a prefix    r  is REX
 *   b  1 byte       B  ModRM, then b w  2 bytes         d  4 bytes        e  3 bytes
 *   z  2 or 4       Z  ModRM, then z v  2, 4 or 8       o  an address     V  is VEX or EVEX
 *   t, T  ModRM, then b or z if the operation is TEST   1, 2, 3  go to that map */
static const char one_byte[] = "MMMMbzxxMMMMbzx1"
                               "MMMMbzxxMMMMbzxx"
                               "MMMMbzpxMMMMbzpx"
                               "MMMMbzpxMMMMbzpx"
                               "rrrrrrrrrrrrrrrr"
                               "................"
                               "xxVMppppzZbB...."
                               "bbbbbbbbbbbbbbbb"
                               "BZxBMMMMMMMMMMMM"
                               "..........x....."
                               "oooo....bz......"
                               "bbbbbbbbvvvvvvvv"
                               "BBw.VVBZe.w..bx."
                               "MMMMxxx.MMMMMMMM"
                               "bbbbbbbbddxb...."
                               "p.pp..tT......MM";

static const char after_0f[] = "MMMMx.....x.xM.x"
                               "MMMMMMMMMMMMMMMM"
                               "MMMMxxxxMMMMMMMM"
                               "......x.2x3xxxxx"
                               "MMMMMMMMMMMMMMMM"
                               "MMMMMMMMMMMMMMMM"
                               "MMMMMMMMMMMMMMMM"
                               "BBBBMMM.MMMMMMMM"
                               "dddddddddddddddd"
                               "MMMMMMMMMMMMMMMM"
                               "...MBMxx...MBMMM"
                               "MMMMMMMMMMBMMMMM"
                               "MMBMBBBM........"
                               "MMMMMMMMMMMMMMMM"
                               "MMMMMMMMMMMMMMMM"
                               "MMMMMMMMMMMMMMMM";

enum { LONGEST = 15 };

/* Reading past the end gives zeros, and leaves `at` too large for the caller to accept. */
typedef struct input {
    const uint8_t *code;
    size_t size;
    size_t at;
} input;

static uint8_t next_byte(input *in)
{
    size_t at = in->at++;
    return at < in->size ? in->code[at] : 0;
}

static int32_t next_signed(input *in, unsigned size)
{
    uint64_t value = 0;
    for (unsigned i = 0; i < size; i++)
        value |= (uint64_t)next_byte(in) << 8 * i;
    if (size == 1 && value >= 0x80)
        value -= 0x100;
    return (int32_t)value;
}

static int shape_in_map(const x86_instruction *out)
{
    return out->map == 1 ? after_0f[out->opcode] : out->map == 3 ? 'B' : 'M';
}

static int read_vector_opcode(input *in, x86_instruction *out)
{
    uint8_t first = next_byte(in);
    out->map = out->opcode == 0xc5 ? 1 : first & 7;
    in->at += out->opcode == 0xc5 ? 0 : out->opcode == 0xc4 ? 1 : 2;
    out->opcode = next_byte(in);
    return out->map ? shape_in_map(out) : 'x';
}

static void read_modrm(input *in, x86_instruction *out)
{
    out->modrm = next_byte(in);
    unsigned mode = out->modrm >> 6;
    unsigned base = out->modrm & 7;
    if (mode == 3)
        return;
    if (base == 4) {
        out->sib = next_byte(in);
        base = out->sib & 7;
    }
    out->displacement = next_signed(in, mode == 1 ? 1 : mode == 2 || base == 5 ? 4 : 0);
}

/* The size of the immediate operand, or -1 if `shape` is not that of an instruction. */
static int immediate_size(int shape, const x86_instruction *out, bool narrow, bool short_address)
{
    bool wide = out->rex & X86_REX_W;
    bool is_test = (out->modrm >> 3 & 7) < 2;
    int word = narrow && !wide ? 2 : 4;
    switch (shape) {
    case '.':
    case 'M':
        return 0;
    case 'b':
    case 'B':
        return 1;
    case 'w':
        return 2;
    case 'e':
        return 3;
    case 'd':
        return 4;
    case 'z':
    case 'Z':
        return word;
    case 'v':
        return wide ? 8 : word;
    case 'o':
        return short_address ? 4 : 8;
    case 't':
        return is_test;
    case 'T':
        return is_test ? word : 0;
    default:
        return -1;
    }
}

bool cl_x86_decode(const uint8_t *code, size_t available, x86_instruction *out)
{
    input in = {code, min_size(available, LONGEST), 0};
    bool narrow = false;
    bool short_address = false;
    int shape;

    *out = (x86_instruction){0};
    for (;;) {
        out->opcode = next_byte(&in);
        shape = (unsigned char)one_byte[out->opcode];
        if (shape != 'p' && shape != 'r')
            break;
        out->rex = shape == 'r' ? out->opcode : 0;
        out->uses_fs |= out->opcode == 0x64;
        if (out->opcode == 0x66 || out->opcode == 0xf2 || out->opcode == 0xf3)
            out->prefix = out->opcode;
        narrow |= out->opcode == 0x66;
        short_address |= out->opcode == 0x67;
    }
    out->is_vex = shape == 'V';
    if (out->is_vex) {
        shape = read_vector_opcode(&in, out);
    } else {
        while (shape >= '1' && shape <= '3') {
            out->map = (uint8_t)(shape - '0');
            out->opcode = next_byte(&in);
            shape = shape_in_map(out);
        }
    }
    if (shape == 'M' || shape == 'B' || shape == 'Z' || shape == 't' || shape == 'T')
        read_modrm(&in, out);

    int size = immediate_size(shape, out, narrow, short_address);
    if (size < 0)
        return false;
    out->immediate = next_signed(&in, (unsigned)size);
    out->length = (uint8_t)in.at;
    return in.at <= in.size;
}
