#include "solid/damage.hpp"

#include "petsc/exchange.hpp"

namespace ltn::solid {
namespace {

double awake_share(const space::Discretisation& d, const Nodes& nodes, const Fracture& fracture) {
  std::array<double, 2> volumes{};
  for (const space::SideIndex side : d.sides()) {
    for (const domain::RegionPart& part : d.medium(side).parts) {
      for (std::size_t k = 0; k < part.nodes.size(); ++k) {
        volumes[0] += part.volumes[k];
        if (d.domain().regions[part.region].brittle &&
            fracture.awake()[nodes.of(side, part.nodes[k])])
          volumes[1] += part.volumes[k];
      }
    }
  }
  petsc::reduce_all<double>(d.comm(), volumes, MPI_SUM);
  return volumes[1] / volumes[0];
}

void judge_spacing(const Nodes& nodes, const Fracture& fracture, Damage& damage) {
  std::array<double, 3> sums{};
  double best = 0;
  double needed = 0;
  for (const Springs& springs : fracture.springs()) {
    for (int node = 0; node < nodes.owned(); ++node) {
      const Springs::Matter& m = springs.matter()[node];
      if (m.strength == 0) continue;
      const double ratio = std::min(m.resolution(), 1.0);
      const double spacing = m.modulus * m.energy / (points_in_zone * m.strength * m.strength);
      const double weight = damage.shares[node] * m.spacing;
      Eigen::Map<Vector3>(sums.data()) += weight * Vector3(1, ratio, spacing);
      if (ratio > best) std::tie(best, needed) = std::pair(ratio, spacing);
    }
  }
  petsc::reduce_all<double>(nodes.comm(), sums, MPI_SUM);
  const double most = petsc::max(nodes.comm(), best);
  needed = petsc::max(nodes.comm(), best == most ? needed : 0);
  if (most == 0) return;
  damage.resolution = sums[0] > 0 ? sums[1] / sums[0] : most;
  damage.spacing_needed = sums[0] > 0 ? sums[2] / sums[0] : needed;
}

}  // namespace

Damage damage_of(const space::Discretisation& discretisation, const Nodes& nodes,
                 const Fracture& fracture) {
  Damage damage;
  const std::vector<Wear> wear = fracture.wear();
  for (const Wear& own : std::span(wear).first(nodes.owned())) {
    damage.shares.push_back(own.damage());
    damage.directions.push_back(own.spent > 0 ? point_of(own.towards / own.spent) : Point{});
  }
  damage.has_broken =
      petsc::any(nodes.comm(), std::ranges::any_of(fracture.springs(), &Springs::has_broken));
  damage.bond_share = awake_share(discretisation, nodes, fracture);
  const auto awake = fracture.awake().begin();
  damage.most_awake =
      petsc::max(nodes.comm(), static_cast<double>(std::count(awake, awake + nodes.owned(), true)));
  judge_spacing(nodes, fracture, damage);
  return damage;
}

/// A crack is where bonds between nearest neighbours have spent most of their energy.
std::vector<double> crossings(MPI_Comm comm, const Fracture& fracture, const Point& from,
                              const Point& to) {
  struct Hit {
    double distance, spacing;
  };
  const double length = norm(to - from);
  const Point way = (to - from) / length;
  std::vector<Hit> hits;
  for (const Springs& springs : fracture.springs()) {
    const heat::Links& links = *springs.bonds().links();
    for (std::size_t bond = 0; bond < springs.spent().size(); ++bond) {
      if (springs.spent()[bond] < 0.5) continue;
      const auto [i, j] = links.all()[bond].ends;
      const double spacing = (springs.matter()[springs.nodes()[i]].spacing +
                              springs.matter()[springs.nodes()[j]].spacing) /
                             2;
      const Point arm = 0.5 * (links.places()[i] + links.places()[j]) - from;
      if (const double along = dot(arm, way); norm(springs.bonds().chord(bond)) < 1.5 * spacing &&
                                              along >= 0 && along <= length &&
                                              norm(arm - along * way) < 0.8 * spacing)
        hits.push_back({along, spacing});
    }
  }
  hits = petsc::gather_all(comm, hits);
  std::ranges::sort(hits, {}, &Hit::distance);
  std::vector<double> result;
  for (std::size_t first = 0, end = 0; first < hits.size(); first = end) {
    double sum = hits[end++].distance;
    while (end < hits.size() && hits[end].distance - hits[end - 1].distance < 2 * hits[end].spacing)
      sum += hits[end++].distance;
    result.push_back(sum / static_cast<double>(end - first));
  }
  return result;
}

}  // namespace ltn::solid
