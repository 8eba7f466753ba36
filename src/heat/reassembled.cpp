#include "heat/conduction.hpp"
#include "heat/stiffness.hpp"

namespace ltn::heat {
namespace {

/// Means of k at their nodes would not keep quadratic elements positive beside a sharp band.
class Reassembled final : public Conduction {
 public:
  using Conduction::Conduction;

  model::Traits traits() const override { return {.constant_slope = false}; }
  void read_laws(Vec) override { last_.reset(); }

  /// K ignores constants only to rounding.
  void add_loss(const model::Instant& at, Vec result) const override {
    const petsc::Vector differences =
        petsc::copy_of(space::ReadFields(layout(), at.u)[place_.field]);
    petsc::check(VecShift(differences, -petsc::mean(layout().comm(), temperatures_in(at.u))));
    const space::WriteFields out(layout(), result);
    petsc::check(MatMultAdd(matrix_at(at.time), differences, out[place_.field], out[place_.field]));
  }

  std::unique_ptr<model::Derivative> derivative() const override {
    return std::make_unique<Slope>(*this);
  }

 private:
  class Slope final : public model::Derivative {
   public:
    explicit Slope(const Reassembled& term) : term_(term), field_(term.place_.field) {}

    void update(const model::Instant& at, double) override {
      matrix_ = petsc::Matrix::share(term_.matrix_at(at.time));
    }
    void add_product(Vec x, Vec result) const override {
      const space::WriteFields out(term_.layout(), result);
      petsc::check(MatMultAdd(matrix_, space::ReadFields(term_.layout(), x)[field_], out[field_],
                              out[field_]));
    }
    void add_entries(petsc::Rows& rows, bool) const override {
      term_.layout().add_block(rows, matrix_, field_, field_);
    }
    void add_diagonal(Part part, Vec result) const override {
      if (part == Part::transport || part == Part::levelled)
        petsc::check(VecAXPY(space::WriteFields(term_.layout(), result)[field_], 1,
                             petsc::diagonal_of(matrix_)));
    }

   private:
    const Reassembled& term_;
    int field_;
    petsc::Matrix matrix_;
  };

  Mat matrix_at(double time) const {
    if (!last_ || last_->first != time)
      last_.emplace(time, stiffness_matrix(place_.medium, place_.law, time));
    return last_->second;
  }

  std::vector<double> conductivities(const model::Instant& at) const override {
    const petsc::Vector diagonal = petsc::diagonal_of(matrix_at(at.time));
    const petsc::Reading now(diagonal);
    std::vector<double> ratios(nodes_.size());
    for (std::size_t k = 0; k < ratios.size(); ++k) ratios[k] = now[nodes_[k]] / diagonal_[k];
    return ratios;
  }

  mutable std::optional<std::pair<double, petsc::Matrix>> last_;
};

}  // namespace

std::unique_ptr<Conduction> reassembled_conduction(const Conduction::Place& place) {
  return std::make_unique<Reassembled>(place);
}

}  // namespace ltn::heat
