/* Prints what it computes from seeded numbers. No check may change a line of it. */
#define _GNU_SOURCE
#include "support/random.h"
#include "support/scenario.h"

#include <fenv.h>
#include <immintrin.h>
#include <math.h>
#include <pthread.h>
#include <signal.h>
#include <sys/mman.h>

#define COUNT(array) (sizeof(array) / sizeof *(array))

static uint64_t seed = 17;

/* Mostly of an everyday size; otherwise any bits at all, or a special value. */
static double any_double(void)
{
    static const double special[] = {0.0, -0.0, 0.5, 1, 2.5, INFINITY, NAN, 0x1p-1074, 0x1p63};
    uint64_t bits = next_random(&seed);
    double number;
    memcpy(&number, &bits, sizeof number);
    switch (next_random(&seed) % 8) {
    case 0:
        return number;
    case 1:
        return special[bits % COUNT(special)];
    default:
        return ldexp((double)(int64_t)bits, (int)(bits % 24) - 76);
    }
}

static void show(const void *bytes, size_t size)
{
    for (size_t i = size; i--;)
        printf("%02x", ((const unsigned char *)bytes)[i]);
    putchar(' ');
}

#define SHOW(type, value)                                   \
    do {                                                    \
        type shown = (value);                               \
        show(&shown, sizeof(type) > 8 ? 10 : sizeof(type)); \
    } while (0)

static void parse_and_print(void)
{
    char text[80];
    uint64_t digits = next_random(&seed);
    snprintf(text, sizeof text, "%u.%ue%d", (unsigned)digits % 1000, (unsigned)(digits >> 32),
             (int)(digits % 7 ? digits % 9 : digits % 640) - (digits % 7 ? 4 : 320));
    double x = strtod(text, NULL), y = any_double();
    long double wide = strtold(text, NULL);
    printf("%s %a %a %La %.2f %.17g %.0f %e %.25Lg\n", text, x, strtof(text, NULL), wide, x, y, y,
           y, wide);
}

#define FORMS(name)            \
    {                          \
        name, name##f, name##l \
    }

static const struct {
    double (*of_double)(double);
    float (*of_float)(float);
    long double (*of_wide)(long double);
} unary[] = {FORMS(sin),    FORMS(cos),   FORMS(tan),   FORMS(exp),   FORMS(exp2), FORMS(expm1),
             FORMS(log),    FORMS(log2),  FORMS(log10), FORMS(log1p), FORMS(sqrt), FORMS(cbrt),
             FORMS(asin),   FORMS(acos),  FORMS(atan),  FORMS(sinh),  FORMS(tanh), FORMS(erf),
             FORMS(tgamma), FORMS(floor), FORMS(ceil),  FORMS(round), FORMS(rint), FORMS(trunc)};

static const struct {
    double (*of_double)(double, double);
    float (*of_float)(float, float);
    long double (*of_wide)(long double, long double);
} binary[] = {FORMS(pow), FORMS(atan2), FORMS(hypot)};

static void use_the_maths_library(void)
{
    double x = any_double(), y = any_double();
    long double wide = (long double)x / 3;
    for (size_t i = 0; i < COUNT(unary); i++) {
        SHOW(double, unary[i].of_double(x));
        SHOW(float, unary[i].of_float((float)x));
        SHOW(long double, unary[i].of_wide(wide));
    }
    for (size_t i = 0; i < COUNT(binary); i++) {
        SHOW(double, binary[i].of_double(x, y));
        SHOW(float, binary[i].of_float((float)x, (float)y));
        SHOW(long double, binary[i].of_wide(wide, y));
    }
    putchar('\n');
}

static void do_arithmetic(void)
{
    volatile double x = any_double(), y = any_double();
    volatile float f = (float)y;
    volatile long whole = (long)next_random(&seed);
    volatile long double wide = (long double)x / 7;
    SHOW(double, x *y + x / y - sqrt(x));
    SHOW(float, f *f + (float)x / f);
    SHOW(double, (double)whole + (float)whole + (float)(int)whole);
    SHOW(long, lrint(x) ^ lrintf(f) ^ llrintl(wide));
    SHOW(long double, wide *y + (long double)whole);
    SHOW(long double, wide < y ? wide : -(long double)f);
    SHOW(double, (double)wide);
    SHOW(int, (x < y) + 2 * (wide > f) + 4 * (wide == wide));
}

