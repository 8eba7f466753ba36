#pragma once

#include <algorithm>
#include <numeric>
#include <span>
#include <vector>

namespace ltn {

/// Union–find. A set is known by its least member.
class Sets {
 public:
  explicit Sets(std::size_t count) : parents_(count) {
    std::iota(parents_.begin(), parents_.end(), 0);
  }

  int find(int item) {
    while (parents_[item] != item) item = parents_[item] = parents_[parents_[item]];
    return item;
  }
  void join(int a, int b) {
    a = find(a);
    b = find(b);
    parents_[std::max(a, b)] = std::min(a, b);
  }

 private:
  std::vector<int> parents_;
};

/// Items that are grouped by a small integer, by a counting sort.
template <class Item>
class Buckets {
 public:
  /// `each(put)` calls `put(bucket, item)` for every item; it is run twice.
  template <class Each>
  Buckets(std::size_t count, Each each) : starts_(count + 2) {
    each([&](int bucket, const Item&) { ++starts_[bucket + 2]; });
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    items_.resize(starts_.back());
    each([&](int bucket, const Item& item) { items_[starts_[bucket + 1]++] = item; });
  }

  std::span<const Item> operator[](std::size_t bucket) const {
    return std::span(items_).subspan(starts_[bucket], starts_[bucket + 1] - starts_[bucket]);
  }

 private:
  std::vector<std::size_t> starts_;
  std::vector<Item> items_;
};

}  // namespace ltn
