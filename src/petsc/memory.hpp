#pragma once

namespace ltn::petsc {

/// Makes `handler`, which must end the job, the answer to a PETSc call that fails for want of
/// memory. It runs in place of the exception, whose destructors could wait for other ranks.
void on_out_of_memory(void (*handler)());

/// The peak resident memory of this process.
double peak_memory_mb();

}  // namespace ltn::petsc
