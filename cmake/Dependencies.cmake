find_package(PkgConfig REQUIRED)
find_package(Threads REQUIRED)
pkg_check_modules(CLOISTER_HOST_DEPS REQUIRED IMPORTED_TARGET libdw libelf jansson)

find_path(CLOISTER_MUSL_INCLUDE_DIR bits/alltypes.h REQUIRED NO_DEFAULT_PATH
          PATHS /usr/include/x86_64-linux-musl /usr/lib/musl/include /usr/x86_64-linux-musl/include
                /usr/local/musl/include
          DOC "The folder of musl's headers")
find_path(CLOISTER_MUSL_LIBRARY_DIR libc.a REQUIRED NO_DEFAULT_PATH
          PATHS /usr/lib/x86_64-linux-musl /usr/lib/musl/lib /usr/x86_64-linux-musl/lib64
                /usr/local/musl/lib
          DOC "The folder of musl's libc.a")
