#pragma once

#include <petscmat.h>

namespace ltn::linalg {

/// Gives an assembled square matrix a faster product than PETSc's own.
void speed_up_products(Mat matrix);

}  // namespace ltn::linalg