__attribute__((target("avx2,fma"))) static void use_vectors(void)
{
    double in[12];
    for (size_t i = 0; i < COUNT(in); i++)
        in[i] = any_double();
    __m256d a = _mm256_loadu_pd(in), b = _mm256_loadu_pd(in + 4), c = _mm256_loadu_pd(in + 8);
    __m128 narrow = _mm256_cvtpd_ps(a);
    __m256d wide[] = {_mm256_fnmsub_pd(a, b, c),
                      _mm256_fmaddsub_pd(a, b, c),
                      _mm256_hadd_pd(a, b),
                      _mm256_div_pd(a, c),
                      _mm256_round_pd(b, _MM_FROUND_CUR_DIRECTION),
                      _mm256_cmp_pd(a, b, _CMP_NGE_UQ),
                      _mm256_cvtps_pd(narrow)};
    __m128 small[] = {_mm_dp_ps(narrow, narrow, 0xf5), _mm_fnmadd_ss(narrow, narrow, narrow),
                      _mm_cvtepi32_ps(_mm256_cvtpd_epi32(c))};
    show(wide, sizeof wide);
    show(small, sizeof small);
}

static void compute(void)
{
    do_arithmetic();
    if (__builtin_cpu_supports("fma") && __builtin_cpu_supports("avx2"))
        use_vectors();
    putchar('\n');
}

static void repeat(void (*step)(void), int times)
{
    while (times--)
        step();
}

SCENARIO(text)
{
    repeat(parse_and_print, 1000);
}

SCENARIO(maths_library)
{
    repeat(use_the_maths_library, 200);
}

SCENARIO(arithmetic)
{
    repeat(compute, 500);
}

SCENARIO(each_rounding_mode)
{
    static const int modes[] = {FE_TONEAREST, FE_UPWARD, FE_DOWNWARD, FE_TOWARDZERO};
    for (size_t i = 0; i < COUNT(modes); i++) {
        EXPECT(!fesetround(modes[i]) && fegetround() == modes[i]);
        repeat(compute, 100);
        repeat(parse_and_print, 50);
        repeat(use_the_maths_library, 20);
    }
}

SCENARIO(denormals_flushed)
{
    volatile double tiny = 0x1p-1070;
    _mm_setcsr(_mm_getcsr() | 0x8040);
    SHOW(double, tiny * 2);
    repeat(compute, 100);
}

SCENARIO(exception_flags)
{
    volatile double zero = 0, x = 1 / zero;
    volatile long whole = 3;
    SHOW(double, (double)whole + x);
    printf("from the start: %x\n", fetestexcept(FE_ALL_EXCEPT));
    for (int i = 0; i < 500; i++) {
        volatile double a = any_double(), b = any_double();
        feclearexcept(FE_ALL_EXCEPT);
        x = i % 4 == 0 ? a / b : i % 4 == 1 ? a < b : i % 4 == 2 ? exp(a) : fmod(a, b);
        printf("%x\n", fetestexcept(FE_ALL_EXCEPT));
    }
}

static void *sum_thirds(void *result)
{
    long double sum = 0;
    for (int i = 1; i < 100000; i++)
        sum += 1 / (3.0L * i);
    *(long double *)result = sum;
    return NULL;
}

/* Threads take turns in the middle of a sum, and each starts in the mode of its parent. */
SCENARIO(threads)
{
    pthread_t threads[3];
    long double sums[3];
    for (int i = 0; i < 3; i++) {
        fesetround(i == 1 ? FE_UPWARD : FE_DOWNWARD);
        EXPECT(!pthread_create(&threads[i], NULL, sum_thirds, &sums[i]));
    }
    for (int i = 0; i < 3; i++) {
        EXPECT(!pthread_join(threads[i], NULL));
        SHOW(long double, sums[i]);
    }
}

/* In an enclave each store faults, with values on the x87's stack. */
SCENARIO(fresh_pages)
{
    enum { PAGES = 300, STEP = 65536 / sizeof(long double) };
    long double *far =
        mmap(NULL, (size_t)PAGES << 16, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    long double x = 1;
    EXPECT(far != MAP_FAILED);
    fesetround(FE_UPWARD);
    for (size_t i = 0; i < PAGES; i++)
        far[i * STEP] = x = x / 3 + 1 / (long double)(i + 1);
    for (size_t i = 0; i < PAGES; i++)
        SHOW(long double, far[i * STEP]);
}

SCENARIO(saved_state)
{
    static _Alignas(64) char area[512];
    long double third = 1.0L / 3, back;
    __asm__ volatile("fldt %2; fxsave64 %1; fninit; fxrstor64 %1; fstpt %0"
                     : "=m"(back), "+m"(area)
                     : "m"(third));
    EXPECT(back == third);
    show(area + 32, 10);
}
