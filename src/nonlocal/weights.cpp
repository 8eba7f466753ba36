#include "nonlocal/weights.hpp"

#include <Eigen/LU>

#include "local/cell_sum.hpp"
#include "nonlocal/conditions.hpp"
#include "petsc/multigrid.hpp"
#include "petsc/shell.hpp"

namespace ltn::nonlocal {
namespace {

using petsc::check;

constexpr double softness = 0.05;
/// A free body's rigid motions make the hard rows singular, and CG would blow up on the rounding
/// that lies along them.
constexpr double hard_softness = 1e-12;
/// The share of its first weights below which a point's bonds count as gone.
constexpr double collapsed = 0.03;
constexpr int soft_rounds = 3;
constexpr int most_rounds = 100;
/// A body with a larger patch error is left to its cell terms. A thin one has most points on walls.
constexpr double hopeless = 1e-2;
constexpr double hopeless_if_thin = 1e-4;

/// How well the conditions are met. A looser solve is as accurate, but depends more on the ranks.
/// So it is tight on small clouds, where that is cheap, and loose on large ones, whose errors are
/// small anyway.
struct Effort {
  double soft_tolerance, hard_tolerance, patch_error;
  PetscInt iterations;  // in all; slender parts bend, and would take thousands

  explicit Effort(double points)
      : soft_tolerance(std::clamp(1e-3 * std::pow(points / 5e3, 10), 1e-10, 1e-3) *
                       std::clamp(std::pow(points / 3e4, 2), 1.0, 100.0)),
        hard_tolerance(std::min(soft_tolerance, 1e-3)),
        patch_error(std::clamp(1e-8 * std::pow(points / 1e6, 2), 1e-12, 1e-8)),
        iterations(static_cast<PetscInt>(std::clamp(3e7 / points, 500.0, 6000.0))) {}
};

/// The hard conditions are those of a pin-jointed truss under unit pressure. Each component of its
/// displacement sees nearly the finite element Laplacian with the modulus κ = Σ w r⁴ / (2 d² V).
petsc::Matrix truss_matrix(const domain::Medium& medium, const Cloud& cloud,
                           const Network& network) {
  const auto points = cloud.points();
  const int d = cloud.dimension();
  std::vector<double> moduli(points.size(), 0);
  network.for_each_bond([&](int i, int j, std::size_t b) {
    const Point z = points[j].image - points[i].image;
    for (const int end : {i, j}) moduli[end] += network.weights[b] * dot(z, z) * dot(z, z);
  });
  for (int i = 0; i < cloud.owned_count(); ++i) moduli[i] /= 2 * d * d * points[i].volume;
  cloud.update_halo(moduli);

  const auto matrices = [&](int cell, std::span<double> stiffness, std::span<double> mass) {
    const std::span<const int> nodes = medium.side.nodes_of(cell);
    double modulus = 0;
    for (const int node : nodes)
      modulus += moduli[cloud.find(medium.side.ids[node], medium.zone_of(cell).body)] /
                 static_cast<double>(nodes.size());
    local::element_of(medium.side, cell).matrices(stiffness, mass);
    for (double& entry : stiffness) entry *= modulus;
  };
  petsc::Rows rows;
  for (const domain::RegionPart& part : medium.parts) {
    std::vector<int> members;
    for (std::size_t k = 0; k < part.nodes.size(); ++k) {
      members.push_back(
          cloud.find(medium.side.ids[part.nodes[k]], medium.domain.zones[part.zones[k]].body));
    }
    local::CellSum(medium.side, part, matrices).for_each([&](int a, int b, double value, double) {
      const CloudPoint& row = points[members[a]];
      const CloudPoint& column = points[members[b]];
      if (!row.has_conditions() || !column.has_conditions()) {
        if (a == b) rows.add(row.number, row.number, 1);
        return;
      }
      // A body that nothing holds would make it singular; this is softer than any deformation.
      const double extent = medium.domain.bodies[row.body].extent;
      if (a == b) value += moduli[members[a]] * part.volumes[a] / (extent * extent);
      rows.add(row.number, column.number, value);
    });
  }
  return rows.assemble(cloud.comm(), cloud.owned_count(), cloud.owned_count());
}

template <int D>
class WeightSolver {
  using Rules = Conditions<D>;
  static constexpr int all = Rules::all;

