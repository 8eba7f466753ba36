#include "ltn/nonlocal/equations.hpp"

#include <algorithm>
#include <map>

#include "ltn/nonlocal/interpolation.hpp"
#include "ltn/nonlocal/neighbours.hpp"
#include "ltn/petsc/sorted_rows.hpp"

namespace ltn::nonlocal {
namespace {

class Assembler {
 public:
  Assembler(const Cloud& cloud, const Conditions& conditions, const std::vector<bool>& fixed)
      : cloud_(cloud),
        setting_(conditions.setting),
        side_(setting_.side),
        fixed_(fixed),
        weighted_volume_(side_.nodes.size(), 0) {
    result_.mass = petsc::make_vector(side_.comm, side_.owned);
    result_.fixed_scale = petsc::zeros_like(result_.mass);
  }

  void preallocate(const Neighbours& neighbours) {
    std::vector<PetscInt> inside(side_.owned);
    std::vector<PetscInt> outside(side_.owned);
    for (int i = 0; i < side_.owned; ++i) {
      const std::span<const int> row = neighbours.of(i);
      const bool all_owned = cloud_.owns(row.front()) && cloud_.owns(row.back());
      const auto count = all_owned
                             ? std::ssize(row)
                             : std::ranges::count_if(row, [&](int j) { return cloud_.owns(j); });
      inside[i] = static_cast<PetscInt>(count);
      outside[i] = static_cast<PetscInt>(std::ssize(row) - count);
    }
    stiffness_ = std::make_unique<petsc::SortedRows>(side_.comm, inside, outside);
  }

  /// Returns the place of a point that has no sound row, if there is one.
  std::optional<std::string> fill_rows(const Neighbours& neighbours, Stencil& stencil) {
    const petsc::Writing mass(result_.mass);
    const petsc::Writing fixed_scale(result_.fixed_scale);
    const auto points = cloud_.points();
    std::vector<Neighbour> near;
    std::vector<PetscInt> columns;
    Row row;
    for (int i = 0; i < side_.owned; ++i) {
      const CloudPoint& point = cloud_.owned()[i];
      const mesh::Material& material = material_of(point);
      const double scale = material.conductivity * point.volume;
      if (fixed_[i]) {
        fixed_scale[i] = 10 * scale / (cloud_.horizon() * cloud_.horizon());
        stiffness_->set(point.id, {&point.id, 1}, fixed_scale.subspan(i, 1));
        continue;
      }
      const std::span<const int> indices = neighbours.of(i);
      near.resize(indices.size());
      columns.resize(indices.size());
      for (std::size_t k = 0; k < indices.size(); ++k) {
        const CloudPoint& other = points[indices[k]];
        near[k] = {other.place - point.place, other.volume};
        columns[k] = other.id;
      }
      if (!stencil.make_row(point, near, neighbours.near_wall(i), row))
        return to_string(point.place);
      weighted_volume_[i] = row.q * point.volume;
      mass[i] = material.capacity * weighted_volume_[i];
      store(point.id, scale, columns, row, stencil);
    }
    return std::nullopt;
  }

  Equations finish(Stencil& stencil) {
    result_.stiffness = stiffness_->finish();
    if (stencil.reads_fit_at_sites()) add_fits_at_sites(stencil.sites);
    add_sources();
    route_site_weights(stencil.sites);
    result_.load.assemble(side_.comm, side_.owned, setting_.scales);
    const int size = petsc::size(side_.comm);
    const int first =
        petsc::min(side_.comm, stencil.warning.empty() ? size : petsc::rank(side_.comm));
    result_.warning = stencil.warning;
    if (first < size) petsc::broadcast(side_.comm, result_.warning, first);
    return std::move(result_);
  }

 private:
  struct SiteWeight {
    PetscInt row;
    int site;
    double value;
  };

  const mesh::Material& material_of(const CloudPoint& point) const {
    return setting_.materials[setting_.layout.bodies[point.body].region];
  }

  void store(PetscInt id, double scale, const std::vector<PetscInt>& columns, Row& row,
             const Stencil& stencil) {
    double diagonal = 0;
    for (double& a : row.a) {
      diagonal += scale * a;
      a *= -scale;
    }
    for (std::size_t s = 0; s < row.sites.size(); ++s) {
      site_weights_.push_back({id, row.sites[s], scale * row.b[s]});
      if (!stencil.reads_fit_at_sites())
        diagonal += scale * row.b[s] * stencil.sites[row.sites[s]].nu;
    }
    row.a[std::ranges::lower_bound(columns, id) - columns.begin()] += diagonal;
    stiffness_->set(id, columns, row.a);
  }

