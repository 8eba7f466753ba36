#include "ltn/local/equations.hpp"

#include <algorithm>
#include <numeric>

namespace ltn::local {
namespace {

/// The unit stiffness and mass matrices of one region's cells on this rank, in compressed rows.
/// Indices are places in the part's list of nodes. Summing here first costs far less than handing
/// PETSc one cell at a time.
struct RegionMatrices {
  std::vector<std::size_t> starts{0};
  std::vector<int> columns;
  std::vector<double> stiffness;
  std::vector<double> mass;

  RegionMatrices(const mesh::Side& side, const mesh::RegionPart& part, std::vector<int>& index) {
    for (int k = 0; k < std::ssize(part.nodes); ++k) index[part.nodes[k]] = k;
    find_pattern(side, part, index);
    stiffness.resize(columns.size());
    mass.resize(columns.size());
    std::vector<double> cell_stiffness(side.stride * side.stride);
    std::vector<double> cell_mass(cell_stiffness.size());
    for (const int cell : part.cells) {
      element_of(side, cell).matrices(cell_stiffness, cell_mass);
      const std::span<const int> nodes = side.nodes_of(cell);
      std::size_t entry = 0;
      for (const int row : nodes) {
        const std::span<const int> pattern = columns_of(index[row]);
        for (const int column : nodes) {
          const int wanted = index[column];
          const std::size_t at = starts[index[row]] +
                                 std::ranges::count_if(pattern, [=](int c) { return c < wanted; });
          stiffness[at] += cell_stiffness[entry];
          mass[at] += cell_mass[entry++];
        }
      }
    }
  }

  std::span<const int> columns_of(int row) const {
    return std::span(columns).subspan(starts[row], starts[row + 1] - starts[row]);
  }

  void find_pattern(const mesh::Side& side, const mesh::RegionPart& part,
                    const std::vector<int>& index) {
    std::vector<std::size_t> first(part.nodes.size() + 1, 0);
    for (const int cell : part.cells)
      for (const int node : side.nodes_of(cell)) ++first[index[node]];
    std::partial_sum(first.begin(), first.end(), first.begin());
    std::vector<int> cells_around(first.back());
    for (const int cell : part.cells)
      for (const int node : side.nodes_of(cell)) cells_around[--first[index[node]]] = cell;

    std::vector<int> seen_in(part.nodes.size(), -1);
    for (int row = 0; row < std::ssize(part.nodes); ++row) {
      for (std::size_t k = first[row]; k < first[row + 1]; ++k)
        for (const int node : side.nodes_of(cells_around[k]))
          if (std::exchange(seen_in[index[node]], row) != row) columns.push_back(index[node]);
      std::sort(columns.begin() + static_cast<std::ptrdiff_t>(starts.back()), columns.end());
      starts.push_back(columns.size());
    }
  }
};

class Builder {
 public:
  Builder(const mesh::Setting& setting, const std::vector<bool>& fixed)
      : setting_(setting), side_(setting.side), constrained_(fixed), index_(side_.nodes.size()) {
    const std::vector<int> on_interface = mesh::count_faces(side_, [&](int patch) {
      return setting.layout.patches[patch].kind == mesh::Patch::Kind::interface;
    });
    for (std::size_t node = 0; node < fixed.size(); ++node)
      if (on_interface[node] > 0) constrained_[node] = true;
  }

  /// The source enters through its interpolant, which takes one value a node and keeps the order.
  void add_region(const mesh::RegionPart& part) {
    const RegionMatrices unit(side_, part, index_);
    const auto [conductivity, capacity] = setting_.materials[part.region];
    const problem::Field& source = setting_.layout.regions[part.region].source;
    const PetscInt first =
        source.is_zero() ? -1 : result_.load.sample(source, mesh::places_of(side_, part.nodes));
    for (std::size_t row = 0; row < part.nodes.size(); ++row) {
      for (std::size_t k = unit.starts[row]; k < unit.starts[row + 1]; ++k) {
        const int column = unit.columns[k];
        add(part.nodes[row], part.nodes[column], conductivity * unit.stiffness[k],
            capacity * unit.mass[k]);
        if (first >= 0) result_.load.add(side_.ids[part.nodes[row]], first + column, unit.mass[k]);
      }
    }
  }

