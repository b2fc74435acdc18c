// Murphy, ROC and Lorenz curves, and their summaries.
#include "bind.h"
#include "core/curves/murphy.h"
#include "core/curves/ranks.h"

// [[Rcpp::export(rng = false)]]
Rcpp::List core_murphy_grid(SEXP view, SEXP z, SEXP reference, SEXP target, SEXP thetas,
                            bool errors) {
  return bind::table(calib::murphy_grid(bind::executor(), bind::rows(view), bind::column(z),
                                        bind::column(reference), bind::target(target),
                                        bind::numbers(thetas), errors));
}

// [[Rcpp::export(rng = false)]]
Rcpp::List core_murphy_knots(SEXP view, SEXP z, SEXP reference, SEXP target) {
  return bind::table(calib::murphy_knots(bind::executor(), bind::rows(view), bind::column(z),
                                         bind::column(reference), bind::target(target)));
}

// [[Rcpp::export(rng = false)]]
Rcpp::List core_murphy_extremes(SEXP view, SEXP z, SEXP reference, SEXP target) {
  return bind::table(calib::murphy_extremes(bind::executor(), bind::rows(view), bind::column(z),
                                            bind::column(reference), bind::target(target)));
}

// `reference` counts from 1, and is 0 for none.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_auc(SEXP view, SEXP models, int reference) {
  return bind::table(
      calib::auc_table(bind::executor(), bind::rows(view), bind::columns(models), reference - 1));
}

// [[Rcpp::export(rng = false)]]
SEXP core_gini(SEXP view, SEXP z) {
  return bind::vector(calib::gini_index(bind::executor(), bind::rows(view), bind::column(z)));
}

// A list of the groups' indices and the rows' influence.
// [[Rcpp::export(rng = false)]]
SEXP core_gini_influence(SEXP view, SEXP z) {
  Rcpp::RObject both = bind::allocate(VECSXP, 2);
  SET_VECTOR_ELT(both, 1, bind::row_values(view));
  const std::vector<double> indices = calib::gini_influence(
      bind::executor(), bind::rows(view), bind::column(z), REAL(VECTOR_ELT(both, 1)));
  SET_VECTOR_ELT(both, 0, bind::vector(indices));
  return both;
}

// [[Rcpp::export(rng = false)]]
Rcpp::List core_rank_curve(SEXP view, SEXP z, bool roc) {
  SEXP given = bind::element(view, "curve_resolution");
  const double resolution = Rf_isNull(given) == TRUE ? 0 : Rf_asReal(given);
  return bind::table(
      calib::rank_curve(bind::executor(), bind::rows(view), bind::column(z), roc, resolution));
}
