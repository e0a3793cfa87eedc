/* A row's names share its rules, so a fortified form has a row of its own only if it has moved an
 * argument. The build reads the names from this file, and leaves out those that a C library lacks.
 * docs/c-library.md lists them. */
#include "core/permcheck/libc/catalog.h"

#include "core/permcheck/routines.h"

enum {
    POINTER = 8,
    WIDE = 4,
    TIME = 8,
    TIMESPEC = 16,
    TIMER = 32,
    TM = 56,
    STAT = 144,
    STATX = 256,
    STATFS = 120,
    STATVFS = 112,
    RUSAGE = 144,
    RLIMIT = 16,
    SIGSET = 128,
    SIGACTION = 152,
    SIGINFO = 128,
    TERMIOS = 60,
    MBSTATE = 8,
    POLLFD = 8,
    EPOLL_EVENT = 12,
    REGEX = 64,
    GLOB = 72,
    PASSWD = 48,
    GROUP = 32,
    HOSTENT = 32,
    DRAND48 = 24,
    SHORT_NAME = 16 /* of a thread or a network interface, which is padded */
};

/* clang-format off */
#define ROUTINE(names, failure, ...) {#names, failure, {__VA_ARGS__}},
#define RULE(name, when, is_write, ...) {.kind = RULE_##name, .time = when, .writes = is_write, __VA_ARGS__}

/* Before the call. */
#define AS(shape)                RULE(SHAPE, BEFORE, false, .size = (shape))
#define READS(p, bytes)          RULE(ITEMS, BEFORE, false, .at = (p), .size = (bytes))
#define READS_N(p, n, bytes)     RULE(ITEMS, BEFORE, false, .at = (p), .count = (n), .size = (bytes))
#define READS_FIRST(p, n, bytes) RULE(ITEMS, BEFORE, false, .at = (p), .count = (n), .size = 1, .limit = (bytes))
#define WRITES(p, bytes)         RULE(ITEMS, BEFORE, true, .at = (p), .size = (bytes))
#define WRITES_N(p, n, bytes)    RULE(ITEMS, BEFORE, true, .at = (p), .count = (n), .size = (bytes))
#define STRING(p)                RULE(STRING, BEFORE, false, .at = (p), .size = 1)
#define WIDE_STRING(p)           RULE(STRING, BEFORE, false, .at = (p), .size = WIDE)
#define STRINGS(p)               RULE(STRINGS, BEFORE, false, .at = (p))
#define INTEGER(base, letter)    RULE(INTEGER, BEFORE, false, .at = 1, .count = (base), .size = (letter))
#define REAL(letter)             RULE(REAL, BEFORE, false, .at = 1, .size = (letter))
#define PRINTS(p, list, letter)  RULE(PRINTS, BEFORE, false, .at = (p), .count = (list), .size = (letter))
#define ON_STACK(words)          RULE(ON_STACK, BEFORE, false, .size = (words))
#define CALLS_BACK               RULE(CALLS_BACK, BEFORE, false, .size = 0)
/* A FILE or a DIR, which is a freed block once it has been closed. */
#define STREAM(p)                READS(p, 1)
/* Enough to find a bad string, without going through a long one again for each field of it. */
#define INPUT(letter)            RULE(STRING, BEFORE, false, .at = 1, .size = (letter), .limit = 4096)

/* After it. */
#define PATH(p)                  RULE(STRING, AFTER, false, .at = (p), .size = 1)
#define STORES(p, bytes)         RULE(ITEMS, ON_SUCCESS, true, .at = (p), .size = (bytes))
#define STORES_N(p, n, bytes)    RULE(ITEMS, ON_SUCCESS, true, .at = (p), .count = (n), .size = (bytes))
#define DELIVERS(p, room, bytes) RULE(ITEMS, ON_SUCCESS, true, .at = (p), .count = RESULT, .most = (room), .size = (bytes))
#define YIELDS(p, room, letter)  RULE(TERMINATED, ON_SUCCESS, true, .at = (p), .count = RESULT, .most = (room), .size = (letter))
#define STORES_STRING(p, room)   RULE(STRING, ON_SUCCESS, true, .at = (p), .most = (room), .size = 1)
#define STORES_WIDE(p, room)     RULE(STRING, ON_SUCCESS, true, .at = (p), .most = (room), .size = WIDE)
#define STORES_SIZED(p, room)    RULE(SIZED, ON_SUCCESS, true, .at = (p), .count = (room))
#define STORES_FIELDS(p, words)  RULE(FIELDS, ON_SUCCESS, true, .at = BEHIND(p), .size = (words))
#define SCANS(p, list, letter)   RULE(SCANS, AFTER, true, .at = (p), .count = (list), .size = (letter))
#define CONVERTS(p, letter, source_limit, room) \
    RULE(CONVERTS, ON_SUCCESS, true, .at = (p), .size = (letter), .count = (source_limit), .most = (room))
#define STORES_ITEMS(item)       RULE(ITEMS, ON_SUCCESS, true, .at = 1, .count = RESULT, .times = (item), .size = 1)
/* swprintf fails if the text is cut short, but has then filled its buffer. */
#define PRINTS_WIDE_TO_BUFFER    RULE(STRING, AFTER, true, .at = 1, .most = 2, .size = WIDE)

#define SHAPED(name, shape) ROUTINE(name, NEVER_FAILS, AS(shape))

