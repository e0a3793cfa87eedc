/* An ecall in the form that oeedger8r gives it, with macros that place nothing. */
#include <stdio.h>

#define OE_BUFFER_TOO_SMALL 2
#define OE_COMPUTE_ARG_SIZE(total, count, each) ((total) = (size_t)(count) * (each))
#define OE_ADD_SIZE(total, size) ((total) += ((size) + 15) / 16 * 16)
#define OE_SET_IN_POINTER(...) (void)(_pargs_in && _input_buffer_offset + input_buffer_size)
#define OE_SET_IN_OUT_POINTER OE_SET_IN_POINTER
#define OE_SET_OUT_POINTER(...) (void)(_output_buffer_offset + output_buffer_size)
#define OE_COPY_AND_SET_IN_OUT_POINTER(...) (void)output_buffer

typedef struct arguments {
    char *first, *both, *answer;
} arguments;

static char block[128];

void *cloister_place_parameter(void *place, const void *content, size_t size, const void *reply)
{
    const char *side = content ? "in-out" : place >= reply ? "out" : "in";
    printf("%s %d %zu\n", side, (int)((char *)place - block) % 64, size);
    return place;
}

static int ecall(char *input_buffer, size_t input_buffer_size, char *output_buffer,
                 size_t output_buffer_size)
{
    int _result = 0;
    size_t _input_buffer_offset = 0, _output_buffer_offset = 0;
    arguments *_pargs_in = &(arguments){input_buffer, input_buffer, NULL};
    arguments *_pargs_out = NULL;
    OE_SET_IN_POINTER(first, 5, 1, char *);
    OE_SET_IN_OUT_POINTER(both, 4, 4, char *);
    OE_COPY_AND_SET_IN_OUT_POINTER(both, 4, 4, char *);
    OE_SET_OUT_POINTER(answer, 1, 3, char *);
    goto done;
done:
    return _result + !!_pargs_out;
}

int main(void)
{
    return ecall(block, 64, block + 64, 64);
}
