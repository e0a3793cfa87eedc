/* Where modules are looked for: in $CLOISTER_MODULE_PATH, beside whatever needs them, and then in
 * its run path. A name with a slash is a path already. */
#include "simulator/linker/error.h"
#include "simulator/linker/object.h"

#include <ctype.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Joins the first `length` bytes of `folder`, which may begin with $ORIGIN, to `name`. */
static bool look_at(const char *folder, size_t length, const char *name,
                    const elf_object *requester, char path[MAX_MODULE_PATH])
{
    char candidate[MAX_MODULE_PATH];
    const char *slash = strrchr(requester->path, '/');
    const char *origin = slash ? requester->path : ".";
    size_t origin_length = slash ? (size_t)(slash - origin) : 1;
    size_t token = !strncmp(folder, "$ORIGIN", 7) ? 7 : !strncmp(folder, "${ORIGIN}", 9) ? 9 : 0;
    if (token < length && (isalnum((unsigned char)folder[token]) || folder[token] == '_') &&
        folder[1] != '{')
        token = 0;
    errno = ENAMETOOLONG;
    return snprintf(candidate, sizeof candidate, "%.*s%.*s%s%s", token ? (int)origin_length : 0,
                    origin, (int)(length - token), folder + token, *name ? "/" : "",
                    name) < (int)sizeof candidate &&
           realpath(candidate, path);
}

static bool look_along(const char *list, const elf_object *requester, const char *name,
                       char path[MAX_MODULE_PATH])
{
    while (list && *list) {
        size_t length = strcspn(list, ":");
        if (length && look_at(list, length, name, requester, path))
            return true;
        list += length + (list[length] == ':');
    }
    return false;
}

oe_result_t cl_module_locate(const char *name, const elf_object *requester,
                             char path[MAX_MODULE_PATH])
{
    uint64_t run_path = requester->values[requester->values[DT_RUNPATH] ? DT_RUNPATH : DT_RPATH];
    if (strchr(name, '/'))
        return look_at(name, strlen(name), "", requester, path)
                   ? OE_OK
                   : cl_fail(OE_NOT_FOUND, "cannot open %s: %s", name, strerror(errno));
    if (look_along(getenv("CLOISTER_MODULE_PATH"), requester, name, path) ||
        look_along("$ORIGIN", requester, name, path) ||
        look_along(run_path ? cl_object_string(requester, run_path) : NULL, requester, name, path))
        return OE_OK;
    return cl_fail(OE_NOT_FOUND,
                   "%s needs the module %s, which is not beside it, in its run path or in "
                   "$CLOISTER_MODULE_PATH",
                   requester->path, name);
}
