#include "core/isotonic/resample_sums.h"

#include "core/isotonic/resample_bulk.h"

namespace calib {
namespace {

constexpr double kLeastRows = 32;

// A value for each of some cells or windows, worked out in threads.
template <class Make>
auto make_each(const Executor& executor, std::size_t count, std::size_t work, Make&& make) {
  constexpr std::size_t kTasks = 256;
  std::vector<decltype(make(0))> values(count);
  executor.run(kTasks, work, [&](std::size_t task, const Executor&) {
    for (std::size_t c = task * count / kTasks; c < (task + 1) * count / kTasks; ++c) {
      values[c] = make(c);
    }
  });
  return values;
}

template <class Visit>
void for_each_position(const Slice& cell, Visit&& visit) {
  for (std::size_t i = cell.begin; i < cell.begin + cell.size; ++i) visit(i);
}

// Calls draw(cell's number, its sums) for each cell.
template <class Draw>
void draw_cells(const Executor& executor, std::vector<Pooled>& sums, Draw&& draw) {
  for (std::size_t c = 0; c < sums.size(); ++c) {
    if (c % kBlock == 0) executor.poll();
    draw(c, sums[c]);
  }
}

void add_row(Pooled& sum, double y, double w) {
  sum.total += w * y;
  sum.weight += w;
}

// Whether the weight of a sum of that many atoms stays far from 0 when it is drawn with their
// terms.
bool is_long(double rows, double covariance, double weight) {
  return rows >= kLeastRows && std::sqrt(rows) * weight > 8 * std::abs(covariance);
}

// Outcomes of 0 and 1

struct BinaryCell {
  double fitted;
  double mean, sd, skewness;  // Of the total; sd is 0 unless its terms are small beside it.
  double top;                 // The highest chance of the rarer outcome.
  bool mostly_ones;
};

double chance_at(const Resampler& sample, const BinaryCell& cell, std::size_t i) {
  return sample.draws().resampling == Resampling::kBinaryFromFit ? cell.fitted
                                                                 : sample.prediction(i);
}

BinaryCell binary_cell(const Resampler& sample, const Slice& rows) {
  BinaryCell cell{block_at(sample.fit(), rows.begin)->mean(), 0, 0, 0, 0, false};
  double variance = 0;
  double third = 0;
  double heaviest = 0;
  for_each_position(rows, [&](std::size_t i) {
    const double w = sample.weight(i);
    const double chance = chance_at(sample, cell, i);
    const double term = w * w * chance * (1 - chance);
    cell.mean += w * chance;
    variance += term;
    third += term * w * (1 - 2 * chance);
    heaviest = std::max(heaviest, w);
  });
  if (variance >= 9 * heaviest * heaviest && variance > 0x1p-500) {
    cell.sd = std::sqrt(variance);
    cell.skewness = third / variance / cell.sd;
  }
  const double lowest = chance_at(sample, cell, rows.begin);
  cell.mostly_ones = lowest > 0.5;
  cell.top = cell.mostly_ones ? 1 - lowest : chance_at(sample, cell, rows.begin + rows.size - 1);
  return cell;
}

double draw_binary(const Resampler& sample, const BinaryCell& cell, const Slice& rows,
                   double weight, Random& random) {
  if (cell.sd > 0) return cell.mean + cell.sd * skewed_normal(random, cell.skewness);
  const double top = cell.top > 0.1 ? 1 : cell.top;
  double rare = 0;
  const auto consider = [&](std::size_t i) {
    const double chance = chance_at(sample, cell, i);
    const bool happens = top * random.uniform() < (cell.mostly_ones ? 1 - chance : chance);
    rare += sample.weight(i) * static_cast<double>(happens);
  };
  if (top == 1) {
    for_each_position(rows, consider);
  } else {
    for_some(rows, top, random, consider);
  }
  return cell.mostly_ones ? weight - rare : rare;
}

CellLaw binary_law(const Executor& executor, const Resampler& sample,
                   const std::vector<Slice>& cells) {
  auto laws = make_each(executor, cells.size(), sample.size(),
                        [&](std::size_t c) { return binary_cell(sample, cells[c]); });
  return [&sample, &cells, laws = std::move(laws)](const Executor& worker, Random random,
                                                   std::vector<Pooled>& sums) {
    draw_cells(worker, sums, [&](std::size_t c, Pooled& sum) {
      sum.total = draw_binary(sample, laws[c], cells[c], sum.weight, random);
    });
  };
}

// Local residuals

struct SplitLaw {
  Bulk bulk;
  std::vector<Point> large;
  Lottery lottery;
  double share = 0;  // The chance of a large residual.
};

SplitLaw split_law(const ResidualLaw& law) {
  const auto atom_at = [&](std::size_t k) {
    const Point& atom = law.atoms()[k];
    return Atom{atom.w, atom.w * (atom.y - law.right()), law.count(k)};
  };
  SplitLaw split{find_bulk(law.atoms().size(), atom_at), {}, {}, 0};
  std::vector<double> counts;
  for (std::size_t k = 0; k < law.atoms().size(); ++k) {
    if (split.bulk.holds(atom_at(k))) continue;
    split.large.push_back(law.atoms()[k]);
    counts.push_back(law.count(k));
    split.share += law.count(k);
  }
  if (!counts.empty()) split.lottery = Lottery(counts);
  split.share /= split.share + split.bulk.count;
  return split;
}

struct ResidualCell {
  std::size_t window;
  double prediction;  // The mean, as is the gain.
  double gain;
};

ResidualCell residual_cell(const std::vector<ResidualLaw>& laws, const Slice& rows) {
  const auto law = std::partition_point(laws.begin(), laws.end(), [&](const ResidualLaw& other) {
    return other.window().end <= rows.begin;
  });
  ResidualCell cell{static_cast<std::size_t>(law - laws.begin()), 0, 0};
  const double first = law->window().prediction(rows.begin);
  const double share = 1 / static_cast<double>(rows.size);
  for_each_position(rows, [&](std::size_t i) {
    cell.prediction += share * (law->window().prediction(i) - first);
    cell.gain += share * law->gain(i);
  });
  cell.prediction += first;
  // Outcomes of 0 must stay 0, whatever the rounding.
  if (law->right() == 1 && std::abs(cell.gain - cell.prediction) < 1e-9 * cell.gain)
    cell.gain = cell.prediction;
  return cell;
}

void draw_residuals(const ResidualLaw& law, const SplitLaw& split, const ResidualCell& cell,
                    const Slice& rows, Random& random, Pooled& sum) {
  const Bulk& bulk = split.bulk;
  auto count = static_cast<double>(rows.size);
  sum.total = sum.weight = 0;
  if (!is_long(count, bulk.covariance, bulk.weight)) {
    for_each_position(rows, [&](std::size_t i) {
      const Point atom = law.draw_atom(random);
      add_row(sum, law.outcome(i, atom.y), atom.w);
    });
    return;
  }
  // To fetch each large residual's own row would miss the cache.
  for_some(rows, split.share, random, [&](std::size_t) {
    const Point& atom = split.large[split.lottery.draw(random)];
    add_row(sum, cell.prediction + cell.gain * (atom.y - law.right()), atom.w);
    count -= 1;
  });
  if (count == 0) return;
  const double noise = std::sqrt(count) * skewed_normal(random, bulk.skewness / std::sqrt(count));
  const double usual = count * bulk.weight;
  const double weight = std::max(usual + noise * bulk.covariance, usual / 16);
  const double expected = cell.prediction * weight;
  const double total = expected + cell.gain * (count * bulk.term + noise * bulk.sd);
  // Outcomes that are all 0 sum to 0, and not to what rounding leaves.
  if (std::abs(total) > 1e-9 * std::abs(expected)) sum.total += total;
  sum.weight += weight;
}

CellLaw residual_law(const Executor& executor, const Resampler& sample,
                     const std::vector<Slice>& cells) {
  const std::vector<ResidualLaw>& laws = sample.laws();
  auto splits = make_each(executor, laws.size(), 10 * sample.size(),
                          [&](std::size_t w) { return split_law(laws[w]); });
  auto means = make_each(executor, cells.size(), sample.size(),
                         [&](std::size_t c) { return residual_cell(laws, cells[c]); });
  return [&laws, &cells, splits = std::move(splits), means = std::move(means)](
             const Executor& worker, Random random, std::vector<Pooled>& sums) {
    draw_cells(worker, sums, [&](std::size_t c, Pooled& sum) {
      const std::size_t w = means[c].window;
      draw_residuals(laws[w], splits[w], means[c], cells[c], random, sum);
    });
  };
}

// Multipliers

// The rows with factors of their own; the others' weight and terms about their mean; and what a
// standard deviate adds to the last two.
struct MultipliedCell {
  std::vector<std::size_t> own;
  double mean = 0, weight = 0, weight_noise = 0, term_noise = 0, skewness = 0;
};

MultipliedCell multiplied_cell(const Resampler& sample, const Slice& rows, double mean) {
  const auto atom_at = [&](std::size_t k) {
    const std::size_t i = rows.begin + k;
    return Atom{sample.weight(i), sample.weight(i) * (sample.outcome(i) - mean), 1};
  };
  const Bulk bulk = find_bulk(rows.size, atom_at);
  MultipliedCell cell;
  for (std::size_t k = 0; k < rows.size; ++k) {
    if (!bulk.holds(atom_at(k))) cell.own.push_back(rows.begin + k);
  }
  cell.mean = mean + bulk.term / bulk.weight;
  cell.weight = bulk.count * bulk.weight;
  const Bulk centred = measure_bulk(
      rows.size,
      [&](std::size_t k) {
        const Atom atom = atom_at(k);
        const double term = atom.term - atom.weight * (bulk.term / bulk.weight);
        return Atom{atom.weight, bulk.holds(atom) ? term : kNaN, 1};
      },
      0, kInf);
  if (!is_long(bulk.count, centred.covariance, bulk.weight)) {
    cell = {};
    for_each_position(rows, [&](std::size_t i) { cell.own.push_back(i); });
    return cell;
  }
  // An exponential factor has variance 1 and third cumulant 2.
  const double root = std::sqrt(bulk.count);
  cell.weight_noise = root * centred.covariance;
  cell.term_noise = root * centred.sd;
  cell.skewness = 2 * centred.skewness / root;
  return cell;
}

void draw_multiplied(const Resampler& sample, const MultipliedCell& cell, Random& random,
                     Pooled& sum) {
  sum.total = sum.weight = 0;
  if (cell.weight > 0) {
    const double noise = skewed_normal(random, cell.skewness);
    add_row(sum, cell.mean, std::max(cell.weight + noise * cell.weight_noise, cell.weight / 16));
    sum.total += noise * cell.term_noise;
  }
  for (const std::size_t i : cell.own) {
    add_row(sum, sample.outcome(i), sample.weight(i) * random.exponential());
  }
}

CellLaw multiplier_law(const Executor& executor, const Resampler& sample,
                       const std::vector<Slice>& cells, const std::vector<Pooled>& observed) {
  auto laws = make_each(executor, cells.size(), 10 * sample.size(), [&](std::size_t c) {
    return multiplied_cell(sample, cells[c], observed[c].mean());
  });
  return [&sample, laws = std::move(laws)](const Executor& worker, Random random,
                                           std::vector<Pooled>& sums) {
    draw_cells(worker, sums,
               [&](std::size_t c, Pooled& sum) { draw_multiplied(sample, laws[c], random, sum); });
  };
}

// Factors that rows share tie the cells together, so every row is read.
CellLaw shared_multiplier_law(const Resampler& sample, const std::vector<Slice>& cells) {
  return [&sample, &cells](const Executor& worker, Random random, std::vector<Pooled>& sums) {
    const std::vector<float> factors = sample.unit_factors(worker, random);
    draw_cells(worker, sums, [&](std::size_t c, Pooled& sum) {
      Pooled own{0, 0, sum.end};
      for_each_position(cells[c], [&](std::size_t i) {
        add_row(own, sample.outcome(i), sample.weight(i) * factors[sample.unit(i)]);
      });
      sum = own;
    });
  };
}

}  // namespace

std::vector<Pooled> observed_sums(const Executor& executor, const Resampler& sample,
                                  const std::vector<Slice>& cells) {
  return make_each(executor, cells.size(), sample.size(), [&](std::size_t c) {
    Pooled sum{0, 0, cells[c].begin + cells[c].size};
    for_each_position(cells[c],
                      [&](std::size_t i) { add_row(sum, sample.outcome(i), sample.weight(i)); });
    return sum;
  });
}

CellLaw cell_law(const Executor& executor, const Resampler& sample, const std::vector<Slice>& cells,
                 const std::vector<Pooled>& observed) {
  const Resampling resampling = sample.draws().resampling;
  if (resampling == Resampling::kLocalResiduals) return residual_law(executor, sample, cells);
  if (resampling != Resampling::kMultipliers) return binary_law(executor, sample, cells);
  return sample.shares_factors() ? shared_multiplier_law(sample, cells)
                                 : multiplier_law(executor, sample, cells, observed);
}

}  // namespace calib
