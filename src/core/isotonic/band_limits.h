// From resampled curves to the limits of a band.
#pragma once

#include <array>
#include <vector>

#include "core/base/rows.h"

namespace calib {

using Limits = std::array<double, 2>;  // Lower and upper.

// `fits` holds, point after point, the values of `count` >= 2 curves that never fall.

// At each point, a further curve passes each limit with chance `tail`, before the limits move
// away from the median by the factor `stretch`.
std::vector<Limits> pointwise_limits(const Executor& executor, std::vector<double> fits,
                                     std::size_t count, double tail, double stretch);

// A further curve passes each limit, at any point, with at most that chance: a global rank envelope
// (Myllymaki and others, 2017). Where the curves are too few for one, their range is stretched.
std::vector<Limits> simultaneous_limits(const Executor& executor, std::vector<double> fits,
                                        std::size_t count, double tail);

}  // namespace calib
