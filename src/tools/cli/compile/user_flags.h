/* The user's flags, as the compiler should get them. */
#ifndef CL_CLI_COMPILE_USER_FLAGS_H
#define CL_CLI_COMPILE_USER_FLAGS_H

#include "tools/cli/arguments/options.h"
#include "tools/cli/compile/system_libraries.h"

typedef struct user_flags {
    word_list words;
    dependencies needs;  /* of the system's libraries among them */
    word_list own_files; /* the objects, archives and modules that the user built */
    word_list modules;   /* the words for those in C++, which must come after the library */
    bool names_cxx_library;
    bool has_module;
    bool has_systems_cxx; /* some system library is C++ */
} user_flags;

/* The first of `flags` that was given, or NULL. */
const char *first_flag(const options *o, const char *const *flags);
#define FIRST_FLAG(o, ...) first_flag(o, (const char *const[]){__VA_ARGS__, NULL})

/* The value of a flag such as -Lfolder or -L folder, or NULL if word `at` is something else. */
const char *flag_value(const options *o, size_t at, const char *flag);

bool is_input(const options *o, size_t at);

/* The compiler that the options or the environment name. */
const char *choose_compiler(const options *o);

user_flags read_user_flags(const options *o, bool links);

#endif
