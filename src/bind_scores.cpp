// Scores of rows, and their means.
#include "bind.h"
#include "core/sums/summarise.h"

namespace {

// Each measure is a list with `formula` and either `z` or `constants`, or else with `given`.
std::vector<calib::Measure> as_measures(SEXP list) {
  std::vector<calib::Measure> measures(Rf_xlength(list));
  for (std::size_t m = 0; m < measures.size(); ++m) {
    SEXP spec = VECTOR_ELT(list, m);
    measures[m].given = bind::column(bind::element(spec, "given"));
    if (measures[m].given.present()) continue;
    measures[m].score = bind::score(bind::element(spec, "formula"));
    measures[m].constants = bind::column(bind::element(spec, "constants")).real;
    if (measures[m].constants == nullptr)
      measures[m].z = bind::prediction(bind::element(spec, "z"));
  }
  return measures;
}

bool is_plain(SEXP x, R_xlen_t size) {
  const bool numbers = TYPEOF(x) == REALSXP || TYPEOF(x) == INTSXP || TYPEOF(x) == LGLSXP;
  return numbers && Rf_xlength(x) == size && Rf_isObject(x) == FALSE && Rf_isArray(x) == FALSE;
}

}  // namespace

// [[Rcpp::export(rng = false)]]
SEXP core_score_rows(SEXP view, SEXP formula, SEXP z) {
  Rcpp::RObject values = bind::row_values(view);
  calib::score_rows(bind::executor(), bind::rows(view), bind::score(formula), bind::prediction(z),
                    REAL(values));
  return values;
}

// A matrix with a column for each model.
// [[Rcpp::export(rng = false)]]
SEXP core_score_columns(SEXP view, SEXP formula, SEXP models) {
  const std::vector<calib::Column> z = bind::columns(models);
  Rcpp::RObject values = bind::row_values(view, z.size());
  const std::size_t height = static_cast<std::size_t>(Rf_xlength(values)) / z.size();
  for (std::size_t m = 0; m < z.size(); ++m) {
    calib::score_rows(bind::executor(), bind::rows(view), bind::score(formula), {z[m]},
                      REAL(values) + m * height);
  }
  values.attr("dim") = std::vector<int>{static_cast<int>(height), static_cast<int>(z.size())};
  values.attr("dimnames") = Rcpp::List::create(R_NilValue, Rf_getAttrib(models, R_NamesSymbol));
  return values;
}

// `measure` and `minus` count from 1; a `minus` of 0 takes nothing off.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_summarise(SEXP view, SEXP measures, SEXP measure, SEXP minus,
                          bool squared = false) {
  const calib::Column first = bind::column(measure);
  const calib::Column second = bind::column(minus);
  std::vector<calib::Series> series(Rf_xlength(measure));
  for (std::size_t s = 0; s < series.size(); ++s) {
    series[s] = {static_cast<int>(first[s]) - 1, static_cast<int>(second[s]) - 1, squared};
  }
  return bind::table(
      calib::summarise(bind::executor(), bind::rows(view), as_measures(measures), series));
}

// [[Rcpp::export(rng = false)]]
SEXP core_quick_means(SEXP view, SEXP measures) {
  return bind::vector(
      calib::quick_means(bind::executor(), bind::rows(view), as_measures(measures)));
}

// The mean score of clean, plain vectors. NULL for anything else, which R then looks into.
// [[Rcpp::export(rng = false)]]
SEXP core_mean_score(SEXP y, SEXP z, SEXP score, SEXP w, SEXP na_rm) {
  static SEXP name = Rf_install("quick");
  SEXP formula = Rf_getAttrib(score, name);
  const R_xlen_t size = Rf_xlength(y);
  const bool flag =
      TYPEOF(na_rm) == LGLSXP && is_plain(na_rm, 1) && Rf_asLogical(na_rm) != NA_LOGICAL;
  if (TYPEOF(formula) != VECSXP || !flag || size == 0 || !is_plain(y, size) || !is_plain(z, size) ||
      (Rf_isNull(w) == FALSE && !is_plain(w, size)) || bind::thread_option() == 0) {
    return R_NilValue;
  }
  calib::Rows rows;
  rows.offsets = {0, static_cast<std::size_t>(size)};
  rows.y = bind::column(y);
  rows.w = bind::column(w);
  const std::vector<calib::Measure> measures = {
      {bind::score(formula), {bind::column(z)}, nullptr, {}}};
  const double mean = calib::quick_means(bind::executor(), rows, measures).front();
  return std::isnan(mean) ? R_NilValue : Rf_ScalarReal(mean);
}
