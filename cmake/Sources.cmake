# Lists that the build reads out of the sources, so that they stand in one place.

# Sets `variable` to the text of a file under src/.
function(cloister_read_source variable file)
    set(file "${PROJECT_SOURCE_DIR}/src/${file}")
    set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS "${file}")
    file(READ "${file}" source)
    set(${variable} "${source}" PARENT_SCOPE)
endfunction()

# Sets `variable` to a link flag that wraps each function that these files have a wrapper for.
function(cloister_wraps variable)
    set(names "")
    foreach(file ${ARGN})
        cloister_read_source(source ${file})
        string(REGEX MATCHALL "([ *]__wrap_|\nWRAP[A-Z_]*\\()[A-Za-z_]+[(,]" wrapped "${source}")
        list(TRANSFORM wrapped REPLACE "^([ *]__wrap_|\nWRAP[A-Z_]*\\()(.*).$" ",--wrap=\\2")
        list(APPEND names ${wrapped})
    endforeach()
    list(REMOVE_DUPLICATES names)
    string(JOIN "" flag -Wl ${names})
    set(${variable} ${flag} PARENT_SCOPE)
endfunction()
