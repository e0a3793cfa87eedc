# Permcheck for Java, where there is a JDK to build it with.
find_program(CLOISTER_JAVAC javac)
if(NOT CLOISTER_JAVAC)
    return()
endif()
get_filename_component(javac "${CLOISTER_JAVAC}" REALPATH)
get_filename_component(jdk "${javac}/../.." ABSOLUTE)
if(NOT EXISTS "${jdk}/include/jvmti.h" OR NOT EXISTS "${jdk}/lib/jrt-fs.jar") # JDK 8 has none
    return()
endif()

add_library(cloister-jvm SHARED ports/jvm/agent.c)
cloister_hosted(cloister-jvm)
target_include_directories(cloister-jvm SYSTEM PRIVATE "${jdk}/include" "${jdk}/include/linux")

set(jar "${PROJECT_BINARY_DIR}/lib/cloister-permcheck.jar")
set(source "${PROJECT_SOURCE_DIR}/src/ports/jvm/cloister/Permcheck.java")
add_custom_command(OUTPUT "${jar}" DEPENDS "${source}" VERBATIM
    COMMAND "${javac}" --release 11 -Xlint:all,-options -d classes "${source}"
    COMMAND "${jdk}/bin/jar" --create --file "${jar}" -C classes .)
add_custom_target(cloister-jar ALL DEPENDS "${jar}")
add_dependencies(cloister cloister-jvm cloister-jar)
install(TARGETS cloister-jvm LIBRARY DESTINATION lib)
install(FILES "${jar}" DESTINATION lib)
