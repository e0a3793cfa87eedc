/* The Linux device, with the link wrapping ioctl so that a script can stand in for the kernel. */
#include "support/unit.h"

#include <cloister/sgx_driver.h>
#include <errno.h>
#include <pthread.h>
#include <sgx_mm.h>
#include <stdatomic.h>
#include <sys/mman.h>
#include <unistd.h>

/* The kernel's own header is the witness, where it is new enough. */
#if __has_include(<asm/sgx.h>)
#include <asm/sgx.h>
#endif
#ifndef SGX_IOC_ENCLAVE_REMOVE_PAGES
#define SGX_IOC_ENCLAVE_RESTRICT_PERMISSIONS 0xc028a405UL
#define SGX_IOC_ENCLAVE_MODIFY_TYPES 0xc028a406UL
#define SGX_IOC_ENCLAVE_REMOVE_PAGES 0xc018a407UL
#endif

#define PAGE ((size_t)4096)

static cloister_sgx_device_t device;

int __wrap_ioctl(int descriptor, unsigned long request, void *argument);

int __wrap_ioctl(int descriptor, unsigned long request, void *argument)
{
    uint64_t *words = argument;
    size_t last = request == SGX_IOC_ENCLAVE_REMOVE_PAGES ? 2 : 4;
    assert_int_equal(descriptor, device.descriptor);
    assert_int_equal(request, mock());
    assert_int_equal(words[0], mock() * PAGE);
    assert_int_equal(words[1], mock() * PAGE);
    assert_int_equal(words[2], mock());
    assert_true(!words[last] && (last == 2 || !words[3]));
    words[last] = mock() * PAGE;
    errno = (int)mock();
    return errno ? -1 : 0;
}

static void expect_ioctl(unsigned long request, size_t first, size_t pages, size_t value,
                         size_t pages_done, size_t error)
{
    const size_t script[] = {request, first, pages, value, pages_done, error};
    for (size_t i = 0; i < 6; i++)
        will_return(__wrap_ioctl, script[i]);
}

static int modify(int from, int to)
{
    return cloister_sgx_modify(&device, device.base + PAGE, 6 * PAGE, from, to);
}

static bool kernel_can_read(uintptr_t address)
{
    return pwrite(device.descriptor, (void *)address, 1, 100) == 1;
}

TEST(alloc_maps_the_device_shared)
{
    char byte = 0;
    assert_int_equal(cloister_sgx_alloc(&device, device.base, 8 * PAGE, PT_REG, EMA_COMMIT_NOW), 0);
    *(char *)device.base = 'x';
    assert_true(pread(device.descriptor, &byte, 1, 0) == 1 && byte == 'x');
    assert_int_equal(cloister_sgx_alloc(&device, device.base, 9 * PAGE, PT_REG, EMA_COMMIT_NOW),
                     EINVAL);
    assert_int_equal(cloister_sgx_alloc(&device, device.base, PAGE, PT_SS_REST, EMA_COMMIT_NOW),
                     EOPNOTSUPP);
}

TEST(partial_progress_and_busy_answers_are_carried_on_from)
{
    expect_ioctl(SGX_IOC_ENCLAVE_MODIFY_TYPES, 1, 6, 4, 2, EAGAIN);
    expect_ioctl(SGX_IOC_ENCLAVE_MODIFY_TYPES, 3, 4, 4, 0, EAGAIN);
    expect_ioctl(SGX_IOC_ENCLAVE_MODIFY_TYPES, 3, 4, 4, 0, EBUSY);
    expect_ioctl(SGX_IOC_ENCLAVE_MODIFY_TYPES, 3, 4, 4, 4, 0);
    assert_int_equal(modify(PT_REG | 3, PT_TRIM | 3), 0);
    expect_ioctl(SGX_IOC_ENCLAVE_REMOVE_PAGES, 1, 6, 0, 5, EBUSY);
    expect_ioctl(SGX_IOC_ENCLAVE_REMOVE_PAGES, 6, 1, 0, 0, EPERM);
    assert_int_equal(modify(PT_TRIM, PT_TRIM), EPERM);
    expect_ioctl(SGX_IOC_ENCLAVE_MODIFY_TYPES, 1, 6, 1, 0, 0);
    assert_int_equal(modify(PT_REG | 3, PT_TCS | 3), EIO);
}

TEST(page_tables_close_only_at_the_second_request)
{
    expect_ioctl(SGX_IOC_ENCLAVE_RESTRICT_PERMISSIONS, 1, 6, 0, 6, 0);
    assert_int_equal(modify(PT_REG | 3, PT_REG), 0);
    assert_true(kernel_can_read(device.base + PAGE));
    assert_int_equal(modify(PT_REG, PT_REG), 0);
    assert_false(kernel_can_read(device.base + PAGE));
    assert_int_equal(modify(PT_REG, PT_REG | 7), 0);
    assert_true(kernel_can_read(device.base + PAGE));
}

static atomic_int inside, busy_answers;

static int remove_slowly(const cloister_sgx_device_t *own, unsigned long request, void *argument)
{
    uint64_t *words = argument;
    (void)own, (void)request;
    bool is_busy = inside++;
    usleep(20000);
    inside--;
    busy_answers += is_busy;
    words[2] = is_busy ? 0 : words[1];
    return is_busy ? EBUSY : 0;
}

static void *remove_page(void *slow)
{
    return (void *)(intptr_t)cloister_sgx_modify(slow, device.base, PAGE, PT_TRIM, PT_TRIM);
}

TEST(our_own_threads_never_make_each_other_busy)
{
    cloister_sgx_device_t slow = device;
    pthread_t threads[4];
    void *error;
    slow.control = remove_slowly;
    for (size_t i = 0; i < 4; i++)
        assert_false(pthread_create(&threads[i], NULL, remove_page, &slow));
    for (size_t i = 0; i < 4; i++)
        assert_false(pthread_join(threads[i], &error) || error);
    assert_int_equal(busy_answers, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(alloc_maps_the_device_shared),
        cmocka_unit_test(partial_progress_and_busy_answers_are_carried_on_from),
        cmocka_unit_test(our_own_threads_never_make_each_other_busy),
        cmocka_unit_test(page_tables_close_only_at_the_second_request),
    };
    int descriptor = memfd_create("enclave", 0);
    void *base = mmap(NULL, 8 * PAGE, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (ftruncate(descriptor, 8 * PAGE) || base == MAP_FAILED)
        return 1;
    device = cloister_sgx_linux_device(descriptor, (uintptr_t)base, 8 * PAGE);
    return cmocka_run_group_tests(tests, NULL, NULL);
}
