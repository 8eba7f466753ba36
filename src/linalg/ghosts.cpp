#include "linalg/ghosts.hpp"

#include "petsc/exchange.hpp"

namespace ltn::linalg {

std::array<Mat, 2> blocks_of(Mat matrix) {
  std::array<Mat, 2> blocks{matrix, nullptr};
  if (petsc::has_type(matrix, MATMPIAIJ))
    petsc::check(MatMPIAIJGetSeqAIJ(matrix, blocks.data(), &blocks[1], nullptr));
  return blocks;
}

Ghosts::Ghosts(MPI_Comm comm, int owned, std::span<const PetscInt> ids)
    : owned_(owned), count_(static_cast<int>(ids.size())) {
  if (petsc::size(comm) > 1 || !ids.empty()) forest_ = petsc::star_forest(comm, owned, ids);
}

Ghosts::Ghosts(Mat matrix) {
  const MPI_Comm comm = petsc::comm_of(matrix);
  PetscInt width = 0;
  PetscInt count = 0;
  const PetscInt* columns = nullptr;
  petsc::check(MatGetLocalSize(matrix, nullptr, &width));
  if (petsc::size(comm) > 1) petsc::check(MatGetGhosts(matrix, &count, &columns));
  *this = Ghosts(comm, static_cast<int>(width), std::span(columns, count));
}

void Ghosts::fetch(double* values, int width) const {
  if (forest_ == nullptr) return;
  double* ghosts = values + std::ptrdiff_t{owned_} * width;
  petsc::check(PetscSFBcastBegin(forest_, petsc::doubles(width), values, ghosts, MPI_REPLACE));
  petsc::check(PetscSFBcastEnd(forest_, petsc::doubles(width), values, ghosts, MPI_REPLACE));
}

void Ghosts::give_back(double* values, int width, MPI_Op operation) const {
  if (forest_ == nullptr) return;
  const double* ghosts = values + std::ptrdiff_t{owned_} * width;
  petsc::check(PetscSFReduceBegin(forest_, petsc::doubles(width), ghosts, values, operation));
  petsc::check(PetscSFReduceEnd(forest_, petsc::doubles(width), ghosts, values, operation));
}

}  // namespace ltn::linalg
