// The scalar path, for the rows that the vector formulas decline.
#pragma once

#include "score.h"

namespace calib {

// Half the Tweedie deviance of power 2 - b, for any finite y and z >= 0, limits included. The
// factor is applied before the result can overflow or underflow.
double half_deviance(double b, double y, double z, double factor = 1);

// u - log(1 + u), to full relative accuracy.
double log1p_shortfall(double u);

// The score of one pair, given what the vector formula made of it. NaN outside the domain.
double score_at_edge(const Score& score, double y, double z, double vector_value);

}  // namespace calib
