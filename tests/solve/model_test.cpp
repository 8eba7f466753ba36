#include "model/start.hpp"
#include "solve/integrator.hpp"
#include "support/catch.hpp"

using namespace ltn;

namespace {

/// At each node a vector (p, q) that turns and decays, and knows nothing of heat or meshes:
/// d/dt (p, q) + (p − 3 q, q + 3 p) = 0.
class Spiral final : public model::Term {
 public:
  model::Traits traits() const override {
    return {.symmetric = false, .conservative = false, .suits_multigrid = false};
  }
  void add_storage(Vec u, Vec result) const override { petsc::check(VecAXPY(result, 1, u)); }
  void add_loss(const model::Instant& at, Vec result) const override { turn(at.u, result); }
  std::unique_ptr<model::Derivative> derivative() const override {
    return std::make_unique<Slope>();
  }

 private:
  static void turn(Vec x, Vec result) {
    const petsc::Reading in(x);
    const petsc::Writing out(result);
    for (std::size_t i = 0; i < in.size(); i += 2) {
      out[i] += in[i] - 3 * in[i + 1];
      out[i + 1] += in[i + 1] + 3 * in[i];
    }
  }

  struct Slope final : model::Derivative {
    void update(const model::Instant& at, double given) override {
      shift = given;
      petsc::check(VecGetOwnershipRange(at.u, &first, &end));
    }
    void add_product(Vec x, Vec result) const override { turn(x, result); }
    void add_entries(petsc::Rows& rows, bool) const override {
      for (PetscInt i = first; i < end; i += 2) {
        rows.add(i, i, 1), rows.add(i, i + 1, -3);
        rows.add(i + 1, i, 3), rows.add(i + 1, i + 1, 1);
      }
    }
    void add_diagonal(Part part, Vec result) const override {
      if (part == Part::pointwise || part == Part::local) petsc::check(VecShift(result, shift));
    }
    double shift = 0;
    PetscInt first = 0, end = 0;
  };
};

}  // namespace

TEST_CASE("The integrator steps any model, and a copy of a state is a run of its own") {
  const std::vector<Point> places(1 + petsc::rank(MPI_COMM_WORLD));
  const space::Layout layout(MPI_COMM_WORLD, {{"first", places, 2}, {"second", places, 2}});
  model::Model model(space::Space(layout, {}, {}));
  model.add(std::make_unique<Spiral>());
  model::State state{{0, {0}, {}}};
  state.history.solutions.emplace_back(layout.make_vector());
  for (int i = 0; double& value : petsc::Writing(state.u())) value = i++ % 2 == 0 ? 1 : 0;
  model::resume(model, {}, state);

  const solve::Method method(MPI_COMM_WORLD, TSBDF, model.traits());
  const solve::Schedule schedule{1, 0.01};
  const solve::Timeline timeline(MPI_COMM_WORLD, {}, method);
  solve::Integrator integrator(model, method, schedule, timeline, state, 1e-12);
  const auto goes_on = [] { return true; };
  const auto error_of = [](const model::State& now) {
    const petsc::Reading u(now.u());
    const double size = std::exp(-now.time());
    return std::hypot(u[u.size() - 2] - size * std::cos(3 * now.time()),
                      u[u.size() - 1] + size * std::sin(3 * now.time()));
  };
  integrator.run(state, 0.5, goes_on);
  model::State copy = state;
  integrator.run(state, 1, goes_on);
  CHECK(copy.time() == 0.5);
  // BDF2 is off by |λ|³ Δt² t / 3 of the solution: 3.2e-4 at first, and then 3.9e-4.
  CHECK(error_of(copy) < 5e-4);
  CHECK(error_of(state) < 5e-4);
  integrator.run(copy, 1, goes_on);
  CHECK(copy.history.steps == 100);
  CHECK(petsc::distance(copy.u(), state.u()) < 1e-11);
}
