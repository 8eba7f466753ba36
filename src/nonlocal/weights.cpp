#include "ltn/nonlocal/weights.hpp"

#include <Eigen/LU>

#include "conditions.hpp"
#include "ltn/local/cell_sum.hpp"
#include "ltn/petsc/multigrid.hpp"
#include "ltn/petsc/shell.hpp"

namespace ltn::nonlocal {
namespace {

using petsc::check;

constexpr double softness = 0.05;
constexpr int soft_rounds = 3;
constexpr int most_rounds = 40;

/// How well the conditions are met. A looser solve is as accurate, but depends more on the ranks.
/// So it is tight on small clouds, where that is cheap, and loose on large ones, whose errors are
/// small anyway.
struct Effort {
  double soft_tolerance, hard_tolerance, patch_error;
  PetscInt iterations;  // in all; slender parts bend, and would take thousands

  explicit Effort(double points)
      : soft_tolerance(std::clamp(0.1 * std::pow(points / 5e5, 3), 1e-10, 0.1)),
        hard_tolerance(std::min(soft_tolerance, 1e-3)),
        patch_error(std::max(1e-7 * soft_tolerance, 1e-13)),
        iterations(static_cast<PetscInt>(std::clamp(3e7 / points, 500.0, 6000.0))) {}
};

/// The hard conditions are those of a pin-jointed truss under unit pressure. Each component of its
/// displacement sees nearly the finite element Laplacian with the modulus κ = Σ w r⁴ / (2 d² V).
petsc::Matrix truss_matrix(const mesh::Setting& setting, const Cloud& cloud,
                           const Network& network) {
  const auto points = cloud.points();
  const int d = cloud.dimension();
  std::vector<double> moduli(points.size(), 0);
  network.for_each_bond([&](int i, int j, std::size_t b) {
    const Point z = points[j].place - points[i].place;
    for (const int end : {i, j}) moduli[end] += network.weights[b] * dot(z, z) * dot(z, z);
  });
  for (int i = 0; i < cloud.owned_count(); ++i) moduli[i] /= 2 * d * d * points[i].volume;
  cloud.update_halo(moduli);

  petsc::Rows rows;
  for (const mesh::RegionPart& part : setting.parts) {
    std::vector<int> members;
    std::vector<double> weights;
    for (std::size_t k = 0; k < part.nodes.size(); ++k) {
      members.push_back(
          cloud.find(setting.side.ids[part.nodes[k]], setting.layout.zones[part.zones[k]].body));
      weights.push_back(moduli[members.back()]);
    }
    local::CellSum(setting.side, part, weights).for_each([&](int a, int b, double value, double) {
      const CloudPoint& row = points[members[a]];
      const CloudPoint& column = points[members[b]];
      if (row.in_collar || column.in_collar) {
        if (a == b) rows.add(row.number, row.number, 1);
        return;
      }
      // A body that nothing holds would make it singular; this is softer than any deformation.
      const double extent = setting.layout.bodies[row.body].extent;
      if (a == b) value += weights[a] * part.volumes[a] / (extent * extent);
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
  WeightSolver(const mesh::Setting& setting, const Cloud& cloud, Network& network)
      : cloud_(cloud),
        owned_(cloud.owned_count()),
        effort_(static_cast<double>(setting.side.total_nodes)),
        cycle_(petsc::multigrid_cycle(truss_matrix(setting, cloud, network), "weights_")),
        component_(petsc::make_vector(cloud.comm(), owned_)),
        smoothed_(petsc::zeros_like(component_)),
        conditions_(cloud, network),
        gross_(cloud.points().size(), 0) {
    network.for_each_bond([&](int i, int j, std::size_t b) {
      const double flow =
          network.weights[b] * norm(cloud.points()[j].place - cloud.points()[i].place);
      for (const int end : {i, j}) gross_[end] += flow;
    });
    for (int i = 0; i < owned_; ++i)
      if (cloud.points()[i].in_collar) in_collar_.push_back(i);
  }

  WeightsOutcome solve() {
    for (int round = 0; round < soft_rounds; ++round) {
      find_residual<all>();
      improve<all>(effort_.soft_tolerance, effort_.iterations / 8);
    }
    for (int round = 0;; ++round) {
      outcome_.patch_error = find_residual<D>();
      const auto left = static_cast<PetscInt>(effort_.iterations - outcome_.iterations);
      if (outcome_.patch_error <= effort_.patch_error || left <= 0 || round == most_rounds) break;
      // What is asked of a round stays above the rounding of its residual.
      const double needed = 0.1 * effort_.patch_error / outcome_.patch_error;
      improve<D>(std::max(effort_.hard_tolerance, needed), std::min(left, effort_.iterations / 4));
    }
    return outcome_;
  }

 private:
  template <int N>
  void clear_collar(std::span<double> values) const {
    for (const int i : in_collar_) std::ranges::fill(values.subspan(std::size_t{N} * i, N), 0);
  }

  /// Leaves it in `out_`, and returns the patch error.
  template <int N>
  double find_residual() {
    out_.resize(N * cloud_.points().size());
    conditions_.template residual<N>(out_);
    clear_collar<N>(out_);
    double worst = 0;
    for (int i = 0; i < owned_; ++i)
      for (int k = 0; k < D && gross_[i] > 0; ++k)
        worst = std::max(worst, std::abs(out_[std::size_t{N} * i + k]) / gross_[i]);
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
      if (first)
        slack_.push_back(softness / all *
                         (point.horizon * point.horizon * hard.trace() + soft.sum()));
      if (point.in_collar) {
        inverses_[i] = {};
        continue;
      }
      hard = (0.5 * hard.inverse()).eval();
      soft = (soft.array() + slack_[i]).inverse();
    }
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
        result[N * i + k] = out_[N * i + k] + (k < D ? 0 : slack_[i] * in_[N * i + k]);
    clear_collar<N>(result);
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
    for (int k = 0; k < D; ++k) {
      {
        const petsc::Writing component(component_);
        for (std::size_t i = 0; i < component.size(); ++i) component[i] = in[N * i + k];
      }
      check(PCApply(cycle_, component_, smoothed_));
      const petsc::Reading smoothed(smoothed_);
      for (std::size_t i = 0; i < smoothed.size(); ++i) out[N * i + k] += smoothed[i];
    }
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
    outcome_.iterations += count;
    if (getenv("LTN_TRACE")) {
      KSPConvergedReason r;
      KSPGetConvergedReason(ksp, &r);
      PetscPrintf(comm, "N=%d tol %g its %d reason %d patch before %g\n", N, tolerance, (int)count,
                  (int)r, outcome_.patch_error);
    }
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
  std::vector<int> in_collar_;
  std::vector<double> slack_;  // G
  std::vector<typename Rules::Diagonal> inverses_;
  std::vector<double> in_, out_;
  WeightsOutcome outcome_;
};

}  // namespace

WeightsOutcome solve_weights(const mesh::Setting& setting, const Cloud& cloud, Network& network) {
  return cloud.dimension() == 2 ? WeightSolver<2>(setting, cloud, network).solve()
                                : WeightSolver<3>(setting, cloud, network).solve();
}

}  // namespace ltn::nonlocal
