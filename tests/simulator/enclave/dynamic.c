/* The runtime's own uses of dynamic pages. Built with a heap that grows. */
#define _GNU_SOURCE
#include "core/emm/pages.h"

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/uio.h>
#include <sys/utsname.h>

#define MIB ((size_t)1 << 20)
#define ANONYMOUS (MAP_PRIVATE | MAP_ANONYMOUS)

static size_t committed(void)
{
    return cloister_model_counts().committed_pages * PAGE;
}

SCENARIO(heap_grows_and_gives_pages_back)
{
    static char *blocks[4000];
    for (int round = 0; round < 2; round++) {
        for (size_t i = 0; i < 4000; i++)
            memset(blocks[i] = malloc(8000), 1, 8000);
        EXPECT(committed() > 29 * MIB && committed() < 36 * MIB);
        /* The last block keeps the top of the heap in use, so this leaves a hole. */
        for (size_t i = 0; i < 3999; i++)
            free(blocks[i]);
        EXPECT(committed() < (round ? 7 : 2) * MIB);
        free(blocks[3999]);
    }
    char *zeroed = calloc(1, 20 * MIB);
    for (size_t i = 0; i < 20 * MIB; i += 512)
        EXPECT(!zeroed[i]);
    free(zeroed);
    EXPECT(!opaque(malloc(65 * MIB)));
}

SCENARIO(kernel_can_use_any_block_after_pages_went_back)
{
    char *large = opaque(malloc(20 * MIB));
    char *above = opaque(malloc(100000));
    free(large);
    for (int i = 0; i < 3; i++) /* through debug malloc's quarantine */
        free(opaque(malloc(100000)));
    EXPECT(committed() < 4 * MIB);
    large = malloc(10 * MIB);
    EXPECT(!socketpair(AF_UNIX, SOCK_STREAM, 0, (int *)(large + 5 * MIB)));
    free(large);
    free(above);
}

SCENARIO(host_that_refuses_to_shrink_the_heap_loses_nothing)
{
    char *large = memset(opaque(malloc(20 * MIB)), 1, 20 * MIB);
    cloister_model_fail_ocall(1, EIO);
    free(opaque(large));
    large = calloc(1, 20 * MIB);
    EXPECT(large && !large[10 * MIB]);
    free(large);
}

static NOINLINE int descend(int levels, int (*at_each)(void))
{
    volatile char frame[24];
    frame[0] = (char)at_each();
    return (levels ? descend(levels - 1, at_each) : 0) + frame[0];
}

static int use_system_calls(void)
{
    struct stat status;
    errno = 0;
    return !fstatat(AT_FDCWD, ".", &status, 0) + (!isatty(0) && errno != EFAULT);
}

SCENARIO(stack_grows_on_demand_even_under_system_calls)
{
    size_t before = committed();
    EXPECT(descend(39999, use_system_calls) == 80000);
    EXPECT(committed() - before > MIB && cloister_model_counts().faults > 250);
}

static char *fresh(void)
{
    return region(64, ON_DEMAND) + 10;
}

SCENARIO(input_and_output_work_on_fresh_memory)
{
    const size_t size = 40 * PAGE;
    FILE *stream = tmpfile();
    int file = fileno(stream);
    int pair[2];
    EXPECT(write(file, fresh(), size) == (ssize_t)size && pwrite(file, "!", 1, size - 1) == 1);
    char *p = fresh();
    EXPECT(!lseek(file, 0, SEEK_SET) && read(file, p, size) == (ssize_t)size && p[size - 1] == '!');
    struct iovec parts[] = {{fresh(), size / 2}, {fresh(), size / 2}};
    EXPECT(preadv(file, parts, 2, 0) == (ssize_t)size);
    rewind(stream);
    EXPECT(fread(fresh(), 1, size, stream) == size && fwrite(fresh(), 1, size, stream) == size);
    EXPECT(!fclose(stream) && getcwd(fresh(), 4096) && readlink("/proc/self", fresh(), 99) > 0);
    EXPECT(!pipe((int *)(fresh() + 2)) && !uname((struct utsname *)fresh()));

    EXPECT(!socketpair(AF_UNIX, SOCK_DGRAM, 0, pair) && send(pair[0], fresh(), 9000, 0) == 9000);
    parts[0].iov_base = fresh();
    EXPECT(recvmsg(pair[1], &(struct msghdr){.msg_iov = parts, .msg_iovlen = 1}, 0) == 9000);
    EXPECT(send(pair[0], region(1, RESERVE), 1, 0) == -1 && errno == EFAULT);
    EXPECT(readv(pair[1], (struct iovec *)region(1, RESERVE), 1) == -1);
}

