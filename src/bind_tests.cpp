// Moments of test functions, and joint tests.
#include "bind.h"
#include "core/sums/joint.h"

namespace {

// Each term is a list of `numbers` and of `factors`, which are binnings.
std::vector<calib::Term> as_terms(SEXP list) {
  std::vector<calib::Term> terms(Rf_xlength(list));
  for (std::size_t t = 0; t < terms.size(); ++t) {
    terms[t].numbers = bind::columns(bind::element(VECTOR_ELT(list, t), "numbers"));
    SEXP factors = bind::element(VECTOR_ELT(list, t), "factors");
    for (R_xlen_t f = 0; f < Rf_xlength(factors); ++f) {
      terms[t].factors.push_back(bind::binning(VECTOR_ELT(factors, f)));
    }
  }
  return terms;
}

calib::Table wald_table(std::size_t rows) { return {{"statistic", "rank", "units"}, rows}; }

}  // namespace

// [[Rcpp::export(rng = false)]]
Rcpp::List core_term_moments(SEXP view, SEXP terms, SEXP z, SEXP target) {
  return bind::table(calib::term_moments(bind::executor(), bind::rows(view), as_terms(terms),
                                         bind::column(z), bind::target(target)));
}

// [[Rcpp::export(rng = false)]]
Rcpp::List core_wald(SEXP view, SEXP terms, SEXP z, SEXP target, bool known_variance) {
  const calib::Rows rows = bind::rows(view);
  const std::vector<calib::Term> functions = as_terms(terms);
  const calib::Column model = bind::column(z);
  const calib::Target functional = bind::target(target);
  calib::Table table = wald_table(rows.groups());
  calib::for_each_group(bind::executor(), rows, 10 * functions.size(),
                        [&](std::size_t g, const calib::Executor& inner) {
                          const calib::Gram gram = calib::term_gram(
                              inner, rows.only(g), functions, model, functional, known_variance);
                          const calib::Wald wald = calib::wald_test(inner, gram);
                          table.set(g, wald.statistic, wald.rank, gram.units);
                        });
  return bind::table(table);
}

// The same from sums taken elsewhere: for each group, a list with the fields of calib::Gram.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_wald_of_sums(SEXP groups) {
  const calib::Executor executor = bind::executor();
  calib::Table table = wald_table(Rf_xlength(groups));
  for (std::size_t g = 0; g < table.rows(); ++g) {
    const auto field = [&](const char* name) {
      return bind::numbers(bind::element(VECTOR_ELT(groups, g), name));
    };
    const calib::Gram gram{field("total"),        field("products"),
                           field("weighted"),     field("implied"),
                           field("weight").at(0), field("squared_weight").at(0),
                           field("units").at(0)};
    const calib::Wald wald = calib::wald_test(executor, gram);
    table.set(g, wald.statistic, wald.rank, gram.units);
  }
  return bind::table(table);
}

// [[Rcpp::export(rng = false)]]
Rcpp::List core_cusum(SEXP view, SEXP z, SEXP target, bool known_variance) {
  return bind::table(calib::cusum_test(bind::executor(), bind::rows(view), bind::column(z),
                                       bind::target(target), known_variance));
}
