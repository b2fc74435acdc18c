// Counting and scattering in batches.
//
// On some machines a load waits until the addresses of all earlier stores are known. A plain loop
// that stores where its loads say then handles one item at a time, and a batch several.
#pragma once

#include <array>
#include <cstddef>

namespace calib {

// Calls use(i, find(i)) for each i below size, with several finds ahead of their uses.
template <class Find, class Use>
inline __attribute__((always_inline)) void in_batches(std::size_t size, Find&& find, Use&& use) {
  constexpr std::size_t kBatch = 4;
  std::size_t i = 0;
  for (; i + kBatch <= size; i += kBatch) {
    const std::array found = {find(i), find(i + 1), find(i + 2), find(i + 3)};
    use(i, found[0]);
    use(i + 1, found[1]);
    use(i + 2, found[2]);
    use(i + 3, found[3]);
  }
  for (; i < size; ++i) use(i, find(i));
}

// Calls use(i, places[digit(i)]++) for each i below size.
template <class Digit, class Place, class Use>
inline __attribute__((always_inline)) void take_places(std::size_t size, Digit&& digit,
                                                       Place* places, Use&& use) {
  constexpr std::size_t kBatch = 4;
  std::size_t i = 0;
  for (; i + kBatch <= size; i += kBatch) {
    const std::array at = {digit(i), digit(i + 1), digit(i + 2), digit(i + 3)};
    const std::array taken = {places[at[0]]++, places[at[1]]++, places[at[2]]++, places[at[3]]++};
    use(i, taken[0]);
    use(i + 1, taken[1]);
    use(i + 2, taken[2]);
    use(i + 3, taken[3]);
  }
  for (; i < size; ++i) use(i, places[digit(i)]++);
}

}  // namespace calib
