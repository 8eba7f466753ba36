#include "heat/flux_sites.hpp"

#include <algorithm>

namespace ltn::heat {

class FluxSites::Slope final : public model::Derivative {
 public:
  explicit Slope(const FluxSites& term) : term_(term) {}

  void update(const model::Instant& at, double) override {
    const Values& now = term_.values(at);
    by_u_ = now.a;
    others_.clear();
    if (!term_.kinds_.nonlinear) return;
    const std::vector<double> by_temperature = slopes_by(&Values::temperatures, at, now);
    if (term_.temperature_ == nullptr)
      std::ranges::transform(by_u_, by_temperature, by_u_.begin(), std::plus{});
    else
      others_.emplace_back(term_.temperature_, by_temperature);
    if (term_.jump_ != nullptr)
      others_.emplace_back(term_.jump_, slopes_by(&Values::jumps, at, now));
  }

  void add_product(Vec x, Vec result) const override {
    std::vector<double> fluxes = term_.read(term_.reading_, x);
    std::ranges::transform(fluxes, by_u_, fluxes.begin(), std::multiplies{});
    for (const auto& [weights, slopes] : others_)
      for (std::size_t s = 0; const double change : term_.read(weights, x)) {
        fluxes[s] += slopes[s] * change;
        ++s;
      }
    std::ranges::copy(fluxes, petsc::Writing(term_.work_).begin());
    petsc::check(MatMultAdd(term_.spreading_, term_.work_, result, result));
  }

  /// Multigrid cannot bear gains that rise with the temperature.
  void add_entries(petsc::Rows& rows, bool for_multigrid) const override {
    const auto add = [&](Mat weights, const std::vector<double>& slopes) {
      std::ranges::transform(slopes, petsc::Writing(term_.work_).begin(), [&](double slope) {
        return for_multigrid ? std::max(slope, 0.0) : slope;
      });
      const petsc::Matrix scaled = petsc::copy_of(weights);
      petsc::check(MatDiagonalScale(scaled, term_.work_, nullptr));
      rows.add(petsc::product(term_.spreading_, scaled));
    };
    std::vector<double> whole = by_u_;
    for (const auto& [site, entries, weight] :
         for_multigrid ? std::span(term_.pairs_) : std::span<const Pair>{}) {
      whole[site] = 0;
      for (const PetscInt row : entries)
        for (const PetscInt column : entries)
          rows.add(row, column, (row == column ? weight : -weight) * std::max(by_u_[site], 0.0));
    }
    add(term_.reading_, whole);
    for (const auto& [weights, slopes] : others_)
      if (!for_multigrid) add(weights, slopes);
  }

  void add_diagonal(Part part, Vec result) const override {
    if (part != Part::local) return;
    std::ranges::transform(by_u_, petsc::Writing(term_.work_).begin(),
                           [](double slope) { return std::abs(slope); });
    petsc::check(MatMultAdd(term_.sizes_, term_.work_, result, result));
  }

 private:
  /// Of the flux, with u held.
  std::vector<double> slopes_by(std::vector<double> Values::*variable, const model::Instant& at,
                                const Values& now) const {
    Values raised = now;
    for (std::size_t s = 0; double& value : raised.*variable)
      value += physics::difference_step(now.temperatures[s++]);
    term_.evaluate(at, false, raised);
    std::vector<double> slopes(now.u.size());
    for (std::size_t s = 0; s < slopes.size(); ++s)
      slopes[s] =
          physics::slope_or_zero((raised.a[s] - now.a[s]) * now.u[s] - (raised.g[s] - now.g[s]),
                                 (raised.*variable)[s] - (now.*variable)[s]);
    return slopes;
  }

  const FluxSites& term_;
  std::vector<double> by_u_;
  /// The weights of what else the laws see, with the slopes by that.
  std::vector<std::pair<Mat, std::vector<double>>> others_;
};

void FluxSites::Weights::sort_by_law() {
  std::vector<PetscInt> order(sites.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](PetscInt site) { return sites[site].law; });
  std::vector<PetscInt> places(order.size());
  for (PetscInt place = 0; const PetscInt site : order) places[site] = place++;
  const auto moved = [&](PetscInt site) { return places[site]; };
  std::ranges::stable_sort(sites, {}, &Site::law);
  reading.map_rows(moved);
  spreading.map_columns(moved);
  if (temperature) temperature->map_rows(moved);
  if (jump) jump->map_rows(moved);
}