SCENARIO(mappings_go_through_the_manager)
{
    char *p = mmap(NULL, 4 * PAGE, RW, ANONYMOUS, -1, 0);
    EXPECT(looks_like(p, "####") && !mprotect(p + PAGE, PAGE, R));
    EXPECT(cloister_model_page(p + PAGE).prot == R && !survives(writing, p + PAGE));
    EXPECT(!munmap(p + 2 * PAGE, PAGE) && looks_like(p, "##.#"));
    EXPECT(mprotect(p, 4 * PAGE, R) == -1 && errno == ENOMEM && survives(writing, p));
    p[0] = 1;
    EXPECT(mmap(p, PAGE, RW, ANONYMOUS | MAP_FIXED_NOREPLACE, -1, 0) == MAP_FAILED &&
           errno == EEXIST);
    EXPECT(mmap(p, PAGE, R, MAP_PRIVATE | MAP_FIXED, 999, 0) == MAP_FAILED && p[0] == 1);
    EXPECT(mmap(p, 3 * PAGE, RW, ANONYMOUS | MAP_FIXED, -1, 0) == p && !p[0] &&
           looks_like(p, "####"));
    EXPECT(!munmap(p, 4 * PAGE) && looks_like(p, "....") && !munmap(p, PAGE));

    char *closed = mmap(NULL, (size_t)8 << 30, PROT_NONE, ANONYMOUS, -1, 0);
    EXPECT(!survives(reading, closed) && !mprotect(closed + PAGE, PAGE, RW) &&
           looks_like(closed, ".#."));
    char *sparse = mmap(NULL, 3 * PAGE, RW, ANONYMOUS | MAP_NORESERVE, -1, 0);
    sparse[PAGE] = 1;
    EXPECT(looks_like(sparse, ".#."));
}

SCENARIO(mremap_grows_in_place_or_moves_what_is_committed)
{
    char *p = mmap(NULL, 2 * PAGE, RW, ANONYMOUS | MAP_NORESERVE, -1, 0);
    p[PAGE] = 9;
    EXPECT(mremap(p, 2 * PAGE, 3 * PAGE, 0) == p && region(1, RESERVE) == p + 3 * PAGE);
    EXPECT(mremap(p, 3 * PAGE, 5 * PAGE, 0) == MAP_FAILED && errno == ENOMEM);
    char *moved = mremap(p, 3 * PAGE, 5 * PAGE, MREMAP_MAYMOVE);
    EXPECT(looks_like(p, "...") && looks_like(moved, ".#...") && moved[PAGE] == 9);
    EXPECT(mremap(moved, 5 * PAGE, PAGE, 0) == moved && looks_like(moved, ".."));
    EXPECT(mremap(p, PAGE, PAGE, 0) == MAP_FAILED && errno == EFAULT);
}

SCENARIO(mprotect_works_on_the_heap_and_the_image)
{
    static _Alignas(4096) uint8_t in_image[4096];
    uint8_t *const pages[] = {in_image, aligned_alloc(PAGE, PAGE), aligned_alloc(PAGE, 2 * MIB)};
    for (size_t i = 0; i < 3; i++) {
        uint8_t *page = pages[i] + (i == 2 ? 2 * MIB - PAGE : 0);
        fill_with_code(page, 3);
        EXPECT(!mprotect(page, PAGE, RX) && run_code(page) == 3 && !survives(writing, page));
        EXPECT(!mprotect(page, PAGE, RW) && !munmap(page, PAGE) && page[1] == 3);
    }
    free(pages[1]);
    free(pages[2]);
}

SCENARIO(a_file_mapping_is_a_source_of_data_and_no_reservation)
{
    FILE *stream = tmpfile();
    void *got;
    EXPECT(pwrite(fileno(stream), "file", 5, 0) == 5);
    char *view = mmap(NULL, PAGE, RW, MAP_SHARED, fileno(stream), 0);
    EXPECT(!sgx_mm_alloc(view, PAGE, ON_DEMAND, NULL, NULL, &got) && got != view);
    EXPECT(!sgx_mm_commit_data(got, PAGE, (uint8_t *)view, R) && !strcmp(got, "file"));
    EXPECT(read(fileno(stream), region(200000, ON_DEMAND), 200000 * PAGE) == 5 &&
           committed() < 20 * MIB);
    EXPECT(!munmap(view, PAGE) && !survives(reading, view) && !fclose(stream));
}
