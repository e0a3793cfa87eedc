#include "core/hotspot/peek.h"

hotspot_layout cl_hotspot;
