/* Stands for a prebuilt library that handles errors with longjmp. It is built with no checks. */
#ifndef BENCH_BUGS_DECODER_H
#define BENCH_BUGS_DECODER_H

/* Calls `callback`, and returns whether that ended in decoder_fail. */
int decoder_run(void (*callback)(void));
void decoder_fail(void);

#endif
