/* What Cloister adds to the header of musl that has this name. */
#include_next <netdb.h>

#ifndef CLOISTER_LIBC_NETDB_H
#define CLOISTER_LIBC_NETDB_H

#if defined(_GNU_SOURCE) || defined(_BSD_SOURCE)
#ifdef __cplusplus
extern "C" {
#endif

int getprotobyname_r(const char *, struct protoent *, char *, size_t, struct protoent **);
int getprotobynumber_r(int, struct protoent *, char *, size_t, struct protoent **);

#ifdef __cplusplus
}
#endif
#endif

#endif
