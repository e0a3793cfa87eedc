/* Brings code in when it is first called. Each page holds one function, and arrives with its
 * contents and its permissions in one step, so no thread ever sees it half loaded.
 *
 *     cloister run examples/lazy_loader/loader.c
 */
#include <errno.h>
#include <sgx_mm.h>
#include <stdio.h>
#include <string.h>

#define PAGE ((size_t)4096)
#define LIBRARY_SIZE (256 * PAGE)

/* A real loader would read the page from outside, then decrypt and verify it. */
static void fetch_page(size_t number, uint8_t *page)
{
    uint32_t square = (uint32_t)(number * number);
    memset(page, 0xcc, PAGE);
    page[0] = 0xb8; /* mov eax, square */
    memcpy(page + 1, &square, sizeof square);
    page[5] = 0xc3; /* ret */
}

static int load_page(const sgx_pfinfo *fault, void *private_data)
{
    char *library = *(char **)private_data;
    size_t number = (fault->maddr - (uintptr_t)library) / PAGE;
    _Alignas(4096) uint8_t contents[PAGE];
    if (fault->pfec.rw)
        return SGX_MM_EXCEPTION_CONTINUE_SEARCH;

    printf("loading page %zu\n", number);
    fetch_page(number, contents);
    int error = sgx_mm_commit_data(library + number * PAGE, PAGE, contents, SGX_EMA_PROT_READ_EXEC);
    /* EACCES means that another thread has just loaded it. */
    return !error || error == EACCES ? SGX_MM_EXCEPTION_CONTINUE_EXECUTION
                                     : SGX_MM_EXCEPTION_CONTINUE_SEARCH;
}

static void call(char *library, size_t number)
{
    int (*function)(void) = (int (*)(void))(void *)(library + number * PAGE);
    printf("function %zu gives %d\n", number, function());
}

int main(void)
{
    static char *library;
    int error = sgx_mm_alloc(NULL, LIBRARY_SIZE, SGX_EMA_COMMIT_ON_DEMAND, load_page, &library,
                             (void **)&library);
    if (error) {
        fprintf(stderr, "loader: cannot allocate: %s\n", strerror(error));
        return 1;
    }
    call(library, 3);
    call(library, 3);
    call(library, 200);

    puts("after eviction");
    if (!sgx_mm_uncommit(library, LIBRARY_SIZE))
        call(library, 3);
    return sgx_mm_dealloc(library, LIBRARY_SIZE);
}