 public:
  WeightSolver(const domain::Medium& medium, const Cloud& cloud, Network& network)
      : cloud_(cloud),
        owned_(cloud.owned_count()),
        effort_(static_cast<double>(medium.side.total_nodes)),
        cycle_(petsc::multigrid_cycle(truss_matrix(medium, cloud, network), "weights_")),
        component_(petsc::make_vector(cloud.comm(), owned_)),
        smoothed_(petsc::zeros_like(component_)),
        conditions_(cloud, network),
        gross_(conditions_.gross_flows()) {
    for (int i = 0; i < owned_; ++i)
      if (!cloud.points()[i].has_conditions()) exempt_.push_back(i);
  }

  /// Returns the iterations.
  std::int64_t solve() {
    for (int round = 0; round < soft_rounds; ++round) {
      find_residual<all>();
      improve<all>(effort_.soft_tolerance, effort_.iterations / 8);
    }
    return meet_hard_conditions();
  }

  /// The same for weights that count the way round an axis, and for the field u = y alone.
  std::int64_t solve_along_axis(std::span<const double> cell_factors) {
    conditions_.weigh_targets(cloud_, cell_factors);
    axial_ = true;
    return meet_hard_conditions();
  }

  /// Of an owned point, after `solve`.
  double patch_error(int i) const {
    double worst = 0;
    for (int k = 0; k < D && gross_[i] > 0; ++k)
      worst = std::max(std::abs(out_[std::size_t{D} * i + k]) / gross_[i], worst);
    return std::isfinite(worst) ? worst : std::numeric_limits<double>::max();
  }

 private:
  std::int64_t meet_hard_conditions() {
    for (int round = 0;; ++round) {
      double error = find_residual<D>();
      if (round > 0 && !axial_ && error > 1e-6 && retire_points(round, error))
        error = find_residual<D>();
      const auto left = static_cast<PetscInt>(effort_.iterations - iterations_);
      if (error <= effort_.patch_error || left <= 0 || round == most_rounds) return iterations_;
      // What is asked of a round stays above the rounding of its residual.
      const double needed = 0.1 * effort_.patch_error / error;
      // The error falls quadratically unless weights are held back from turning negative. Then many
      // rough rounds do more than a few fine ones.
      const double loose = round >= 3 && error > 1e-5 ? 1e-2 : 0;
      const PetscInt most = round > 0 && error > 5e-3 ? 40 : effort_.iterations / 4;
      improve<D>(std::max({effort_.hard_tolerance, needed, loose}), std::min(left, most));
    }
  }

  /// At a sharp corner or in a sliver, no positive weights may meet a point's conditions, and the
  /// rounds would shrink its bonds without end. Returns whether it has found any such point.
  bool retire_points(int round, double worst) {
    const std::vector<double> flows = conditions_.gross_flows();
    std::vector<double> marks(flows.size(), 0);
    for (int i = 0; i < owned_; ++i) {
      const bool stuck =
          flows[i] < collapsed * gross_[i] ||
          (round >= 8 && patch_error(i) > std::max(worst / 2, round < 14 ? 1e-2 : 1e-3));
      marks[i] = stuck && cloud_.points()[i].on_wall ? 1 : 0;
    }
    for (const int i : exempt_) marks[i] = 0;
    if (!petsc::any(cloud_.comm(), std::ranges::count(marks, 1.0) > 0)) return false;
    for (int i = 0; i < owned_; ++i)
      if (marks[i] != 0) exempt_.push_back(i);
    cloud_.update_halo(marks);
    conditions_.retire(marks);
    effort_.iterations =
        std::max<PetscInt>(effort_.iterations,
                           static_cast<PetscInt>(std::min<std::int64_t>(iterations_ + 1200, 6000)));
    return true;
  }

  template <int N>
  void clear_exempt(std::span<double> values) const {
    for (const int i : exempt_) std::ranges::fill(values.subspan(std::size_t{N} * i, N), 0);
    for (std::size_t k = 0; axial_ && k < values.size(); k += N) values[k] = 0;
  }

  /// Leaves it in `out_`, and for the hard conditions alone returns the patch error.
  template <int N>
  double find_residual() {
    out_.resize(N * cloud_.points().size());
    conditions_.template residual<N>(out_);
    clear_exempt<N>(out_);
    double worst = 0;
    for (int i = 0; i < owned_ && N == D; ++i) worst = std::max(worst, patch_error(i));
    return petsc::max(cloud_.comm(), worst);
  }

