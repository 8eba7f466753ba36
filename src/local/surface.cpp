#include "local/surface.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "local/element.hpp"

namespace ltn::local {
namespace {

using petsc::check;
using problem::BoundaryType;

void add_gauss_sites(const mesh::Side& side, const mesh::BoundaryFace& face,
                     Surface::Weights& weights) {
  const Reference& shape = reference(side.cells[face.cell].shape);
  const std::span<const int> nodes = side.nodes_of(face.cell);
  for (const auto& [basis, normal, weight] : element_of(side, face.cell).face_rule(face.face)) {
    const auto site = static_cast<PetscInt>(weights.sites.size());
    weights.sites.push_back({basis.place, normal, weight, face.patch});
    for (int i = 0; i < basis.count; ++i) {
      if (!shape.on_face(i, face.face)) continue;
      weights.reading.add(site, side.ids[nodes[i]], basis.value[i]);
      weights.spreading.add(side.ids[nodes[i]], site, weight * basis.value[i]);
    }
  }
}

void add_corner_sites(const mesh::Side& side, const mesh::BoundaryFace& face,
                      Surface::Weights& weights) {
  const std::vector<FacePoint> rule = element_of(side, face.cell).face_rule(face.face);
  for (const int corner : reference(side.cells[face.cell].shape).faces[face.face]) {
    Point area;
    for (const auto& [basis, normal, weight] : rule) area += weight * basis.hat[corner] * normal;
    const int node = side.nodes_of(face.cell)[corner];
    const auto site = static_cast<PetscInt>(weights.sites.size());
    weights.sites.push_back({side.nodes[node], area / norm(area), norm(area), face.patch});
    weights.reading.add(site, side.ids[node], 1);
    weights.spreading.add(side.ids[node], site, norm(area));
  }
}

}  // namespace

Surface::Weights surface_weights(const domain::Medium& medium, bool lumped) {
  std::vector<mesh::BoundaryFace> faces = medium.side.boundary;
  std::erase_if(faces, [&](const auto& face) { return !is_natural(medium.patch_of(face)); });
  std::ranges::stable_sort(faces, {}, &mesh::BoundaryFace::patch);
  Surface::Weights weights;
  for (const mesh::BoundaryFace& face : faces) {
    const bool at_corners = lumped && medium.patch_of(face).type != BoundaryType::flux;
    (at_corners ? add_corner_sites : add_gauss_sites)(medium.side, face, weights);
  }
  return weights;
}

Surface::Surface(const domain::Medium& medium, Weights weights)
    : medium_(std::make_unique<domain::Medium>(medium)),
      sites_(std::move(weights.sites)),
      conductances_(sites_.size()),
      inflows_(sites_.size()) {
  const MPI_Comm comm = medium.side.comm;
  const auto anywhere = [&](auto holds) {
    return petsc::any(comm, std::ranges::any_of(sites_, [&](const Site& site) {
                        return holds(medium.domain.patches[site.patch]);
                      }));
  };
  empty_ = !petsc::any(comm, !sites_.empty());
  if (empty_) return;
  has_coefficient_ = anywhere([](const auto& patch) { return patch.type != BoundaryType::flux; });
  depends_on_time_ = anywhere([](const auto& patch) {
    return patch.value.depends_on_time() || patch.coefficient.depends_on_time();
  });
  using Own = petsc::Rows::Own;
  const auto count = static_cast<PetscInt>(sites_.size());
  reading_ = weights.reading.assemble(comm, count, medium.side.owned, Own::rows);
  spreading_ = weights.spreading.assemble(comm, medium.side.owned, count, Own::columns);
  fluxes_ = petsc::make_vector(comm, count);
}

void Surface::set_time(double time) {
  if (empty_ || (time_ && (*time_ == time || !depends_on_time_))) return;
  petsc::agree(medium_->side.comm, [&] {
    for (std::size_t first = 0, end = 0; first < sites_.size(); first = end) {
      while (end < sites_.size() && sites_[end].patch == sites_[first].patch) ++end;
      evaluate(first, end - first, time);
    }
  });
  time_ = time;
}

void Surface::evaluate(std::size_t first, std::size_t count, double time) {
  const domain::Patch& patch = medium_->domain.patches[sites_[first].patch];
  std::vector<Point> points;
  std::vector<Point> normals;
  for (const Site& site : std::span(sites_).subspan(first, count)) {
    points.push_back(site.place);
    normals.push_back(site.normal);
  }
  const problem::Places places{points, normals, time, medium_->scales};
  const std::span<double> a = std::span(conductances_).subspan(first, count);
  const std::span<double> g = std::span(inflows_).subspan(first, count);
  patch.value.evaluate(places, g);
  if (patch.type == BoundaryType::flux) return;
  patch.coefficient.evaluate(places, a);
  const double conductivity = medium_->behind(patch).conductivity;
  for (std::size_t s = 0; s < count; ++s) {
    if (const std::string& option = patch.coefficient.option(); a[s] < 0)
      throw InputError(fmt::format("{} \"{}\" gives {:g} at {}, t = {:g}. It must not be negative.",
                                   option.empty() ? "The boundary coefficient" : option,
                                   patch.coefficient.text(), a[s], to_string(points[s]), time));
    g[s] *= patch.type == BoundaryType::robin ? conductivity : a[s];
    if (patch.type == BoundaryType::robin) a[s] *= conductivity;
  }
}

void Surface::find_fluxes(Vec values, bool with_data) {
  check(MatMult(reading_, values, fluxes_));
  const petsc::Writing fluxes(fluxes_);
  for (std::size_t s = 0; s < fluxes.size(); ++s)
    fluxes[s] = conductances_[s] * fluxes[s] - (with_data ? inflows_[s] : 0);
}

void Surface::add_outflow(Vec values, Vec result, bool with_data) {
  if (empty_ || !(with_data || has_coefficient_)) return;
  find_fluxes(values, with_data);
  check(MatMultAdd(spreading_, fluxes_, result, result));
}

petsc::Matrix Surface::matrix() const {
  if (!has_coefficient_) return {};
  const petsc::Vector scale = petsc::zeros_like(fluxes_);
  std::ranges::copy(conductances_, petsc::Writing(scale).begin());
  const petsc::Matrix scaled = petsc::copy_of(reading_);
  check(MatDiagonalScale(scaled, scale, nullptr));
  return petsc::product(spreading_, scaled);
}

double Surface::total_inflow() const {
  double total = 0;
  for (std::size_t s = 0; s < sites_.size(); ++s) total += sites_[s].area * std::abs(inflows_[s]);
  return total;
}

std::vector<double> Surface::flows(Vec values) {
  if (empty_) return {};
  find_fluxes(values, true);
  std::vector<double> result(sites_.size());
  std::ranges::transform(petsc::Reading(fluxes_), sites_, result.begin(),
                         [](double flux, const Site& site) { return flux * site.area; });
  return result;
}

}  // namespace ltn::local
