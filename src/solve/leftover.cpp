#include "solve/leftover.hpp"

namespace ltn::solve {
namespace {

bool asks_for_loose_solve() {
  for (const char* name : {"-ksp_rtol", "-snes_rtol"}) {
    double tolerance = 0;
    petsc::check(PetscOptionsGetReal(nullptr, nullptr, name, &tolerance, nullptr));
    if (tolerance > 1e-8) return true;
  }
  return std::ranges::any_of(std::array{"ksp_atol", "ksp_convergence_test", "snes_atol",
                                        "snes_stol", "snes_convergence_test", "snes_type ksponly"},
                             petsc::has_option_starting);
}

}  // namespace

Leftover::Leftover(Solver& solver, const Newton* newton)
    : solver_(solver), newton_(newton), is_loose_(asks_for_loose_solve()) {}

double Leftover::size_of(Vec state, Vec residual) const {
  const coupling::System& system = solver_.jacobian().system();
  petsc::Vector heat = petsc::Vector::share(residual);
  if (system.row_scale() != nullptr) {
    heat = petsc::zeros_like(residual);
    petsc::check(VecPointwiseDivide(heat, residual, system.row_scale()));
  }
  const petsc::Vector roundings = solver_.jacobian().rounding(state);
  const petsc::Reading rounding(roundings);
  const petsc::Reading left(heat);
  return petsc::sum(system.comm(), petsc::sum_of(left.size(), [&](std::size_t i) {
                      return std::max(std::abs(left[i]) - rounding[i], 0.0);
                    }));
}

double Leftover::reduce(const Equations& equations, Vec state, Vec residual) {
  double size = size_of(state, residual);
  for (int round = 0; round < 6 && !is_loose_ && size > equations.surely_allowed; ++round) {
    const double allowed = equations.allowed(state);
    if (size <= allowed) break;
    solver_.prepare(equations.shift);
    const petsc::Vector before = petsc::copy_of(state);
    const petsc::Vector step = petsc::zeros_like(state);
    const double enough = std::max(allowed, petsc::sum(solver_.jacobian().rounding(state)));
    const double tolerance = std::clamp(0.1 * enough / size, 1e-4, 0.1);
    if (!solver_.solve_again(petsc::copy_of(residual), tolerance, step)) break;
    petsc::check(VecScale(step, -1));
    if (newton_ != nullptr) newton_->temper(state, step);
    petsc::check(VecAXPY(state, 1, step));
    solver_.jacobian().system().constraints().tie(state);
    equations.residual(state, residual);
    if (const double smaller = size_of(state, residual); smaller < size) {
      size = smaller;
      continue;
    }
    petsc::check(VecCopy(before, state));
    equations.residual(state, residual);
    break;
  }
  return size;
}

}  // namespace ltn::solve