  /// The first call also sets how soft the soft conditions are.
  void invert_diagonals() {
    inverses_ = conditions_.diagonals();
    inverses_.resize(owned_);
    const bool first = slack_.empty();
    for (int i = 0; i < owned_; ++i) {
      auto& [hard, soft] = inverses_[i];
      const CloudPoint& point = cloud_.points()[i];
      if (first) {
        const double mean = (point.horizon * point.horizon * hard.trace() + soft.sum()) / all;
        slack_.push_back({hard_softness * hard.trace(), softness * mean});
      }
      hard.diagonal().array() += 1e6 * slack_[i][0];
      hard = (0.5 * hard.inverse()).eval();
      soft = (soft.array() + slack_[i][1]).inverse();
    }
    for (const int i : exempt_) inverses_[i] = {};
  }

  template <int N>
  void spread(Vec lambda) {
    in_.resize(N * cloud_.points().size());
    std::ranges::copy(petsc::Reading(lambda), in_.begin());
    cloud_.update_halo(in_, N);
  }

  template <int N>
  void multiply(Vec x, Vec y) {
    spread<N>(x);
    conditions_.template multiply<N>(in_, out_);
    const petsc::Writing result(y);
    for (std::size_t i = 0; i < slack_.size(); ++i)
      for (int k = 0; k < N; ++k)
        result[N * i + k] = out_[N * i + k] + slack_[i][k < D ? 0 : 1] * in_[N * i + k];
    clear_exempt<N>(result);
  }

  /// Multigrid takes the smooth modes, and the points' own blocks the layers along the walls.
  template <int N>
  void precondition(Vec x, Vec y) {
    const petsc::Reading in(x);
    const petsc::Writing out(y);
    for (std::size_t i = 0; i < inverses_.size(); ++i) {
      const Eigen::Map<const Eigen::Matrix<double, N, 1>> own(&in[N * i]);
      Eigen::Map<Eigen::Matrix<double, N, 1>> result(&out[N * i]);
      result.template head<D>().noalias() = inverses_[i].hard * own.template head<D>();
      if constexpr (N > D)
        result.template tail<N - D>() = inverses_[i].soft.cwiseProduct(own.template tail<N - D>());
    }
    for (int k = axial_ ? 1 : 0; k < D; ++k) {
      {
        const petsc::Writing component(component_);
        for (std::size_t i = 0; i < component.size(); ++i) component[i] = in[N * i + k];
      }
      check(PCApply(cycle_, component_, smoothed_));
      const petsc::Reading smoothed(smoothed_);
      for (std::size_t i = 0; i < smoothed.size(); ++i) out[N * i + k] += smoothed[i];
    }
    clear_exempt<N>(out);
  }

  /// One round, from the residual in `out_`: (C W Cᵀ + G) λ = t − C w, then w ← w (1 + Cᵀλ).
  template <int N>
  void improve(double tolerance, PetscInt most_iterations) {
    const MPI_Comm comm = cloud_.comm();
    const petsc::Vector residual = petsc::make_vector(comm, N * owned_);
    const petsc::Vector lambda = petsc::zeros_like(residual);
    std::copy_n(out_.begin(), N * owned_, petsc::Writing(residual).begin());
    invert_diagonals();

    petsc::LinearMap product = [&](Vec x, Vec y) { multiply<N>(x, y); };
    petsc::LinearMap preconditioner = [&](Vec x, Vec y) { precondition<N>(x, y); };
    const petsc::Matrix matrix = petsc::shell_matrix(comm, N * owned_, product);
    petsc::Handle<KSP> ksp;
    PC pc = nullptr;
    check(KSPCreate(comm, ksp.out()));
    check(KSPSetOperators(ksp, matrix, matrix));
    check(KSPSetType(ksp, KSPCG));
    check(KSPSetNormType(ksp, KSP_NORM_NATURAL));
    check(KSPSetTolerances(ksp, tolerance, 1e-150, 1e30, most_iterations));
    check(KSPGetPC(ksp, &pc));
    petsc::set_shell(pc, preconditioner);
    check(KSPSolve(ksp, residual, lambda));
    PetscInt count = 0;
    check(KSPGetIterationNumber(ksp, &count));
    iterations_ += count;
    spread<N>(lambda);
    conditions_.template stretch<N>(in_);
  }

