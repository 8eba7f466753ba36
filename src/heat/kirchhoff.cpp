#include "heat/conduction.hpp"
#include "linalg/product.hpp"
#include "physics/integral.hpp"

namespace ltn::heat {
namespace {

class Kirchhoff final : public Conduction {
 public:
  explicit Kirchhoff(const Place& place) : Conduction(place) {
    linalg::speed_up_products(stiffness_);
    last_.potential = place.medium.side.make_vector();
  }

  void read_laws(Vec u) override {
    const double origin = petsc::mean(layout().comm(), temperatures_in(u));
    petsc::agree(layout().comm(), [&] {
      integral_.emplace(physics::Property{1, property().in_temperature.value_or(*property().law),
                                          property().name},
                        place_.medium.scales, origin);
    });
    last_.temperatures.reset();
  }

  void add_loss(const model::Instant& at, Vec result) const override {
    Vec potential = values_at(at.u).potential;
    const space::WriteFields out(layout(), result);
    petsc::check(MatMultAdd(stiffness_, potential, out[place_.field], out[place_.field]));
  }

  void add_magnitudes(const model::Instant& at, double, Vec result) const override {
    add_scaled_diagonal([largest = values_at(at.u).largest](std::size_t) { return largest; },
                        result);
  }

  std::unique_ptr<model::Derivative> derivative() const override {
    return std::make_unique<Slope>(*this);
  }

 private:
  struct Values {
    std::optional<std::vector<double>> temperatures;  // that the rest are for
    std::vector<double> conductivities;
    petsc::Vector potential;  // Θ less its mean, as K ignores constants only to rounding
    double largest = 0;       // a bound on the size of Θ
  };

  /// K diag(k).
  class Slope final : public model::Derivative {
   public:
    explicit Slope(const Kirchhoff& term)
        : term_(term), k_(term.place_.medium.side.make_vector()), work_(petsc::zeros_like(k_)) {}

    void update(const model::Instant& at, double) override {
      term_.scatter(term_.values_at(at.u).conductivities, 0, k_);
    }

    void add_product(Vec x, Vec result) const override {
      const int field = term_.place_.field;
      petsc::check(VecPointwiseMult(work_, k_, space::ReadFields(term_.layout(), x)[field]));
      const space::WriteFields out(term_.layout(), result);
      petsc::check(MatMultAdd(term_.stiffness_, work_, out[field], out[field]));
    }

    void add_entries(petsc::Rows& rows, bool for_multigrid) const override {
      if (for_multigrid && sparse_ == nullptr) sparse_ = term_.sparse_stiffness();
      const petsc::Matrix block =
          petsc::copy_of(petsc::fully_stored(for_multigrid ? Mat{sparse_} : term_.stiffness_));
      petsc::check(MatDiagonalScale(block, nullptr, k_));
      term_.layout().add_block(rows, block, term_.place_.field, term_.place_.field);
    }

    void add_diagonal(Part part, Vec result) const override {
      const petsc::Reading k(k_);
      if (part == Part::transport)
        term_.add_scaled_diagonal([&](std::size_t n) { return k[term_.nodes_[n]]; }, result);
      if (part != Part::levelled) return;
      std::vector<double> logarithms;
      for (const double value : k)
        if (value > 0) logarithms.push_back(std::log(value));
      const double mean = std::exp(petsc::mean(term_.layout().comm(), logarithms));
      term_.add_scaled_diagonal([mean](std::size_t) { return mean; }, result);
    }

   private:
    const Kirchhoff& term_;
    petsc::Vector k_, work_;
    mutable petsc::Matrix sparse_;
  };

  void scatter(std::span<const double> values, double level, Vec result) const {
    const petsc::Writing out(result);
    for (std::size_t k = 0; k < nodes_.size(); ++k) out[nodes_[k]] = values[k] - level;
  }

  bool is_last(Vec u) const {
    const petsc::Reading all(u);
    const auto own = all.subspan(layout().offset(place_.field));
    return last_.temperatures &&
           std::ranges::equal(nodes_, *last_.temperatures, {}, [&](int node) { return own[node]; });
  }

  const Values& values_at(Vec u) const {
    if (!petsc::any(layout().comm(), !is_last(u))) return last_;
    std::vector<double> temperatures = temperatures_in(u);
    last_.temperatures.reset();
    std::vector<double> integrals(nodes_.size());
    last_.conductivities.resize(nodes_.size());
    integral_->evaluate(places_with(temperatures), integrals, last_.conductivities);
    const double level = petsc::mean(layout().comm(), integrals);
    scatter(integrals, level, last_.potential);
    last_.largest = std::abs(level) + petsc::norm(last_.potential, NORM_INFINITY);
    last_.temperatures = std::move(temperatures);
    return last_;
  }

  std::vector<double> conductivities(const model::Instant& at) const override {
    return values_at(at.u).conductivities;
  }
  void check_more(const problem::Places& places) const override { integral_->check(places); }

  mutable std::optional<physics::Integral> integral_;  // it is tabulated as far as it is asked
  mutable Values last_;
};

}  // namespace

std::unique_ptr<Conduction> kirchhoff_conduction(const Conduction::Place& place) {
  return std::make_unique<Kirchhoff>(place);
}

}  // namespace ltn::heat
