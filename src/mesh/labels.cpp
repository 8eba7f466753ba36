#include "mesh/file.hpp"

namespace ltn::mesh {

int Labels::add(std::vector<int> tags) {
  std::erase(tags, 0);
  std::ranges::sort(tags);
  tags.erase(std::unique(tags.begin(), tags.end()), tags.end());
  const auto [at, added] = numbers_.emplace(tags, size());
  if (added) sets_.push_back(std::move(tags));
  return at->second;
}

int Labels::join(int a, int b) {
  if (a == 0 || a == b) return b;
  std::vector<int> both = sets_[a];
  both.insert(both.end(), sets_[b].begin(), sets_[b].end());
  return add(std::move(both));
}

}  // namespace ltn::mesh