FluxSites::FluxSites(const space::Layout& layout, const problem::Scales& scales, Role role,
                     std::vector<physics::FluxLaw> laws, Weights weights)
    : comm_(layout.comm()),
      scales_(scales),
      role_(role),
      laws_(std::move(laws)),
      sites_(std::move(weights.sites)),
      pairs_(std::move(weights.pairs)),
      empty_(!petsc::any(comm_, !sites_.empty())) {
  if (empty_) return;
  using Law = physics::FluxLaw;
  for (bool Law::*flag :
       {&Law::has_coefficient, &Law::depends_on_time, &Law::coefficient_depends_on_time,
        &Law::nonlinear, &Law::sees_jump, &Law::sees_gap})
    kinds_.*flag = petsc::any(comm_, std::ranges::any_of(sites_, [&](const Site& site) {
                                return laws_[site.law].*flag;
                              }));
  for (const Site& site : sites_) {
    places_.push_back(site.place);
    normals_.push_back(site.normal);
  }
  using Own = petsc::Rows::Own;
  const auto count = static_cast<PetscInt>(sites_.size());
  const PetscInt owned = layout.owned();
  reading_ = weights.reading.assemble(comm_, count, owned, Own::rows);
  spreading_ = weights.spreading.assemble(comm_, owned, count, Own::columns);
  if (weights.temperature)
    temperature_ = weights.temperature->assemble(comm_, count, owned, Own::rows);
  if (weights.jump && kinds_.sees_jump)
    jump_ = weights.jump->assemble(comm_, count, owned, Own::rows);
  petsc::Rows sizes;
  petsc::for_each_row(spreading_, [&](PetscInt row, auto columns, auto values) {
    for (std::size_t k = 0; k < columns.size(); ++k)
      sizes.add(row, columns[k], std::abs(values[k]));
  });
  sizes_ = sizes.assemble(comm_, owned, count);
  work_ = petsc::make_vector(comm_, count);
}

model::Traits FluxSites::traits() const {
  return {.linear = !kinds_.nonlinear,
          .constant_slope =
              !kinds_.nonlinear && !kinds_.coefficient_depends_on_time && !kinds_.sees_gap,
          .symmetric = !kinds_.nonlinear,
          .internal = role_ == Role::contact};
}

void FluxSites::evaluate(const model::Instant& at, bool checked, Values& values) const {
  values.a.resize(sites_.size());
  values.g.resize(sites_.size());
  const auto temperatures =
      std::span(values.temperatures).first(kinds_.nonlinear ? sites_.size() : 0);
  std::array<std::vector<double>, 2> gaps;
  for (std::size_t k = 0; k < gaps.size() && kinds_.sees_gap; ++k) {
    const std::vector<double>& saved = at.arrays.at(gap_array)->values;
    for (const Site& site : sites_) gaps[k].push_back(saved[2 * site.face + k]);
  }
  const problem::Places all{places_,      normals_,     at.time, scales_, {},
                            temperatures, values.jumps, gaps[0], gaps[1]};
  for (std::size_t first = 0, end = 0; first < sites_.size(); first = end) {
    while (end < sites_.size() && sites_[end].law == sites_[first].law) ++end;
    evaluate_law(sites_[first].law, at.arrays, all.part(first, end - first), checked,
                 std::span(values.a).subspan(first, end - first),
                 std::span(values.g).subspan(first, end - first));
  }
}

std::vector<double> FluxSites::read(Mat weights, Vec values) const {
  if (empty_) return {};
  petsc::check(MatMult(weights, values, work_));
  const petsc::Reading entries(work_);
  return {entries.begin(), entries.end()};
}

