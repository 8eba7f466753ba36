#include "solid/stresses.hpp"

#include <Eigen/Eigenvalues>
#include <Eigen/LU>

namespace ltn::solid {

Stress packed(const Matrix3& stress) {
  Stress result;
  result << stress.diagonal(), stress(0, 1), stress(0, 2), stress(1, 2);
  return result;
}

double von_mises(const Stress& stress) {
  const Vector3 deviation = stress.head<3>().array() - stress.head<3>().mean();
  return std::sqrt(1.5 * deviation.squaredNorm() + 3 * stress.tail<3>().squaredNorm());
}

double max_principal(const Stress& stress) {
  const Stress& s = stress;
  if (s[4] == 0 && s[5] == 0)
    return std::max(s[2],
                    (s[0] + s[1]) / 2 + std::sqrt((s[0] - s[1]) * (s[0] - s[1]) / 4 + s[3] * s[3]));
  Matrix3 whole;
  whole << s[0], s[3], s[4], s[3], s[1], s[5], s[4], s[5], s[2];
  return Eigen::SelfAdjointEigenSolver<Matrix3>()
      .computeDirect(whole, Eigen::EigenvaluesOnly)
      .eigenvalues()[2];
}

Stresses::Stresses(const space::Discretisation& discretisation, const Nodes& nodes,
                   const Cells& cells, const Vectors& displacements)
    : discretisation_(discretisation), nodes_(nodes), cells_(cells), displacements_(displacements) {
  classify();
  if (discretisation.has(space::cloud_side) || discretisation.problem().order == 1)
    fit_inner_nodes();
  auto sums = nodes.sums<7>();
  std::array<Stress, max_nodes> values;
  for (int cell = 0; cell < cells.count(); ++cell) {
    const std::span<const int> own = cells.nodes_of(cell);
    if (std::ranges::all_of(own, [&](int node) { return inner_[node]; })) continue;
    double weight = 0;
    one_sided(cell, values, weight);
    for (std::size_t a = 0; a < own.size(); ++a) {
      sums[own[a]].head<6>() += weight * values[a];
      sums[own[a]][6] += weight;
    }
  }
  nodes.sum_up(sums);
  at_nodes_.resize(nodes.count());
  for (int node = 0; node < nodes.count(); ++node)
    at_nodes_[node] =
        inner_[node] ? Stress(fits_[node].col(0)) : Stress(sums[node].head<6>() / sums[node][6]);
}

void Stresses::classify() {
  places_.resize(nodes_.count());
  struct Sum {
    double walls = 0, cells = 0, kinds = 0, squares = 0;
  };
  std::vector<Sum> sums(nodes_.count());
  for (const space::SideIndex which : discretisation_.sides()) {
    const mesh::Side& side = discretisation_.medium(which).side;
    for (int node = 0; node < std::ssize(side.nodes); ++node) {
      places_[nodes_.of(which, node)] = side.nodes[node];
      sums[nodes_.of(which, node)].walls = side.order - 1;
    }
    for (const mesh::BoundaryFace& face : side.boundary)
      for (const int node : mesh::nodes_on(side, face)) sums[nodes_.of(which, node)].walls = 1;
  }
  for (int cell = 0; cell < cells_.count(); ++cell) {
    const double kind = cells_.kind(cell);
    for (const int node : cells_.nodes_of(cell)) {
      sums[node].cells += 1;
      sums[node].kinds += kind;
      sums[node].squares += kind * kind;
    }
  }
  nodes_.sum_up(sums);
  for (const auto& [walls, cells, kinds, squares] : sums) {
    mixed_.push_back(cells * squares != kinds * kinds);
    inner_.push_back(walls == 0 && !mixed_.back());
  }
}

void Stresses::fit_inner_nodes() {
  auto sums = nodes_.sums<10, 4>();  // moments of the stress, and then of the places
  for (int cell = 0; cell < cells_.count(); ++cell) {
    const std::span<const int> own = cells_.nodes_of(cell);
    if (std::ranges::none_of(own, [&](int node) { return inner_[node]; })) continue;
    const Cells::Mean mean = cells_.mean_of(cell, displacements_);
    Eigen::Matrix<double, 10, 1> values;
    values.head<6>() = packed(mean.stress);
    for (const int node : own) {
      values.tail<4>() << 1, vector_of(mean.place - places_[node]);
      sums[node].noalias() += values * (mean.volume * values.tail<4>()).transpose();
    }
  }
  nodes_.sum_up(sums);
  fits_.resize(nodes_.count());
  for (int node = 0; node < nodes_.count(); ++node) {
    if (!inner_[node]) continue;
    Eigen::Matrix4d places = sums[node].bottomRows<4>();
    if (nodes_.dimension() == 2) places(3, 3) = places(1, 1);
    inner_[node] = places.determinant() > 1e-6 * places.diagonal().prod();
    fits_[node] = sums[node].topRows<6>() * places.inverse();
  }
}

void Stresses::one_sided(int cell, std::span<Stress> values, double& weight) const {
  const Cells::Cell own = cells_[cell];
  const std::size_t count = own.nodes.size();
  weight = volume_of(own.element.shape, own.element.corners);
  if (own.element.order == 1) {
    const auto fits = std::ranges::count_if(own.nodes, [&](int node) { return inner_[node]; });
    std::ranges::fill(values.first(count), fits == 0
                                               ? packed(cells_.mean_of(cell, displacements_).stress)
                                               : Stress::Zero());
    if (fits == 0) weight *= 1e-9;
    for (const int node : own.nodes)
      for (std::size_t a = 0; a < count && inner_[node]; ++a)
        values[a] += (fits_[node].col(0) + fits_[node].rightCols<3>() *
                                               vector_of(places_[own.nodes[a]] - places_[node])) /
                     static_cast<double>(fits);
    return;
  }
  std::array<Moduli, max_nodes> moduli;
  cells_.moduli_of(cell, moduli);
  std::array<std::array<Point, max_nodes>, 3> slopes{};
  std::array<double, max_nodes> component{};
  for (int axis = 0; axis < nodes_.dimension(); ++axis) {
    for (std::size_t a = 0; a < count; ++a) component[a] = displacements_[own.nodes[a]][axis];
    own.element.gradients_at_nodes(component, slopes[axis]);
  }
  for (std::size_t a = 0; a < count; ++a) {
    Matrix3 gradient;
    for (int axis = 0; axis < 3; ++axis) gradient.row(axis) = vector_of(slopes[axis][a]);
    if (const double radius = places_[own.nodes[a]].x; cells_.hooke().axisymmetric)
      gradient(2, 2) = radius > 0 ? displacements_[own.nodes[a]][0] / radius : gradient(0, 0);
    values[a] = packed(cells_.hooke().stress(moduli[a], gradient));
  }
}

Stress Stresses::in_cell(int cell, const space::Basis& basis) const {
  const std::span<const int> own = cells_.nodes_of(cell);
  std::array<Stress, max_nodes> values;
  double weight = 0;
  one_sided(cell, values, weight);
  Stress sum = Stress::Zero();
  for (std::size_t a = 0; a < own.size(); ++a)
    sum += basis.value[a] * (mixed_[own[a]] ? values[a] : at_nodes_[own[a]]);
  return sum;
}

std::array<Stresses::Peak, 2> Stresses::peaks() const {
  std::array<Peak, 2> result;
  const auto offer = [&](const Stress& stress, int node) {
    for (int k = 0; const double value : {max_principal(stress), von_mises(stress)})
      if (Peak& peak = result[k++]; value > peak.value) peak = {value, places_[node]};
  };
  for (int node = 0; node < nodes_.owned(); ++node)
    if (!mixed_[node]) offer(at_nodes_[node], node);
  std::array<Stress, max_nodes> values;
  for (int cell = 0; cell < cells_.count(); ++cell) {
    const std::span<const int> own = cells_.nodes_of(cell);
    if (std::ranges::none_of(own, [&](int node) { return mixed_[node]; })) continue;
    double weight = 0;
    one_sided(cell, values, weight);
    for (std::size_t a = 0; a < own.size(); ++a)
      if (mixed_[own[a]]) offer(values[a], own[a]);
  }
  const MPI_Comm comm = nodes_.comm();
  for (Peak& peak : result)
    petsc::broadcast(
        comm, peak,
        petsc::max(comm, peak.value == petsc::max(comm, peak.value) ? petsc::rank(comm) : 0));
  return result;
}

double Stresses::roughness() const {
  std::array<double, 3>
      sums{};  // the squares of the differences, the stress, and E times the strain
  for (int cell = 0; cell < cells_.count(); ++cell) {
    if (cells_[cell].element.order == 2) continue;
    const Cells::Mean mean = cells_.mean_of(cell, displacements_);
    const std::span<const int> own = cells_.nodes_of(cell);
    Stress smooth = Stress::Zero();
    for (const int node : own)
      smooth +=
          (mixed_[node] ? packed(mean.stress) : at_nodes_[node]) / static_cast<double>(own.size());
    const Moduli& moduli = cells_.typical(cell);
    sums[0] += mean.volume * (packed(mean.stress) - smooth).squaredNorm();
    sums[1] += mean.volume * packed(mean.stress).squaredNorm();
    sums[2] += mean.volume * std::pow(moduli.young * moduli.strain, 2);
  }
  petsc::reduce_all<double>(nodes_.comm(), sums, MPI_SUM);
  return sums[1] > 1e-3 * sums[2] && sums[1] > 0 ? std::sqrt(sums[0] / sums[1]) : 0;
}

}  // namespace ltn::solid
