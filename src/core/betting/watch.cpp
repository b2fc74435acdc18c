#include "core/betting/watch.h"

#include <stdexcept>
#include <type_traits>

#include "core/betting/gambler.h"

namespace calib {
namespace {

// Outcomes count as amounts once this many have come, and none was negative.
constexpr double kFewestAmounts = 10;
// Without a bound, the risk is guessed once this many rows have told of it.
constexpr double kFewestInformed = 50;

// Twice the largest gain or loss so far. If that one holds more than a tenth of all squares, the
// tail is long, and the guess grows in proportion.
double guess_risk(const History& history) {
  return 2 * history.largest * std::max(1.0, 10 / std::max(history.squares, 1.0));
}

// A memory is this, followed by the gamblers.
struct Progress {
  double steps = 0;
  double rows = 0;
  double seen = 0;  // Rows that the model has.
  double negative = 0;
  double alarm = 0;
};

static_assert(std::is_trivially_copyable_v<Gambler> && sizeof(Gambler) == 31 * sizeof(double));

// One gambler's bets in one step, whose sizes follow from the steps before.
class Round {
 public:
  Round() = default;
  Round(Gambler& gambler, const Schedule& schedule, double rows, bool guessing)
      : gambler_(&gambler),
        rows_(rows),
        pooled_(schedule.pooled),
        guessing_(guessing),
        ready_(!guessing || (gambler.history.informed >= kFewestInformed &&
                             gambler.history.count >= schedule.warm_up)),
        guess_(guessing ? guess_risk(gambler.history) : 0),
        typical_(gambler.history.typical()),
        doubt_(1 / std::sqrt(gambler.history.count + 1)) {}

  void add(double gain, double risk, bool informs) {
    gain_ += gain;
    risk_ += risk;
    informs_ += informs ? 1 : 0;
    open_ = true;
    if (!pooled_) settle();
  }

  void settle() {
    if (!std::exchange(open_, false)) return;
    const double risk = guessing_ ? guess_ : risk_;
    if (ready_ && !std::isnan(gain_)) {
      if (rows_ > 0) gambler_->fund(std::exchange(rows_, 0));
      // The risk stands in for the scale of the gains until there are enough of them.
      gambler_->bet(gain_, risk, std::max(typical_, risk * doubt_));
    }
    gambler_->history.add(gain_, informs_);
    gain_ = risk_ = informs_ = 0;
  }

 private:
  Gambler* gambler_ = nullptr;
  double rows_ = 0;
  bool pooled_ = false;
  bool guessing_ = false;
  bool ready_ = false;
  double guess_ = 0;
  double typical_ = 0;
  double doubt_ = 0;
  bool open_ = false;
  double gain_ = 0;
  double risk_ = 0;
  double informs_ = 0;
};

// The bets on one claim in one group. Where outcomes have sizes, two gamblers share each turn: one
// bets on errors as they are, which suits counts, and one on relative errors, which suits amounts.
class Watcher {
 public:
  Watcher(const Claim& claim, const Schedule& schedule, const Memory& memory)
      : claim_(claim),
        schedule_(schedule),
        team_(claim.sized() ? 2 : 1),
        gamblers_(team_ * (schedule.lag + 1)) {
    if (memory.empty()) return;
    if (memory.size() != kHead + gamblers_.size() * kEach) {
      throw std::invalid_argument("The saved state of the bets has the wrong size.");
    }
    std::memcpy(static_cast<void*>(&progress_), memory.data(), sizeof progress_);
    std::memcpy(static_cast<void*>(gamblers_.data()), &memory[kHead],
                gamblers_.size() * sizeof(Gambler));
  }

  Memory memory() const {
    Memory memory(kHead + gamblers_.size() * kEach);
    std::memcpy(memory.data(), &progress_, sizeof progress_);
    std::memcpy(&memory[kHead], gamblers_.data(), gamblers_.size() * sizeof(Gambler));
    return memory;
  }

  const Progress& progress() const { return progress_; }
  bool exact() const { return claim_.bounded() || (amounts() && claim_.bias.side < 0); }

  // A negative outcome cannot occur among amounts, so to heed one in its own step is no peeking.
  void open(double rows, bool negative) {
    if (negative) progress_.negative = 1;
    progress_.rows += rows;
    first_ = team_ * (static_cast<std::size_t>(progress_.steps++) % (schedule_.lag + 1));
    floored_ = amounts() && progress_.seen + rows >= kFewestAmounts;
    const bool guessing = !claim_.bounded() && !(floored_ && exact());
    for (std::size_t i = 0; i < team_; ++i) {
      rounds_[i] = Round(gamblers_[first_ + i], schedule_, rows, guessing);
    }
  }