/// Linear laws are checked at once. The others are checked only at a solution.
const FluxSites::Values& FluxSites::values(const model::Instant& at) const {
  std::vector<double> u = read(reading_, at.u);
  std::vector<double> temperatures = temperature_ != nullptr ? read(temperature_, at.u) : u;
  std::vector<double> jumps = jump_ != nullptr ? read(jump_, at.u) : std::vector<double>{};
  const bool same_laws = last_ && (last_->arrays == at.arrays || !reads_arrays()) &&
                         (last_->time == at.time || !(kinds_.depends_on_time || kinds_.nonlinear));
  if (same_laws && (!kinds_.nonlinear ||
                    (temperatures == last_->values.temperatures && jumps == last_->values.jumps))) {
    last_->values.u = std::move(u);
    last_->values.temperatures = std::move(temperatures);
    return last_->values;
  }
  last_.reset();
  Values now{{}, {}, std::move(u), std::move(temperatures), std::move(jumps)};
  if (kinds_.nonlinear)
    evaluate(at, false, now);
  else
    petsc::agree(comm_, [&] { evaluate(at, true, now); });
  return last_.emplace(Memory{at.time, at.arrays, std::move(now)}).values;
}

FluxSites::Values FluxSites::values_for(const model::Instant& at, double temperature) const {
  const std::vector level(sites_.size(), temperature);
  Values result{{}, {}, level, level};
  try {
    evaluate(at, false, result);
  } catch (const std::exception&) {  // a callable need not know temperatures that no site has
    std::ranges::fill(result.g, std::numeric_limits<double>::quiet_NaN());
  }
  return result;
}

void FluxSites::check_laws(const model::Instant& at) const {
  if (!kinds_.nonlinear) return;
  Values now = values(at);
  petsc::agree(comm_, [&] { evaluate(at, true, now); });
}

void FluxSites::add_loss(const model::Instant& at, Vec result) const {
  if (empty_) return;
  const Values& now = values(at);
  for (std::size_t s = 0; double& flux : petsc::Writing(work_)) flux = now.flux(s++);
  petsc::check(MatMultAdd(spreading_, work_, result, result));
}

std::unique_ptr<model::Derivative> FluxSites::derivative() const {
  return kinds_.has_coefficient || kinds_.nonlinear ? std::make_unique<Slope>(*this) : nullptr;
}

void FluxSites::add_rates(const model::Instant& at, model::Rates& rates) const {
  if (role_ == Role::contact) return;
  const Values& now = values(at);
  for (std::size_t s = 0; s < sites_.size(); ++s) {
    const double flow = sites_[s].area * now.flux(s);
    if (role_ == Role::heater) rates.supplied -= flow;
    if (role_ == Role::boundary) rates.outflow += flow;
    rates.gross += std::abs(flow);
    rates.rounding += sites_[s].area * std::abs(now.g[s]);
  }
}

double FluxSites::farthest_pull(const model::Instant& at, double sign, double from) const {
  constexpr double endless = std::numeric_limits<double>::infinity();
  double result = -endless;
  if (role_ == Role::contact) return result;
  if (!kinds_.nonlinear) {
    const Values& now = values(at);
    for (std::size_t s = 0; s < sites_.size(); ++s)
      if (now.a[s] > 0 || sign * now.g[s] > 0)
        result = std::max(result, now.a[s] > 0 ? sign * now.g[s] / now.a[s] : endless);
    return result;
  }
  // It is a guess, from what the laws do at that temperature and just beyond.
  const double step = sign * physics::difference_step(from);
  const Values here = values_for(at, from);
  const Values beyond = values_for(at, from + step);
  for (std::size_t s = 0; s < sites_.size(); ++s) {
    const double lost = here.flux(s);
    const double slope = (beyond.flux(s) - lost) / step;
    const bool holds = sign * lost >= 0;
    if (!holds && here.a[s] > 0 && std::isfinite(lost))
      result = std::max(result, sign * here.g[s] / here.a[s]);
    else if (slope > 0)
      result = std::max(result, sign * (from - lost / slope));
    else if (!holds)
      return endless;
  }
  return result;
}

}  // namespace ltn::heat
