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

cloister_sources(sources ports/jvm)
add_library(cloister-jvm SHARED ${sources})
cloister_hosted(cloister-jvm)
target_compile_options(cloister-jvm PRIVATE -fvisibility=hidden)
target_include_directories(cloister-jvm SYSTEM PRIVATE "${jdk}/include" "${jdk}/include/linux")
target_link_libraries(cloister-jvm PRIVATE pthread ${CMAKE_DL_LIBS})
add_dependencies(cloister cloister-jvm)
install(TARGETS cloister-jvm LIBRARY DESTINATION lib)

# Makes `path` under the prefix from the sources in `folder`. Any further arguments are its jars.
function(cloister_add_jar target path folder)
    set(jar "${PROJECT_BINARY_DIR}/${path}")
    get_filename_component(destination "${path}" DIRECTORY)
    file(GLOB sources CONFIGURE_DEPENDS "${PROJECT_SOURCE_DIR}/src/ports/jvm/${folder}/*.java")
    string(JOIN ":" class_path ${target} ${ARGN})
    string(JOIN "\n  " manifest "Class-Path: " ${ARGN})
    file(GENERATE OUTPUT "${target}.manifest" CONTENT "$<$<BOOL:${ARGN}>:${manifest}>\n")
    add_custom_command(OUTPUT "${jar}" DEPENDS ${sources} VERBATIM
        COMMAND "${CMAKE_COMMAND}" -E remove_directory ${target}-classes
        COMMAND "${javac}" --release 11 -Xlint:all,-options,-path -cp "${class_path}"
                -d ${target}-classes ${sources}
        COMMAND "${jdk}/bin/jar" --create --file "${jar}" --manifest ${target}.manifest
                -C ${target}-classes .)
    add_custom_target(${target} ALL DEPENDS "${jar}")
    add_dependencies(cloister ${target})
    install(FILES "${jar}" DESTINATION "${destination}")
endfunction()

cloister_add_jar(cloister-jar lib/cloister-permcheck.jar cloister)
find_path(CLOISTER_ASM_FOLDER asm-commons.jar PATHS /usr/share/java /usr/share/java/objectweb-asm)
if(CLOISTER_ASM_FOLDER)
    cloister_add_jar(cloister-weaver lib/cloister/weaver.jar cloister/weaver
        "${CLOISTER_ASM_FOLDER}/asm.jar" "${CLOISTER_ASM_FOLDER}/asm-tree.jar"
        "${CLOISTER_ASM_FOLDER}/asm-commons.jar")
endif()
