// Newton's method for the few coefficients of a generalised linear model.
#pragma once

#include <functional>
#include <optional>

#define EIGEN_DONT_PARALLELIZE
#define EIGEN_DONT_VECTORIZE
#include <Eigen/Core>

#include "core/links/link_fit.h"

namespace calib {

using Coefficients = Eigen::Matrix<double, Eigen::Dynamic, 1, 0, kMostKnots, 1>;
using Square = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, 0, kMostKnots, kMostKnots>;

// The gradient of a concave quasi-likelihood, and its negative Hessian.
struct Equations {
  Coefficients gradient;
  Square information;
};

struct Solution {
  Coefficients coefficients;
  Square inverse;  // Of the information.
};

// Empty unless the symmetric matrix is clearly positive definite.
inline std::optional<Square> invert(const Square& matrix) {
  // Gauss-Jordan sweeps, whose pivots say what share of each column's variance is its own.
  Square swept = matrix;
  for (Eigen::Index k = 0; k < swept.cols(); ++k) {
    const double pivot = swept(k, k);
    if (!(pivot > 1e-12 * matrix(k, k))) return {};
    const Coefficients column = swept.col(k);
    const Coefficients factor = column / pivot;
    for (Eigen::Index j = 0; j < swept.cols(); ++j) swept.col(j) -= factor * column[j];
    swept.col(k) = factor;
    swept.row(k) = factor.transpose();
    swept(k, k) = -1 / pivot;
  }
  return Square(-swept);
}

// `reach(step)` is the most that a step moves any linear predictor. Empty if there is no maximum.
inline std::optional<Solution> maximise(Link link, Coefficients at,
                                        const std::function<Equations(const Coefficients&)>& equate,
                                        const std::function<double(const Coefficients&)>& reach) {
  constexpr int kMostPasses = 200;
  Equations equations = equate(at);
  for (int passes = 0; passes < kMostPasses;) {
    const std::optional<Square> inverse = invert(equations.information);
    if (!inverse) return {};
    Coefficients step = inverse->lazyProduct(equations.gradient);
    double size = link == Link::kIdentity ? 0 : reach(step);
    if (!step.allFinite()) return {};
    // The error left after a step is about its square.
    if (size < 1e-6) return Solution{at + step, *inverse};
    // Under these links the curvature changes by at most exp(size), so a short step always gains.
    // A long one is halved until it stops short of the maximum along its line.
    do {
      equations = equate(at + step);
      if (size < 0.5 || equations.gradient.dot(step) >= 0) break;
      const double factor = size > 1e4 ? 1e3 / size : 0.5;
      step *= factor;
      size *= factor;
    } while (++passes < kMostPasses);
    at += step;
    ++passes;
  }
  return {};
}

}  // namespace calib
