#include "paper/gmls.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <memory>

#include "heat/lumping.hpp"
#include "heat/surface.hpp"
#include "linalg/product.hpp"
#include "paper/interpolation.hpp"
#include "paper/rows.hpp"

namespace ltn::paper {
namespace {

using Own = petsc::Rows::Own;

/// Sites, each with its row.
struct Sites {
  std::vector<Site> sites;
  std::vector<PetscInt> rows;
  std::vector<FitQuery> queries;

  void add(const bonds::CloudPoint& point, const Site& site, double scale) {
    sites.emplace_back(site).weight *= scale;
    rows.push_back(point.id);
    queries.push_back({site.place, site.inside, point.body, {}});
  }
};

/// No two bodies touch here, so points and nodes have the same indices.
class Assembler {
 public:
  Assembler(const domain::Medium& medium, const Neighbourhood& around,
            const domain::FixedNodes& fixed)
      : medium_(medium), side_(medium.side), around_(around), fixed_(fixed), view_(around.walls) {}

  /// Returns the place of a point that has no sound row, if there is one.
  std::optional<std::string> fill_rows(RowMaker& maker) {
    Row row;
    for (int i = 0; i < side_.owned; ++i) {
      if (fixed_.fixed[i]) continue;
      const bonds::CloudPoint& point = around_.cloud.points()[i];
      find_neighbours(point);
      if (!maker.make(point, offsets_, row)) return to_string(point.place);
      store(point, row);
    }
    return std::nullopt;
  }

  petsc::Matrix stiffness() {
    for (const bonds::CloudPoint& point : around_.cloud.owned())
      stiffness_.add(point.id, point.id, 0);
    petsc::Matrix matrix = stiffness_.assemble(side_.comm, side_.owned, side_.owned);
    petsc::add_to(matrix, 1, dirichlet_rows());
    return matrix;
  }

  /// The rows' own sites carry no area, and those of the heat account feed no row.
  heat::FluxSites::Weights surface() {
    heat::FluxSites::Weights weights = heat::surface_weights(medium_, true);
    const auto first = static_cast<PetscInt>(weights.sites.size());
    weights.spreading = {};
    for (const Site& site : outer_.sites)
      weights.sites.push_back({site.place, site.normal, 0, around_.walls[site.wall].patch});
    for (std::size_t s = 0; s < outer_.sites.size(); ++s)
      weights.spreading.add(outer_.rows[s], first + static_cast<PetscInt>(s),
                            outer_.sites[s].weight);
    PetscInt site = first;
    petsc::for_each_row(fit_matrix(around_, outer_.queries, Sparse::refuse),
                        [&](PetscInt, auto columns, auto values) {
                          for (std::size_t k = 0; k < columns.size(); ++k)
                            weights.reading.add(site, columns[k], values[k]);
                          ++site;
                        });
    return weights;
  }

  RobinSites robin_sites() {
    RobinSites result;
    petsc::Rows weights;
    for (const Site& site : interface_.sites) {
      weights.add(interface_.rows[result.sites.size()], std::ssize(result.sites), site.weight);
      result.sites.push_back({site.place, site.normal, around_.walls[site.wall]});
    }
    result.weights =
        weights.assemble(side_.comm, side_.owned, std::ssize(result.sites), Own::columns);
    result.reading = fit_matrix(around_, interface_.queries, Sparse::refuse);
    return result;
  }

 private:
  double conductivity_of(int body) const {
    return medium_.materials[medium_.domain.bodies[body].region].conductivity.number;
  }

  void find_neighbours(const bonds::CloudPoint& point) {
    const auto points = around_.cloud.points();
    around_.tree.within(point.place, around_.reach, near_);
    view_.look_from(point.inside, point.body, around_.horizon);
    std::erase_if(near_, [&](int j) {
      return points[j].body != point.body || view_.hides(points[j].inside);
    });
    std::ranges::sort(near_, {}, [&](int j) { return points[j].id; });
    offsets_.clear();
    for (const int j : near_) offsets_.push_back(points[j].place - point.place);
  }

  void store(const bonds::CloudPoint& point, const Row& row) {
    const auto points = around_.cloud.points();
    const double volume = point.volume / row.q;
    const double scale = conductivity_of(point.body) * volume;
    double diagonal = 0;
    for (std::size_t k = 0; k < near_.size(); ++k) {
      stiffness_.add(point.id, points[near_[k]].id, -scale * row.a[k]);
      diagonal += scale * row.a[k];
    }
    stiffness_.add(point.id, point.id, diagonal);
    // A collar gives what the free points take from it.
    for (std::size_t k = 0; k < near_.size(); ++k) {
      const bonds::CloudPoint& other = points[near_[k]];
      if (!other.in_collar) continue;
      stiffness_.add(other.id, other.id, scale * row.a[k]);
      stiffness_.add(other.id, point.id, -scale * row.a[k]);
    }
    for (const Site& site : row.sites) {
      const domain::Patch& patch = medium_.domain.patches[around_.walls[site.wall].patch];
      if (domain::is_interface(patch)) interface_.add(point, site, scale);
      if (heat::is_natural(patch)) outer_.add(point, site, volume);
    }
  }

