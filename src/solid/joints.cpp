#include "solid/joints.hpp"

#include "space/locate.hpp"
#include "space/meetings.hpp"
#include "text/digest.hpp"

namespace ltn::solid {

Joints::Joints(const space::Discretisation& discretisation, const heat::CrackFaces& faces,
               Nodes& nodes)
    : discretisation_(discretisation), faces_(faces) {
  const domain::Domain& domain = discretisation.domain();
  const auto piece_of = [&](const space::InterfaceFace& face) {
    return domain.zones[domain.patches[face.origin.patch].zone].piece;
  };
  space::for_each_meeting(discretisation, [&](const space::Meeting& meeting) {
    std::map<PetscInt, double> weights;
    for (const space::InterfaceFace* face : {&meeting.own, &meeting.other}) {
      const space::Basis basis = face->basis_at(meeting.place);
      for (const int node : face->nodes())
        weights[face->ids[node]] += (face == &meeting.own ? 1 : -1) * basis.value[node];
    }
    std::erase_if(weights, [](const auto& entry) { return std::abs(entry.second) < 1e-10; });
    if (weights.empty()) return;  // at a tip
    const heat::CrackFaces::Face& face = faces.at(meeting.side, meeting.own.origin);
    Site site{faces.index_of(face),
              space::index_of_cell(discretisation, meeting.side, face.origin.cell),
              {piece_of(meeting.own), piece_of(meeting.other)},
              meeting.place,
              vector_of(face.facet.normal),
              meeting.area / 2,
              members_.size(),
              members_.size() + weights.size()};
    for (const auto& [id, weight] : weights) {
      members_.push_back(nodes.want(id));
      weights_.push_back(weight);
    }
    const auto* contact =
        domain::contact_of(discretisation.problem(), domain.patches[face.origin.patch]);
    const problem::Places place{{&site.place, 1}, {}, 0, discretisation.scales()};
    if (contact != nullptr && contact->clearance)
      contact->clearance->evaluate(place, {&site.clearance, 1});
    if (contact != nullptr && contact->fracture_energy)
      site.brittle =
          physics::Brittle{*contact->fracture_energy, contact->strength}.evaluate(place)[0];
    if (site.clearance > 0 || site.pieces[0] == site.pieces[1]) site.status = Status::parted;
    sites_.push_back(site);
    Digest digest;
    for (int axis = 0; axis < 3; ++axis) digest.add_real(site.place[axis]);
    ids_.push_back({face.id, static_cast<std::int64_t>(digest.value() >> 4U)});
  });
  empty_ = !petsc::any(discretisation.comm(), !sites_.empty());
}

void Joints::smooth_normals(const Nodes& nodes) {
  if (empty_) return;
  constexpr double smooth = 0.96;  // the cosine of 16°
  Vectors sums = nodes.zeros();
  for (const Site& site : sites_)
    for (std::size_t k = site.first; k < site.end; ++k)
      sums[members_[k]] += weights_[k] * site.area * site.normal;
  nodes.sum_up(sums);
  for (Site& site : sites_)
    if (const Vector3 mean = (weights_[site.first] * sums[members_[site.first]]).normalized();
        site.end - site.first == 2 && mean.dot(site.normal) > smooth)
      site.normal = mean;
}

/// The sites of both faces get the same stiffness, and so share the force evenly.
void Joints::set_stiffness(const Nodes& nodes, const Cells& cells, double factor) {
  if (empty_) return;
  factor_ = factor;
  const int d = nodes.dimension();
  auto sums = nodes.sums<2>();
  for (int cell = 0; cell < cells.count(); ++cell) {
    const Cells::Cell own = cells[cell];
    const double volume = volume_of(own.element.shape, own.element.corners);
    const double size =
        std::pow(volume * (reference(own.element.shape).simplex ? d * (d - 1) : 1), 1.0 / d);
    for (const int node : own.nodes)
      sums[node] += volume * Eigen::Vector2d(cells.typical(cell).young / size, 1);
  }
  nodes.sum_up(sums);
  for (Site& site : sites_) {
    double weights = 0;
    double softness = 0;
    for (std::size_t k = site.first; k < site.end; ++k) {
      weights += std::abs(weights_[k]);
      softness += std::abs(weights_[k]) * sums[members_[k]][1] / sums[members_[k]][0];
    }
    const double least = weights / softness;
    site.stiffness = factor * least;
    site.brittle.strength =
        std::min(site.brittle.strength, resolved_strength(least, site.brittle.energy));
  }
}

bool Joints::open(const model::Instant& at) {
  const heat::CrackFaces::Clock clock(at.time, at.arrays);
  bool changed = false;
  for (Site& site : sites_) {
    const heat::CrackFaces::Face& face = faces_.all()[site.face];
    const problem::ContactSettings* contact = domain::contact_of(
        discretisation_.problem(), discretisation_.domain().patches[face.origin.patch]);
    const bool is_loose =
        clock.is_open(face) || (contact != nullptr && contact->joint == problem::Joint::free);
    site.grip = is_loose || site.spent == 0 ? 0 : site.law().secant(site.spent);
    const bool free = is_loose || site.spent > 0;
    if (free == (site.status != Status::bonded)) continue;
    changed = true;
    const double pressure = std::max(site.traction.dot(site.normal), 0.0);
    site.status = !free ? Status::bonded : pressure > 0 ? Status::pressed : Status::parted;
    site.traction = pressure * site.normal;
  }
  return changed;
}

Vector3 Joints::jump(const Site& site, const Vectors& displacements) const {
  Vector3 sum = Vector3::Zero();
  for (std::size_t k = site.first; k < site.end; ++k)
    sum += weights_[k] * displacements[members_[k]];
  return sum;
}

Vector3 Joints::whole_traction(const Site& site, const Vectors& displacements) const {
  return site.traction +
         site.stiffness * (jump(site, displacements) - site.clearance * site.normal);
}

void Joints::push(const Site& site, const Vector3& traction, Vectors& forces) const {
  for (std::size_t k = site.first; k < site.end; ++k)
    forces[members_[k]] += weights_[k] * site.area * traction;
}

Joints::Change Joints::update(const Vectors& displacements, double slack) {
  Change change;
  for (Site& site : sites_) {
    Vector3 traction = whole_traction(site, displacements);
    if (site.status != Status::bonded) {
      const double pressure = traction.dot(site.normal);
      if (std::abs(pressure) > slack * site.stiffness) {
        const Status status = pressure > 0 ? Status::pressed : Status::parted;
        if (std::exchange(site.status, status) != status)
          change = {std::max(change.largest, std::abs(pressure) / site.stiffness), true};
      }
      traction = (site.status == Status::pressed ? pressure : 0) * site.normal;
    }
    change.largest = std::max(change.largest, (traction - site.traction).norm() / site.stiffness);
    site.traction = traction;
  }
  return change;
}

std::array<double, 2> Joints::overload(const Site& site, const Vectors& displacements) const {
  const bool is_whole = site.status == Status::bonded;
  if (site.brittle.energy == 0 || (!is_whole && site.grip == 0)) return {};
  const Vector3 stretch = whole_traction(site, displacements) / site.stiffness;
  const double opening = (stretch - std::max(stretch.dot(site.normal), 0.0) * site.normal).norm();
  const Softening law = site.law();
  const double allowed =
      law.elastic * (1 - (is_whole ? 0 : std::max(site.spent, law.spent_at(opening))));
  return {opening, std::max((is_whole ? 1 : site.grip) * opening - allowed, 0.0)};
}

double Joints::excess(const Vectors& displacements) const {
  double largest = 0;
  for (const Site& site : sites_)
    if (const double over = overload(site, displacements)[1]; over > 0)
      largest = std::max(largest, over / site.law().elastic);
  return largest;
}

/// The cells are far softer than the spring, so it opens by more than it now does: at least by what
/// cells four times as stiff would give way.
void Joints::soften(const Vectors& displacements) {
  for (Site& site : sites_) {
    const auto [opening, over] = overload(site, displacements);
    if (over == 0) continue;
    const Softening law = site.law();
    const double reach =
        (site.status == Status::bonded ? law.elastic : opening) + over * factor_ / 4;
    site.spent = std::max(site.spent, law.spent_at(reach));
    if (site.spent > 0.98) site.spent = 1;  // the rest would be below notice
    site.grip = law.secant(site.spent);
    if (site.status != Status::bonded) continue;
    const double pressure = std::max(site.traction.dot(site.normal), 0.0);
    site.status = pressure > 0 ? Status::pressed : Status::parted;
    site.traction = pressure * site.normal;
  }
}

double Joints::spent_energy() const {
  double sum = 0;
  for (const Site& site : sites_) sum += site.area * site.spent * site.brittle.energy;
  return sum;
}

double Joints::energy(const Vectors& displacements) const {
  double sum = 0;
  for (const Site& site : sites_)
    sum += site.area * site.grip * site.stiffness * jump(site, displacements).squaredNorm() / 2;
  return sum;
}

std::vector<double> Joints::spent_by_face() const {
  std::vector<double> spent(faces_.all().size(), 0);
  std::vector<double> areas = spent;
  for (const Site& site : sites_) {
    spent[site.face] += site.area * site.spent;
    areas[site.face] += site.area;
  }
  std::ranges::transform(spent, areas, spent.begin(),
                         [](double sum, double area) { return sum > 0 ? sum / area : 0; });
  return spent;
}

std::vector<std::array<double, 2>> Joints::gaps(const Vectors& displacements) const {
  std::vector<std::array<double, 2>> result(faces_.all().size());
  std::vector<double> areas(result.size(), 0);
  for (const Site& site : sites_) {
    areas[site.face] += site.area;
    if (site.status == Status::parted)
      result[site.face][0] +=
          site.area * std::max(site.clearance - jump(site, displacements).dot(site.normal), 0.0);
    result[site.face][1] += site.area * std::max(site.traction.dot(site.normal), 0.0);
  }
  for (std::size_t face = 0; face < result.size(); ++face) {
    // A tip has no site, and no gap.
    const Facet& facet = faces_.all()[face].facet;
    result[face][0] /= facet.area / 2 * discretisation_.domain().weight_at(facet.centre);
    if (areas[face] > 0) result[face][1] /= areas[face];
  }
  return result;
}

model::Array Joints::saved() const {
  model::Array array;
  for (std::size_t s = 0; s < sites_.size(); ++s) {
    const Site& site = sites_[s];
    for (int k = 0; const double value : {site.traction[0], site.traction[1], site.traction[2],
                                          static_cast<double>(site.status), site.spent}) {
      array.ids.push_back({ids_[s][0], 8 * ids_[s][1] + k++});
      array.values.push_back(value);
    }
  }
  return array;
}

void Joints::restore(const model::Array& array) {
  for (const double* next = array.values.data(); Site & site : sites_) {
    site.traction = Eigen::Map<const Vector3>(next);
    site.status = static_cast<Status>(next[3]);
    site.spent = next[4];
    next += 5;
  }
}

void Joints::add_forces(const Vectors& displacements, Vectors& forces) const {
  for (const Site& site : sites_)
    push(site, -site.holding() * whole_traction(site, displacements), forces);
}

void Joints::give_blocks(const BlockSink& sink) const {
  const int d = discretisation_.domain().dimension;
  for (const Site& site : sites_) {
    if (site.status == Status::parted && site.grip == 0) continue;
    const auto count = static_cast<int>(site.end - site.first);
    sink(std::span(members_).subspan(site.first, count), [&](Stiffness& matrix) {
      const Matrix3 spring = site.area * site.stiffness * site.holding();
      for (int a = 0; a < count; ++a)
        for (int b = 0; b < count; ++b)
          matrix.block(d * a, d * b, d, d) =
              weights_[site.first + a] * weights_[site.first + b] * spring.topLeftCorner(d, d);
    });
  }
}

void Joints::mark_assembled() {
  for (Site& site : sites_) site.assembled = site.holding();
}

std::size_t Joints::changes() const {
  return std::ranges::count_if(sites_,
                               [](const Site& site) { return site.holding() != site.assembled; });
}

void Joints::add_change(const Vectors& x, Vectors& result) const {
  for (const Site& site : sites_)
    if (const Matrix3 change = site.holding() - site.assembled; !change.isZero(0))
      push(site, site.stiffness * change * jump(site, x), result);
}

}  // namespace ltn::solid