  void add_natural_boundary(int index, std::span<const mesh::BoundaryFace> faces, double time) {
    const mesh::Patch& patch = setting_.layout.patches[index];
    const double conductivity = setting_.behind(patch).conductivity;
    const PetscInt first = result_.load.sample(patch.value, {});
    std::vector<Point> places;
    std::vector<Point> normals;
    for (const mesh::BoundaryFace& face : faces) {
      const mesh::Reference& shape = mesh::reference(side_.cells[face.cell].shape);
      const std::span<const int> nodes = side_.nodes_of(face.cell);
      for (const auto& [basis, normal, weight] :
           element_of(side_, face.cell).face_rule(face.face)) {
        const auto [nu, scale] =
            mesh::natural_condition(setting_, patch, basis.place, normal, time);
        for (int i = 0; i < basis.count; ++i) {
          if (!shape.on_face(i, face.face)) continue;
          const double test = conductivity * weight * basis.value[i];
          result_.load.add(side_.ids[nodes[i]], first + static_cast<PetscInt>(places.size()),
                           test * scale);
          if (patch.type == problem::BoundaryType::flux) continue;
          for (int j = 0; j < basis.count; ++j)
            if (shape.on_face(j, face.face)) add(nodes[i], nodes[j], test * nu * basis.value[j], 0);
        }
        places.push_back(basis.place);
        normals.push_back(normal);
      }
    }
    result_.load.sample(patch.value, std::move(places), std::move(normals));
  }

  Equations finish() {
    const auto square = [&](petsc::Rows& rows) {
      return rows.assemble(side_.comm, side_.owned, side_.owned);
    };
    result_.stiffness = square(stiffness_);
    result_.mass = square(mass_);
    result_.residual_stiffness = square(residual_stiffness_);
    result_.residual_mass = square(residual_mass_);
    result_.load.assemble(side_.comm, side_.owned, setting_.scales);
    result_.fixed_scale = petsc::make_vector(side_.comm, side_.owned);
    petsc::check(MatGetDiagonal(result_.stiffness, result_.fixed_scale));
    const petsc::Writing scale(result_.fixed_scale);
    for (int node = 0; node < side_.owned; ++node)
      if (!constrained_[node]) scale[node] = 0;
    return std::move(result_);
  }

 private:
  void add(int row, int column, double stiffness, double mass) {
    const PetscInt i = side_.ids[row];
    const PetscInt j = side_.ids[column];
    if (constrained_[row]) {
      residual_stiffness_.add(i, j, stiffness);
      residual_mass_.add(i, j, mass);
      if (row != column) return;
      mass = 0;
    }
    stiffness_.add(i, j, stiffness);
    mass_.add(i, j, mass);
  }

  const mesh::Setting& setting_;
  const mesh::Side& side_;
  std::vector<bool> constrained_;
  std::vector<int> index_;
  petsc::Rows stiffness_, mass_, residual_stiffness_, residual_mass_;
  Equations result_;
};

}  // namespace

Equations assemble(const mesh::Setting& setting, const std::vector<bool>& fixed, double time) {
  Builder builder(setting, fixed);
  for (const mesh::RegionPart& part : setting.parts) builder.add_region(part);

  std::map<int, std::vector<mesh::BoundaryFace>> natural;
  for (const mesh::BoundaryFace& face : setting.side.boundary) {
    const mesh::Patch& patch = setting.layout.patches[face.patch];
    if (patch.kind == mesh::Patch::Kind::outer && !mesh::is_dirichlet(patch) &&
        !mesh::is_insulated(patch))
      natural[face.patch].push_back(face);
  }
  petsc::agree(setting.side.comm, [&] {
    for (const auto& entry : natural) builder.add_natural_boundary(entry.first, entry.second, time);
  });
  return builder.finish();
}

}  // namespace ltn::local
