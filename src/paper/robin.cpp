#include "paper/robin.hpp"

#include <algorithm>
#include <bit>

#include "paper/transfer.hpp"
#include "space/interface.hpp"

namespace ltn::paper {
namespace {

using petsc::check;
using petsc::product;

/// The flux's correction at the vertices of Γ is d = −(hats R + cell_flux u), where R holds the
/// residuals of the local Galerkin rows. Rows are divided by ∫ ψ, and empty at fixed vertices.
struct Balance {
  petsc::Matrix hats;       // ψ at the nodes of Γ
  petsc::Matrix cell_flux;  // ∫ q_h ψ
};

Balance balance_matrices(const domain::Medium& medium, const std::vector<bool>& fixed) {
  const mesh::Side& side = medium.side;
  const auto on_interface = [&](int patch) {
    return domain::is_interface(medium.domain.patches[patch]);
  };
  const std::vector<int> faces_at = mesh::count_faces(side, on_interface);
  std::vector<double> area(side.nodes.size(), 0);
  petsc::Rows hats;
  petsc::Rows cell_flux;
  for (const mesh::BoundaryFace& face : side.boundary) {
    if (!on_interface(face.patch)) continue;
    const Reference& cell = reference(side.cells[face.cell].shape);
    const std::span<const int> nodes = side.nodes_of(face.cell);
    const double conductivity =
        medium.behind(medium.domain.patches[face.patch]).conductivity.number;
    const auto rule = space::element_of(side, face.cell).face_rule(face.face);
    for (const int a : cell.faces[face.face]) {
      if (fixed[nodes[a]]) continue;
      for (const space::FacePoint& point : rule)
        area[nodes[a]] += point.weight * point.basis.hat[a];
      for (int i = 0; i < std::ssize(nodes); ++i) {
        if (cell.on_face(i, face.face) && (cell.nodes[i] >> a & 1U) != 0)
          hats.add(side.ids[nodes[a]], side.ids[nodes[i]],
                   1.0 / (std::popcount(cell.nodes[i]) * faces_at[nodes[i]]));
        double flux = 0;
        for (const auto& [basis, outward, weight] : rule)
          flux -= weight * basis.hat[a] * conductivity * dot(basis.gradient[i], outward);
        cell_flux.add(side.ids[nodes[a]], side.ids[nodes[i]], flux);
      }
    }
  }
  const petsc::Vector scale = mesh::summed(side, std::move(area));
  check(VecReciprocal(scale));  // leaves zeros
  Balance result{hats.assemble(side.comm, side.owned, side.owned),
                 cell_flux.assemble(side.comm, side.owned, side.owned)};
  check(MatDiagonalScale(result.hats, scale, nullptr));
  check(MatDiagonalScale(result.cell_flux, scale, nullptr));
  return result;
}

/// The elements' nodes on Γ take the values of the cloud's faces. Where Γ ends on a Dirichlet
/// boundary, that boundary's value wins.
petsc::Rows interpolated_trace(const space::Discretisation& d) {
  const space::Layout& layout = d.layout();
  const std::vector<space::InterfaceFace> faces =
      space::interface_faces(d.local(), d.fixed(space::cell_side).fixed);
  const space::NearFaces across(
      d.comm(), space::interface_faces(d.nonlocal(), d.fixed(space::cloud_side).fixed),
      space::facet_balls(faces), d.gap());
  petsc::Rows rows;
  petsc::agree(d.comm(), [&] {
    for (const space::InterfaceFace& face : faces) {
      const auto pieces = across.cover(face.facet);
      for (const int node : face.nodes()) {
        if (face.marked[node]) continue;
        const PetscInt row = layout.index(space::cell_side, face.ids[node]);
        const Point place = mean_of(face.element.corners, face.shape().nodes[node]);
        const space::InterfaceFace& other = space::nearest_face(pieces, place);
        const space::Basis basis = other.basis_at(place);
        rows.add(row, row, -1);
        for (const int corner : other.corners())
          rows.add(row, layout.index(space::cloud_side, other.ids[corner]), basis.value[corner]);
      }
    }
  });
  return rows;
}

/// The same from the fit of the paper's rows.
petsc::Rows fitted_trace(const space::Discretisation& d, Mat trace) {
  const space::Layout& layout = d.layout();
  petsc::Rows rows;
  petsc::for_each_row(trace, [&](PetscInt id, auto columns, auto values) {
    if (columns.empty() || d.fixed(space::cell_side).fixed[id - d.local().side.first_id]) return;
    const PetscInt row = layout.index(space::cell_side, id);
    rows.add(row, row, -1);
    for (std::size_t k = 0; k < columns.size(); ++k)
      rows.add(row, layout.index(space::cloud_side, columns[k]), values[k]);
  });
  return rows;
}

/// The heat that the cloud loses through Γ: F = X u + X₋ u_before.
class Exchange final : public model::Term {
 public:
  /// Fixed nodes take none of it, so that it is no part of their reactions.
  Exchange(const space::Space& space, petsc::Matrix now, petsc::Matrix lagged)
      : now_(std::move(now)), lagged_(std::move(lagged)) {
    for (Mat matrix : matrices()) check(MatDiagonalScale(matrix, space.mask(), nullptr));
  }

