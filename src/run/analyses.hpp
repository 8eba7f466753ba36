#pragma once

#include "ltn/ltn.hpp"
#include "run/discrete_problem.hpp"
#include "run/recorder.hpp"

// What is found from the operator itself, and not from a run in time. All of it is collective.
namespace ltn::run {

/// Adds the eigenvalues and the effective conductivity, if the problem asks for them, and has their
/// fields written.
void analyse(const heat::Equation& equation, const model::Instant& at, const Recorder& recorder,
             io::Report& report);

/// The derivatives of F and H by the unknowns.
Matrices matrices_of(const heat::Equation& equation, const model::Instant& at);

/// Writes those in PETSc's binary form.
void save_matrices(const heat::Equation& equation, const model::Instant& at,
                   const std::string& prefix);

}  // namespace ltn::run
