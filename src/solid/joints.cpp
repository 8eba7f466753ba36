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
    if (const auto* contact =
            domain::contact_of(discretisation.problem(), domain.patches[face.origin.patch]);
        contact && contact->clearance)
      contact->clearance->evaluate({{&site.place, 1}, {}, 0, discretisation.scales()},
                                   {&site.clearance, 1});
    if (site.clearance > 0 || site.pieces[0] == site.pieces[1]) site.status = Status::parted;
    sites_.push_back(site);
    Digest place;
    for (int axis = 0; axis < 3; ++axis) place.add_real(site.place[axis]);
    ids_.push_back({face.id, static_cast<std::int64_t>(place.value() >> 4U)});
  });
  empty_ = !petsc::any(discretisation.comm(), !sites_.empty());
}

void Joints::smooth_normals(const Nodes& nodes) {
  if (empty_) return;
  constexpr double smooth = 0.96;  // the cosine of 16°
  std::vector<double> sums(std::size_t{3} * nodes.count(), 0);
  const auto sum = [&](std::size_t k) {
    return Eigen::Map<Vector3>(&sums[std::size_t{3} * members_[k]]);
  };
  for (const Site& site : sites_)
    for (std::size_t k = site.first; k < site.end; ++k)
      sum(k) += weights_[k] * site.area * site.normal;
  nodes.sum_up(sums, 3);
  for (Site& site : sites_)
    if (const Vector3 mean = (weights_[site.first] * sum(site.first)).normalized();
        site.end - site.first == 2 && mean.dot(site.normal) > smooth)
      site.normal = mean;
}

void Joints::set_stiffness(const Cells& cells, double factor) {
  for (Site& site : sites_)
    site.stiffness =
        factor * cells.typical(site.cell).young / (2 * faces_.all()[site.face].facet.radius);
}

bool Joints::open(const model::Instant& at) {
  const heat::CrackFaces::Clock clock(at.time, at.arrays);
  bool changed = false;
  for (Site& site : sites_) {
    const heat::CrackFaces::Face& face = faces_.all()[site.face];
    const problem::ContactSettings* contact = domain::contact_of(
        discretisation_.problem(), discretisation_.domain().patches[face.origin.patch]);
    const bool free =
        clock.is_open(face) || (contact != nullptr && contact->joint == problem::Joint::free);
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
    for (int k = 0; k < 4; ++k) {
      array.ids.push_back({ids_[s][0], 4 * ids_[s][1] + k});
      array.values.push_back(k < 3 ? sites_[s].traction[k] : static_cast<int>(sites_[s].status));
    }
  }
  return array;
}

void Joints::restore(const model::Array& array) {
  for (const double* next = array.values.data(); Site & site : sites_) {
    site.traction = Eigen::Map<const Vector3>(next);
    site.status = static_cast<Status>(next[3]);
    next += 4;
  }
}

void Joints::add_forces(const Vectors& displacements, Vectors& forces) const {
  for (const Site& site : sites_)
    push(site, -site.holding(site.status) * whole_traction(site, displacements), forces);
}

void Joints::give_blocks(const BlockSink& sink) const {
  const int d = discretisation_.domain().dimension;
  for (const Site& site : sites_) {
    if (site.status == Status::parted) continue;
    const auto count = static_cast<int>(site.end - site.first);
    sink(std::span(members_).subspan(site.first, count), [&](Stiffness& matrix) {
      const Matrix3 spring = site.area * site.stiffness * site.holding(site.status);
      for (int a = 0; a < count; ++a)
        for (int b = 0; b < count; ++b)
          matrix.block(d * a, d * b, d, d) =
              weights_[site.first + a] * weights_[site.first + b] * spring.topLeftCorner(d, d);
    });
  }
}

void Joints::mark_assembled() {
  for (Site& site : sites_) site.assembled = site.status;
}

std::size_t Joints::changes() const {
  return std::ranges::count_if(sites_,
                               [](const Site& site) { return site.status != site.assembled; });
}

void Joints::add_change(const Vectors& x, Vectors& result) const {
  for (const Site& site : sites_)
    if (site.status != site.assembled)
      push(site,
           site.stiffness * (site.holding(site.status) - site.holding(site.assembled)) *
               jump(site, x),
           result);
}

}  // namespace ltn::solid
