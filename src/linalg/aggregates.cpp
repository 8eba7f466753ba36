#include "linalg/aggregates.hpp"

namespace ltn::linalg {
namespace {

/// A link is firm if it has this share of the greatest pull on either end.
constexpr float firm = 0.12;
/// The step of Jacobi's method by which the shares are smoothed.
constexpr double smoothing = 0.9;
/// More would make the coarse levels dense.
constexpr int most_followed = 4;

constexpr int none = -1;

using Links = Buckets<Aggregates::Link>;

/// The method of Vaněk, Mandel and Brezina (1996), within each rank. Returns how many there are.
int form_groups(const Ghosts& nodes, const Links& links, std::vector<int>& groups) {
  const int owned = nodes.owned();
  std::vector<float> greatest(owned, 0);
  for (int i = 0; i < owned; ++i)
    for (const Aggregates::Link& link : links[i]) greatest[i] = std::max(greatest[i], link.pull);
  groups.assign(owned, none);
  int count = 0;
  std::vector<int> members;
  for (int i = 0; i < owned; ++i) {
    if (groups[i] != none) continue;
    members.clear();
    bool is_free = true;
    for (const auto& [j, pull] : links[i]) {
      if (j >= owned || pull <= firm * std::max(greatest[i], greatest[j])) continue;
      is_free = groups[j] == none;
      if (!is_free) break;
      members.push_back(j);
    }
    if (!is_free || members.empty()) continue;
    for (const int j : members) groups[j] = count;
    groups[i] = count++;
  }
  const std::vector<int> first = groups;
  for (int i = 0; i < owned; ++i) {
    if (groups[i] != none || greatest[i] == 0) continue;
    float best = firm * greatest[i];
    for (const auto& [j, pull] : links[i])
      if (j < owned && first[j] != none && pull > best)
        std::tie(best, groups[i]) = std::pair(pull, first[j]);
    if (groups[i] == none) groups[i] = count++;
  }
  return count;
}

/// Pairs of a share and a group's global index, the greatest first. `ids` has those of all nodes.
void smooth(std::span<const Aggregates::Link> links, std::span<const double> ids, double own,
            std::vector<std::array<double, 2>>& shares) {
  shares.assign(1, {0, own});
  double total = 0;
  for (const auto& [j, pull] : links) {
    const double id = ids[j] == none ? own : ids[j];
    auto found = std::ranges::find(shares, id, [](const auto& entry) { return entry[1]; });
    if (found == shares.end()) found = shares.insert(found, {0, id});
    (*found)[0] += pull;
    total += std::abs(pull);
  }
  double others = 0;
  for (auto& [share, id] : std::span(shares).subspan(1))
    others += share = smoothing * std::max(share, 0.0) / total;
  shares[0][0] = 1 - others;
  std::ranges::sort(shares, std::greater{});
  while (std::ssize(shares) > most_followed || shares.back()[0] < 0.02 * shares[0][0])
    shares.pop_back();
}

}  // namespace

Aggregates::Aggregates(MPI_Comm comm, const Ghosts& nodes, const Links& links,
                       std::span<const Point> places) {
  std::vector<int> groups;
  Indices& indices = indices_.emplace(comm, form_groups(nodes, links, groups));
  std::vector<double> ids(nodes.total(), none);
  std::vector<int> sizes(indices.owned(), 0);
  centres_.resize(indices.owned());
  for (int i = 0; i < nodes.owned(); ++i) {
    if (groups[i] == none) continue;
    ids[i] = static_cast<double>(indices.id(groups[i]));
    if (places.empty()) continue;
    Point& centre = centres_[groups[i]];
    centre += (places[i] - centre) / ++sizes[groups[i]];
  }
  nodes.fetch(ids.data(), 1);

  const std::size_t width = std::size_t{2} * most_followed;
  std::vector<double> table(width * nodes.total(), 0);
  std::vector<std::array<double, 2>> shares;
  for (int i = 0; i < nodes.owned(); ++i) {
    if (groups[i] == none) continue;
    smooth(links[i], ids, ids[i], shares);
    for (auto to = table.begin() + static_cast<std::ptrdiff_t>(width * i);
         const auto& entry : shares)
      to = std::ranges::copy(entry, to).out;
  }
  nodes.fetch(table.data(), static_cast<int>(width));
  for (int i = 0; i < nodes.total(); ++i) {
    const double* row = &table[width * i];
    double sum = 0;
    for (std::size_t k = 0; k < width; k += 2) sum += row[k];
    // Rounded to multiples of 2⁻²⁰, they add up to 1 exactly, so rigid motions cost no energy.
    float left = 1;
    for (std::size_t k = 0; k < width && row[k] > 0; k += 2) {
      const auto share = static_cast<float>(std::round(row[k] / sum * 0x1p20) * 0x1p-20);
      shares_.push_back({indices.of(static_cast<PetscInt>(row[k + 1])), share});
      left -= share;
    }
    if (sum > 0) shares_[starts_.back()].share += left;
    starts_.push_back(shares_.size());
  }
  ghosts_ = Ghosts(comm, indices.owned(), indices.others());
  centres_.resize(indices.count());
  ghosts_.fetch(reinterpret_cast<double*>(centres_.data()), 3);
}

}  // namespace ltn::linalg