  model::Traits traits() const override {
    return {.symmetric = false, .conservative = false, .suits_multigrid = false};
  }

  void add_loss(const model::Instant& at, Vec result) const override {
    check(MatMultAdd(now_, at.u, result, result));
    if (lagged_ != nullptr) check(MatMultAdd(lagged_, at.before, result, result));
  }

  std::unique_ptr<model::Derivative> derivative() const override {
    return std::make_unique<Slope>(now_);
  }

  std::vector<Mat> matrices() const override {
    return lagged_ != nullptr ? std::vector<Mat>{now_, lagged_} : std::vector<Mat>{now_};
  }

 private:
  struct Slope final : model::Derivative {
    explicit Slope(Mat given) : matrix(given) {}
    void update(const model::Instant&, double) override {}
    void add_product(Vec x, Vec result) const override {
      check(MatMultAdd(matrix, x, result, result));
    }
    void add_entries(petsc::Rows& rows, bool) const override { rows.add(matrix); }
    void add_diagonal(Part, Vec) const override {}
    Mat matrix;
  };

  petsc::Matrix now_, lagged_;
};

}  // namespace

Coupled robin_equation(const space::Discretisation& discretisation, const Parts& parts, bool lagged,
                       double beta) {
  const space::Discretisation& d = discretisation;
  if (!d.domain().coupled) return {std::make_unique<heat::Equation>(d, parts.sides, space::Ties{})};
  const space::Layout& layout = d.layout();
  const RobinSites& robin = *parts.robin;
  // The heat that the cloud loses for `data` at the sites, which reads the given side.
  const auto loss = [&](double factor, Mat data, space::SideIndex side) {
    petsc::Rows rows;
    layout.add_block(rows, product(robin.weights, data), space::cloud_side, side, factor);
    return layout.assemble(rows);
  };

  // A fit says nothing of where a tied node's heat goes.
  const bool is_fitted = robin.trace != nullptr;
  petsc::Rows trace = is_fitted ? fitted_trace(d, robin.trace) : interpolated_trace(d);
  space::Ties ties{.values = space::tie_matrix(layout, trace), .pass_loads = !is_fitted};
  const Transfer transfer = transfer_matrices(d, robin.sites);
  petsc::Matrix now;
  petsc::Matrix before;
  if (lagged) {
    petsc::add_to(transfer.slope, beta, transfer.value);
    now = loss(beta, robin.reading, space::cloud_side);
    before = loss(-1, transfer.slope, space::cell_side);
    petsc::Rows none;
    ties.gather = layout.assemble(none);
  } else {
    // The two sides have one temperature on Γ at every time, so the terms in β cancel.
    const Balance balance = balance_matrices(d.local(), d.fixed(space::cell_side).fixed);
    petsc::add_to(transfer.slope, -1, product(transfer.balance, balance.cell_flux));
    now = loss(-1, transfer.slope, space::cell_side);
    ties.gather = loss(1, product(transfer.balance, balance.hats), space::cell_side);
  }
  Coupled result{std::make_unique<heat::Equation>(d, parts.sides, std::move(ties)), before};
  model::Model& model = result.equation->model;
  model.add(std::make_unique<Exchange>(model.space(), std::move(now), std::move(before)));
  return result;
}

}  // namespace ltn::paper
