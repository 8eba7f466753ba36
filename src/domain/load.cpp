#include "domain/load.hpp"

#include <algorithm>

#include "petsc/comm.hpp"

namespace ltn::domain {

PetscInt Load::sample(const problem::Field& field, std::vector<Point> points,
                      std::vector<Point> normals) {
  const PetscInt first = width_;
  width_ += static_cast<PetscInt>(points.size());
  depends_on_time_ = depends_on_time_ || field.depends_on_time();
  has_callables_ = has_callables_ || field.is_callable();
  if (!points.empty()) blocks_.push_back({field, std::move(points), std::move(normals)});
  return first;
}

void Load::assemble(MPI_Comm comm, PetscInt height, const problem::Scales& scales) {
  comm_ = comm;
  scales_ = scales;
  depends_on_time_ = petsc::any(comm, depends_on_time_);
  has_callables_ = petsc::any(comm, has_callables_);
  weights_ = rows_.assemble(comm, height, width_, petsc::Rows::Own::columns);
  petsc::check(MatCreateVecs(weights_, data_.out(), result_.out()));
}

void Load::Block::evaluate(double time, const problem::Scales& scales, std::span<double> values) {
  const double factor = field.factor_at(time, scales);
  if (!shape.empty() && !std::isnan(factor)) {
    std::ranges::transform(shape, values.begin(), [&](double value) { return factor * value; });
    return;
  }
  field.evaluate({points, normals, time, scales}, values);
  if (!field.depends_on_time() || !(std::abs(factor) > 0)) return;
  shape.assign(values.begin(), values.end());
  for (double& value : shape) value /= factor;
}

void Load::forget() const {
  if (!has_callables_) return;
  time_.reset();
  for (Block& block : blocks_) block.shape.clear();
}

Vec Load::at(double time) const {
  if (time_ && (*time_ == time || !depends_on_time_)) return result_;
  petsc::agree(comm_, [&] {
    const petsc::Writing data(data_);
    std::size_t first = 0;
    for (Block& block : blocks_) {
      if (!time_ || block.field.depends_on_time())
        block.evaluate(time, scales_, data.subspan(first, block.points.size()));
      first += block.points.size();
    }
  });
  petsc::check(MatMult(weights_, data_, result_));
  time_ = time;
  if (!depends_on_time_ && !has_callables_) {
    blocks_.clear();
    weights_.reset();
    data_.reset();
  }
  return result_;
}

}  // namespace ltn::domain
