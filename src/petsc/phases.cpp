#include "petsc/phases.hpp"

#include "petsc/comm.hpp"

namespace ltn::petsc {

Phases::Scope::Scope(Phases* phases, const std::string& name) : phases_(phases) {
  if (phases == nullptr) return;
  PetscLogStage stage = -1;
  check(PetscLogStageGetId(name.c_str(), &stage));
  if (stage < 0) check(PetscLogStageRegister(name.c_str(), &stage));
  check(PetscLogStagePush(stage));
  phases->book();
  phases->open_.push_back(name);
}

Phases::Scope::~Scope() {
  if (phases_ == nullptr) return;
  phases_->book();
  phases_->open_.pop_back();
  static_cast<void>(PetscLogStagePop());
}

void Phases::book() {
  const double now = MPI_Wtime();
  if (!open_.empty()) seconds_[open_.back()] += now - last_;
  last_ = now;
}

std::map<std::string, double> Phases::slowest(MPI_Comm comm) const {
  std::map<std::string, double> result = seconds_;
  result["total"] = MPI_Wtime() - start_;
  for (auto& [name, seconds] : result) seconds = max(comm, seconds);
  return result;
}

}  // namespace ltn::petsc
