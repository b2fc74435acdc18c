// Long tables, and the gaps that their models leave.
#include "bind.h"
#include "core/order/long_table.h"
#include "core/sums/shared_means.h"

namespace {

// R keeps one copy of each string in each encoding, so equal addresses mean equal strings.
calib::Field field(SEXP x) {
  if (TYPEOF(x) == STRSXP) return {bind::strings(x), sizeof(SEXP)};
  const calib::Column column = bind::column(x);
  if (column.real != nullptr) return {column.real, sizeof(double)};
  return {column.integer, sizeof(int)};
}

const int* ids_of(SEXP x) { return bind::column(x).integer; }

std::size_t size_of(SEXP x) { return static_cast<std::size_t>(Rf_xlength(x)); }

}  // namespace

// [[Rcpp::export(rng = false)]]
Rcpp::List core_number_combinations(SEXP columns) {
  std::vector<calib::Field> fields;
  for (R_xlen_t j = 0; j < Rf_xlength(columns); ++j) {
    fields.push_back(field(VECTOR_ELT(columns, j)));
  }
  const std::size_t size = size_of(VECTOR_ELT(columns, 0));
  Rcpp::RObject ids = bind::allocate(INTSXP, size);
  const std::vector<int> firsts =
      calib::number_combinations(bind::executor(), fields, size, INTEGER(ids));
  Rcpp::RObject first = bind::allocate(INTSXP, firsts.size());
  std::copy(firsts.begin(), firsts.end(), INTEGER(first));
  return Rcpp::List::create(Rcpp::Named("ids") = ids, Rcpp::Named("first") = first);
}

// [[Rcpp::export(rng = false)]]
int core_first_dissent(SEXP x, SEXP ids, SEXP leaders) {
  return static_cast<int>(
      calib::first_dissent(bind::executor(), field(x), size_of(ids), ids_of(ids), ids_of(leaders)));
}

// [[Rcpp::export(rng = false)]]
Rcpp::List core_survey_forecasts(SEXP order, SEXP model, SEXP unit, SEXP part) {
  return bind::table(calib::survey_forecasts(bind::executor(), {ids_of(order), 0, size_of(order)},
                                             {ids_of(model), ids_of(unit), ids_of(part)}));
}

// For the `count` rows of `order` that follow the first `skip`.
// [[Rcpp::export(rng = false)]]
SEXP core_lay_out_forecasts(SEXP order, int skip, int count, SEXP unit, int units, int width) {
  const auto size = [](int x) { return static_cast<std::size_t>(x); };
  Rcpp::RObject rows = bind::allocate(INTSXP, size(units) * size(width));
  calib::lay_out_forecasts(bind::executor(), {ids_of(order), size(skip), size(count)}, ids_of(unit),
                           size(units), size(width), INTEGER(rows));
  return rows;
}

// [[Rcpp::export(rng = false)]]
Rcpp::List core_shared_means(SEXP view, SEXP columns) {
  return bind::table(
      calib::shared_means(bind::executor(), bind::rows(view), bind::columns(columns)));
}
