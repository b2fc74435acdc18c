// Seeded input for the core: each case combines a size with kinds of values, order, weights,
// layout, dependence and target.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "core/kernels/score.h"
#include "core/order/binning.h"

namespace harness {

using namespace calib;

enum class Values {
  kHeavyTail,
  kSigned,
  kBinary,
  kCounts,
  kFractions,
  kAllTies,
  kOffset,
  kCrowded,
  kSignedZeros,
  kSubnormal,
  kHuge,
  kAnyMagnitude,
};
constexpr std::size_t kKindsOfValues = 12;

struct Plan {
  std::uint64_t seed;
  std::size_t size;
  Values values;
  bool one_group;        // So that the group has exactly this size.
  bool verified = true;  // Are the results compared with the slow versions?
};

// The views point into the case's own vectors, so it is never copied.
class Case {
 public:
  explicit Case(const Plan& chosen);
  Case(const Case&) = delete;
  Case& operator=(const Case&) = delete;

  // A number below `count` that depends on the seed and the topic alone.
  std::size_t pick(std::uint64_t topic, std::size_t count) const;
  // The rows of a group, in order.
  std::vector<std::size_t> members(std::size_t group) const;
  std::size_t stored_rows() const { return cluster_.size(); }
  bool small() const { return rows.size() <= 1100; }
  bool binary() const { return plan.values == Values::kBinary; }

  Plan plan;
  std::string name;
  Rows rows;
  Column z;
  Column other;  // A second model.
  Column gappy;  // A feature with missing values.
  Binning binning;
  Target target;
  // Some weights or values are too small beside the largest for their squares to count.
  bool lopsided = false;
  // One row can outweigh all others, which leaves ranks and fourth powers to rounding.
  bool uneven = false;

 private:
  Column keep(const std::vector<double>& values, bool integer);
  void fill_values();
  void fill_weights();
  void fill_features();
  void lay_out();

  std::vector<std::vector<double>> reals_;
  std::vector<std::vector<int>> integers_;
  std::vector<int> index_;
  std::vector<int> cluster_;
};

}  // namespace harness
