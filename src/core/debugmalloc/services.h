#ifndef CL_DEBUGMALLOC_SERVICES_H
#define CL_DEBUGMALLOC_SERVICES_H

/* Gives a Permcheck engine the heap_services. It asks by asking for the usable size of NULL, which
 * it can do without knowing whether debug malloc is there. */
void cl_offer_services(void);

#endif
