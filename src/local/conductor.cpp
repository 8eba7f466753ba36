#include "local/conductor.hpp"

namespace ltn::local {
namespace {

petsc::Vector times(double factor, Vec a, Vec b = nullptr) {
  petsc::Vector result = petsc::copy_of(a);
  if (b != nullptr) petsc::check(VecPointwiseMult(result, a, b));
  petsc::check(VecScale(result, factor));
  return result;
}

template <class Terms>
petsc::Matrix sum_of_terms(Mat stiffness, const Terms& terms, Vec diagonal) {
  const petsc::Matrix whole = petsc::unfolded(stiffness);
  petsc::Matrix sum;
  for (const auto& [left, right] : terms) {
    petsc::Matrix term = petsc::copy_of(whole);
    petsc::check(MatDiagonalScale(term, left, right));
    if (sum == nullptr)
      sum = std::move(term);
    else
      petsc::check(MatAXPY(sum, 1, term, SAME_NONZERO_PATTERN));
  }
  if (diagonal == nullptr) return sum;
  petsc::Rows rows;
  PetscInt row = 0;
  petsc::check(VecGetOwnershipRange(diagonal, &row, nullptr));
  const petsc::Reading entries(diagonal);
  for (const double entry : entries) {
    rows.add(row, row, entry);
    ++row;
  }
  const auto count = static_cast<PetscInt>(entries.size());
  petsc::add_to(sum, 1, rows.assemble(petsc::comm_of(diagonal), count, count));
  return sum;
}

}  // namespace

Conductor::Conductor(const domain::Medium& medium, int law, petsc::Matrix stiffness)
    : comm_(medium.side.comm),
      law_(law),
      property_(&medium.materials[law].conductivity),
      scales_(medium.scales),
      stiffness_(std::move(stiffness)),
      unit_diagonal_(petsc::diagonal_of(stiffness_)),
      conductivities_(petsc::zeros_like(unit_diagonal_)),
      potential_(petsc::zeros_like(unit_diagonal_)),
      work_(petsc::zeros_like(unit_diagonal_)) {
  petsc::speed_up_products(stiffness_);
  const petsc::Reading diagonal(unit_diagonal_);
  for (int node = 0; node < medium.side.owned; ++node)
    if (diagonal[node] != 0) nodes_.push_back(node);
  points_ = mesh::places_of(medium.side, nodes_);
  temperatures_.resize(nodes_.size());
  values_.resize(nodes_.size());
}

void Conductor::scatter(std::span<const double> values, double level, Vec result) const {
  const petsc::Writing out(result);
  for (std::size_t k = 0; k < nodes_.size(); ++k) out[nodes_[k]] = values[k] - level;
}

/// K ignores constants only to rounding, so it is given differences from this mean.
double Conductor::level_of(std::span<const double> values) const {
  std::array sums{0.0, static_cast<double>(values.size())};
  for (const double value : values) sums[0] += value;
  petsc::reduce_all<double>(comm_, sums, MPI_SUM);
  return sums[0] / sums[1];
}

void Conductor::add_flow(Vec values, Vec result) {
  {
    const petsc::Reading u(values);
    for (std::size_t k = 0; k < nodes_.size(); ++k) temperatures_[k] = u[nodes_[k]];
  }
  if (acts_on_integral()) {
    if (!integral_) integral_.emplace(*property_, scales_, level_of(temperatures_));
    std::vector<double> integrals(nodes_.size());
    integral_->evaluate(places(), integrals, values_);
    scatter(values_, 0, conductivities_);
    scatter(integrals, level_of(integrals), potential_);
    return petsc::check(MatMultAdd(stiffness_, potential_, result, result));
  }
  // Σ w (kᵢ + kⱼ) (uᵢ − uⱼ) = k K u + K (k u) − u K k
  property_->evaluate_unchecked(places(), values_);
  for (double& value : values_) value = std::abs(value);
  scatter(values_, 0, conductivities_);
  scatter(temperatures_, level_of(temperatures_), potential_);
  petsc::add_product(result, 0.5, conductivities_, petsc::multiply(stiffness_, potential_));
  petsc::add_product(result, -0.5, potential_, petsc::multiply(stiffness_, conductivities_));
  petsc::check(MatMultAdd(stiffness_, times(0.5, conductivities_, potential_), result, result));
}

/// The derivative with k held as it is, but for its diagonal part −K k / 2.
std::vector<Conductor::Term> Conductor::mean_terms() const {
  std::vector<Term> terms;
  terms.push_back({{}, times(acts_on_integral() ? 1 : 0.5, conductivities_)});
  if (!acts_on_integral()) terms.push_back({times(0.5, conductivities_), {}});
  return terms;
}

void Conductor::linearise() {
  terms_ = mean_terms();
  if (acts_on_integral()) return;
  std::vector<double> raised = temperatures_;
  for (double& u : raised) u += physics::difference_step(u);
  std::vector<double> slopes(raised.size());
  property_->evaluate_unchecked({points_, {}, 0, scales_, {}, raised}, slopes);
  for (std::size_t k = 0; k < slopes.size(); ++k)
    slopes[k] =
        physics::slope_or_zero(std::abs(slopes[k]) - values_[k], raised[k] - temperatures_[k]);
  petsc::Vector slope = petsc::zeros_like(work_);
  scatter(slopes, 0, slope);
  petsc::add_product(terms_[0].right, 0.5, slope, potential_);
  diagonal_ = times(-0.5, petsc::multiply(stiffness_, conductivities_));
  petsc::add_product(diagonal_, 0.5, slope, petsc::multiply(stiffness_, potential_));
  terms_.push_back({times(-0.5, potential_), std::move(slope)});
}

void Conductor::add_product(Vec x, Vec result) const {
  for (const auto& [left, right] : terms_) {
    petsc::check(right != nullptr ? VecPointwiseMult(work_, right, x) : VecCopy(x, work_));
    if (left != nullptr)
      petsc::add_product(result, 1, left, petsc::multiply(stiffness_, work_));
    else
      petsc::check(MatMultAdd(stiffness_, work_, result, result));
  }
  if (diagonal_ != nullptr) petsc::add_product(result, 1, diagonal_, x);
}

petsc::Matrix Conductor::jacobian() const { return sum_of_terms(stiffness_, terms_, diagonal_); }

petsc::Matrix Conductor::approximation(Mat stiffness) const {
  const petsc::Vector diagonal = acts_on_integral()
                                     ? petsc::Vector{}
                                     : times(-0.5, petsc::multiply(stiffness, conductivities_));
  return sum_of_terms(stiffness, mean_terms(), diagonal);
}

void Conductor::check() const {
  if (integral_) return integral_->check(places());
  std::vector<double> values(nodes_.size());
  property_->evaluate(places(), values);
}

}  // namespace ltn::local
