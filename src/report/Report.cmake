# These become part of libcloister-host.a.
cloister_sources(CLOISTER_REPORT_SOURCES report)
set(page "${CMAKE_CURRENT_LIST_DIR}/page/page")
set_source_files_properties(report/html.c PROPERTIES OBJECT_DEPENDS "${page}.html;${page}.css;${page}.js")
