// A check runs one entry point of the core, and compares its result with a slow, obvious version.
#pragma once

#include <functional>

#include "cases.h"

namespace harness {

// The slow versions need neither scaling nor careful summation, as this type has room to spare.
using Real = long double;
using Reals = std::vector<Real>;
static_assert(std::numeric_limits<Real>::max_exponent > 8000);

struct Check {
  const char* name;
  Table (*run)(const Case&, const Executor&);
  void (*verify)(const Case&, const Table&);
  bool (*applies)(const Case&) = nullptr;
};

// Each file check_NAME.cpp adds its checks to the harness by defining one constant of this type.
struct Registration {
  explicit Registration(const std::vector<Check>& checks);
};

// In order of name, whatever the order in which the files were linked.
std::vector<Check> registered_checks();

struct Failure {
  std::string what;
};

void require(bool holds, const char* what);
// Within `slack`, or 1e-12 of the value. NaN matches NaN alone; a NaN slack accepts anything.
void require_near(const char* what, double got, Real wanted, Real slack = 0);

// Reads a table's rows one after another.
class Reader {
 public:
  explicit Reader(const Table& table) : table_(table) {}
  bool at_end() const { return next_ == table_.rows(); }
  void next();
  double operator[](const char* column) const;
  void near(const char* column, Real wanted, Real slack = 0) const;

 private:
  const Table& table_;
  std::size_t next_ = 0;
};

Table as_table(const std::vector<double>& values);

// Calls visit(group, members, reader) for each group, and requires that no row is left unread.
using Members = std::vector<std::size_t>;
void read_groups(const Case& c, const Table& table,
                 const std::function<void(std::size_t, const Members&, Reader&)>& visit);

Reals gather(const Members& members, const std::function<Real(std::size_t row)>& value);
Real sum_of(const Reals& x);
Real largest_of(const Reals& x);
// As the core reads it: scaled.
Real weight_of(const Case& c, std::size_t row);
Real identify(const Target& target, Real y, Real z);
std::size_t bin_of(const Binning& binning, std::size_t row);

// Each row's isotonic fit, by the core.
std::vector<double> fit_of(const Executor& executor, const Rows& rows, const Column& z,
                           const Target& target, std::size_t size);

// The sums of the terms over clusters, over windows of lag + 1 rows, or each by itself.
Reals unit_sums(const Case& c, const Members& members, const Reals& terms);
Real count_units(const Case& c, const Members& members);
// The sandwich's middle, for terms that are already weighted and centred.
Real covariance(const Case& c, const Members& members, const Reals& a, const Reals& b);

struct Mean {
  Real weight = 0;
  Real value = 0;
  Real error = 0;
  Real effective_units = 0;  // NaN where rounding decides it.
  Real slack = 0;            // What rounding may add to the value.
  Real error_slack = 0;
  Reals terms;
};

// The weighted mean of x over the members for which `inside` holds, or over all of them.
Mean mean_of(const Case& c, const Members& members, const Reals& x,
             const std::function<bool(std::size_t row)>& inside = nullptr);
// Compares the columns mean, error and, if asked, effective_units.
void require_mean(const Reader& row, const Mean& mean, bool effective_units);

}  // namespace harness
