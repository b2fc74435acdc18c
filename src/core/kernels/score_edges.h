// The scalar path, for the rows that the vector formulas decline.
#pragma once

#include "core/kernels/score.h"

namespace calib {

// log(y / z) for positive y and z, to full relative accuracy.
double log_of_ratio(double y, double z);

// u - log(1 + u), to full relative accuracy.
double log1p_shortfall(double u);

// The scores of one finite pair, given what the vector formula made of it. NaN outside the domain.
double tweedie_at_edge(const Score& score, double y, double z, double block_value);
double homogeneous_at_edge(const Score& score, double y, double z, double block_value);
double log_loss_at_edge(const Score& score, double y, double z, double block_value);

// For scores of degree 1 whose difference y - z has overflowed.
double from_quarters(const Score& score, double y, double z, double block_value);
double elementary_from_quarters(const Score& score, double y, double z, double block_value);

}  // namespace calib
