/* glibc's locales, for libstdc++, which reads their fields and asks for items that musl lacks. The
 * command has the linker send its calls here. Each distinct locale is made once, and never changes
 * or ends, since the library keeps pointers into it. */
#include "core/base/lock.h"
#include "simulator/enclave/glibc/locale_files.h"
#include "simulator/enclave/glibc/supplied.h"
#include "simulator/enclave/runtime/reserve.h"

#include <errno.h>
#include <langinfo.h>
#include <locale.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { GLIBC_CATEGORIES = 13, NAME_SIZE = 65 };

/* The items that are numbers, and not text, by their places in a category. */
enum {
    WIDE_POINT = 3,
    WIDE_SEPARATOR = 4,
    NUMERIC_CODESET = 5,
    WIDE_MONEY_POINT = 43,
    WIDE_MONEY_SEPARATOR = 44
};

typedef struct glibc_locale {
    const void
        *musls[GLIBC_CATEGORIES]; /* begins as one of musl's, so that its functions take it */
    const unsigned short *classes;
    const int32_t *lower;
    const int32_t *upper;
    const char *glibcs_names[GLIBC_CATEGORIES];

    char names[LC_ALL][NAME_SIZE];
    _Atomic(const locale_file *) files[LC_ALL];
    struct glibc_locale *next;
} glibc_locale;

const unsigned short **__ctype_b_loc(void);
const int32_t **__ctype_tolower_loc(void);
const int32_t **__ctype_toupper_loc(void);

static const char *const categories[LC_ALL] = {"LC_CTYPE",   "LC_NUMERIC",  "LC_TIME",
                                               "LC_COLLATE", "LC_MONETARY", "LC_MESSAGES"};
static _Atomic(glibc_locale *) all;

static bool is_classic(const char *name)
{
    return !strcmp(name, "C") || !strcmp(name, "POSIX");
}

static bool has_file(int category)
{
    return category == LC_NUMERIC || category == LC_TIME || category == LC_MONETARY;
}

/* "" stands for the environment's choice, and "LC_CTYPE=a;LC_TIME=b" names each category. */
static void choose_name(const char *given, int category, char name[NAME_SIZE])
{
    const char *variables[] = {"LC_ALL", categories[category], "LANG"};
    for (size_t i = 0; i < COUNT_OF(variables) && !*given; i++) {
        const char *value = getenv(variables[i]);
        given = value ? value : "";
    }
    const char *part = strstr(given, categories[category]);
    given = part && strchr(part, '=') ? strchr(part, '=') + 1 : *given ? given : "C";
    snprintf(name, NAME_SIZE, "%.*s", (int)strcspn(given, ";"), given);
}

static const char *item_in(const locale_file *file, unsigned index)
{
    return file && index < file->count ? (const char *)file + file->offsets[index] : "";
}

/* musl can convert no other encoding. */
static bool is_usable(const char *name)
{
    const locale_file *numbers = cl_read_locale_file(name, LC_NUMERIC);
    bool is_utf8 = !strcmp(item_in(numbers, NUMERIC_CODESET), "UTF-8");
    if (numbers)
        cl_reserve_free((void *)numbers);
    return is_utf8;
}

static glibc_locale *make(const glibc_locale *wanted)
{
    for (int i = 0; i < LC_ALL; i++) {
        const char *name = wanted->names[i];
        if (!is_classic(name) && (!i || strcmp(name, wanted->names[i - 1]) != 0) &&
            !is_usable(name)) {
            errno = ENOENT;
            return NULL;
        }
    }
    glibc_locale *made = cl_reserve_allocate(sizeof *made);
    if (!made)
        return NULL;
    /* These two are built into musl. */
    locale_t musls =
        newlocale(LC_CTYPE_MASK, is_classic(wanted->names[LC_CTYPE]) ? "C" : "C.UTF-8", NULL);
    memcpy(made->musls, musls, LC_ALL * sizeof *made->musls);
    made->classes = *__ctype_b_loc();
    made->lower = *__ctype_tolower_loc();
    made->upper = *__ctype_toupper_loc();
    memcpy(made->names, wanted->names, sizeof made->names);
    for (int i = 0; i < GLIBC_CATEGORIES; i++)
        made->glibcs_names[i] = i < LC_ALL ? made->names[i] : "C";
    while (!atomic_compare_exchange_weak(&all, &made->next, made))
        continue;
    return made;
}

SUPPLIED glibc_locale *__wrap___newlocale(int mask, const char *name, const glibc_locale *base)
{
    glibc_locale wanted = {0};
    for (int i = 0; i < LC_ALL; i++)
        choose_name(mask & (1 << i | 1 << LC_ALL) ? name
                    : base                        ? base->names[i]
                                                  : "C",
                    i, wanted.names[i]);
    glibc_locale *known = all;
    while (known && memcmp(known->names, wanted.names, sizeof wanted.names) != 0)
        known = known->next;
    return known ? known : make(&wanted);
}

SUPPLIED glibc_locale *__wrap___duplocale(glibc_locale *original)
{
    return original;
}

SUPPLIED void __wrap___freelocale(glibc_locale *locale)
{
    (void)locale;
}

/* The classic locale has no files, but agrees with C.UTF-8 in these categories. */
static const locale_file *file_of(glibc_locale *locale, int category)
{
    const char *name = locale->names[category];
    if (!locale->files[category])
        locale->files[category] =
            cl_read_locale_file(is_classic(name) ? "C.UTF-8" : name, category);
    return locale->files[category];
}

/* musl's strftime asks too, about any locale. */
SUPPLIED const char *__wrap___nl_langinfo_l(nl_item item, locale_t handle)
{
    int category = item >> 16;
    unsigned index = item & 0xffff;
    glibc_locale *locale = all;
    while (locale && (void *)locale != handle)
        locale = locale->next;
    const locale_file *file = locale && has_file(category) ? file_of(locale, category) : NULL;
    if (!file || index >= file->count)
        return nl_langinfo_l(item, handle);
    bool is_number = category == LC_NUMERIC
                         ? index == WIDE_POINT || index == WIDE_SEPARATOR
                         : category == LC_MONETARY &&
                               (index == WIDE_MONEY_POINT || index == WIDE_MONEY_SEPARATOR);
    uint32_t number;
    memcpy(&number, item_in(file, index), sizeof number);
    return is_number ? (const char *)(uintptr_t)number : item_in(file, index);
}
