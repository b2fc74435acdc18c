// Views of R objects for the core, and its results as R objects.
//
// Nothing here copies a column. The R code has checked types and lengths before it calls.
#pragma once

#include <Rcpp/Lightest>
#include <functional>
#include <vector>

#include "core/base/table.h"
#include "core/kernels/score.h"
#include "core/sums/terms.h"

namespace bind {

// The element of a list with this name, or NULL.
SEXP element(SEXP list, const char* name);

// An absent column for NULL.
calib::Column column(SEXP x);
std::vector<calib::Column> columns(SEXP list);
// The columns of a vector or matrix.
calib::Prediction prediction(SEXP x);
std::vector<double> numbers(SEXP x);
const SEXP* strings(SEXP x);

// These read a backtest, a list from bin_feature(), a scalar target and a list from core_formula().
// What they do not know, they refuse with std::invalid_argument.
calib::Rows rows(SEXP view);
calib::Binning binning(SEXP spec);
calib::Target target(SEXP spec);
calib::Score score(SEXP formula);
// Each term is a list of `numbers` and of `factors`, which are binnings.
std::vector<calib::Term> terms(SEXP list);

// The option calibscore.threads, or 0 if it is not valid.
int thread_option();

// Runs on the threads and the kernels that the options name, yields to interrupts, and calls
// `tick` on R's thread while it works.
calib::Executor executor(const std::function<void()>& tick = nullptr);

// R's own allocation would jump over C++ destructors when it fails.
Rcpp::RObject allocate(SEXPTYPE type, std::size_t size);
// Columns with a value for each row of the data, NA until it is written.
Rcpp::RObject row_values(SEXP view, std::size_t columns = 1);
Rcpp::RObject vector(const std::vector<double>& values);
Rcpp::List table(const calib::Table& table);

}  // namespace bind