  /// At a point on a Dirichlet wall, the heat that enters less what its own volume takes up, both
  /// from the fit.
  petsc::Matrix dirichlet_rows() const {
    std::vector<FitQuery> queries;
    petsc::Rows placement;
    const auto add = [&](PetscInt row, const FitQuery& query) {
      placement.add(row, std::ssize(queries), 1);
      queries.push_back(query);
    };
    for (const bonds::Wall& wall : bonds::own_walls(medium_)) {
      if (!domain::is_dirichlet(medium_.domain.patches[wall.patch])) continue;
      const Facet& facet = wall.facet;
      const Point slope = conductivity_of(wall.body) * facet.area / 2 * facet.normal;
      for (const PetscInt id : std::span(wall.points).first(2))
        add(id,
            {facet.centre, facet.centre - around_.nudge * facet.normal, wall.body, {0, slope, {}}});
    }
    for (int i = 0; i < side_.owned; ++i) {
      const bonds::CloudPoint& point = around_.cloud.points()[i];
      if (!fixed_.fixed[i] || point.in_collar) continue;
      const double scale = -conductivity_of(point.body) * point.volume;
      add(point.id, {point.place, point.inside, point.body, {0, {}, {{{scale, 0}, {0, scale}}}}});
    }
    return petsc::product(
        placement.assemble(side_.comm, side_.owned, std::ssize(queries), Own::columns),
        fit_matrix(around_, queries, Sparse::lower_degree));
  }

  const domain::Medium& medium_;
  const mesh::Side& side_;
  const Neighbourhood& around_;
  const domain::FixedNodes& fixed_;
  bonds::View view_;
  std::vector<int> near_;
  std::vector<Point> offsets_;
  petsc::Rows stiffness_;
  Sites outer_, interface_;
};

}  // namespace

Gmls gmls_rows(const space::Discretisation& discretisation, bool lagged, petsc::Phases* phases) {
  const domain::Medium medium = discretisation.nonlocal();
  const domain::FixedNodes& fixed = discretisation.fixed(space::cloud_side);
  const MPI_Comm comm = medium.side.comm;
  const petsc::Phases::Scope searching(phases, "neighbours");
  const Neighbourhood around(medium, fixed.in_collar);

  const petsc::Phases::Scope weighing(phases, "weights");
  heat::Blocks result;
  result.traits = {.symmetric = false, .conservative = false, .suits_multigrid = false};
  Assembler assembler(medium, around, fixed);
  std::optional<std::string> failure;
  std::string warning;
  petsc::agree(comm, [&] {
    RowMaker maker(medium, around, discretisation.problem().kernel, lagged);
    failure = assembler.fill_rows(maker);
    warning = maker.warning();
  });
  bonds::agree_on_horizon(comm, failure);
  const int first = petsc::min(comm, warning.empty() ? petsc::size(comm) : petsc::rank(comm));
  if (first < petsc::size(comm)) {
    petsc::broadcast(comm, warning, first);
    result.figures.warnings.push_back(warning);
  }
  // A fit over so many points barely sees short waves, so nothing damps them.
  if (const double ratio = around.horizon / medium.scales.h; ratio > 7.001)
    result.figures.warnings.push_back(fmt::format(
        "The horizon is {:.3g} h, and -stencil gmls does not converge to the nonlocal model as "
        "the cloud is refined within a horizon. Use -stencil monotone.",
        ratio));

  const petsc::Phases::Scope assembling(phases, "assembly");
  result.figures.halo_points = around.cloud.points().size() - around.cloud.owned().size();
  result.masses = heat::volumes_as_masses(medium);
  result.stiffness = assembler.stiffness();
  linalg::speed_up_products(result.stiffness);
  result.capacity = heat::summed(medium, heat::heat_capacities(medium, result.masses));
  result.surface = assembler.surface();
  result.supply =
      heat::Supply::from(std::make_shared<heat::LumpedSource>(medium, result.masses, false));
  if (!medium.domain.coupled) return {std::move(result), {}};
  RobinSites robin = assembler.robin_sites();
  robin.trace = trace_matrix(around, discretisation.local());
  return {std::move(result), std::move(robin)};
}

}  // namespace ltn::paper
