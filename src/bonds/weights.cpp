#include "bonds/weights.hpp"

#include "bonds/weight_solver.hpp"

namespace ltn::bonds {
namespace {

/// No larger patch error is let through: finite elements take such a point's place.
constexpr double acceptable = 1e-4;

constexpr int local_attempts = 4;

/// Collective. Returns the error of each owned point.
template <int D>
std::vector<double> meet_conditions(const domain::Medium& medium, const Cloud& cloud, Fields fields,
                                    Network& network, WeightsOutcome& outcome) {
  WeightSolver<D> solver(medium, cloud, fields, network, outcome.patch_error > acceptable);
  if (fields == Fields::all_linear) solver.meet_all_conditions();
  solver.meet_hard_conditions();
  outcome.iterations += solver.iterations();
  std::vector<double> errors = solver.patch_errors();
  outcome.patch_error = petsc::max(cloud.comm(), errors.empty() ? 0 : std::ranges::max(errors));
  return errors;
}

/// Times the radius, the weights keep a field along the axis exact only as far as their soft
/// conditions hold, and near the axis that error would be of first order.
std::vector<double> refit_about_axis(const domain::Medium& medium, const Cloud& cloud,
                                     Network& network, WeightsOutcome& outcome) {
  const auto points = cloud.points();
  const auto radius = [&](int i, int j) { return (points[i].place.x + points[j].place.x) / 2; };
  network.for_each_bond([&](int i, int j, std::size_t b) { network.weights[b] *= radius(i, j); });
  std::vector<double> errors =
      meet_conditions<2>(medium, cloud, Fields::along_axis, network, outcome);
  network.for_each_bond([&](int i, int j, std::size_t b) {
    if (radius(i, j) > 0) network.weights[b] /= radius(i, j);
  });
  return errors;
}

/// Collective. Marks the worst points of each body that has failed, or all of them.
std::vector<double> mark_failures(const domain::Medium& medium, const Cloud& cloud,
                                  const std::vector<double>& errors, bool whole_bodies) {
  const auto points = cloud.points();
  std::vector<double> worst(medium.domain.bodies.size(), 0);
  for (std::size_t i = 0; i < errors.size(); ++i)
    worst[points[i].body] = std::max(worst[points[i].body], errors[i]);
  petsc::reduce_all<double>(cloud.comm(), worst, MPI_MAX);
  std::vector<double> marks(points.size(), 0);
  for (std::size_t i = 0; i < errors.size(); ++i)
    if (const double own = worst[points[i].body]; own > acceptable)
      marks[i] = whole_bodies || errors[i] > std::min(own, 1.0) / 30 ? 1 : 0;
  return marks;
}

}  // namespace

WeightsOutcome solve_weights(const domain::Medium& medium, const Cloud& cloud,
                             const KernelShape& kernel, Network& network) {
  WeightsOutcome outcome;
  std::vector<double> marks;
  for (const CloudPoint& point : cloud.points()) marks.push_back(point.by_elements ? 1 : 0);
  for (int attempt = 1;; ++attempt) {
    hand_over_thin_parts(medium, cloud, std::move(marks), network);
    set_first_weights(cloud, kernel, network);
    std::vector<double> errors =
        (cloud.dimension() == 2 ? meet_conditions<2> : meet_conditions<3>)(medium, cloud,
                                                                           Fields::all_linear,
                                                                           network, outcome);
    if (medium.domain.axisymmetric && outcome.patch_error <= acceptable)
      errors = refit_about_axis(medium, cloud, network, outcome);
    if (outcome.patch_error <= acceptable) break;
    // A whole body that is left to finite elements cannot fail, so this ends.
    if (attempt > local_attempts + std::ssize(medium.domain.bodies))
      throw NumericalError("No weights were found for the bonds. Mesh the part more evenly.");
    marks = mark_failures(medium, cloud, errors, attempt >= local_attempts);
  }
  return outcome;
}

}  // namespace ltn::bonds
