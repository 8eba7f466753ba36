#include "solid/fracture.hpp"

#include "petsc/exchange.hpp"
#include "solid/stresses.hpp"
#include "space/locate.hpp"
#include "text/digest.hpp"

namespace ltn::solid {
namespace {

/// Cracks start in the order of their overloads, so that the first can shield the rest. Those
/// within this share of the highest start together, if they are so many spacings apart. That holds
/// just below the strength too, or their number would depend on where a step happens to end.
constexpr double together = 0.95;
constexpr double seed_distance = 8;

/// A round softens each bond as if the loads were so low that none within two horizons is
/// overloaded by more than this factor. To soften all that are overloaded would smear a crack that
/// runs by itself. To wait for the worst of the whole part would let one crack run before any other
/// starts.
constexpr double most_advance = 1.15;

/// A crack that is only just overloaded would creep for hundreds of rounds, so it gathers speed.
constexpr double most_momentum = 0.95;

/// A node with the first damage wakes all that it is bonded to, if one of those has the second.
/// Without that, slight damage would spread through all that is near its strength.
constexpr double waking_damage = 0.03, cracking_damage = 0.3;

/// A given crack's tip wakes at this share of the bonds' strength, well before it would run.
constexpr double tip_share = 0.4;

/// What multiplies a node's strength: a draw from Weibull's distribution with a mean of 1. Without
/// a modulus it is so near to 1 that it only decides between equal stresses, in place of rounding.
double scatter(std::int64_t node, int seed, std::optional<double> modulus) {
  const std::uint64_t word = checksum_term(static_cast<std::uint64_t>(seed), node);
  const double uniform = (static_cast<double>(word >> 12U) + 0.5) * 0x1p-52;
  if (!modulus) return 1 + 1e-4 * uniform;
  return std::pow(-std::log(uniform), 1 / *modulus) / std::tgamma(1 + 1 / *modulus);
}

/// A web of springs has a Poisson's ratio of its own. This modulus makes it as soft as the material
/// under the stress ahead of a tip, where cells hand over to it; so no energy is lost there.
double web_modulus(const Moduli& m, bool plane_stress, int dimension) {
  constexpr double sideways = 0.4;  // the stress along the crack, over that across it
  const auto softness = [](double poisson, bool is_free) {
    const double tie = is_free ? 0 : poisson;
    return (1 - tie * tie) * (1 + sideways * sideways - 2 * sideways * poisson / (1 - tie));
  };
  return m.young * (dimension == 2 ? softness(1.0 / 3, true) : softness(0.25, false)) /
         softness(m.poisson, plane_stress);
}

}  // namespace

Fracture::Fracture(const heat::Equation& equation, Nodes& nodes, Cells& cells)
    : equation_(equation),
      discretisation_(equation.discretisation),
      nodes_(nodes),
      cells_(cells),
      laws_(domain::conduction_laws(discretisation_.domain())) {
  for (const auto& bonds : equation.breakable)
    springs_.emplace_back(discretisation_, *bonds, nodes);
}

void Fracture::connect() {
  awake_.resize(nodes_.count());
  if (springs_.empty()) return;
  find_tips(equation_.cracks);
  const mesh::Side& side = discretisation_.nonlocal().side;
  const std::vector<double> spacing = mesh::local_spacing(side);
  const std::vector<std::int64_t> natural = mesh::natural_order(side);
  for (const Springs& springs : springs_)
    fixed_.push_back(fixed_matter(springs.bonds().law(), spacing, natural));
}

/// Both faces share the nodes of a tip, so their normals cancel there.
void Fracture::find_tips(const heat::CrackFaces& faces) {
  auto sums = nodes_.sums<4>();
  for (const heat::CrackFaces::Face& face : faces.all())
    for (const int node : mesh::nodes_on(discretisation_.medium(face.side).side, face.origin))
      sums[nodes_.of(face.side, node)] +=
          Eigen::Vector4d(face.facet.normal.x, face.facet.normal.y, face.facet.normal.z, 1);
  nodes_.sum_up(sums);
  for (int node = 0; node < nodes_.count(); ++node)
    at_tip_.push_back(sums[node].head<3>().norm() < 0.1 * sums[node][3]);
}

std::vector<Springs::Matter> Fracture::fixed_matter(int law, std::span<const double> spacing,
                                                    std::span<const std::int64_t> natural) const {
  const domain::Medium medium = discretisation_.nonlocal();
  auto sums = nodes_.sums<4>();
  petsc::agree(nodes_.comm(), [&] {
    for (const domain::RegionPart& part : medium.parts) {
      if (laws_[part.region] != law) continue;
      const std::vector<Point> places = mesh::places_of(medium.side, part.nodes);
      const std::vector<physics::Brittle::Values> values =
          medium.domain.regions[part.region].brittle->evaluate({places, {}, 0, medium.scales});
      for (auto own = values.begin(); const int node : part.nodes) {
        sums[nodes_.of(space::cloud_side, node)] += Eigen::Vector4d(
            own->strength *
                scatter(natural[node], discretisation_.problem().seed.value_or(0), own->weibull),
            own->energy, spacing[node], 1);
        ++own;
      }
    }
  });
  nodes_.sum_up(sums);
  std::vector<Springs::Matter> result(nodes_.count());
  for (int node = 0; node < nodes_.count(); ++node)
    if (const Eigen::Vector4d mean = sums[node] / sums[node][3]; sums[node][3] > 0)
      result[node] = {.strength = mean[0], .energy = mean[1], .spacing = mean[2]};
  return result;
}

void Fracture::heat() {
  for (auto fixed = fixed_.begin(); Springs & springs : springs_) {
    auto sums = nodes_.sums<4>();
    for (const domain::RegionPart& part : discretisation_.nonlocal().parts) {
      if (laws_[part.region] != springs.bonds().law()) continue;
      for (auto node = part.nodes.begin();
           const Moduli& m : cells_.at_nodes(space::cloud_side, part.region)) {
        const double tie = cells_.hooke().is_tied ? m.poisson : 0;
        sums[nodes_.of(space::cloud_side, *node++)] +=
            Eigen::Vector4d(web_modulus(m, cells_.hooke().plane_stress, nodes_.dimension()), tie,
                            (1 + tie) * m.strain, 1);
      }
    }
    nodes_.sum_up(sums);
    std::vector<Springs::Matter> matter = *fixed++;
    for (int node = 0; node < nodes_.count(); ++node) {
      if (sums[node][3] == 0) continue;
      const Eigen::Vector4d mean = sums[node] / sums[node][3];
      matter[node].modulus = mean[0];
      matter[node].poisson = mean[1];
      matter[node].strain = mean[2];
    }
    springs.set_matter(std::move(matter));
  }
  if (!has_woken_) return;
  const std::vector<Wear> sums = wear();
  for (Springs& springs : springs_) springs.face(sums, nullptr);
}

void Fracture::save(std::span<const std::int64_t> ids, model::Arrays& arrays) const {
  if (springs_.empty() || (!has_woken_ && arrays.contains("awake"))) return;
  model::Array awake;
  for (int node = 0; const std::int64_t id : ids) {
    awake.ids.push_back({id, 0});
    awake.values.push_back(awake_[node++] ? 1 : 0);
  }
  arrays["awake"] = std::make_shared<model::Array>(std::move(awake));
  for (const Springs& springs : springs_)
    arrays[springs.bonds().name_of("state")] = springs.bonds().array(springs.saved());
}

void Fracture::restore(const model::Arrays& arrays) {
  if (springs_.empty()) return;
  std::vector<double> marks = arrays.at("awake")->values;
  marks.resize(nodes_.count(), 0);
  nodes_.sum_up(marks);
  awake_.assign(marks.begin(), marks.end());
  has_woken_ = petsc::any(nodes_.comm(), std::ranges::count(awake_, true) > 0);
  cells_.sleep_where(awake_);
  for (Springs& springs : springs_) {
    springs.wake(awake_, nullptr);
    springs.restore(arrays.at(springs.bonds().name_of("state"))->values);
  }
}

std::vector<double> Fracture::tensions(int law, const Vectors& displacements) const {
  auto sums = nodes_.sums<7>();
  for (const domain::RegionPart& part : discretisation_.nonlocal().parts) {
    for (const int own :
         laws_[part.region] == law ? std::span(part.cells) : std::span<const int>{}) {
      const int cell = space::index_of_cell(discretisation_, space::cloud_side, own);
      if (std::ranges::all_of(cells_.nodes_of(cell), [&](int node) { return awake_[node]; }))
        continue;
      const Cells::Mean mean = cells_.mean_of(cell, displacements);
      Eigen::Matrix<double, 7, 1> values;
      values << packed(mean.stress), 1;
      for (const int node : cells_.nodes_of(cell)) sums[node] += mean.volume * values;
    }
  }
  nodes_.sum_up(sums);
  std::vector<double> result(nodes_.count(), 0);
  for (int node = 0; node < nodes_.count(); ++node) {
    if (awake_[node] || sums[node][6] == 0) continue;
    if (nodes_.dimension() == 2) sums[node][2] = 0;
    result[node] = max_principal(sums[node].head<6>() / sums[node][6]);
  }
  return result;
}

Fracture::Onset Fracture::onset(const Vectors& displacements) const {
  std::vector<double> overloads(nodes_.count(), 0);
  std::vector<double> seeds = overloads;
  for (const Springs& springs : springs_) {
    const std::vector<double> tension = tensions(springs.bonds().law(), displacements);
    for (int node = 0; node < nodes_.count(); ++node) {
      const Springs::Matter& matter = springs.matter()[node];
      if (tension[node] <= 0) continue;
      if (!at_tip_[node])
        overloads[node] = std::max(overloads[node], tension[node] / matter.strength);
      if (at_tip_[node] && tension[node] > tip_share * matter.bond_strength()) seeds[node] = 1;
    }
  }
  const MPI_Comm comm = nodes_.comm();
  // The stress round a tip is the bonds' business.
  if (petsc::any(comm, std::ranges::count(seeds, 1.0) > 0)) return {0, std::move(seeds)};
  const double most = petsc::max(comm, overloads.empty() ? 0 : std::ranges::max(overloads));
  if (most <= 1) return {most};
  choose_seeds(overloads, together * most, seeds);
  return {most, std::move(seeds)};
}

void Fracture::choose_seeds(const std::vector<double>& overloads, double least,
                            std::vector<double>& seeds) const {
  std::vector<double> beaten(nodes_.count(), 0);
  for (const Springs& springs : springs_)
    springs.for_each_pair([&](int i, int j) {
      if (overloads[i] != overloads[j]) beaten[overloads[i] < overloads[j] ? i : j] = 1;
    });
  nodes_.sum_up(beaten);
  struct Peak {
    double overload, reach;
    Point place;
    PetscInt id;
  };
  std::vector<Peak> peaks;
  for (int node = 0; node < nodes_.owned(); ++node) {
    if (overloads[node] <= least || beaten[node] > 0) continue;
    double spacing = 0;
    for (const Springs& springs : springs_)
      spacing = std::max(spacing, springs.matter()[node].spacing);
    peaks.push_back({overloads[node], seed_distance * spacing,
                     discretisation_.layout().place_of(node), nodes_.id(node)});
  }
  peaks = petsc::gather_all(nodes_.comm(), peaks);
  std::ranges::sort(peaks, std::greater{}, &Peak::overload);
  std::vector<Point> chosen;
  const PetscInt first = discretisation_.layout().first();
  for (const Peak& peak : peaks) {
    if (std::ranges::any_of(chosen,
                            [&](const Point& x) { return norm(x - peak.place) < peak.reach; }))
      continue;
    chosen.push_back(peak.place);
    if (peak.id >= first && peak.id < first + nodes_.owned()) seeds[peak.id - first] = 1;
  }
}

void Fracture::wake_around(std::vector<double> marks, const Release* release) {
  nodes_.sum_up(marks);
  std::vector<double> reached = marks;
  for (const Springs& springs : springs_) springs.reach_from(marks, reached);
  nodes_.sum_up(reached);
  has_woken_ = true;
  bool changed = false;
  for (int node = 0; node < nodes_.count(); ++node)
    if (reached[node] > 0 && !awake_[node]) awake_[node] = changed = true;
  if (!changed) return;
  for (const auto& [cell, change] : cells_.sleep_where(awake_))
    if (release != nullptr)
      cells_.add_share(cell, change, true, release->displacements, release->forces);
  for (Springs& springs : springs_) springs.wake(awake_, release);
}

double Fracture::excess(const Vectors& displacements) const {
  double largest = 0;
  for (const Springs& springs : springs_)
    largest = std::max(largest, springs.excess(displacements));
  return petsc::max(nodes_.comm(), largest);
}

void Fracture::soften(const Release& release, int round, bool cling) {
  const double momentum = std::min(round / (round + 2.0), most_momentum);
  std::vector<double> restraints(nodes_.count(), most_advance);
  for (Springs& springs : springs_) springs.aim(release.displacements, momentum, restraints);
  nodes_.take_greatest(restraints);
  for (const Springs& springs : springs_) springs.pass_on(restraints);
  nodes_.take_greatest(restraints);
  for (double& restraint : restraints) restraint /= most_advance;
  for (Springs& springs : springs_) springs.soften(release, restraints, cling);
}

void Fracture::wake_ahead(const Release& release) {
  const std::vector<Wear> sums = wear();
  std::vector<double> near(nodes_.count());
  std::ranges::transform(sums, near.begin(), &Wear::damage);
  for (const Springs& springs : springs_) springs.pass_on(near);
  nodes_.take_greatest(near);
  std::vector<double> marks(nodes_.count(), 0);
  for (std::size_t node = 0; node < marks.size(); ++node)
    if (sums[node].sleeping > 0 && sums[node].damage() > waking_damage &&
        near[node] > cracking_damage)
      marks[node] = 1;
  if (petsc::any(nodes_.comm(), std::ranges::count(marks, 1.0) > 0))
    wake_around(std::move(marks), &release);
}

std::vector<Wear> Fracture::wear() const {
  std::vector<Wear> sums(nodes_.count());
  for (const Springs& springs : springs_) springs.add_wear(sums);
  nodes_.sum_up(sums);
  return sums;
}

void Fracture::form_cracks(const Release* release) {
  if (!has_woken_) return;
  std::vector<Wear> sums = wear();
  std::vector<double> openings(nodes_.count(), 0);
  for (const Springs& springs : springs_) springs.raise_to_openings(openings);
  nodes_.take_greatest(openings);
  for (Springs& springs : springs_) springs.sever(sums, openings);
  sums = wear();
  for (Springs& springs : springs_) springs.face(sums, release);
}

void Fracture::show_stresses(const Vectors& displacements) {
  if (!has_woken_) return;
  std::vector<Springs::Borne> sums(nodes_.count());
  for (const Springs& springs : springs_) springs.add_stresses(displacements, sums);
  nodes_.sum_up(sums);
  std::vector<Matrix3> stresses(nodes_.count(), Matrix3::Zero());
  for (std::size_t node = 0; node < stresses.size(); ++node)
    if (sums[node].volume > 0) stresses[node] = sums[node].moment / sums[node].volume;
  cells_.set_borne_by_bonds(std::move(stresses));
}

}  // namespace ltn::solid
