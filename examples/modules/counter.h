#ifndef COUNTER_H
#define COUNTER_H

/* Counts from 1, for each thread. */
int next_number(void);

#endif
