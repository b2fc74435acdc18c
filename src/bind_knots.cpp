// What a plot needs to know about the knots of a Murphy curve.
#include "bind.h"

// The knots, counted from 1, that follow a `gap` of more than `least` of a linear axis, or of a
// logarithmic one.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_wide_gaps(SEXP knots, double least) {
  const double* theta = bind::column(knots).real;
  const auto size = static_cast<std::size_t>(Rf_xlength(knots));
  const auto [low, high] = std::minmax_element(theta, theta + size);
  const double range = *high - *low;
  calib::Table table({"knot", "gap"});
  const auto add = [&](const calib::Slice& block, std::size_t) {
    for (std::size_t i = block.begin; i < block.begin + block.size; ++i) {
      const double gap = (theta[i] - theta[i - 1]) / std::min(range, 20 * std::abs(theta[i]));
      if (gap > least) table.add(i + 1, gap);
    }
  };
  calib::for_each_block(bind::executor(), {nullptr, 1, size - 1}, add);
  return bind::table(table);
}