  void add_fits_at_sites(const std::vector<Site>& sites) {
    const auto count = static_cast<PetscInt>(sites.size());
    const PetscInt first = petsc::sum_below(side_.comm, count);
    std::vector<FitQuery> queries;
    queries.reserve(sites.size());
    for (const Site& site : sites)
      queries.push_back(
          {site.place, site.inside, setting_.layout.patches[site.patch].body, {site.nu, {}, {}}});
    const petsc::Matrix fits = fit_matrix(cloud_, queries, Sparse::refuse);
    petsc::Rows weights;
    for (const SiteWeight& w : site_weights_) weights.add(w.row, first + w.site, w.value);
    petsc::add_to(result_.stiffness, 1,
                  petsc::product(weights.assemble(side_.comm, side_.owned, count), fits));
  }

  /// Where regions of a body meet, a point takes the mean of their sources by volume.
  void add_sources() {
    side_.combine(weighted_volume_, MPI_SUM);
    const std::vector<double> volumes = mesh::node_volumes(setting_);
    for (const mesh::RegionPart& part : setting_.parts) {
      const problem::Field& source = setting_.layout.regions[part.region].source;
      if (source.is_zero()) continue;
      std::vector<int> nodes = part.nodes;
      std::erase_if(nodes, [&](int node) { return fixed_[node]; });
      PetscInt column = result_.load.sample(source, mesh::places_of(side_, nodes));
      for (std::size_t k = 0; k < part.nodes.size(); ++k) {
        const int node = part.nodes[k];
        if (!fixed_[node])
          result_.load.add(side_.ids[node], column++,
                           weighted_volume_[node] * part.volumes[k] / volumes[node]);
      }
    }
  }

  /// The data of outer sites join the load; those of sites on Γ are left to the coupling.
  void route_site_weights(const std::vector<Site>& sites) {
    const std::vector<mesh::Patch>& patches = setting_.layout.patches;
    std::vector<PetscInt> column(sites.size(), -1);
    std::vector<bool> used(sites.size());
    for (const SiteWeight& w : site_weights_) used[w.site] = true;
    std::map<int, std::vector<int>> outer;
    for (int s = 0; s < std::ssize(sites); ++s) {
      if (!used[s]) continue;
      if (patches[sites[s].patch].kind == mesh::Patch::Kind::interface) {
        column[s] = static_cast<PetscInt>(result_.interface_sites.size());
        result_.interface_sites.push_back(sites[s]);
      } else if (!patches[sites[s].patch].value.is_zero()) {
        outer[sites[s].patch].push_back(s);
      }
    }
    for (const auto& [patch, members] : outer) {
      std::vector<Point> places;
      std::vector<Point> normals;
      for (const int s : members) {
        places.push_back(sites[s].place);
        normals.push_back(sites[s].normal);
      }
      PetscInt next = result_.load.sample(patches[patch].value, places, normals);
      for (const int s : members) column[s] = next++;
    }
    petsc::Rows interface;
    for (const SiteWeight& w : site_weights_) {
      if (patches[sites[w.site].patch].kind == mesh::Patch::Kind::interface) {
        interface.add(w.row, column[w.site], w.value);
      } else if (column[w.site] >= 0) {
        result_.load.add(w.row, column[w.site], w.value * sites[w.site].scale);
      }
    }
    const auto count = static_cast<PetscInt>(result_.interface_sites.size());
    interface.shift_columns(petsc::sum_below(side_.comm, count));
    result_.interface_weights = interface.assemble(side_.comm, side_.owned, count);
  }

  const Cloud& cloud_;
  const mesh::Setting& setting_;
  const mesh::Side& side_;
  const std::vector<bool>& fixed_;
  std::vector<double> weighted_volume_;  // Q V
  std::vector<SiteWeight> site_weights_;
  std::unique_ptr<petsc::SortedRows> stiffness_;
  Equations result_;
};

}  // namespace

Equations assemble(const Cloud& cloud, const Conditions& conditions, problem::Stencil stencil,
                   const std::vector<bool>& fixed, petsc::Phases* phases) {
  Assembler assembler(cloud, conditions, fixed);
  std::unique_ptr<Stencil> rows;
  {
    const petsc::Phases::Scope searching(phases, "neighbours");
    const Neighbours neighbours(cloud, fixed);
    const petsc::Phases::Scope weighing(phases, "weights");
    assembler.preallocate(neighbours);
    std::optional<std::string> failure;
    petsc::agree(cloud.comm(), [&] {
      rows = stencil == problem::Stencil::gmls ? gmls_stencil(cloud, conditions)
                                               : monotone_stencil(cloud, conditions);
      failure = assembler.fill_rows(neighbours, *rows);
    });
    agree_on_horizon(cloud.comm(), failure);
  }
  return assembler.finish(*rows);
}

}  // namespace ltn::nonlocal
