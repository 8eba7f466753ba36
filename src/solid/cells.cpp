#include "solid/cells.hpp"

#include "space/locate.hpp"

namespace ltn::solid {
namespace {

/// Formulas are evaluated for so many cells at once.
constexpr std::size_t batch = 4096;

/// What a cell keeps when all its nodes are awake. It holds the pieces that fall free.
constexpr double least_share = 1e-6;

}  // namespace

Cells::Cells(const space::Discretisation& discretisation, const Nodes& nodes)
    : discretisation_(discretisation),
      hooke_{discretisation.problem().plane == problem::Plane::stress,
             discretisation.domain().axisymmetric},
      dimension_(discretisation.domain().dimension) {
  std::vector<const physics::Elastic*> known;
  for (const domain::Region& region : discretisation.domain().regions) {
    const auto same = std::ranges::find_if(
        known, [&](const physics::Elastic* other) { return other->is_like(*region.elastic); });
    kinds_.push_back(static_cast<int>(same - known.begin()));
    if (same == known.end()) known.push_back(&*region.elastic);
  }
  for (const space::SideIndex which : space::both_sides) {
    const mesh::Side& side = discretisation.medium(which).side;
    for (int cell = 0; cell < std::ssize(side.cells); ++cell) {
      zones_.push_back(side.cells[cell].zone);
      for (const int node : side.nodes_of(cell)) connectivity_.push_back(nodes.of(which, node));
      first_nodes_.push_back(connectivity_.size());
      first_points_.push_back(first_points_.back() + rule_of((*this)[count() - 1]).size());
    }
  }
  at_points_.resize(first_points_.back());
  shares_.assign(count(), 1);
  hooke_.is_tied = dimension_ == 2 && !hooke_.plane_stress;
}

Cells::Cell Cells::operator[](int cell) const {
  const auto [side, own] = space::cell_of_both(discretisation_, cell);
  return {space::element_of(discretisation_.medium(side).side, own), nodes_of(cell), zones_[cell]};
}

std::span<const space::GaussPoint> Cells::rule_of(const Cell& cell) const {
  const std::span<space::GaussPoint> rule = cell.element.gauss_points(rule_, false);
  for (space::GaussPoint& at : rule) at.weight *= discretisation_.domain().weight_at(at.place);
  return rule;
}

bool Cells::may_change() const {
  return std::ranges::any_of(discretisation_.domain().regions, [](const domain::Region& region) {
    return region.elastic->may_change();
  });
}

void Cells::heat(Vec u, Vec initial) {
  const space::Discretisation& d = discretisation_;
  for (const space::SideIndex side : d.sides()) {
    const auto at_nodes = [&](Vec whole) {
      return mesh::with_ghosts(d.medium(side).side, space::ReadFields(d.layout(), whole)[side]);
    };
    const std::vector<double> now = at_nodes(u);
    const std::vector<double> start = initial != nullptr ? at_nodes(initial) : now;
    std::vector<double> free = start;
    petsc::agree(d.comm(), [&] {
      for (const domain::RegionPart& part : d.medium(side).parts) {
        for (const int node : part.nodes) free[node] = start[node];
        heat_part(side, part, now, free, initial != nullptr);
      }
    });
  }
}

/// Both temperatures are interpolated alike, so a part that is at the second has no strain.
void Cells::heat_part(space::SideIndex side, const domain::RegionPart& part,
                      const std::vector<double>& u, std::vector<double>& free, bool has_initial) {
  const domain::Medium medium = discretisation_.medium(side);
  const domain::Region& region = medium.domain.regions[part.region];
  const physics::Elastic& material = *region.elastic;
  std::vector<Point> places = mesh::places_of(medium.side, part.nodes);
  std::vector<double> now(places.size());
  std::vector<double> then(places.size());
  std::ranges::transform(part.nodes, now.begin(), [&](int node) { return u[node]; });
  std::ranges::transform(part.nodes, then.begin(), [&](int node) { return free[node]; });
  if (material.stress_free || !has_initial)
    material.stress_free.value_or(region.initial).evaluate({places, {}, 0, medium.scales}, then);
  for (std::size_t k = 0; k < then.size(); ++k) free[part.nodes[k]] = then[k];
  auto& [known, moduli] = at_nodes_[side][part.region];
  known = &part;
  moduli.resize(places.size());
  material.evaluate({places, {}, 0, medium.scales, {}, now}, then, moduli);

  const int offset = space::index_of_cell(discretisation_, side, 0);
  std::vector<Moduli> results;
  for (std::size_t first = 0; first < part.cells.size(); first += batch) {
    const auto cells =
        std::span(part.cells).subspan(first, std::min(batch, part.cells.size() - first));
    places.clear();
    now.clear();
    then.clear();
    for (const int cell : cells) {
      const std::span<const int> nodes = medium.side.nodes_of(cell);
      for (const space::GaussPoint& at : rule_of((*this)[offset + cell])) {
        places.push_back(at.place);
        now.push_back(u[nodes[0]]);
        then.push_back(free[nodes[0]]);
        for (std::size_t a = 1; a < nodes.size(); ++a) {
          now.back() += at.value[a] * (u[nodes[a]] - u[nodes[0]]);
          then.back() += at.value[a] * (free[nodes[a]] - free[nodes[0]]);
        }
      }
    }
    results.resize(places.size());
    material.evaluate({places, {}, 0, medium.scales, {}, now}, then, results);
    for (auto next = results.begin(); const int cell : cells)
      for (std::size_t k = first_points_[offset + cell]; k < first_points_[offset + cell + 1]; ++k)
        at_points_[k] = *next++;
  }
}

void Cells::moduli_of(int cell, std::span<Moduli> result) const {
  const auto [side, own] = space::cell_of_both(discretisation_, cell);
  const auto& [part, moduli] =
      at_nodes_[side].at(discretisation_.domain().zones[zones_[cell]].region);
  for (std::size_t a = 0; const int node : discretisation_.medium(side).side.nodes_of(own))
    result[a++] = moduli[std::ranges::lower_bound(part->nodes, node) - part->nodes.begin()];
}

void Cells::add_loads(double time, Vectors& loads) const {
  const auto add_batch = [&](const problem::Field& force, int axis, int offset,
                             std::span<const int> cells) {
    std::vector<Point> places;
    for (const int cell : cells)
      for (const space::GaussPoint& at : rule_of((*this)[offset + cell]))
        places.push_back(at.place);
    std::vector<double> values(places.size());
    force.evaluate({places, {}, time, discretisation_.scales()}, values);
    for (auto value = values.begin(); const int cell : cells) {
      const Cell own = (*this)[offset + cell];
      for (const space::GaussPoint& at : rule_of(own)) {
        for (std::size_t a = 0; a < own.nodes.size(); ++a)
          loads[own.nodes[a]][axis] += at.weight * at.value[a] * *value;
        ++value;
      }
    }
  };
  petsc::agree(discretisation_.comm(), [&] {
    for (const space::SideIndex side : discretisation_.sides())
      for (const domain::RegionPart& part : discretisation_.medium(side).parts)
        for (int axis = 0; axis < dimension_; ++axis) {
          const problem::Field& force =
              discretisation_.domain().regions[part.region].elastic->force[axis];
          for (std::size_t first = 0; first < part.cells.size() && !force.is_zero(); first += batch)
            add_batch(
                force, axis, space::index_of_cell(discretisation_, side, 0),
                std::span(part.cells).subspan(first, std::min(batch, part.cells.size() - first)));
        }
  });
}

Matrix3 Cells::borne(int cell, const Moduli& moduli, const Matrix3& gradient) const {
  const double share = shares_[cell];
  if (share == 1) return hooke_.stress(moduli, gradient);
  return share * hooke_.stress(moduli, gradient) + (1 - share) * hooke_.across(moduli, gradient);
}

template <class Law>
void Cells::push(int cell, const Vectors& displacements, Law stress, Vectors& forces) const {
  const Cell own = (*this)[cell];
  for (const Moduli* moduli = &typical(cell); const space::GaussPoint& at : rule_of(own)) {
    const Matrix3 part =
        at.weight * stress(*moduli++, hooke_.gradient(at, own.nodes, displacements));
    const double hoop = hooke_.axisymmetric ? part(2, 2) / at.place.x : 0;
    for (std::size_t a = 0; a < own.nodes.size(); ++a) {
      forces[own.nodes[a]] -= part * vector_of(at.gradient[a]);
      forces[own.nodes[a]][0] -= hoop * at.value[a];
    }
  }
}

void Cells::add_forces(const Vectors& displacements, Vectors& forces) const {
  for (int cell = 0; cell < count(); ++cell)
    push(
        cell, displacements,
        [&](const Moduli& moduli, const Matrix3& gradient) {
          return borne(cell, moduli, gradient);
        },
        forces);
}

void Cells::add_share(int cell, double share, bool heated, const Vectors& displacements,
                      Vectors& forces) const {
  push(
      cell, displacements,
      [&](Moduli moduli, const Matrix3& gradient) {
        if (!heated) moduli.strain = 0;
        return Matrix3(share * (hooke_.stress(moduli, gradient) - hooke_.across(moduli, gradient)));
      },
      forces);
}

void Cells::add_change(const Vectors& x, Vectors& result) const {
  for (const auto& [cell, change] : changed_) add_share(cell, -change, false, x, result);
}

std::vector<std::pair<int, double>> Cells::sleep_where(const std::vector<bool>& awake) {
  std::vector<std::pair<int, double>> changes;
  for (int cell = 0; cell < count(); ++cell) {
    const std::span<const int> own = nodes_of(cell);
    const auto woken = std::ranges::count_if(own, [&](int node) { return awake[node]; });
    if ((woken == 0 && shares_[cell] == 1) || !region_of(cell).brittle) continue;
    const double share =
        std::max(1 - static_cast<double>(woken) / static_cast<double>(own.size()), least_share);
    if (const double change = share - std::exchange(shares_[cell], share); change != 0) {
      changes.emplace_back(cell, change);
      changed_[cell] += change;
    }
  }
  return changes;
}

void Cells::fill_stiffness(int cell, Stiffness& matrix) const {
  const Cell own = (*this)[cell];
  const auto count = static_cast<int>(own.nodes.size());
  const int d = dimension_;
  for (const Moduli* moduli = &typical(cell); const space::GaussPoint& at : rule_of(own)) {
    const double lambda = shares_[cell] * at.weight * hooke_.lambda(*moduli);
    const double shear = shares_[cell] * at.weight * moduli->shear();
    const double ring = 2 * shear + (1 - shares_[cell]) * at.weight * (moduli++)->young;
    const double curvature = hooke_.axisymmetric ? 1 / at.place.x : 0;
    for (int b = 0; b < count; ++b) {
      const Vector3 right = vector_of(at.gradient[b]);
      const Vector3 swelling = lambda * (right + Vector3(curvature * at.value[b], 0, 0));
      for (int a = b; a < count; ++a) {
        const Vector3 left = vector_of(at.gradient[a]);
        Matrix3 block = (left + Vector3(curvature * at.value[a], 0, 0)) * swelling.transpose() +
                        shear * right * left.transpose();
        block.diagonal().array() += shear * left.dot(right);
        block(0, 0) += ring * curvature * curvature * at.value[a] * at.value[b];
        if (d == 2)
          matrix.block<2, 2>(2 * a, 2 * b) += block.topLeftCorner<2, 2>();
        else
          matrix.block<3, 3>(3 * a, 3 * b) += block;
      }
    }
  }
  for (int column = 1; column < d * count; ++column)
    for (int row = 0; row < column; ++row) matrix(row, column) = matrix(column, row);
}

void Cells::give_blocks(const BlockSink& sink) const {
  for (int cell = 0; cell < count(); ++cell)
    sink(nodes_of(cell), [this, cell](Stiffness& matrix) { fill_stiffness(cell, matrix); });
}

Cells::Mean Cells::mean_of(int cell, const Vectors& displacements) const {
  const Cell own = (*this)[cell];
  const bool has_bonds = shares_[cell] == least_share;
  Mean mean;
  for (const Moduli* moduli = &typical(cell);
       const space::GaussPoint& at : own.element.gauss_points(rule_, false)) {
    mean.volume += at.weight;
    mean.place += at.weight * at.place;
    const Matrix3 gradient = hooke_.gradient(at, own.nodes, displacements);
    mean.stress += at.weight * (has_bonds ? hooke_.across(*moduli, gradient)
                                          : hooke_.stress(*moduli, gradient));
    for (std::size_t a = 0; a < own.nodes.size() && has_bonds; ++a)
      mean.stress += at.weight * at.value[a] * by_bonds_[own.nodes[a]];
    ++moduli;
  }
  return {mean.volume, mean.place / mean.volume, mean.stress / mean.volume};
}

double Cells::energy(const Vectors& displacements, Heated* thermal) const {
  double sum = 0;
  for (int cell = 0; cell < count(); ++cell) {
    const Cell own = (*this)[cell];
    for (const Moduli* moduli = &typical(cell); const space::GaussPoint& at : rule_of(own)) {
      const Matrix3 gradient = hooke_.gradient(at, own.nodes, displacements);
      const Matrix3 stress = at.weight * borne(cell, *moduli, gradient);
      sum += (stress.cwiseProduct(gradient).sum() - stress.trace() * moduli->strain) / 2;
      if (thermal != nullptr) thermal->push_back({moduli->strain, -stress.trace()});
      ++moduli;
    }
  }
  return sum;
}

}  // namespace ltn::solid