  void add(const Stake& stake) {
    // Where two models agree, nothing is at stake and nothing is learnt.
    if (std::isnan(stake.gain) || (claim_.compares && stake.gain == 0 && !(stake.risk > 0))) return;
    ++progress_.seen;
    const double risk = floored_ ? stake.amount_risk : stake.risk;
    rounds_[0].add(stake.gain, risk, stake.informs);
    if (amounts() && stake.prediction > 0) {
      rounds_[1].add(stake.gain / stake.prediction, risk / stake.prediction, stake.informs);
    }
  }

  // Returns whether the step raised the first alarm.
  bool close() {
    for (std::size_t i = 0; i < team_; ++i) rounds_[i].settle();
    if (progress_.alarm != 0) return false;
    double capital = 0;
    for (std::size_t i = 0; i < team_; ++i) capital += gamblers_[first_ + i].capital();
    progress_.alarm = capital * share() >= schedule_.threshold ? 1 : 0;
    return progress_.alarm != 0;
  }

  double log_e() const {
    double best = -kInf;
    for (std::size_t first = 0; first < gamblers_.size(); first += team_) {
      const double a = gamblers_[first].log_capital();
      const double b = team_ > 1 ? gamblers_[first + 1].log_capital() : -kInf;
      best = std::max(best, std::max(a, b) + std::log1p(std::exp(-std::abs(a - b))));
    }
    return best + std::log(share());
  }

 private:
  static constexpr std::size_t kHead = sizeof(Progress) / sizeof(double);
  static constexpr std::size_t kEach = sizeof(Gambler) / sizeof(double);

  bool amounts() const { return team_ > 1 && progress_.negative == 0; }
  double share() const { return claim_.share / static_cast<double>(gamblers_.size()); }

  const Claim& claim_;
  const Schedule& schedule_;
  std::size_t team_;
  std::vector<Gambler> gamblers_;
  Progress progress_;
  std::array<Round, 2> rounds_;
  std::size_t first_ = 0;
  bool floored_ = false;
};

// The position after the step that starts at `begin`.
std::size_t end_of_step(const Column& time, const Slice& slice, std::size_t begin) {
  std::size_t end = begin + 1;
  if (!time.present()) return end;
  while (end < slice.size && time[slice.row(end)] == time[slice.row(begin)]) ++end;
  return end;
}

std::size_t stride_of(const Executor& executor, const Slice& slice, const Schedule& schedule,
                      double steps_before) {
  auto steps = static_cast<std::size_t>(steps_before);
  for (std::size_t i = 0; i < slice.size; i = end_of_step(schedule.time, slice, i)) {
    if (++steps % 65536 == 0) executor.poll();
  }
  std::size_t stride = 1;
  while (schedule.most_points * static_cast<double>(stride) < static_cast<double>(steps))
    stride *= 2;
  return stride;
}

void watch_claim(const Executor& executor, const Rows& rows, std::size_t group, std::size_t number,
                 const Claim& claim, const Schedule& schedule, Memory& memory, Table& path) {
  const Slice slice = rows.group(group);
  Watcher watcher(claim, schedule, memory);
  const Progress& now = watcher.progress();
  const std::size_t stride = stride_of(executor, slice, schedule, now.steps);
  const std::size_t first_negative = claim.first_negative(executor, slice);
  std::vector<Stake> stakes(std::min(kBlock, slice.size));
  std::size_t end = 0;
  for_each_block(executor, slice, [&](const Slice& block, std::size_t begin) {
    claim.read(executor, rows, block, stakes.data());
    for (std::size_t i = begin; i < begin + block.size; ++i) {
      if (i == end) {
        end = end_of_step(schedule.time, slice, i);
        watcher.open(static_cast<double>(end - i), first_negative < end);
      }
      watcher.add(stakes[i - begin]);
      if (i + 1 < end) continue;
      const auto step = static_cast<std::size_t>(now.steps);
      if (watcher.close() || step == 1 || (step & (stride - 1)) == 0 || end == slice.size) {
        path.add(group + 1, number + 1, step, now.rows, slice.row(i) + 1, watcher.log_e(),
                 now.alarm, watcher.exact());
      }
    }
  });
  memory = watcher.memory();
}

}  // namespace

Table watch(const Executor& executor, const Rows& rows, const std::vector<Claim>& claims,
            const Schedule& schedule, std::vector<Memory>& memories) {
  Table path({"group", "claim", "step", "n", "row", "log_e", "alarm", "exact"});
  std::vector<Table> parts(memories.size(), path);
  const std::size_t count = claims.size();
  executor.run(parts.size(), 32 * count * rows.size(), [&](std::size_t t, const Executor& inner) {
    inner.poll();
    watch_claim(inner, rows, t / count, t % count, claims[t % count], schedule, memories[t],
                parts[t]);
  });
  path.take(parts);
  return path;
}

}  // namespace calib
