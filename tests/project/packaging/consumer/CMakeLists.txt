# A user's project. It takes Cloister from CLOISTER_URL if that is set, and otherwise finds it.
cmake_minimum_required(VERSION 3.18)
project(consumer C)

if(CLOISTER_URL)
    include(FetchContent)
    FetchContent_Declare(Cloister GIT_REPOSITORY "${CLOISTER_URL}" GIT_TAG main)
    FetchContent_MakeAvailable(Cloister)
else()
    find_package(Cloister 0.1 REQUIRED)
endif()

cloister_add_enclave(notes sqlite/notes.c)
target_link_libraries(notes PRIVATE sqlite3 Cloister::debugmalloc)

cloister_add_enclave(by-default sqlite/notes.c)
target_link_libraries(by-default PRIVATE sqlite3)

add_library(first-fit STATIC allocator/first_fit.c)
target_link_libraries(first-fit PRIVATE Cloister::enclave)
cloister_add_enclave(greeter host/greeter.c)
target_link_libraries(greeter PRIVATE first-fit)

add_executable(host host/host.c)
target_link_libraries(host PRIVATE Cloister::host)

install(TARGETS notes by-default greeter host DESTINATION app)
add_custom_target(version ALL COMMAND Cloister::cloister --version)
