// Which cases a run takes.
#pragma once

#include "cases.h"

namespace harness {

// The length is "full", "short", or "brief", which is meant for emulators.
std::vector<Plan> plans(const std::string& length, bool threads_only);

}  // namespace harness
