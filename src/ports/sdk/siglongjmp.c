/* Permcheck's compiled engine wraps this, and the SDK, having no signals, leaves it out. */
_Noreturn void __real_longjmp(void *buffer, int value);
_Noreturn void siglongjmp(void *buffer, int value);

__attribute__((weak)) void siglongjmp(void *buffer, int value)
{
    __real_longjmp(buffer, value);
}
