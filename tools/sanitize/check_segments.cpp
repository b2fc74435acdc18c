// The search for segments: its split, and the rows that its rules mark.
#include <map>
#include <set>

#include "check.h"
#include "core/segments/segments.h"

namespace harness {
namespace {

constexpr std::size_t kDepth = 2;
constexpr std::size_t kRules = 3;

// The last feature is the outcome itself, so that there is something to find.
std::vector<Feature> features_of(const Case& c) {
  std::vector<Feature> features;
  for (const Column& x : {c.gappy, c.z, c.rows.y}) {
    Feature& feature = features.emplace_back();
    feature.binning.x = x;
    feature.binning.edges = {0, 0.5, 1, 2};
    feature.binning.bins = 6;
    feature.costs = {1, 2, 1, 2};
  }
  if (c.binning.x.present()) {
    features.front().binning = c.binning;
    features.front().ordered = false;
  }
  return features;
}

// The rules, followed by a row of group 0 with each stored row's mark.
Table run_segments(const Case& c, const Executor& executor) {
  SegmentRequest request;
  request.features = features_of(c);
  request.evidence = {c.z, c.rows.y, c.pick(80, 2) == 0 ? c.other : Column{}, c.z, false};
  request.splitting.ties = {c.z};
  request.depth = kDepth;
  request.most_rules = kRules;
  std::vector<int> marks(c.stored_rows());
  Table table = find_segments(executor, c.rows, request, marks.data());
  for (const int mark : marks) table.add(0, 0, 0, mark);
  return table;
}

// By feature, the bins allowed.
using Sets = std::map<std::size_t, std::set<std::size_t>>;

void verify_group(const Case& c, const Members& members, const std::vector<Sets>& rules,
                  const double* marks) {
  const std::vector<Feature> features = features_of(c);
  require(!rules.empty() && rules.size() <= kRules, "a group has no rule, or too many");
  std::map<int, std::set<bool>> sides;
  std::size_t searched = 0;
  for (const std::size_t row : members) {
    const bool held = marks[row] != kMissingInt;
    searched += held ? 0 : 1;
    if (c.rows.dependence.pools_rows()) sides[c.rows.dependence.step[row]].insert(held);
    double mark = 1;
    for (std::size_t r = 0; r < rules.size(); ++r) {
      require(rules[r].size() <= kDepth, "a rule is too long");
      const bool inside = std::all_of(rules[r].begin(), rules[r].end(), [&](const auto& each) {
        return each.second.count(bin_of(features[each.first].binning, row)) > 0;
      });
      if (inside) mark += std::ldexp(1, static_cast<int>(r));
    }
    require(!held || marks[row] == mark, "a mark differs from the rules");
  }
  require(searched < members.size(), "no row is held out");
  require(!c.rows.dependence.independent() || searched == members.size() / 2, "halves differ");
  for (const auto& each : sides) require(each.second.size() == 1, "a cluster is parted");
}

void verify_segments(const Case& c, const Table& table) {
  const std::size_t count = table.rows() - c.stored_rows();
  std::vector<std::vector<Sets>> rules(c.rows.groups());
  for (std::size_t i = 0; i < count; ++i) {
    const auto field = [&](std::size_t j) { return static_cast<std::size_t>(table.column(j)[i]); };
    std::vector<Sets>& own = rules.at(field(0) - 1);
    own.resize(field(1));
    if (field(2) > 0) own.back()[field(2) - 1].insert(field(3) - 1);
  }
  for (std::size_t g = 0; g < rules.size(); ++g) {
    verify_group(c, c.members(g), rules[g], table.column(3).data() + count);
  }
}

const Registration kChecks({{"find_segments", run_segments, verify_segments}});

}  // namespace
}  // namespace harness
