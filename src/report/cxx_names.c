#include "report/cxx_names.h"

#include "core/base/bits.h"
#include "report/fields.h"

#include <ctype.h>
#include <dlfcn.h>
#include <gelf.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

/* The C++ library is there wherever a C++ program has run, so it need not be a dependency. */
static char *(*demangler)(const char *name, char *buffer, size_t *size, int *status);

static void find_demangler(void)
{
    void *library = dlopen("libstdc++.so.6", RTLD_LAZY);
    *(void **)&demangler = library ? dlsym(library, "__cxa_demangle") : NULL;
}

char *cl_demangle(const char *name)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    int status;
    if (!name || strncmp(name, "_Z", 2) != 0)
        return NULL;
    pthread_once(&once, find_demangler);
    return demangler ? demangler(name, NULL, NULL, &status) : NULL;
}

static bool starts_with(const char *text, const char *start)
{
    return !strncmp(text, start, strlen(start));
}

/* How much of `at` is the name of an operator, whose brackets pair with nothing. */
static size_t operator_length(const char *name, const char *at)
{
    static const char *const signs[] = {"<=>", "<<=", ">>=", "->*", "<<", ">>",
                                        "<=",  ">=",  "->",  "<",   ">"};
    if (!starts_with(at, "operator") ||
        (at > name && (isalnum((unsigned char)at[-1]) || at[-1] == '_')))
        return 0;
    for (size_t i = 0; i < COUNT_OF(signs); i++)
        if (starts_with(at + strlen("operator"), signs[i]))
            return strlen("operator") + strlen(signs[i]);
    return 0;
}

/* Just past the > that closes the < at `at`, or NULL. In parentheses, these may be comparisons. */
static const char *end_of_arguments(const char *name, const char *at)
{
    for (size_t depth = 0, parentheses = 0; *at; at += max_size(operator_length(name, at), 1)) {
        parentheses += (size_t)((*at == '(') - (*at == ')' && parentheses));
        depth += !parentheses && *at == '<';
        if (!parentheses && *at == '>' && !--depth)
            return at + 1;
    }
    return NULL;
}

/* What a programmer would have written instead. The longest that matches comes first. */
static const struct {
    const char *full;
    const char *usual;
} spellings[] = {
    {"std::__cxx11::basic_string<char, std::char_traits<char>, std::allocator<char> >",
     "std::string"},
    {"std::__1::basic_string<char, std::__1::char_traits<char>, std::__1::allocator<char> >",
     "std::string"},
    {"std::basic_string_view<char, std::char_traits<char> >", "std::string_view"},
    {"std::__cxx11::", "std::"},
    {"std::__1::", "std::"},
    {"[abi:cxx11]", ""},
};

char *cl_shorten_name(const char *name)
{
    enum { LONGEST_KEPT = 24 };
    char *shortened = malloc(strlen(name) + 1);
    char *out = shortened;
    for (const char *at = name; shortened && *at;) {
        size_t i = 0;
        while (i < COUNT_OF(spellings) && !starts_with(at, spellings[i].full))
            i++;
        const char *end = *at == '<' ? end_of_arguments(name, at) : NULL;
        size_t length = max_size(operator_length(name, at), 1);
        if (i < COUNT_OF(spellings)) {
            out = stpcpy(out, spellings[i].usual);
            at += strlen(spellings[i].full);
        } else if (end && end - at > LONGEST_KEPT) {
            out = stpcpy(out, "<...>");
            at = end;
        } else if (*at == '<' && !end) {
            out = stpcpy(out, at);
            break;
        } else {
            out = mempcpy(out, at, length);
            at += length;
        }
    }
    if (shortened)
        *out = '\0';
    return shortened;
}

/* After its first parameter, a replaceable one has only a size and the library's two types. */
static bool is_replaceable(const char *function, const char *name)
{
    static const char *const parameters[] = {", unsigned long", ", std::align_val_t",
                                             ", std::nothrow_t const&"};
    if (!function || !starts_with(function, name))
        return false;
    const char *at = function + strlen(name);
    at += strspn(at, " []");
    at += *at == '(' ? strcspn(at, ",)") : 0;
    for (size_t i = 0; i < COUNT_OF(parameters); i++)
        at += starts_with(at, parameters[i]) ? strlen(parameters[i]) : 0;
    return !*at || *at == ')';
}

bool cl_is_global_operator(const json_t *place)
{
    const char *function = field_text(place, "function");
    return is_replaceable(function, "operator new") || is_replaceable(function, "operator delete");
}

bool cl_is_librarys_operator(const json_t *place)
{
    return cl_is_global_operator(place) &&
           (!field_text(place, "file") || cl_is_in_cxx_library(place));
}

static bool has_name(const Elf_Data *names, const char *start)
{
    return memmem(names->d_buf, names->d_size, start, strlen(start));
}

