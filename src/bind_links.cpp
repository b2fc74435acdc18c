// Regressions on a link's scale.
#include "bind.h"
#include "core/links/link_fit.h"

// `link` is 1 for the identity, 2 for the logarithm and 3 for the logit.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_fit_links(SEXP view, SEXP z, int link, int knots) {
  if (link < 1 || link > 3 || knots < 0 || knots > static_cast<int>(calib::kMostKnots)) {
    throw std::invalid_argument("Unknown link, or too many knots");
  }
  Rcpp::List influence(knots > 0 ? calib::kFirstKnot + knots : 0);
  std::vector<double*> columns;
  for (auto&& column : influence) {
    column = bind::row_values(view);
    columns.push_back(REAL(column));
  }
  const calib::LinkFits result =
      calib::fit_links(bind::executor(), bind::rows(view), bind::column(z),
                       static_cast<calib::Link>(link - 1), knots, columns);
  return Rcpp::List::create(Rcpp::Named("fits") = bind::table(result.fits),
                            Rcpp::Named("cells") = bind::table(result.cells),
                            Rcpp::Named("knots") = bind::table(result.knots),
                            Rcpp::Named("influence") = influence);
}
