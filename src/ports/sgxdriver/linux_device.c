#include <cloister/sgx_driver.h>
#include <errno.h>
#include <sgx_mm.h>
#include <sys/ioctl.h>
#include <sys/mman.h>

/* The driver finds a page by its address, and ignores the offset. */
static int map(const cloister_sgx_device_t *device, uintptr_t start, size_t length, int page_type)
{
    if (page_type != SGX_EMA_PAGE_TYPE_REG)
        return EOPNOTSUPP;
    void *mapped = mmap((void *)start, length, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_FIXED,
                        device->descriptor, 0);
    return mapped == MAP_FAILED ? errno : 0;
}

static int protect(const cloister_sgx_device_t *device, uintptr_t start, size_t length, int prot)
{
    (void)device;
    return mprotect((void *)start, length, prot) ? errno : 0;
}

static int control(const cloister_sgx_device_t *device, unsigned long request, void *argument)
{
    return ioctl(device->descriptor, request, argument) ? errno : 0;
}

cloister_sgx_device_t cloister_sgx_linux_device(int descriptor, uintptr_t base, size_t size)
{
    return (cloister_sgx_device_t){base, size, descriptor, NULL, map, protect, control};
}
