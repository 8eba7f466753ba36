#include "local/flux_sites.hpp"

#include <algorithm>

#include "petsc/comm.hpp"

namespace ltn::local {

FluxSites::FluxSites(MPI_Comm comm, PetscInt owned, const problem::Scales& scales,
                     std::vector<physics::FluxLaw> laws, Weights weights)
    : comm_(comm),
      scales_(scales),
      laws_(std::move(laws)),
      sites_(std::move(weights.sites)),
      empty_(!petsc::any(comm, !sites_.empty())),
      a_(sites_.size()),
      g_(sites_.size()),
      slopes_(sites_.size()) {
  if (empty_) return;
  using Law = physics::FluxLaw;
  for (bool Law::*trait : {&Law::has_coefficient, &Law::depends_on_time,
                           &Law::coefficient_depends_on_time, &Law::nonlinear})
    traits_.*trait = petsc::any(comm, std::ranges::any_of(sites_, [&](const Site& site) {
                                  return laws_[site.law].*trait;
                                }));
  for (const Site& site : sites_) {
    places_.push_back(site.place);
    normals_.push_back(site.normal);
  }
  using Own = petsc::Rows::Own;
  const auto count = static_cast<PetscInt>(sites_.size());
  reading_ = weights.reading.assemble(comm, count, owned, Own::rows);
  spreading_ = weights.spreading.assemble(comm, owned, count, Own::columns);
  if (weights.temperature)
    temperature_ = weights.temperature->assemble(comm, count, owned, Own::rows);
  petsc::Rows sizes;
  petsc::for_each_row(spreading_, [&](PetscInt row, auto columns, auto values) {
    for (std::size_t k = 0; k < columns.size(); ++k)
      sizes.add(row, columns[k], std::abs(values[k]));
  });
  sizes_ = sizes.assemble(comm, owned, count);
  work_ = petsc::make_vector(comm, count);
}

void FluxSites::evaluate(std::span<const double> temperatures, bool checked, std::span<double> a,
                         std::span<double> g) const {
  for (std::size_t first = 0, end = 0; first < sites_.size(); first = end) {
    while (end < sites_.size() && sites_[end].law == sites_[first].law) ++end;
    const auto part = [&](auto all) { return all.empty() ? all : all.subspan(first, end - first); };
    laws_[sites_[first].law].evaluate({part(std::span(places_)),
                                       part(std::span(normals_)),
                                       time_.value_or(0),
                                       scales_,
                                       {},
                                       part(temperatures)},
                                      checked, part(a), part(g));
  }
}

std::vector<double> FluxSites::read(Mat weights, Vec values) const {
  petsc::check(MatMult(weights, values, work_));
  const petsc::Reading entries(work_);
  return {entries.begin(), entries.end()};
}

void FluxSites::set_time(double time) {
  if (empty_ || traits_.nonlinear || (time_ && (*time_ == time || !traits_.depends_on_time)))
    return;
  time_ = time;
  try {
    petsc::agree(comm_, [&] { evaluate({}, true, a_, g_); });
  } catch (const InputError&) {
    time_.reset();
    throw;
  }
}

void FluxSites::update(double time, Vec values) {
  if (empty_) return;
  readings_ = read(reading_, values);
  temperatures_ = temperature_ != nullptr ? read(temperature_, values) : readings_;
  if (is_linear()) return set_time(time);
  time_ = time;
  evaluate(temperatures_, false, a_, g_);
}

std::array<std::vector<double>, 2> FluxSites::laws_at(double temperature) const {
  std::vector<double> a(sites_.size());
  std::vector<double> g(sites_.size());
  try {
    evaluate(std::vector(sites_.size(), temperature), false, a, g);
  } catch (const std::exception&) {  // a callable need not know temperatures that no site has
    std::ranges::fill(g, std::numeric_limits<double>::quiet_NaN());
  }
  return {std::move(a), std::move(g)};
}

void FluxSites::check() {
  if (!is_linear()) evaluate(temperatures_, true, a_, g_);
}

void FluxSites::add_outflow(Vec result) const {
  if (empty_) return;
  {
    const petsc::Writing fluxes(work_);
    for (std::size_t s = 0; s < fluxes.size(); ++s) fluxes[s] = a_[s] * readings_[s] - g_[s];
  }
  petsc::check(MatMultAdd(spreading_, work_, result, result));
}

std::vector<double> FluxSites::flows() const {
  std::vector<double> result(readings_.size());
  for (std::size_t s = 0; s < result.size(); ++s)
    result[s] = sites_[s].area * (a_[s] * readings_[s] - g_[s]);
  return result;
}

void FluxSites::linearise() {
  if (is_linear()) return;
  std::vector<double> raised = temperatures_;
  for (double& u : raised) u += physics::difference_step(u);
  std::vector<double> a(raised.size());
  std::vector<double> g(raised.size());
  evaluate(raised, false, a, g);
  for (std::size_t s = 0; s < a.size(); ++s)
    slopes_[s] = physics::slope_or_zero((a[s] - a_[s]) * readings_[s] - (g[s] - g_[s]),
                                        raised[s] - temperatures_[s]);
}

void FluxSites::add_product(Vec x, Vec result) const {
  if (!traits_.has_coefficient && is_linear()) return;
  const std::vector<double> level =
      temperature_ != nullptr && !is_linear() ? read(temperature_, x) : std::vector<double>{};
  petsc::check(MatMult(reading_, x, work_));
  {
    const petsc::Writing fluxes(work_);
    for (std::size_t s = 0; s < fluxes.size(); ++s)
      fluxes[s] = a_[s] * fluxes[s] + slopes_[s] * (level.empty() ? fluxes[s] : level[s]);
  }
  petsc::check(MatMultAdd(spreading_, work_, result, result));
}

void FluxSites::add_diagonal(Vec result) const {
  if (!traits_.has_coefficient && is_linear()) return;
  {
    const petsc::Writing sizes(work_);
    for (std::size_t s = 0; s < sizes.size(); ++s)
      sizes[s] = std::abs(a_[s] + (temperature_ != nullptr ? 0 : slopes_[s]));
  }
  petsc::check(MatMultAdd(sizes_, work_, result, result));
}

petsc::Matrix FluxSites::matrix(bool damping_only) const {
  if (!traits_.has_coefficient && is_linear()) return {};
  const auto through = [&](Mat weights, auto factor) {
    {
      const petsc::Writing scale(work_);
      for (std::size_t s = 0; s < scale.size(); ++s) scale[s] = factor(s);
    }
    const petsc::Matrix scaled = petsc::copy_of(weights);
    petsc::check(MatDiagonalScale(scaled, work_, nullptr));
    return petsc::product(spreading_, scaled);
  };
  const bool apart = temperature_ != nullptr;
  petsc::Matrix result = through(reading_, [&](std::size_t s) {
    const double slope = a_[s] + (apart ? 0 : slopes_[s]);
    return damping_only ? std::max(slope, 0.0) : slope;
  });
  if (apart && !damping_only && !is_linear())
    petsc::add_to(result, 1, through(temperature_, [&](std::size_t s) { return slopes_[s]; }));
  return result;
}

}  // namespace ltn::local
