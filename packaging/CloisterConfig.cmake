include("${CMAKE_CURRENT_LIST_DIR}/CloisterTargets.cmake")
include("${CMAKE_CURRENT_LIST_DIR}/AddEnclave.cmake")
