// The resampling behind a model confidence set.
#include "check.h"
#include "core/sums/model_set.h"

namespace harness {
namespace {

constexpr std::size_t kReplicates = 400;

// Any columns will do as scores. The first step has three pairs, and the second one or, with rivals
// kept, three. Both have the statistic 1.
Table run_chances(const Case& c, const Executor& executor) {
  Elimination elimination{{}, {}, c.pick(40, 2) == 0};
  for (std::size_t g = 0; g < c.rows.groups(); ++g) {
    elimination.model.insert(elimination.model.end(), {2, 0, 1});
    elimination.statistic.insert(elimination.statistic.end(), {1, 1, 0});
  }
  return as_table(elimination_chances(executor, c.rows, {c.z, c.other, c.gappy}, elimination,
                                      kReplicates, c.plan.seed));
}

// A chance lies between that of one standard normal value and Sidak's bound, within five errors.
void verify_chances(const Case& c, const Table& table) {
  const double one = std::erfc(1 / std::sqrt(2.0));
  const double room = 5 * 0.5 / std::sqrt(kReplicates);
  read_groups(c, table, [&](std::size_t, const Members& members, Reader& row) {
    const auto gap = [&](std::size_t i) { return c.z[i] / 2 - c.other[i] / 2; };
    const bool varies = std::any_of(members.begin(), members.end(),
                                    [&](std::size_t i) { return gap(i) != gap(members[0]); });
    row.next();
    const double first = row["value"];
    require(first <= 1 - std::pow(1 - one, 3) + room, "a chance exceeds Sidak's bound");
    row.next();
    require(row["value"] <= first, "fewer pairs have a larger chance");
    require(!varies || row["value"] >= one - room, "a chance is below that of one pair");
    require(c.pick(40, 2) == 0 || row["value"] <= one + room, "one pair has the chance of several");
    row.next();
    row.near("value", 1);
  });
}

const Registration kChecks({{"elimination_chances", run_chances, verify_chances}});

}  // namespace
}  // namespace harness
