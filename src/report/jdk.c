#include "report/jdk.h"

#include <fnmatch.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

bool cl_is_in_jdk_class(const json_t *place)
{
    static const char *const packages[] = {"java.*", "jdk.*", "sun.*"};
    const char *function = is_in_java(place) ? field_text(place, "function") : NULL;
    for (size_t i = 0; function && i < sizeof packages / sizeof *packages; i++)
        if (!fnmatch(packages[i], function, 0))
            return true;
    return false;
}

/* From lib/, from lib/server/ or from bin/. */
bool cl_is_part_of_jdk(const char *path)
{
    static const char *const ways[] = {".", "..", "../lib"};
    const char *slash = strrchr(path, '/');
    char sign[PATH_MAX];
    for (size_t i = 0; slash && i < sizeof ways / sizeof *ways; i++) {
        snprintf(sign, sizeof sign, "%.*s/%s/libjli.so", (int)(slash - path), path, ways[i]);
        if (!access(sign, F_OK))
            return true;
    }
    return false;
}

bool cl_is_lent_by_jni(const char *function)
{
    return function && (!fnmatch("jni_GetString*", function, 0) ||
                        !fnmatch("jni_Get*ArrayElements", function, 0));
}
