// Ranks of any values, and the runs of their ids.
#include <algorithm>

#include "check.h"
#include "core/order/groups.h"

namespace harness {
namespace {

bool has_rows(const Case& c) { return c.stored_rows() > 0; }

// For each row: its id, and the first position of that id in order.
Table run_ranks(const Case& c, const Executor& executor) {
  const std::size_t size = c.stored_rows();
  std::vector<int> ids(size), order(size), first(size);
  rank_values(executor, c.gappy, size, ids.data());
  const std::vector<Column> columns = {{nullptr, ids.data()}};
  order_by_ids(executor, columns, size, order.data());
  const std::vector<int> starts = run_starts(executor, columns, {order.data(), 0, size});
  look_up(executor, ids.data(), size, starts.data(), starts.size(), first.data());
  Table table({"id", "first"});
  for (std::size_t i = 0; i < size; ++i) table.add(ids[i], first[i]);
  return table;
}

void verify_ranks(const Case& c, const Table& table) {
  const auto key = [&](std::size_t i) {
    return std::pair(std::isnan(c.gappy[i]), std::isnan(c.gappy[i]) ? 0 : c.gappy[i]);
  };
  std::vector<std::pair<bool, double>> all;
  for (std::size_t i = 0; i < table.rows(); ++i) all.push_back(key(i));
  std::sort(all.begin(), all.end());
  auto distinct = all;
  distinct.erase(std::unique(distinct.begin(), distinct.end()), distinct.end());
  for (std::size_t i = 0; i < table.rows(); ++i) {
    const auto place = [&](const auto& keys) {
      return static_cast<double>(std::lower_bound(keys.begin(), keys.end(), key(i)) - keys.begin());
    };
    require(table.column(0)[i] == place(distinct) + 1, "an id is wrong");
    require(table.column(1)[i] == place(all) + 1, "a run starts elsewhere");
  }
}

const Registration kChecks({{"rank_values", run_ranks, verify_ranks, has_rows}});

}  // namespace
}  // namespace harness
