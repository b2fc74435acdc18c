#include "core/isotonic/isotonic.h"

#include "core/kernels/locator.h"

namespace calib {
namespace {

struct Fit {
  std::vector<double> first;
  std::vector<double> last;
  std::vector<double> value;
  std::vector<double> weight;
};

// The mean's blocks are pooled leaf by leaf while each is in the cache, and then across leaves.
template <class Record>
std::vector<Pooled> sort_and_fit(const Executor& executor, Leaves<Record>& leaves,
                                 const Target& target) {
  if (!target.is_mean()) {
    leaves.sort(executor);
    return partition_fit(executor, leaves.records(), leaves.size(), target);
  }
  std::vector<std::vector<Pooled>> parts(leaves.count());
  leaves.sort(executor, [&](const Leaf<Record>& leaf, const Executor& inner) {
    pool_records(inner, leaves.records(), leaf.begin, leaf.begin + leaf.size, leaf.ties,
                 OwnWeight(), parts[leaf.number]);
  });
  return join_blocks(executor, parts);
}

template <class Record>
Fit fit_records(const Executor& executor, const Rows& rows, const Slice& slice, const Column& z,
                const Target& target) {
  const double scale = target.is_quantile() ? 1 : rows.sum_scale();
  Leaves<Record> leaves(executor, row_source<Record>(slice, z, rows.y.scaled(scale), rows.w));
  const Record* records = leaves.records();
  const std::vector<Pooled> blocks = sort_and_fit(executor, leaves, target);
  Fit fit;
  for (auto* column : {&fit.first, &fit.last, &fit.value, &fit.weight}) {
    reserve_large(*column, blocks.size());
  }
  std::size_t begin = 0;
  for (const Pooled& block : blocks) {
    if (fit.value.size() % kBlock == kBlock - 1) executor.poll();
    Sum weight;
    if (target.is_mean()) {
      weight.add(block.weight);
    } else if (rows.w.present()) {
      for_each_block(executor, {nullptr, begin, block.end - begin},
                     [&](const Slice& part, std::size_t) {
                       double sum = 0;
                       for (std::size_t i = 0; i < part.size; ++i)
                         sum += records[part.begin + i].weight();
                       weight.add(sum);
                     });
    } else {
      weight.add(static_cast<double>(block.end - begin));
    }
    fit.first.push_back(from_key(records[begin].key));
    fit.last.push_back(from_key(records[block.end - 1].key));
    fit.value.push_back(block.mean() / scale);
    fit.weight.push_back(weight.value() / rows.w.scale);
    begin = block.end;
  }
  return fit;
}

Fit fit_group(const Executor& executor, const Rows& rows, std::size_t group, const Column& z,
              const Target& target) {
  return rows.w.present() ? fit_records<Weighted>(executor, rows, rows.group(group), z, target)
                          : fit_records<Plain>(executor, rows, rows.group(group), z, target);
}

// Overwrites the first records with the blocks (y: total, key: weight), and returns their number.
// A leaf has no more blocks than records, so they fit however the data lie.
template <class Record>
std::size_t pool_in_place(const Executor& executor, Leaves<Record>& leaves) {
  std::vector<std::size_t> counts(leaves.count());
  leaves.sort(executor, [&](const Leaf<Record>& leaf, const Executor& inner) {
    std::vector<Pooled> blocks;
    pool_records(inner, leaf.records, 0, leaf.size, leaf.ties, OwnWeight(), blocks);
    for (std::size_t b = 0; b < blocks.size(); ++b) {
      leaf.records[b].key = to_key(blocks[b].weight);
      leaf.records[b].y = blocks[b].total;
    }
    counts[leaf.number] = blocks.size();
  });
  Record* stack = leaves.records();
  std::size_t top = 0;
  for (std::size_t leaf = 0; leaf < counts.size(); ++leaf) {
    executor.poll();
    for (std::size_t b = leaves.begin(leaf); b < leaves.begin(leaf) + counts[leaf]; ++b) {
      double total = stack[b].y;
      double weight = from_key(stack[b].key);
      for (; top > 0 && !rises(stack[top - 1].y, from_key(stack[top - 1].key), total, weight);
           --top) {
        total += stack[top - 1].y;
        weight += from_key(stack[top - 1].key);
      }
      stack[top].key = to_key(weight);
      stack[top++].y = total;
    }
  }
  return top;
}

template <class Record>
void discriminate(const Executor& executor, const Rows& rows, const Slice& slice, const Column& z,
                  const std::vector<Score>& scores, const std::vector<double>& floors,
                  double* out) {
  const double scale = rows.sum_scale();
  Leaves<Record> leaves(executor, row_source<Record>(slice, z, rows.y.scaled(scale), rows.w));
  const Slice blocks = {nullptr, 0, pool_in_place(executor, leaves)};
  const Record* pooled = leaves.records();
  Sum total;
  Sum weight;
  for (std::size_t b = 0; b < blocks.size; ++b) {
    total.add(pooled[b].y);
    weight.add(from_key(pooled[b].key));
  }
  for (std::size_t s = 0; s < scores.size(); ++s) {
    const double overall = std::max(total.value() / weight.value() / scale, floors[s]);
    Sum gain;
    for_each_block(executor, blocks, [&](const Slice& part, std::size_t) {
      std::array<std::array<double, kBlock>, 6> arrays;
      auto& [mean, share, constant, fitted, before, after] = arrays;
      for (std::size_t i = 0; i < part.size; ++i) {
        const double mass = from_key(pooled[part.begin + i].key);
        mean[i] = pooled[part.begin + i].y / mass / scale;
        share[i] = mass / weight.value();
        constant[i] = overall;
        fitted[i] = std::max(mean[i], floors[s]);
      }
      evaluate(scores[s], mean.data(), constant.data(), part.size, before.data());
      evaluate(scores[s], mean.data(), fitted.data(), part.size, after.data());
      for (std::size_t i = 0; i < part.size; ++i) gain.add(share[i] * (before[i] - after[i]));
    });
    out[s] = gain.value();
  }
}

}  // namespace

Table isotonic_blocks(const Executor& executor, const Rows& rows, const Column& z,
                      const Target& target) {
  std::vector<Fit> fits(rows.groups());
  for_each_group(executor, rows, 10, [&](std::size_t g, const Executor& inner) {
    fits[g] = fit_group(inner, rows, g, z, target);
  });
  Table table({"group", "first", "last", "value", "weight"});
  std::size_t count = 0;
  for (const Fit& fit : fits) count += fit.value.size();
  table.reserve(count);
  for (std::size_t g = 0; g < fits.size(); ++g) {
    const Fit& fit = fits[g];
    for (std::size_t b = 0; b < fit.value.size(); ++b) {
      if (b % kBlock == 0) executor.poll();
      table.add(g + 1, fit.first[b], fit.last[b], fit.value[b], fit.weight[b]);
    }
  }
  return table;
}

void isotonic_values(const Executor& executor, const Rows& rows, const Column& z,
                     const Target& target, double* out) {
  for_each_group(executor, rows, 10, [&](std::size_t g, const Executor& inner) {
    const Fit fit = fit_group(inner, rows, g, z, target);
    const Locator blocks({fit.last.begin(), fit.last.end() - 1}, rows.group(g).size);
    for_each_block_in_threads(inner, rows.group(g), [&](const Slice& block) {
      std::array<double, kBlock> buffer;
      std::array<int, kBlock> at;
      blocks.locate(z.read(block, buffer.data()), block.size, at.data());
      for (std::size_t i = 0; i < block.size; ++i) out[block.row(i)] = fit.value[at[i]];
    });
  });
}

std::vector<double> mean_discrimination(const Executor& executor, const Rows& rows, const Column& z,
                                        const std::vector<Score>& scores,
                                        const std::vector<double>& floors) {
  std::vector<double> gains(rows.groups() * scores.size());
  for_each_group(executor, rows, 10, [&](std::size_t g, const Executor& inner) {
    const auto run = rows.w.present() ? discriminate<Weighted> : discriminate<Plain>;
    run(inner, rows, rows.group(g), z, scores, floors, &gains[g * scores.size()]);
  });
  return gains;
}

double interpolate(const double* x, const double* y, std::size_t count, double at) {
  if (std::isnan(at)) return at;
  const auto right = static_cast<std::size_t>(std::upper_bound(x, x + count, at) - x);
  if (right == 0) return y[0];
  const std::size_t left = right - 1;
  if (right == count || at == x[left] || y[left] == y[right]) return y[left];
  // Differences are exact for close knots; they are halved only where they would overflow.
  const double h = std::isfinite(x[right] - x[left]) ? 1 : 0.5;
  const double share = (h * at - h * x[left]) / (h * x[right] - h * x[left]);
  const double rise = y[right] - y[left];
  const double value =
      std::isfinite(rise) ? y[left] + share * rise : (1 - share) * y[left] + share * y[right];
  return std::clamp(value, std::min(y[left], y[right]), std::max(y[left], y[right]));
}

}  // namespace calib