  const Cloud& cloud_;
  int owned_;
  Effort effort_;
  petsc::Handle<PC> cycle_;
  petsc::Vector component_, smoothed_;
  Rules conditions_;
  std::vector<double> gross_;  // Σ w r, at the first weights
  std::vector<int> exempt_;
  std::vector<std::array<double, 2>> slack_;  // G, on hard and on soft rows
  std::vector<typename Rules::Diagonal> inverses_;
  std::vector<double> in_, out_;
  std::int64_t iterations_ = 0;
  bool axial_ = false;
};

/// Times the radius, the weights keep a field along the axis exact only as far as their soft
/// conditions hold, and near the axis that error would be of first order. Returns the iterations.
std::int64_t refit_about_axis(const domain::Medium& medium, const Cloud& cloud, Network& network) {
  const auto points = cloud.points();
  const auto radius = [&](int i, int j) { return (points[i].place.x + points[j].place.x) / 2; };
  Network turned = network;
  turned.for_each_bond([&](int i, int j, std::size_t b) { turned.weights[b] *= radius(i, j); });
  std::vector<double> radii;
  for (CellTerm& cell : turned.cells) cell.share *= radii.emplace_back(centre_of(cloud, cell).x);
  const std::int64_t iterations = WeightSolver<2>(medium, cloud, turned).solve_along_axis(radii);
  network.for_each_bond([&](int i, int j, std::size_t b) {
    if (radius(i, j) > 0) network.weights[b] = turned.weights[b] / radius(i, j);
  });
  for (std::size_t c = 0; c < radii.size(); ++c)
    network.cells[c].share = turned.cells[c].share / radii[c];
  return iterations;
}

/// In a body of flat or uneven cells that is only a few of them thick, the finite element method
/// may be the only solution, which the rounds would approach without end.
void leave_to_elements(const domain::Medium& medium, const Cloud& cloud,
                       const std::vector<bool>& bodies, Network& network) {
  network.for_each_bond([&](int i, int, std::size_t b) {
    if (bodies[cloud.points()[i].body]) network.weights[b] = 0;
  });
  std::erase_if(network.cells,
                [&](const CellTerm& cell) { return bodies[cloud.points()[cell.corners[0]].body]; });
  for (CellTerm cell : all_cell_terms(medium, cloud, bodies)) {
    cell.share = 1;
    network.cells.push_back(cell);
  }
}

template <int D>
WeightsOutcome find_weights(const domain::Medium& medium, const Cloud& cloud, Network& network) {
  WeightSolver<D> solver(medium, cloud, network);
  WeightsOutcome outcome{solver.solve()};
  const std::size_t count = medium.domain.bodies.size();
  std::vector<double> errors(count, 0);
  std::vector<std::int64_t> sizes(count, 0);
  std::vector<std::int64_t> inner_excess(count, 0);  // of points inside, over those on walls
  for (int i = 0; i < cloud.owned_count(); ++i) {
    const CloudPoint& point = cloud.points()[i];
    errors[point.body] = std::max(errors[point.body], solver.patch_error(i));
    ++sizes[point.body];
    inner_excess[point.body] += point.on_wall ? -1 : 1;
  }
  petsc::reduce_all<double>(cloud.comm(), errors, MPI_MAX);
  petsc::reduce_all<std::int64_t>(cloud.comm(), inner_excess, MPI_SUM);
  petsc::reduce_all<std::int64_t>(cloud.comm(), sizes, MPI_SUM);
  std::vector<bool> left(count);
  for (std::size_t body = 0; body < count; ++body) {
    left[body] = errors[body] > (inner_excess[body] < 0 ? hopeless_if_thin : hopeless);
    if (!left[body]) outcome.patch_error = std::max(outcome.patch_error, errors[body]);
    // Splinters between cracks are not worth a word.
    if (left[body] && 100 * sizes[body] > medium.side.total_nodes)
      outcome.left_to_elements = medium.domain.bodies[body].region;
    if (medium.domain.regions[medium.domain.bodies[body].region].by_elements) left[body] = true;
  }
  const auto is_turned = [](const physics::Material& material) {
    return material.tensor && material.tensor->rows[0][1] != 0;
  };
  if (medium.domain.axisymmetric && !outcome.left_to_elements &&
      std::ranges::none_of(medium.materials, is_turned))
    outcome.iterations += refit_about_axis(medium, cloud, network);
  if (std::ranges::count(left, true) > 0) leave_to_elements(medium, cloud, left, network);
  return outcome;
}

}  // namespace

WeightsOutcome solve_weights(const domain::Medium& medium, const Cloud& cloud,
                             problem::Kernel kernel, Network& network) {
  set_first_weights(cloud, kernel, network);
  return (cloud.dimension() == 2 ? find_weights<2> : find_weights<3>)(medium, cloud, network);
}

}  // namespace ltn::nonlocal
