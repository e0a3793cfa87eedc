include("${CMAKE_CURRENT_LIST_DIR}/CloisterTargets.cmake")
include("${CMAKE_CURRENT_LIST_DIR}/AddEnclave.cmake")
include("${CMAKE_CURRENT_LIST_DIR}/CheckEnclave.cmake")
