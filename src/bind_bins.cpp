// Generalised residuals and the target's values within bins.
#include "bind.h"
#include "core/order/functional.h"
#include "core/sums/bins.h"

// [[Rcpp::export(rng = false)]]
Rcpp::List core_bin_residuals(SEXP view, SEXP binning, SEXP models, SEXP target) {
  return bind::table(calib::bin_residuals(bind::executor(), bind::rows(view),
                                          bind::binning(binning), bind::columns(models),
                                          bind::target(target)));
}

// [[Rcpp::export(rng = false)]]
Rcpp::List core_residual_cells(SEXP view, SEXP binning, SEXP z, SEXP target, SEXP edges) {
  return bind::table(calib::residual_cells(bind::executor(), bind::rows(view),
                                           bind::binning(binning), bind::column(z),
                                           bind::target(target), bind::numbers(edges)));
}

// [[Rcpp::export(rng = false)]]
Rcpp::List core_bin_functionals(SEXP view, SEXP binning, SEXP target, int transform, SEXP z) {
  return bind::table(calib::bin_functionals(
      bind::executor(), bind::rows(view), bind::binning(binning), bind::target(target),
      static_cast<calib::Transform>(transform), bind::column(z)));
}
