#include "heat/storage.hpp"

namespace ltn::heat {

class Storage::Slope final : public model::Derivative {
 public:
  explicit Slope(const Storage& term) : term_(term), slopes_(term.laws_.size()) {}

  void update(const model::Instant& at, double shift) override {
    shift_ = shift;
    for (std::size_t n = 0; n < slopes_.size(); ++n)
      slopes_[n] = term_.holding(term_.laws_[n], at.u).slopes;
  }

  void add_diagonal(Part part, Vec result) const override {
    const petsc::Writing out(result);
    for (std::size_t n = 0; n < slopes_.size(); ++n) {
      const Law& law = term_.laws_[n];
      if (part != Part::pointwise && part != (law.melts() ? Part::kinked : Part::local)) continue;
      for (std::size_t k = 0; k < law.entries.size(); ++k)
        out[law.entries[k]] += shift_ * law.masses[k] * slopes_[n][k];
    }
  }

 private:
  const Storage& term_;
  double shift_ = 0;
  std::vector<std::vector<double>> slopes_;  // of each law
};

std::unique_ptr<Storage> Storage::make(const space::Discretisation& discretisation,
                                       const space::Space& space,
                                       const std::array<const PartValues*, 2>& masses,
                                       petsc::Vector capacities) {
  const space::Discretisation& d = discretisation;
  const auto holds = [&](const Law& law, int region) {
    const physics::Material& material = d.materials()[region];
    if (law.melts()) return material.melting == law.melting;
    return law.capacity == &material.capacity ||
           physics::same_formula(law.capacity->law, material.capacity.law);
  };
  std::vector<Law> laws;
  for (int region = 0; region < std::ssize(d.materials()) && !d.problem().steady; ++region) {
    const physics::Material& material = d.materials()[region];
    const auto add = [&](Law law) {
      const auto alike = [&](const Law& other) {
        return other.melts() == law.melts() && holds(other, region);
      };
      if (std::ranges::none_of(laws, alike)) laws.push_back(std::move(law));
    };
    if (d.nonlocal().is_collar(region)) continue;
    if (material.capacity.follows_temperature()) add({&material.capacity});
    if (material.melting) add({nullptr, *material.melting});
  }
  if (laws.empty()) return nullptr;
  for (Law& law : laws) {
    const petsc::Vector own = space.make_vector();
    for (const space::SideIndex side : d.sides()) {
      PartValues held = *masses[side];
      for (std::size_t p = 0; p < held.size(); ++p)
        if (!holds(law, d.medium(side).parts[p].region)) std::ranges::fill(held[p], 0);
      petsc::check(
          VecCopy(summed(d.medium(side), held), space::WriteFields(d.layout(), own)[side]));
    }
    const petsc::Vector pooled = space.pooled(own);
    const petsc::Reading mass(pooled);
    for (int i = 0; i < std::ssize(mass); ++i) {
      if (mass[i] == 0) continue;
      law.entries.push_back(i);
      law.masses.push_back(mass[i]);
      if (!law.melts()) law.places.push_back(d.layout().place_of(i));
    }
  }
  return std::unique_ptr<Storage>(new Storage(d, std::move(laws), std::move(capacities)));
}

model::Traits Storage::traits() const {
  model::Traits traits = model::Traits::nonlinear();
  traits.smooth = std::ranges::none_of(laws_, &Law::melts);
  return traits;
}

std::vector<double> Storage::Law::temperatures_in(Vec u) const {
  const petsc::Reading all(u);
  std::vector<double> result(entries.size());
  std::ranges::transform(entries, result.begin(), [&](int i) { return all[i]; });
  return result;
}

/// A capacity is read only once. Another origin of its integral would make or lose heat.
void Storage::read_laws(Vec u) {
  const MPI_Comm comm = discretisation_.comm();
  for (const Law& law : laws_) {
    if (law.melts() || law.integral) continue;
    const double origin = petsc::mean(comm, law.temperatures_in(u));
    petsc::agree(comm,
                 [&] { law.integral.emplace(*law.capacity, discretisation_.scales(), origin); });
  }
}

Storage::Holding Storage::evaluate(const Law& law, std::span<const Point> places,
                                   std::vector<double> temperatures) const {
  const std::size_t count = temperatures.size();
  Holding held{std::move(temperatures), std::vector<double>(count), std::vector<double>(count)};
  if (!law.melts())
    law.integral->evaluate({places, {}, 0, discretisation_.scales(), {}, held.temperatures},
                           held.heats, held.slopes);
  for (std::size_t k = 0; k < count && law.melts(); ++k) {
    held.heats[k] = law.melting.latent_heat * law.melting.liquid_fraction(held.temperatures[k]);
    held.slopes[k] = law.melting.latent_heat * law.melting.rate(held.temperatures[k]);
  }
  return held;
}

const Storage::Holding& Storage::holding(const Law& law, Vec u) const {
  if (std::vector<double> temperatures = law.temperatures_in(u);
      temperatures != law.last.temperatures)
    law.last = evaluate(law, law.places, std::move(temperatures));
  return law.last;
}

void Storage::add_storage(Vec u, Vec result) const {
  const petsc::Writing out(result);
  for (const Law& law : laws_) {
    const Holding& held = holding(law, u);
    for (std::size_t k = 0; k < law.entries.size(); ++k)
      out[law.entries[k]] += law.masses[k] * held.heats[k];
  }
}

void Storage::add_slopes(Vec u, bool of_melting, double factor, Vec result) const {
  const petsc::Writing out(result);
  for (const Law& law : laws_) {
    if (law.melts() != of_melting) continue;
    const Holding& held = holding(law, u);
    for (std::size_t k = 0; k < law.entries.size(); ++k)
      out[law.entries[k]] += factor * law.masses[k] * held.slopes[k];
  }
}

std::unique_ptr<model::Derivative> Storage::derivative() const {
  return std::make_unique<Slope>(*this);
}

void Storage::add_magnitudes(const model::Instant& at, double shift, Vec result) const {
  const petsc::Writing out(result);
  for (const Law& law : laws_) {
    const Holding& held = holding(law, at.u);
    const double origin = std::abs(law.melts() ? law.melting.solidus : law.integral->origin());
    for (std::size_t k = 0; k < law.entries.size(); ++k)
      out[law.entries[k]] +=
          shift * law.masses[k] *
          (std::abs(held.heats[k]) + held.slopes[k] * origin + law.melting.latent_heat);
  }
}

void Storage::check_laws(const model::Instant& at) const {
  petsc::agree(discretisation_.comm(), [&] {
    for (const Law& law : laws_)
      if (!law.melts())
        law.integral->check(
            {law.places, {}, 0, discretisation_.scales(), {}, holding(law, at.u).temperatures});
  });
}

}  // namespace ltn::heat
