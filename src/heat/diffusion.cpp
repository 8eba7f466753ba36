#include "heat/diffusion.hpp"

#include "heat/stiffness.hpp"
#include "linalg/product.hpp"

namespace ltn::heat {

using petsc::check;

class Diffusion::Slope final : public model::Derivative {
 public:
  explicit Slope(const Diffusion& term) : term_(term), blocks_(term.blocks_) {}

  /// A mass that is not diagonal joins K, which saves a product. Its row sums stay pointwise.
  void update(const model::Instant&, double shift) override {
    if (std::exchange(shift_, shift) == shift || blocks_.mass == nullptr) return;
    if (shifted_ == nullptr) {
      shifted_ = petsc::copy_of(blocks_.stiffness);
      linalg::speed_up_products(shifted_);
    }
    check(MatCopy(blocks_.stiffness, shifted_, SAME_NONZERO_PATTERN));
    check(MatAXPY(shifted_, shift, blocks_.mass, SAME_NONZERO_PATTERN));
    const petsc::Vector sums = petsc::copy_of(blocks_.capacity);
    check(VecScale(sums, -shift));
    check(MatDiagonalSet(shifted_, sums, ADD_VALUES));
  }

  void add_product(Vec x, Vec result) const override {
    const space::WriteFields out(term_.layout_, result);
    check(MatMultAdd(matrix(), space::ReadFields(term_.layout_, x)[term_.field_], out[term_.field_],
                     out[term_.field_]));
  }

  void add_entries(petsc::Rows& rows, bool for_multigrid) const override {
    const bool replaced = for_multigrid && blocks_.stand_in;
    if (replaced && stand_in_ == nullptr) stand_in_ = blocks_.stand_in(linear_law);
    term_.layout_.add_block(rows, replaced ? Mat{stand_in_} : matrix(), term_.field_, term_.field_);
  }

  void add_diagonal(Part part, Vec result) const override {
    const space::WriteFields fields(term_.layout_, result);
    Vec out = fields[term_.field_];
    if (part == Part::pointwise) check(VecAXPY(out, shift_, blocks_.capacity));
    if (part == Part::local) check(VecAXPY(out, shift_, term_.capacities_));
    if (part == Part::transport || part == Part::levelled) check(VecAXPY(out, 1, term_.diagonal_));
  }

 private:
  Mat matrix() const { return shifted_ != nullptr ? shifted_ : blocks_.stiffness; }

  const Diffusion& term_;
  const Blocks& blocks_;
  double shift_ = 0;
  petsc::Matrix shifted_;
  mutable petsc::Matrix stand_in_;
};

Diffusion::Diffusion(const space::Space& space, int field, const Blocks& blocks,
                     petsc::Vector capacities)
    : layout_(space.layout()),
      field_(field),
      blocks_(blocks),
      capacities_(std::move(capacities)),
      diagonal_(petsc::diagonal_of(blocks.stiffness)),
      fixed_(space.fixed_in(field)),
      differences_(petsc::zeros_like(diagonal_)) {
  check(VecAbs(diagonal_));
  total_ = petsc::sum(diagonal_);
  check(VecSet(differences_, 1));
  check(VecAXPY(differences_, -1, space::ReadFields(layout_, space.mask())[field]));
  for (int i = 0; const double chosen : petsc::Reading(differences_)) {
    if (chosen != 0) rim_.push_back(i);
    ++i;
  }
  petsc::Rows rows;
  petsc::for_each_row(petsc::chosen_rows(blocks.stiffness, differences_),
                      [&](PetscInt row, auto columns, auto values) {
                        for (std::size_t k = 0; k < columns.size(); ++k)
                          if (values[k] != 0) rows.add(row, columns[k], values[k]);
                      });
  PetscInt first = 0;
  check(VecGetOwnershipRange(differences_, &first, nullptr));
  rows.map_rows(
      [&](PetscInt row) { return std::ranges::lower_bound(rim_, row - first) - rim_.begin(); });
  rim_rows_ = rows.assemble(layout_.comm(), static_cast<PetscInt>(rim_.size()),
                            layout_.owned(field), petsc::Rows::Own::rows);
}

void Diffusion::add_storage(Vec u, Vec result) const {
  const space::ReadFields in(layout_, u);
  const space::WriteFields out(layout_, result);
  if (blocks_.mass != nullptr)
    check(MatMultAdd(blocks_.mass, in[field_], out[field_], out[field_]));
  else
    petsc::add_product(out[field_], 1, blocks_.capacity, in[field_]);
}

/// K ignores constants only to rounding. In a metal at 300 K that would be a source of heat, so it
/// is given the differences from the level of the best conductor.
Vec Diffusion::differences(Vec u) const {
  const space::ReadFields in(layout_, u);
  const double level = total_ > 0 ? petsc::dot(diagonal_, in[field_]) / total_ : 0;
  std::ranges::transform(petsc::Reading(in[field_]), petsc::Writing(differences_).begin(),
                         [level](double value) { return value - level; });
  return differences_;
}

void Diffusion::add_loss(const model::Instant& at, Vec result) const {
  if (total_ == 0) return;
  const space::WriteFields out(layout_, result);
  check(MatMultAdd(blocks_.stiffness, differences(at.u), out[field_], out[field_]));
}

/// Conduction sums to zero, so the entries within take what those on the rim give.
double Diffusion::add_rim_loss(const model::Instant& at, Vec result) const {
  if (total_ == 0) return 0;
  const petsc::Vector losses = petsc::multiply(rim_rows_, differences(at.u));
  const petsc::Reading lost(losses);
  const petsc::Writing out(result);
  for (std::size_t k = 0; k < rim_.size(); ++k) out[layout_.offset(field_) + rim_[k]] += lost[k];
  return -petsc::own_sums(losses)[0];
}

std::unique_ptr<model::Derivative> Diffusion::derivative() const {
  return std::make_unique<Slope>(*this);
}

void Diffusion::add_rates(const model::Instant& at, model::Rates& rates) const {
  const petsc::Reading u(at.u);
  const petsc::Reading diagonal(diagonal_);
  for (const int i : fixed_)
    rates.rounding += diagonal[i] * std::abs(u[layout_.offset(field_) + i]);
}

}  // namespace ltn::heat