static bool defines_local_operator(Elf *file, Elf_Scn *table, const GElf_Shdr *header)
{
    static const char *const starts[] = {"_Znwm", "_Znam", "_ZdlPv", "_ZdaPv"};
    Elf_Data *symbols = elf_getdata(table, NULL);
    GElf_Sym symbol;
    for (int i = 0; symbols && gelf_getsym(symbols, i, &symbol); i++) {
        const char *name = GELF_ST_BIND(symbol.st_info) == STB_LOCAL
                               ? elf_strptr(file, header->sh_link, symbol.st_name)
                               : NULL;
        /* Placement forms take a pointer last, and a dot begins a part split from a function. */
        if (!name || !starts_with(name, "_Z") || strchr(name, '.') || strstr(name, "mPv") ||
            strstr(name, "PvS_"))
            continue;
        for (size_t k = 0; k < COUNT_OF(starts); k++)
            if (starts_with(name, starts[k]))
                return true;
    }
    return false;
}

/* A stripped file gives itself away by being C++ and yet asking for no operator. It needs the
 * shared library then, or has the name of what operator new throws among its data. */
bool cl_hides_operators(void *bytes, size_t size)
{
    static const char thrown[] = "St9bad_alloc";
    bool is_ordinary = false;
    bool hides = false;
    elf_version(EV_CURRENT);
    Elf *file = elf_memory(bytes, size);
    GElf_Shdr header;
    for (Elf_Scn *section = NULL; (section = elf_nextscn(file, section));) {
        if (!gelf_getshdr(section, &header))
            continue;
        if (header.sh_type == SHT_SYMTAB)
            hides = hides || defines_local_operator(file, section, &header);
        Elf_Data *names = header.sh_type == SHT_DYNSYM
                              ? elf_getdata(elf_getscn(file, header.sh_link), NULL)
                              : NULL;
        if (!names || !names->d_buf)
            continue;
        is_ordinary = has_name(names, "libc.so.6");
        if (!has_name(names, "_Znwm") && !has_name(names, "_Znam") && !has_name(names, "_ZdlPv") &&
            !has_name(names, "_ZdaPv"))
            hides = hides || has_name(names, "libstdc++.so") || has_name(names, "libc++.so") ||
                    memmem(bytes, size, thrown, sizeof thrown);
    }
    elf_end(file);
    return is_ordinary && hides;
}

bool cl_is_exception_machinery(const char *function)
{
    static const char *const starts[] = {"__cxa_",
                                         "__cxxabiv1::",
                                         "_Unwind_",
                                         "__gxx_personality_",
                                         "__clang_call_terminate",
                                         "std::terminate(",
                                         "std::rethrow_exception(",
                                         "std::__throw_"};
    for (size_t i = 0; function && i < COUNT_OF(starts); i++)
        if (starts_with(function, starts[i]))
            return true;
    return false;
}

/* A template's name has its result's type in front, but then it has a file too. */
bool cl_is_in_cxx_library(const json_t *place)
{
    const char *file = field_text(place, "file");
    const char *module = field_text(place, "module");
    const char *function = field_text(place, "function");
    if (module && (starts_with(module, "libstdc++.so") || starts_with(module, "libc++")))
        return true;
    if (file)
        return strstr(file, "/c++/v1/") || strstr(file, "/libcxx/") ||
               strstr(file, "/libstdc++-v3/") ||
               (strstr(file, "/c++/") && strstr(file, "include/") &&
                isdigit((unsigned char)strstr(file, "/c++/")[5]));
    char *plain = function ? cl_shorten_name(function) : NULL;
    const char *name = plain ? plain : "";
    for (const char *at = name; *at && *at != '(' && !starts_with(at, "operator"); at++)
        name = *at == ' ' ? at + 1 : name;
    bool is_in = starts_with(name, "std::") || starts_with(name, "__gnu_cxx::") ||
                 !strcmp(name, "execute_native_thread_routine") || cl_is_exception_machinery(name);
    free(plain);
    return is_in;
}

/* Of the library's frames at the top, the innermost that is in one of the two kinds of header. */
static const char *telling_header(const json_t *stack)
{
    static const char *const names[] = {"shared_ptr", "stl_tree.h",   "stl_list.h", "hashtable",
                                        "__tree",     "__hash_table", "list"};
    for (size_t i = 0; i < json_array_size(stack) && cl_is_in_cxx_library(json_array_get(stack, i));
         i++) {
        const char *file = field_text(json_array_get(stack, i), "file");
        for (size_t n = 0; file && n < sizeof names / sizeof *names; n++)
            if (starts_with(basename(file), names[n]))
                return names[n];
    }
    return NULL;
}

bool cl_is_shared_block(const json_t *stack)
{
    return telling_header(stack) && !strcmp(telling_header(stack), "shared_ptr");
}

bool cl_is_containers_block(const json_t *stack)
{
    return telling_header(stack) && !cl_is_shared_block(stack);
}
