/* Paths, descriptors and sockets. */
#include "bug.h"

#include <arpa/inet.h>
#include <fcntl.h>
#include <limits.h>
#include <poll.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/uio.h>
#include <sys/un.h>

typedef struct channel {
    int near, far;
} channel;

/* Twenty bytes wait at the near end. */
static channel open_channel(void)
{
    int ends[2];
    REQUIRE(!socketpair(AF_UNIX, SOCK_STREAM, 0, ends));
    REQUIRE(write(ends[1], "twenty bytes of text", 20) == 20);
    return (channel){ends[0], ends[1]};
}

static void close_channel(channel c)
{
    close(c.near);
    close(c.far);
}

BUG(getcwd_has_no_room_for_the_terminator, "overflow")
{
    char here[PATH_MAX];
    REQUIRE(getcwd(here, sizeof here));
    size_t length = strlen(here);
    char *copy = zeroed(RIGHT_OR(length + 1, length));
    USE(getcwd(copy, length + 1));
    release(copy);
}

BUG(readlink_is_promised_too_much, "overflow", COMPILER)
{
    char target[4];
    USE(readlink("/proc/self/exe", OPAQUE(target), RIGHT_OR(sizeof target, sizeof(char *))));
}

BUG(realpath_is_given_a_short_buffer, "overflow")
{
    char *resolved = zeroed(RIGHT_OR(PATH_MAX, sizeof resolved));
    USE(realpath("/dev/../dev/null", resolved));
    release(resolved);
}

BUG(stat_fills_a_freed_structure, "use-after-free")
{
    struct stat *status = zeroed(sizeof *status);
    release_if_buggy(status);
    USE(stat("/dev/null", status));
    release_unless_buggy(status);
}

BUG(stat_of_an_unterminated_path, "overflow")
{
    char *path = field_of("/dev/null");
    struct stat status;
    USE(stat(path, &status));
    release(path);
}

BUG(open_of_a_freed_path, "use-after-free")
{
    char *path = copy_of("/dev/null");
    release_if_buggy(path);
    int file = open(path, O_RDONLY);
    if (file >= 0)
        close(file);
    release_unless_buggy(path);
}

BUG(pipe_is_given_one_descriptor, "overflow")
{
    int *ends = zeroed(RIGHT_OR(2, 1) * sizeof *ends);
    REQUIRE(!pipe(ends));
    close(ends[0]);
    if (!buggy)
        close(ends[1]);
    release(ends);
}

BUG(read_overfills_a_local_array, "overflow", COMPILER)
{
    channel c = open_channel();
    char header[16];
    USE(read(c.near, OPAQUE(header), RIGHT_OR(sizeof header, 20)));
    close_channel(c);
}

BUG(writev_of_a_freed_part, "use-after-free")
{
    channel c = open_channel();
    char head[] = "head", *body = copy_of("body");
    struct iovec parts[] = {{head, 4}, {body, 4}};
    release_if_buggy(body);
    USE(writev(c.near, parts, COUNT(parts)));
    release_unless_buggy(body);
    close_channel(c);
}

BUG(send_is_given_the_capacity, "overflow")
{
    channel c = open_channel();
    char *reply = copy_of("ok");
    USE(send(c.near, reply, RIGHT_OR(2, 16), 0));
    release(reply);
    close_channel(c);
}

BUG(recv_ignores_what_it_has_already, "overflow")
{
    channel c = open_channel();
    char *message = zeroed(16);
    ssize_t have = recv(c.near, message, 4, 0);
    REQUIRE(have == 4);
    USE(recv(c.near, message + have, RIGHT_OR(16 - have, 16), 0));
    release(message);
    close_channel(c);
}

BUG(recvmsg_overfills_a_local_array, "overflow", COMPILER)
{
    channel c = open_channel();
    char body[12];
    struct iovec part = {body, RIGHT_OR(sizeof body, sizeof part)};
    struct msghdr message = {.msg_iov = &part, .msg_iovlen = 1};
    USE(recvmsg(c.near, &message, 0));
    close_channel(c);
}

BUG(poll_is_given_one_too_many, "overflow")
{
    channel c = open_channel();
    struct pollfd *watched = zeroed(sizeof *watched);
    *watched = (struct pollfd){.fd = c.near, .events = POLLIN};
    USE(poll(watched, RIGHT_OR(1, 2), 0));
    release(watched);
    close_channel(c);
}

BUG(getsockname_fills_a_freed_address, "use-after-free")
{
    channel c = open_channel();
    struct sockaddr_un *address = zeroed(sizeof *address);
    socklen_t size = sizeof *address;
    release_if_buggy(address);
    USE(getsockname(c.near, (struct sockaddr *)address, &size));
    release_unless_buggy(address);
    close_channel(c);
}

BUG(getsockopt_stores_an_int_in_a_short, "overflow", COMPILER)
{
    channel c = open_channel();
    int wide;
    short narrow;
    socklen_t size = sizeof wide;
    USE(getsockopt(c.near, SOL_SOCKET, SO_TYPE, buggy ? (void *)&narrow : &wide, &size));
    close_channel(c);
}

BUG(inet_ntop_has_no_room_for_the_terminator, "overflow")
{
    const unsigned char address[4] = {203, 0, 113, 250};
    char *text = zeroed(RIGHT_OR(INET_ADDRSTRLEN, strlen("203.0.113.250")));
    USE(inet_ntop(AF_INET, address, text, INET_ADDRSTRLEN));
    release(text);
}
