// The scalar path, for the rows that the vector formulas decline.
#pragma once

#include "score.h"

namespace calib {

// log(y / z) for positive y and z, to full relative accuracy.
double log_of_ratio(double y, double z);

// u - log(1 + u), to full relative accuracy.
double log1p_shortfall(double u);

// The score of one pair, given what the vector formula made of it. NaN outside the domain.
double score_at_edge(const Score& score, double y, double z, double vector_value);

}  // namespace calib
