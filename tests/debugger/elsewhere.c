/* For locals.c, which only declares it. */
__thread long elsewhere = 500;
