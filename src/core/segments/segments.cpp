#include "core/segments/segments.h"

#include <array>

#include "core/kernels/locator.h"

namespace calib {
namespace {

// As Binning::read(), but quicker for many edges.
void read_bins(const Binning& binning, const Locator& locator, const Slice& block, int* bins) {
  if (binning.edges.empty()) {
    binning.read(block, bins);
    return;
  }
  std::array<double, kBlock> buffer;
  const double* values = binning.x.read(block, buffer.data());
  locator.locate(values, block.size, bins);
  for (std::size_t i = 0; i < block.size; ++i) {
    if (std::isnan(values[i])) bins[i] = static_cast<int>(binning.bins) - 1;
  }
}

CodedRows code_rows(const Executor& executor, const Slice& slice,
                    const std::vector<Feature>& features) {
  CodedRows codes(slice.size, features.size());
  std::vector<Locator> locators;
  locators.reserve(features.size());
  for (const Feature& each : features) locators.emplace_back(each.binning.edges, slice.size);
  for_each_block_in_threads(executor, slice, [&](const Slice& block) {
    std::array<int, kBlock> bins;
    const std::size_t width = features.size();
    const std::size_t count = block.size;
    Code* first = codes[block.begin - slice.begin];
    for (std::size_t f = 0; f < width; ++f) {
      read_bins(features[f].binning, locators[f], block, bins.data());
      for (std::size_t i = 0; i < count; ++i) first[i * width + f] = static_cast<Code>(bins[i]);
    }
  });
  return codes;
}

void add_rule(Table& table, std::size_t group, std::size_t number, const Rule& rule,
              const std::vector<Feature>& features) {
  if (rule.empty()) table.add(group + 1, number, 0, 0);
  for (auto each = rule.begin(); each != rule.end(); ++each) {
    const auto alike = [&](const Condition& other) { return other.feature == each->feature; };
    if (std::any_of(rule.begin(), each, alike)) continue;
    std::bitset<kMostBins> bins = each->bins;
    for (const Condition& other : rule) {
      if (alike(other)) bins &= other.bins;
    }
    for (std::size_t bin = 0; bin < features[each->feature].binning.bins; ++bin) {
      if (bins[bin]) table.add(group + 1, number, each->feature + 1, bin + 1);
    }
  }
}

std::vector<Rule> search_group(const Executor& executor, const Rows& rows,
                               const SegmentRequest& request, int* marks) {
  const Slice slice = rows.all();
  const CodedRows codes = code_rows(executor, slice, request.features);
  const std::vector<std::uint32_t> searched =
      searched_positions(executor, rows, codes, request.splitting);
  CodedRows own(searched.size(), codes.width());
  for_each_position(executor, searched.size(),
                    [&](std::size_t i) { std::copy_n(codes[searched[i]], codes.width(), own[i]); });
  std::vector<Rule> rules = search_rules(executor, request.features, own,
                                         tally_rows(executor, rows, request.evidence, searched),
                                         request.depth, request.most_rules);
  for_each_position(executor, slice.size, [&](std::size_t i) {
    int mark = 1;
    for (std::size_t r = 0; r < rules.size(); ++r) {
      mark += static_cast<int>(meets(codes[i], rules[r])) << r;
    }
    marks[slice.row(i)] = mark;
  });
  for_each_position(executor, searched.size(),
                    [&](std::size_t i) { marks[slice.row(searched[i])] = kMissingInt; });
  return rules;
}

}  // namespace

Table find_segments(const Executor& executor, const Rows& rows, const SegmentRequest& request,
                    int* marks) {
  const auto task = [&](std::size_t g, const Executor& inner, Table& table) {
    const std::vector<Rule> rules = search_group(inner, rows.only(g), request, marks);
    for (std::size_t r = 0; r < rules.size(); ++r) {
      add_rule(table, g, r + 1, rules[r], request.features);
    }
  };
  return tabulate_groups(executor, rows, 16 * request.features.size(),
                         Table({"group", "rule", "feature", "bin"}), task);
}

}  // namespace calib
