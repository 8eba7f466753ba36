#include "local/links.hpp"

#include <numbers>
#include <unordered_map>

namespace ltn::local {
namespace {

/// Two Gauss points in each half of a link, as a graded conductivity has in a bond.
constexpr double link_gauss = std::numbers::inv_sqrt3 / 4;
constexpr std::array link_stops{0.25 - link_gauss, 0.25 + link_gauss, 0.75 - link_gauss,
                                0.75 + link_gauss};

/// A bond may cut across a corner, outside the body, where the law need not hold. NaN if it holds
/// nowhere.
double harmonic_mean(std::span<const double> values) {
  double count = 0;
  double resistance = 0;
  for (const double value : values) {
    if (!(value > 0) || std::isinf(value)) continue;
    ++count;
    resistance += 1 / value;
  }
  return count / resistance;
}

}  // namespace

Links::Links(const mesh::Side& side, Mat stiffness, const physics::Property& conductivity,
             const problem::Scales& scales, Mean mean)
    : comm_(side.comm),
      owned_(side.owned),
      conductivity_(&conductivity),
      scales_(scales),
      mean_(mean) {
  std::unordered_map<PetscInt, int> known;
  const auto index_of = [&](PetscInt id) {
    const auto [entry, is_new] = known.try_emplace(id, static_cast<int>(ids_.size()));
    if (is_new) ids_.push_back(id);
    return entry->second;
  };
  petsc::for_each_row(stiffness, [&](PetscInt row, auto columns, auto values) {
    for (std::size_t k = 0; k < columns.size(); ++k)
      if (columns[k] > row && values[k] != 0)
        links_.push_back({{index_of(row), index_of(columns[k])}, -values[k]});
  });
  const auto count = static_cast<PetscInt>(ids_.size());
  const petsc::Vector coordinates = side.make_vector();
  petsc::Handle<IS> indices;
  petsc::check(
      ISCreateGeneral(PETSC_COMM_SELF, count, ids_.data(), PETSC_COPY_VALUES, indices.out()));
  seen_ = petsc::make_vector(PETSC_COMM_SELF, count);
  petsc::check(VecScatterCreate(coordinates, indices, seen_, nullptr, scatter_.out()));
  points_.resize(ids_.size());
  for (int axis = 0; axis < 3; ++axis) {
    for (int node = 0; double& value : petsc::Writing(coordinates))
      value = side.nodes[node++][axis];
    for (int node = 0; const double value : gather(coordinates)) points_[node++][axis] = value;
  }
}

std::vector<double> Links::gather(Vec values) const {
  petsc::check(VecScatterBegin(scatter_, values, seen_, INSERT_VALUES, SCATTER_FORWARD));
  petsc::check(VecScatterEnd(scatter_, values, seen_, INSERT_VALUES, SCATTER_FORWARD));
  const petsc::Reading entries(seen_);
  return {entries.begin(), entries.end()};
}

void Links::add_up(const std::vector<double>& amounts, Vec result) const {
  std::ranges::copy(amounts, petsc::Writing(seen_).begin());
  petsc::check(VecScatterBegin(scatter_, seen_, result, ADD_VALUES, SCATTER_REVERSE));
  petsc::check(VecScatterEnd(scatter_, seen_, result, ADD_VALUES, SCATTER_REVERSE));
}

/// Newton's method may try temperatures at which the law is negative.
std::vector<double> Links::at_nodes(const std::vector<double>& temperatures) const {
  std::vector<double> values(points_.size());
  conductivity_->evaluate_unchecked({points_, {}, 0, scales_, {}, temperatures}, values);
  for (double& value : values) value = std::abs(value);
  return values;
}

std::vector<double> Links::along_links(const std::vector<double>& temperatures) const {
  constexpr std::size_t batch = 4096;
  std::vector<double> result(links_.size());
  std::vector<Point> places;
  std::vector<double> levels;
  std::vector<double> values;
  for (std::size_t first = 0; first < links_.size(); first += batch) {
    const std::size_t count = std::min(batch, links_.size() - first);
    places.resize(link_stops.size() * count);
    levels.resize(places.size());
    values.resize(places.size());
    for (std::size_t k = 0, at = 0; k < count; ++k) {
      const auto [i, j] = links_[first + k].ends;
      for (const double share : link_stops) {
        places[at] = points_[i] + share * (points_[j] - points_[i]);
        levels[at++] = (temperatures[i] + temperatures[j]) / 2;
      }
    }
    conductivity_->evaluate_unchecked({places, {}, 0, scales_, {}, levels}, values);
    for (std::size_t k = 0; k < count; ++k)
      result[first + k] =
          harmonic_mean(std::span(values).subspan(link_stops.size() * k, link_stops.size()));
  }
  return result;
}

void Links::update(Vec values) {
  std::vector<double> temperatures = gather(values);
  if (temperatures == temperatures_) return;
  temperatures_ = std::move(temperatures);
  const std::vector<double> nodal = at_nodes(temperatures_);
  const std::vector<double> along =
      mean_ == Mean::along ? along_links(temperatures_) : std::vector<double>{};
  for (std::size_t k = 0; k < links_.size(); ++k) {
    Link& link = links_[k];
    link.conductivity = !along.empty() && !std::isnan(along[k])
                            ? along[k]
                            : (nodal[link.ends[0]] + nodal[link.ends[1]]) / 2;
    if (!is_linearised_)
      link.slopes = {link.weight * link.conductivity, -link.weight * link.conductivity};
  }
}

void Links::add_flow(Vec result) const {
  std::vector<double> lost(ids_.size(), 0);
  for (const Link& link : links_) {
    const auto [i, j] = link.ends;
    const double flow = link.weight * link.conductivity * (temperatures_[i] - temperatures_[j]);
    lost[i] += flow;
    lost[j] -= flow;
  }
  add_up(lost, result);
}

void Links::mean_conductivities(Vec result) const {
  std::vector<double> weights(ids_.size(), 0);
  std::vector<double> conductances(ids_.size(), 0);
  for (const Link& link : links_) {
    for (const int end : link.ends) {
      weights[end] += std::abs(link.weight);
      conductances[end] += std::abs(link.weight) * link.conductivity;
    }
  }
  const petsc::Vector totals = petsc::zeros_like(result);
  petsc::check(VecZeroEntries(result));
  add_up(weights, totals);
  add_up(conductances, result);
  const petsc::Reading total(totals);
  const petsc::Writing out(result);
  for (std::size_t i = 0; i < out.size(); ++i) out[i] = total[i] > 0 ? out[i] / total[i] : 0;
}

void Links::linearise() {
  is_linearised_ = true;
  std::vector<double> raised = temperatures_;
  for (double& u : raised) u += physics::difference_step(u);
  const auto rise = [&](int node) { return raised[node] - temperatures_[node]; };
  const bool along = mean_ == Mean::along;
  const std::vector<double> before = along ? std::vector<double>{} : at_nodes(temperatures_);
  const std::vector<double> after = along ? along_links(raised) : at_nodes(raised);
  for (std::size_t k = 0; k < links_.size(); ++k) {
    Link& link = links_[k];
    const auto [i, j] = link.ends;
    // Of the link's k, by the temperature at one end.
    const auto slope = [&, both = rise(i) + rise(j)](int end) {
      return along ? physics::slope_or_zero(after[k] - link.conductivity, both)
                   : physics::slope_or_zero(after[end] - before[end], 2 * rise(end));
    };
    const double drop = temperatures_[i] - temperatures_[j];
    link.slopes = {link.weight * (slope(i) * drop + link.conductivity),
                   link.weight * (slope(j) * drop - link.conductivity)};
  }
}

void Links::add_product(Vec x, Vec result) const {
  const std::vector<double> change = gather(x);
  std::vector<double> lost(ids_.size(), 0);
  for (const Link& link : links_) {
    const auto [i, j] = link.ends;
    const double flow = link.slopes[0] * change[i] + link.slopes[1] * change[j];
    lost[i] += flow;
    lost[j] -= flow;
  }
  add_up(lost, result);
}

petsc::Matrix Links::matrix() const {
  petsc::Rows rows;
  for (const Link& link : links_)
    for (const int row : {0, 1})
      for (const int column : {0, 1})
        rows.add(ids_[link.ends[row]], ids_[link.ends[column]],
                 (row == 0 ? 1 : -1) * link.slopes[column]);
  return rows.assemble(comm_, owned_, owned_);
}

}  // namespace ltn::local