const routine cl_catalog[] = {
/* Memory and strings. The link has the program's own calls of the first two lists checked sooner. */
BULK_ROUTINES(SHAPED)
COMMON_ROUTINES(SHAPED)
ROUTINE(__memcpy_chk __mempcpy __mempcpy_chk, NEVER_FAILS, AS(COPIES))
ROUTINE(__memmove_chk, NEVER_FAILS, AS(MOVES))
ROUTINE(__memset_chk, NEVER_FAILS, AS(FILLS))
ROUTINE(__memcmpeq, NEVER_FAILS, AS(COMPARES))
ROUTINE(rawmemchr __rawmemchr, NEVER_FAILS, AS(SEARCHES_ENDLESSLY))
ROUTINE(bzero __bzero explicit_bzero __explicit_bzero_chk, NEVER_FAILS, WRITES_N(1, 2, 1))
ROUTINE(bcopy, NEVER_FAILS, READS_N(1, 3, 1), WRITES_N(2, 3, 1))
ROUTINE(__strcpy_chk __stpcpy __stpcpy_chk, NEVER_FAILS, AS(COPIES_STRING))
ROUTINE(__strncpy_chk __stpncpy_chk, NEVER_FAILS, AS(COPIES_STRING_AND_PADS))
ROUTINE(__strcat_chk, NEVER_FAILS, AS(APPENDS_STRING))
ROUTINE(__strncat_chk, NEVER_FAILS, AS(APPENDS_STRING_UP_TO))
ROUTINE(strlcpy __strlcpy_chk, NEVER_FAILS, AS(COPIES_STRING_UP_TO))
ROUTINE(strlcat __strlcat_chk, NEVER_FAILS, AS(APPENDS_STRING_WITHIN))
ROUTINE(index, NEVER_FAILS, AS(SEARCHES_STRING))
ROUTINE(rindex __strdup, NEVER_FAILS, STRING(1))
ROUTINE(__strndup, NEVER_FAILS, AS(READS_STRING_UP_TO))
ROUTINE(strcasecmp_l, NEVER_FAILS, AS(COMPARES_LETTERS))
ROUTINE(strncasecmp_l, NEVER_FAILS, AS(COMPARES_LETTERS_UP_TO))
ROUTINE(strcoll_l strverscmp, NEVER_FAILS, AS(COMPARES_STRINGS))
ROUTINE(strsep, NEVER_FAILS, READS(1, POINTER), STRING(2), RULE(ADVANCES, AFTER, false, .at = 1, .size = 1))
ROUTINE(strxfrm strxfrm_l __strxfrm_l, NEVER_FAILS, STRING(2), YIELDS(1, 3, 1))
/* GNU's strerror_r returns the text, which may be anywhere. POSIX's returns 0. */
ROUTINE(strerror_r, NONZERO_INT, STORES_STRING(2, 3), RULE(STRING, AFTER, true, .at = RESULT, .size = 1))
ROUTINE(__xpg_strerror_r, NONZERO_INT, STORES_STRING(2, 3))

/* Wide strings */
ROUTINE(wcslen wcsrchr wcsdup, NEVER_FAILS, WIDE_STRING(1))
ROUTINE(wcsnlen, NEVER_FAILS, AS(READS_WIDE_STRING_UP_TO))
ROUTINE(wcschr wcschrnul, NEVER_FAILS, AS(SEARCHES_WIDE_STRING))
ROUTINE(wmemchr, NEVER_FAILS, AS(SEARCHES_WIDE))
ROUTINE(wcscmp wcscoll wcscoll_l wcscasecmp, NEVER_FAILS, AS(COMPARES_WIDE_STRINGS))
ROUTINE(wcsncmp wcsncasecmp, NEVER_FAILS, AS(COMPARES_WIDE_STRINGS_UP_TO))
ROUTINE(wmemcmp, NEVER_FAILS, AS(COMPARES_WIDE))
ROUTINE(wcscpy __wcscpy_chk wcpcpy __wcpcpy_chk, NEVER_FAILS, AS(COPIES_WIDE_STRING))
ROUTINE(wcsncpy __wcsncpy_chk wcpncpy __wcpncpy_chk, NEVER_FAILS, AS(COPIES_WIDE_STRING_AND_PADS))
ROUTINE(wcscat __wcscat_chk, NEVER_FAILS, AS(APPENDS_WIDE_STRING))
ROUTINE(wcsncat __wcsncat_chk, NEVER_FAILS, AS(APPENDS_WIDE_STRING_UP_TO))
ROUTINE(wmemcpy __wmemcpy_chk wmempcpy __wmempcpy_chk, NEVER_FAILS, AS(COPIES_WIDE))
ROUTINE(wmemmove __wmemmove_chk, NEVER_FAILS, READS_N(2, 3, WIDE), WRITES_N(1, 3, WIDE))
ROUTINE(wmemset __wmemset_chk, NEVER_FAILS, WRITES_N(1, 3, WIDE))
ROUTINE(wcsspn wcscspn, NEVER_FAILS, WIDE_STRING(2), RULE(TERMINATED, AFTER, false, .at = 1, .count = RESULT, .size = WIDE))
ROUTINE(wcspbrk wcsstr, NEVER_FAILS, WIDE_STRING(2), RULE(SEARCHED, AFTER, false, .at = 1, .size = WIDE))
ROUTINE(wcstok, NEVER_FAILS, WIDE_STRING(1), WIDE_STRING(2), WRITES(3, POINTER))
ROUTINE(wcsxfrm wcsxfrm_l __wcsxfrm_l, NEVER_FAILS, WIDE_STRING(2), YIELDS(1, 3, WIDE))

/* Between encodings */
ROUTINE(mbstowcs __mbstowcs_chk, NEGATIVE_LONG, CONVERTS(2, 1, 0, 3))
ROUTINE(wcstombs __wcstombs_chk, NEGATIVE_LONG, CONVERTS(2, WIDE, 0, 3))
ROUTINE(mbsrtowcs __mbsrtowcs_chk, NEGATIVE_LONG, READS(2, POINTER), READS(4, MBSTATE), CONVERTS(BEHIND(2), 1, 0, 3))
ROUTINE(wcsrtombs __wcsrtombs_chk, NEGATIVE_LONG, READS(2, POINTER), READS(4, MBSTATE), CONVERTS(BEHIND(2), WIDE, 0, 3))
ROUTINE(mbsnrtowcs __mbsnrtowcs_chk, NEGATIVE_LONG, READS(2, POINTER), READS(5, MBSTATE), CONVERTS(BEHIND(2), 1, 3, 4))
ROUTINE(wcsnrtombs __wcsnrtombs_chk, NEGATIVE_LONG, READS(2, POINTER), READS(5, MBSTATE), CONVERTS(BEHIND(2), WIDE, 3, 4))
ROUTINE(mbtowc, NONPOSITIVE_INT, STORES(1, WIDE), RULE(ITEMS, ON_SUCCESS, false, .at = 2, .count = RESULT, .size = 1))
ROUTINE(mbrtowc, NONPOSITIVE_INT, READS(4, MBSTATE), STORES(1, WIDE), RULE(ITEMS, ON_SUCCESS, false, .at = 2, .count = RESULT, .size = 1))
ROUTINE(mblen mbrlen, NONPOSITIVE_INT, RULE(ITEMS, ON_SUCCESS, false, .at = 1, .count = RESULT, .size = 1))
ROUTINE(wctomb __wctomb_chk, NEGATIVE_INT, STORES_N(1, RESULT, 1))
ROUTINE(wcrtomb __wcrtomb_chk c16rtomb c32rtomb, NEGATIVE_LONG, READS(3, MBSTATE), STORES_N(1, RESULT, 1))
ROUTINE(iconv, NEVER_FAILS, RULE(ADVANCES, AFTER, false, .at = 2, .size = 1), RULE(ADVANCES, AFTER, true, .at = 4, .size = 1))

/* Numbers */
ROUTINE(atoi atol atoll, NEVER_FAILS, INTEGER(0, 1))
ROUTINE(strtol strtoll strtoul strtoull strtoimax strtoumax strtoq strtouq strtol_l strtoll_l strtoul_l strtoull_l
        __isoc23_strtol __isoc23_strtoll __isoc23_strtoul __isoc23_strtoull __isoc23_strtoimax __isoc23_strtoumax
        __isoc23_strtol_l __isoc23_strtoll_l __isoc23_strtoul_l __isoc23_strtoull_l,
        NEVER_FAILS, INTEGER(INT(3), 1), WRITES(2, POINTER))
ROUTINE(wcstol wcstoll wcstoul wcstoull wcstoimax wcstoumax __isoc23_wcstol __isoc23_wcstoll __isoc23_wcstoul
        __isoc23_wcstoull __isoc23_wcstoimax __isoc23_wcstoumax,
        NEVER_FAILS, INTEGER(INT(3), WIDE), WRITES(2, POINTER))
ROUTINE(atof, NEVER_FAILS, REAL(1))
ROUTINE(strtod strtof strtold strtod_l strtof_l strtold_l, NEVER_FAILS, REAL(1), WRITES(2, POINTER))
ROUTINE(wcstod wcstof wcstold, NEVER_FAILS, REAL(WIDE), WRITES(2, POINTER))
ROUTINE(strfromd strfromf, NEGATIVE_INT, STRING(3), YIELDS(1, 2, 1))
ROUTINE(gcvt, NEVER_FAILS, STORES_STRING(2, 0))
ROUTINE(ecvt fcvt, NEVER_FAILS, WRITES(2, 4), WRITES(3, 4))
ROUTINE(frexp frexpf modff remquo remquof lgamma_r lgammaf_r rand_r, NEVER_FAILS, WRITES(1, 4))
ROUTINE(modf, NEVER_FAILS, WRITES(1, 8))
ROUTINE(sincos, NEVER_FAILS, WRITES(1, 8), WRITES(2, 8))
ROUTINE(sincosf, NEVER_FAILS, WRITES(1, 4), WRITES(2, 4))
ROUTINE(frexpl lgammal_r, NEVER_FAILS, ON_STACK(2), WRITES(1, 4))
ROUTINE(remquol, NEVER_FAILS, ON_STACK(4), WRITES(1, 4))
ROUTINE(modfl, NEVER_FAILS, ON_STACK(2), WRITES(1, 16))
ROUTINE(sincosl, NEVER_FAILS, ON_STACK(2), WRITES(1, 16), WRITES(2, 16))
ROUTINE(drand48_r lrand48_r, NEVER_FAILS, WRITES(1, DRAND48), WRITES(2, 8))
ROUTINE(random_r, NEVER_FAILS, WRITES(2, 4))

/* Formatted output */
ROUTINE(printf warn warnx, NEGATIVE_INT, PRINTS(1, 0, 1))
ROUTINE(vprintf vwarn vwarnx, NEGATIVE_INT, PRINTS(1, 2, 1))
ROUTINE(__printf_chk dprintf syslog err errx, NEGATIVE_INT, PRINTS(2, 0, 1))
ROUTINE(__vprintf_chk vdprintf vsyslog verr verrx, NEGATIVE_INT, PRINTS(2, 3, 1))
ROUTINE(__dprintf_chk __syslog_chk error, NEGATIVE_INT, PRINTS(3, 0, 1))
ROUTINE(__vdprintf_chk __vsyslog_chk, NEGATIVE_INT, PRINTS(3, 4, 1))
ROUTINE(fprintf, NEGATIVE_INT, STREAM(1), PRINTS(2, 0, 1))
ROUTINE(vfprintf, NEGATIVE_INT, STREAM(1), PRINTS(2, 3, 1))
ROUTINE(__fprintf_chk, NEGATIVE_INT, STREAM(1), PRINTS(3, 0, 1))
ROUTINE(__vfprintf_chk, NEGATIVE_INT, STREAM(1), PRINTS(3, 4, 1))
ROUTINE(sprintf, NEGATIVE_INT, PRINTS(2, 0, 1), YIELDS(1, 0, 1))
ROUTINE(vsprintf, NEGATIVE_INT, PRINTS(2, 3, 1), YIELDS(1, 0, 1))
ROUTINE(__sprintf_chk, NEGATIVE_INT, PRINTS(4, 0, 1), YIELDS(1, 0, 1))
ROUTINE(__vsprintf_chk, NEGATIVE_INT, PRINTS(4, 5, 1), YIELDS(1, 0, 1))
ROUTINE(snprintf, NEGATIVE_INT, PRINTS(3, 0, 1), YIELDS(1, 2, 1))
ROUTINE(vsnprintf, NEGATIVE_INT, PRINTS(3, 4, 1), YIELDS(1, 2, 1))
ROUTINE(__snprintf_chk, NEGATIVE_INT, PRINTS(5, 0, 1), YIELDS(1, 2, 1))
ROUTINE(__vsnprintf_chk, NEGATIVE_INT, PRINTS(5, 6, 1), YIELDS(1, 2, 1))
ROUTINE(asprintf, NEGATIVE_INT, WRITES(1, POINTER), PRINTS(2, 0, 1))
ROUTINE(vasprintf, NEGATIVE_INT, WRITES(1, POINTER), PRINTS(2, 3, 1))
ROUTINE(__asprintf_chk, NEGATIVE_INT, WRITES(1, POINTER), PRINTS(3, 0, 1))
ROUTINE(__vasprintf_chk, NEGATIVE_INT, WRITES(1, POINTER), PRINTS(3, 4, 1))
ROUTINE(wprintf, NEGATIVE_INT, PRINTS(1, 0, WIDE))
ROUTINE(vwprintf, NEGATIVE_INT, PRINTS(1, 2, WIDE))
ROUTINE(__wprintf_chk, NEGATIVE_INT, PRINTS(2, 0, WIDE))
ROUTINE(__vwprintf_chk, NEGATIVE_INT, PRINTS(2, 3, WIDE))
ROUTINE(fwprintf, NEGATIVE_INT, STREAM(1), PRINTS(2, 0, WIDE))
ROUTINE(vfwprintf, NEGATIVE_INT, STREAM(1), PRINTS(2, 3, WIDE))
ROUTINE(__fwprintf_chk, NEGATIVE_INT, STREAM(1), PRINTS(3, 0, WIDE))
ROUTINE(__vfwprintf_chk, NEGATIVE_INT, STREAM(1), PRINTS(3, 4, WIDE))
ROUTINE(swprintf, NEGATIVE_INT, PRINTS(3, 0, WIDE), PRINTS_WIDE_TO_BUFFER)
ROUTINE(vswprintf, NEGATIVE_INT, PRINTS(3, 4, WIDE), PRINTS_WIDE_TO_BUFFER)
ROUTINE(__swprintf_chk, NEGATIVE_INT, PRINTS(5, 0, WIDE), PRINTS_WIDE_TO_BUFFER)
ROUTINE(__vswprintf_chk, NEGATIVE_INT, PRINTS(5, 6, WIDE), PRINTS_WIDE_TO_BUFFER)

/* Formatted input */
ROUTINE(scanf __isoc99_scanf __isoc23_scanf, NEGATIVE_INT, SCANS(1, 0, 1))
ROUTINE(vscanf __isoc99_vscanf __isoc23_vscanf, NEGATIVE_INT, SCANS(1, 2, 1))
ROUTINE(fscanf __isoc99_fscanf __isoc23_fscanf, NEGATIVE_INT, STREAM(1), SCANS(2, 0, 1))
ROUTINE(vfscanf __isoc99_vfscanf __isoc23_vfscanf, NEGATIVE_INT, STREAM(1), SCANS(2, 3, 1))
ROUTINE(sscanf __isoc99_sscanf __isoc23_sscanf, NEGATIVE_INT, INPUT(1), SCANS(2, 0, 1))
ROUTINE(vsscanf __isoc99_vsscanf __isoc23_vsscanf, NEGATIVE_INT, INPUT(1), SCANS(2, 3, 1))
ROUTINE(wscanf __isoc99_wscanf __isoc23_wscanf, NEGATIVE_INT, SCANS(1, 0, WIDE))
ROUTINE(vwscanf __isoc99_vwscanf __isoc23_vwscanf, NEGATIVE_INT, SCANS(1, 2, WIDE))
ROUTINE(fwscanf __isoc99_fwscanf __isoc23_fwscanf, NEGATIVE_INT, STREAM(1), SCANS(2, 0, WIDE))
ROUTINE(vfwscanf __isoc99_vfwscanf __isoc23_vfwscanf, NEGATIVE_INT, STREAM(1), SCANS(2, 3, WIDE))
ROUTINE(swscanf __isoc99_swscanf __isoc23_swscanf, NEGATIVE_INT, INPUT(WIDE), SCANS(2, 0, WIDE))
ROUTINE(vswscanf __isoc99_vswscanf __isoc23_vswscanf, NEGATIVE_INT, INPUT(WIDE), SCANS(2, 3, WIDE))

/* Streams */
ROUTINE(fopen fopen64 popen, NULL_OR_ZERO, STRING(1), STRING(2))
ROUTINE(freopen freopen64, NULL_OR_ZERO, STRING(1), STRING(2), STREAM(3))
ROUTINE(fdopen, NULL_OR_ZERO, STRING(2))
ROUTINE(fmemopen, NULL_OR_ZERO, STRING(3))
ROUTINE(open_memstream open_wmemstream, NULL_OR_ZERO, WRITES(1, POINTER), WRITES(2, 8))
ROUTINE(fclose pclose fflush fseek fseeko fseeko64 ftell rewind, NEGATIVE_INT, STREAM(1))
ROUTINE(fgetc getc fgetwc getwc feof ferror clearerr fileno ftello ftello64 setvbuf, NEVER_FAILS, STREAM(1))
ROUTINE(fputc putc ungetc fputwc putwc ungetwc, NEVER_FAILS, STREAM(2))
ROUTINE(puts perror, NEGATIVE_INT, STRING(1))
ROUTINE(fputs fputs_unlocked, NEGATIVE_INT, STRING(1), STREAM(2))
ROUTINE(fputws, NEGATIVE_INT, WIDE_STRING(1), STREAM(2))
ROUTINE(fwrite fwrite_unlocked, NEVER_FAILS, AS(SENDS_ITEMS), STREAM(4))
ROUTINE(fread fread_unlocked, NEVER_FAILS, STREAM(4), STORES_ITEMS(2))
ROUTINE(__fread_chk __fread_unlocked_chk, NEVER_FAILS, STREAM(5), STORES_ITEMS(3))
ROUTINE(fgets fgets_unlocked, NULL_OR_ZERO, STREAM(3), STORES_STRING(1, INT(2)))
ROUTINE(__fgets_chk __fgets_unlocked_chk, NULL_OR_ZERO, STREAM(4), STORES_STRING(1, INT(3)))
ROUTINE(gets, NULL_OR_ZERO, STORES_STRING(1, 0))
ROUTINE(fgetws, NULL_OR_ZERO, STREAM(3), STORES_WIDE(1, INT(2)))
ROUTINE(__fgetws_chk, NULL_OR_ZERO, STREAM(4), STORES_WIDE(1, INT(3)))
ROUTINE(getline, NEGATIVE_LONG, READS(1, POINTER), READS(2, 8), STREAM(3), YIELDS(BEHIND(1), 0, 1))
ROUTINE(getdelim __getdelim, NEGATIVE_LONG, READS(1, POINTER), READS(2, 8), STREAM(4), YIELDS(BEHIND(1), 0, 1))
ROUTINE(fgetpos fgetpos64, NEGATIVE_INT, STREAM(1), STORES(2, 16))
ROUTINE(fsetpos fsetpos64, NEGATIVE_INT, STREAM(1), READS(2, 16))

/* Sorting and searching. The others touch no item except through the program's comparison. */
ROUTINE(qsort qsort_r, NEVER_FAILS, CALLS_BACK, RULE(ITEMS, BEFORE, true, .at = 1, .count = 2, .times = 3, .size = 1))
ROUTINE(lfind, NEVER_FAILS, CALLS_BACK, READS(3, 8))
ROUTINE(lsearch, NULL_OR_ZERO, CALLS_BACK, READS(3, 8), STORES_N(RESULT, 4, 1))
ROUTINE(tsearch tfind tdelete, NEVER_FAILS, CALLS_BACK, READS(2, POINTER))
ROUTINE(regcomp, NONZERO_INT, WRITES(1, REGEX), STRING(2))
ROUTINE(regexec, NONZERO_INT, READS(1, REGEX), RULE(MATCHES, AFTER, true, .at = 2))
ROUTINE(regerror, NEVER_FAILS, DELIVERS(3, 4, 1))
ROUTINE(regfree, NEVER_FAILS, READS(1, REGEX))
ROUTINE(fnmatch, NEVER_FAILS, STRING(1), STRING(2))
ROUTINE(glob glob64, NONZERO_INT, CALLS_BACK, STRING(1), STORES(4, GLOB))
ROUTINE(wordexp, NONZERO_INT, STRING(1), STORES(2, 24))

/* Time */
ROUTINE(time, NEVER_FAILS, WRITES(1, TIME))
ROUTINE(gettimeofday, NEGATIVE_INT, STORES(1, TIMESPEC))
ROUTINE(clock_gettime clock_getres, NEGATIVE_INT, STORES(2, TIMESPEC))
ROUTINE(nanosleep, NEGATIVE_INT, READS(1, TIMESPEC))
ROUTINE(times, NEVER_FAILS, WRITES(1, 32))
ROUTINE(getitimer timerfd_gettime, NEGATIVE_INT, STORES(2, TIMER))
ROUTINE(setitimer, NEGATIVE_INT, READS(2, TIMER), STORES(3, TIMER))
ROUTINE(timerfd_settime, NEGATIVE_INT, READS(3, TIMER), STORES(4, TIMER))
ROUTINE(gmtime localtime ctime, NULL_OR_ZERO, READS(1, TIME))
ROUTINE(gmtime_r localtime_r, NULL_OR_ZERO, READS(1, TIME), STORES(2, TM))
ROUTINE(ctime_r, NULL_OR_ZERO, READS(1, TIME), STORES_STRING(2, 0))
ROUTINE(asctime, NULL_OR_ZERO, READS(1, TM))
ROUTINE(asctime_r, NULL_OR_ZERO, READS(1, TM), STORES_STRING(2, 0))
ROUTINE(mktime timegm, NEVER_FAILS, WRITES(1, TM))
ROUTINE(strftime strftime_l, NULL_OR_ZERO, STRING(3), READS(4, TM), YIELDS(1, 2, 1))
ROUTINE(wcsftime, NULL_OR_ZERO, WIDE_STRING(3), READS(4, TM), YIELDS(1, 2, WIDE))
ROUTINE(strptime, NULL_OR_ZERO, STRING(2), STORES(3, TM), RULE(SEARCHED, ON_SUCCESS, false, .at = 1, .size = 1))

/* Paths */
ROUTINE(open open64 __open_2 __open64_2 creat creat64 access chdir chmod chown lchown mkdir mkfifo rmdir unlink remove
        truncate truncate64 pathconf mkstemp mkstemp64 mkostemp mkostemp64 mkstemps shm_open shm_unlink sem_unlink
        memfd_create,
        NEGATIVE_INT, PATH(1))
ROUTINE(openat openat64 __openat_2 __openat64_2 faccessat fchmodat fchownat mkdirat unlinkat inotify_add_watch,
        NEGATIVE_INT, PATH(2))
ROUTINE(rename link symlink, NEGATIVE_INT, PATH(1), PATH(2))
ROUTINE(renameat linkat, NEGATIVE_INT, PATH(2), PATH(4))
ROUTINE(symlinkat, NEGATIVE_INT, PATH(1), PATH(3))
ROUTINE(opendir mkdtemp canonicalize_file_name basename __xpg_basename dirname sem_open, NULL_OR_ZERO, STRING(1))
ROUTINE(readdir readdir64 closedir rewinddir, NEVER_FAILS, STREAM(1))
ROUTINE(readdir_r readdir64_r, NONZERO_INT, STREAM(1), STORES(3, POINTER), RULE(ENTRY, ON_SUCCESS, true, .at = BEHIND(3)))
ROUTINE(scandir scandir64, NEGATIVE_INT, CALLS_BACK, STRING(1), STORES(2, POINTER))
ROUTINE(ftw nftw, NEGATIVE_INT, CALLS_BACK, STRING(1))
ROUTINE(stat stat64 lstat lstat64, NEGATIVE_INT, PATH(1), STORES(2, STAT))
ROUTINE(fstat fstat64, NEGATIVE_INT, STORES(2, STAT))
ROUTINE(fstatat fstatat64 __xstat __xstat64 __lxstat __lxstat64, NEGATIVE_INT, PATH(2), STORES(3, STAT))
ROUTINE(__fxstat __fxstat64, NEGATIVE_INT, STORES(3, STAT))
ROUTINE(__fxstatat __fxstatat64, NEGATIVE_INT, PATH(3), STORES(4, STAT))
ROUTINE(statx, NEGATIVE_INT, PATH(2), STORES(5, STATX))
ROUTINE(statfs statfs64, NEGATIVE_INT, PATH(1), STORES(2, STATFS))
ROUTINE(fstatfs fstatfs64, NEGATIVE_INT, STORES(2, STATFS))
ROUTINE(statvfs statvfs64, NEGATIVE_INT, PATH(1), STORES(2, STATVFS))
ROUTINE(fstatvfs fstatvfs64, NEGATIVE_INT, STORES(2, STATVFS))
ROUTINE(utime, NEGATIVE_INT, PATH(1), READS(2, 2 * TIME))
ROUTINE(utimes, NEGATIVE_INT, PATH(1), READS(2, 2 * TIMESPEC))
ROUTINE(utimensat, NEGATIVE_INT, PATH(2), READS(3, 2 * TIMESPEC))
ROUTINE(getcwd __getcwd_chk, NULL_OR_ZERO, STORES_STRING(1, 2))
ROUTINE(realpath __realpath_chk, NULL_OR_ZERO, STRING(1), STORES_STRING(2, 0))
ROUTINE(readlink __readlink_chk, NEGATIVE_LONG, PATH(1), DELIVERS(2, 3, 1))
ROUTINE(readlinkat __readlinkat_chk, NEGATIVE_LONG, PATH(2), DELIVERS(3, 4, 1))
ROUTINE(tmpnam tmpnam_r ctermid, NULL_OR_ZERO, STORES_STRING(1, 0))
ROUTINE(tempnam, NULL_OR_ZERO, STRING(1), STRING(2))
ROUTINE(ttyname_r __ttyname_r_chk ptsname_r __ptsname_r_chk, NONZERO_INT, STORES_STRING(2, 3))
ROUTINE(getxattr lgetxattr, NEGATIVE_LONG, PATH(1), PATH(2), DELIVERS(3, 4, 1))
ROUTINE(fgetxattr, NEGATIVE_LONG, PATH(2), DELIVERS(3, 4, 1))
ROUTINE(listxattr llistxattr, NEGATIVE_LONG, PATH(1), DELIVERS(2, 3, 1))
ROUTINE(flistxattr, NEGATIVE_LONG, DELIVERS(2, 3, 1))

/* Descriptors */
ROUTINE(read __read_chk pread pread64 __pread_chk __pread64_chk, NEGATIVE_LONG, DELIVERS(2, 3, 1))
ROUTINE(write pwrite pwrite64, NEGATIVE_LONG, READS_N(2, 3, 1))
ROUTINE(readv preadv preadv64 preadv2 preadv64v2, NEGATIVE_LONG, RULE(VECTORS, ON_SUCCESS, true, .at = 2, .count = INT(3)))
ROUTINE(writev pwritev pwritev64 pwritev2 pwritev64v2, NEGATIVE_LONG, AS(SENDS_VECTORS))
ROUTINE(pipe pipe2, NEGATIVE_INT, STORES(1, 8))
ROUTINE(poll __poll_chk, NEGATIVE_INT, WRITES_N(1, 2, POLLFD))
ROUTINE(ppoll __ppoll_chk, NEGATIVE_INT, WRITES_N(1, 2, POLLFD), READS(3, TIMESPEC), READS(4, SIGSET))
ROUTINE(select pselect, NEGATIVE_INT, RULE(SET, BEFORE, true, .at = 2, .count = INT(1)),
        RULE(SET, BEFORE, true, .at = 3, .count = INT(1)), RULE(SET, BEFORE, true, .at = 4, .count = INT(1)),
        READS(5, TIMESPEC))
ROUTINE(epoll_wait epoll_pwait, NEGATIVE_INT, STORES_N(2, RESULT, EPOLL_EVENT))
ROUTINE(eventfd_read, NEGATIVE_INT, STORES(2, 8))
ROUTINE(ioctl, NEGATIVE_INT, RULE(CONTROL, ON_SUCCESS, true, .at = 3, .count = INT(2)))
ROUTINE(tcgetattr, NEGATIVE_INT, STORES(2, TERMIOS))
ROUTINE(tcsetattr, NEGATIVE_INT, READS(3, TERMIOS))

/* Sockets */
ROUTINE(socketpair, NEGATIVE_INT, STORES(4, 8))
ROUTINE(bind connect, NEGATIVE_INT, READS_N(2, INT(3), 1))
ROUTINE(accept accept4 getsockname getpeername, NEGATIVE_INT, STORES_SIZED(2, 3))
ROUTINE(getsockopt, NEGATIVE_INT, STORES_SIZED(4, 5))
/* Most options are an int, and the kernel then reads no more whatever the size. */
ROUTINE(setsockopt, NEGATIVE_INT, READS_FIRST(4, INT(5), 4))
ROUTINE(send, NEGATIVE_LONG, READS_N(2, 3, 1))
ROUTINE(sendto, NEGATIVE_LONG, READS_N(2, 3, 1), READS_N(5, INT(6), 1))
ROUTINE(recv __recv_chk, NEGATIVE_LONG, DELIVERS(2, 3, 1))
ROUTINE(recvfrom, NEGATIVE_LONG, DELIVERS(2, 3, 1), STORES_SIZED(5, 6))
ROUTINE(__recvfrom_chk, NEGATIVE_LONG, ON_STACK(1), DELIVERS(2, 3, 1), STORES_SIZED(6, 7))
ROUTINE(sendmsg, NEGATIVE_LONG, RULE(MESSAGES, ON_SUCCESS, false, .at = 2))
ROUTINE(recvmsg, NEGATIVE_LONG, RULE(MESSAGES, ON_SUCCESS, true, .at = 2))
ROUTINE(sendmmsg, NEGATIVE_INT, RULE(MESSAGES, ON_SUCCESS, false, .at = 2, .count = RESULT))
ROUTINE(recvmmsg, NEGATIVE_INT, READS(5, TIMESPEC), RULE(MESSAGES, ON_SUCCESS, true, .at = 2, .count = RESULT))
ROUTINE(inet_ntop, NULL_OR_ZERO, RULE(ADDRESS, ON_SUCCESS, false, .at = 2, .count = INT(1)), STORES_STRING(3, INT(4)))
ROUTINE(inet_pton, NONPOSITIVE_INT, STRING(2), RULE(ADDRESS, ON_SUCCESS, true, .at = 3, .count = INT(1)))
ROUTINE(inet_aton, NONPOSITIVE_INT, STRING(1), STORES(2, 4))
ROUTINE(inet_addr if_nametoindex gethostbyname gethostbyname2 getprotobyname ether_aton, NEVER_FAILS, STRING(1))
ROUTINE(getservbyname, NEVER_FAILS, STRING(1), STRING(2))
ROUTINE(gethostbyname_r, NONZERO_INT, STRING(1), STORES(5, POINTER), STORES(BEHIND(5), HOSTENT), STORES_FIELDS(5, 0x1))
ROUTINE(getaddrinfo, NONZERO_INT, STRING(1), STRING(2), READS(3, 48), STORES(4, POINTER))
ROUTINE(getnameinfo, NONZERO_INT, ON_STACK(1), READS_FIRST(1, INT(2), 16), STORES_STRING(3, INT(4)), STORES_STRING(5, INT(6)))
ROUTINE(if_indextoname, NULL_OR_ZERO, STORES(2, SHORT_NAME))
ROUTINE(ether_aton_r, NULL_OR_ZERO, STRING(1), STORES(2, 6))
ROUTINE(ether_ntoa, NULL_OR_ZERO, READS(1, 6))
ROUTINE(ether_ntoa_r, NULL_OR_ZERO, READS(1, 6), STORES_STRING(2, 0))

/* Processes and signals */
ROUTINE(system, NEVER_FAILS, STRING(1))
ROUTINE(execv execvp, NEVER_FAILS, STRING(1), STRINGS(2))
ROUTINE(execve execvpe, NEVER_FAILS, STRING(1), STRINGS(2), STRINGS(3))
ROUTINE(execl execlp, NEVER_FAILS, STRING(1), RULE(WORDS, BEFORE, false, .at = 1))
ROUTINE(posix_spawn posix_spawnp, NONZERO_INT, STRING(2), STRINGS(5), STRINGS(6), STORES(1, 4))
ROUTINE(wait, NONPOSITIVE_INT, STORES(1, 4))
ROUTINE(waitpid, NONPOSITIVE_INT, STORES(2, 4))
ROUTINE(wait3, NONPOSITIVE_INT, STORES(1, 4), STORES(3, RUSAGE))
ROUTINE(wait4, NONPOSITIVE_INT, STORES(2, 4), STORES(4, RUSAGE))
ROUTINE(waitid, NEGATIVE_INT, STORES(3, SIGINFO))
ROUTINE(sigemptyset sigfillset sigpending, NEGATIVE_INT, STORES(1, SIGSET))
ROUTINE(sigprocmask pthread_sigmask, NONZERO_INT, READS(2, SIGSET), STORES(3, SIGSET))
ROUTINE(sigaction, NEGATIVE_INT, READS(2, SIGACTION), STORES(3, SIGACTION))
ROUTINE(sigwait, NONZERO_INT, READS(1, SIGSET), STORES(2, 4))
ROUTINE(sigwaitinfo, NEGATIVE_INT, READS(1, SIGSET), STORES(2, SIGINFO))
ROUTINE(sigtimedwait, NEGATIVE_INT, READS(1, SIGSET), READS(3, TIMESPEC), STORES(2, SIGINFO))
ROUTINE(pthread_setname_np, NONZERO_INT, STRING(2))
ROUTINE(pthread_getname_np, NONZERO_INT, STORES(2, SHORT_NAME))
ROUTINE(pthread_attr_getstacksize pthread_attr_getguardsize, NONZERO_INT, STORES(2, 8))
ROUTINE(pthread_attr_getdetachstate pthread_mutexattr_gettype sem_getvalue, NONZERO_INT, STORES(2, 4))
ROUTINE(sched_getaffinity, NEGATIVE_INT, STORES_N(3, 2, 1))
ROUTINE(backtrace, NEVER_FAILS, STORES_N(1, INT(RESULT), POINTER))
ROUTINE(backtrace_symbols, NEVER_FAILS, READS_N(1, INT(2), POINTER))

/* The system and its users */
ROUTINE(getenv secure_getenv unsetenv putenv getpwnam getgrnam textdomain, NEVER_FAILS, STRING(1))
ROUTINE(setenv, NEVER_FAILS, STRING(1), STRING(2))
ROUTINE(setlocale, NEVER_FAILS, STRING(2))
ROUTINE(getpwnam_r, NONZERO_INT, STRING(1), STORES(5, POINTER), STORES(BEHIND(5), PASSWD), STORES_FIELDS(5, 0x3b))
ROUTINE(getpwuid_r, NONZERO_INT, STORES(5, POINTER), STORES(BEHIND(5), PASSWD), STORES_FIELDS(5, 0x3b))
ROUTINE(getgrnam_r, NONZERO_INT, STRING(1), STORES(5, POINTER), STORES(BEHIND(5), GROUP), STORES_FIELDS(5, 0x3))
ROUTINE(getgrgid_r, NONZERO_INT, STORES(5, POINTER), STORES(BEHIND(5), GROUP), STORES_FIELDS(5, 0x3))
ROUTINE(getgroups __getgroups_chk, NEGATIVE_INT, DELIVERS(2, INT(1), 4))
ROUTINE(getgrouplist, NEGATIVE_INT, STRING(1), WRITES(4, 4), STORES_N(3, RESULT, 4))
ROUTINE(getresuid getresgid, NEGATIVE_INT, STORES(1, 4), STORES(2, 4), STORES(3, 4))
ROUTINE(gethostname __gethostname_chk getdomainname, NEGATIVE_INT, STORES_STRING(1, 2))
ROUTINE(confstr __confstr_chk, NULL_OR_ZERO, DELIVERS(2, 3, 1))
ROUTINE(uname, NEGATIVE_INT, STORES(1, 390))
ROUTINE(sysinfo, NEGATIVE_INT, STORES(1, 112))
ROUTINE(getloadavg, NEGATIVE_INT, STORES_N(1, RESULT, 8))
ROUTINE(getrusage, NEGATIVE_INT, STORES(2, RUSAGE))
ROUTINE(getrlimit getrlimit64, NEGATIVE_INT, STORES(2, RLIMIT))
ROUTINE(setrlimit setrlimit64, NEGATIVE_INT, READS(2, RLIMIT))
ROUTINE(getrandom, NEGATIVE_LONG, DELIVERS(1, 2, 1))
ROUTINE(getentropy, NEGATIVE_INT, STORES_N(1, 2, 1))
ROUTINE(arc4random_buf, NEVER_FAILS, WRITES_N(1, 2, 1))
};
/* clang-format on */

const size_t cl_catalog_size = COUNT_OF(cl_catalog);

const routine *cl_routine_named(const char *name)
{
    for (const routine *r = cl_catalog; r < cl_catalog + cl_catalog_size; r++) {
        FOR_EACH_NAME (other, r) {
            size_t same = 0;
            while (name[same] && name[same] == other[same])
                same++;
            if (!name[same] && same == name_length(other))
                return r;
        }
    }
    return NULL;
}
