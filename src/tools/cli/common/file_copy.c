#include "tools/cli/common/file_copy.h"

#include <fcntl.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

file_copy map_file(const char *path)
{
    struct stat status;
    int descriptor = path ? open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK) : -1;
    size_t size = descriptor < 0 || fstat(descriptor, &status) ? 0 : (size_t)status.st_size;
    void *bytes =
        size ? mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE, descriptor, 0) : MAP_FAILED;
    if (descriptor >= 0)
        close(descriptor);
    return bytes == MAP_FAILED ? (file_copy){0} : (file_copy){bytes, size};
}

void unmap_file(file_copy file)
{
    if (file.bytes)
        munmap(file.bytes, file.size);
}

bool has_string(file_copy file, const char *word)
{
    return file.bytes && memmem(file.bytes, file.size, word, strlen(word) + 1);
}
